"""What a DIG adds to each system, language and training size, over three seeds.

python scripts/benchmarks/ablate_dig.py FOLDER [RUN_PATTERN]

Trains and scores the runs whose names match, and prints the table of all finished ones. Running it
again resumes. The 48 runs take about three hours on one core.
"""

import json
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from itertools import product
from pathlib import Path

from vnparse.cli.configuration import configured
from vnparse.evaluation.alignment import placed_arcs
from vnparse.evaluation.measures import las_by
from vnparse.grammars import Dig
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.training.data.sources import find_treebank
from vnparse.training.data.treebank import read_split
from vnparse.training.run import fit
from vnparse.training.settings import settings_from
from vnparse.training.tuning import Rerun, weigh_dig, weigh_words
from vnparse.trees.document import Sentence

EPOCHS = {  # at 700 sentences, and at full size
    "vtb_loglinear": (4, 4),
    "tud_loglinear": (3, 3),
    "vtb": (21, 15),
    "tud": (15, 6),
}
CONDITIONS = {
    "No grammar": ("plain", "none"),
    "Features": ("dig", "none"),
    "Soft": ("plain", "soft"),
    "Hard": ("plain", "hard"),
    "All": ("dig", "soft"),
}
DEV_SENTENCES = 600


def frames(sentences: Sequence[Sentence]) -> list[str]:
    """Without subtypes, and whatever the head's tag."""
    grammar = Dig.extract(sentences[:1])
    return [
        " ".join(label.partition(":")[0] for label in str(tree.frame).split())
        for sentence in sentences
        for tree in grammar.trees_of(sentence.words)
    ]


def measures(run: Rerun, possible: set[str]) -> dict[str, float]:
    parsed = run.parsed()
    pairs = list(zip(placed_arcs(run.gold), placed_arcs(parsed), strict=True))
    return {
        "LAS": 100 * las_by(run.gold, parsed, lambda _: None)[None].f1,
        "Complete match": 100 * statistics.mean(gold == found for gold, found in pairs),
        "Impossible frames": 1000 * statistics.mean(f not in possible for f in frames(parsed)),
    }


def scored(keys: list[str]) -> dict[str, dict[str, float]]:
    settings = settings_from(configured("train", keys, ()))
    folder, splits = fit(settings)
    whole = read_split(find_treebank(settings.data), "train") + splits.dev + splits.test
    model, possible = placed_model(folder / "best.ckpt", Hardware()), set(frames(whole))
    dev, test = (
        Rerun(model, gold, "lines", confidence=False, constraints="none")
        for gold in (splits.dev[:DEV_SENTENCES], splits.test)
    )
    weigh_words(dev)
    weigh_dig(dev)
    found = {}
    for strictness in ("none", "soft", "hard")[: 3 if settings.network.supertags == "none" else 2]:
        dev.use(constraints=strictness)
        test.use(constraints=strictness)
        found[strictness] = {"Dev LAS": 100 * dev.measure()} | measures(test, possible)
    return found


def runs(folder: Path) -> Iterator[tuple[Path, list[str]]]:
    for seed, experiment, full, features in product((1, 2, 3), EPOCHS, (0, 1), ("plain", "dig")):
        output = folder / f"{experiment}-{'all' if full else 700}-{features}-{seed}"
        epochs = EPOCHS[experiment][full]
        keys = {
            "+experiment": experiment,
            "seed": seed,
            "output": output,
            "model.supertags": "dig" if features == "dig" else "none",
            "model.loss": "local" if "loglinear" in experiment else "crf",  # the paper's, and ours
            "data.limit": "null" if full else 700,
            "data.derive_phrases": "false",
            "trainer.max_epochs": epochs,
            "trainer.check_every": epochs if "loglinear" in experiment else 3,
            "trainer.threads": 1,
            "trainer.progress": "false",
        }
        yield output, [f"{key}={value}" for key, value in keys.items()]


def print_tables(folder: Path) -> None:
    values: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for output, _ in runs(folder):
        if (output / "scores.json").exists():
            experiment, size, own, _ = output.name.split("-")
            found = json.loads((output / "scores.json").read_bytes())
            for condition, (features, strictness) in CONDITIONS.items():
                for measure, value in found[strictness].items() if features == own else ():
                    values[measure, f"{experiment}, {size}", condition].append(value)
    for measure in dict.fromkeys(key[0] for key in values):
        print(f"\n| {measure} | {' | '.join(CONDITIONS)} |\n|---{'|---:' * len(CONDITIONS)}|")
        for row in dict.fromkeys(key[1] for key in values):
            cells = (values.get((measure, row, condition), []) for condition in CONDITIONS)
            print(f"| {row} |", *(f"{summary(cell)} |" for cell in cells))


def summary(values: list[float]) -> str:
    if len(values) < 3:
        return f"{statistics.mean(values):.2f} ({len(values)} of 3)" if values else ""
    return f"{statistics.mean(values):.2f} ± {statistics.stdev(values):.2f}"


def main(folder: str, pattern: str = "*") -> None:
    for output, keys in runs(Path(folder)):
        if fnmatch(output.name, pattern) and not (output / "scores.json").exists():
            found = scored(keys)
            (output / "scores.json").write_text(json.dumps(found), encoding="utf-8")
    print_tables(Path(folder))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
