"""Raw Vietnamese text to CoNLL-U on one thread, beside UDPipe 1 and spaCy; latency; the cold start.

python scripts/benchmarks/speed.py TREEBANK_FOLDER PEERS_FOLDER [PLOT.svg]

Missing peers are trained first, which takes about twenty minutes. Run it on an idle machine.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import statistics
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import peers
from threads import usage_of

RUNS, COLD_RUNS = 7, 3
SENTENCE_WORDS = 20


def compare_cold_starts() -> None:
    commands = {
        "import torch": ("-c", "import torch"),
        "first parse": (
            str(Path(__file__).resolve().parents[2] / "parse.py"),
            "text=Tôi đang học tiếng Việt.",
        ),
    }
    runs = [[usage_of(*command) for command in commands.values()] for _ in range(COLD_RUNS)]
    print("| Cold start | Seconds | Peak MB |\n|---|---:|---:|")
    for name, results in zip(commands, zip(*runs, strict=True), strict=True):
        seconds, _, megabytes = zip(*results, strict=True)
        print(f"| {name} | {statistics.median(seconds):.2f} | {max(megabytes):.0f} |")


def plot(points: dict[str, tuple[float, float]], file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 2.8), layout="constrained")
    axes = figure.subplots()
    for name, point in points.items():
        axes.plot(*point, "o", markersize=9, color="C0" if name == "vnparse" else "grey")
        axes.annotate(name, point, xytext=(0, 9), textcoords="offset points", ha="center")
    axes.margins(0.15, 0.25)
    axes.set(xlabel="Words a second, on one thread", ylabel="LAS on VTB, raw text", xlim=0)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(file, metadata={"Date": None, "Creator": None})


def compare_throughput(treebank: Path, folder: Path, picture: Path | None = None) -> None:
    # Imported after the cold starts: a child's peak memory starts at that of its parent.
    from timing import in_paragraphs, median_seconds

    import vnparse
    from vnparse.evaluation.official import official_scores
    from vnparse.files import split_lines
    from vnparse.formats.conll import write_conllu
    from vnparse.formats.treebanks import read_sentences
    from vnparse.training.data.treebank import read_split

    def ours(confidence: bool = False, **keys: Any) -> Callable[[str], str]:
        parser = vnparse.load(device="cpu", threads=1, confidence=confidence, **keys)
        return lambda text: "".join(write_conllu(parser(text).sentences))

    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "udpipe.model").exists():
        peers.train_udpipe(treebank, folder)
    if not (folder / "spacy" / "model-best").exists():
        peers.train_spacy(treebank, folder)
    systems = {
        "vnparse, `precision=fp32`": ours(precision="fp32"),
        "vnparse, `constraints=soft`": ours(constraints="soft"),
        "vnparse, `confidence=true`": ours(confidence=True),
        "vnparse": ours(),
        "spaCy, small": peers.load_spacy(folder),
        "UDPipe 1": peers.load_udpipe(folder),
    }
    gold = read_split(treebank, "test")
    text = in_paragraphs(gold)
    outputs = {name: parse(text) for name, parse in systems.items()}
    times = median_seconds(systems, [text] * RUNS)
    words, our_time = sum(map(len, gold)), times["vnparse"]
    print(
        "\n| System | Words a second | vnparse's lead | Words F1 | LAS |\n|---|---:|---:|---:|---:|"
    )
    points = {}
    for name, output in outputs.items():
        parsed = [s for _, s in read_sentences(split_lines(output), name, "conllu", trees=True)]
        scores, seconds = official_scores(gold, parsed), times[name]
        print(
            f"| {name} | {words / seconds:,.0f} | {seconds / our_time:.2f}x "
            f"| {100 * scores['Words'].f1:.2f} | {100 * scores['LAS'].f1:.2f} |"
        )
        if "=" not in name:
            points[name] = words / seconds, 100 * scores["LAS"].f1
    if (folder / peers.BRIEF).exists():
        print("\nThe peers were trained briefly, so only their speed counts.")

    lines = [sentence.text for sentence in gold if len(sentence) == SENTENCE_WORDS]
    latencies = median_seconds(systems, lines * RUNS)
    print(f"\n| One sentence of {SENTENCE_WORDS} words | Milliseconds | vnparse's lead |")
    print("|---|---:|---:|")
    for name, own in latencies.items():
        print(f"| {name} | {1000 * own:.2f} | {own / latencies['vnparse']:.2f}x |")
    if picture:
        plot(points, picture)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        raise SystemExit(__doc__)
    compare_cold_starts()
    compare_throughput(*map(Path, sys.argv[1:]))
