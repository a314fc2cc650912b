"""Every tree of a small problem, by brute force."""

import itertools
import math
from functools import cache


def reaches_root(heads, word):
    for _ in heads:
        word = heads[word]
    return heads[word] == word


def has_crossing(heads):
    arcs = [sorted((word, -1 if head == word else head)) for word, head in enumerate(heads)]
    return any(a < c < b < d for a, b in arcs for c, d in arcs)


@cache
def trees(n, projective):
    return [
        heads
        for heads in itertools.product(range(n), repeat=n)
        if sum(head == word for word, head in enumerate(heads)) == 1
        and all(reaches_root(heads, word) for word in range(n))
        and not (projective and has_crossing(heads))
    ]


def paths(spans, units, position=0):
    if position == units:
        yield ()
    for word, (start, end) in enumerate(spans):
        if start == position:
            yield from ((word, *rest) for rest in paths(spans, units, end))


def scored_trees(arcs, spans, units, projective):
    """{heads, padded with -1: score} for the trees that use no forbidden arc."""
    found = {}
    for path in paths(spans, units):
        for tree in trees(len(path), projective):
            heads = [-1] * len(arcs)
            for word, head in zip(path, tree, strict=True):
                heads[word] = path[head]
            score = sum(arcs[word][heads[word]] for word in path)
            if score > -math.inf:
                found[tuple(heads)] = score
    return found
