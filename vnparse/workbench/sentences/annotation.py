"""What a revision holds. As JSON, it is part of the database's format."""

from statistics import fmean
from typing import Any, Literal

from pydantic import Field

from vnparse.errors import Schema
from vnparse.formats.brackets import BracketReader
from vnparse.trees.document import Sentence, Word, laid_out
from vnparse.trees.phrases import Phrase

Correction = Literal["text", "head", "deprel", "upos", "xpos"]


class Row(Schema):
    """A word. `corrected` names what a person has set, which a reparse must keep."""

    text: str
    head: int
    upos: str | None = None
    xpos: str | None = None
    deprel: str | None = None
    lemma: str | None = None
    feats: str | None = None
    deps: str | None = None
    misc: str | None = None
    confidence: float | None = None
    corrected: list[Correction] = Field(default_factory=list)

    def mark(self, *names: Correction) -> None:
        self.corrected = sorted({*self.corrected, *names})


_COLUMNS = [name for name in Row.model_fields if name != "corrected"]


def _columns(word: Word | Row) -> dict[str, Any]:
    return {name: getattr(word, name) for name in _COLUMNS}


class Annotation(Schema):
    """Model-labelled unless `accepted`. A reparse leaves fixed words and a fixed tree alone.

    With `fixed_arcs`, a person chose the whole analysis, and no new model drafts it again unasked.
    With `stale_tree`, arcs have changed since the fixed tree was made. `faults` say what had to be
    mended in the file that the sentence came from; accepting it clears them.
    """

    words: list[Row]
    tree: str | None = None
    comments: list[str] = Field(default_factory=list)
    extra_rows: list[tuple[int, str]] = Field(default_factory=list)
    accepted: bool = False
    fixed_words: bool = False
    fixed_tree: bool = False
    fixed_arcs: bool = False
    stale_tree: bool = False
    faults: list[str] = Field(default_factory=list)

    @classmethod
    def of(cls, sentence: Sentence) -> "Annotation":
        tree = str(sentence.tree) if sentence.tree else None
        return cls(
            words=[Row(**_columns(word)) for word in sentence.words],
            tree=tree,
            comments=[c for c in sentence.comments if not (tree and c.startswith("# tree = "))],
            extra_rows=sentence.extra_rows,
        )

    def phrase(self) -> Phrase | None:
        reader = BracketReader(strict=True, max_depth=10**6, verbatim=True)
        return next(reader.trees([self.tree], "the phrase tree"))[1] if self.tree else None

    def plain_words(self) -> list[Word]:
        """With offsets into the text of `sentence()`."""
        return laid_out(Word(start=0, end=0, **_columns(row)) for row in self.words).words

    def text(self) -> str:
        return " ".join(row.text for row in self.words)

    def sentence(self) -> Sentence:
        sentence = laid_out(self.plain_words())
        sentence.comments, sentence.extra_rows = list(self.comments), self.extra_rows
        sentence.tree = self.phrase()
        return sentence

    def confidence(self) -> float:
        """The expected share of right heads. A head that no model rated counts as right.

        A sentence from a damaged file gets 0, so that it is reviewed first.
        """
        if self.faults:
            return 0
        return fmean(1 if row.confidence is None else row.confidence for row in self.words)


def differences(before: Annotation, after: Annotation) -> list[str]:
    """In words, matched by their place among the characters that are not spaces.

    After a correction of spelling, they are matched by their numbers.
    """
    letters = ["".join(each.text().split()) for each in (before, after)]
    respelled = letters[0] != letters[1] and len(before.words) == len(after.words)

    def placed(annotation: Annotation) -> dict[tuple[int, int], dict[str, str | None]]:
        found, position, rows = {}, 0, annotation.words
        for row in rows:
            head = f"{rows[row.head - 1].text} ({row.head})" if row.head else "root"
            width = 1 if respelled else len("".join(row.text.split()))
            span = position, (position := position + width)
            found[span] = row.model_dump(exclude={"confidence", "corrected"}) | {"head": head}
        return found

    def head_spans(annotation: Annotation, spans: list[tuple[int, int]]) -> dict[object, object]:
        heads = (spans[row.head - 1] if row.head else None for row in annotation.words)
        return dict(zip(spans, heads, strict=True))

    old, new, lines = placed(before), placed(after), []
    old_heads, new_heads = head_spans(before, list(old)), head_spans(after, list(new))
    for span in sorted({*old, *new}):
        if span not in old or span not in new:
            verb = "is a new word" if span in new else "is no longer a word"
            lines.append(f"{(old | new)[span]['text']} {verb}")
            continue
        for key, value in new[span].items():
            if old_heads[span] != new_heads[span] if key == "head" else old[span][key] != value:
                lines.append(f"{new[span]['text']}: {key} {old[span][key] or '_'} → {value or '_'}")
    lines += ["The phrase tree differs"] * (before.tree != after.tree)
    lines += ["The metadata differs"] * (before.comments != after.comments)
    if before.accepted != after.accepted:
        lines.append("Accepted" if after.accepted else "No longer accepted")
    return lines
