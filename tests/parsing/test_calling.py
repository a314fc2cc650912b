"""The ways to call a parser, and to read, write and score its results."""

import json
import multiprocessing
from itertools import count
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pandas
import pytest

import vnparse
from tests.recipes import run_recipes
from tests.samples import VIETNAMESE, analysis, conllu, sentences, structure
from vnparse import InputError
from vnparse.parsing.keywords import Keywords
from vnparse.parsing.options import Options

TEXT = "Học sinh đang đọc sách. 1. Trời mưa."
TEXTS = [f"Tôi đọc {number} cuốn sách." for number in range(9)]


def test_the_typed_keywords_are_the_options():
    typed = get_type_hints(Keywords)
    assert set(typed) == set(Options.model_fields), "add the option to parsing/keywords.py too"
    for name, declared in get_type_hints(Options).items():
        if name in typed and name not in (
            "dictionary",
            "grammar",
        ):  # these take more than they keep
            assert typed[name] == declared, name
    assert str in get_args(typed["grammar"])


def test_a_misspelt_option_suggests_the_right_one(vi):
    for call, meant in [
        (lambda: vi(TEXT, decodr="mst"), "decoder"),
        (lambda: vi.pipe([], n_proces=2), "n_process"),
        (lambda: vnparse.load(devise="cpu"), "device"),
    ]:
        with pytest.raises(InputError, match=f"did you mean '{meant}'"):
            call()


def test_every_parsed_word_can_be_walked(vi):
    for best in vi(TEXT, k=2).sentences:
        for each in (best, *best.alternatives):
            assert [word.id for word in each.words] == list(range(1, len(each) + 1))
            assert each.root.subtree == each.words


def test_missing_values_give_empty_docs_in_place(vi):
    column = pandas.Series(["Trời mưa.", None, np.nan, pandas.NA, "Tôi đi."], dtype=object)
    assert [len(doc) for doc in vi.pipe(column)] == [1, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (["a", 5], {}, r"texts\[1\]: expected text as str"),
        ([["a", None]], {}, r"texts\[0\]\[1\]: expected a word"),
        ([["a", ""]], {}, r"texts\[0\]\[1\]: the word is empty"),
        ([("a", "b")], {}, "as_tuples=True"),
        (["ab"], {"as_tuples": True}, "needs pairs"),
        (pandas.DataFrame({"text": ["a"]}), {}, "one column"),
        (["a"], {"n_process": 0}, "n_process=0"),
        (["a"], {"batch_size": 0}, "batch_size=0"),
        (["a b c"], {"n_process": 2, "input_format": "lines", "max_units": 2}, r"texts\[0\]:1"),
    ],
)
def test_pipe_names_what_it_cannot_take(vi, texts, options, message):
    with pytest.raises((TypeError, InputError), match=message):
        list(vi.pipe(texts, **options))


def test_processes_batches_and_contexts_change_no_result(vi, capsys):
    pairs = list(zip([*TEXTS, None], count()))
    piped = list(vi.pipe(pairs, as_tuples=True, n_process=2, batch_size=2, progress=True))
    expected = [(structure(vi(text or "")), number) for text, number in pairs]
    assert [(structure(doc), number) for doc, number in piped] == expected
    assert piped[0][0][0].root.children
    assert "10/10" in capsys.readouterr().err


def test_a_pipe_reads_one_batch_ahead_and_its_workers_end_with_it(vi):
    numbers, before = count(), set(multiprocessing.active_children())
    endless = (f"Số {number}." for number in numbers)
    assert next(vi.pipe(endless, batch_size=3)).text == "Số 0."
    assert next(numbers) == 3
    docs = vi.pipe(endless, batch_size=3, n_process=2)
    assert next(docs).text == "Số 4."
    docs.close()
    assert set(multiprocessing.active_children()) == before


def test_given_words_are_kept_and_parse_as_the_words_format_does(vi, th):
    given = [["Học sinh", "đọc", "sách", "."], [], np.array(["Trời", "mưa"])]
    doc = vi(given)
    assert [[word.text for word in each] for each in doc] == [given[0], ["Trời", "mưa"]]
    assert all(doc.text[word.start : word.end] == word.text for word in doc.words)
    assert structure(doc) == structure(vi("Học_sinh đọc sách .\nTrời mưa", input_format="words"))
    assert analysis(next(vi.pipe(given))[0]) == analysis(doc[0])
    assert [word.text for word in th(["แมวกิน", " ", "ปลา"]).words] == ["แมวกิน", "ปลา"]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"k": 2}, {"decoder": "cyk"}, {"explain": True}])
def test_a_doc_writes_what_the_command_does(vi, command, options):
    doc, keys = vi(TEXT, **options), [f"{key}={value}" for key, value in options.items()]
    assert doc.to_conllu() == command("parse", f"text={TEXT}", *keys)[1]
    assert doc.to_json() == command("parse", f"text={TEXT}", "format=json", *keys)[1]
    assert doc.to_conllu(confidence=True).count("Confidence=") >= len(doc.words)


@pytest.mark.parametrize("suffix", ["conllu", "conll", "mst", "json", "brackets"])
def test_read_takes_every_format_as_a_file_or_in_a_folder(command, suffix):
    gold = sentences(VIETNAMESE)[:3]
    Path("gold.conllu").write_text(conllu(gold), encoding="utf-16")
    Path("bank").mkdir()
    assert command("convert", "gold.conllu", "-o", f"bank/a.{suffix}")[0] == 0
    read = list(vnparse.read(Path(f"bank/a.{suffix}")))
    assert [s.underscored() for s in read] == [s.underscored() for s in gold]
    assert list(vnparse.read("bank")) == read
    assert all(s.tree if suffix == "brackets" else s.root.children for s in read)


def test_read_names_the_file_and_line_of_a_fault(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        vnparse.read(tmp_path / "absent")
    (tmp_path / "a").write_text("\n1\ta\t_\t_\t_\t_\t1\tdep\t_\t_\n")
    with pytest.raises(InputError, match="a:2: the heads form a cycle"):
        list(vnparse.read(tmp_path / "a"))


def test_evaluate_scores_files_and_results_as_the_command_does(vi, command):
    gold = sentences(VIETNAMESE)
    doc = vi("\n".join(each.text for each in gold), input_format="lines", k=2)
    Path("gold.conllu").write_text(conllu(gold), encoding="utf-8")
    Path("pred.conllu").write_text(doc.to_conllu(confidence=True), encoding="utf-8")
    expected = json.loads(command("evaluate", "gold.conllu", "pred.conllu", "--format", "json")[1])
    for pred in ("pred.conllu", vnparse.read("pred.conllu"), doc, [doc]):
        assert vnparse.evaluate(Path("gold.conllu"), pred) == expected
    assert len(doc[0].alternatives) == 1


def test_one_wrong_label_in_four_gives_a_las_of_75():
    gold, pred = sentences(VIETNAMESE)[0], sentences(VIETNAMESE)[0]
    pred[2].deprel = "obl"
    scores = vnparse.evaluate(gold, pred)
    assert (scores["UAS"], scores["LAS"]) == (100, 75)
    assert str(scores).startswith("CoNLL 2018")
    pred[2].head = None
    with pytest.raises(InputError, match="pred: sentence 1 has no whole tree"):
        vnparse.evaluate(gold, pred)


def test_the_recipes_print_what_the_manual_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_recipes() == 3


def test_the_table_for_users_of_other_libraries_works(vi, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/libraries.md").read_text(encoding="utf-8")
    rows = page.partition("## Coming from")[2].partition("\n## ")[0].splitlines()
    cells = [row.split("|")[2] for row in rows if row.startswith("| ")][1:]
    doc = vi(TEXT)
    names = {"vnparse": vnparse, "parser": vi, "text": TEXT, "texts": TEXTS, "doc": doc}
    names |= {"sentence": doc[0], "word": doc[0][0]}
    assert len(cells) > 8
    for code in (code for cell in cells for code in cell.split("`")[1::2]):
        assert eval(code, names) is not None, code
