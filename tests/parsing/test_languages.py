"""Text in the wrong language is named, and `auto` gives each text to its own model."""

import json
import pickle
import warnings
from pathlib import Path

import pytest

import vnparse
from tests.corpora.test_documents import write_records
from vnparse.corpora.shards import InputFile, Sharder
from vnparse.formats import paragraphs
from vnparse.formats.limits import Limits
from vnparse.formats.sources import Sources
from vnparse.text.scripts import model_for

VI, TH = "Bà ngoại trồng rau sau nhà.", "คุณยายปลูกผักหลังบ้าน"


@pytest.fixture(scope="module")
def auto():
    return vnparse.load("auto", device="cpu")


def warnings_of(work):
    with warnings.catch_warnings(record=True, action="always") as found:
        work()
    return [str(warning.message) for warning in found]


def trees(sentences):
    return [[(word.text, word.upos, word.head) for word in s.words] for s in sentences]


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("ใช้ Samsung Galaxy Ultra ดีมาก https://example.com/a/very/long/address/of/a/shop", "th"),
        ("Băng Cốc (tiếng Thái: กรุงเทพ) là một thành phố lớn.", "vi"),
        ("ร้าน Café de la Paix Grand Hôtel ดีมาก", "th"),
        ("hom nay troi dep", "vi"),
        ("ดี", "th"),
        ("100 ฿ :))", None),
        ("https://example.com/shop", None),
    ],
)
def test_a_text_suits_the_model_of_its_main_language(text, model):
    assert model_for(text) == model


def test_a_late_record_in_another_script_is_named_with_its_id(command):
    records = [{"id": f"r{n}", "text": TH if n == 30 else VI} for n in range(32)]
    write_records("a.jsonl", records)
    status, _, said = command("parse", "input=a.jsonl")
    assert (status, said.count("\n")) == (0, 1)
    assert said.startswith("warning: a.jsonl:31 (id 'r30'): this text is in Thai script")
    assert "ckpt=th" in said


def test_python_names_the_text_and_its_line(vi):
    texts = [VI] * 12 + [f"{VI}\n{VI}\n{TH}\n{VI}"]
    (said,) = warnings_of(lambda: list(vi.pipe(texts)))
    assert said.startswith("texts[12]:3: this text is in Thai script")


def test_a_long_run_of_wrong_records_is_counted(vi):
    said = warnings_of(lambda: vi("แมว\n" * 50, input_format="lines"))
    assert len(said) == 21
    assert said[-1].startswith("the next 30 too, up to text:50:")


def test_an_english_title_in_a_thai_document_is_thai(th, auto):
    text = f"Weekly Garden Report\n\n{TH}\n\nPhoto by Somchai"
    assert warnings_of(lambda: th(text)) == []
    assert auto(text) == th(text)


@pytest.mark.slow
def test_auto_gives_each_text_the_result_of_its_own_model(auto, vi, th):
    texts = [VI, TH, "", "12", TH, VI]
    expected = [(th if text == TH else vi)(text, k=2) for text in texts]
    found = list(pickle.loads(pickle.dumps(auto)).pipe(texts, k=2))
    assert [trees(doc.sentences) for doc in found] == [trees(doc.sentences) for doc in expected]
    assert found[1].sentences[0].alternatives


def test_auto_follows_the_lines_of_one_text_however_long(auto, vi, th, monkeypatch):
    monkeypatch.setattr(paragraphs, "STRETCH", 2500)
    text = f"{VI} " * 100 + f"\n{TH}\n{VI}"
    found = auto(text).sentences
    assert trees(found) == trees(vi(VI).sentences * 100 + th(TH).sentences + vi(VI).sentences)
    assert all(text[s.start : s.end] == s.text for s in found)


@pytest.mark.slow
def test_the_command_keeps_the_order_and_goes_on_after_a_bad_record(command, vi, th):
    write_records("a.jsonl", [{"text": text} for text in (TH, VI, "mưa " * 50, TH)])
    keys = "ckpt=auto", "input_format=lines", "max_units=40", "output=out.jsonl"
    status, _, said = command("parse", "input=a.jsonl", *keys)
    found = list(map(json.loads, Path("out.jsonl").read_bytes().splitlines()))
    assert (status, "warning" in said, [s["line"] for s in found]) == (1, False, [1, 2, 4])
    for record, parser in zip(found, (th, vi, th), strict=True):
        (expected,) = parser(record["text"], input_format="lines").sentences
        assert [word["text"] for word in record["words"]] == [w.text for w in expected.words]


@pytest.mark.slow
def test_shards_of_mixed_languages_give_what_one_process_gives(auto, vi, th, tmp_path, monkeypatch):
    monkeypatch.setattr(paragraphs, "STRETCH", 2500)
    text = f"{VI} " * 200 + "\n" + f"{TH} " * 150 + f"\n\n{VI}"
    (tmp_path / "a").write_text(text, encoding="utf-8")
    tokenizers = {"vi": vi._engine.tokenizer, "th": th._engine.tokenizer}
    sharder = Sharder(Sources("text", False, Limits()), None, tokenizers, 1)
    shards = list(sharder(InputFile(str(tmp_path / "a"), "a", "a")))
    assert sum(shard.overlaps for shard in shards) > 1
    found = [sentence for shard in shards for sentence in shard.sentences(auto._route)]
    assert trees(found) == trees(auto(text).sentences)
