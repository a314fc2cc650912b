"""Edits to a phrase tree. Nodes count from 0, in the order in which their brackets open."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from vnparse.errors import InputError
from vnparse.trees.phrases import Phrase, walk
from vnparse.workbench.sentences import agreement
from vnparse.workbench.sentences.annotation import Annotation

# A node and its ancestors, under a holder for the whole tree, which comes first
Path = list[Phrase]


def _checked(label: str) -> str:
    label = label.strip()
    if not label.isprintable() or not re.fullmatch(r"[^\s()\\]+", label):
        raise InputError("a phrase label is one name, without spaces, brackets or backslashes")
    return label


def _index(parent: Phrase, child: Phrase) -> int:
    return next(index for index, other in enumerate(parent.children) if other is child)


@contextmanager
def _editing(annotation: Annotation, *nodes: int) -> Iterator[list[Path]]:
    if not (tree := annotation.phrase()):
        raise InputError("the sentence has no phrase tree")
    paths, path, count = {}, [top := Phrase("", [tree])], 0
    for node, leaving in walk(tree):
        if leaving:
            path.pop()
            continue
        path.append(node)
        if count in nodes:
            paths[count] = list(path)
        count += 1
    if absent := set(nodes) - set(paths):
        raise InputError(f"the phrase tree has no node {min(absent)}")
    yield [paths[node] for node in nodes]
    if len(top.children) > 1:
        raise InputError("the tree would have several roots")
    annotation.tree, annotation.fixed_tree = str(top.children[0]), True
    annotation.stale_tree = False


def relabel(annotation: Annotation, node: int, label: str) -> None:
    with _editing(annotation, node) as (path,):
        if path[-1].word is not None and "-NONE-" in (label.strip(), path[-1].label):
            raise InputError("-NONE- marks empty elements, and those alone")
        path[-1].label = _checked(label)


def group(annotation: Annotation, first: int, last: int, label: str) -> None:
    """A new phrase from the start of one node to the end of the other."""
    with _editing(annotation, *sorted((first, last))) as (left, right):
        shared = sum(a is b for a, b in zip(left, right, strict=False))
        depth = shared - (shared == len(left))  # of the children that it takes
        for path, edge in ((left, 0), (right, -1)) if shared < len(left) else ():
            for parent, child in zip(path[depth:], path[depth + 1 :], strict=False):
                if parent.children[edge] is not child:
                    raise InputError(f"the new phrase would cross {parent.label}; ungroup it first")
        parent = left[depth - 1]
        taken = slice(_index(parent, left[depth]), _index(parent, right[depth]) + 1)
        parent.children[taken] = [Phrase(_checked(label), parent.children[taken])]


def ungroup(annotation: Annotation, node: int) -> None:
    with _editing(annotation, node) as ((*_, parent, phrase),):
        if phrase.word is not None:
            raise InputError("a word cannot lose its tag")
        index = _index(parent, phrase)
        parent.children[index : index + 1] = phrase.children


def derive(annotation: Annotation) -> None:
    """By rule, from the dependencies."""
    annotation.tree, annotation.fixed_tree = agreement.derived(annotation), False
    annotation.stale_tree = False


def keep_tree(annotation: Annotation) -> None:
    """A person vouches for the phrase tree, although arcs have changed since it was made."""
    annotation.stale_tree = False
    if not agreement.fits(annotation):
        raise InputError(
            "a phrase holds two words whose heads lie outside it; edit or derive the tree"
        )
