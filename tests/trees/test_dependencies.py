import itertools

from tests.decoders.enumeration import trees
from vnparse.trees.dependencies import lifted, tree_fault


def numbered(n, projective):
    return {tuple(0 if h == d else h + 1 for d, h in enumerate(t)) for t in trees(n, projective)}


def test_exactly_the_single_rooted_trees_have_no_fault():
    sound = {heads for heads in itertools.product(range(6), repeat=4) if not tree_fault(heads)}
    assert sound == numbered(4, projective=False)


def test_lifting_makes_any_tree_projective_and_leaves_projective_ones_alone():
    projective = numbered(5, True)
    for heads in numbered(5, False):
        result = tuple(lifted(heads))
        assert result in projective
        assert (result == heads) == (heads in projective)
