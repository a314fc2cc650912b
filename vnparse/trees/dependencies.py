"""Checks and transforms on lists of heads, which are 1-based with 0 for the root."""

from collections.abc import Sequence


def tree_fault(heads: Sequence[int]) -> tuple[int, str] | None:
    """The index of a word that keeps `heads` from being one tree, and why."""
    for index, head in enumerate(heads):
        if not 0 <= head <= len(heads):
            return index, f"head {head} is outside the sentence"
    roots = [index for index, head in enumerate(heads) if head == 0]
    if len(roots) > 1:
        return roots[1], "the sentence has a second root"
    rooted = {0}
    for word in range(1, len(heads) + 1):
        path = set()
        while word not in rooted:
            if word in path:
                return word - 1, "the heads form a cycle"
            path.add(word)
            word = heads[word - 1]
        rooted |= path
    return None


def is_projective(heads: Sequence[int]) -> bool:
    """Whether no two arcs cross, the root's included."""
    open_ends: list[int] = []
    for left, right in sorted((min(arc), -max(arc)) for arc in enumerate(heads, 1)):
        while open_ends and open_ends[-1] <= left:
            open_ends.pop()
        if open_ends and open_ends[-1] < -right:
            return False
        open_ends.append(-right)
    return True


def lifted(heads: Sequence[int]) -> list[int]:
    """A projective tree: the shortest non-projective arc moves to its grandparent, and so on."""
    heads = list(heads)

    def dominates(head: int, word: int) -> bool:
        while word not in (head, 0):
            word = heads[word - 1]
        return word == head

    def crosses(head: int, word: int) -> bool:
        between = range(min(head, word) + 1, max(head, word))
        return not all(dominates(head, inner) for inner in between)

    while not is_projective(heads):
        arcs = enumerate(heads, 1)
        crossing = [(abs(head - word), word) for word, head in arcs if crosses(head, word)]
        _, word = min(crossing)
        heads[word - 1] = heads[heads[word - 1] - 1]
    return heads
