"""The scripts that a release documented still run from the paths that it gave."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from vnparse.cli.configuration import configured

SCRIPTS = Path(__file__).parent.parent / "scripts"
BENCHMARKS = "accuracy decoders grammars ltag models phrases scale speed workbench"
UNDER_THE_SAME_NAME = "ablate_grammar peers profile_parse simulate_annotator"
MOVED = {
    **{f"benchmark_{name}.py": f"benchmarks/{name}.py" for name in BENCHMARKS.split()},
    **{f"{name}.py": f"benchmarks/{name}.py" for name in UNDER_THE_SAME_NAME.split()},
    "benchmark_ray.py": "benchmarks/ray_workers.py",
    "fuzz_readers.py": "checks/fuzz_readers.py",
}


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_released_path_leads_to_the_moved_script(old, new):
    assert (SCRIPTS / old).samefile(SCRIPTS / new)


def test_a_script_run_by_its_released_path_finds_its_neighbours():
    # This script imports benchmarks/scale.py, and then prints its usage.
    command = [sys.executable, SCRIPTS / "benchmark_ray.py"]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert "ray_workers.py VIETNAMESE_TEXT" in finished.stderr


def test_the_rebuild_script_takes_raw_text_and_a_word_list_as_it_first_did(tmp_path):
    shutil.copytree(SCRIPTS, tmp_path / "scripts")
    for folder in ("vnparse/bundled/th", "runs/bundled-th/model"):
        (tmp_path / folder).mkdir(parents=True)
    for file in ("text", "words", "runs/bundled-th/model/config.json"):
        (tmp_path / file).touch()
    # In place of training, this prints the keys that training would get.
    (tmp_path / "python").write_text('#!/bin/sh\nshift; echo "$@"\n')
    (tmp_path / "python").chmod(0o755)

    command = ["scripts/rebuild_bundled.sh", "th", "text", "words", "trainer.max_epochs=2"]
    variables = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    lines = subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).splitlines()
    teacher, student = (configured("train", shlex.split(line), ()) for line in lines)
    assert (teacher["lexicon"]["corpus"], teacher["lexicon"]["words"]) == ("text", "words")
    assert student["distil"]["teacher"] == f"{teacher['output']}/best.ckpt"
    assert student["trainer"]["max_epochs"] == 2
    assert (tmp_path / "vnparse/bundled/th/config.json").exists()
