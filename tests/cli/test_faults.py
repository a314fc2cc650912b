"""Pipes, bad files among good ones, signals and full disks."""

import json
import os
import pty
import signal
import subprocess
import termios
import time
from pathlib import Path
from subprocess import PIPE

import pytest

from tests.cli.test_parse import PARSE

pytestmark = pytest.mark.slow

LINE = "Học sinh đang đọc sách ở thư viện.\n".encode()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_stdin_is_answered_as_lines_arrive_and_a_closed_pipe_ends_quietly():
    with subprocess.Popen([*PARSE, "format=json"], stdin=PIPE, stdout=PIPE, stderr=PIPE) as child:
        for text in ("Trời mưa.", "Tôi ở nhà."):
            child.stdin.write(f"{text}\n".encode())
            child.stdin.flush()
            assert json.loads(child.stdout.readline())["text"] == text
        child.stdout.close()
        child.stdin.write(LINE)
        child.stdin.flush()
        assert (child.wait(120), child.stderr.read()) == (0, b"")


def test_a_terminal_shows_progress(tmp_path):
    (tmp_path / "in").write_bytes(LINE)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([*PARSE, "input=in", "output=out"], cwd=tmp_path, stderr=terminal, check=True)
    os.close(terminal)
    assert b"0%|" in os.read(screen, 4096)
    os.close(screen)


def test_a_bad_file_in_a_folder_is_reported_and_the_rest_are_parsed(command, tmp_path):
    (tmp_path / "in").mkdir()
    contents = [LINE, b"%PDF-1.4", b"a " * 3000, b"\n" + LINE]
    for number, content in enumerate(contents):
        (tmp_path / f"in/${{{number}}}").write_bytes(content)
    status, _, error = command("parse", "input=in", "input_format=lines", "output=out.json")
    assert status == 1
    assert "in/${1}: this is a PDF" in error
    assert "in/${2}:1: the sentence has over" in error
    records = map(json.loads, Path("out.json").read_bytes().splitlines())
    assert [(r["file"], r["line"]) for r in records] == [("in/${0}", 1), ("in/${3}", 2)]


def test_a_legacy_file_and_dictionary_parse_as_unicode_ones(command, tmp_path):
    (tmp_path / "in").write_text("แมวกินปลา", encoding="tis-620")
    (tmp_path / "words").write_text("กินปลา", encoding="tis-620")
    out = command("parse", "ckpt=th", "input=in", "dictionary=words", "encoding=tis-620")[1]
    assert "2\tกินปลา\t" in out


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_parse_leaves_the_earlier_result(tmp_path, stop):
    (tmp_path / "out").write_text("earlier")
    with subprocess.Popen(
        [*PARSE, "output=out"],
        cwd=tmp_path,
        stdin=PIPE,
        stderr=PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        child.stdin.write(LINE * 100)
        child.stdin.flush()
        while child.poll() is None and not any(f.stat().st_size for f in tmp_path.glob(".*")):
            time.sleep(0.02)
        child.send_signal(stop)
        assert child.wait(120) in (128 + stop, -signal.SIGKILL)
        assert child.stderr.read() == b""
    assert (tmp_path / "out").read_text() == "earlier"
    assert stop == signal.SIGKILL or names(tmp_path) == ["out"]


@pytest.mark.parametrize("arguments", [["parse", "input=in"], ["convert", "input=in", "to=json"]])
def test_a_full_disk_leaves_the_earlier_result(command, tmp_path, full_disk, arguments):
    (tmp_path / "in").write_text("1\tMưa\t_\tNOUN\t_\t_\t0\troot\t_\t_\n\n" * 500, encoding="utf-8")
    (tmp_path / "out").write_text("earlier")
    with full_disk(5000):
        status, _, error = command(*arguments, "output=out")
    assert (status, error.count("\n"), "'out'" in error) == (1, 1, True)
    assert ((tmp_path / "out").read_text(), names(tmp_path)) == ("earlier", ["in", "out"])
