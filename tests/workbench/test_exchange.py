"""Files in and out."""

import gzip

import pytest

from tests.workbench.conftest import GOLD, Bench
from vnparse.trees.scheme import load_scheme
from vnparse.workbench.actions import imports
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


def test_an_edit_changes_only_its_own_cell(bench):
    bench.upload(ODD)
    bench.upload(GOLD)
    bench.edit(bench.ids()[0], "set_column", word=1, column="upos", value="PART")
    lines = [line for line in bench.export().splitlines() if "\t" in line]
    expected = f"{ODD}\n{GOLD}".replace("de\tADP", "de\tPART").splitlines()
    assert lines == [line for line in expected if "\t" in line]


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


def test_accepted_sentences_train_a_model(gold, command, tmp_path):
    gold.upload(GOLD * 2)
    gold.upload("Trời mưa. Chim bay.")
    gold.edit(gold.ids(queue=True)[0], "accept")
    (tmp_path / "accepted.conllu").write_text(gold.export(accepted=True), encoding="utf-8")
    assert gold.export(accepted=True).count("# text") == 22
    keys = "+experiment=vtb", "data.root=accepted.conllu", "trainer.max_epochs=1", "output=run"
    assert command("train", *keys)[0] == 0
    assert command("parse", "ckpt=run/model", "text=Tôi đọc sách.")[0] == 0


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
