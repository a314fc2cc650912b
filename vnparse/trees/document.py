"""The sentences and words that a parse returns. `formats/doc.py` gathers them in a `Doc`."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, cast, overload

from vnparse.trees.columns import WordColumns
from vnparse.trees.derivations import Derivation
from vnparse.trees.drawing import draw
from vnparse.trees.noun_chunks import Node, noun_chunks
from vnparse.trees.phrases import Phrase
from vnparse.trees.siblings import Siblings

NO_SPACE = "SpaceAfter=No"
_REPR_CHARACTERS = 50
_IDENTIFIER = re.compile(r"#\s*sent_id\s*=\s*(\S.*)")


# As pickle keeps an object: the `__dict__` that a subclass may have, and the slots
State = tuple[dict[str, Any] | None, dict[str, Any]]


def _restore(result: object, state: State) -> None:
    for name, value in ((state[0] or {}) | state[1]).items():
        setattr(result, name, value)


def shortened(text: str) -> str:
    return text if len(text) <= _REPR_CHARACTERS else text[: _REPR_CHARACTERS - 1] + "…"


@dataclass(slots=True)
class Explanation:
    """A word's elementary tree, as a grammar file writes it, and as a `shape` to draw.

    The treebank has that tree `count` times, and `word_count` times with this word.

    >>> word = vnparse.load("vi")("Tôi đọc sách.", explain=True).words[1]
    >>> word.explanation.tree, word.explanation.violations
    ('PRON@nsubj [VERB] NOUN@obj', [])
    """

    tree: str
    kind: str
    count: float
    word_count: float
    violations: list[str]
    shape: Phrase = field(repr=False)


class _InSentence:
    """Holds the link apart from the fields, which are compared, copied and pickled."""

    __slots__ = ("_siblings",)  # mypy overlooks a slot that a dataclass inherits
    _siblings: "Siblings[Word] | None"


@dataclass(slots=True, repr=False)
class Word(_InSentence):
    """`text` is the user's own characters, `start:end` of the input.

    `head` is 1-based, and 0 for the root.
    `confidence` estimates the probability that both this word and its head are right. `misc`
    to `deps` are the CoNLL-U columns of those names. An empty column is None. `norm` is the
    spelling that the model read, such as "không" for "ko"; only a parsed word has one.

    `id`, `parent`, `children` and `subtree` refer to the first sentence that was made with this
    word. A copy of the word alone has no sentence.

    >>> word = vnparse.load("vi")("Tôi đọc sách.").words[2]
    >>> word.id, word.text, word.deprel, word.parent.text
    (3, 'sách', 'obj', 'đọc')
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

    def __post_init__(self) -> None:
        self._siblings = None  # type: ignore[misc]

    def __getstate__(self) -> State:
        own, slots = cast(State, object.__getstate__(self))
        del slots["_siblings"]
        return own, slots

    def __setstate__(self, state: State) -> None:
        """A word that was pickled before `norm` existed gets None."""
        self._siblings = self.norm = None  # type: ignore[misc]
        _restore(self, state)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        columns = {"upos": self.upos, "head": self.head, "deprel": self.deprel}
        filled = [f"{name}={value!r}" for name, value in columns.items() if value is not None]
        return f"Word({', '.join([repr(shortened(self.text)), *filled])})"

    @property
    def space_after(self) -> bool:
        """False if `misc` holds `SpaceAfter=No`, as it does when the next word touches this one."""
        return self.misc is None or NO_SPACE not in self.misc.split("|")

    def _place(self) -> tuple[list["Word"], int]:
        """The words of its sentence, and its number among them."""
        number = self._siblings and self._siblings.number_of(self)
        if not self._siblings or not number:
            raise AttributeError(f"{self!r} is in no sentence, so it has no id and no relatives")
        return self._siblings.words, number

    @property
    def id(self) -> int:
        """Its number in its sentence, counting from 1 as `head` does."""
        return self._place()[1]

    @property
    def parent(self) -> "Word | None":
        """The word that `head` names, or None for the root."""
        return self._place()[0][self.head - 1] if self.head else None

    @property
    def children(self) -> list["Word"]:
        """The words whose parent it is, from left to right."""
        words, number = self._place()
        return [word for word in words if word.head == number]

    @property
    def subtree(self) -> list["Word"]:
        """The word and all that depend on it, directly or not, from left to right."""
        words, own_number = self._place()
        children: dict[int | None, list[int]] = {}
        for number, word in enumerate(words, 1):
            children.setdefault(word.head, []).append(number)
        found = [own_number]
        for number in found:
            found += children.pop(number, [])
        return [words[number - 1] for number in sorted(set(found))]


@dataclass(slots=True, repr=False)
class Span:
    """Neighbouring words, of which `root` is the head. `text` is `start:end` of the input.

    >>> vnparse.load("vi")("Tôi đọc hai cuốn sách.").noun_chunks
    [Span('Tôi'), Span('hai cuốn sách')]
    """

    words: list[Word]
    text: str
    root: Word

    @property
    def start(self) -> int:
        """The offset of its first character in the input."""
        return self.words[0].start

    @property
    def end(self) -> int:
        """The offset just past its last character in the input."""
        return self.words[-1].end

    def __iter__(self) -> Iterator[Word]:
        return iter(self.words)

    def __len__(self) -> int:
        return len(self.words)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Span({shortened(self.text)!r})"


@dataclass(slots=True, repr=False)
class Sentence:
    """Iterating, indexing and `len` go by words. A sentence draws itself in a notebook.

    >>> sentence = vnparse.load("vi")("Tôi đọc sách.")[0]
    >>> [word.text for word in sentence], sentence.root.text
    (['Tôi', 'đọc', 'sách', '.'], 'đọc')

    With `k` above 1, `alternatives` holds the next best analyses and `score` ranks them.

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
    # Makes pandas take it as one value or record, although it can be iterated
    ndim: ClassVar[int] = 0

    def __post_init__(self) -> None:
        if not unread_columns(self):
            link_words(self)

    def __del__(self) -> None:
        if _has_made_words(self) and (siblings := _own_link(self.words)):
            siblings.release()

    def __setstate__(self, state: State) -> None:
        _restore(self, state)
        link_words(self)

    def __iter__(self) -> Iterator[Word]:
        return iter(link_words(self))

    def __len__(self) -> int:
        columns = unread_columns(self)
        return len(columns.text if columns else self.words)

    def __bool__(self) -> bool:
        return True

    @overload
    def __getitem__(self, index: int) -> Word: ...
    @overload
    def __getitem__(self, index: slice) -> list[Word]: ...
    def __getitem__(self, index: int | slice) -> Word | list[Word]:
        return link_words(self)[index]

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Sentence({shortened(self.text)!r}, words={len(self)})"

    def _repr_html_(self) -> str:
        return draw(self)

    @property
    def end(self) -> int:
        """The offset just past its last character in the input."""
        return self.start + len(self.text)

    @property
    def root(self) -> Word:
        """The word that depends on no other. A sentence without heads has none."""
        for word in self:
            if word.head == 0:
                return word
        raise AttributeError(f"{self!r} has no dependency tree, so it has no root")

    @property
    def noun_chunks(self) -> list[Span]:
        """Each noun or pronoun with its classifier, numbers, determiners and modifiers.

        They never overlap: a phrase after a preposition or a conjunction is a chunk of its own.
        """
        nodes = [Node(word.text, word.upos, word.head, word.deprel) for word in self]
        spans = []
        for chunk in noun_chunks(nodes):
            words = self.words[chunk.start : chunk.stop]
            text = self.text[words[0].start - self.start : words[-1].end - self.start]
            spans.append(Span(words, text, self.words[chunk.root]))
        return spans

    def identifier(self, number: int) -> str:
        """Its `sent_id` as one token, or else `number`."""
        match = next(filter(None, map(_IDENTIFIER.match, self.comments)), None)
        return "_".join(match[1].split()) if match else str(number)

    def underscored(self) -> str:
        """`Học_sinh đọc sách .`, in NFC, as PhoBERT and `input_format="words"` take it."""
        joined = " ".join("_".join(text.split()) for text in word_texts(self))
        return unicodedata.normalize("NFC", joined)


# A parsed sentence keeps columns in this slot, until someone asks for its words.
_WORDS_SLOT = vars(Sentence)["words"]


def _words_on_demand(sentence: Sentence) -> list[Word]:
    """Its words, from left to right. A parsed sentence makes them when they are first read."""
    stored = _WORDS_SLOT.__get__(sentence)
    if type(stored) is not WordColumns:
        return cast(list[Word], stored)
    words = list(map(Word, *stored[:-1]))
    siblings = Siblings(words)
    for word, norm in zip(words, stored.norm, strict=True):
        word.norm, word._siblings = norm, siblings  # type: ignore[misc]
    if unread_columns(sentence):  # or else another thread has made them meanwhile
        sentence.words = words
    return sentence.words


Sentence.words = property(_words_on_demand, _WORDS_SLOT.__set__)  # type: ignore[assignment, misc]


def _has_made_words(sentence: Sentence) -> bool:
    try:
        return not unread_columns(sentence) and bool(sentence.words)
    except AttributeError:  # its constructor failed
        return False


def as_words(columns: WordColumns) -> list[Word]:
    """What to give a sentence as its `words`, so that it makes them when they are first read."""
    return cast(list[Word], columns)


def unread_columns(sentence: Sentence) -> WordColumns | None:
    """The columns of a parsed sentence, as long as nobody has read or replaced its words."""
    stored = _WORDS_SLOT.__get__(sentence)
    return stored if type(stored) is WordColumns else None


def word_texts(sentence: Sentence) -> list[str]:
    """The text of each word, without making a `Word`."""
    columns = unread_columns(sentence)
    return list(columns.text) if columns else [word.text for word in sentence.words]


def _own_link(words: list[Word]) -> Siblings[Word] | None:
    for word in words:
        if word._siblings and word._siblings.words is words:
            return word._siblings
    return None


def link_words(sentence: Sentence) -> list[Word]:
    """Its words, of which those that were in no sentence can now be walked in this one."""
    words, siblings = sentence.words, None
    for word in words:
        if word._siblings is None:
            siblings = siblings or _own_link(words) or Siblings(words)
            word._siblings = siblings  # type: ignore[misc]
    return words


def laid_out(words: Iterable[Word]) -> Sentence:
    """A sentence whose text is these words. Sets their offsets, and takes them over."""
    words, parts, position = list(words), [], 0
    for word in words:
        word.start, word.end = position, position + len(word.text)
        word._siblings = None  # type: ignore[misc]
        parts.append(word.text + " " * word.space_after)
        position += len(parts[-1])
    return Sentence(words, "".join(parts)[: words[-1].end])


def __getattr__(name: str) -> Any:
    """Pickles of release 0.1 look for `Doc` in this module."""
    if name == "Doc":
        return sys.modules["vnparse"].Doc
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
