"""D-accuracy: how many typed dependencies of LTAG derivations are right (Le-Hong et al. 2015)."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from vnparse.evaluation.measures import Tally
from vnparse.trees.derivations import Derivation

# A type, and where among the visible characters its governor and its dependent start and end
Relation = tuple[str, int, int, int, int]


def _placed(derivation: Derivation | None, typed: bool) -> set[Relation]:
    if not derivation:
        return set()
    at = list(accumulate((len("".join(s.word.split())) for s in derivation.steps), initial=0))
    return {
        (kind * typed, at[governor - 1], at[governor], at[dependent - 1], at[dependent])
        for kind, governor, dependent in derivation.relations()
    }


def relation_scores(
    gold: Sequence[Derivation], predicted: Sequence[Derivation | None], typed: bool
) -> tuple[dict[str, Tally], float]:
    """Tallies by type and for "all", and the share of complete matches.

    The words of a pair may differ. A sentence without a derivation misses all its relations.
    """
    tallies: dict[str, Tally] = defaultdict(Tally)
    matches = 0
    for right, other in zip(gold, predicted, strict=True):
        wanted, found = _placed(right, typed), _placed(other, typed)
        matches += other is not None and wanted == found
        for relation in wanted | found:
            for key in filter(None, ("all", relation[0])):
                tallies[key].gold += relation in wanted
                tallies[key].predicted += relation in found
                tallies[key].correct += relation in wanted and relation in found
    return dict(tallies), matches / max(1, len(gold))
