"""Finds words and sentences with a model's small segmenter, a whole passage at a time.

It runs on the host whatever the model's device, since it has too little work for a GPU.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch

from vnparse.decoders import Segmentations
from vnparse.devices import HOST
from vnparse.formats.passages import Passage
from vnparse.models import segmenter
from vnparse.models.model import Model
from vnparse.models.segmenter import Segmenter
from vnparse.models.spans import UnitBatch
from vnparse.parsing.analyses import Analyses
from vnparse.parsing.batches import batch_size_for, in_batches
from vnparse.parsing.diacritics import restore_diacritics
from vnparse.parsing.instances import Instance, scored_ends, split_at_ends, whole_instance
from vnparse.parsing.masks import span_masks
from vnparse.parsing.options import Options
from vnparse.parsing.results import sentences_of
from vnparse.text.dictionary import Dictionary
from vnparse.text.sentences import Scores, unwrapped
from vnparse.text.units import Flags, Units, UnitTokenizer
from vnparse.trees.document import Sentence

_BATCH = 8192  # padded units


@lru_cache(maxsize=4)
def _loaded(content: bytes) -> Segmenter:
    return Segmenter.from_bytes(content)


class Cuts(NamedTuple):
    """Of each unit of a passage."""

    starts_word: Flags
    end_scores: Scores


def has_segmenter(model: Model) -> bool:
    return segmenter.FILE in model.files


@dataclass
class WordFinder:
    model: Model
    tokenizer: UnitTokenizer
    options: Options
    dictionary: Dictionary | None

    def words(self, passages: Sequence[Passage]) -> list[str]:
        words: list[str] = []
        for whole, cuts in self._cut(passages):
            (firsts,) = cuts.starts_word.nonzero()
            starts = whole.units.starts[firsts].tolist()
            ends = whole.units.ends[np.append(firsts[1:] - 1, -1)].tolist()
            text = whole.passage.text
            words += [text[start:end] for start, end in zip(starts, ends, strict=True)]
        return words

    def sentences(self, passages: Sequence[Passage]) -> Iterator[tuple[Passage, Sentence]]:
        """They have the words that `words` gives, since no sentence ends inside a word."""
        instances, starts_word = [], []
        for whole, cuts in self._cut(passages):
            instances += self._split(whole, cuts)
            starts_word.append(cuts.starts_word)
        if instances:
            lengths = [len(instance.units) for instance in instances]
            analyses = Analyses.of_cuts(np.concatenate(starts_word), lengths)
            inventory, keep_tags = self.model.config.inventory, self.options.keep_tags
            found = sentences_of(instances, analyses, inventory, self.tokenizer, keep_tags)
            yield from zip((instance.passage for instance in instances), found, strict=True)

    @torch.inference_mode()
    def learned_ends(self, texts: Sequence[Units]) -> list[Scores]:
        return [self._scores([units]).ends[0].numpy() for units in texts]

    def _split(self, whole: Instance, cuts: Cuts) -> list[Instance]:
        if whole.passage.one_sentence:
            return [whole]
        scores = scored_ends(whole.passage.text, whole.units, self.tokenizer, cuts.end_scores)
        scores[:-1][~cuts.starts_word[1:]] = -np.inf
        return split_at_ends(whole, scores, self.options)

    def _cut(self, passages: Sequence[Passage]) -> Iterator[tuple[Instance, Cuts]]:
        every = (whole_instance(passage, self.tokenizer, self.options) for passage in passages)
        wholes = [whole for whole in every if len(whole.units)]
        if self.options.diacritics:
            batch_size = batch_size_for(self.model.device, self.options.batch_size)
            restore_diacritics(wholes, self.model, self.tokenizer, batch_size)
        cuts = in_batches(self._best_cuts, wholes, lambda w: len(w.units), _BATCH, has_pairs=False)
        return zip(wholes, cuts, strict=True)

    @torch.inference_mode()
    def _best_cuts(self, wholes: Sequence[Instance]) -> list[Cuts]:
        masks = span_masks(wholes, {}, self.dictionary, self.options.dictionary_mode)
        scores = self._scores(list(map(self._as_read, wholes)))
        lengths = [len(whole.units) for whole in wholes]
        best = Segmentations(masks.applied(scores.spans), torch.tensor(lengths)).best()
        rows = zip(best.any(2).numpy(), scores.ends.numpy(), lengths, strict=True)
        return [Cuts(starts[:length], ends[:length]) for starts, ends, length in rows]

    def _as_read(self, whole: Instance) -> Units:
        if self.tokenizer.language.learns_sentences:
            return unwrapped(whole.units, whole.passage.text)
        return whole.units

    def _scores(self, texts: Sequence[Units]) -> segmenter.SegmenterScores:
        network = _loaded(self.model.files[segmenter.FILE])
        return network.forward(UnitBatch.of(texts, len(network.widths), HOST))
