"""Words a second of this checkout and of another, built in place, in alternating runs.

python scripts/benchmarks/compare_speed.py OTHER_CHECKOUT CKPT TREEBANK_FOLDER

Each run parses the test split's text to CoNLL-U on one thread. The median CPU time counts.
"""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

from timing import in_paragraphs

from vnparse.training.data.treebank import read_split

RUNS = 7
# It answers each line of input with its seconds, and uses only what every release has.
TIMED = """
import json, sys, time, vnparse
from vnparse.formats.conll import write_conllu
parser = vnparse.load(sys.argv[1], device="cpu", threads=1, confidence=False)
for text in map(json.loads, sys.stdin):
    start = time.process_time()
    "".join(write_conllu(parser(text).sentences))
    print(time.process_time() - start, flush=True)
"""


def started(checkout: Path, ckpt: str) -> subprocess.Popen[str]:
    command, pipe = [sys.executable, "-c", TIMED, ckpt], subprocess.PIPE
    variables = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, cwd=checkout, env=variables, text=True
    )


def seconds(parser: subprocess.Popen[str], text: str) -> float:
    assert parser.stdin
    assert parser.stdout
    print(json.dumps(text), file=parser.stdin, flush=True)
    return float(parser.stdout.readline())


def main(other: Path, ckpt: str, treebank: Path) -> None:
    with started(Path(__file__).resolve().parents[2], ckpt) as ours, started(other, ckpt) as theirs:
        gold = read_split(treebank, "test")
        text, words = in_paragraphs(gold), sum(map(len, gold))
        _, *runs = [(seconds(ours, text), seconds(theirs, text)) for _ in range(1 + RUNS)]
    own, others = map(statistics.median, zip(*runs, strict=True))
    print(f"\n`{ckpt}`: this checkout parses {words / own:,.0f} words a second,", end=" ")
    print(f"and the other {words / others:,.0f}. That is {others / own:.2f}x.")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]).resolve(), sys.argv[2], Path(sys.argv[3]))
