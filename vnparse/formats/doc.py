"""The parse of one text, which can write itself in the command's formats."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, overload

from vnparse.formats.conll import write_conllu
from vnparse.formats.records import write_json
from vnparse.trees.document import Sentence, Span, Word, as_words, shortened, unread_columns
from vnparse.trees.drawing import draw

_ROW = ("text", "start", "end", "upos", "xpos", "head", "deprel", "confidence")


def _without_confidence(sentence: Sentence) -> Sentence:
    if columns := unread_columns(sentence):
        words = as_words(columns._replace(confidence=[None] * len(sentence)))
    else:
        words = [replace(word, confidence=None) for word in sentence.words]
    alternatives = list(map(_without_confidence, sentence.alternatives))
    return replace(sentence, words=words, alternatives=alternatives)


@dataclass(slots=True, repr=False)
class Doc:
    """A text and its sentences. Iterating, indexing and `len` go by sentences.

    It is true even if it has none, so ask `len(doc)` or `doc.sentences` for that.

    >>> doc = vnparse.load("vi")("Trời mưa. Tôi ở nhà.")
    >>> len(doc), doc[1].text, len(doc.words)
    (2, 'Tôi ở nhà.', 7)
    """

    text: str
    sentences: list[Sentence]
    # Makes pandas take it as one value or record, although it can be iterated
    ndim: ClassVar[int] = 0

    def __iter__(self) -> Iterator[Sentence]:
        return iter(self.sentences)

    def __len__(self) -> int:
        return len(self.sentences)

    def __bool__(self) -> bool:
        return True

    @overload
    def __getitem__(self, index: int) -> Sentence: ...
    @overload
    def __getitem__(self, index: slice) -> list[Sentence]: ...
    def __getitem__(self, index: int | slice) -> Sentence | list[Sentence]:
        return self.sentences[index]

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Doc({shortened(self.text)!r}, sentences={len(self)})"

    def _repr_html_(self) -> str:
        return "".join(map(draw, self.sentences))

    @property
    def words(self) -> list[Word]:
        """The words of all its sentences."""
        return [word for sentence in self.sentences for word in sentence]

    @property
    def noun_chunks(self) -> list[Span]:
        """The `noun_chunks` of all its sentences."""
        return [chunk for sentence in self.sentences for chunk in sentence.noun_chunks]

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each word, for `pandas.DataFrame`. `sentence` and `word` count from 1.

        >>> row = vnparse.load("vi")("Tôi đọc sách.").rows()[2]
        >>> row["word"], row["text"], row["deprel"]
        (3, 'sách', 'obj')
        """
        rows = []
        for sentence_number, sentence in enumerate(self.sentences, 1):
            for word_number, word in enumerate(sentence.words, 1):
                columns = {name: getattr(word, name) for name in _ROW}
                rows.append({"sentence": sentence_number, "word": word_number} | columns)
        return rows

    def to_conllu(self, *, confidence: bool = False) -> str:
        """What `vnparse parse` writes. As there, `confidence` adds each word's to column MISC.

        >>> doc = vnparse.load("vi")("Trời mưa.")
        >>> "# text = Trời mưa." in doc.to_conllu().splitlines()
        True
        """
        sentences = self.sentences if confidence else map(_without_confidence, self.sentences)
        return "".join(write_conllu(sentences))

    def to_json(self) -> str:
        """What `vnparse parse format=json` writes: a line of JSON for each sentence.

        >>> doc = vnparse.load("vi")("Trời mưa.")
        >>> [json.loads(line)["text"] for line in doc.to_json().splitlines()]
        ['Trời mưa.']
        """
        return "".join(write_json(self.sentences))
