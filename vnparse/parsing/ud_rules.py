"""Compiles `ud_rules.toml` to masks over a model's tags and labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from vnparse.decoders.labelling import BROKEN, LabelRules
from vnparse.devices import upload
from vnparse.errors import Schema
from vnparse.models.config import Inventory
from vnparse.trees.scheme import read_table

# The share of a model's tags, and of its labels, that must be UD's for the rules to apply
_NEARLY_ALL = 0.8


class _Table(Schema):
    tags: list[str]
    relations: list[str]
    head_first: list[str]
    at_most_one: list[list[str]]
    exempt: list[str]
    never_crossing: list[str]
    only_tags: dict[str, list[str]]
    never_tags: dict[str, list[str]]
    only_relations: dict[str, list[str]]
    never_dependents: dict[str, list[str]]
    only_dependents: dict[str, list[str]]

    def suits(self, relation: str, tag: str) -> bool:
        return (
            tag in self.only_tags.get(relation, [tag])
            and tag not in self.never_tags.get(relation, [])
            and relation in self.only_relations.get(tag, [relation])
        )


@cache
def _table() -> _Table:
    return read_table(_Table, Path(__file__).with_name("ud_rules.toml"))


@dataclass
class UdRules:
    labelling: LabelRules
    pair_costs: Float[Tensor, "dependent_tag head_tag"]  # of an arc that no labels can make right
    never_crossing: Bool[Tensor, " tag"]

    def arc_costs(self, tags: Int[Tensor, "batch words"]) -> Float[Tensor, "batch dependent head"]:
        columns = tags[:, None].expand(-1, tags.shape[1], -1)
        return self.pair_costs[tags].gather(2, columns)


def ud_rules_for(inventory: Inventory, device: torch.device) -> UdRules | None:
    """None for a model of another scheme."""
    tags = tuple(tag or "" for tag in inventory.upos)
    return _compiled(tags, tuple(label or "" for label in inventory.labels), device)


def _relation(label: str) -> str:
    return label.partition(":")[0]


def _mostly(names: Sequence[str], known: list[str]) -> bool:
    return sum(name in known for name in names) >= _NEARLY_ALL * len(names)


def _costs(allowed: list[list[bool]]) -> Tensor:
    return BROKEN * ~torch.tensor(allowed)


@lru_cache(maxsize=16)
def _compiled(
    tags: tuple[str, ...], labels: tuple[str, ...], device: torch.device
) -> UdRules | None:
    table, relations = _table(), list(map(_relation, labels))
    if not (_mostly(tags, table.tags) and _mostly(relations, table.relations)):
        return None
    suited = [[table.suits(relation, tag) for tag in tags] for relation in relations]
    before_head = [relation not in table.head_first for relation in relations]
    refused = [table.never_dependents.get(tag, []) for tag in tags]
    under_tag = [[relation not in own for relation in relations] for own in refused]
    start, following, step_costs = _automaton(table, labels)
    labelling = LabelRules(
        tag_costs=_costs(suited),
        side_costs=_costs([before_head, [True] * len(labels)]),
        head_costs=_costs(under_tag),
        fussy=torch.tensor(list(map(bool, refused))),
        start=start,
        next=following,
        step_costs=step_costs,
    )

    # An arc between two tags needs a label for the head that takes some label of the dependent.
    inner = torch.tensor([relation != "root" for relation in relations])
    label_of_tag = (torch.tensor(suited) & inner[:, None]).float()  # [label, tag]
    takes = (step_costs[start] == 0).float()  # [head's label, dependent's label]
    impossible = (label_of_tag.T @ takes.T @ label_of_tag == 0).fill_diagonal_(False)
    never_crossing = torch.tensor([tag in table.never_crossing for tag in tags])
    return UdRules(
        labelling.to(device), upload(BROKEN * impossible, device), upload(never_crossing, device)
    )


class _State(NamedTuple):
    """What a word still takes as a dependent."""

    relations: frozenset[str] | None  # None stands for all
    filled: frozenset[int] | None  # its groups of `at_most_one`; None if they are not counted


def _step(table: _Table, state: _State, label: str) -> _State | None:
    """None where the dependent breaks a rule."""
    relation = _relation(label)
    if state.relations is not None and relation not in state.relations:
        return None
    if state.filled is None or label in table.exempt:
        return state
    groups = {number for number, group in enumerate(table.at_most_one) if relation in group}
    return None if groups & state.filled else state._replace(filled=state.filled | groups)


def _automaton(table: _Table, labels: Sequence[str]) -> tuple[Tensor, Tensor, Tensor]:
    """`start`, `next` and `step_costs`, over the states that these labels can reach."""
    states = [_State(None, None)]

    def number(state: _State) -> int:
        if state not in states:
            states.append(state)
        return states.index(state)

    start = []
    for label in labels:
        only = table.only_dependents.get(_relation(label))
        start.append(number(_State(None if only is None else frozenset(only), frozenset())))
    following, allowed = [], []
    for state in states:  # which grows meanwhile
        steps = [_step(table, state, label) for label in labels]
        following.append([number(step or state) for step in steps])
        allowed.append([step is not None for step in steps])
    return torch.tensor(start), torch.tensor(following), _costs(allowed)


def badly_crossing(heads: Int[Tensor, "batch words"]) -> Bool[Tensor, "batch words"]:
    """The words whose arc would be wrong for punctuation. The root is its own head, and -1 pads.

    Such an arc passes over a word that is not below its head, or it makes another arc do so.
    """
    n = heads.shape[1]
    position = torch.arange(n, device=heads.device)
    is_attached = (heads >= 0) & (heads != position)
    parent = heads.where(is_attached, position)
    # [batch, word, ancestor], by pointer doubling. A word counts as its own ancestor.
    is_below, above = (position[:, None] == position).expand(len(heads), n, n), parent
    for _ in range(n.bit_length()):
        is_below = is_below | is_below.gather(1, above[..., None].expand(-1, -1, n))
        above = above.gather(1, above)

    # All of these are [batch, word, other]. The root's arc comes from before the sentence.
    to_head = (heads.where(is_attached, -1) - position)[..., None]
    towards_head = (position - position[:, None]) * to_head.sign()
    is_between, is_behind = (towards_head > 0) & (towards_head < to_head.abs()), towards_head < 0
    under_head = is_below.mT.gather(1, parent[..., None].expand(-1, -1, n))
    others_head = parent[:, None].expand(-1, n, -1)
    crosses = is_between & is_behind.gather(2, others_head)
    crosses |= is_behind & is_between.gather(2, others_head)
    blamed = crosses & ~is_below.gather(2, others_head)
    return (blamed | (is_between & ~under_head)).any(2) & (heads >= 0)
