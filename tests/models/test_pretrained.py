import pickle
import shutil
from copy import deepcopy
from pathlib import Path

import pytest
import safetensors.torch
import torch
from transformers import BertConfig, BertModel, BertTokenizer, PhobertTokenizer, XLMRobertaTokenizer

import vnparse
from tests.samples import VIETNAMESE, analysis, write_treebank
from vnparse.models.config import TransformerConfig
from vnparse.models.encoders import pretrained
from vnparse.models.encoders.subwords import SubwordTokenizer
from vnparse.models.encoders.transformer import TransformerEncoder
from vnparse.models.integers import has_int16, train_through_int16
from vnparse.text.language import load_language
from vnparse.text.units import UnitTokenizer

pytestmark = pytest.mark.slow

VI, TH = UnitTokenizer(load_language("vi")), UnitTokenizer(load_language("th"))


def sentencepiece_like(*pieces):
    special = ["<s>", "<pad>", "</s>", "<unk>", "<mask>"]
    return XLMRobertaTokenizer(vocab=[(piece, -1.0) for piece in (*special, "▁", *pieces)])


def read(tokenizer, unit_tokenizer, preparation, text, widths=None):
    """All the subwords, and each unit's first and last."""
    found = SubwordTokenizer(tokenizer, unit_tokenizer, preparation)(
        unit_tokenizer.tokenize(text), lambda _: widths
    )
    pieces = tokenizer.convert_ids_to_tokens(found.ids)
    return pieces, [(pieces[a], pieces[b]) for a, b in zip(found.firsts, found.lasts, strict=True)]


@pytest.mark.parametrize("text", ["tôi ễnh, ừ.", "tôi ễnh , ừ ."])
def test_no_unit_is_read_from_a_bare_space(text):
    tokenizer = sentencepiece_like("▁tôi", "ễ", "nh", ",", "ừ", ".")
    pieces, edges = read(tokenizer, VI, "plain", text)
    assert pieces == ["▁tôi", "▁", "ễ", "nh", ",", "▁", "ừ", "."]
    assert edges == [("▁tôi", "▁tôi"), ("ễ", "nh"), (",", ","), ("ừ", "ừ"), (".", ".")]


def test_wangchanberta_gets_lower_case_and_its_own_token_for_a_space():
    tokenizer = sentencepiece_like("ใช้", "<_>", "line", "แชท")
    pieces, edges = read(tokenizer, TH, "wangchanberta", "ใช้ LINE แชท")
    assert pieces == ["▁", "ใช้", "<_>", "line", "<_>", "แชท"]
    assert [first for first, _ in edges] == ["ใช้", "line", "แชท", "แชท"]


def test_phobert_gets_words_with_the_tone_placement_of_its_training_text(tmp_path):
    merges = ["h o", "ho á", "hoá _", "h ọ", "họ c</w>", "t h", "th u", "thu ỷ</w>"]
    (tmp_path / "codes").write_text("".join(f"{pair} 1\n" for pair in merges), encoding="utf-8")
    (tmp_path / "vocabulary").write_text("hoá_@@ 1\nhọc 1\nthuỷ 1\n", encoding="utf-8")
    tokenizer = PhobertTokenizer(str(tmp_path / "vocabulary"), str(tmp_path / "codes"))
    pieces, edges = read(tokenizer, VI, "phobert", "hóa học thủy", widths=[2, 1])
    assert pieces == [first for first, _ in edges] == ["hoá_@@", "học", "thuỷ"]


def test_a_missing_sentencepiece_is_named(monkeypatch):
    def refuse(*_, **__):
        raise ValueError("`tiktoken` is required to read a `tiktoken` file.")

    monkeypatch.setattr(pretrained.AutoTokenizer, "from_pretrained", refuse)
    monkeypatch.setattr(pretrained, "find_spec", lambda name: name != "sentencepiece")
    with pytest.raises(vnparse.InputError, match=r"sentencepiece is not installed.*\[large\]"):
        pretrained._tokenizer("folder")


@pytest.mark.skipif(not has_int16(torch.device("cpu")), reason="needs a CPU with AVX2")
def test_frozen_layers_pass_on_the_gradients_that_torch_does():
    plain = torch.nn.Sequential(torch.nn.Linear(37, 21)).requires_grad_(False)
    rounded = deepcopy(plain)
    train_through_int16(rounded)
    inputs = torch.randn(3, 5, 37, generator=torch.Generator().manual_seed(0), requires_grad=True)
    gradients = [
        torch.autograd.grad(own(inputs).sin().sum(), inputs)[0] for own in (plain, rounded)
    ]
    assert not torch.equal(*gradients)
    assert torch.allclose(*gradients, atol=1e-3)


def test_a_model_with_adapters_stores_them_alone_and_finds_its_encoder(command, monkeypatch):
    letters = sorted(set(VIETNAMESE.lower()) - set(" \n"))
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *letters, *(f"##{c}" for c in letters)]
    BertTokenizer(vocab={piece: i for i, piece in enumerate(pieces)}).save_pretrained("bert")
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_attention_heads": 2}
    BertModel(BertConfig(vocab_size=len(pieces), num_hidden_layers=2, **sizes)).save_pretrained(
        "bert"
    )
    keys = [f"data.root={write_treebank(Path('data'), VIETNAMESE)}", "encoder=xlmr", "output=run"]
    keys += [f"encoder.name={Path('bert').resolve()}", "encoder.revision=null", "encoder.size=8"]
    keys += ["encoder.adapter.above=1", "trainer.max_epochs=2", "trainer.progress=false"]
    assert command("train", *keys, "trainer.device=cpu")[0] == 0
    stored = safetensors.torch.load_file("run/model/weights.safetensors")
    own = {name: weights for name, weights in stored.items() if "encoder.pretrained." in name}
    assert all("layer.1." in name and "lora_" in name for name in own)
    assert all(weights.any() for weights in own.values())
    assert len(own) == 12

    text = "Tôi đọc sách."
    parser = vnparse.load("run/model")
    expected = analysis(parser(text).sentences[0])
    assert analysis(pickle.loads(pickle.dumps(parser))(text).sentences[0]) == expected
    shutil.move("bert", "copy")
    status, _, error = command("parse", "ckpt=run/model", f"text={text}")
    assert (status, error.count("error:"), "encoder=FOLDER" in error) == (1, 1, True)
    assert analysis(vnparse.load("run/model", encoder="copy")(text).sentences[0]) == expected
    monkeypatch.setenv("VNPARSE_ENCODER", "copy")
    assert (
        command("train", "init=run/model", keys[0], "trainer.max_epochs=1", "output=more")[0] == 0
    )


def test_windows_that_are_read_by_length_get_the_states_of_one_padded_batch(tmp_path):
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", "a", "b"]
    BertTokenizer(vocab={piece: i for i, piece in enumerate(pieces)}).save_pretrained(tmp_path)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_attention_heads": 2}
    shape = BertConfig(vocab_size=len(pieces), num_hidden_layers=2, **sizes)
    BertModel(shape).save_pretrained(tmp_path)
    config = TransformerConfig(kind="transformer", name=str(tmp_path), window=99, size=4)
    encoder = TransformerEncoder(config, VI.language, 1, 0, None, list).eval()

    ids = torch.randint(5, 7, (4, 60), generator=torch.Generator().manual_seed(0))
    mask = torch.arange(60) < torch.tensor([[5], [60], [7], [55]])
    expected, found = encoder._states(ids, mask), encoder._states_by_length(ids, mask)
    assert torch.allclose(found[mask], expected[mask], atol=1e-5)
    assert not found[[0, 2], 7:].any()
