"""Several processes, sweeps and logs."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from tests.samples import VIETNAMESE, conllu, sentences, write_treebank
from tests.training.test_train import QUIET, SMALL, epochs, printed_model
from vnparse.evaluation.inputs import passages_for
from vnparse.evaluation.official import official_scores
from vnparse.models.storage import load_model
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.text.units import UnitTokenizer
from vnparse.training import run as training
from vnparse.training.examples.batches import share_of
from vnparse.training.loop.module import mixed_spacing
from vnparse.training.reports.curves import logged

pytestmark = pytest.mark.slow

TRAIN = Path(__file__).parents[2] / "train.py"


@pytest.fixture
def keys(tmp_path):
    return [f"data.root={write_treebank(tmp_path / 'data', VIETNAMESE)}", *QUIET, *SMALL[:-1]]


def steps(run):
    return torch.load(f"{run}/last.ckpt")["global_step"]


def rows(error):
    return re.findall(r"^ +(\d+) +(\S+)  (\S+) +(.*)", error.partition("Trial  Dev LAS")[2], re.M)


def test_processes_share_out_every_batch_and_take_as_many_steps():
    assert [share_of([*"abcde"], rank, 3) for rank in range(3)] == [[*"ad"], [*"be"], [*"ca"]]
    assert [share_of(["a"], rank, 3) for rank in range(3)] == [["a"]] * 3


def test_two_processes_halve_the_steps_and_score_dev_as_one_does(command, keys, tmp_path):
    dev = sentences(VIETNAMESE)[:2] * 100 + sentences(VIETNAMESE)[2:] * 50
    (tmp_path / "data/tiny-dev.conllu").write_text(conllu(dev), encoding="utf-8")
    keys += [*epochs(4), "model.lr=0.02", "trainer.precision=fp32"]
    status, out, error = command("train", *keys, "trainer=ddp", "output=two")
    assert (status, out.count("ckpt="), error.count("dev from raw text")) == (0, 1, 1)
    assert list(Path().rglob("weights.safetensors")) == [Path("two/model/weights.safetensors")]
    command("train", *keys, "output=one")
    assert steps("one") / 2 <= steps("two") <= steps("one") / 2 + 2

    model, dev = load_model("two/best.ckpt"), mixed_spacing(dev, True)
    engine = Engine(model, UnitTokenizer(model.config.language), Options())
    texts = [passages_for(dev[start : start + 200], "text")[0] for start in (0, 200, 400)]
    alone = 100 * official_scores(dev, list(engine.sentences(texts)))["LAS"].f1
    assert 0 < alone < 100
    assert logged(Path("two"))["dev_las"] == {4: pytest.approx(alone, abs=1e-3)}


def test_torchrun_resumes_a_run_and_only_its_first_process_exports(command, keys):
    command("train", *keys, *epochs(1), "output=run")
    before = steps("run")
    launcher = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2"]
    launcher += ["--rdzv-backend=c10d", "--rdzv-endpoint=127.0.0.1:0", "--local-addr=127.0.0.1"]
    arguments = [*launcher, TRAIN, *keys, *epochs(2), "trainer=ddp", "output=run"]
    out = subprocess.run(arguments, stdout=subprocess.PIPE, text=True, check=True, timeout=300)
    assert out.stdout.count("ckpt=") == 1
    assert before < steps("run") < 2 * before
    assert list(logged(Path("run"))["dev_las"]) == [1, 2]


def test_a_run_draws_its_curves_and_logs_for_tensorboard_on_request(command, keys):
    command("train", *keys, *epochs(2), "trainer.tensorboard=true", "output=run")
    events = EventAccumulator("run/tensorboard").Reload().Scalars("dev_las")
    assert [event.value for event in events] == pytest.approx([logged(Path("run"))["dev_las"][2]])
    assert "<!-- las -->" in Path("run/curves.svg").read_text()
    losses = [curve for name, curve in logged(Path("run")).items() if name.startswith("loss_")]
    assert {tuple(curve) for curve in losses} == {(1, 2)}
    assert 0 < sum(curve[2] for curve in losses) < sum(curve[1] for curve in losses)


@pytest.mark.parametrize(
    "launcher", [[], ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]], ids=["basic", "joblib"]
)
def test_a_grid_outlives_a_failed_trial_and_names_the_best_model(tmp_path, keys, launcher):
    keys += ["trainer.max_epochs=0,1,12", "trainer.check_every=12", *launcher]
    arguments = [sys.executable, TRAIN, "-m", *keys]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    best, second, failed = rows(done.stderr)
    assert (best[2], failed[:2]) == ("trainer.max_epochs=12", ("0", "failed"))
    assert float(best[1]) > float(second[1])
    assert set(map(printed_model, done.stdout.splitlines())) == {best[3], second[3]}
    assert best[3] != second[3]
    assert f"Best model: {best[3]}\n" in done.stderr
    assert (done.returncode, "error: 1 of 3 trials failed" in done.stderr) == (1, True)


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked trial sees the patch")
def test_a_sweep_outlives_a_trial_that_is_killed(command, keys, monkeypatch):
    sweep, fit = os.getpid(), training.fit

    def fit_unless_first(settings, trial):
        assert os.getpid() != sweep
        if settings.seed == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        return fit(settings, trial)

    torch.set_num_threads(1)
    monkeypatch.setattr(training, "fit", fit_unless_first)
    status, out, error = command("train", "-m", *keys, *epochs(1), "seed=1,2")
    finished, killed = rows(error)
    assert (status, finished[2:]) == (1, ("seed=2", printed_model(out)))
    assert killed[1:3] == ("failed", "seed=1")
    assert "killed by signal 9" in killed[3]


def test_optuna_searches_a_range(command, keys):
    search = ["+sweep=optuna", "hydra.sweeper.n_trials=3", "model.lr=tag(log,interval(1e-3,5e-2))"]
    status, _, error = command("train", "-m", *keys, *epochs(2), *search)
    found = rows(error)
    assert (status, len({model for *_, model in found})) == (0, 3)
    assert found[0][2].partition("=")[2] in Path("runs/sweep/optimization_results.yaml").read_text()


def test_a_search_in_which_every_trial_fails_says_why(command):
    status, _, error = command(
        "train", "-m", "+sweep=optuna", "hydra.sweeper.n_trials=2", "seed=1,2"
    )
    assert (status, "2 of 2 trials failed: no treebank" in error) == (1, True)
