"""Training, adopting and redrafting. A short program stands in for `vnparse train` here; the
browser's test of the whole loop runs the real one.
"""

import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

from tests.workbench.conftest import GOLD, Bench, eventually, varied
from vnparse.models.storage import model_path
from vnparse.workbench.assistance import watchdog
from vnparse.workbench.assistance.trainer import Trainer

pytestmark = pytest.mark.slow

# Waits for a file that says how to end. Its "trained" model is a link to the bundled one.
STAND_IN = """
import pathlib, sys, time
orders, bundled, *keys = sys.argv[1:]
run = pathlib.Path(dict(key.split("=", 1) for key in keys)["output"])
run.mkdir(exist_ok=True)
(run / "keys").write_text(" ".join(keys))
(run / "progress.json").write_text('{"epoch": 1, "epochs": 2}')
while not pathlib.Path(orders, "finish").exists():
    if pathlib.Path(orders, "fail").exists():
        sys.exit("out of memory")
    time.sleep(0.01)
(run / "model").symlink_to(bundled)
(run / "scores.json").write_text('{"helped": true}')
"""


@pytest.fixture(autouse=True)
def stand_in(monkeypatch, tmp_path):
    real = Trainer._command

    def command(trainer, training):
        whole = real(trainer, training)
        keys = whole[whole.index("train") + 1 :]
        return [*whole[:4], sys.executable, "-c", STAND_IN, tmp_path, model_path("vi"), *keys]

    monkeypatch.setattr(Trainer, "_command", command)


def latest(bench):
    return bench.get("/trainings")["trainings"][-1]


def reaching(bench, state):
    eventually(lambda: latest(bench)["state"] == state)
    return latest(bench)


def test_too_few_sentences_are_refused_with_the_number_needed(gold):
    assert "needs 20 accepted sentences" in gold.post("/trainings").json()["detail"]


def test_training_outlasts_a_restart_and_a_failure_and_learns_only_sound_accepted_trees(
    serving, tmp_path
):
    with serving() as client:
        (bench := Bench(client)).upload(varied(21))
        bench.upload(GOLD, model_labelled=True)
        bench.edit(1, "set_column", word=1, column="upos", value="NUON")
        bench.post("/trainings")
        assert eventually(lambda: latest(bench)["progress"]) == {"epoch": 1, "epochs": 2}
        assert bench.post("/trainings").status_code == 409
    (tmp_path / "fail").touch()
    with serving() as bench.client:
        assert "out of memory" in reaching(bench, "failed")["error"]
        (tmp_path / "finish").touch()
        bench.post("/trainings/1/resume")
        assert reaching(bench, "finished")["sentences"] == 20
        assert bench.get("/trainings")["adopted"] is None


def test_adopting_redrafts_only_drafts_keeps_corrections_and_starts_the_next_round(bench, tmp_path):
    (tmp_path / "finish").touch()
    bench.upload(varied(21))
    bench.upload(GOLD.replace("nsubj", "dep"), model_labelled=True)
    bench.edit(1, "unaccept")
    bench.edit(22, "set_column", word=3, column="deprel", value="vocative")
    bench.edit(22, "set_head", word=4, head=3)
    accepted = bench.export(accepted=True)
    bench.post("/trainings")
    model = Path(reaching(bench, "finished")["path"])
    bench.post("/trainings/1/adopt")
    eventually(lambda: bench.get("/trainings")["to_redraft"] is None)

    assert (bench.export(accepted=True), bench.get("/sentences/1")["revision"]) == (accepted, 2)
    assert (bench.column(22, "deprel")[2], bench.column(22, "head")[3]) == ("vocative", 3)
    assert bench.column(23, "deprel")[0] == "nsubj"
    assert bench.client.delete(f"{bench.root}/trainings/1").status_code == 409

    bench.post("/trainings")
    second = Path(reaching(bench, "finished")["path"])
    assert f"init={model} " in second.with_name("keys").read_text()
    bench.client.delete(bench.root)
    assert list((tmp_path / "db.models").iterdir()) == []


def test_dropping_a_training_stops_it_and_removes_its_files(bench, tmp_path):
    bench.upload(varied(20))
    bench.post("/trainings")
    eventually(lambda: latest(bench)["progress"])
    bench.client.delete(f"{bench.root}/trainings/1")
    eventually(lambda: not list((tmp_path / "db.models").iterdir()))
    assert bench.post("/trainings/1/adopt").status_code == 409


def test_no_training_outlives_a_killed_server(tmp_path):
    lock = tmp_path / "lock"
    training = [sys.executable, "-c", "import time; print(flush=True); time.sleep(600)"]
    serve = "import subprocess as s, sys; s.Popen(sys.argv[1:], stdin=s.PIPE).wait()"
    command = [
        sys.executable,
        "-c",
        serve,
        sys.executable,
        "-P",
        watchdog.__file__,
        lock,
        *training,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        server.stdout.readline()
        server.kill()
        assert server.communicate(timeout=60)[0] == b""  # every holder of the pipe has ended
    with FileLock(lock, timeout=0):
        pass
