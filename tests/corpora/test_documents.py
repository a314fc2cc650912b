"""JSON Lines and Parquet, through the plain engine."""

import json
from pathlib import Path

import pandas
import pytest

RECORDS = [{"id": 0, "text": "Trời mưa. Chim bay."}, {"id": "b\n# x", "text": " Tôi đọc sách."}]


def write_records(name, records, encoding="utf-8"):
    lines = (r if isinstance(r, str) else json.dumps(r, ensure_ascii=False) for r in records)
    Path(name).write_text("".join(f"{line}\r\n" for line in lines), encoding=encoding, newline="")


def origins(out):
    found = map(json.loads, out.splitlines())
    return [(s.get("document"), s["line"], s["start"], s["text"]) for s in found]


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_sentence_keeps_its_id_and_its_offsets_in_its_record(command, encoding):
    write_records("a.jsonl", RECORDS, encoding)
    assert origins(command("parse", "input=a.jsonl", "format=json")[1]) == [
        (0, 1, 0, "Trời mưa."),
        (0, 1, 10, "Chim bay."),
        ("b\n# x", 2, 1, "Tôi đọc sách."),
    ]


def test_conllu_opens_each_document_with_its_id(command):
    write_records("a.jsonl", RECORDS)
    lines = command("parse", "input=a.jsonl")[1].splitlines()
    assert [line for line in lines if "newdoc" in line] == [
        "# newdoc id = 0",
        "# newdoc id = b_#_x",
    ]


@pytest.mark.slow
def test_columns_can_be_chosen_and_parquet_reads_as_json_does(command):
    records = [{"url": "a", "nội dung": "Trời mưa. Chim bay."}, {"url": "b", "nội dung": "Mưa."}]
    write_records("a.data", records)
    pandas.DataFrame(records).to_parquet("a.parquet")
    keys = "text_column=nội dung", "id_column=url", "input_format=lines", "format=json"
    for name in ("a.data", "a.parquet"):
        found = origins(command("parse", f"input={name}", *keys)[1])
        assert found == [("a", 1, 0, "Trời mưa. Chim bay."), ("b", 2, 0, "Mưa.")]
    assert "from the column 'nội dung'" in command("parse", "input=a.parquet")[2]
    said = command("parse", "input=a.parquet", "text_column=body")[2]
    assert "no 'body' among ['url', 'nội dung']" in said
    Path("a.parquet").write_bytes(Path("a.parquet").read_bytes()[:-9])
    assert "a.parquet: cannot be read as Parquet" in command("parse", "input=a.parquet")[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ('{"text": "a', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[1]", "expected a JSON object"),
        ('{"text": "\\ud800"}', "surrogate"),
        ({"text": None}, "not text"),
        ({"body": "a"}, "see text_column="),
        ({"text": "a " * 30}, "raise max_units"),
    ],
    ids=range(7),
)
def test_a_bad_record_is_listed_and_the_rest_are_parsed(command, record, cause):
    write_records("a.jsonl", [RECORDS[0], record, RECORDS[1]])
    status, out, error = command(
        "parse", "input=a.jsonl", "format=json", "input_format=lines", "max_units=20"
    )
    assert (status, [row[1] for row in origins(out)]) == (1, [1, 3])
    assert error.startswith("error: a.jsonl:2:")
    assert cause in error


@pytest.mark.slow
def test_our_own_json_output_is_still_read_as_sentences(command):
    command("parse", "text=Học sinh đọc sách.", "output=a.jsonl")
    assert command("parse", "input=a.jsonl")[1] == command("parse", "text=Học sinh đọc sách.")[1]
