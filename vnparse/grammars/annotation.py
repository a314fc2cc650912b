"""Parent annotation and horizontal markovisation (Klein and Manning 2003), and their inverse.

`NP^S` is an NP under an S. `@NP|A|N` is the start of an NP whose last two children so far are A, N.
"""

from vnparse.trees.phrases import Phrase, walk

PARTIAL = "@"


def annotated(tree: Phrase, vertical: int, horizontal: int | None) -> Phrase:
    """Each phrase shows `vertical` labels, its own included, and recalls `horizontal` children."""
    ancestors: list[str] = []
    levels: list[list[Phrase]] = [[]]
    for node, leaving in walk(tree):
        if not leaving:
            ancestors.append(node.label)
            levels.append([])
            continue
        label, children = "^".join(ancestors[: -vertical - 1 : -1]), levels.pop()
        ancestors.pop()
        if horizontal is not None and len(children) > 2:
            started = children[0]
            for count, child in enumerate(children[1:-1], 2):
                recent = [
                    sister.label for sister in node.children[max(0, count - horizontal) : count]
                ]
                started = Phrase("|".join([PARTIAL + label, *recent]), [started, child])
            children = [started, children[-1]]
        levels[-1].append(Phrase(label, children) if children else node)
    return levels[0][0]


def plain_label(symbol: str) -> str | None:
    """The treebank's label for a phrase symbol, or None if markovising made the symbol up."""
    return (
        None if symbol.startswith(PARTIAL) and symbol != PARTIAL else symbol.split("^")[0] or symbol
    )
