"""Time and memory as the input grows, and how soon oversized input is refused.

python scripts/benchmarks/scale.py VIETNAMESE_TEXT [growth|shapes|refusals|calls ...]

The text needs at least 20 MB. Every command runs on one thread, under a 2 GB cap on its data.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from vnparse.files import read_lines

CAP, MEGABYTE = 2 << 30, 10**6
PARSE = str(Path(__file__).resolve().parents[2] / "parse.py")
CLAUSE = "Tôi mua rau ở chợ , "
CALLS = """
import sys, vnparse
parser = vnparse.load(threads=1)
for number in range(int(sys.argv[1])):
    parser(f"Xe {number} đi.")
"""


def measured(*arguments: str) -> tuple[float, float, str]:
    """Seconds, peak resident megabytes, and the error if the command failed."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as messages:
        child = subprocess.Popen(
            [sys.executable, *arguments],
            stdout=subprocess.DEVNULL,
            stderr=messages,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP)),
        )
        _, status, usage = os.wait4(child.pid, 0)
        messages.seek(0)
        error = (messages.read().decode().splitlines() or ["killed"])[-1] if status else ""
    return time.perf_counter() - start, usage.ru_maxrss / 1024, error


def parse(name: str, text: str, *keys: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "f").write_text(text, encoding="utf-8")
        del text  # a child's peak memory starts at that of its parent
        seconds, peak, error = measured(PARSE, f"input={folder}/f", *keys)
    print(
        f"| {name} | {seconds:.1f} | {peak:.0f} | {error.replace(f'{folder}/', '')} |", flush=True
    )
    return seconds, peak


def opening(corpus: str, size: int) -> str:
    lines = []
    for line in read_lines(corpus):
        lines.append(line)
        if (size := size - len(line.encode())) <= 0:
            return "".join(lines)
    raise SystemExit(f"{corpus} is too short")


def growth(corpus: str) -> None:
    small, large = (parse(f"{n} MB of text", opening(corpus, n * MEGABYTE)) for n in (2, 20))
    print(f"| Ratio | {large[0] / small[0]:.1f}x | {large[1] / small[1]:.2f}x | |")


def shapes(_: str) -> None:
    for size in (MEGABYTE // 10, MEGABYTE):
        parse(f"{size // 1000} kB of Thai with no space", "แมวกินปลาทุกวัน" * (size // 45), "ckpt=th")
        parse(f"{size // 1000} kB of one letter", "a" * size)
    for decoder, words in {
        "lattice": 600,
        "mst": 600,
        "cyk": 600,
        "pcfg": 198,
        "ltag": 198,
    }.items():
        keys = "input_format=lines", f"decoder={decoder}"
        parse(f"{words} words, `decoder={decoder}`", CLAUSE * (words // 6), *keys)
    parse("1,998 units", CLAUSE * 333, "input_format=lines")


def refusals(_: str) -> None:
    row = "\ta\t_\t_\t_\t_\t_\t_\t_\t_\n"
    parse("A line of 50 MB", CLAUSE * 2 * MEGABYTE, "input_format=lines")
    parse("A token of 1 MB", "a" * MEGABYTE, "input_format=words")
    endless = "".join(f"{number}{row}" for number in range(1, MEGABYTE))
    parse("A CoNLL-U sentence of a million words", endless, "input_format=conllu")
    deep = "(S " * 10**5 + "(N a)" + ")" * 10**5
    parse("Brackets 100,000 deep", deep, "input_format=brackets")
    parse("A phrase tree of 1,500 words", CLAUSE * 250, "input_format=words", "decoder=pcfg")
    parse("`k=1000000000`", CLAUSE, "k=1000000000")


def calls(_: str) -> None:
    for count in (10_000, 100_000):
        seconds, peak, error = measured("-c", CALLS, str(count))
        print(f"| {count:,} calls of `parser(text)` | {seconds:.1f} | {peak:.0f} | {error} |")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (growth, shapes, refusals, calls)}
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(parts):
        raise SystemExit(__doc__)
    print("| Input | Seconds | Peak MB | Error |\n|---|---:|---:|---|")
    for chosen in sys.argv[2:] or parts:
        parts[chosen](sys.argv[1])
