"""What grammar in training adds to `+experiment=vndt`, at three sizes and over three seeds.

python scripts/benchmarks/ablate_grammar.py FOLDER [RUN_PATTERN] [KEY=VALUE ...]

Trains and scores the runs whose names match, such as `200-*` or `*-1`, and prints the tables of all
finished ones. Running it again resumes. Further keys, such as `data.root=`, go to every run.

The runs of one size share their trees and their number of epochs, and none stops early. Each is
scored as the VnDT paper does, with gold words and without punctuation. Dev chooses; test reports.
The 54 runs take about an hour and a half on one core.
"""

import json
import statistics
import sys
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from itertools import product
from pathlib import Path

from vnparse.cli.configuration import configured
from vnparse.files import replacing
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.training.data.protocol import protocol_scores
from vnparse.training.run import fit
from vnparse.training.settings import settings_from

EPOCHS = {"200": 16, "1000": 8, "all": 7}
SEEDS = (1, 2, 3)
CONDITIONS = {
    "plain": ["model.supertags=none", "model.constraints=null"],
    "dig_tags": ["model.supertags=dig", "model.constraints=null"],
    "dig_soft": ["model.supertags=dig", "model.constraints=soft"],
    "dig_hard": ["model.supertags=dig", "model.constraints=hard"],
    "both_tags": ["model.supertags=both", "model.constraints=null"],
    "ltag_soft": ["model.supertags=both", "model.constraints=soft", "model.grammar=ltag"],
}
# Short runs need many small steps, and a running average of weights that soon forgets the first.
COMMON = [
    "+experiment=vndt",
    "data.derive_phrases=true",
    "data.batch_units=320",
    "model.average=0.97",
    "trainer.threads=1",
    "trainer.progress=false",
]


def runs(folder: Path) -> Iterator[tuple[Path, list[str]]]:
    """Seed by seed, so that a part of the work already fills every cell."""
    for seed, size, condition in product(SEEDS, EPOCHS, CONDITIONS):
        keys = [
            *COMMON,
            *CONDITIONS[condition],
            f"seed={seed}",
            f"data.limit={'null' if size == 'all' else size}",
            f"trainer.max_epochs={EPOCHS[size]}",
            f"trainer.check_every={EPOCHS[size]}",
        ]
        yield folder / f"{size}-{condition}-{seed}", keys


def scores_of(output: Path, keys: list[str]) -> dict[str, float]:
    settings = settings_from(configured("train", [*keys, f"output={output}"], ["output"]))
    folder, splits = fit(settings)
    model = placed_model(folder / "best.ckpt", Hardware())
    return {
        name: protocol_scores(model, trees, settings.data.tags == "gold")["All"]["LAS"]
        for name, trees in (("Dev", splits.dev), ("Test", splits.test))
        if trees
    }


def finished(folder: Path, size: str, condition: str, split: str) -> list[float]:
    files = (folder / f"{size}-{condition}-{seed}" / "scores.json" for seed in SEEDS)
    found = [json.loads(file.read_bytes()) for file in files if file.exists()]
    return [scores[split] for scores in found if split in scores]


def summary(values: Sequence[float]) -> str:
    if len(values) < len(SEEDS):
        return f"{statistics.mean(values):.2f} ({len(values)} of {len(SEEDS)})" if values else ""
    return f"{statistics.mean(values):.2f} ± {statistics.stdev(values):.2f}"


def print_tables(folder: Path) -> None:
    for split in ("Dev", "Test"):
        print(f"\n| {split} LAS, by trees | {' | '.join(EPOCHS)} |\n|---{'|---:' * len(EPOCHS)}|")
        for condition, keys in CONDITIONS.items():
            cells = (summary(finished(folder, size, condition, split)) for size in EPOCHS)
            print(f"| `{' '.join(keys)}` | {' | '.join(cells)} |")
    print()
    dev: dict[str, list[float]] = {condition: [] for condition in CONDITIONS}
    for condition, size in product(CONDITIONS, EPOCHS):
        dev[condition] += finished(folder, size, condition, "Dev")
    if all(len(values) == len(SEEDS) * len(EPOCHS) for values in dev.values()):
        best = max(dev, key=lambda condition: statistics.mean(dev[condition]))
        print(f"The best mean on dev is that of {' '.join(CONDITIONS[best])}")


def main(folder: str, *arguments: str) -> None:
    extra = [argument for argument in arguments if "=" in argument]
    pattern = next((argument for argument in arguments if "=" not in argument), "*")
    for output, keys in runs(Path(folder)):
        if fnmatch(output.name, pattern) and not (output / "scores.json").exists():
            scores = scores_of(output, [*keys, *extra])
            with replacing(output / "scores.json") as scratch:
                scratch.write_text(json.dumps(scores), encoding="utf-8")
    print_tables(Path(folder))


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
