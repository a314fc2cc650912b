import json
import os
import shutil
from pathlib import Path

import pytest
import torch

import vnparse
from tests.samples import VIETNAMESE, analysis, sentences
from vnparse.models.storage import BUNDLED

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.mark.parametrize("name", ["neural", "neural.ckpt", "loglinear"])
def test_models_stored_in_format_1_still_parse_as_they_did(name):
    parser = vnparse.load(FORMAT_1 / name, precision="fp32")
    for gold in sentences(VIETNAMESE)[:5]:
        assert analysis(parser(gold.text).sentences[0]) == analysis(gold)


def edit_config(folder, **changes):
    config = json.loads((folder / "config.json").read_bytes())
    (folder / "config.json").write_text(json.dumps(config | changes))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: (folder / "weights.safetensors").unlink(), "has no weights.safetensors"),
        (lambda folder: os.truncate(folder / "weights.safetensors", 999), "damaged or truncated"),
        (
            lambda folder: (folder / "config.json").write_text("{\n,"),
            "config.json:2: not valid JSON",
        ),
        (lambda folder: (folder / "config.json").write_text("[]"), "states no format_version"),
        (lambda folder: edit_config(folder, format_version=99), "format 99.*upgrade"),
        (lambda folder: edit_config(folder, vocabulary_size=1), "do not match"),
        (lambda folder: edit_config(folder, network={"kind": "neural"}), "is missing"),
    ],
)
def test_a_broken_model_directory_names_its_fault(tmp_path, damage, cause):
    damage(shutil.copytree(FORMAT_1 / "neural", tmp_path / "model"))
    with pytest.raises(vnparse.InputError, match=cause):
        vnparse.load(tmp_path / "model")


def test_a_checkpoint_cannot_run_code(tmp_path):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    torch.save({"vnparse": Maker()}, tmp_path / "a.ckpt")
    with pytest.raises(vnparse.InputError, match="not a vnparse checkpoint"):
        vnparse.load(tmp_path / "a.ckpt")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("name", ["vi", "th"])
def test_a_bundled_model_is_small_and_has_a_card(name):
    assert sum(file.stat().st_size for file in (BUNDLED / name).iterdir()) < 30e6
    assert "CC BY-SA 4.0" in (BUNDLED / name / "README.md").read_text(encoding="utf-8")
