"""Keeps a sentence's phrase tree in step with its arcs, or notes that it is not."""

import re

from vnparse.trees.dependencies import lifted
from vnparse.trees.phrases import rebuilt, spans_of
from vnparse.trees.projection import to_phrases
from vnparse.workbench.sentences.annotation import Annotation

# Phrase treebanks and dependency treebanks disagree on where these belong.
_LOOSE_LABELS = ("punct", "cc")
_DERIVATION = re.compile(r"#\s*(derivation|relations)\s*=\s*(\([αβ]|\w+\(\d+,\d+\)|_$)")


def derived(annotation: Annotation) -> str:
    return str(to_phrases(annotation.plain_words()))


def _has_one_head_per_phrase(annotation: Annotation) -> bool:
    phrase = annotation.phrase()
    tree = phrase and rebuilt(phrase)
    if not tree:
        return True

    rows = annotation.words
    counted = [(row.deprel or "").lower().partition(":")[0] not in _LOOSE_LABELS for row in rows]
    heads = lifted([row.head for row in rows])
    for first, last in spans_of(tree):
        members = [word for word in range(first, last + 1) if counted[word]]
        leaving = [word for word in members if not first <= heads[word] - 1 <= last]
        if len(leaving) > 1:
            return False
    return True


def fits(annotation: Annotation) -> bool:
    """Whether each phrase is a word with some of its dependents, and no arc has changed since."""
    if annotation.stale_tree:
        return False
    return _has_one_head_per_phrase(annotation) or annotation.tree == derived(annotation)


def _arcs(annotation: Annotation) -> list[tuple[int, str | None, str | None]]:
    return [(row.head, row.deprel, row.upos) for row in annotation.words]


def follow_arcs(before: Annotation, after: Annotation) -> None:
    """After an edit: a draft tree is derived anew, and a person's is kept but marked as stale."""
    if _arcs(before) == _arcs(after):
        return
    after.comments = [line for line in after.comments if not _DERIVATION.match(line)]
    if not after.tree:
        return
    if not after.fixed_tree or before.tree == derived(before):
        after.tree, after.fixed_tree, after.stale_tree = derived(after), False, False
    elif len(before.words) == len(after.words):  # splits and merges have changed the tree too
        after.stale_tree = True


def fit_draft_tree(annotation: Annotation) -> None:
    """The parser finds phrases apart from arcs, so the two may disagree. The arcs win."""
    if annotation.tree and not annotation.fixed_tree and not fits(annotation):
        annotation.tree = derived(annotation)
