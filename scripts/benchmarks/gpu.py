"""Words a second on a GPU and on the CPU, and whether the two give the same trees.

python scripts/benchmarks/gpu.py

It parses the dev sentences of both treebanks, which are downloaded if need be, with the bundled
models. The exit status is 1 if more than 1% of the trees differ; rounding can flip a close call.
"""

import argparse
import time
from collections.abc import Sequence

import torch

import vnparse
from vnparse.cli.configuration import configured
from vnparse.parsing.parser import find_device
from vnparse.training.data.sources import find_treebank
from vnparse.training.data.treebank import read_split
from vnparse.training.settings import settings_from

TREEBANKS = {"vi": "vtb", "th": "tud"}
MOST_DIFFERENT = 0.01


def dev_lines(ckpt: str) -> list[str]:
    data = settings_from(configured("train", [f"+experiment={TREEBANKS[ckpt]}"], ())).data
    return [sentence.text for sentence in read_split(find_treebank(data), "dev")]


def tree_of(sentence: vnparse.Sentence) -> tuple[object, ...]:
    return str(sentence.tree), *((w.text, w.upos, w.head, w.deprel) for w in sentence.words)


def measured(
    parser: vnparse.Parser, lines: Sequence[str], copies: int
) -> tuple[list[tuple[object, ...]], float]:
    """The trees, from a first pass that also warms the device up; and words a second."""
    trees = list(map(tree_of, parser("\n".join(lines)).sentences))
    start = time.perf_counter()
    parsed = parser("\n".join(list(lines) * copies)).sentences
    return trees, sum(len(sentence.words) for sentence in parsed) / (time.perf_counter() - start)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--device", default="mps" if torch.mps.is_available() else "cuda")
    arguments.add_argument("--ckpt", nargs="+", choices=TREEBANKS, default=list(TREEBANKS))
    arguments.add_argument("--decoder", help="by default, the model's own")
    arguments.add_argument("--batch-size", type=int, help="for the device")
    arguments.add_argument("--sentences", type=int, help="use only the first so many")
    arguments.add_argument("--copies", type=int, default=10, help="of them, in the timed pass")
    asked = arguments.parse_args()
    device = find_device(asked.device)
    name = (
        torch.cuda.get_device_name(device)
        if torch.version.cuda and device.type == "cuda"
        else str(device)
    )
    print(f"| Model | Words/s on {name} | On {torch.get_num_threads()} CPU threads | Same trees |")
    print("|---|---:|---:|---:|")
    options = {"input_format": "lines", "decoder": asked.decoder, "confidence": False}
    agree = True
    for ckpt in asked.ckpt:
        lines = dev_lines(ckpt)[: asked.sentences]
        gpu = vnparse.load(ckpt, device=asked.device, batch_size=asked.batch_size, **options)
        found, gpu_speed = measured(gpu, lines, asked.copies)
        # The CPU is timed as it runs by default, and compared in the device's float32.
        _, cpu_speed = measured(vnparse.load(ckpt, device="cpu", **options), lines, asked.copies)
        exact = vnparse.load(ckpt, device="cpu", precision="fp32", **options)
        expected = map(tree_of, exact("\n".join(lines)).sentences)
        same = sum(a == b for a, b in zip(found, expected, strict=True))
        print(f"| {ckpt} | {gpu_speed:,.0f} | {cpu_speed:,.0f} | {same} of {len(found)} |")
        agree &= same >= (1 - MOST_DIFFERENT) * len(found)
    raise SystemExit(not agree)


if __name__ == "__main__":
    try:
        main()
    except vnparse.InputError as error:
        raise SystemExit(str(error)) from None
