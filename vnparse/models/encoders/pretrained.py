"""Fetches a pretrained encoder, and fits it with low-rank adapters (Hu et al. 2022).

A model with adapters stores them alone. The encoder's own weights never change, and come from the
Hugging Face hub at a pinned revision or from a folder.
"""

import json
import os
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from torch import nn
from transformers import AutoConfig, AutoModel, AutoTokenizer
from transformers.utils import logging as transformers_logging

from vnparse.errors import InputError, missing_extra, needs_extra
from vnparse.models.config import Adapter, TransformerConfig

FOLDER_VARIABLE = "VNPARSE_ENCODER"
# Keys of a configuration by which transformers would fetch or import code
_ACTIVE_KEYS = re.compile("auto_map|implementation|quantization|kernel|custom_pipelines")
_ADAPTER_WEIGHT = "lora_"


def _inert(name: str, content: bytes) -> bytes:
    if not name.endswith("config.json"):
        return content

    def kept(values: dict[str, object]) -> dict[str, object]:
        return {k: v for k, v in values.items() if isinstance(v, int) or not _ACTIVE_KEYS.search(k)}

    try:
        return json.dumps(json.loads(content, object_hook=kept)).encode()
    except ValueError:
        raise InputError(f"{name}: damaged or truncated") from None


def _first_line(error: Exception) -> str:
    return f"{error}\n".strip(" ").splitlines()[0]


def _tokenizer(source: str, **where: Any) -> Any:
    try:
        return AutoTokenizer.from_pretrained(source, trust_remote_code=False, **where)
    except (ImportError, ValueError) as error:
        # Without sentencepiece, transformers tries the file as tiktoken's and blames that package.
        if re.search("(?i)tiktoken|sentencepiece|protobuf", str(error)):
            for package, module in (("sentencepiece",) * 2, ("protobuf", "google.protobuf")):
                if not find_spec(module.partition(".")[0]) or not find_spec(module):
                    raise missing_extra(package, "large") from None
        raise


def _load(source: str, depth: int | None, **where: Any) -> tuple[Any, Any]:
    shape = AutoConfig.from_pretrained(source, trust_remote_code=False, **where)
    tokenizer = _tokenizer(source, **where)
    if depth:
        shape.num_hidden_layers = min(depth, shape.num_hidden_layers)
    # Since 5.1, transformers fetches GPU kernels from the hub unless it is told not to.
    keys = {"config": shape, "trust_remote_code": False, "use_kernels": False}
    verbosity = transformers_logging.get_verbosity()
    transformers_logging.set_verbosity_error()  # it would list the weights that we do not use
    try:
        return tokenizer, AutoModel.from_pretrained(source, **keys, **where)
    finally:
        transformers_logging.set_verbosity(verbosity)


def _from_cache(config: TransformerConfig) -> tuple[Any, Any] | None:
    """A pinned revision cannot change, so a copy in the cache saves asking the hub."""
    try:
        return _load(config.name, config.depth, revision=config.revision, local_files_only=True)
    except OSError:
        return None


def fetched(config: TransformerConfig, folder: str | Path | None = None) -> tuple[Any, Any]:
    """The tokenizer and the encoder. Downloads show the hub's progress bar."""
    folder = (folder or os.environ.get(FOLDER_VARIABLE)) if config.adapter else None
    if folder and not Path(folder, "config.json").expanduser().is_file():
        raise InputError(f"{folder}: holds no encoder; it should be a copy of {config.name}")
    try:
        if folder:
            return _load(str(Path(folder).expanduser()), config.depth)
        cached = _from_cache(config) if config.revision else None
        return cached or _load(config.name, config.depth, revision=config.revision)
    except InputError:
        raise
    except Exception as error:  # tokenizers raises this very class for a damaged file
        cause = f"cannot load the encoder '{folder or config.name}': {_first_line(error)}"
        if config.adapter and not folder:
            cause = (
                f"this model needs the encoder {config.name}, which is not on this machine and "
                f"could not be downloaded. Connect to huggingface.co once, or give the folder of a "
                f"copy as encoder=FOLDER or in {FOLDER_VARIABLE} ({_first_line(error)})"
            )
        raise InputError(cause) from None


def rebuilt(name: str, assets: dict[str, bytes]) -> tuple[Any, Any]:
    """From the files that a model has stored. The encoder's weights are still to be loaded."""
    with tempfile.TemporaryDirectory() as folder:
        for path, content in assets.items():
            Path(folder, Path(path).name).write_bytes(_inert(path, content))
        try:
            tokenizer = _tokenizer(folder)
            shape = AutoConfig.from_pretrained(folder, trust_remote_code=False)
            return tokenizer, AutoModel.from_config(shape, trust_remote_code=False)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"cannot load the encoder '{name}': {_first_line(error)}") from None


def require_peft() -> Any:
    with needs_extra("large"):
        import peft
    return peft


def add_adapters(encoder: Any, adapter: Adapter) -> None:
    """Each linear layer above the lowest few gets one. Only they then learn and are saved."""
    peft, targets = require_peft(), []
    for name, module in encoder.named_modules():
        layer = re.search(r"\.(\d+)\.", name)
        if isinstance(module, nn.Linear) and layer and int(layer[1]) >= adapter.above:
            targets.append(name)
    settings = peft.LoraConfig(r=adapter.rank, lora_alpha=2 * adapter.rank, target_modules=targets)
    peft.inject_adapter_in_model(settings, encoder)
    encoder.register_state_dict_post_hook(_keep_adapters_only)
    encoder.register_load_state_dict_pre_hook(_supply_own_weights)


def merge_adapters(encoder: nn.Module) -> None:
    """Adds them into the weights, which saves their time. The model can no longer be trained."""
    for module in encoder.modules():
        if isinstance(module, require_peft().tuners.lora.LoraLayer) and not module.merged:
            module.merge()


def _keep_adapters_only(_: nn.Module, state: dict[str, Any], prefix: str, *__: Any) -> None:
    for name in [name for name in state if name.startswith(prefix)]:
        if _ADAPTER_WEIGHT not in name:
            del state[name]


def _supply_own_weights(encoder: nn.Module, state: dict[str, Any], prefix: str, *_: Any) -> None:
    for name, weight in encoder.named_parameters():
        if _ADAPTER_WEIGHT not in name:
            state[prefix + name] = weight
