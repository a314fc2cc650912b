"""CSV, XLSX and JSON as people save them, and the tables that we write."""

import csv
import datetime
import json
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.formats.reading import read, records, texts
from vnparse import InputError, Sentence, Word
from vnparse.formats.tables import word_rows
from vnparse.formats.writers import WRITERS

GOOD, SLOW = 'Áo "xịn", vải mát; rất ưng.', "Giao chậm\nnhưng gói kỹ."
EXPECTED = [("007", GOOD), ("9", SLOW)]
ROWS = [["ID", "Sao", "Text"], ["007", "5", GOOD], ["8", "3", ""], [], ["9", "", SLOW]]
LISTED = [{"id": id, "tags": [{"text": "x"}], "text": text} for id, text in EXPECTED]


def write_csv(name, rows, separator=",", opening="", encoding="utf-8"):
    with open(name, "w", encoding=encoding, newline="") as file:
        file.write(opening)
        csv.writer(file, delimiter=separator).writerows(rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "opening", ["", "sep={0}\n", "Đánh giá, tháng 3\n{0}{0}\nNgười lập:{0}An\n"]
)
@pytest.mark.parametrize(("encoding", "column"), [("utf-8-sig", "Text"), ("utf-16", "Lời khách")])
def test_a_table_reads_the_same_however_it_was_saved(separator, opening, encoding, column):
    rows = [["ID", "Sao", column], *ROWS[1:]]
    write_csv("a.csv", rows, separator, opening.format(separator), encoding)
    assert records("a.csv") == EXPECTED
    assert records("a.csv", text=column.upper(), id="id") == EXPECTED


def test_the_only_column_of_prose_is_taken_and_several_are_named():
    table = "Khách,Ngày,Web,Ý kiến\nLê Văn An,1/2/2024,http://a.vn/b,hàng tốt lắm\n"
    passages, (said,) = read("a.csv", table)
    assert (passages[0].text, passages[0].line) == ("hàng tốt lắm", 2)
    assert "from the column 'Ý kiến'" in said
    with pytest.raises(InputError, match=r"any of \['hỏi', 'đáp'\]; choose with text_column="):
        read("a.csv", "stt,hỏi,đáp\n1,Còn hàng không?,Dạ còn ạ.\n")
    with pytest.raises(InputError, match="no 'mã' among"):
        read("a.csv", table, id="mã")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("text\nNgon, rẻ, sạch.\nTạm được\n", ["Ngon, rẻ, sạch.", "Tạm được"]),
        ("Ngon, rẻ.\nMặn, đắt.\n", ["Ngon, rẻ.", "Mặn, đắt."]),
        ("Quán đông\nMón ngon\n", ["Quán đông", "Món ngon"]),
        ("ร้านคนเยอะมาก\nอร่อยทุกอย่าง\n", ["ร้านคนเยอะมาก", "อร่อยทุกอย่าง"]),
        ("1,Quán rất đông\n2,Món nào cũng ngon\n", ["Quán rất đông", "Món nào cũng ngon"]),
        ("Ý kiến khách\n\nNội dung\nQuán đông\n", ["Quán đông"]),
        ("loại,lời\ntext,Chào em\ntext,Dạ chào anh\n", ["Chào em", "Dạ chào anh"]),
        (",lời,sao\n0,Quán đông,4\n", ["Quán đông"]),
        ('id, text\n1, "Ngon, rẻ"\n', ["Ngon, rẻ"]),
        ('id\ttext\n1\t"Ngon" thật\n2\t"Mặn quá\n3\tRẻ\n', ['"Ngon" thật', '"Mặn quá', "Rẻ"]),
        ("\x1b[1;32mid\x1b[0m;text\n1;\x1b[1;31mMặn\x1b[0m\n", ["Mặn"]),
    ],
)
def test_tables_typed_by_hand_or_without_a_header_lose_no_text(content, expected):
    assert texts("a.csv", content) == expected


def test_without_a_header_a_column_goes_by_its_number():
    table = "1\tTrời mưa.\tฝนตก\n2\tTrời nắng.\tแดดออก\n"
    assert records("a.tsv", table, text="2", id="1") == [("1", "Trời mưa."), ("2", "Trời nắng.")]


def test_a_row_that_would_lose_text_is_reported():
    passages, said = read("a.csv", 'id,text\n1,Ngon, rẻ\n2,Được\n3,"Mặn\n4,Cay\n')
    assert [passage.text for passage in passages] == ["Được"]
    assert sorted(message[:20] for message in said) == [
        "a.csv:2: has 3 cells",
        "a.csv:4: a quote is ",
    ]


def test_a_table_without_a_suffix_is_known_by_text_column_or_input_format():
    write_csv("piped", ROWS)
    assert records("piped", text="text") == records("piped", format="csv") == EXPECTED


def test_a_workbook_gives_ids_as_excel_shows_them_and_merged_cells_once():
    day = datetime.datetime(2024, 3, 1)
    rows = [["Báo cáo"], [], ["id", "text"], [7, "Một"], [2.0, "Hai"], [day, "Ba"], [None, "Bốn"]]
    book = workbook(A=[*rows, [5, "Năm_x000D_"], [6], [None, "#N/A"]])
    book["A"]["A4"].number_format = "000"
    for cells in ("A1:B1", "A6:A7", "B8:B9"):
        book["A"].merge_cells(cells)
    book.save("a.xlsx")
    assert records("a.xlsx") == [
        *[("007", "Một"), (2, "Hai"), ("2024-03-01", "Ba"), ("2024-03-01", "Bốn"), (5, "Năm\r")]
    ]


def test_every_visible_sheet_with_the_column_is_read():
    book = workbook(Tổng=[["năm", "số"], [2024, 5]], Một=ROWS[:2], Ẩn=ROWS, Hai=ROWS[::4], Trống=[])
    book["Ẩn"].sheet_state = "hidden"
    book.save("a.xlsx")
    passages, (said,) = read("a.xlsx", text="text")
    found = [(passage.file, passage.line, passage.text) for passage in passages]
    assert found == [("a.xlsx[Một]", 2, GOOD), ("a.xlsx[Hai]", 2, SLOW)]
    assert said.startswith("left out a.xlsx[Tổng]: no 'text'")


def test_a_sheet_of_notes_is_left_out_beside_a_table_and_read_when_there_is_none():
    notes = [["Xuất từ hệ thống bán hàng."], ["Ngày xuất là hôm qua."]]
    workbook(Đầu=notes, Bảng=ROWS, Trống=[]).save("a.xlsx")
    passages, said = read("a.xlsx")
    assert [(passage.document, passage.text) for passage in passages] == EXPECTED
    assert said == ["left out a.xlsx[Đầu]: it seems to have no header"]
    workbook(Đầu=notes, Cuối=notes).save("a.xlsx")
    assert texts("a.xlsx") == [text for (text,) in notes] * 2


def test_a_column_with_no_text_is_pointed_out():
    workbook(A=[["id", "text", "lời"], [1, None, GOOD]]).save("a.xlsx")
    assert read("a.xlsx") == ([], ["a.xlsx: found no text in the column 'text'"])


def test_a_workbook_that_cannot_be_read_says_why(monkeypatch):
    workbook(A=[[f"{n}" * 30_000] for n in range(40)]).save("a.xlsx")
    with pytest.raises(InputError, match="raise max_unzipped_mb"):
        read("a.xlsx", max_unzipped_mb=1)
    with pytest.raises(InputError, match="cannot be read as XLSX"):
        read("a.xlsx", Path("a.xlsx").read_bytes()[:-30])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"\[office\]"):
        read("a.xlsx")


@pytest.mark.parametrize("name", ["a.json", "piped"])
@pytest.mark.parametrize(
    "content",
    [
        json.dumps(LISTED),
        json.dumps(LISTED, indent=2, ensure_ascii=False),
        json.dumps({"users": [{"name": "An"}] * 3, "messages": LISTED}),
        "\n".join(map(json.dumps, LISTED)),
        "\n".join(json.dumps(record, indent=1) for record in LISTED),
    ],
    ids=["array", "indented", "wrapped", "lines", "one after another"],
)
def test_json_gives_its_records_in_any_usual_layout(name, content):
    assert records(name, content) == EXPECTED


def test_json_may_list_bare_texts_or_be_one_record():
    assert texts("a.json", json.dumps([GOOD, SLOW])) == [GOOD, SLOW]
    assert records("a.json", json.dumps(LISTED[0])) == EXPECTED[:1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('[{"text": "a"},\n{"text": ', "a.json:2: not valid JSON"),
        ("[" * 10**5, "nests over"),
        (f"[{'1' * 5000}]", "not valid JSON"),
    ],
    ids=["truncated", "deep", "long number"],
)
@pytest.mark.filterwarnings("error")
def test_damaged_json_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read("a.json", content)


TRICKY = ["=SUM(A1)", "@an", "-2+3", "-", "-5", "007", "#N/A", 'a,"b"', "_x0041_"]
SENTENCE = Sentence([Word(text, 0, 1) for text in TRICKY], "", document="+cmd")


@pytest.mark.parametrize(("format", "separator"), [("csv", ","), ("tsv", "\t")])
def test_a_written_table_opens_as_utf8_and_runs_no_formula(format, separator):
    written = "".join(WRITERS[format]([SENTENCE]))
    rows = list(csv.DictReader(written[1:].splitlines(), delimiter=separator))
    assert (written[0], rows[0]["id"]) == ("\ufeff", "'+cmd")
    assert [row["text"] for row in rows] == [f"'{text}" for text in TRICKY[:3]] + TRICKY[3:]


def test_a_written_workbook_keeps_words_as_text_and_fills_sheet_after_sheet(monkeypatch):
    monkeypatch.setattr(word_rows, "_SHEET_ROWS", 5)
    Path("a.xlsx").write_bytes(b"".join(word_rows.write_workbook([SENTENCE])))
    sheets, column = openpyxl.load_workbook("a.xlsx").worksheets, word_rows.HEADER.index("text")
    cells = [row[column] for sheet in sheets for row in sheet.iter_rows(min_row=2)]
    assert (len(sheets), {cell.data_type for cell in cells}) == (3, {"s"})
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in cells] == TRICKY


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_command_turns_a_table_of_texts_into_a_table_of_words(command, suffix):
    import pandas

    write_csv("in.csv", ROWS)
    assert command("parse", "input=in.csv", f"output=out.{suffix}") == (0, "", "")
    reader = pandas.read_csv if suffix == "csv" else pandas.read_excel
    table = reader(f"out.{suffix}", dtype={"id": str})
    for id, text in EXPECTED:
        rows = table[table["id"] == id]
        assert rows["norm"].notna().all()
        assert "".join("".join(rows["text"]).split()) == "".join(text.split())
        assert [text[a:b] for a, b in zip(rows["start"], rows["end"], strict=True)] == [
            *rows["text"]
        ]
