"""What a parse returns."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from vnparse.trees.derivations import Derivation
from vnparse.trees.phrases import Phrase

NO_SPACE = "SpaceAfter=No"
_ROW = ("text", "start", "end", "upos", "xpos", "head", "deprel", "confidence")
_IDENTIFIER = re.compile(r"#\s*sent_id\s*=\s*(\S.*)")


@dataclass(slots=True)
class Explanation:
    """A word's elementary tree, as a grammar file writes it, and as a `shape` to draw.

    The treebank has that tree `count` times, and `word_count` times with this word.
    """

    tree: str
    kind: str
    count: float
    word_count: float
    violations: list[str]
    shape: Phrase = field(repr=False)


@dataclass(slots=True)
class Word:
    """`text` is the user's own characters, `start:end` of the input.

    `head` is 1-based, and 0 for the root.
    `confidence` estimates the probability that both this word and its head are right. `misc`
    to `deps` are the CoNLL-U columns of those names. An empty column is None. `norm` is the
    spelling that the model read, such as "không" for "ko"; only a parsed word has one.
    """

    text: str
    start: int
    end: int
    upos: str | None = None
    xpos: str | None = None
    head: int | None = None
    deprel: str | None = None
    confidence: float | None = None
    misc: str | None = None
    lemma: str | None = None
    feats: str | None = None
    deps: str | None = None
    explanation: Explanation | None = None
    norm: str | None = field(default=None, compare=False)

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """A word that was pickled before `norm` existed gets None."""
        for name, value in ({"norm": None} | state[1]).items():
            setattr(self, name, value)

    @property
    def space_after(self) -> bool:
        return self.misc is None or NO_SPACE not in self.misc.split("|")


@dataclass(slots=True)
class Sentence:
    """With `k` above 1, `alternatives` holds the next best analyses and `score` ranks them.

    `tree` is the phrase structure, from `decoder="cyk"`, `"pcfg"` or `"ltag"`. A PCFG also gives
    the sentence's `log_probability`, and an LTAG a `derivation` and its `derivation_count`.
    `relaxed` is true where hard constraints left no tree, and had to give way. `cut_short` is true
    where running text had no sentence end for too long, and was cut at its likeliest place.

    `line` is the sentence's line, counting from 1, with `input_format="lines"` or `"words"`.
    `file` is set when a command parses several files. From a table or JSON, `line` is the
    record's number, `document` is its id, and offsets refer to its text.

    `comments` and `extra_rows` keep what a CoNLL-U sentence has besides words. `extra_rows` are its
    multiword tokens and empty nodes, each with the number of words before it.
    """

    words: list[Word]
    text: str
    start: int = 0
    score: float | None = None
    alternatives: list["Sentence"] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    extra_rows: list[tuple[int, str]] = field(default_factory=list)
    tree: Phrase | None = None
    log_probability: float | None = None
    derivation: Derivation | None = None
    derivation_count: int | None = None
    relaxed: bool = False
    cut_short: bool = False
    line: int | None = None
    file: str | None = None
    document: str | int | None = None

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    def identifier(self, number: int) -> str:
        """Its `sent_id` as one token, or else `number`."""
        match = next(filter(None, map(_IDENTIFIER.match, self.comments)), None)
        return "_".join(match[1].split()) if match else str(number)

    def underscored(self) -> str:
        """`Học_sinh đọc sách .`, in NFC, as PhoBERT and `input_format="words"` take it."""
        joined = " ".join("_".join(word.text.split()) for word in self.words)
        return unicodedata.normalize("NFC", joined)


@dataclass(slots=True)
class Doc:
    text: str
    sentences: list[Sentence]

    def rows(self) -> list[dict[str, Any]]:
        """One for each word, for `pandas.DataFrame`. `sentence` and `word` count from 1."""
        return [
            {"sentence": sentence, "word": number} | {name: getattr(word, name) for name in _ROW}
            for sentence, found in enumerate(self.sentences, 1)
            for number, word in enumerate(found.words, 1)
        ]

    def _repr_html_(self) -> str:
        from vnparse.trees.drawing import draw

        return "".join(map(draw, self.sentences))


def laid_out(words: Iterable[Word]) -> Sentence:
    """A sentence whose text is these words. Sets their offsets."""
    words, parts, position = list(words), [], 0
    for word in words:
        word.start, word.end = position, position + len(word.text)
        parts.append(word.text + " " * word.space_after)
        position += len(parts[-1])
    return Sentence(words, "".join(parts)[: words[-1].end])
