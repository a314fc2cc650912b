"""Every decoder and a training step on a simulated CUDA device, against the CPU."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
MOST_WAITS = 6


def simulator():
    beside = Path(os.environ.get("VNPARSE_DATA") or ROOT / "../shared/data").resolve().parent
    return beside / "tools" / "simulated-gpu" / "run.py"


@pytest.mark.skipif(not simulator().is_file(), reason="needs tools/simulated-gpu beside the data")
def test_the_device_agrees_with_the_cpu_and_seldom_makes_the_host_wait(tmp_path):
    """One test, since the simulator takes seconds to start. `simulated_device.py` has the cases."""
    script, file = ROOT / "tests" / "simulated_device.py", tmp_path / "report.json"
    run = subprocess.run(
        [sys.executable, simulator(), script, file],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    report = json.loads(file.read_bytes())

    for case, parse in report["parses"].items():
        assert parse["found"] == parse["expected"] != [], case
        # `mst` searches on the host, and again for as long as punctuation crosses an arc.
        assert 0 < parse["waits"] <= MOST_WAITS or "mst" in case, case
    assert report["parses"]["vi none"]["waits"] == 2

    two_words, four_words, six_words = report["pcfg"]
    assert six_words - four_words == four_words - two_words > 0

    on_cpu, on_device = report["losses"]
    assert on_device == pytest.approx(on_cpu, rel=1e-4)
    assert on_cpu["gradient"] > 0

    written = [(tmp_path / f"{where}.conllu").read_bytes() for where in ("cpu", "cuda")]
    assert written[0] == written[1] != b""
