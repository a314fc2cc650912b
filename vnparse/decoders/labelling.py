"""The best tags and labels for given trees, where rules tie a word's label to its neighbours'.

An automaton reads the labels of each word's dependents, starting in a state that the word's own
label sets. That covers "at most one subject" as well as "a copula has no object". Viterbi over
the tree is then exact, in O(words * states * labels). For a word w:

    Own[w, label]       the label's score, with that of the best tag that suits it
    Rest[w, state]      the dependents of w so far, if reading them starts in this state
    Inside[w, label]    Own[w, label] * Rest[w, start(label)]

A broken rule costs `BROKEN` and does not forbid, so a mask in the scores always wins over it.
"""

from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.devices import upload
from vnparse.extension import has_kernels, kernels

# More than a model ever prefers one tag and label to another, in nats
BROKEN = 100.0


class LabelRules(NamedTuple):
    """Costs are 0 or `BROKEN`. State 0 takes every label and is never left; it reads the root."""

    tag_costs: Float[Tensor, "label tag"]
    side_costs: Float[Tensor, "2 label"]  # of a word that stands before its head, and of any other
    head_costs: Float[Tensor, "tag label"]  # of a label under a head with this tag
    fussy: Bool[Tensor, " tag"]  # has head costs, so no word is given it in place of its best tag
    start: Int[Tensor, " label"]
    next: Int[Tensor, "state label"]
    step_costs: Float[Tensor, "state label"]

    def to(self, device: torch.device) -> "LabelRules":
        return LabelRules(*(upload(table, device) for table in self))


class Labelling(NamedTuple):
    tags: Int[Tensor, " words"]
    labels: Int[Tensor, " words"]


def best_labelling(
    heads: Int[Tensor, " words"],
    sizes: Int[Tensor, " trees"],
    longest: int,
    tags: Float[Tensor, "words tag"],
    labels: Float[Tensor, "words label"],
    rules: LabelRules,
    compiled: bool = True,
) -> Labelling:
    """The words of all trees stand in one row, and `heads` are 0-based within each tree.

    No tree has more than `longest` words. Any rows after the last tree's are ignored.
    """
    if compiled and heads.device.type == "cpu" and has_kernels():
        arrays = (part.numpy() for part in (heads, sizes, tags, labels))
        found = kernels.best_labelling(*arrays, tuple(table.numpy() for table in rules), BROKEN)
        return Labelling(*torch.from_numpy(found))

    position = torch.arange(longest, device=heads.device)
    real = position < sizes[:, None]
    rows = ((sizes.cumsum(0) - sizes)[:, None] + position).where(real, 0)  # [tree, word]
    head = heads[rows].where(real, position)
    is_root = head == position

    tags, best_tag = _below_best(tags), tags.argmax(1, keepdim=True)
    is_best = best_tag == torch.arange(tags.shape[1], device=tags.device)
    tags = tags - BROKEN * (rules.fussy & ~is_best)
    tag_scores, tag_for_label = (tags[:, None] - rules.tag_costs).max(2)  # [words, label]
    own = (_below_best(labels) + tag_scores)[rows] - rules.side_costs[(head <= position).long()]
    own -= rules.head_costs[best_tag[rows.gather(1, head), 0]] * ~is_root[..., None]

    label = _viterbi(own, head, rules)
    # Padding writes to a spare row.
    places = rows.where(real, len(heads)).flatten()
    chosen = heads.new_zeros(len(heads) + 1).scatter_(0, places, label.flatten())[:-1]
    return Labelling(tag_for_label.gather(1, chosen[:, None])[:, 0], chosen)


def _below_best(scores: Tensor) -> Tensor:
    return scores - scores.amax(1, keepdim=True)


def _depths(head: Int[Tensor, "tree word"]) -> Int[Tensor, "tree word"]:
    """By pointer doubling, in a logarithmic number of steps."""
    depth = (head != torch.arange(head.shape[1], device=head.device)).long()
    for _ in range(head.shape[1].bit_length()):
        depth, head = depth + depth.gather(1, head), head.gather(1, head)
    return depth


def _viterbi(
    own: Float[Tensor, "tree word label"], head: Int[Tensor, "tree word"], rules: LabelRules
) -> Int[Tensor, "tree word"]:
    """Each step hands one word of every tree to its head, the deepest words first."""
    trees, n, _ = own.shape
    tree = torch.arange(trees, device=own.device)
    order = _depths(head).argsort(dim=1, descending=True, stable=True)
    # Roots and padding go to an extra word, number n, which stays in state 0.
    parent = head.where(head != torch.arange(n, device=own.device), n)
    steps = list(zip(order.unbind(1), parent.gather(1, order).unbind(1), strict=True))

    rest, pointers = own.new_zeros(trees, n + 1, len(rules.next)), []
    for word, above in steps:
        # Inside[w, label] = Own[w, label] * Rest[w, start(label)]                 [tree, label]
        inside = own[tree, word] + rest[tree, word][:, rules.start]
        # Rest[h, state] = max over label of Inside[w, label] * Step[state, label]
        #                  * Rest[h, next(state, label)]                    [tree, state, label]
        ways = inside[:, None] - rules.step_costs + rest[tree, above][:, rules.next]
        best, pointer = ways.max(2)
        rest[tree, above] = best
        pointers.append(pointer)

    states, labels = head.new_zeros(trees, n + 1), torch.zeros_like(head)
    for (word, above), pointer in zip(steps[::-1], pointers[::-1], strict=True):
        state = states[tree, above]
        label = pointer[tree, state]
        states[tree, above] = rules.next[state, label]
        states[tree, word] = rules.start[label]
        labels[tree, word] = label
    return labels
