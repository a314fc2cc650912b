"""Bracket F1 of PCFGs and of the neural span scorer, and the PCFG paper's two experiments.

python scripts/benchmarks/phrases.py CKPT TREEBANK_FOLDER SCHEME [dev|test]

A dependency treebank is projected to phrases. Words are given, and tags are the model's own
unless a row says otherwise.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import Any

from vnparse.evaluation.brackets import bracket_scores
from vnparse.evaluation.inputs import passages_for
from vnparse.grammars import Pcfg
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.treebank import read_split
from vnparse.training.examples.phrases import target_tree
from vnparse.trees.phrases import Phrase

COLUMNS = ("Recall", "Precision", "F1", "Complete match", "Tagging accuracy")


def by_grammar(grammar: Pcfg, gold: Sequence[Phrase], tagged: Sequence[Phrase]) -> list[Phrase]:
    """Parses the words of `gold` with the tags of `tagged`."""
    trees = []
    for right, other in zip(gold, tagged, strict=True):
        words, tags = [x.word or "" for x in right.leaves()], [x.label for x in other.leaves()]
        best = next(grammar.parse(words, tags), None)
        trees.append(best[0] if best else grammar._normal_form.fallback(words, tags))
    return trees


def main(ckpt: str, treebank: str, scheme: str, split: str = "test") -> None:
    model = placed_model(ckpt, Hardware(device="cpu"))
    sentences = [read_split(Path(treebank), name, scheme) for name in ("train", split)]
    train, gold = ([t for s in side if (t := target_tree(s, derive=True))] for side in sentences)

    def neural(**options: Any) -> list[Phrase]:
        engine = Engine(
            model, UnitTokenizer(model.config.language), Options(decoder="cyk", **options)
        )
        return [s.tree for s in engine.sentences(passages_for(sentences[1], "words")) if s.tree]

    def row(name: str, trees: list[Phrase], *extra: object) -> None:
        scores = bracket_scores(gold, trees)
        fallbacks = sum(tree.label.endswith("-FALLBACK") for tree in trees)
        cells = [name, *extra, *(f"{scores[column]:.2f}" for column in COLUMNS), fallbacks]
        print("|", *(f"{cell} |" for cell in cells), flush=True)

    def header(*names: str) -> None:
        names = (*names, *COLUMNS, "Fallbacks")
        print("\n|", *(f"{name} |" for name in names), "\n|---" + "|---:" * (len(names) - 1) + "|")

    tagged, plain = neural(), Pcfg.extract(train)
    header(f"{Path(treebank).name}, {split}")
    row("Plain PCFG", by_grammar(plain, gold, tagged))
    row("Plain PCFG, gold tags", by_grammar(plain, gold, gold))
    row("Plain PCFG over words", by_grammar(Pcfg.extract(train, lexical=True), gold, tagged))
    row("Annotated PCFG", by_grammar(Pcfg.extract(train, vertical=2, horizontal=1), gold, tagged))
    row("Neural", tagged)
    row("Neural, `constraints=soft`", neural(constraints="soft"))
    row("Neural, `constraints=hard`", neural(constraints="hard"))
    Random(0).shuffle(train)
    header("Training trees", "CNF rules")
    for count in (200, *(round(len(train) * share) for share in (0.25, 0.5, 1))):
        grammar = Pcfg.extract(train[:count])
        row(f"{count:,}", by_grammar(grammar, gold, tagged), f"{grammar._normal_form.size:,}")
    lexical = Pcfg.extract(train[:200], lexical=True)
    row("200, over words", by_grammar(lexical, gold, tagged), f"{lexical._normal_form.size:,}")


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
