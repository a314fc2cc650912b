"""Parses passages with one model and one set of options."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import torch

from vnparse.errors import InputError, Report
from vnparse.formats.dictionaries import dictionary_words
from vnparse.formats.passages import KINDS, Passage
from vnparse.grammars import Ltag
from vnparse.models.config import Calibration
from vnparse.models.hints import Hints, span_list
from vnparse.models.model import Model, ScoredLattice
from vnparse.parsing.batches import pools, sorted_batches, within_memory
from vnparse.parsing.decoding import calibration_key, decode
from vnparse.parsing.demands import Demands, masked, with_bans
from vnparse.parsing.derivations import LtagParser
from vnparse.parsing.grammars import Grammars
from vnparse.parsing.markers import add_marker
from vnparse.parsing.options import PHRASE_DECODERS, Options
from vnparse.parsing.phrases import PhraseParser
from vnparse.parsing.results import sentences_of
from vnparse.parsing.segments import Segment, at_sentence_ends, mark_tags, segments_of
from vnparse.parsing.spellings import add_norms
from vnparse.text.dictionary import Dictionary
from vnparse.text.units import Integers, UnitCutter, lone_units
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import spaced

# Characters read ahead and sorted by length before any result is given.
_POOL = 100_000
_NO_SPANS, _ONE_UNIT = np.zeros((0, 2), np.int64), np.array([0, 1])
_RELAXED = "the constraints left some sentences no tree and gave way; those are marked relaxed"
_FIRST_PROCESS = os.getpid()


def _size(*passages: Passage) -> int:
    """In characters, of which each passage's own overhead is worth a few."""
    return sum(len(passage.text) + 20 for passage in passages) or 20


def _avoid_inherited_threads() -> None:
    """A forked process has OpenMP's record of its parent's threads, and would wait for them."""
    if os.getpid() != _FIRST_PROCESS and torch.get_num_threads() > 1:
        torch.set_num_threads(1)


class Engine:
    def __init__(
        self, model: Model, cutter: UnitCutter, options: Options, grammars: Grammars | None = None
    ) -> None:
        self.model, self.cutter, self.options = model, cutter, options
        self.grammars = grammars or Grammars(model, cutter)
        self.roles = roles = self.grammars.roles(options)
        self.decoder: str = options.decoder or model.config.decoding.decoder
        self.ltag = self.phrases = None
        if options.k > options.max_k:
            raise InputError(f"k={options.k}: is over {options.max_k}; raise max_k")
        if options.prefer != "score" and self.decoder != "ltag":
            raise InputError(f"prefer={options.prefer} needs decoder=ltag")
        if isinstance(roles.phrases, Ltag):
            own = options if self.decoder == "ltag" else Options()
            self.ltag = LtagParser(roles.phrases, model.config.inventory, own)
        if self.decoder in ("cyk", "pcfg"):
            self.phrases = PhraseParser(model, options, roles.phrases)
        if self.decoder in PHRASE_DECODERS:
            # The model's own decoder chooses the words, so both trees of a sentence share them.
            self.decoder = model.config.decoding.decoder
        words = options.dictionary
        self.dictionary = None
        if words is not None:
            self.dictionary = Dictionary(dictionary_words(words), cutter)

    def sentences(
        self, passages: Iterable[Passage | None], report: Report | None = None
    ) -> Iterator[Sentence]:
        """In order. A None among the passages asks for the results so far.

        With `report`, a passage that cannot be parsed is handed to it, and the rest go on.
        """
        for pool in pools(at_sentence_ends(passages, self.model, self.cutter), _size, _POOL):
            done = 0  # sentences
            try:
                for _, sentence in self._parse_pool(pool):
                    done += 1
                    yield sentence
            except InputError:
                if not report:
                    raise
                yield from islice(self._one_by_one(pool, report), done, None)

    def _one_by_one(self, pool: Sequence[Passage], report: Report) -> Iterator[Sentence]:
        for passage in pool:
            try:
                yield from (sentence for _, sentence in self._parse_pool([passage]))
            except InputError as error:
                report(error)

    def stream(self, texts: Iterable[Iterable[Passage]]) -> Iterator[list[Sentence]]:
        """The sentences of each text, in order."""
        _avoid_inherited_threads()
        whole = (list(filter(None, at_sentence_ends(t, self.model, self.cutter))) for t in texts)
        for pool in pools(whole, lambda text: _size(*text), _POOL):
            numbers = {id(passage): n for n, text in enumerate(pool) for passage in text}
            found: list[list[Sentence]] = [[] for _ in pool]
            for some in pools(chain.from_iterable(pool), _size, 2 * _POOL):
                for passage, sentence in self._parse_pool(some):
                    found[numbers[id(passage)]].append(sentence)
            yield from found

    def _parse_pool(self, passages: Sequence[Passage]) -> Iterator[tuple[Passage, Sentence]]:
        every = segments_of(passages, self.model, self.cutter, self.options)
        # Each analysis takes memory, so a larger k means fewer sentences at once.
        for segments in pools(every, lambda s: len(s.units) * self.options.k, 2 * _POOL):
            parsed: dict[int, Sentence] = {}
            for kind in KINDS:
                group = [i for i, segment in enumerate(segments) if segment.passage.kind == kind]
                for batch in sorted_batches([len(segments[i].units) for i in group]):
                    indices = [group[position] for position in batch]
                    sentences = self._parse_fitting([segments[i] for i in indices])
                    parsed.update(zip(indices, sentences, strict=True))
            yield from ((segment.passage, parsed[i]) for i, segment in enumerate(segments))

    def _parse_fitting(self, segments: list[Segment]) -> list[Sentence]:
        try:
            return within_memory(self._parse_batch, segments)
        except MemoryError as error:
            (segment,) = error.args
            raise InputError(
                f"{segment.passage.place}: a sentence of {len(segment.units)} units does not fit "
                f"in the memory of {self.model.device}; split it, or lower k"
            ) from None

    @torch.inference_mode()
    def score(
        self, segments: Sequence[Segment], demands: dict[int, Demands] | None = None
    ) -> ScoredLattice:
        batch = self.model.batch([segment.units for segment in segments])
        known = list(map(self._known_words, segments))
        for row, own in (demands or {}).items():
            known[row] = own.known_words(*known[row])
        forced, preferred = (
            span_list(kind, self.model.device) for kind in zip(*known, strict=True)
        )
        hints = Hints(forced, preferred)
        if demands:
            hints = with_bans(hints, demands, len(segments))
        scored = self.model.score(batch, hints, one_path=self.decoder != "lattice")
        return masked(scored, demands) if demands else scored

    @torch.inference_mode()
    def _parse_batch(self, segments: Sequence[Segment]) -> list[Sentence]:
        config, options, calibration = self.model.config, self.options, None
        kind = segments[0].passage.kind
        if options.confidence:
            key = calibration_key(self.decoder, kind)
            calibration = config.decoding.calibration.get(key) or Calibration()
        keep_tags = options.keep_tags or options.partial
        if keep_tags:
            for segment in segments:
                mark_tags(segment, config.inventory.xpos)
        demands = {
            row: Demands(segment, config, options.decoder or self.decoder, self.decoder != "mst")
            for row, segment in enumerate(segments)
            if segment.passage.constraints and segment.constraints
        }
        scored = self.score(segments, demands)
        k = 1 if options.decoder in PHRASE_DECODERS else options.k
        analyses = decode(
            self.model, scored, self.decoder, k, options.rescore, calibration, self.roles
        )
        for row, own in demands.items():
            if not analyses.sizes[row, 0]:
                raise own.unmet()
        sentences = sentences_of(segments, analyses, config.inventory, keep_tags)
        if self.ltag or self.phrases:
            for segment, sentence in zip(segments, sentences, strict=True):
                if len(sentence.words) > options.max_phrase_words:
                    raise InputError(
                        f"{segment.passage.place}: a phrase tree of {len(sentence.words)} words is "
                        f"over {options.max_phrase_words}; raise max_phrase_words"
                    )
            spelled = spaced if kind == "words" else str
            words = [[spelled(word.text) for word in sentence.words] for sentence in sentences]
            if self.ltag:
                self.ltag.parse(sentences, words, scored, analyses)
            if self.phrases:
                self.phrases.add_trees(sentences, words, scored, analyses, demands)
        for row, own in demands.items():
            own.enforce(sentences[row])
        for segment, sentence in zip(segments, sentences, strict=True):
            add_norms(sentence, segment, self.cutter)
            if segment.marker:
                add_marker(sentence, segment, self.cutter, config.inventory)
        if options.explain:
            for sentence in sentences:
                self._explain(sentence)
        if any(sentence.relaxed for sentence in sentences):
            warnings.warn(_RELAXED, stacklevel=1)
        return sentences

    def _explain(self, sentence: Sentence) -> None:
        """A sentence that an LTAG could not parse has no elementary trees."""
        for analysis in (sentence, *sentence.alternatives):
            found = []
            if self.roles.explainer:
                found = self.roles.explainer.explain(analysis.words)
            elif self.ltag and analysis.derivation:
                found = self.ltag.grammar.explain(analysis.derivation)
            for word, explanation in zip(analysis.words, found, strict=False):
                word.explanation = explanation

    def _known_words(self, segment: Segment) -> tuple[Integers, Integers]:
        """The forced and the preferred spans of a sentence."""
        if segment.words is not None:
            return segment.words, _NO_SPANS
        lone = lone_units(segment.units)
        solo = lone[:, None] + _ONE_UNIT
        if not self.dictionary:
            return solo, _NO_SPANS
        prefer = self.options.dictionary_mode == "prefer"
        matches = self.dictionary.matches(segment.units, overlapping=prefer)
        forced = solo[~((matches[:, :1] <= lone) & (lone < matches[:, 1:])).any(0)]
        return (forced, matches) if prefer else (np.concatenate([forced, matches]), _NO_SPANS)
