"""The scripts that a release documented still run from the paths that it gave."""

import subprocess
import sys
from pathlib import Path

import pytest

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
