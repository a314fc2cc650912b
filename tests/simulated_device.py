"""Run by `test_gpu.py` on the simulated GPU. Writes what it finds, as JSON, to the file named."""

import json
import os
import sys
import warnings
from pathlib import Path

import device  # the simulator's counters
import torch

import vnparse
from vnparse.cli import main
from vnparse.devices import widest_float

FORMATS = Path(__file__).parent / "models" / "format-2"
TEXTS = {
    "vi": "Học sinh đang đọc sách. Tôi anh nó mua bán nhà xe của vì rất đã.",
    "th": "แมวกินปลา\n\nเขาฉันคุณของที่จะกินเป็นได้แมว",
}
OPTIONS = {
    "vi": [
        *({"decoder": name} for name in ("eisner", "mst", "cyk", "pcfg", "ltag")),
        *({"decoder": name, "backend": "torch-struct"} for name in ("eisner", "cyk")),
        {"constraints": "hard", "grammar": "ltag", "dictionary": ["đọc sách"]},
        {"require": [vnparse.Arc((0, 8), (14, 17), "obj")], "forbid": [vnparse.Token(18, 22)]},
    ],
    "th": [
        *({"decoder": name} for name in ("eisner", "mst")),
        {"constraints": "hard", "k": 2},
    ],
}


def trees(doc):
    return [
        [str(each.tree), *(f"{w.text} {w.upos} {w.xpos} {w.head} {w.deprel}" for w in each.words)]
        for sentence in doc.sentences
        for each in (sentence, *sentence.alternatives)
    ]


def compared(parsers, text, **options):
    cpu, gpu = parsers
    expected = trees(cpu(text, **options))
    device.reset()
    found = trees(gpu(text, **options))
    return {"expected": expected, "found": found, "waits": device.C["d2h"] + device.C["sync"]}


def loaded(ckpt, **options):
    return [vnparse.load(ckpt, device=d, precision="fp32", **options) for d in ("cpu", "cuda")]


def pcfg_operations(parser, words):
    device.reset()
    parser(" ".join(["tôi"] * words), input_format="words", decoder="pcfg", confidence=False)
    return device.OPS["decoders/_pcfg_chart.py"]


def training_step(where, sentences):
    """Its losses. There is no dropout, whose random draws differ between devices."""
    from vnparse.cli.configuration import configured
    from vnparse.models.storage import load_model
    from vnparse.text.units import UnitTokenizer
    from vnparse.training.examples.augment import Variant
    from vnparse.training.examples.batches import collate, examples_of
    from vnparse.training.examples.supertags import Supertags
    from vnparse.training.loop.losses import neural_losses
    from vnparse.training.loop.masks import ChartMasks
    from vnparse.training.settings import settings_from

    settings = settings_from(configured("train", ["model.word_cost=1"], ()))
    model = load_model("vi").to(where)
    variants = [Variant(sentence, [], []) for sentence in sentences]
    tokenizer, inventory = UnitTokenizer(model.config.language), model.config.inventory
    examples = examples_of(variants, tokenizer, inventory, Supertags(settings.data))
    losses = neural_losses(model, collate(examples, model), settings.model, ChartMasks(model, True))
    sum(losses.values()).backward()
    gradient = torch.nn.utils.get_total_norm([p.grad for p in model.arcs.parameters()])
    return {name: loss.item() for name, loss in (losses | {"gradient": gradient}).items()}


def run(output):
    warnings.simplefilter("ignore")
    found, parsers = {}, {name: loaded(name) for name in TEXTS}
    for name, text in TEXTS.items():
        parsers[name][1]("1")  # compiles the model's grammar
        found[f"{name} default"] = compared(parsers[name], text)
        for options in OPTIONS[name]:
            found[f"{name} {options}"] = compared(parsers[name], text, confidence=False, **options)
    found["vi none"] = compared(parsers["vi"], "Tôi đọc sách.", constraints="none")
    linear = loaded(FORMATS / "loglinear", constraints="none")
    found["loglinear"] = compared(linear, "Học sinh đọc sách.")
    report = {"parses": found}
    report["pcfg"] = [pcfg_operations(parsers["vi"][1], words) for words in (2, 4, 6)]
    gold = parsers["vi"][0](TEXTS["vi"]).sentences
    report["losses"] = [training_step(where, gold) for where in ("cpu", "cuda")]

    os.environ["NO_FLOAT64"] = "1"
    widest_float.cache_clear()
    for decoder in ("mst", "pcfg"):
        found[f"no float64 {decoder}"] = compared(parsers["vi"], "Tôi đọc sách.", decoder=decoder)
    found["no float64 loglinear"] = compared(linear, "Học sinh đọc sách.")
    for where in ("cpu", "cuda"):
        file = Path(output).with_name(f"{where}.conllu")
        main(["parse", "text=Tôi đọc sách.", f"device={where}", f"output={file}"])
    Path(output).write_text(json.dumps(report), encoding="utf-8")


if __name__ == "__main__":
    run(sys.argv[1])
