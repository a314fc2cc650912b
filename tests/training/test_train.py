import csv
import json
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import torch
from transformers import BertConfig, BertModel, BertTokenizer

import vnparse
from tests.samples import THAI, VIETNAMESE, analysis, conllu, sentence, sentences, write_treebank
from vnparse.cli.configuration import CONF, configured
from vnparse.training.settings import settings_from
from vnparse.trees.document import NO_SPACE

pytestmark = pytest.mark.slow

QUIET = ["trainer.progress=false", "trainer.device=cpu", "trainer.threads=1", "data.batch_units=60"]
SMALL = [
    "encoder.size=24",
    "model.word_size=48",
    "model.entry_size=24",
    "model.dropout=0.1",
    "model.lr=0.01",
]
LOGLINEAR = ["model=loglinear", "model.feature_bits=17"]


def epochs(count):
    return [f"trainer.max_epochs={count}", f"trainer.check_every={count}"]


def printed_model(out):
    return shlex.split(out)[2].removeprefix("ckpt=")


@pytest.mark.parametrize(
    "experiment", sorted(file.stem for file in (CONF / "experiment").iterdir())
)
def test_every_experiment_has_valid_settings(experiment):
    keys = ["distil.teacher=vi", "distil.text=raw.txt"] * experiment.endswith("student")
    keys += ["lexicon.tags=tags.tsv"] * experiment.endswith(
        ("everyday", "final", "student", "large")
    )
    settings = settings_from(configured("train", [f"+experiment={experiment}", *keys], ()))
    assert settings.name == experiment


@pytest.mark.parametrize(
    ("experiment", "fingerprint"),
    [("tud", "d49b5d65"), ("vndt", "d117b8fb"), ("greynir", "97d95ca8")],
)
def test_runs_begun_under_format_1_keep_their_fingerprints(experiment, fingerprint):
    keys = configured("train", [f"+experiment={experiment}"], ())
    assert settings_from(keys).as_second_released().as_first_released().fingerprint() == fingerprint


def test_a_run_begun_under_the_first_defaults_resumes_by_the_same_command(command, tmp_path):
    keys = [f"data.root={write_treebank(tmp_path / 'data', THAI)}", *QUIET, *SMALL]
    begun = command("train", *keys, *epochs(1), "data.language=vi", "model.supertags=none")[1]
    _, out, error = command("train", *keys, *epochs(2))
    assert (out, "Resuming" in error) == (begun, True)


@pytest.mark.parametrize(
    ("treebank", "keys"),
    [
        (VIETNAMESE, [*SMALL, "model.supertags=dig"]),
        (VIETNAMESE, [*SMALL, "model.supertags=ltag", "data.derive_phrases=true"]),
        (VIETNAMESE, [*LOGLINEAR, "model.supertags=dig"]),
        (THAI, [*SMALL, "model.supertags=none", "model.loss=local"]),
        (THAI, [*LOGLINEAR, "model.supertags=none", "model.lr=0.1"]),
    ],
    ids=["vi crf", "vi ltag", "vi loglinear", "th local", "th loglinear"],
)
def test_training_learns_the_treebank_and_prints_a_working_command(
    command, tmp_path, treebank, keys
):
    root = write_treebank(tmp_path / "dữ liệu, a=1", treebank)
    status, out, _ = command("train", f"data.root={root}", *QUIET, *epochs(50), *keys)
    assert status == 0
    model = Path(printed_model(out))
    for ckpt in (model, model.parent / "best.ckpt"):
        for gold in sentences(treebank)[:3]:
            parsed = vnparse.load(ckpt)(gold.text, input_format="lines", rescore=True)
            assert analysis(parsed.sentences[0]) == analysis(gold)
    language = json.loads((model / "config.json").read_bytes())["language"]["code"]
    assert language == ("th" if treebank is THAI else "vi")
    (tmp_path / "FILE").write_text(gold.text, encoding="utf-8")
    assert "\troot\t" in command(*shlex.split(out)[1:])[1]


def test_crossing_gold_arcs_are_learned_and_decoded_by_mst(command, tmp_path):
    root = write_treebank(tmp_path / "data", VIETNAMESE)
    out = command(
        "train", f"data.root={root}", *QUIET, *SMALL, *epochs(50), "model.loss=local", "decoder=mst"
    )[1]
    crossing = sentences(VIETNAMESE)[5]
    assert analysis(vnparse.load(printed_model(out))(crossing.text).sentences[0]) == analysis(
        crossing
    )


@pytest.mark.parametrize(
    ("treebank", "language"), [(VIETNAMESE, "vi"), (THAI, "th")], ids=["vi", "th"]
)
def test_a_transformer_model_stands_alone_and_reads_past_its_window(
    command, tmp_path, treebank, language
):
    letters = sorted(set(treebank.lower()) - set(" \n"))
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *letters, *(f"##{c}" for c in letters)]
    BertTokenizer(vocab={piece: i for i, piece in enumerate(pieces)}).save_pretrained(
        tmp_path / "bert"
    )
    sizes = {
        "hidden_size": 16,
        "intermediate_size": 16,
        "num_attention_heads": 2,
        "num_hidden_layers": 4,
    }
    BertModel(
        BertConfig(vocab_size=len(pieces), max_position_embeddings=24, **sizes)
    ).save_pretrained(tmp_path / "bert")
    root = write_treebank(tmp_path / "data", treebank)
    keys = [
        f"data.root={root}",
        f"data.language={language}",
        "encoder=transformer",
        "encoder.name=bert",
        "encoder.depth=3",
        "encoder.frozen=1",
        "encoder.lr_decay=0.5",
    ]
    assert command("train", *keys, *QUIET, *SMALL, *epochs(2), "output=run")[0] == 0
    before, saved = BertModel.from_pretrained("bert").state_dict(), torch.load("run/last.ckpt")
    after = {n.removeprefix("model.encoder.pretrained."): w for n, w in saved["state_dict"].items()}
    layers = [f"encoder.layer.{n}.output.dense.weight" for n in range(4)]
    assert [torch.equal(before[n], after[n]) for n in layers if n in after] == [True, False, False]
    rates = [group["initial_lr"] for group in saved["optimizer_states"][0]["param_groups"]]
    assert rates == [0.01, 2e-5, 4e-5]
    shutil.rmtree(tmp_path / "bert")
    text = " ".join(tree.text for tree in sentences(treebank) * 4)
    for ckpt in ("run/model", "run/last.ckpt"):
        (parsed,) = vnparse.load(ckpt)(text, input_format="lines").sentences
        assert "".join(word.text for word in parsed.words).replace(" ", "") == text.replace(" ", "")


def test_a_killed_run_resumes_to_the_weights_of_an_unbroken_one(command, tmp_path):
    root = write_treebank(tmp_path / "data", VIETNAMESE)
    keys = [f"data.root={root}", *QUIET, *SMALL, *epochs(10), "trainer.precision=fp32"]
    script = Path(__file__).parents[2] / "train.py"
    with subprocess.Popen([sys.executable, script, *keys, "output=killed"]) as child:
        while child.poll() is None and not Path("killed/last.ckpt").exists():
            time.sleep(0.01)
        child.kill()
    assert not Path("killed/model").exists()
    assert "Resuming" in command("train", *keys, "output=killed")[2]
    command("train", *keys, "output=whole")
    resumed, whole = (torch.load(f"{run}/best.ckpt")["state_dict"] for run in ("killed", "whole"))
    torch.testing.assert_close(resumed, whole)
    assert "other settings" in command("train", *keys, "output=whole", "seed=2")[2]
    assert command("train", *keys, "output=whole", "trainer.max_epochs=2")[0] == 1
    (root / "tiny-train.conllu").write_bytes((root / "tiny-dev.conllu").read_bytes())
    assert "other settings or data" in command("train", *keys, "output=whole")[2]


def test_a_full_disk_leaves_the_model_and_checkpoints_and_the_run_goes_on(
    command, tmp_path, full_disk
):
    def stored():
        return [Path("run", name).read_bytes() for name in ("last.ckpt", "model/config.json")]

    keys = [f"data.root={write_treebank(tmp_path / 'data', VIETNAMESE)}", *QUIET, *SMALL]
    command("train", *keys, *epochs(1), "output=run")
    before = stored()
    for count in (1, 2):  # fails in the export, and then in a checkpoint
        with full_disk(100_000):
            status, _, error = command("train", *keys, *epochs(count), "output=run")
        assert (status, "too large" in error, stored()) == (1, True, before)
    assert command("train", *keys, *epochs(2), "output=run")[0] == 0


def test_training_stops_when_dev_las_stops_rising(command, tmp_path):
    root = write_treebank(tmp_path / "data", VIETNAMESE)
    keys = [
        "model=loglinear",
        "trainer.max_epochs=200",
        "trainer.check_every=1",
        "trainer.patience=2",
    ]
    command("train", f"data.root={root}", *QUIET, *keys, "output=run")
    with open("run/logs/version_0/metrics.csv") as file:
        scores = [float(row["dev_las"]) for row in csv.DictReader(file) if row["dev_las"]]
    assert scores.index(max(scores)) == len(scores) - 3


@pytest.mark.parametrize(
    ("treebank", "language"),
    [
        ("Кошка/NOUN/2/nsubj ест/VERB/0/root рыбу/NOUN/2/obj ./PUNCT/2/punct", "generic"),
        ("猫咪/NOUN/2/nsubj 吃/VERB/0/root 小鱼/NOUN/2/obj", "han"),
    ],
    ids=["Russian", "Chinese"],
)
def test_another_treebank_takes_only_its_folder(command, tmp_path, treebank, language):
    trees = [
        sentence(line, NO_SPACE if language == "han" else None)
        for line in treebank.strip().splitlines()
    ]
    Path("a.conllu").write_text(conllu(trees * 12), encoding="utf-8")
    assert command("train", "data.root=a.conllu", *QUIET, *SMALL, *epochs(40), "output=run")[0] == 0
    assert json.loads(Path("run/model/config.json").read_bytes())["language"]["code"] == language
    parsed = vnparse.load("run/model")(trees[0].text, input_format="lines").sentences[0]
    assert [word.text for word in parsed.words] == [word.text for word in trees[0].words]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "no treebank to train on"),
        (["+experiment=vtbb"], "experiment=vtbb: should be one of"),
        (["encoder=gru"], "encoder=gru: should be one of lstm, phobert, teacher, transformer"),
        (["model.lrr=1"], "unknown key 'model.lrr'"),
        (["model.lr=fast"], "model.lr=fast: should be a valid number"),
        (["model.loss=hinge"], "model.loss=hinge: should be 'crf' or 'local'"),
        (["model.lr=1,2"], "-m"),
        (["data.root=absent"], "data.root=absent: no such file or folder"),
        (["data.root=."], "holds no treebank file"),
        (["data.language=xx"], "no rules for language 'xx'"),
        (["trainer=gpu", "trainer.device=cuda:99"], "no such device"),
        (["vtb"], "expected key=value"),
    ],
)
def test_bad_settings_get_one_line_and_write_nothing(command, tmp_path, arguments, cause):
    status, _, error = command("train", *arguments)
    assert (status, error.count("\n")) == (1, 1)
    assert cause in error
    assert not list(tmp_path.iterdir())
