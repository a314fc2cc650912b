"""The project's own model-labelled trees of everyday language, as further training data."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from random import Random

from vnparse.errors import InputError
from vnparse.formats.treebanks import read_treebank
from vnparse.training.data.treebank import Splits
from vnparse.trees.document import Sentence, Word

FOLDER = Path(__file__).parents[2] / "treebanks"


def everyday_trees(language: str, split: str) -> list[Sentence]:
    files = sorted((FOLDER / language / split).glob("*.conllu"))
    return [sentence for file in files for sentence in read_treebank(file)]


def is_model_labelled(sentence: Sentence) -> bool:
    return sentence.identifier(0).startswith(("vi-", "th-"))


def _with_xpos_of(reference: Sequence[Sentence], sentences: Sequence[Sentence]) -> list[Sentence]:
    """VTB's dev split spells its XPOS otherwise than train and test do: ADV for Adv, say."""
    seen: dict[object, Counter[str | None]] = defaultdict(Counter)

    def clues(word: Word) -> list[object]:
        """From the most telling to the least."""
        form = word.text.lower()
        return [(word.upos, str(word.xpos).lower()), (word.upos, form), word.upos]

    for word in (word for sentence in reference for word in sentence.words):
        for clue in clues(word):
            seen[clue][word.xpos] += 1

    def respelled(word: Word) -> Word:
        counts = next((seen[clue] for clue in clues(word) if clue in seen), None)
        return replace(word, xpos=counts.most_common(1)[0][0]) if counts else word

    return [replace(s, words=list(map(respelled, s.words))) for s in sentences]


def with_everyday(
    splits: Splits, reference: Sequence[Sentence], language: str, share: float
) -> Splits:
    """`share` of the train part joins train, and the dev part joins dev.

    All trees get the XPOS tags of `reference`. The smaller shares are parts of the larger ones.
    """
    train, dev = everyday_trees(language, "train"), everyday_trees(language, "dev")
    if not train:
        raise InputError(f"data.everyday: there are no everyday trees for language '{language}'")
    Random(0).shuffle(train)
    held_out = {"".join(sentence.text.lower().split()) for sentence in dev}
    train = [s for s in train if "".join(s.text.lower().split()) not in held_out]
    train = splits.train + train[: round(share * len(train))]
    return Splits(_with_xpos_of(reference, train), splits.dev + dev, splits.test)
