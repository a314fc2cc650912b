"""The spaCy component `vnparse`. It chooses its own words, so it replaces the `Doc` it is given.

spaCy imports this module whenever it makes a pipeline, so the model and torch load on first use.
"""

import shutil
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import tee
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Span, Token

import vnparse
from vnparse.files import replacing
from vnparse.trees.noun_chunks import Node, noun_chunks

_AUTO = "auto"  # as `ckpt`, and as the name of the empty file that records it

if not Token.has_extension("confidence"):
    Token.set_extension("confidence", default=None)


def _tokens(parsed: vnparse.Doc) -> Iterator[tuple[vnparse.Word, int]]:
    """Each word with its head's offset, and a filler for whatever else is not a single space."""

    def filler(start: int, end: int, head: int) -> Iterator[tuple[vnparse.Word, int]]:
        start += bool(start) and parsed.text.startswith(" ", start, end)
        if start < end:
            yield vnparse.Word(parsed.text[start:end], start, end, "SPACE", "_SP", 1, "dep"), head

    end, before = 0, None
    for sentence in parsed.sentences:
        for word in sentence.words:
            yield from filler(end, word.start, word.start if before is None else before)
            yield word, sentence.words[word.head - 1].start if word.head else word.start
            end, before = word.end, word.start
    yield from filler(end, len(parsed.text), before or 0)


def _converted(parsed: vnparse.Doc, old: Doc) -> Doc:
    tokens = list(_tokens(parsed))
    words = [word for word, _ in tokens]
    index = {word.start: number for number, word in enumerate(words)}
    doc = Doc(
        old.vocab,
        words=[word.text for word in words],
        spaces=[word.end < len(parsed.text) and word.end not in index for word in words],
        pos=[word.upos if word.upos in IDS else "X" for word in words],
        tags=[word.xpos or word.upos or "" for word in words],
        heads=[index[head] for _, head in tokens],
        deps=["ROOT" if head == word.start else word.deprel or "dep" for word, head in tokens],
    )
    doc.user_data, doc.cats, doc._context = old.user_data, old.cats, old._context
    for token, word in zip(doc, words, strict=True):
        token._.confidence = word.confidence
        if word.norm:
            token.norm_ = word.norm
    return doc


def _noun_chunks(doclike: Doc | Span) -> Iterator[tuple[int, int, int]]:
    """What spaCy asks of a language for `doc.noun_chunks`: the start, end and label of each."""
    doc, tokens = doclike.doc, list(doclike)
    if not tokens:
        return
    first, last = tokens[0].sent.start, tokens[-1].sent.end  # of whole sentences
    nodes = []
    for token in doc[first:last]:
        head = 0 if token.head == token else token.head.i - first + 1
        nodes.append(Node(token.text, token.pos_, head, token.dep_))
    label = doc.vocab.strings.add("NP")
    for chunk in noun_chunks(nodes):
        start, stop = first + chunk.start, first + chunk.stop
        if tokens[0].i <= start and stop - 1 <= tokens[-1].i:
            yield start, stop, label


class Component:
    def __init__(self, ckpt: str, options: dict[str, Any]) -> None:
        if options.get("input_format", "text") not in ("text", "lines", "words"):
            raise vnparse.InputError("in spaCy, input_format should be text, lines or words")
        self.ckpt: str | Path = ckpt
        self.options = options

    @cached_property
    def parser(self) -> "vnparse.Parser":
        return vnparse.load(self.ckpt, **self.options)

    def __call__(self, doc: Doc) -> Doc:
        return _converted(self.parser(doc.text), doc)

    def pipe(self, docs: Iterable[Doc], batch_size: int | None = None) -> Iterator[Doc]:
        """vnparse makes its own batches, by length."""
        ahead, behind = tee(docs)
        return map(_converted, self.parser.pipe(doc.text for doc in ahead), behind)

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        """With a copy of the model, so that the saved pipeline stands alone.

        `auto` is a choice among the bundled models, so only that choice is saved.
        """
        from vnparse.models.storage import model_path
        from vnparse.parsing.parser import is_auto

        Path(path).mkdir(exist_ok=True)
        if is_auto(self.ckpt):
            Path(path, _AUTO).touch()
            return
        source = model_path(self.ckpt)
        with replacing(Path(path, "model")) as scratch:
            (shutil.copytree if source.is_dir() else shutil.copy)(source, scratch)
        Path(path, _AUTO).unlink(missing_ok=True)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        self.ckpt = _AUTO if Path(path, _AUTO).exists() else Path(path, "model").absolute()
        vars(self).pop("parser", None)
        return self


@Language.factory(
    "vnparse",
    default_config={"ckpt": "vi", "options": {}},
    assigns=[
        "token.pos",
        "token.tag",
        "token.norm",
        "token.head",
        "token.dep",
        "token.is_sent_start",
        "doc.sents",
    ],
    retokenizes=True,
)
def make_component(nlp: Language, name: str, ckpt: str, options: dict[str, Any]) -> Component:
    nlp.vocab.get_noun_chunks = _noun_chunks
    return Component(ckpt, options)
