"""Words a second of this checkout and of another, built in place, in alternating runs.

python scripts/benchmarks/compare_speed.py OTHER_CHECKOUT CKPT TREEBANK_FOLDER

Each run parses the test split's text to CoNLL-U on one thread. The best of all runs counts.
"""

import os
import subprocess
import sys
from pathlib import Path

from vnparse.evaluation.inputs import running_text
from vnparse.training.data.treebank import read_split

ROUNDS = 3
# It uses only what every release has.
TIMED = """
import sys, time, vnparse
from vnparse.formats.conll import write_conllu
parser, text, seconds = vnparse.load(sys.argv[1], threads=1, confidence=False), sys.stdin.read(), []
for _ in range(5):
    start = time.process_time()
    "".join(write_conllu(parser(text).sentences))
    seconds.append(time.process_time() - start)
print(min(seconds))
"""


def seconds(checkout: Path, ckpt: str, text: str) -> float:
    command, variables = [sys.executable, "-c", TIMED, ckpt], {"PYTHONPATH": str(checkout)}
    keys = {"input": text.encode(), "cwd": checkout, "env": os.environ | variables}
    return float(subprocess.check_output(command, **keys))  # type: ignore[call-overload]


def main(other: Path, ckpt: str, treebank: Path) -> None:
    gold = read_split(treebank, "test", keep_repeats=True)
    text, words = running_text(gold), sum(len(sentence.words) for sentence in gold)
    checkouts = {"This checkout": Path(__file__).resolve().parents[2], "The other": other}
    times: dict[str, list[float]] = {name: [] for name in checkouts}
    for _ in range(ROUNDS):
        for name, checkout in checkouts.items():
            times[name].append(seconds(checkout, ckpt, text))
    for name, own in times.items():
        print(f"{name}: {words / min(own):,.0f} words a second")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2], Path(sys.argv[3]))
