"""The neural model: one encoder pass over units serves words, tags, arcs and labels."""

from dataclasses import dataclass

import torch
from jaxtyping import Float
from torch import Tensor, nn

from vnparse.decoders import Lattice, Segmentations
from vnparse.models.config import ModelConfig, NeuralConfig
from vnparse.models.entries import Entries, EntryEmbedder
from vnparse.models.hints import Hints
from vnparse.models.lstm import LstmEncoder, SequenceDropout
from vnparse.models.model import Model, ScoredLattice
from vnparse.models.phrases import PhraseScorer
from vnparse.models.scorers import ArcScorer, LabelScorer, SpanScorer, distances
from vnparse.models.spans import UnitBatch, at_spans


@dataclass
class Encoded:
    states: Float[Tensor, "batch units size"]
    entries: Entries


class NeuralModel(Model):
    def __init__(
        self, config: ModelConfig, network: NeuralConfig, files: dict[str, bytes] | None
    ) -> None:
        super().__init__(config)
        self.network = network
        inventory, encoder, language = config.inventory, network.encoder, config.language
        self.embedder = EntryEmbedder(config, network)
        self.dropout = SequenceDropout(network.dropout)
        inputs = self.embedder.size
        if encoder.kind == "lstm":
            self.encoder: nn.Module = LstmEncoder(
                inputs, encoder.size, encoder.layers, network.dropout
            )
        else:
            from vnparse.models.transformer import TransformerEncoder  # takes seconds to import

            own = (
                None
                if files is None
                else {n: c for n, c in files.items() if n.startswith("encoder/")}
            )
            self.encoder = transformer = TransformerEncoder(
                encoder, language, inputs, network.dropout, own
            )
            if files is None:
                self.files = {f"encoder/{n}": c for n, c in transformer.saved_files().items()}
        states, size = 2 * encoder.size, network.word_size
        self.spans = SpanScorer(states, network.entry_size, network.span_size, language.max_width)
        self.words = nn.Sequential(
            nn.Linear(2 * states + network.entry_size, size),
            nn.LeakyReLU(0.1),
            SequenceDropout(network.dropout / 2),
        )
        self.tags = nn.Linear(size, len(inventory.upos) + len(inventory.xpos))
        self.arcs = ArcScorer(size, network.arc_size, SequenceDropout(network.dropout / 2))
        self.labels = LabelScorer(
            size, network.label_size, len(inventory.labels), nn.Dropout(network.dropout / 2)
        )
        self.phrases = None
        if phrases := inventory.phrases:
            counts = len(phrases.chains), len(phrases.tags)
            self.phrases = PhraseScorer(size, network.phrase_size, *counts, network.dropout / 2)
        if language.learns_sentences:
            self.ends = nn.Sequential(nn.Linear(2 * states, 128), nn.ReLU(), nn.Linear(128, 1))

    def use_bfloat16(self) -> None:
        for name, module in self.named_children():
            if name in ("encoder", "words", "tags", "arcs", "labels", "phrases", "ends"):
                module.bfloat16()
        self.spans.edges.bfloat16()

    def encode(self, batch: UnitBatch) -> Encoded:
        entries, inputs = self.embedder(batch, self.lexicon, self.vocabulary)
        return Encoded(self.encoder(batch, self.dropout(inputs)), entries)

    def end_scores(self, encoded: Encoded) -> Float[Tensor, "batch units"]:
        following = nn.functional.pad(encoded.states[:, 1:], (0, 0, 0, 1))
        scores: Tensor = self.ends(torch.cat([encoded.states, following], 2))
        return scores[..., 0].float()

    def sentence_ends(self, batch: UnitBatch) -> Tensor:
        return self.end_scores(self.encode(batch))

    def word_vectors(self, encoded: Encoded, lattice: Lattice) -> Float[Tensor, "batch words size"]:
        states, entries = encoded.states, encoded.entries
        offsets = torch.arange(len(states), device=states.device)[:, None] * states.shape[1]
        edges = torch.stack([lattice.starts + offsets, lattice.ends - 1 + offsets], 2)
        context = nn.functional.embedding(edges, states.flatten(0, 1)).flatten(2)
        rows = at_spans(entries.grid, lattice.starts, lattice.ends)
        own = self.dropout(nn.functional.embedding(rows, entries.vectors)).to(states.dtype)
        vectors: Tensor = self.words(torch.cat([context, own], 2))
        return vectors

    def tag_scores(self, words: Tensor) -> tuple[Tensor, Tensor]:
        scores, upos = self.tags(words).float(), len(self.config.inventory.upos)
        return scores[..., :upos], scores[..., upos:]

    def arc_scores(self, words: Tensor, lattice: Lattice, buckets: Tensor) -> Tensor:
        arcs: Tensor = self.arcs(words, buckets)
        if self.network.loss == "crf":
            return arcs
        is_root = torch.eye(arcs.shape[1], dtype=torch.bool, device=arcs.device)
        possible = (buckets > 0) & lattice.real[:, None] | is_root
        return arcs.masked_fill(~possible, -torch.inf).log_softmax(2)

    def score(self, batch: UnitBatch, hints: Hints, one_path: bool) -> ScoredLattice:
        encoded, decoding = self.encode(batch), self.config.decoding
        spans = hints.applied(self.spans(encoded.states, encoded.entries))
        cuts = Segmentations(spans, batch.lengths)
        kept = cuts.best() if one_path else cuts.prune(decoding.margin, decoding.density)
        lattice = Lattice.from_spans(kept, batch.lengths)
        words, buckets = self.word_vectors(encoded, lattice), distances(lattice)

        def describe(
            sentence: Tensor, dependent: Tensor, head: Tensor
        ) -> tuple[Tensor, Tensor, Tensor]:
            chosen = words[sentence, dependent]
            upos, xpos = self.tag_scores(chosen)
            labels = self.labels(chosen, words[sentence, head], buckets[sentence, dependent, head])
            return upos.argmax(1), xpos.argmax(1), self.best_labels(labels, dependent == head)

        def phrases(sentences: Tensor, path: Tensor, sizes: Tensor) -> tuple[Tensor, Tensor]:
            assert self.phrases
            return self.phrases.forward(words[sentences[:, None], path], sizes)

        scores = at_spans(spans, lattice.starts, lattice.ends)
        arcs = self.arc_scores(words, lattice, buckets)
        return ScoredLattice(lattice, scores, arcs, describe, phrases, cuts if one_path else None)
