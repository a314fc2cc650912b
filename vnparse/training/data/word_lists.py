"""What word lists add to a model: a dictionary's parts of speech, and abbreviations."""

import csv
import re
from collections import defaultdict
from pathlib import Path

import torch

from vnparse.errors import InputError
from vnparse.files import read_lines
from vnparse.models.model import LEXICON_SCALE
from vnparse.models.spans import SpanTable, span_hashes
from vnparse.text.language import Language
from vnparse.text.units import KEY, UnitTokenizer
from vnparse.training.settings import Lexicon

# As Wiktionary names them. Each is a column of the lexicon.
DICTIONARY_TAGS = (
    *("noun", "verb", "adj", "name", "adv", "intj"),
    *("pron", "num", "classifier", "prep", "conj", "particle"),
)


def dictionary_tags(path: Path) -> dict[str, set[str]]:
    tags: dict[str, set[str]] = defaultdict(set)
    for number, line in enumerate(read_lines(path), 1):
        word, tab, names = line.strip().partition("\t")
        if word and not tab:
            raise InputError(f"{path}:{number}: should be a word, a tab and its parts of speech")
        if word:
            tags[word].update(re.split(r"[\s,]+", names))
    return tags


def _tagged_spans(path: Path, tokenizer: UnitTokenizer) -> dict[int, set[str]]:
    tags: dict[int, set[str]] = defaultdict(set)
    for word, names in dictionary_tags(path).items():
        keys = torch.from_numpy(tokenizer.tokenize(word).features[:, KEY])
        if 0 < len(keys) <= tokenizer.language.max_width:
            tags[int(span_hashes(keys, len(keys))[0, -1])] |= names
    return tags


def with_dictionary_tags(lexicon: SpanTable, path: Path, tokenizer: UnitTokenizer) -> SpanTable:
    """The lexicon with a column for each part of speech, and a row for each word that it lacked.

    One that has those very columns already, as that of a model in `init=` may, stays as it is.
    """
    tags = _tagged_spans(path, tokenizer)
    hashes = torch.tensor(list(tags), dtype=torch.long)
    new = hashes[lexicon.rows(hashes) == 0]
    columns = lexicon.values.shape[1]
    values = torch.nn.functional.pad(lexicon.values[1:], (0, len(DICTIONARY_TAGS), 0, len(new)))
    values[len(lexicon.hashes) :, 0] = 2 * LEXICON_SCALE  # they are listed words
    grown = SpanTable.of(torch.cat([lexicon.hashes, new]), values)
    marks = [name in own for own in tags.values() for name in DICTIONARY_TAGS]
    marked = torch.tensor(marks, dtype=torch.int8).view(len(tags), len(DICTIONARY_TAGS))
    grown.values[grown.rows(hashes), columns:] = 2 * LEXICON_SCALE * marked
    last_columns = lexicon.values[:, -len(DICTIONARY_TAGS) :]
    return lexicon if torch.equal(last_columns, grown.values[:, columns:]) else grown


def with_abbreviations(language: Language, settings: Lexicon) -> Language:
    """Only those that end in a full stop count. Languages with spaces list them without it."""
    if not settings.abbreviations:
        return language
    firsts = (row[0].strip() for row in csv.reader(read_lines(settings.abbreviations)) if row)
    found = {word for word in firsts if word.endswith(".")}
    if language.spaced:
        found = {word[:-1].lower() for word in found}
    return language.model_copy(update={"abbreviations": sorted({*language.abbreviations, *found})})
