"""Section 5 of the LTAG parser paper: T-accuracy, D-accuracy, coverage and speed, on one thread.

python scripts/benchmarks/ltag.py CKPT TREEBANK_FOLDER SCHEME [dev|test]

Gold is the derived tree and the derivation that extraction gives each tree. As in the paper, the
accuracies leave out punctuation and the sentences without a derivation. Test sentences that occur
in train are dropped. SCHEME should be the one that the model's LTAG came from: for the bundled
`vi`, viettreebank-bundled. With `-` for CKPT, only the grammar parses.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from vnparse.evaluation.brackets import bracket_scores
from vnparse.evaluation.derivations import relation_scores
from vnparse.evaluation.inputs import passages_for
from vnparse.grammars import Ltag
from vnparse.grammars.decomposition import Decomposer
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.treebank import read_split
from vnparse.trees.derivations import Derivation
from vnparse.trees.document import Sentence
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
    start = time.perf_counter()
    found = parse()
    report(name, gold, found, round(len(gold) / (time.perf_counter() - start)))
    return found


def grammar_alone(grammar: Ltag, gold: Sequence[Derivation]) -> None:
    short = [derivation for derivation in gold if len(derivation.steps) <= SYMBOLIC_WORDS]

    def parse(tagged: bool, fewest_nodes: bool, back_off: bool) -> Parses:
        found = []
        for derivation in short:
            words = [step.word for step in derivation.steps]
            tags = [step.template.tag for step in derivation.steps] if tagged else None
            forest = grammar.parse(words, tags, fewest_nodes=fewest_nodes, back_off=back_off)
            found.append(next((best for best, _ in forest), None))
        return found

    grammar.parse([short[0].steps[0].word])  # compiles it
    for name, tagged in (("Grammar alone", False), ("Grammar alone, gold tags", True)):
        timed(name, short, partial(parse, tagged, False, True))
        timed("`back_off=False`", short, partial(parse, tagged, False, False))
        timed("`fewest_nodes=True`", short, partial(parse, tagged, True, False))


def with_model(ckpt: str, sentences: Sequence[Sentence], gold: Sequence[Derivation]) -> None:
    model = placed_model(ckpt, Hardware(device="cpu", threads=1))
    tokenizer = UnitTokenizer(model.config.language)
    engines = {
        prefer: Engine(model, tokenizer, Options(decoder="ltag", prefer=prefer, confidence=False))
        for prefer in ("score", "fewest_nodes")
    }
    for engine in engines.values():  # compiles the grammar
        list(engine.sentences(passages_for(sentences[:1], "words")))

    def parse(kind: str, prefer: str = "score") -> Parses:
        return [s.derivation for s in engines[prefer].sentences(passages_for(sentences, kind))]

    timed("Raw sentences", gold, partial(parse, "lines"))
    found = timed("Words given", gold, partial(parse, "words"))
    brief = [i for i, derivation in enumerate(gold) if len(derivation.steps) <= 10]
    report("up to 10 words", [gold[i] for i in brief], [found[i] for i in brief])
    timed("`prefer=fewest_nodes`", gold, partial(parse, "words", "fewest_nodes"))

    header("Words given", "Gold", "Precision", "Recall", "F1")
    wanted, parsed = parsed_pairs(gold, found)
    for kind, tally in sorted(relation_scores(wanted, parsed, typed=True)[0].items()):
        row(kind, tally.gold, 100 * tally.precision, 100 * tally.recall, 100 * tally.f1)


def main(ckpt: str, treebank: str, scheme: str, split: str = "test") -> None:
    train, sentences = (read_split(Path(treebank), name, scheme) for name in ("train", split))
    decompose = Decomposer(load_scheme(scheme))
    gold = [decompose(s.tree or to_phrases(s.words))[1] for s in sentences]
    grammar = Ltag.extract((s.tree or to_phrases(s.words) for s in train), scheme=scheme)

    relations = ("D, typed", "complete", "D, untyped", "complete")
    header(split, "No parse %", *TREE_MEASURES, *relations, "Sentences a second")
    grammar_alone(grammar, gold)
    if ckpt != "-":
        with_model(ckpt, sentences, gold)


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
