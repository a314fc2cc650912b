import json
import os
import shutil
from pathlib import Path

import pytest
import torch

import vnparse
from tests.samples import VIETNAMESE, analysis, sentences
from vnparse.grammars import Dig, Ltag, Pcfg
from vnparse.models.storage import BUNDLED, model_path

FORMAT_1, FORMAT_2 = (Path(__file__).parent / f"format-{version}" for version in (1, 2))


@pytest.mark.parametrize(
    "ckpt",
    [*(FORMAT_1 / name for name in ("neural", "neural.ckpt", "loglinear")), *FORMAT_2.iterdir()],
    ids=lambda path: f"{path.parent.name} {path.name}",
)
def test_stored_models_still_parse_as_they_did(ckpt):
    parser = vnparse.load(ckpt)
    for gold in sentences(VIETNAMESE)[:5]:
        assert analysis(parser(gold.text).sentences[0]) == analysis(gold)


def edit_config(folder, **changes):
    config = json.loads((folder / "config.json").read_bytes())
    (folder / "config.json").write_text(json.dumps(config | changes))


def edit_language(folder, **changes):
    language = json.loads((folder / "config.json").read_bytes())["language"]
    edit_config(folder, language=language | changes)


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
        (lambda folder: edit_language(folder, units=["("]), "is not a pattern"),
        (lambda folder: edit_config(folder, _target_="os.mkdir"), "unknown key '_target_'"),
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


def test_a_target_stored_in_a_checkpoint_is_not_called(tmp_path):
    checkpoint = torch.load(FORMAT_1 / "neural.ckpt")
    checkpoint["hyper_parameters"] = {"_target_": "os.mkdir", "path": str(tmp_path / "made")}
    torch.save(checkpoint, tmp_path / "a.ckpt")
    assert vnparse.load(tmp_path / "a.ckpt")("Tôi đi.").sentences
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("size", [0, 10, 5000, -30])
def test_a_truncated_checkpoint_is_refused(tmp_path, size):
    (tmp_path / "a.ckpt").write_bytes((FORMAT_1 / "neural.ckpt").read_bytes()[:size])
    with pytest.raises(vnparse.InputError, match="damaged"):
        vnparse.load(tmp_path / "a.ckpt")


@pytest.mark.parametrize("kind", [Pcfg, Dig, Ltag])
def test_stored_grammars_load_whole_and_damaged_ones_are_refused(tmp_path, kind):
    source = FORMAT_2 / "neural" / f"grammar.{kind.__name__.lower()}"
    text = source.read_text(encoding="utf-8")
    assert sorted(str(kind.load(source)).splitlines()) == sorted(text.splitlines())
    for changed, cause in [
        (text[: text.index("\n", len(text) * 3 // 4) + 1], "truncated"),
        (text.replace(" 1\n", " 7\n", 1), "format 7; upgrade"),
    ]:
        (tmp_path / "g").write_text(changed, encoding="utf-8")
        with pytest.raises(vnparse.InputError, match=cause):
            kind.load(tmp_path / "g")


@pytest.mark.parametrize("name", ["vi", "th", "vi-large", "th-large"])
def test_a_bundled_model_takes_at_most_30_megabytes_and_has_a_card(name):
    files = {file.name: file.stat().st_size for file in model_path(name).iterdir()}
    assert sum(files.values()) <= 30_000_000
    assert "CC BY-SA 4.0" in (BUNDLED / name / "README.md").read_text(encoding="utf-8")
