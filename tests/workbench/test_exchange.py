"""Files in and out."""

import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.workbench.conftest import GOLD, Bench, errors_in
from vnparse.trees.dependencies import tree_fault
from vnparse.trees.scheme import load_scheme
from vnparse.workbench.actions import imports
from vnparse.workbench.actions.entries import entries
from vnparse.workbench.sentences.validation import Conventions, findings
from vnparse.workbench.storage import treebanks
from vnparse.workbench.storage.database import Database

ODD = (
    "# newdoc\n# sent_id = a\n1-2\tdel\t_\t_\t_\t_\t_\t_\t_\t_\n"
    "1\tde\tde\tADP\t_\t_\t2\tcase\t2:case\t_\n2\tel\tel\tDET\t_\tA=b\t0\troot\t0:root\tK=v\n"
    "2.1\tx\t_\t_\t_\t_\t_\t_\t2:dep\t_\n\n\n1\tb\t_\tX\t_\t_\t0\troot\t_\t_"
)
BRACKETS = (
    '<s id="1">\n(S (NP-SUB (N-H Học_sinh))\n   (VP (V-H đọc) (NP-DOB (-NONE- *T*))) (. .))\n</s>\n'
    '<s id="2">\n(S (NP-SUB (N-H Trời)) (VP (V-H mưa)))\n</s>\n'
)
CONLLX = "1\tHọc_sinh\t_\tN\tN\t_\t2\tsub\t_\t_\n2\tđọc\t_\tV\tV\t_\t0\troot\t_\t_\n\n"


@pytest.mark.parametrize(
    ("text", "format"),
    [
        (ODD, "conllu"),
        (GOLD.replace("\n", "\r\n"), "conllu"),
        (BRACKETS, "brackets"),
        (CONLLX, "conllx"),
    ],
)
def test_an_untouched_treebank_exports_as_it_came(bench, text, format):
    bench.upload(gzip.compress(text.encode("utf-8-sig")), format=format)
    assert bench.export(format=format) == text


@pytest.mark.slow
def test_an_edit_changes_only_its_own_cell(bench):
    bench.upload(ODD)
    bench.upload(GOLD)
    bench.edit(bench.ids()[0], "set_column", word=1, column="upos", value="PART")
    lines = [line for line in bench.export().splitlines() if "\t" in line]
    expected = f"{ODD}\n{GOLD}".replace("de\tADP", "de\tPART").splitlines()
    assert lines == [line for line in expected if "\t" in line]


@pytest.mark.slow
@pytest.mark.parametrize("format", ["conllu", "brackets"])
def test_parser_output_stays_model_labelled_through_export_until_accepted(bench, client, format):
    bench.upload("Trời mưa. Tôi đọc sách.")
    bench.edit(bench.ids()[0], "set_column", word=1, column="lemma", value="trời")
    bench.edit(bench.ids()[1], "accept")
    (other := Bench(client, "Bản sao")).upload(bench.export(format=format))
    assert [row["accepted"] for row in other.get("/sentences")["sentences"]] == [False, True]
    other.edit(other.ids()[0], "accept")
    assert "model-labelled" not in other.export(format=format)


def test_a_format_that_cannot_mark_model_output_refuses_it(bench):
    bench.upload(GOLD, model_labelled=True)
    refused = bench.client.get(f"{bench.root}/export", params={"format": "conllx"})
    assert "cannot mark model-labelled" in refused.json()["detail"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# a\nTrời mưa.\n", "a.conllu:2:"),
        (b"%PDF-1.7\n", "PDF"),
        ("", "holds no sentences"),
    ],
    ids=["prose", "PDF", "empty"],
)
def test_a_bad_file_is_refused_whole(bench, content, message):
    assert message in bench.upload(content, "a.conllu").json()["detail"]
    assert not bench.ids()


def test_the_page_is_asked_who_made_the_trees_and_nothing_is_imported_meanwhile(bench):
    assert (bench.upload(GOLD, ask=True).json()["question"], bench.ids()) == ("author", [])
    bench.upload(GOLD, ask=True, model_labelled=True)
    assert (bench.get()["sentences"], bench.get()["accepted"]) == (7, 0)


def test_a_parser_s_output_is_not_accepted_and_keeps_its_confidences(bench):
    bench.upload(GOLD.replace("\tobj\t_\t_", "\tobj\t_\tConfidence=0.200|A=b", 1))
    assert (bench.get()["accepted"], bench.ids(queue=True)[0]) == (0, 1)
    assert (bench.column(1, "confidence")[2], bench.column(1, "misc")[2]) == (0.2, "A=b")


def test_sent_ids_do_not_repeat_across_imports(gold):
    gold.upload(GOLD)
    gold.edit(9, "set_metadata", lines=["sent_id = 1-8", "# text_en = I learn"])
    assert errors_in(gold.export()) == []
    assert gold.export().startswith(GOLD)
    assert "# text_en = I learn\n" in gold.export()


@pytest.mark.slow
def test_a_tidy_export_adds_what_the_validator_wants(bench):
    bench.upload(GOLD.replace("\n", "\r\n") + "1\tMưa\t_\tVERB\t_\t_\t0\troot\t_\t_\n")
    assert "missing-sent-id" in errors_in(bench.export().replace("\r", ""))
    assert errors_in(bench.export(tidy=True)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("\t2\tobj", "\t9\tobj", "a.conllu:5: “sách” has a guessed head, as its head 9"),
        ("\t2\tobj", "\t_\tobj", "it had no head"),
        ("\t2\tobj", "\t0\tobj", "second root"),
        ("\t2\tobj", "\t3\tobj", "cycle"),
        ("\t0\troot", "\t2\troot", "cycle"),
        ("\t2\tobj\t_\t_", "\t2\tobj", "8 columns"),
        ("\n3\t", "\n7\t", "word 3 had the number “7”"),
    ],
)
def test_a_faulty_sentence_is_mended_flagged_and_not_accepted(bench, right, wrong, said):
    bench.upload(GOLD.replace(right, wrong, 1), "a.conllu")
    (listed,) = bench.get("/findings")["sentences"]
    assert said in listed["findings"][0]["message"]
    assert bench.ids(queue=True) == [listed["id"]]
    bench.edit(listed["id"], "accept")
    assert (bench.export(), bench.get("/findings")["total"]) == (GOLD, 0)


def test_sentences_without_a_blank_line_between_them_are_parted(bench):
    bench.upload(GOLD.replace("\n\n", "\n", 2))
    assert bench.export() == GOLD


@pytest.mark.slow
@given(st.lists(st.tuples(st.integers(0, 10**4), st.sampled_from([*"\t\n0127_-.#x ", ""]))))
def test_any_damage_to_conllu_leaves_trees_that_can_be_checked(damage):
    text = list(GOLD)
    for place, character in damage:
        text[place % len(text)] = character
    found = list(entries("".join(text), "f", "conllu", load_scheme("viettreebank"), False))
    assert found[-1].end == len("".join(text))
    for annotation, _, _ in found:
        assert tree_fault([row.head for row in annotation.words]) is None
        assert annotation.accepted or findings(annotation, Conventions(True, "vi"))


@pytest.mark.slow
def test_thai_in_a_vietnamese_treebank_is_asked_about_parsed_as_thai_and_flagged(bench):
    assert bench.upload("แมวกินปลา", ask=True).json()["question"] == "language"
    bench.upload("Trời mưa.\n\nแมวกินปลา")
    assert bench.column(2, "text") == ["แมว", "กิน", "ปลา"]
    assert (("other-language", 0) in bench.findings(1), bench.findings(2)[0][0]) == (
        False,
        "other-language",
    )
    (tried,) = bench.client.post("/api/try", json={"text": "แมวกินปลา", "model": "vi"}).json()
    assert (len(tried["words"]), "This is Thai" in tried["note"]) == (3, True)


def test_a_treebank_with_its_own_labels_is_not_held_to_universal_ones(bench):
    bench.upload(GOLD.replace("nsubj", "sub").replace("\tobj", "\tdob").replace("advmod", "adv"))
    assert bench.get("/findings")["total"] == 0
    assert "dob" in bench.get("/names")["deprel"]
    bench.client.put(f"{bench.root}/labels", json={"universal": True})
    assert bench.findings(1) == [("unknown-udeprel", 1), ("unknown-udeprel", 3)]
    assert "dob" not in bench.get("/names")["deprel"]


def test_an_import_is_deleted_with_what_was_split_from_it_and_comes_back(gold):
    gold.upload(GOLD, "second")
    gold.edit(8, "split_sentence", word=3)
    whole, (second, _) = gold.export(), gold.get("/files")
    deleted = gold.client.delete(f"{gold.root}/files/{second['id']}").json()
    assert (deleted["changed"], gold.export()) == (8, GOLD)
    gold.post(f"/operations/{deleted['operation']}/undo")
    assert gold.export() == whole


@pytest.mark.parametrize(
    "text", [GOLD, "Một. Hai.\n\nBa. Bốn. Năm.\nSáu. Bảy."], ids=["gold", "raw"]
)
def test_an_interrupted_import_goes_on_after_a_restart(
    serving, models, tmp_path, monkeypatch, text
):
    database = Database(tmp_path / "db")
    with database.writing() as db:
        treebanks.create(db, "Cũ", "vi")
    importer = imports.Importer(database, models, load_scheme("viettreebank"))
    importer.add(1, "Lan", imports.Upload("f", text))
    whole = importer._entries

    def failing(job):
        yield from imports.islice(whole(job), 3)
        raise KeyboardInterrupt

    monkeypatch.setattr(imports, "_BATCH", 2)
    monkeypatch.setattr(importer, "_entries", failing)
    with pytest.raises(KeyboardInterrupt):
        importer._run(importer._next())
    with database.reading() as db:
        assert treebanks.summary(db, 1)["sentences"] == 2
    with serving() as client:
        (fresh := Bench(client)).upload(text)
        resumed = client.get("/api/treebanks/1/sentences").json()["sentences"]
        expected = fresh.get("/sentences")["sentences"]
    assert [row["words"] for row in resumed] == [row["words"] for row in expected]
    assert len(resumed) == 7
