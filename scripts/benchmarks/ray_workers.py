"""One file through the plain engine, and through Ray with one worker and with two.

python scripts/benchmarks/ray_workers.py VIETNAMESE_TEXT
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scale import MEGABYTE, PARSE, opening

RUNS = {
    "Plain, one thread": ["threads=1"],
    "Ray, one worker": ["engine=ray", "workers=1", "shard_size=200000"],
    "Ray, two workers": ["engine=ray", "workers=2", "shard_size=200000"],
}


def main(corpus: str) -> None:
    print("| | Seconds | Words | Same output |\n|---|---:|---:|---|")
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "text")).write_text(opening(corpus, 4 * MEGABYTE), encoding="utf-8")
        expected = None
        for name, keys in RUNS.items():
            output, start = Path(folder, name), time.perf_counter()
            command = [sys.executable, PARSE, f"input={source}", f"output={output}", *keys]
            subprocess.run(command, check=True)
            seconds = time.perf_counter() - start
            files = sorted(output.glob("*.conllu")) if output.is_dir() else [output]
            rows = [row for f in files for row in f.read_bytes().splitlines() if row[:1].isdigit()]
            expected = expected or rows
            print(f"| {name} | {seconds:.0f} | {len(rows):,} | {rows == expected} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(sys.argv[1])
