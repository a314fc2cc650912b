"""Parses passages with one model and one set of options."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np
import regex
import torch

from vnparse.errors import InputError
from vnparse.files import read_lines
from vnparse.formats.passages import KINDS, Passage
from vnparse.models.config import Calibration
from vnparse.models.hints import Hints, span_list
from vnparse.models.model import Model, ScoredLattice
from vnparse.parsing.batches import sorted_batches
from vnparse.parsing.decoding import calibration_key, decode
from vnparse.parsing.options import PHRASE_DECODERS, Options
from vnparse.parsing.phrases import PhraseParser
from vnparse.parsing.results import sentences_of
from vnparse.parsing.segments import Segment, mark_tags, segments_of
from vnparse.text.dictionary import Dictionary
from vnparse.text.units import SHAPE, Integers, Shape, UnitCutter
from vnparse.trees.document import Sentence

# Characters read ahead and sorted by length before any result is given.
_POOL = 100_000
_NO_SPANS = np.zeros((0, 2), np.int64)
_MODEL_FOR_SCRIPT = {"Latin": "vi", "Thai": "th"}


def _warn_of_script(text: str, script: str) -> None:
    counts = {
        name: len(regex.findall(rf"\p{{{name}}}", text)) for name in {*_MODEL_FOR_SCRIPT, script}
    }
    found = max(counts, key=counts.__getitem__)
    if counts[found] > 4 * counts[script] + 5:
        warnings.warn(
            f"this text is in {found} script, but the model expects {script}; "
            f"try ckpt={_MODEL_FOR_SCRIPT[found]}",
            stacklevel=2,
        )


class Engine:
    def __init__(self, model: Model, cutter: UnitCutter, options: Options) -> None:
        self.model, self.cutter, self.options = model, cutter, options
        self.decoder: str = options.decoder or model.config.decoding.decoder
        self.phrases = None
        if options.constraints != "none" and self.decoder != "cyk":
            raise InputError(f"constraints={options.constraints} needs decoder=cyk")
        if options.grammar and self.decoder != "pcfg" and options.constraints == "none":
            raise InputError("grammar= needs decoder=pcfg, or decoder=cyk with constraints")
        if self.decoder in PHRASE_DECODERS:
            # The model's own decoder chooses the words, so both trees of a sentence share them.
            self.phrases, self.decoder = PhraseParser(model, options), model.config.decoding.decoder
        words = options.dictionary
        self.dictionary = None
        if words is not None:
            self.dictionary = Dictionary(
                read_lines(words) if isinstance(words, Path) else words, cutter
            )

    def stream(self, texts: Iterable[Sequence[Passage]]) -> Iterator[list[Sentence]]:
        """The sentences of each text, in order."""
        pool: list[Sequence[Passage]] = []
        size = 0
        for text in texts:
            pool.append(text)
            size += 1 + sum(len(passage.text) for passage in text)
            if size >= _POOL:
                yield from self._parse_pool(pool)
                pool, size = [], 0
        yield from self._parse_pool(pool)

    def sentences(self, passages: Iterable[Passage]) -> Iterator[Sentence]:
        return chain.from_iterable(self.stream([passage] for passage in passages))

    @torch.inference_mode()
    def _parse_pool(self, texts: list[Sequence[Passage]]) -> list[list[Sentence]]:
        passages = list(chain.from_iterable(texts))
        if passages:
            sample = "".join(passage.text[:100] for passage in passages[:10])
            _warn_of_script(sample, self.cutter.language.script)
        by_passage = segments_of(passages, self.model, self.cutter)
        segments = list(chain.from_iterable(by_passage))
        for segment in segments:
            if len(segment.units) > self.options.max_units:
                raise InputError(
                    f"{segment.passage.place}: a sentence of {len(segment.units)} units is over "
                    f"{self.options.max_units}; raise max_units, or use input_format=text"
                )
        parsed: dict[int, Sentence] = {}
        for kind in KINDS:
            group = [i for i, segment in enumerate(segments) if segment.passage.kind == kind]
            for batch in sorted_batches([len(segments[i].units) for i in group]):
                indices = [group[position] for position in batch]
                sentences = self._parse_batch([segments[i] for i in indices], kind)
                parsed.update(zip(indices, sentences, strict=True))
        in_order, counts = (parsed[i] for i in range(len(segments))), map(len, by_passage)
        return [list(islice(in_order, sum(islice(counts, len(text))))) for text in texts]

    def score(self, segments: Sequence[Segment]) -> ScoredLattice:
        batch = self.model.batch([segment.units for segment in segments])
        spans = zip(*map(self._known_words, segments), strict=True)
        hints = Hints(*(span_list(kind, self.model.device) for kind in spans))
        return self.model.score(batch, hints, one_path=self.decoder != "lattice")

    def _parse_batch(self, segments: list[Segment], kind: str) -> list[Sentence]:
        config, options, calibration = self.model.config, self.options, None
        if options.confidence:
            key = calibration_key(self.decoder, kind)
            calibration = config.decoding.calibration.get(key) or Calibration()
        if options.keep_tags:
            for segment in segments:
                mark_tags(segment, config.inventory.xpos)
        scored, k = self.score(segments), 1 if self.phrases else options.k
        analyses = decode(self.model, scored, self.decoder, k, options.rescore, calibration)
        sentences = sentences_of(segments, analyses, config.inventory, options.keep_tags)
        if self.phrases:
            self.phrases.add_trees(sentences, scored, analyses, underscores_join=kind == "words")
        return sentences

    def _known_words(self, segment: Segment) -> tuple[Integers, Integers]:
        """The forced and the preferred spans of a sentence."""
        if segment.words is not None:
            return segment.words, _NO_SPANS
        solo = (segment.units.features[:, SHAPE] == Shape.SOLO).nonzero()[0]
        if not self.dictionary:
            return (solo[:, None] + [0, 1] if len(solo) else _NO_SPANS), _NO_SPANS
        prefer = self.options.dictionary_mode == "prefer"
        matches = self.dictionary.matches(segment.units, overlapping=prefer)
        covered = ((matches[:, :1] <= solo) & (solo < matches[:, 1:])).any(0)
        forced = solo[~covered, None] + [0, 1]
        return (forced, matches) if prefer else (np.concatenate([forced, matches]), _NO_SPANS)
