"""`vnparse convert`"""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from vnparse.cli.configuration import configured
from vnparse.cli.output import write_output
from vnparse.cli.trees import TreeInput, TreeKeys
from vnparse.errors import InputError, validated
from vnparse.formats.treebanks import format_by_suffix
from vnparse.formats.writers import OUTPUT_SUFFIXES, WRITERS
from vnparse.trees.dependencies import is_projective
from vnparse.trees.document import Sentence
from vnparse.trees.scheme import Scheme


class _Keys(TreeKeys):
    to: (
        Literal["vndt", "conllu", "conllx", "mst", "brackets", "json", "html", "words", "tree"]
        | None
    )


def _as_vndt(sentences: Iterable[Sentence], scheme: Scheme) -> Iterator[Sentence]:
    """VnDT has labels in lower case, and a coarse tag for UPOS. Ends with the paper's Table 4."""
    labels: Counter[str] = Counter()
    crossing: Counter[bool] = Counter()
    for sentence in sentences:
        labels.update(word.deprel or "_" for word in sentence.words)
        crossing[not is_projective([word.head or 0 for word in sentence.words])] += 1
        for word in sentence.words:
            word.upos = scheme.coarse(word.xpos or word.upos or "_")
            word.deprel = word.deprel and word.deprel.lower()
        yield sentence
    if labels:
        shares = ", ".join(f"{name} {n / labels.total():.2%}" for name, n in labels.most_common())
        print(f"{len(labels)} labels: {shares}", file=sys.stderr)
        print(f"Non-projective trees: {crossing[True] / crossing.total():.2%}", file=sys.stderr)


def run(arguments: Sequence[str]) -> None:
    keys = validated(_Keys, configured("convert", arguments, ("input", "output", "scheme")))
    target = keys.to or format_by_suffix(keys.output or "", OUTPUT_SUFFIXES)
    if not target:
        raise InputError("say what to convert to, as in to=vndt; see --help")
    source = TreeInput(keys)
    sentences = source.sentences(phrases=target == "brackets", dependencies=target != "brackets")
    chunks = (
        WRITERS["conllx"](_as_vndt(sentences, source.scheme))
        if target == "vndt"
        else WRITERS[target](sentences)
    )
    write_output(chunks, keys.output, source.paths)
    source.files.finish()
