"""A DIG as tensors over a model's tags and labels, and the spans that a dependency tree allows."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from random import Random

import torch
from jaxtyping import Bool, Int
from torch import Tensor

from vnparse.decoders.frames import FrameTables
from vnparse.devices import HOST, upload
from vnparse.grammars.dig import RIGHT, Dig, Frame, symbol
from vnparse.trees.dependencies import lifted

Names = Sequence[str | None]
# A side with more complements than this has too many parts to list, and counts as unattested.
_MOST_SHUFFLED = 8


def _index(cells: Sequence[tuple[int, ...]], axes: int) -> tuple[Tensor, ...]:
    return tuple(torch.tensor(cells).view(-1, axes).long().T)


def _side_states(frames: Sequence[Frame]) -> dict[tuple[str, ...], int]:
    """Every part of a side of a frame, the empty one first."""
    sides = {side for frame in frames for side in frame}
    parts: set[tuple[str, ...]] = {()}
    for side in sides:
        if len(side) <= _MOST_SHUFFLED:
            for size in range(1, len(side) + 1):
                parts.update(combinations(side, size))
    return {part: number for number, part in enumerate(sorted(parts))}


class DigTensors:
    """The last state and the last frame stand for all that the grammar lacks."""

    def __init__(
        self, grammar: Dig, tags: Names, labels: Names, device: torch.device = HOST
    ) -> None:
        self.tags = {symbol(name): number for number, name in enumerate(tags)}
        names = list(map(symbol, labels))
        self.frames = sorted({frame for _, frame in grammar._frames})
        self.numbers = {frame: number for number, frame in enumerate(self.frames)}
        states, complements = _side_states(self.frames), list(filter(grammar.is_complement, names))
        following = []  # [state, symbol]. Symbol 0 is any adjunct, which changes no state.
        for part, number in states.items():
            grown = [tuple(sorted((*part, label))) for label in complements]
            following.append([number, *(states.get(side, len(states)) for side in grown)])
        frame_of = torch.full((len(states) + 1,) * 2, len(self.frames))
        for (left, right), number in self.numbers.items():
            if left in states and right in states:
                frame_of[states[left], states[right]] = number
        by_tag: dict[tuple[int, int], float] = defaultdict(float)
        for tree, entry in grammar.trees.items():
            if tree.tag in self.tags:
                by_tag[self.tags[tree.tag], self.numbers[tree.frame]] += entry.count
        self.counts = torch.zeros(len(tags), len(self.frames) + 1)
        self.counts[_index(list(by_tag), 2)] = torch.tensor(list(by_tag.values()))
        licensed = torch.zeros(len(tags), 2, len(tags), len(labels), dtype=torch.bool)
        cells = [
            (self.tags[head], side == RIGHT, self.tags[dependent], names.index(label))
            for head, side, label, dependent in grammar._links
            if head in self.tags and dependent in self.tags and label in names
        ]
        licensed[_index(cells, 4)] = True
        self.tables = FrameTables(
            torch.tensor([*following, [len(states)] * (len(complements) + 1)]),
            frame_of,
            self.counts > 0,
            licensed,
            torch.tensor([complements.index(n) + 1 if n in complements else 0 for n in names]),
        )
        # `tables` is for the search, on the host. The rest checks a given tree, on the device.
        self._licensed, self._attested = upload(licensed, device), upload(self.counts > 0, device)
        self._unlicensed = ~licensed.any(3).permute(1, 2, 0)  # [side, dependent, head]
        self._keys, self._frame_keys, self._frame_order = (
            upload(table, device) for table in _frame_keys(self.frames, names, complements)
        )

    def unlicensed(self, tags: Int[Tensor, "batch words"]) -> Bool[Tensor, "batch dependent head"]:
        """The arcs that are a violation whatever their label."""
        by_side = upload(self._unlicensed, tags.device)
        columns = tags[:, None].expand(-1, tags.shape[1], -1)
        left, right = (side[tags].gather(2, columns) for side in by_side)
        return left.triu_(1) | right.tril_(-1)

    def unlicensed_labels(
        self, tags: Int[Tensor, "*trees words"], heads: Int[Tensor, "*trees words"]
    ) -> Bool[Tensor, "*trees words label"]:
        """For each word's arc. As in the decoders, a root is its own head, and -1 is no word."""
        side, attached = _sides(heads)
        licensed = self._licensed[tags.gather(-1, heads.clamp(min=0)), side, tags]
        return ~licensed & attached[..., None]

    def frames_of(
        self, heads: Int[Tensor, "*trees words"], labels: Int[Tensor, "*trees words"]
    ) -> Int[Tensor, "*trees words"]:
        side, attached = _sides(heads)
        own = self._keys[side, labels.clamp(min=0)] * attached
        keys = torch.zeros_like(own).scatter_add_(-1, heads.clamp(min=0), own)
        place = torch.searchsorted(self._frame_keys, keys)
        return self._frame_order[place].where(self._frame_keys[place] == keys, len(self.frames))

    def unattested(self, tags: Tensor, frames: Tensor) -> Bool[Tensor, "*trees words"]:
        return ~self._attested[tags, frames]


def _sides(heads: Tensor) -> tuple[Tensor, Tensor]:
    """1 for a word to the right of its head; and whether it has a head."""
    position = torch.arange(heads.shape[-1], device=heads.device)
    return (heads < position).long(), (heads >= 0) & (heads != position)


def _frame_keys(
    frames: Sequence[Frame], labels: Sequence[str], complements: Sequence[str]
) -> tuple[Int[Tensor, "side label"], Int[Tensor, " keys"], Int[Tensor, " keys"]]:
    """A frame is a bag of labels, so the sum of a random key for each label tells it from others.

    Returns those keys, the frames' sums in order, and each sum's frame. The last is above any sum.
    """
    random = Random(0)
    left_keys = {label: random.getrandbits(48) for label in complements}
    right_keys = {label: random.getrandbits(48) for label in complements}
    sums = {2**63 - 1: len(frames)}
    for number, frame in enumerate(frames):
        sides = [(left_keys, frame.left), (right_keys, frame.right)]
        if all(len(side) <= _MOST_SHUFFLED and set(side) <= own.keys() for own, side in sides):
            sums[sum(own[label] for own, side in sides for label in side)] = number
    by_label = [
        [left_keys.get(label, 0) for label in labels],
        [right_keys.get(label, 0) for label in labels],
    ]
    ordered, numbers = zip(*sorted(sums.items()), strict=True)
    return torch.tensor(by_label), torch.tensor(ordered), torch.tensor(numbers)


def cutting_spans(heads: Sequence[int]) -> Bool[Tensor, "first last"]:
    """The spans that are not one word with the whole subtrees of its nearest dependents."""
    heads, n = lifted(heads), len(heads)
    first, last = list(range(n)), list(range(n))
    for word in range(n):
        above = word
        while (above := heads[above] - 1) >= 0:
            first[above], last[above] = min(first[above], word), max(last[above], word)
    starts, ends = [[word] for word in range(n)], [[word] for word in range(n)]
    for word, head in enumerate(heads):
        if head > word + 1:
            starts[head - 1].append(first[word])
        elif head:
            ends[head - 1].append(last[word])
    cutting = torch.ones(n, n, dtype=torch.bool)
    cutting[_index([span for own in map(product, starts, ends) for span in own], 2)] = False
    return cutting
