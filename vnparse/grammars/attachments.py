"""Where words attach in an LTAG's derivations, counted by their tags and their distance.

Elementary trees say what may attach, but not to which of several hosts. These counts decide that
when no neural scorer does.
"""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

from vnparse.trees.derivations import Derivation

# Distances are counted in bands. Each starts at one of these, and holds about so many words.
_BAND_STARTS, _BAND_WIDTHS = (1, 2, 3, 4, 6, 10), (1, 1, 1, 2, 4, 12)
# A distribution is mixed with this many counts' worth of the more general one.
_BACK_OFF = 10

# The dependent's tag, the head's tag, and how far to the right the head is
Key = tuple[str, str, int]


def _band(offset: int) -> int:
    return bisect_right(_BAND_STARTS, abs(offset)) - 1


@lru_cache(maxsize=1 << 10)
def _rounded(offset: int) -> int:
    start = _BAND_STARTS[_band(offset)]
    return start if offset > 0 else -start


class Attachments:
    def __init__(self) -> None:
        self.counts: dict[Key, float] = defaultdict(float)

    def add(self, dependent: str, head: str, offset: int, count: float = 1) -> None:
        self.counts[dependent, head, _rounded(offset)] += count

    def learn(self, derivation: Derivation) -> None:
        steps = derivation.steps
        for number, step in enumerate(steps, 1):
            if step.head:
                self.add(step.template.tag, steps[step.head - 1].template.tag, step.head - number)

    def lines(self) -> Iterator[str]:
        for (dependent, head, offset), count in sorted(self.counts.items()):
            yield f"attach\t{count:.15g}\t{dependent}\t{head}\t{offset:+}"

    @cached_property
    def _totals(self) -> Counter[tuple[str | None, int | None]]:
        """By the dependent's tag and the offset. None stands for any."""
        totals: dict[tuple[str | None, int | None], float] = defaultdict(float)
        for (dependent, _, offset), count in self.counts.items():
            for key in ((dependent, offset), (dependent, None), (None, offset), (None, None)):
                totals[key] += count
        return Counter(totals)

    def _score(self, dependent: str, head: str, offset: int) -> float:
        """log P(head's tag, offset | dependent's tag) / P(head's tag), for one word of the band."""
        totals, offset = self._totals, _rounded(offset)
        everything, own = totals[None, None] + 1, totals[dependent, None] + _BACK_OFF
        head_share = (totals[head, None] + 1) / everything

        any_offset = (totals[None, offset] + 1) / everything
        own_offset = (totals[dependent, offset] + _BACK_OFF * any_offset) / own
        seen = self.counts.get((dependent, head, offset), 0)
        joint = (seen + _BACK_OFF * own_offset * head_share) / own
        return math.log(joint / head_share / _BAND_WIDTHS[_band(offset)])

    def scores(self, tags: Sequence[str]) -> list[list[float]]:
        """[dependent, head], with 0 on the diagonal, which stands for the root."""
        rows = []
        for dependent, tag in enumerate(tags):
            row = [
                self._score(tag, other, head - dependent) if head != dependent else 0
                for head, other in enumerate(tags)
            ]
            rows.append(row)
        return rows
