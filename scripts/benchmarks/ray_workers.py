"""One file through the plain engine on one thread, and through Ray with two workers.

python scripts/benchmarks/ray_workers.py VIETNAMESE_TEXT [MINUTES [WORKERS ...]]

The text is repeated until the plain engine should take MINUTES, 10 by default. Times are those of
the whole command, with the start of Python and of Ray.
"""

import hashlib
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scale import MEGABYTE, PARSE

from vnparse.files import read_lines

SAMPLE = 2 * MEGABYTE  # characters, from which the plain engine's rate is estimated


def write_text(corpus: str, characters: int, target: Path) -> None:
    with target.open("w", encoding="utf-8") as file:
        while characters > 0:
            for line in read_lines(Path(corpus)):
                characters -= file.write(line.rstrip("\n") + "\n")
                if characters <= 0:
                    break


def seconds_to_parse(source: Path, output: Path, *keys: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, PARSE, f"input={source}", f"output={output}", *keys]
    subprocess.run(command, check=True)
    return time.perf_counter() - start


def characters_for(minutes: float, corpus: str, folder: Path) -> int:
    seconds = []
    for characters in (1, SAMPLE):
        write_text(corpus, characters, folder / "sample")
        seconds.append(seconds_to_parse(folder / "sample", folder / "parsed", "threads=1"))
    start_up, with_sample = seconds
    return math.ceil(60 * minutes * SAMPLE / (with_sample - start_up))


def words_and_digest(output: Path) -> tuple[int, bytes]:
    """Removes the output, which may take gigabytes."""
    words, digest = 0, hashlib.sha256()
    for path in sorted(output.glob("*.conllu")) if output.is_dir() else [output]:
        with path.open("rb") as lines:
            for line in lines:
                words += line[:1].isdigit()
                digest.update(line)
        path.unlink()
    return words, digest.digest()


def main(corpus: str, minutes: str = "10", *workers: str) -> None:
    runs = {"Plain, one thread": ["threads=1"]}
    runs |= {f"Ray, workers={n}": ["engine=ray", f"workers={n}"] for n in workers or ["2"]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_text(corpus, characters_for(float(minutes), corpus, folder), folder / "text")
        print("| | Seconds | Words | Against plain | Same bytes |\n|---|---:|---:|---:|---|")
        plain = None
        for title, keys in runs.items():
            seconds = seconds_to_parse(folder / "text", folder / title, *keys)
            words, digest = words_and_digest(folder / title)
            plain = plain or (seconds, digest)
            cells = title, f"{seconds:.0f}", f"{words:,}", f"{plain[0] / seconds:.2f}x"
            print("|", " | ".join([*cells, str(digest == plain[1])]), "|", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
