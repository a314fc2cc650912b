"""The neural model: one encoder pass over units serves words, tags, arcs and labels."""

from dataclasses import dataclass
from pathlib import Path

import torch
from jaxtyping import Float
from torch import Tensor, nn
from torch.nn.functional import embedding

from vnparse.decoders import Lattice, Segmentations
from vnparse.models.config import ModelConfig, NeuralConfig
from vnparse.models.entries import Entries, EntryEmbedder
from vnparse.models.hints import Hints
from vnparse.models.lstm import LstmEncoder, SequenceDropout
from vnparse.models.model import Model, ScoredLattice
from vnparse.models.phrases import PhraseScorer
from vnparse.models.scorers import ArcScorer, LabelScorer, SpanScorer, distances
from vnparse.models.spans import UnitBatch, at_spans
from vnparse.models.supertags import Supertagger


@dataclass
class Encoded:
    states: Float[Tensor, "batch units size"]
    entries: Entries


class NeuralModel(Model):
    def __init__(
        self,
        config: ModelConfig,
        network: NeuralConfig,
        files: dict[str, bytes] | None,
        encoder_folder: str | Path | None = None,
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
                encoder, language, inputs, network.dropout, own, self.listed_widths, encoder_folder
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
        self.dig = self.ltag = self.derivations = None
        if inventory.frames:
            parts = [len(inventory.frames), len(inventory.insertions)]
            self.dig = Supertagger(size, parts, feeds=True)
        if inventory.templates:
            self.ltag = Supertagger(size, [len(inventory.templates)], network.supertags == "ltag")
            dropout = SequenceDropout(network.dropout / 2)
            self.derivations = ArcScorer(size, network.arc_size, dropout)

    def stop_training(self) -> None:
        getattr(self.encoder, "stop_training", bool)()

    def use_bfloat16(self) -> None:
        for name, module in self.named_children():
            if name not in ("embedder", "spans", "lexicon", "vocabulary"):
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

    def word_vectors(
        self, encoded: Encoded, lattice: Lattice, packed: bool = False
    ) -> Float[Tensor, "*words size"]:
        """In the lattice's shape or, if `packed`, in one row without its padding."""
        states, entries = encoded.states, encoded.entries
        offsets = torch.arange(len(states), device=states.device)[:, None] * states.shape[1]
        edges = torch.stack([lattice.starts + offsets, lattice.ends - 1 + offsets], 2)
        rows = at_spans(entries.grid, lattice.starts, lattice.ends)
        if packed:
            real = lattice.real
            edges, rows = edges[real], rows[real]
        context = embedding(edges, states.flatten(0, 1)).flatten(-2)
        own = self.dropout(embedding(rows, entries.vectors)).to(states.dtype)
        vectors: Tensor = self.words(torch.cat([context, own], -1))
        return vectors

    def with_supertags(self, words: Tensor) -> tuple[Tensor, tuple[Tensor, ...]]:
        """The vectors from which arcs and labels are scored, and the supertag scores in them."""
        tagger = {"dig": self.dig, "ltag": self.ltag}.get(self.network.supertags)
        if not tagger:
            return words, ()
        scores = tagger(words)
        return tagger.enriched(words, scores), scores

    def derivation_scores(self, words: Float[Tensor, "batch words size"], sizes: Tensor) -> Tensor:
        """Of one path's words. LTAG derivations have other heads than dependency trees."""
        assert self.derivations
        position = torch.arange(words.shape[1], device=words.device).expand(words.shape[:2])
        path = Lattice(position, position + 1, sizes, sizes)
        arcs = self.derivations(words, distances(path))
        return arcs.masked_fill(~path.real[:, None], -torch.inf).log_softmax(2)

    def tag_scores(self, words: Tensor) -> tuple[Tensor, Tensor]:
        scores, upos = self.tags(words).float(), len(self.config.inventory.upos)
        return scores[..., :upos], scores[..., upos:]

    def arc_scores(
        self, words: Tensor, lattice: Lattice, buckets: Tensor, rows: Tensor | None = None
    ) -> Tensor:
        arcs: Tensor = self.arcs(words, buckets, rows)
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
        words, buckets = self.word_vectors(encoded, lattice, packed=True), distances(lattice)
        rows = lattice.real.flatten().cumsum(0).view_as(lattice.starts).sub_(1).clamp_(min=0)
        linked, supertags = self.with_supertags(words)
        tag_mask = hints.tag_mask(spans.shape)

        def tags(sentence: Tensor, word: Tensor) -> tuple[Tensor, Tensor]:
            upos, xpos = self.tag_scores(embedding(rows[sentence, word], words))
            if tag_mask is not None:
                start, end = lattice.starts[sentence, word], lattice.ends[sentence, word]
                upos = upos + tag_mask[sentence, start, end - start - 1]
            return upos.argmax(1), xpos.argmax(1)

        def labels(sentence: Tensor, dependent: Tensor, head: Tensor) -> Tensor:
            ends = (embedding(rows[sentence, end], linked) for end in (dependent, head))
            scores = self.labels(*ends, buckets[sentence, dependent, head])
            return self.allowed_labels(scores, dependent == head)

        def phrases(sentences: Tensor, path: Tensor, sizes: Tensor) -> tuple[Tensor, Tensor]:
            assert self.phrases
            return self.phrases.forward(words[rows[sentences[:, None], path]], sizes)

        def templates(sentence: Tensor, word: Tensor) -> Tensor:
            assert self.ltag
            return self.ltag(words[rows[sentence, word]])[0].log_softmax(-1)

        def derivations(sentences: Tensor, path: Tensor, sizes: Tensor) -> Tensor:
            return self.derivation_scores(linked[rows[sentences[:, None], path]], sizes)

        return ScoredLattice(
            lattice,
            at_spans(spans, lattice.starts, lattice.ends),
            self.arc_scores(linked, lattice, buckets, rows),
            tags,
            labels,
            batch.hashes,
            phrases,
            cuts if one_path else None,
            embedding(rows, supertags[0]) if self.dig else None,
            templates,
            derivations,
        )
