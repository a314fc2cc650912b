"""Reads a treebank's files as its train, dev and test splits."""

import hashlib
import logging
import re
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from vnparse.errors import InputError
from vnparse.files import find_inputs
from vnparse.formats.brackets import BracketReader
from vnparse.formats.conll import write_conllu
from vnparse.formats.treebanks import SUFFIXES, format_by_suffix, read_treebank
from vnparse.training.data.repeats import Learned, without_repeats
from vnparse.training.settings import Data
from vnparse.trees.conversion import to_dependencies
from vnparse.trees.document import Sentence, laid_out
from vnparse.trees.phrases import spaced
from vnparse.trees.scheme import Scheme, load_scheme, with_universal_tags

log = logging.getLogger(__name__)

_SPLITS = ("train", "dev", "test")
_FOLDS = 10


def _treebank_files(folder: Path) -> list[Path]:
    """Where VnDT offers gold and predicted tags, the gold ones: the model predicts its own."""
    files = [Path(file) for file in find_inputs(str(folder))]
    files = list(filter(format_by_suffix, files)) or [f for f in files if f.suffix == ".txt"]
    return [file for file in files if "predicted-POS" not in file.name] or files


def _named(files: list[Path], split: str) -> list[Path]:
    return [file for file in files if split in re.split(r"[\W_]", file.name.lower())]


def _unnamed(files: list[Path]) -> list[Path]:
    named = {file for split in _SPLITS for file in _named(files, split)}
    return [file for file in files if file not in named]


def _as_raw_text(sentence: Sentence, scheme: Scheme) -> Sentence:
    """Turns the underscores of older formats into spaces, and fills in UPOS."""
    for word in sentence.words:
        word.text = spaced(word.text)
    return replace(laid_out(with_universal_tags(sentence, scheme).words), tree=sentence.tree)


def _read(files: list[Path], reader: BracketReader, encoding: str | None = None) -> list[Sentence]:
    assert reader.scheme
    sentences = []
    for file in files:
        for sentence in read_treebank(file, reader, encoding):
            if sentence.tree and sentence.words[0].head is None:
                sentence = to_dependencies(sentence.tree, reader.scheme)
            is_conllu = format_by_suffix(file) == "conllu"
            sentences.append(sentence if is_conllu else _as_raw_text(sentence, reader.scheme))
    return sentences


@dataclass
class Splits:
    train: list[Sentence]
    dev: list[Sentence]
    test: list[Sentence]
    by_chance: bool = False  # the files did not name their splits

    def learning_dev(self, share: float) -> "Splits":
        """With this share of dev moved into train."""
        moved = set(Random(0).sample(range(len(self.dev)), int(share * len(self.dev))))
        rest = [sentence for index, sentence in enumerate(self.dev) if index not in moved]
        learned = [self.dev[index] for index in sorted(moved)]
        return Splits(self.train + learned, rest, without_repeats(self.test, learned))

    def unseen_by(self, learned: Learned) -> "Splits":
        """With dev and test cut down to the sentences that a starting model has not learned."""
        dev = [sentence for sentence in self.dev if sentence not in learned]
        test = [sentence for sentence in self.test if sentence not in learned]
        log.warning(
            "The starting model has learned %d of %d dev and %d of %d test sentences, or nearly "
            "the same ones. The scores leave them out.",
            *(len(self.dev) - len(dev), len(self.dev), len(self.test) - len(test), len(self.test)),
        )
        if not dev:
            log.warning("Training needs a dev split, so it stays whole, and its scores flatter.")
        return replace(self, dev=dev or self.dev, test=test)

    def digest(self) -> str:
        written = "".join(write_conllu(self.train + self.dev))
        return hashlib.sha256(written.encode()).hexdigest()


def _pooled(sentences: list[Sentence], fold: int, folds: int) -> Splits:
    Random(0).shuffle(sentences)  # the same folds whatever the seed
    rest = [sentence for index, sentence in enumerate(sentences) if index % folds != fold]
    return Splits(rest, [], sentences[fold::folds], by_chance=True)


def _completed(splits: Splits) -> Splits:
    """With no test sentence that occurs in train. A missing dev split is taken from train."""
    splits.test = without_repeats(splits.test, splits.train)
    if not splits.dev:
        count = max(len(splits.train) // 20, min(len(splits.train) // 8, 100), 1)
        splits.train, splits.dev = splits.train[:-count], splits.train[-count:]
    return splits


def read_split(
    folder: Path, split: str, scheme: str = "viettreebank", keep_repeats: bool = False
) -> list[Sentence]:
    """One split, as a training run with the default keys has it.

    `keep_repeats` keeps a named test split whole, to compare with published scores.
    """
    files, reader = _treebank_files(folder), BracketReader(load_scheme(scheme))
    train = _named(files, "train")
    if not train and _unnamed(files):
        splits = _completed(_pooled(_read(files, reader), 0, _FOLDS))
        return {"train": splits.train, "dev": splits.dev, "test": splits.test}[split]
    sentences = _read(_named(files, split), reader)
    if split == "test" and not keep_repeats:
        return without_repeats(sentences, _read(train, reader))
    return sentences


def read_splits(path: Path, data: Data) -> Splits:
    """By file name if one is named train and no fold is asked for; otherwise at random."""
    files = _treebank_files(path)
    reader = BracketReader(load_scheme(data.scheme), data.strict, data.max_depth)
    if not files:
        raise InputError(f"{path}: holds no treebank file ({', '.join(SUFFIXES)})")
    if _named(files, "train") and data.fold is None:
        if unused := _unnamed(files):
            log.warning(
                "Left out %d file(s) with no train, dev or test in their names, such as %s. "
                "data.fold=0 pools all files.",
                len(unused),
                unused[0],
            )
        train, dev, test = (_read(_named(files, name), reader, data.encoding) for name in _SPLITS)
        splits = Splits(train, dev, test)
    else:
        splits = _pooled(_read(files, reader, data.encoding), data.fold or 0, data.folds)
    splits = _completed(splits)
    if data.limit and data.limit < len(splits.train):
        splits.train = Random(0).sample(splits.train, data.limit)
    if reader.read or reader.skipped:
        log.info("%s", reader.summary())
    if not splits.train:
        raise InputError(f"{path}: too few sentences to train on")
    return splits
