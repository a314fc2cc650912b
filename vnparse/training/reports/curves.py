"""A run's learning curves, from the CSV logs of all its starts."""

import csv
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure

from vnparse.files import replacing


def logged(folder: Path) -> dict[str, dict[int, float]]:
    """Each measure by epoch, counting from 1. An epoch that was repeated has its latest value."""
    curves: dict[str, dict[int, float]] = defaultdict(dict)
    files = folder.glob("logs/version_*/metrics.csv")
    for path in sorted(files, key=lambda path: (len(path.parent.name), path)):
        lines = path.read_text(encoding="utf-8").split("\n")[:-1]  # a kill can cut the last short
        for row in csv.DictReader(lines):
            for name, value in row.items():
                if value and name not in ("epoch", "step"):
                    curves[name][int(row["epoch"]) + 1] = float(value)
    return curves


def plot_curves(folder: Path) -> None:
    figure, curves = Figure(figsize=(10, 3.8), layout="constrained"), logged(folder)
    panels = {"loss_": "Training loss for a word", "dev_": "Dev F1 from raw text"}
    for axes, (prefix, title) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for name, values in curves.items():
            if name.startswith(prefix):
                axes.plot(
                    *zip(*sorted(values.items()), strict=True), ".-", label=name[len(prefix) :]
                )
        axes.set(title=title, xlabel="Epoch")
        axes.xaxis.get_major_locator().set_params(integer=True)
        if axes.lines:
            axes.legend(frameon=False)
    with replacing(folder / "curves.svg") as scratch:
        figure.savefig(scratch, format="svg", metadata={"Date": None})
