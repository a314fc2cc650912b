"""Each stage's share of the time from bytes to CoNLL-U bytes, and the rate of the products.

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
from timing import in_paragraphs

import vnparse
from vnparse.extension import kernels
from vnparse.formats.conll import write_conllu
from vnparse.models.integers import has_int16, use_int16
from vnparse.models.neural.model import NeuralModel
from vnparse.parsing import engine, pipeline
from vnparse.training.data.treebank import read_split

RUNS = 5
ENCODER, PRODUCTS = "Encoder", "Products outside the encoder"
spent = Counter[str]()  # nanoseconds, without those of the timed stages inside each


def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def run(*arguments: Any, **keys: Any) -> Any:
        start, before = time.thread_time_ns(), spent.total()
        result = function(*arguments, **keys)
        own = time.thread_time_ns() - start - (spent.total() - before)
        spent[stage] += own
        return result

    return run


@torch.inference_mode()
def best_product_rate(in_int16: bool) -> float:
    """In billions of multiply-adds a second, for one product that fits in the cache."""
    layer, rows = torch.nn.Linear(384, 384), torch.randn(960, 384)
    if in_int16:
        use_int16(layer)
    seconds = min(timeit.repeat(lambda: layer(rows), timer=time.thread_time, number=1, repeat=200))
    return len(rows) * layer.weight.numel() / seconds / 1e9


def time_stages(model: NeuralModel) -> None:
    stages = [
        ("Units and sentences", engine, "instances_of"),
        ("Looking up spans", model, "batch"),
        ("Looking up spans", model.embedder, "forward"),
        ("Looking up spans", model.embedder, "entries"),
        (ENCODER, model.encoder, "forward"),
        ("Lattice", pipeline, "span_masks"),
        ("Lattice", model, "lattice"),
        ("Supertags, tags and arcs", model, "score"),
        ("Decoding and labels", pipeline.Pipeline, "constrain"),
        ("Decoding and labels", pipeline, "decode"),
        ("Results", pipeline.Pipeline, "results"),
    ]
    layers = set(model.modules()) - set(model.encoder.modules())
    stages += [(PRODUCTS, layer, "forward") for layer in layers if type(layer) is torch.nn.Linear]
    fused = ("multiply_chances", "multiply_joined", "multiply_pairs")
    stages += [(PRODUCTS, kernels, name) for name in fused if has_int16(model.device)]
    for stage, owner, name in stages:
        setattr(owner, name, timed(stage, getattr(owner, name)))


def main(treebank: str, ckpt: str = "vi") -> None:
    parser = vnparse.load(ckpt, device="cpu", threads=1, confidence=False)
    gold, model = read_split(Path(treebank), "test"), parser._engine.model
    assert isinstance(model, NeuralModel)
    time_stages(model)
    encoded: list[int] = []  # units, which for Thai are more than the text has
    model.encoder.register_forward_hook(lambda _, given, __: encoded.append(given[0].lengths.sum()))
    write = timed("Writing", lambda doc: "".join(write_conllu(doc.sentences)).encode())
    parse = timed("Reading and batching", lambda content: write(parser(content.decode())))
    content = in_paragraphs(gold).encode()
    parse(content)
    spent.clear()
    encoded.clear()
    for _ in range(RUNS):
        parse(content)

    words = RUNS * sum(map(len, gold))
    print(f"\n| Stage, `{ckpt}` | Microseconds a word | Share |\n|---|---:|---:|")
    for stage, own in spent.most_common():
        print(f"| {stage} | {own / words / 1000:.1f} | {own / spent.total():.0%} |")
    weights = sum(weight.numel() for weight in model.encoder.parameters() if weight.ndim == 2)
    rate = weights * int(sum(encoded)) / spent[ENCODER]
    best = best_product_rate(has_int16(model.device))
    print(f"\nThe encoder does {rate:.0f} billion multiply-adds a second, gates included.")
    print("Those that its first layer saves on repeated inputs count as done.")
    print(f"That is {rate / best:.0%} of the {best:.0f} billion of one bare product of its kind.")
    print(f"Torch's float32 product does {best_product_rate(False):.0f} billion.")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
