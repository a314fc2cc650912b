"""Section 5 of the LTAG parser paper: T-accuracy, D-accuracy, coverage and speed, on one thread.

python scripts/benchmark_ltag.py CKPT TREEBANK_FOLDER SCHEME [dev|test]

Gold is the derived tree and the derivation that extraction gives each tree. As in the paper, the
accuracies leave out punctuation and the sentences without a derivation.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from vnparse.evaluation.brackets import bracket_scores
from vnparse.evaluation.derivations import relation_scores
from vnparse.evaluation.inputs import passages_for
from vnparse.grammars.decomposition import Decomposer
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.text.units import UnitCutter
from vnparse.training.treebank import read_split
from vnparse.trees.derivations import Derivation
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import load_scheme

Parses = Sequence[Derivation | None]
TREE_MEASURES = ("F1", "Complete match", "Average crossing", "No crossing", "Tagging accuracy")
SYMBOLIC_WORDS = 15


def row(*cells: object) -> None:
    print("|", *(f"{c:.2f} |" if isinstance(c, float) else f"{c} |" for c in cells), flush=True)


def header(*names: str) -> None:
    print("\n|", *(f"{name} |" for name in names), "\n|---" + "|---:" * (len(names) - 1) + "|")


def parsed_pairs(gold: Sequence[Derivation], found: Parses) -> list[list[Derivation]]:
    pairs = [(right, other) for right, other in zip(gold, found, strict=True) if other]
    return [list(side) for side in zip(*pairs, strict=True)]


def report(name: str, gold: Sequence[Derivation], found: Parses, speed: object = "") -> None:
    wanted, parsed = parsed_pairs(gold, found)
    trees = bracket_scores([d.derived_tree() for d in wanted], [d.derived_tree() for d in parsed])
    relations = (relation_scores(wanted, parsed, typed) for typed in (True, False))
    row(
        name,
        100 * (1 - len(parsed) / len(gold)),
        *(trees[measure] for measure in TREE_MEASURES),
        *(100 * share for tallies, whole in relations for share in (tallies["all"].f1, whole)),
        speed,
    )


def timed(name: str, gold: Sequence[Derivation], parse: Callable[[], Parses]) -> Parses:
    parse()  # compiles the grammar
    start = time.perf_counter()
    found = parse()
    report(name, gold, found, round(len(gold) / (time.perf_counter() - start)))
    return found


def main(ckpt: str, treebank: str, scheme: str, split: str = "test") -> None:
    model = placed_model(ckpt, Hardware(device="cpu", threads=1))
    sentences, decompose = (
        read_split(Path(treebank), split, scheme),
        Decomposer(load_scheme(scheme)),
    )
    gold = [decompose(s.tree or to_phrases(s.words))[1] for s in sentences]
    engines = {
        prefer: Engine(
            model,
            UnitCutter(model.config.language),
            Options(decoder="ltag", prefer=prefer, confidence=False),
        )
        for prefer in ("score", "fewest_nodes")
    }
    grammar = engines["score"].grammars.own("ltag")

    def neural(kind: str, prefer: str = "score") -> Parses:
        return [s.derivation for s in engines[prefer].sentences(passages_for(sentences, kind))]

    def symbolic(some: list[Derivation], tagged: bool, fewest_nodes: bool) -> Parses:
        forests = (
            grammar.parse(
                [step.word for step in d.steps],
                [step.template.tag for step in d.steps] if tagged else None,
                fewest_nodes=fewest_nodes,
            )
            for d in some
        )
        return [next((derivation for derivation, _ in forest), None) for forest in forests]

    relations = ("D, typed", "complete", "D, untyped", "complete")
    header(split, "No parse %", *TREE_MEASURES, *relations, "Sentences a second")
    timed("Raw sentences", gold, partial(neural, "lines"))
    found = timed("Words given", gold, partial(neural, "words"))
    brief = [i for i, derivation in enumerate(gold) if len(derivation.steps) <= 10]
    report("up to 10 words", [gold[i] for i in brief], [found[i] for i in brief])
    timed("`prefer=fewest_nodes`", gold, partial(neural, "words", "fewest_nodes"))
    short = [derivation for derivation in gold if len(derivation.steps) <= SYMBOLIC_WORDS]
    timed("Grammar alone, fewest nodes", short, partial(symbolic, short, False, True))
    timed("with gold tags", short, partial(symbolic, short, True, True))
    timed("with gold tags, most probable", short, partial(symbolic, short, True, False))
    header("Words given", "Gold", "Precision", "Recall", "F1")
    wanted, parsed = parsed_pairs(gold, found)
    for kind, tally in sorted(relation_scores(wanted, parsed, typed=True)[0].items()):
        row(kind, tally.gold, 100 * tally.precision, 100 * tally.recall, 100 * tally.f1)


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
