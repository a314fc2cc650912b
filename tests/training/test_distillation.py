import shutil
from pathlib import Path
from random import Random

import numpy as np
import pytest
import torch

import vnparse
from tests.samples import VIETNAMESE, analysis, sentences, write_treebank
from tests.training.test_train import QUIET, SMALL, epochs, printed_model
from vnparse.cli.configuration import configured
from vnparse.evaluation.inputs import unaccented
from vnparse.models.neural.model import NeuralModel
from vnparse.models.storage import load_model
from vnparse.text.language import load_language
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.overlap import HeldOut
from vnparse.training.data.treebank import Splits
from vnparse.training.distillation import silver as silver_module
from vnparse.training.distillation.selection import chosen_paragraphs
from vnparse.training.distillation.silver import SilverTree, joined_marginals, silver_trees_for
from vnparse.training.examples.augment import Variant, variant_of
from vnparse.training.examples.batches import collate, examples_of
from vnparse.training.examples.supertags import Supertags
from vnparse.training.initialisation import preparation
from vnparse.training.initialisation.lexicon import empty_lexicon
from vnparse.training.loop.losses import neural_losses
from vnparse.training.settings import Augmentation, Distillation, settings_from
from vnparse.trees.document import Word, laid_out

pytestmark = pytest.mark.slow

TOKENIZER = UnitTokenizer(load_language("vi"))
LONG = "Sáng nay những người nông dân ở vùng cao đã thu hoạch xong 12 tấn lúa."


def silver_trees_of(text, splits, folder):
    (folder / "raw.txt").write_text(text, encoding="utf-8")
    sizes = {"units": 1000, "longest": 30, "epochs": 1, "passes": 1}
    settings = Distillation(teacher="vi", text=folder / "raw.txt", credit=None, **sizes)
    return silver_trees_for(settings, splits, TOKENIZER, "cpu", folder / "lessons")


def test_a_student_learns_a_sentence_that_only_its_teacher_parsed_and_resumes(command, vi):
    text = "Bác sĩ đang mua máy tính."
    Path("raw.txt").write_text(
        "".join(f"{text}{' ' * n}Bác sĩ mua máy tính.\n" for n in range(1, 9))
    )
    keys = [f"data.root={write_treebank(Path('data'), VIETNAMESE)}", *QUIET, *SMALL, "output=run"]
    keys += ["distil.teacher=vi", "distil.text=raw.txt", "distil.epochs=20", "distil.passes=100"]
    assert "has parsed part 1" in command("train", *keys, *epochs(2))[2]
    status, out, error = command("train", *keys, *epochs(22))
    assert (status, "Resuming" in error, "has parsed" in error) == (0, True, False)
    assert all("máy tính" not in tree.text for tree in sentences(VIETNAMESE))
    student = vnparse.load(printed_model(out))
    assert analysis(student(text).sentences[0]) == analysis(vi(text).sentences[0])
    assert "Model-labelled" in Path("run/model/README.md").read_text(encoding="utf-8")


def test_silver_trees_hold_the_teachers_trees_and_marginals_and_nothing_held_out(vi, tmp_path):
    kept, short, unknown_label = "Tôi đọc sách.", "Trời mưa.", "Tôi và anh đọc sách."
    train, held = vi(kept).sentences, vi(f"{LONG} {short}").sentences
    lines = [f"{kept} TRỜI MƯA .", f"{kept} Hôm qua {LONG.lower().replace('12', '34')}"]
    text = "\n".join([*lines, unknown_label, "Tôi đọc" + " sách" * 40])
    for _ in ("parsed", "read again"):
        (silver,) = silver_trees_of(text, Splits(train, held[:1], held[1:]), tmp_path)
        assert analysis(silver.sentence) == analysis(train[0])
        heads = [(word.head or n + 1) - 1 for n, word in enumerate(train[0].words)]
        assert silver.marginals.argmax(1).tolist() == heads
        assert [*silver.marginals.sum(1), silver.marginals.trace()] == pytest.approx([1] * 5, 1e-2)
    next((tmp_path / "lessons").iterdir()).write_bytes(b"cut")
    with pytest.raises(vnparse.InputError, match="damaged"):
        silver_trees_of(text, Splits(train, held, []), tmp_path)
    shutil.rmtree(tmp_path / "lessons")
    with pytest.raises(vnparse.InputError, match="leaves nothing to learn"):
        silver_trees_of(short, Splits(train, held, []), tmp_path)


def test_the_loss_under_marginals_is_the_expected_loss_over_their_trees(vi):
    model, settings = load_model("vi"), settings_from(configured("train", [], ()))
    parsed = vi("Tôi mua sách cho em.", input_format="words", k=2).sentences[0]
    trees = [Variant(tree, [], []) for tree in (parsed, *parsed.alternatives)]
    examples = examples_of(trees, TOKENIZER, model.config.inventory, Supertags(settings.data))

    def losses(example):
        found = neural_losses(model, collate([example], model), settings.model)
        return torch.stack([found["heads"], found["lattice"]]).detach()

    first, second = map(losses, examples)
    arcs = [np.eye(len(parsed.words))[example.words[:, 2]] for example in examples]
    examples[0].marginals = (0.25 * arcs[0] + 0.75 * arcs[1]).astype(np.float16)
    assert not torch.allclose(first, second)
    assert torch.allclose(losses(examples[0]), 0.25 * first + 0.75 * second, atol=1e-4)


@pytest.mark.parametrize("stop", ["", "."])
def test_joined_silver_trees_are_as_sure_of_the_joined_tree_as_they_were_of_their_own(vi, stop):
    def certain(sentence):
        heads = [(word.head or n + 1) - 1 for n, word in enumerate(sentence.words)]
        return np.eye(len(heads), dtype=np.float16)[heads]

    parsed = [vi(text + stop).sentences[0] for text in ("Tôi đọc sách", "Trời mưa", "Em ăn cơm")]
    plain = Augmentation(join=0, retype=0, lower=0, upper=0, unpunctuated=0)
    joined = variant_of(parsed, TOKENIZER.language, plain, Random(1)).sentence
    marginals = joined_marginals([SilverTree(s, certain(s)) for s in parsed], joined)
    assert marginals.tolist() == certain(joined).tolist()


def test_the_teacher_reads_distinct_paragraphs_from_the_start_of_the_text():
    lines = ["Carabus auratus L", "", "Tôi đọc sách", "Carabus auratus L", "Tôi đọc báo", "Hết"]
    chosen = chosen_paragraphs(lines, 8, HeldOut([], TOKENIZER), TOKENIZER)
    assert chosen == ["Carabus auratus L", "Tôi đọc sách", "Tôi đọc báo"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (["distil.teacher=vi"], "needs distil.teacher, distil.text"),
        (["+experiment=vtb_student"], "distil.teacher"),
        (["distil.teacher=lost", "distil.text=lost.txt"], "lost: no such model"),
        (["distil.teacher=vi", "distil.text=${lost}.txt"], "${lost}.txt"),
    ],
)
def test_a_mistake_is_named_before_a_folder_is_claimed(command, keys, cause):
    status, _, error = command("train", "output=run", *keys)
    assert (status, cause in error, Path("run").exists()) == (1, True, False)


def test_learning_from_dev_moves_its_sentences_into_train():
    trees = [laid_out([Word(str(number), 0, 0)]) for number in range(7)]
    moved = Splits(trees[:1], trees[1:6], trees[6:]).learning_dev(0.8)
    assert sorted(tree.text for tree in moved.train + moved.dev) == list("012345")
    assert (len(moved.dev), moved.test) == (1, trees[6:])


def test_text_without_diacritics_keeps_its_letters():
    assert unaccented("Đường Nguyễn Huệ, แมวกิน 한") == "Duong Nguyen Hue, แมวกิน 한"


def test_the_starting_model_finds_the_sentences_and_threads_share_the_parts(
    th, tmp_path, monkeypatch
):
    lines = ["วันนี้อากาศดีมาก ฉันจะไปเดินเล่นที่สวน", "แมวกินปลา", "ร้านปิดแล้วค่ะ"]
    (tmp_path / "raw.txt").write_text("\n".join(lines), encoding="utf-8")
    sizes = {"units": 1000, "longest": 30, "epochs": 1, "passes": 1}
    settings = Distillation(teacher="th", text=tmp_path / "raw.txt", credit=None, **sizes)
    expected = th("\n\n".join(lines)).sentences
    read_running, readers = NeuralModel.read_running, set()
    encode, encoders = NeuralModel.encode, set()
    monkeypatch.setattr(silver_module, "_PART", 1)
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)
    monkeypatch.setattr(torch, "set_num_threads", lambda _: None)
    monkeypatch.setattr(
        NeuralModel, "read_running", lambda m, batch: readers.add(m) or read_running(m, batch)
    )
    monkeypatch.setattr(NeuralModel, "encode", lambda m, batch: encoders.add(m) or encode(m, batch))

    splits, folder = Splits(expected, [], []), tmp_path / "lessons"
    found = silver_trees_for(settings, splits, th._engine.tokenizer, "cpu", folder, init="th")
    assert [analysis(own.sentence) for own in found] == list(map(analysis, expected))
    assert (len(found), len(list(folder.iterdir()))) == (4, 3)
    assert (len(readers), len(encoders)) == (1, 2)
    assert not any(own.sentence.words[-1].space_after for own in found)


def test_a_student_gets_vectors_for_only_the_commonest_of_its_teachers_words(monkeypatch):
    def trees(*texts):
        return [laid_out([Word(text, 0, 0, "NOUN", head=0, deprel="root")]) for text in texts]

    def vocabulary_size():
        silver = trees(*["cá", "cá", "cá", "cá", "gà", "gà", "gà", "bò", "bò", "vịt", "nhà"])
        model = preparation.new_model(settings, trees("nhà"), empty_lexicon(), TOKENIZER, silver)
        return model.config.vocabulary_size

    settings = settings_from(configured("train", SMALL, ()))
    assert vocabulary_size() == len(["nhà", "cá", "gà", "bò"])
    monkeypatch.setattr(preparation, "_MOST_SILVER_WORDS", 2)
    assert vocabulary_size() == len(["nhà", "cá", "gà"])
