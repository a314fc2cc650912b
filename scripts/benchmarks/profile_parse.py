"""Where the time goes from bytes to CoNLL-U bytes, the encoder's rate, and what two threads gain.

python scripts/benchmarks/profile_parse.py TREEBANK_FOLDER [CKPT]
"""

import sys
import time
import timeit
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch

import vnparse
from vnparse.evaluation.inputs import running_text
from vnparse.formats.conll import write_conllu
from vnparse.models.neural.model import NeuralModel
from vnparse.parsing import engine, pipeline
from vnparse.training.data.treebank import read_split

RUNS = 7
spent = Counter[str]()  # nanoseconds, without those of the timed stages inside each


def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def run(*arguments: Any, **keys: Any) -> Any:
        start, before = time.perf_counter_ns(), spent.total()
        result = function(*arguments, **keys)
        own = time.perf_counter_ns() - start - (spent.total() - before)
        spent[stage] += own
        return result

    return run


def best_product_rate() -> float:
    left, right = torch.randn(2048, 512), torch.randn(512, 1024)
    return 2048 * 512 * 1024 / min(timeit.repeat(lambda: left @ right, number=1, repeat=30)) / 1e9


def main(treebank: str, ckpt: str = "vi") -> None:
    parser = vnparse.load(ckpt, device="cpu", threads=1, confidence=False)
    gold, model = read_split(Path(treebank), "test"), parser._engine.model
    assert isinstance(model, NeuralModel)
    text = "\n\n".join(running_text(gold[i : i + 10]) for i in range(0, len(gold), 10))
    stages = {
        "Units and sentences": (engine, "segments_of"),
        "Looking up spans": (model.embedder, "forward"),
        "Encoder": (model.encoder, "forward"),
        "Lattice": (model, "lattice"),
        "Supertags, tags and arcs": (model, "score"),
        "Decoding and labels": (pipeline, "decode"),
        "Python objects": (pipeline, "sentences_of"),
    }
    for stage, (owner, name) in stages.items():
        setattr(owner, name, timed(stage, getattr(owner, name)))
    write = timed("Writing", lambda doc: "".join(write_conllu(doc.sentences)).encode())
    parse = timed("Reading and batching", lambda content: write(parser(content.decode())))
    parse(text.encode())
    spent.clear()
    for _ in range(RUNS):
        parse(text.encode())
    words = RUNS * sum(len(sentence.words) for sentence in gold)
    print("| Stage | Microseconds a word |\n|---|---:|")
    for stage, nanoseconds in spent.items():
        print(f"| {stage} | {nanoseconds / words / 1000:.1f} |")
    weights = sum(weight.numel() for weight in model.encoder.parameters() if weight.ndim == 2)
    rate = RUNS * weights * len(parser._engine.tokenizer.tokenize(text)) / spent["Encoder"]
    print(f"\nBillions of multiply-adds a second: the encoder {rate:.0f}, ", end="")
    print(f"torch's large float32 product {best_product_rate():.0f}")
    seconds, longer = {1: 0.0, 2: 0.0}, "\n\n".join([text] * 5).encode()
    for threads in (1, 2) * 3:
        torch.set_num_threads(threads)
        seconds[threads] += timeit.timeit(lambda: parse(longer), number=1)
    print(f"On five times the text, two threads are {seconds[1] / seconds[2]:.2f}x as fast as one")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
