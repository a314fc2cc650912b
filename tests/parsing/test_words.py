"""Words without trees: `segment` and `tree=False`, by a small segmenter and by the encoder."""

import copy

import pytest
import torch

import vnparse
from tests.samples import THAI, VIETNAMESE, sentences
from vnparse.errors import InputError
from vnparse.models import segmenter
from vnparse.models.segmenter import Segmenter
from vnparse.parsing.options import Options
from vnparse.training.finetuning.inheritance import files_beside_grammars
from vnparse.training.segmenter import Size, segmented_text, train_segmenter

TREES = {"vi": sentences(VIETNAMESE), "th": sentences(THAI)}
AWKWARD = "1. Gửi a@b.vn 😀 lúc 18:30\n\n\n- แมวกิน\nปลา ko\u200b có.\r\nHọc  sinh đọc sách"


def texts(words):
    return [word.text for word in words]


def visible(text):
    return "".join(text.replace("\u200b", "").split())


@pytest.fixture(scope="module", params=TREES)
def small(request):
    """A bundled model with a segmenter that has learned the sample trees by heart."""
    engine = request.getfixturevalue(request.param)._engine
    learned = [segmented_text([tree], engine.tokenizer) for tree in TREES[request.param]]
    torch.manual_seed(0)
    size = Size(buckets=1 << 14, spans=100_000)
    content = train_segmenter(learned, engine.model, 25, size).to_bytes()
    model = copy.copy(engine.model)
    model.files = model.files | {segmenter.FILE: content}
    return vnparse.Parser(model, Options())


def trees_for(parser):
    return TREES[parser._engine.model.config.language.code]


@pytest.mark.slow
def test_a_segmenter_gives_the_words_that_it_learned_and_runs_no_encoder(small, monkeypatch):
    monkeypatch.setattr(small._engine.model, "encode", None)
    for tree in trees_for(small):
        if max(word.text.count(" ") for word in tree) < 5:  # or it is too wide to propose
            assert small.segment(tree.text) == texts(tree)


@pytest.mark.filterwarnings("ignore:.*script")
@pytest.mark.parametrize("kind", ["small", "encoder"])
def test_segment_gives_the_words_of_a_parse_without_a_tree(small, kind):
    text = " ".join(tree.text for tree in trees_for(small)) + "\n\n" + AWKWARD
    doc = small(text, tree=False, segmenter=kind)
    assert small.segment(text, segmenter=kind) == texts(doc.words)
    assert all(text[word.start : word.end] == word.text for word in doc.words)
    assert visible("".join(texts(doc.words))) == visible(text)
    assert {(word.upos, word.head, word.deprel) for word in doc.words} == {(None, None, None)}


def test_words_do_not_depend_on_the_other_texts(small):
    lines = [tree.text for tree in trees_for(small)] + ["", " "]
    together = [texts(doc.words) for doc in small.pipe(lines, tree=False)]
    assert together == [small.segment(line) for line in lines]


def test_a_paragraph_longer_than_a_stretch_loses_no_letter(small):
    text = " ".join(tree.text for tree in trees_for(small))
    text = " ".join([text] * (1 + 21_000 // len(text)))
    assert visible("".join(small.segment(text))) == visible(text)


@pytest.mark.parametrize("mode", ["prefer", "force"])
def test_a_dictionary_joins_words(small, mode):
    tree = trees_for(small)[0]
    joined = tree.text[tree[0].start : tree[1].end]
    assert small.segment(tree.text, dictionary=[joined], dictionary_mode=mode)[0] == joined


def test_given_words_stay(small):
    assert texts(small(["a b", "c"], tree=False).words) == ["a b", "c"]


def test_the_encoder_gives_the_words_that_eisner_starts_from(vi):
    text = " ".join(tree.text for tree in TREES["vi"])
    assert vi.segment(text, segmenter="encoder") == texts(vi(text, decoder="eisner").words)


@pytest.mark.slow
def test_each_language_goes_to_its_model():
    words = vnparse.load("auto", device="cpu").segment("Học sinh đọc sách.\n\nแมวกินปลา")
    assert words == ["Học sinh", "đọc", "sách", ".", "แมว", "กิน", "ปลา"]


def test_what_needs_a_tree_is_refused_unless_the_parser_was_loaded_with_it(vi):
    with pytest.raises(InputError, match="k=2 needs tree=true"):
        vi("Tôi học.", tree=False, k=2)
    with pytest.raises(InputError, match="require and forbid need tree=True"):
        vi("Tôi học.", tree=False, require=[vnparse.Token(0, 3)])
    with pytest.raises(TypeError, match="expected text as str"):
        vi.segment(["Tôi học."])
    ranking = vnparse.Parser(vi._engine.model, Options(k=2))
    assert ranking.segment("Tôi học.") == texts(ranking("Tôi học.", tree=False).words)


def test_the_command_writes_words_and_refuses_a_format_of_trees(command):
    keys = "parse", "text=Học sinh đọc sách.", "tree=false"
    assert command(*keys, "format=words") == (0, "Học_sinh đọc sách .\n", "")
    status, _, error = command(*keys, "format=brackets")
    assert status
    assert "format=brackets needs tree=true" in error


def test_a_damaged_segmenter_is_named_and_a_retrained_model_inherits_none(small):
    model = small._engine.model
    with pytest.raises(InputError, match="not a segmenter, or a damaged one"):
        Segmenter.from_bytes(model.files[segmenter.FILE][:1000])
    assert segmenter.FILE not in files_beside_grammars(model)
