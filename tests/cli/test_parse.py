import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from omegaconf import OmegaConf

from vnparse.cli.configuration import configured, quoted

PARSE = [sys.executable, str(Path(__file__).parents[2] / "parse.py")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    ["Tôi nói: \"a=b, c='d' (e) ~#&\\\"", "${oc.env:HOME}", "???", "1e3", "null", "true", "[1, 2]"],
)
def test_text_is_taken_as_typed(command, text, tmp_path):
    status, out, _ = command("parse", f"text={text}", "format=json", "input_format=lines")
    assert (status, json.loads(out)["text"]) == (0, text)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", ["thư mục/a=1,b", "${x}", 'a\\${x}"', "dir\\"])
def test_quoted_values_pass_through_hydra(path):
    from hydra.core.override_parser.overrides_parser import OverridesParser

    value = OverridesParser.create().parse_override(f"key={quoted(path)}").value()
    assert OmegaConf.create({"key": value}).key == path


@pytest.mark.slow
def test_a_folder_is_parsed_in_order_into_valid_conllu(command, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/1.txt").write_text(
        "# Ho\u0323c\t\nsinh\x00 (đi) _ học…\u2028Xong.", encoding="utf-16"
    )
    (tmp_path / "in/2.txt").write_text("Trời mưa.", encoding="utf-8")
    assert command("parse", "input=in", "output=out.conllu", "k=2", "confidence=true") == (
        0,
        "",
        "",
    )
    written = (tmp_path / "out.conllu").read_text(encoding="utf-8")
    assert written.index("Xong") < written.index("Trời")
    assert "Confidence=0." in written
    validator = [Path(sys.executable).with_name("udvalidate"), "--level", "2", "--lang", "ud"]
    subprocess.run([*validator, "out.conllu"], check=True)


def test_the_format_follows_the_output_suffix(command, tmp_path):
    command("parse", "text=Trời mưa.", "output=a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.startswith("<!doctype html>")
    assert "<svg" in page


def test_a_dictionary_file_is_read(command, tmp_path):
    (tmp_path / "từ điển.txt").write_text("tôi đọc\r\n", encoding="utf-8-sig")
    assert "\tTôi đọc\t" in command("parse", "text=Tôi đọc sách.", "dictionary=từ điển.txt")[1]


@pytest.mark.slow
@pytest.mark.parametrize("format", ["conllu", "json", "html", "brackets"])
def test_empty_input_gives_empty_output(command, format):
    assert command("parse", "text=", f"format={format}") == (0, "", "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["input=absent.txt"], "absent.txt: no such file"),
        (["input=bad.conllu"], "bad.conllu:2: expected 10"),
        (["input=out.txt"], "is also an input"),
        (["text=a", "input=bad.conllu"], "not both"),
        (["text=a", "decodr=mst"], "unknown key 'decodr'; did you mean 'decoder'?"),
        (["text=a", "+extra=1"], "unknown key 'extra'"),
        (["text=a", "decoder=nhanh, gọn"], "should be 'lattice', 'eisner', 'mst'"),
        (["text=a", "format=xml"], "format=xml: should be one of"),
        (["text=a", "k=0"], "k=0"),
        (["text=a", "device=tpu"], "device=tpu"),
        (["text=a", "ckpt=fr"], "fr: no such model"),
        (["text=a", "ckpt=."], "it has no config.json"),
        (["text=a", "ckpt=bad.conllu"], "not a vnparse checkpoint"),
        (["text=a", "dictionary=absent"], "absent: No such file"),
        (["text=Tôi", "đi"], "put quotes around"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output_alone(command, tmp_path, arguments, cause):
    (tmp_path / "out.txt").write_text("earlier")
    (tmp_path / "bad.conllu").write_text("# text = a\n1 a\n")
    status, out, error = command("parse", *arguments, "output=out.txt")
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert cause in error
    assert (tmp_path / "out.txt").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("name", ["parse", "evaluate", "convert", "grammar"])
def test_help_lists_every_key(command, name):
    shown = command(name, "--help")[1]
    assert all(f"\n{key}: " in shown for key in configured(name, [], ()))


@pytest.mark.slow
def test_a_column_is_named_in_vietnamese_under_an_ascii_locale(command):
    Path("a.csv").write_text("Mã,Lời\nA1,Trời mưa.\n", encoding="utf-8")
    keys = [key.encode().decode("ascii", "surrogateescape") for key in ("Lời", "Mã")]
    _, printed, _ = command("parse", "a.csv", f"text_column={keys[0]}", f"id_column={keys[1]}")
    assert "# newdoc id = A1\n" in printed


@pytest.mark.slow
def test_stdin_is_parsed_under_any_locale_without_heavy_imports(tmp_path):
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run(
        [*PARSE, "input=-"],
        input="Học sinh đi.".encode(),
        capture_output=True,
        env=environment,
        cwd=tmp_path,
    )
    assert "1\tHọc sinh\t" in done.stdout.decode()
    imported = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert "torch" in imported
    assert not imported & {"lightning", "transformers", "udtools", "torch._dynamo"}
