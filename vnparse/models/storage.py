"""Model directories and Lightning checkpoints. Reading either runs no code from it."""

import json
import re
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch

from vnparse.errors import InputError, validated
from vnparse.files import replacing
from vnparse.models import diacritics, segmenter
from vnparse.models.config import FORMAT_VERSION, ModelConfig
from vnparse.models.model import GRAMMARS, Model
from vnparse.models.neural.model import NeuralModel

BUNDLED = Path(__file__).parent.parent / "bundled"
CONFIG, WEIGHTS, CARD = "config.json", "weights.safetensors", "README.md"
CHECKPOINT_KEY = "vnparse"
_STORED_FILE = re.compile(r"(encoder/)?\w[^/\\]*")

Stored = tuple[Any, dict[str, torch.Tensor], dict[str, bytes]]


def bundled_names() -> list[str]:
    return sorted(file.parent.name for file in BUNDLED.glob(f"*/{CONFIG}"))


def build_model(
    config: ModelConfig, files: dict[str, bytes] | None = None, encoder: str | Path | None = None
) -> Model:
    if config.network.kind == "neural":
        return NeuralModel(config, config.network, files, encoder)
    from vnparse.models.loglinear.model import LogLinearModel

    return LogLinearModel(config, config.network)


def _narrowed(tensor: torch.Tensor) -> torch.Tensor:
    """Weights are stored in float16, and counts in int16 if they fit, which halves their size."""
    if tensor.is_floating_point():
        return tensor.half()
    if tensor.dtype == torch.int32 and torch.equal(tensor.short().int(), tensor):
        return tensor.short()
    return tensor.clone()


def save_model(model: Model, folder: Path, card: str) -> None:
    weights = {name: _narrowed(own).cpu().contiguous() for name, own in model.state_dict().items()}
    with replacing(folder) as scratch:
        scratch.mkdir()
        (scratch / CONFIG).write_text(
            model.config.model_dump_json(indent=1) + "\n", encoding="utf-8"
        )
        (scratch / WEIGHTS).write_bytes(safetensors.torch.save(weights))
        (scratch / CARD).write_text(card, encoding="utf-8")
        for name, content in model.files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_bytes(content)


def checkpoint_entry(model: Model) -> dict[str, Any]:
    """What a checkpoint holds under `CHECKPOINT_KEY`, so that it can parse by itself."""
    return {"config": model.config.model_dump(mode="json"), "files": model.files}


def _read_directory(folder: Path) -> Stored:
    for name in (CONFIG, WEIGHTS):
        if not (folder / name).is_file():
            raise InputError(f"{folder}: not a model directory: it has no {name}")
    try:
        config = json.loads((folder / CONFIG).read_bytes())
    except (ValueError, RecursionError) as error:
        line, cause = getattr(error, "lineno", 1), getattr(error, "msg", error)
        raise InputError(f"{folder / CONFIG}:{line}: not valid JSON: {cause}") from None
    try:
        weights = safetensors.torch.load_file(folder / WEIGHTS)
    except safetensors.SafetensorError as error:
        raise InputError(f"{folder / WEIGHTS}: damaged or truncated ({error})") from None
    named = map(folder.joinpath, [*GRAMMARS.values(), diacritics.FILE, segmenter.FILE])
    others = filter(Path.is_file, [*named, *folder.glob("encoder/*")])
    return config, weights, {f.relative_to(folder).as_posix(): f.read_bytes() for f in others}


def _read_checkpoint(path: Path) -> Stored:
    try:
        checkpoint = torch.load(path, map_location="cpu", weights_only=True)
        entry, state = checkpoint[CHECKPOINT_KEY], checkpoint["state_dict"]
        weights = {name.removeprefix("model."): tensor for name, tensor in state.items()}
        for name, content in entry["files"].items():
            if not (_STORED_FILE.fullmatch(name) and isinstance(content, bytes)):
                raise ValueError(name)
        return entry["config"], weights, entry["files"]
    except Exception:  # the unpickler passes on whatever a damaged file makes of its steps
        raise InputError(f"{path}: not a vnparse checkpoint, or a damaged one") from None


def model_path(ckpt: str | Path) -> Path:
    names = bundled_names()
    path = BUNDLED / ckpt if ckpt in names else Path(ckpt).expanduser()
    if not path.exists():
        raise InputError(
            f"{ckpt}: no such model; give {', '.join(names)}, a model directory or a .ckpt"
        )
    return path


def load_model(ckpt: str | Path, encoder: str | Path | None = None) -> Model:
    """A bundled model by name, a model directory or a checkpoint, on the CPU and ready to parse.

    `encoder` is a folder with the pretrained encoder of a model that stores only an adapter.
    """
    path = model_path(ckpt)
    values, weights, files = _read_directory(path) if path.is_dir() else _read_checkpoint(path)
    version = values.get("format_version") if isinstance(values, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: not a vnparse model: it states no format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: the model has format {version}, and this vnparse reads up to "
            f"{FORMAT_VERSION}; upgrade vnparse"
        )
    with torch.random.fork_rng(devices=[]):  # initialising weights must not disturb the caller
        config = validated(ModelConfig, values, str(path))
        try:
            (model := build_model(config, files, encoder)).load_state_dict(weights)
        except RuntimeError:
            raise InputError(f"{path}: the weights do not match its configuration") from None
    inventory = model.config.inventory
    needed = {"pcfg": inventory.phrases, "dig": version > 1, "ltag": inventory.templates}
    for kind, name in GRAMMARS.items():
        if needed[kind] and name not in files:
            raise InputError(f"{path}: the model's {name} is missing")
    model.files = files
    return model.eval()
