"""Shards, and a real local Ray."""

import gzip
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas
import pytest

from tests.corpora.test_documents import write_records
from tests.samples import THAI, VIETNAMESE, sentences
from vnparse.corpora.shards import InputFile, Sharder
from vnparse.formats import paragraphs
from vnparse.formats.limits import Limits
from vnparse.formats.sources import Sources

pytestmark = pytest.mark.slow

VNPARSE = Path(sys.executable).with_name("vnparse")
KEYS = ["input=corpus", "format=conllu"]
RAY = ["engine=ray", "output=out", "workers=2", "shard_size=3000"]


def text_of(treebank, count, between=" "):
    texts = [tree.text for tree in sentences(treebank)]
    return between.join(f"{n} {texts[n % len(texts)]}" for n in range(count))


@pytest.mark.parametrize("language", ["vi", "th"])
def test_shards_that_meet_inside_a_paragraph_give_its_sentences(
    request, tmp_path, monkeypatch, language
):
    monkeypatch.setattr(paragraphs, "STRETCH", 2500)
    parser, treebank = request.getfixturevalue(language), THAI if language == "th" else VIETNAMESE
    text = text_of(treebank, 300) + " " * 3000 + text_of(treebank, 200, "\n") + "\n\n1"
    (tmp_path / "a").write_text(text, encoding="utf-8")
    sharder = Sharder(
        Sources("text", False, Limits()), None, {language: parser._engine.tokenizer}, 1
    )
    shards = list(sharder(InputFile(str(tmp_path / "a"), "a", "a")))
    assert sum(shard.overlaps for shard in shards) > 2
    found = [(s.start, s.text) for shard in shards for s in shard.sentences(parser._route)]
    assert found == [(s.start, s.text) for s in parser(text).sentences]


def results():
    return sorted(Path("out").rglob("*.conllu"))


def workers_under(parent):
    """Only descendants of our own command are ever signalled."""
    for children in Path(f"/proc/{parent}/task").glob("*/children"):
        for child in map(int, children.read_text().split()):
            if b"ShardParser" in Path(f"/proc/{child}/cmdline").read_bytes():
                yield child
            yield from workers_under(child)


@pytest.mark.skipif(sys.platform != "linux", reason="finds its worker through /proc")
def test_ray_survives_a_killed_worker_matches_one_process_and_resumes(command, monkeypatch):
    monkeypatch.setenv("RAY_worker_niceness", "0")  # or tests beside this one starve its workers
    Path("corpus/deep").mkdir(parents=True)
    Path("corpus/a.txt").write_text(text_of(VIETNAMESE, 6000), encoding="utf-8")
    Path("corpus/b.txt.gz").write_bytes(
        gzip.compress(text_of(VIETNAMESE, 300, "\n\n").encode("utf-16"))
    )
    records = [{"id": f"r{n}", "text": text_of(VIETNAMESE, n % 4)} for n in range(200)]
    write_records("corpus/deep/c.jsonl", [*records[:150], "{", *records[150:]])
    pandas.DataFrame(records).to_parquet("corpus/deep/d.parquet")
    Path("corpus/e.pdf").write_bytes(b"%PDF-1.7")
    _, expected, errors = command("parse", *KEYS)

    with subprocess.Popen(
        [VNPARSE, "parse", *KEYS, *RAY], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        while run.poll() is None and not results():
            time.sleep(0.01)
        for worker in (killed := list(workers_under(run.pid))):
            os.kill(worker, signal.SIGKILL)
        before, (printed, said) = len(results()), run.communicate(timeout=300)
    assert (len(killed), run.returncode, printed) == (2, 1, "")
    assert before < len(results())
    assert len(list(Path("out").glob("a.txt.*"))) > 5
    assert "".join(file.read_text(encoding="utf-8") for file in results()) == expected
    assert [line for line in said.splitlines() if line.startswith("error")] == errors.splitlines()
    assert "c.jsonl:151" in next(Path("out").rglob("c.*.errors")).read_text()

    write_records("corpus/deep/c.jsonl", [*records[:150], {"text": "Mưa."}, *records[150:]])
    Path("corpus/e.pdf").write_text("Nắng.", encoding="utf-8")
    results()[1].unlink()
    written = {file: file.stat().st_mtime_ns for file in Path("out").glob("[ab].*")}
    one_by_one = sorted(filter(Path.is_file, Path("corpus").rglob("*")))
    subprocess.run([VNPARSE, "parse", *one_by_one, *KEYS[1:], *RAY], check=True, timeout=300)
    assert written == {file: file.stat().st_mtime_ns for file in written}
    assert "".join(f.read_text(encoding="utf-8") for f in results()) == command("parse", *KEYS)[1]
    assert not list(Path("out").rglob("*.errors"))
    assert "a run with another k" in command("parse", *KEYS, *RAY, "k=2")[2]
    assert json.loads(Path("out/.vnparse.json").read_bytes())["format_version"] == 1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (["engine=ray", "text=a", "output=out"], "needs files as input="),
        (["engine=ray", "input=corpus", "output=corpus/out"], "overlaps the input"),
        (["engine=ray", "input=corpus/*", "output=corpus"], "overlaps the input"),
        (["engine=ray", "input=corpus", "output=other"], "is not empty and holds no run"),
        (["input=corpus", "workers=2"], "need engine=ray"),
        (["engine=ray", "input=corpus", "output=out"], 'pip install -e ".[ray]"'),
    ],
)
def test_a_mistake_is_refused_before_ray_starts(command, monkeypatch, keys, cause):
    monkeypatch.setitem(sys.modules, "ray.data", None)
    for folder in ("corpus", "other"):
        Path(folder).mkdir()
        Path(folder, "a.txt").write_text("a")
    status, _, error = command("parse", *keys)
    assert (status, cause in error) == (1, True)
