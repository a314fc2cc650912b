"""VnDT's paper writes its labels in capitals, and so do we. Its CoNLL-X files use lower case."""

from functools import cache

from vnparse.trees.document import Sentence
from vnparse.trees.scheme import load_scheme


@cache
def _labels_and_tags() -> tuple[set[str], set[str]]:
    scheme = load_scheme("viettreebank")
    return scheme.arc_labels(), {*scheme.tags, *scheme.punctuation}


def conllx_labels(sentence: Sentence) -> list[str]:
    """In lower case if the sentence is annotated as VnDT is, and otherwise as they are."""
    labels = [word.deprel or "_" for word in sentence.words]
    if not all(map(str.isupper, labels)):
        return labels
    vndt_labels, vndt_tags = _labels_and_tags()
    # Other treebanks have NMOD and VMOD too, but not over these tags.
    tags = [word.xpos for word in sentence.words if word.xpos and word.xpos[0].isalpha()]
    known_tags = sum(tag in vndt_tags for tag in tags)
    if vndt_labels.issuperset(labels) and 2 * known_tags >= len(tags):
        return [label.lower() for label in labels]
    return labels
