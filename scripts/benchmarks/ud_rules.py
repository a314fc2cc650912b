"""How many sentences UD's validator rejects at level 3, and LAS, with and without `ud_rules`.

python scripts/benchmarks/ud_rules.py CKPT TREEBANK_FOLDER [SPLIT]

Sentences are given and words are not. The split is dev unless named. It takes about a minute.
"""

import sys
from collections import Counter
from itertools import product
from pathlib import Path

from vnparse.evaluation.inputs import passages_for
from vnparse.evaluation.official import official_scores
from vnparse.evaluation.validity import ud_errors
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.treebank import read_split


def main(ckpt: str, treebank: str, split: str = "dev") -> None:
    model, gold = placed_model(ckpt, Hardware(device="cpu")), read_split(Path(treebank), split)
    tokenizer = UnitTokenizer(model.config.language)
    print(f"| {ckpt}, {len(gold)} {split} sentences | Invalid | UPOS | LAS | Commonest errors |")
    print("|---|---:|---:|---:|---|")
    for decoder, rules in product(("lattice", "mst"), (False, True)):
        options = Options.model_validate({"decoder": decoder, "ud_rules": rules})
        parsed = list(Engine(model, tokenizer, options).sentences(passages_for(gold, "lines")))
        scores, errors = official_scores(gold, parsed), ud_errors(parsed)
        invalid = sum(map(bool, errors)) / len(errors)
        kinds = Counter(name for own in errors for name in own).most_common(3)
        cells = [
            f"`decoder={decoder} ud_rules={str(rules).lower()}`",
            f"{invalid:.1%}",
            *(f"{100 * scores[metric].f1:.2f}" for metric in ("UPOS", "LAS")),
            ", ".join(f"{name} {count}" for name, count in kinds),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
