"""Reads an LTAG's elementary tree from brackets, and refuses one that rules out cubic time."""

import re
from typing import Literal

from vnparse.errors import InputError
from vnparse.trees.derivations import ANCHOR, FOOT, SLOT, Level, Template
from vnparse.trees.phrases import Phrase, walk

_TOKEN = re.compile(r"[()]|[^\s()]+")
_AS_TYPED = {"@": ANCHOR, "!": SLOT}


def _brackets(text: str) -> Phrase:
    stack, opening = [Phrase("")], False
    for token in _TOKEN.findall(text):
        if opening:
            if token in "()":
                raise InputError("a bracket has no label")
            stack[-1].children.append(node := Phrase(token))
            stack.append(node)
        elif token == ")":
            if len(stack) == 1 or not stack.pop().children:
                raise InputError("a bracket is empty, or closes nothing")
        elif token != "(":
            mark = _AS_TYPED.get(token[-1], token[-1])
            if len(token) == 1 or mark not in (ANCHOR, SLOT, FOOT):
                raise InputError(
                    f"the leaf '{token[:30]}' should end in {ANCHOR}, {SLOT} or {FOOT}"
                )
            stack[-1].children.append(Phrase(token[:-1], word=mark))
        opening = token == "("
    if opening or len(stack) > 1 or len(stack[0].children) != 1:
        raise InputError("the brackets do not make one tree")
    return stack[0].children[0]


def _without_foot(tree: Phrase) -> Literal["", "left", "right"]:
    """Takes the foot out, and says where it was."""
    leaves = tree.leaves()
    feet = [leaf for leaf in leaves if leaf.word == FOOT]
    if not feet:
        return ""
    if len(feet) > 1:
        raise InputError("it has more than one foot")
    if feet[0].label != tree.label:
        raise InputError(f"its foot is {feet[0].label}, but its root is {tree.label}")
    if feet[0] is not leaves[0] and feet[0] is not leaves[-1]:
        raise InputError("it wraps around its foot, which takes more than cubic time")
    place = 0 if feet[0] is leaves[0] else -1
    if tree.children.pop(place) is not feet[0]:
        raise InputError("its foot is not a child of its root, so adjoining into it could wrap")
    return "right" if place else "left"


def read_template(text: str) -> Template:
    tree = _brackets(text)
    anchors = sum(node.word == ANCHOR for node, leaving in walk(tree) if leaving)
    if anchors != 1:
        raise InputError(f"it has {anchors} anchors, and needs exactly one")
    foot, levels = _without_foot(tree), []
    while tree.children:
        spine = [i for i, child in enumerate(tree.children) if child.word != SLOT]
        if len(spine) > 1:
            raise InputError("it has a phrase that does not lead to its anchor")
        labels = tuple(child.label for child in tree.children)
        levels.append(Level(tree.label, labels[: spine[0]], labels[spine[0] + 1 :]))
        tree = tree.children[spine[0]]
    return Template(tree.label, tuple(reversed(levels)), foot)
