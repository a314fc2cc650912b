"""MSTParser's format: a line each of words, tags, labels and heads. The labels may be absent."""

from collections.abc import Iterable, Iterator

from vnparse.errors import InputError
from vnparse.formats.conll import Block, forms_of, require_tree, whole_number
from vnparse.trees.document import Sentence, Word, laid_out


def read_mst(block: Block, name: str, trees: bool) -> Sentence:
    if len(block) not in (3, 4):
        raise InputError(
            f"{name}:{block[0][0]}: expected lines of words, tags, labels and heads, "
            f"found {len(block)} line(s)"
        )
    tabbed = any("\t" in line.strip() for _, line in block) or len(block[-1][1].split()) == 1
    separator = "\t" if tabbed else None
    rows = [list(map(str.strip, line.strip().split(separator))) for _, line in block]
    for (number, _), row in zip(block, rows, strict=True):
        if len(row) != len(rows[0]) or not all(row):
            found = sum(map(bool, row))
            raise InputError(f"{name}:{number}: expected {len(rows[0])} values, found {found}")
    forms, tags, *labels, heads = rows
    place = f"{name}:{block[-1][0]}"
    words = [
        Word(
            form,
            0,
            0,
            upos=None if tag == "_" else tag,
            head=whole_number(head, "head", place),
            deprel=None if label == "_" else label,
        )
        for form, tag, label, head in zip(
            forms, tags, labels[0] if labels else "_" * len(forms), heads, strict=True
        )
    ]
    if trees:
        require_tree(words, [place] * len(words))
    return laid_out(words)


def write_mst(sentences: Iterable[Sentence]) -> Iterator[str]:
    for sentence in sentences:
        rows = (
            forms_of(sentence),
            [word.upos or word.xpos or "_" for word in sentence.words],
            [word.deprel or "_" for word in sentence.words],
            [str(word.head or 0) for word in sentence.words],
        )
        yield "".join("\t".join(row) + "\n" for row in rows) + "\n"
