"""What a run trains on when its treebank is closed, and the user has given no copy.

The stand-in is an open Universal Dependencies treebank. Phrase trees are derived from it, and
converted by the closed treebank's scheme. With no network, a small embedded sample is left.
"""

import logging
from dataclasses import replace

from vnparse.training.data.protocol import NOTICES
from vnparse.training.data.sources import SAMPLE, Unreachable, find_treebank
from vnparse.training.data.treebank import Splits, read_splits
from vnparse.training.settings import Data, Source, StandIn
from vnparse.trees.conversion import to_dependencies
from vnparse.trees.document import Sentence
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import load_scheme

log = logging.getLogger(__name__)

STAND_IN_EPOCHS = 15
# VTB's dev split is as large as its train split. The bundled `vi` has learned this share of it, so
# the rest makes a dev split that is quick, and that also suits a run which starts from that model.
_UNUSED_DEV = 0.8


def _derived_splits(stand_in: StandIn, data: Data) -> Splits:
    own = data.model_copy(update={"demonstration": False, **dict(stand_in)})
    splits, scheme = read_splits(find_treebank(own), own), load_scheme(data.scheme)
    if not (data.learn_dev or splits.by_chance):
        splits.dev = splits.learning_dev(_UNUSED_DEV).dev

    def converted(sentences: list[Sentence]) -> list[Sentence]:
        return [to_dependencies(to_phrases(sentence.words), scheme) for sentence in sentences]

    return replace(
        splits,
        train=converted(splits.train),
        dev=converted(splits.dev),
        test=converted(splits.test),
    )


def splits_for(data: Data) -> tuple[Splits, Source]:
    """The splits of the treebank or of what stands in for it. Changes `data` to suit those."""
    treebank = find_treebank(data)
    if treebank != SAMPLE:
        return read_splits(treebank, data), "treebank"

    if data.stand_in:
        log.warning(NOTICES["stand_in"])
        try:
            splits = _derived_splits(data.stand_in, data)
        except Unreachable as error:
            log.warning("The stand-in could not be fetched: %s", error.cause)
        else:
            data.credit = f"{data.stand_in.credit}, with phrases and VnDT's labels derived by rule"
            return splits, "stand_in"

    log.warning(NOTICES["sample"])
    data.batch_units = min(data.batch_units, 160)  # or an epoch would be two steps
    data.credit = "a small model-labelled sample, as a demonstration"
    return read_splits(SAMPLE, data), "sample"
