from itertools import product

import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.decoders.enumeration import trees
from vnparse.decoders.labelling import BROKEN, LabelRules, best_labelling

TAGS, LABELS, STATES = 2, 3, 3


def random_rules():
    def costs(*shape):
        return BROKEN * (torch.rand(shape) < 0.2)

    head_costs, steps = costs(TAGS, LABELS), costs(STATES, LABELS)
    following = torch.randint(STATES, (STATES, LABELS))
    head_costs[0] = steps[0] = following[0] = 0
    start = torch.randint(STATES, (LABELS,))
    tables = head_costs, head_costs.any(1), start, following, steps
    return LabelRules(costs(LABELS, TAGS), costs(2, LABELS), *tables)


def score_of(heads, tags, labels, tag_scores, label_scores, rules):
    """A word reads its dependents from the right."""
    best = [row.index(max(row)) for row in tag_scores]
    total, states = 0, [rules.start[label] for label in labels]
    for word in reversed(range(len(heads))):
        head, tag, label = heads[word], tags[word], labels[word]
        total += tag_scores[word][tag] + label_scores[word][label]
        total -= rules.tag_costs[label][tag] + rules.side_costs[head <= word][label]
        total -= BROKEN * (rules.fussy[tag] and tag != best[word])
        if head != word:
            total -= rules.head_costs[best[head]][label] + rules.step_costs[states[head]][label]
            states[head] = rules.next[states[head]][label]
    return total


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.lists(st.integers(1, 4), min_size=1, max_size=2))
def test_the_tensor_program_finds_the_best_labelling_of_all(seed, sizes):
    torch.manual_seed(seed)
    forest = [list(trees(size, False)) for size in sizes]
    forest = [every[seed % len(every)] for every in forest]
    heads, rules = torch.tensor([head for tree in forest for head in tree]), random_rules()
    scores = torch.randn(len(heads), TAGS), torch.randn(len(heads), LABELS)
    found = best_labelling(heads, torch.tensor(sizes), 4, *scores, rules, compiled=False)
    listed, first = LabelRules(*(table.tolist() for table in rules)), 0
    for tree in forest:
        words = slice(first, first := first + len(tree))
        own = [part[words].tolist() for part in scores]
        choices = product(*(product(range(n), repeat=len(tree)) for n in (TAGS, LABELS)))
        best = max(score_of(tree, *choice, *own, listed) for choice in choices)
        chosen = (part[words].tolist() for part in found)
        assert score_of(tree, *chosen, *own, listed) == pytest.approx(best, abs=1e-3)


def test_heads_with_a_cycle_are_refused():
    rules = random_rules()._replace(tag_costs=torch.full((LABELS, TAGS), BROKEN))
    scores = torch.zeros(2, TAGS), torch.zeros(2, LABELS)
    with pytest.raises(ValueError, match="cycle"):
        best_labelling(torch.tensor([1, 0]), torch.tensor([2]), 2, *scores, rules)
