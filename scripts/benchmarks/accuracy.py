"""Official scores of a model on one split, by input and by decoder, and its lattice's size.

python scripts/benchmarks/accuracy.py CKPT TREEBANK_FOLDER [dev|test]
"""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import torch

from vnparse.evaluation import measures
from vnparse.evaluation.inputs import passages_for, typed
from vnparse.evaluation.official import official_scores
from vnparse.formats.conll import write_conllu
from vnparse.models.model import Model
from vnparse.parsing.batches import sorted_batches
from vnparse.parsing.engine import Engine
from vnparse.parsing.instances import Instance
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.treebank import read_split
from vnparse.trees.document import Sentence

METRICS = ("Sentences", "Words", "UPOS", "UAS", "LAS")


@torch.inference_mode()
def lattice_statistics(model: Model, gold: Sequence[Sentence]) -> str:
    engine = Engine(model, UnitTokenizer(model.config.language), Options(decoder="lattice"))
    instances = [
        Instance(p, engine.tokenizer.tokenize(p.text)) for p in passages_for(gold, "lines")
    ]
    found = candidates = 0
    for batch in sorted_batches([len(instance.units) for instance in instances]):
        lattice = engine.score([instances[i] for i in batch]).lattice
        for i, starts, ends, size in zip(
            batch, lattice.starts, lattice.ends, lattice.sizes, strict=True
        ):
            units = instances[i].units
            spans = set(
                zip(
                    units.starts[starts[:size].tolist()],
                    units.ends[(ends[:size] - 1).tolist()],
                    strict=True,
                )
            )
            found += sum((word.start, word.end) in spans for word in gold[i].words)
            candidates += int(size)
    words = sum(len(sentence.words) for sentence in gold)
    return f"holds {found / words:.2%} of gold words, in {candidates / words:.2f} spans a word"


def main(ckpt: str, treebank: str, split: str = "test") -> None:
    model, gold = (
        placed_model(ckpt, Hardware(device="cpu")),
        read_split(Path(treebank), split, keep_repeats=True),
    )
    tokenizer = UnitTokenizer(model.config.language)
    as_typed = [typed(sentence, tokenizer.language.spaced) for sentence in gold]

    def row(name: str, source: Sequence[Sentence], kind: str, **options: Any) -> list[Sentence]:
        parsed = list(
            Engine(model, tokenizer, Options(**options)).sentences(passages_for(source, kind))
        )
        chosen = measures.oracle(gold, parsed)
        scores = official_scores(gold, chosen)
        error = measures.calibration_error(*measures.attachments(gold, parsed))
        print(
            f"| {name} |",
            *(f"{100 * scores[m].f1:.2f} |" for m in METRICS),
            f"{error:.3f} |",
            flush=True,
        )
        return parsed

    print(f"| {ckpt}, {split} |", *(f"{m} |" for m in METRICS), "Calibration error |")
    print("|---" + "|---:" * (len(METRICS) + 1) + "|")
    parsed = row("Raw text", gold, "text")
    row("Raw text, spaced as typed", as_typed, "text")
    row("Sentences given", gold, "lines")
    row("Words given", gold, "words")
    row("Raw text, pipeline (`eisner`)", gold, "text", decoder="eisner")
    row("Raw text, pipeline (`mst`)", gold, "text", decoder="mst")
    row("Raw text, lattice with rescoring", gold, "text", rescore=True)
    row("Raw text, 10-best oracle", gold, "text", k=10)
    print(f"\nThe lattice {lattice_statistics(model, gold)}.", flush=True)
    validator = [str(Path(sys.executable).with_name("udvalidate")), "--level", "2", "--lang", "ud"]
    subprocess.run(validator, input="".join(write_conllu(parsed)).encode(), check=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
