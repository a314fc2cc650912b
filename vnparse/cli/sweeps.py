"""The trials of a Hydra multirun. A launcher may run them anywhere, so they report in files."""

import hashlib
import time
import uuid
from collections.abc import Sequence
from pathlib import Path

from filelock import BaseFileLock, FileLock
from hydra.core.override_parser.overrides_parser import OverridesParser

from vnparse.errors import Schema
from vnparse.files import replacing


class Trial(Schema):
    number: int
    varied: list[str]
    model: Path | None = None
    score: float | None = None
    test: dict[str, dict[str, float]] | None = None
    source: str = "treebank"
    paper_tags: str | None = None  # gold or predicted, if the VnDT paper's scores apply
    error: str | None = None


def _digest(overrides: Sequence[str]) -> str:
    return hashlib.sha256(ascii(sorted(overrides)).encode()).hexdigest()[:8]


def folder_suffix(trial: Trial) -> str:
    """A fingerprint leaves `trainer` out, so trials that vary it need more to keep them apart."""
    own = [override for override in trial.varied if override.lstrip("+").startswith("trainer")]
    return f"-{_digest(own)}" if own else ""


class Sweep:
    def __init__(self, arguments: Sequence[str]) -> None:
        self.arguments = arguments
        self.folder = Path("runs/sweep", f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}")

    def varied(self, overrides: Sequence[str]) -> list[str]:
        """Those of a trial's overrides that the command line does not fix."""
        parser, keys = OverridesParser.create(), {each.partition("=")[0] for each in overrides}
        given = [each for each in self.arguments if each.partition("=")[0] in keys]
        fixed = {o.key_or_group for o in parser.parse_overrides(given) if not o.is_sweep_override()}
        return [each for each in overrides if parser.parse_override(each).key_or_group not in fixed]

    def turn(self, trial: Trial) -> BaseFileLock:
        """Optuna may propose the same values twice at once. The second then finds them trained."""
        self.folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / f".{_digest(trial.varied)}.lock")

    def record(self, trial: Trial) -> None:
        with replacing(self.folder / f"{trial.number}.json") as scratch:
            scratch.write_text(trial.model_dump_json(indent=1), encoding="utf-8")

    def recorded(self, number: int) -> Trial | None:
        return next((trial for trial in self.trials() if trial.number == number), None)

    def trials(self) -> list[Trial]:
        files = self.folder.glob("[0-9]*.json")
        found = (Trial.model_validate_json(file.read_bytes()) for file in files)
        return sorted(found, key=lambda trial: trial.number)


def table(trials: Sequence[Trial]) -> str:
    """Best first."""
    ranked = sorted(trials, key=lambda trial: (trial.score is None, -(trial.score or 0)))
    width = max(
        len(" ".join(trial.varied)) for trial in [*trials, Trial(number=0, varied=["Keys"])]
    )
    lines = [f"Trial  Dev LAS  {'Keys':<{width}}  Model"]
    for trial in ranked:
        score = "failed" if trial.score is None else f"{trial.score:.2f}"
        keys = " ".join(trial.varied)
        lines.append(
            f"{trial.number:>5}  {score:>7}  {keys:<{width}}  {trial.model or trial.error}"
        )
    return "\n".join(lines + [f"Best model: {ranked[0].model}"] * bool(ranked[0].model))
