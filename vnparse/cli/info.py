"""`vnparse info`"""

import platform
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

import torch

import vnparse
from vnparse.cli.configuration import configured
from vnparse.cli.output import write_output
from vnparse.errors import validated
from vnparse.extension import is_built
from vnparse.models.integers import has_int16, int16_path
from vnparse.models.storage import bundled_names
from vnparse.parsing.parser import Hardware, find_device, has_bfloat16

_REQUIRED = ("torch", "numpy", "transformers", "hydra-core", "lightning", "pydantic")
_OPTIONAL = ("fastapi", "nltk", "openpyxl", "peft", "ray", "spacy")


def _versions(packages: Sequence[str]) -> str:
    found = []
    for package in packages:
        try:
            found.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            continue
    return ", ".join(found) or "none"


def _described(device: torch.device) -> str:
    if device.type == "cuda":
        return f"{device} ({torch.cuda.get_device_name(device)})"
    if device.type == "cpu":
        return f"cpu ({torch.backends.cpu.get_cpu_capability()})"
    return str(device)


def run(arguments: Sequence[str]) -> None:
    device = find_device(validated(Hardware, configured("info", arguments, ())).device)
    fast_paths = {
        "C++ decoders": is_built(),
        "int16 layers": has_int16(device),
        "native bf16": has_bfloat16(device),
    }
    facts = {
        "vnparse": vnparse.__version__,
        "location": Path(vnparse.__file__).parent,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "libraries": _versions(_REQUIRED),
        "extras": _versions(_OPTIONAL),
        "models": ", ".join(bundled_names()),
        "device": _described(device),
        "threads": torch.get_num_threads(),
    } | {name: "yes" if active else "no" for name, active in fast_paths.items()}
    if has_int16(device):
        facts["int16 path"] = int16_path()
    write_output((f"{name:<14}{value}\n" for name, value in facts.items()), None, ())
