"""The neural model: one encoder pass over units serves words, tags, arcs and labels."""

from dataclasses import dataclass
from pathlib import Path

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn
from torch.nn.functional import embedding

from vnparse.decoders import Lattice, Segmentations
from vnparse.devices import packed_rows, true_cells
from vnparse.models.config import ModelConfig, NeuralConfig
from vnparse.models.encoders.lstm import LstmEncoder, SequenceDropout
from vnparse.models.lattices import Arcs, Candidates, Paths, ScoredLattice
from vnparse.models.masks import SpanMasks
from vnparse.models.model import Model
from vnparse.models.neural.entries import Entries, EntryEmbedder
from vnparse.models.neural.phrases import PhraseScorer
from vnparse.models.neural.scorers import ArcScorer, LabelScorer, SpanScorer, distances
from vnparse.models.rows import layer_of_rows
from vnparse.models.spans import UnitBatch, at_spans, rows_at_spans
from vnparse.models.supertags import Supertagger


@dataclass
class Encoded:
    batch: UnitBatch
    states: Float[Tensor, "batch units size"]
    entries: Entries


@dataclass
class WordVectors:
    """The candidates of all sentences stand in one row, without padding."""

    rows: Int[Tensor, "batch words"]  # finds each in that row
    plain: Float[Tensor, "candidates size"]
    with_supertags: Float[Tensor, "candidates size"]
    frames: Float[Tensor, "candidates frame"] | None
    distances: Int[Tensor, "batch dependent head"]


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
            lstm = LstmEncoder(inputs, encoder.size, encoder.layers, network.dropout)
            lstm.input_parts = self.embedder.repeating_parts
            self.encoder: nn.Module = lstm
        else:
            # The transformers library takes seconds to import.
            from vnparse.models.encoders.transformer import TransformerEncoder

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
            feeds = network.supertags in ("ltag", "both")
            self.ltag = Supertagger(size, [len(inventory.templates)], feeds)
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
        return Encoded(batch, self.encoder(batch, self.dropout(inputs)), entries)

    def end_scores(self, encoded: Encoded) -> Float[Tensor, "batch units"]:
        following = nn.functional.pad(encoded.states[:, 1:], (0, 0, 0, 1))
        scores: Tensor = self.ends(torch.cat([encoded.states, following], 2))
        return scores[..., 0].float()

    def sentence_ends(self, batch: UnitBatch) -> Tensor:
        return self.end_scores(self.encode(batch))

    def read_running(self, batch: UnitBatch) -> tuple[Tensor, Tensor]:
        encoded = self.encode(batch)
        return self.end_scores(encoded), encoded.states

    def room_for_states(self, units: int) -> Tensor | None:
        if not isinstance(self.encoder, LstmEncoder):
            return None
        return next(self.encoder.parameters()).new_empty(units, self.encoder.size)

    def with_states(self, batch: UnitBatch, states: Tensor) -> Encoded:
        return Encoded(
            batch, states, self.embedder.entries(batch, self.lexicon, self.vocabulary)[0]
        )

    def word_vectors(
        self, encoded: Encoded, lattice: Lattice, packed: bool = False
    ) -> Float[Tensor, "*words size"]:
        """In the lattice's shape or, if `packed`, in one row without its padding."""
        states, entries = encoded.states, encoded.entries
        offsets = torch.arange(len(states), device=states.device)[:, None] * states.shape[1]
        edges = torch.stack([lattice.starts + offsets, lattice.ends - 1 + offsets], 2)
        rows = at_spans(entries.grid, lattice.starts, lattice.ends)
        if packed:
            cells = true_cells(lattice.real, lattice.total or rows.numel())
            edges, rows = edges.flatten(0, 1)[cells], rows.flatten()[cells]
        units = states.flatten(0, 1)
        if self.training:
            own = self.dropout(embedding(rows, entries.vectors)).to(states.dtype)
            return self.words(torch.cat([embedding(edges, units).flatten(-2), own], -1))
        (first, last), (layer, activation, _) = edges.unbind(-1), self.words
        blocks = [(units, first)], [(units, last)], [(entries.vectors, rows)]
        return activation(layer_of_rows(layer, *blocks))

    def with_supertags(self, words: Tensor) -> tuple[Tensor, Tensor | None]:
        """The vectors from which arcs and labels are scored, and any scores of a DIG's frames."""
        enriched, frames = words, None
        if self.dig:
            enriched, (frames, _) = self.dig.enriched(enriched, words)
        if self.ltag and self.ltag.feedback:
            enriched, _ = self.ltag.enriched(enriched, words)
        return enriched, frames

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

    def lattice(self, encoded: Encoded, masks: SpanMasks, one_path: bool) -> Candidates:
        batch, decoding = encoded.batch, self.config.decoding
        spans = masks.applied(self.spans(encoded.states, encoded.entries))
        cuts = Segmentations(spans, batch.lengths)
        kept = cuts.best() if one_path else cuts.prune(decoding.margin, decoding.density)
        lattice = Lattice.from_spans(kept, batch.lengths)
        return Candidates(
            lattice,
            at_spans(spans, lattice.starts, lattice.ends),
            batch.hashes,
            rows_at_spans(masks.tag_mask(spans), lattice.starts, lattice.ends),
            cuts if one_path else None,
        )

    def score(self, encoded: Encoded, candidates: Candidates) -> ScoredLattice:
        lattice = candidates.lattice
        rows, buckets = packed_rows(lattice.real), distances(lattice)
        words = self.word_vectors(encoded, lattice, packed=True)
        enriched, frames = self.with_supertags(words)
        upos, xpos = self.tag_scores(words)
        upos = embedding(rows, upos)
        if candidates.tag_mask is not None:
            upos += candidates.tag_mask
        return ScoredLattice(
            lattice=lattice,
            words=candidates.words,
            arcs=self.arc_scores(enriched, lattice, buckets, rows),
            tag_scores=upos,
            upos=upos.max(2).indices,
            xpos=xpos.max(1).indices[rows],
            hashes=candidates.hashes,
            segmentations=candidates.segmentations,
            features=WordVectors(rows, words, enriched, frames, buckets),
        )

    def score_labels(self, scored: ScoredLattice, arcs: Arcs) -> Tensor:
        vectors: WordVectors = scored.features
        dependents = embedding(vectors.rows[arcs.sentence, arcs.dependent], vectors.with_supertags)
        heads = embedding(vectors.rows[arcs.sentence, arcs.head], vectors.with_supertags)
        scores = self.labels(dependents, heads, vectors.distances[tuple(arcs)])
        return self.allowed_labels(scores, arcs.dependent == arcs.head)

    def score_frames(self, scored: ScoredLattice) -> Tensor:
        return embedding(scored.features.rows, scored.features.frames)

    def score_templates(self, scored: ScoredLattice, sentence: Tensor, word: Tensor) -> Tensor:
        assert self.ltag
        vectors: WordVectors = scored.features
        return self.ltag(vectors.plain[vectors.rows[sentence, word]])[0].log_softmax(-1)

    def score_derivations(self, scored: ScoredLattice, paths: Paths) -> Tensor:
        vectors: WordVectors = scored.features
        rows = vectors.rows[paths.sentences[:, None], paths.nodes]
        return self.derivation_scores(vectors.with_supertags[rows], paths.sizes)

    def score_phrases(self, scored: ScoredLattice, paths: Paths) -> tuple[Tensor, Tensor]:
        assert self.phrases
        vectors: WordVectors = scored.features
        rows = vectors.rows[paths.sentences[:, None], paths.nodes]
        return self.phrases.forward(vectors.plain[rows], paths.sizes)
