"""What a second thread gains on one large file, and whether memory grows with the file.

python scripts/benchmarks/threads.py CKPT TEXT CHARACTERS

Runs the command on so many characters of TEXT. Its start-up is timed on one line, and left out of
the gain.
"""

import filecmp
import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

COMMAND = Path(__file__).resolve().parents[2] / "parse.py"


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def usage_of(*arguments: str | Path) -> Usage:
    """Of Python with these arguments. A child's peak memory starts at that of its parent."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    seconds = time.perf_counter() - start
    return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def main(ckpt: str, source: str, characters: int, folder: Path) -> None:
    opener = gzip.open if source.endswith(".gz") else open
    with opener(source, "rt", encoding="utf-8") as file:
        text = file.read(characters).replace("\n", "\n\n")

    def parsed(name: str, part: str, threads: int) -> Usage:
        (folder / "input.txt").write_text(part, encoding="utf-8")
        keys = f"ckpt={ckpt}", "device=cpu", f"threads={threads}", f"output={folder / name}"
        return usage_of(COMMAND, folder / "input.txt", *keys)

    start_up = min(parsed("line", text.partition("\n")[0], 1) for _ in range(2))
    runs = {
        "One line": start_up,
        "A quarter of the file, `threads=2`": parsed("quarter", text[: len(text) // 4], 2),
        "The file, `threads=1`": (one := parsed("one", text, 1)),
        "The file, `threads=2`": (two := parsed("two", text, 2)),
    }
    print(f"\n| `{ckpt}`, {len(text):,} characters | Seconds | CPU seconds | Peak MB |")
    print("|---|---:|---:|---:|")
    for name, usage in runs.items():
        print(f"| {name} | {usage.seconds:.1f} | {usage.cpu_seconds:.1f} | {usage.megabytes:.0f} |")
    gain = (one.seconds - start_up.seconds) / (two.seconds - start_up.seconds)
    print(f"\nTwo threads are {gain:.2f}x as fast as one,", end=" ")
    print(f"or {one.seconds / two.seconds:.2f}x with the start-up.")
    if not filecmp.cmp(folder / "one", folder / "two", shallow=False):
        raise SystemExit("error: the two outputs differ")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], int(sys.argv[3]), Path(scratch))
