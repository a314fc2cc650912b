"""Finds the coordinations among the children of a phrase, in either of a scheme's two styles."""

from dataclasses import dataclass

from vnparse.trees.phrases import Label
from vnparse.trees.scheme import Coordination, Scheme


@dataclass(slots=True)
class Constituent:
    """A converted child of a phrase. `head`, `word` and `tag` are those of its head word."""

    label: Label
    head: int  # 0-based
    word: str
    tag: str
    is_word: bool


# By the position of a child: its governor, and its label unless the label rules are to choose it
Links = dict[int, tuple[Constituent, str | None]]


def coordinate(
    scheme: Scheme, category: str, children: list[Constituent], head: Constituent
) -> tuple[Constituent, Links]:
    """The phrase's head, which a chain may move, and the arcs that coordination decides."""
    rules = scheme.coordination
    if not rules or not any(_is_conjunction(child, rules) for child in children):
        return head, {}
    if rules.style == "around_head":
        return head, _around_head(scheme, rules, children, head)
    return _chained(_chains(scheme, rules, category, children), rules, children, head)


def _is_conjunction(child: Constituent, rules: Coordination) -> bool:
    return child.is_word and child.tag in rules.conjunctions


def _around_head(
    scheme: Scheme, rules: Coordination, children: list[Constituent], head: Constituent
) -> Links:
    """As in the released VnDT: conjunctions hang from the head, and conjuncts from them."""
    head_position = next(position for position, child in enumerate(children) if child is head)
    conjunctions = [
        position
        for position, child in enumerate(children)
        if position not in (0, head_position) and _is_conjunction(child, rules)
    ]

    links: Links = {}
    for conjunction in conjunctions:
        if conjunction > head_position:
            away_from_head = range(conjunction + 1, len(children))
        else:
            away_from_head = range(conjunction - 1, -1, -1)
        for position in away_from_head:
            sister = children[position]
            if _is_conjunction(sister, rules) or scheme.is_punctuation(sister.tag):
                break
            if sister.tag == head.tag:
                links[position] = children[conjunction], rules.after_conjunction

    if links:
        links.update(dict.fromkeys(conjunctions, (head, rules.link)))
    return links


def _chains(
    scheme: Scheme, rules: Coordination, category: str, children: list[Constituent]
) -> list[list[int]]:
    """The positions of the conjuncts and conjunctions of each coordination."""
    joins = [_is_conjunction(child, rules) for child in children]
    members = [
        position
        for position, child in enumerate(children)
        if not (child.is_word and child.word in rules.separators)
    ]

    def alike(left: int, right: int) -> bool:
        tags = children[left].tag, children[right].tag
        if joins[left] or joins[right] or any(map(scheme.is_punctuation, tags)):
            return False
        return category in rules.unlike or scheme.coarse(tags[0]) == scheme.coarse(tags[1])

    chains, start = [], 0
    while start < len(members):
        chain = [members[start]]
        while following := members[start + len(chain) : start + len(chain) + 2]:
            after_separator = following[0] > chain[-1] + 1
            if len(following) == 2 and joins[following[0]] and alike(chain[-1], following[1]):
                chain += following
            elif after_separator and alike(chain[-1], following[0]):
                chain.append(following[0])
            else:
                break
        start += len(chain)
        if any(joins[position] for position in chain[1:]):
            chains.append(chain)
    return chains


def _chained(
    chains: list[list[int]], rules: Coordination, children: list[Constituent], head: Constituent
) -> tuple[Constituent, Links]:
    """As in the paper: each member hangs from the one before, so the first conjunct is on top."""
    links: Links = {}
    for chain in chains:
        previous = children[chain[0]]
        if any(child is head for child in children[chain[0] : chain[-1] + 1]):
            head = previous
        for position in range(chain[0] + 1, chain[-1] + 1):
            if position not in chain:  # a separator
                links[position] = previous, None
                continue
            label = rules.after_conjunction if _is_conjunction(previous, rules) else rules.link
            links[position] = previous, label
            previous = children[position]
    return head, links
