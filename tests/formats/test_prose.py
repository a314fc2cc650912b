"""HTML, Markdown, subtitles and Word files give their prose, a block at a time."""

import zipfile

import docx
import pytest

from tests.formats.reading import read, texts
from vnparse import InputError
from vnparse.formats.prose import markdown

PAGE = """<!DOCTYPE html><html><head><title>Báo</title><style>p { color: red }</style>
<script>if (a < b) document.write("<p>mã</p>")</script></head><body>
<nav><ul><li>Trang chủ<li>Liên hệ</ul></nav><!-- ghi chú --><![if !IE]><![lạ]>
<h1>Giá g&#7841;o t&abreve;ng</h1><p hidden>ẩn
<p>Nông <b>d</b>ân   bán
 lúa &amp; ngô<sup class="reference">[1]</sup>.<pre>x = 1</pre><p><code>y = 2</code></p>
<table><tr><td>Cần Thơ<td style="display: none">ẩn<td>Gõ <kbd>Enter</kbd><br>rồi chờ</table>
"""
NOTES = """---
title: Sổ tay
---
# Cài **đặt** {#cai-dat}

Xem [hướng dẫn](https://example.com/a_b "tên") và [bảng giá][giá][^1], rồi chạy `make`.
![ảnh](a.png)

```python
print("mã")
```

    thụt vào là mã

1. Mở máy
   - [x] Cắm ~~dây~~ điện
> Trích &quot;dẫn&quot; \\*

| Tên | Giá |
|---|--:|
| Gạo nếp | rẻ |

[giá]: https://example.com
[^1]: Nguồn
"""
SRT = """1
00:00:01,000 --> 00:00:02,000
{\\an8}<i>Ngày mai chúng tôi</i>
sẽ về

2
00:00:02,100 --> 00:00:04,000
quê thăm bà...

3
00:00:04,100 --> 00:00:05,000
...và các cô.
4
0:00:06.5 --> 0:00:07.5
- Mấy giờ?
- 7

5
00:00:20,000 --> 00:00:21,000
♪ trời mưa ♪
[tiếng sấm]
"""
VTT = """WEBVTT - phim
Language: vi

STYLE
::cue { color: red }

mở đầu
00:01.000 --> 00:02.000 align:start
<v Lan>anh &amp; em <c.red>đi</c>

NOTE dịch lại
câu này

cue-2
00:02.000 --> 00:03.000
<v Nam>ừ<00:02.300><c> đi</c><00:02.600><c> thôi</c>

00:03.000 --> 00:04.000
ừ đi thôi
kẻo muộn
"""
WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"


@pytest.mark.parametrize("name", ["a.html", "a.HTM", "saved"])
def test_a_page_gives_what_a_reader_would_read(name):
    expected = ["Giá gạo tăng", "Nông dân bán lúa & ngô.", "Cần Thơ", "Gõ Enter\nrồi chờ"]
    assert texts(name, PAGE) == expected


@pytest.mark.parametrize("saved_as", ["tis-620", "utf-8", "utf-16"])
def test_a_page_names_its_own_encoding_unless_its_bytes_say_otherwise(saved_as):
    page = '<meta http-equiv="Content-Type" content="text/html; charset=TIS-620"><p>ฝนตกหนัก'
    passages, said = read("a.html", page.encode(saved_as))
    assert ([passage.text for passage in passages], said) == (["ฝนตกหนัก\n"], [])


def test_markdown_gives_its_prose():
    assert texts("a.md", NOTES.replace("\n", "\r\n")) == [
        "Cài đặt",
        "Xem hướng dẫn và bảng giá, rồi chạy make.",
        "Mở máy",
        "Cắm dây điện",
        'Trích "dẫn" *',
        *("Tên", "Giá", "Gạo nếp", "rẻ", "Nguồn"),
    ]


def test_a_rule_at_the_top_is_no_front_matter():
    assert texts("a.md", "---\nTrời mưa.\n\n---\nTạnh rồi.") == ["Trời mưa.", "Tạnh rồi."]


@pytest.mark.parametrize("size", [40, 90, 200])
def test_markdown_reads_the_same_in_chunks_of_any_size(monkeypatch, size):
    long = NOTES + NOTES.split("---\n", 2)[2] * 3
    whole = texts("a.md", long)
    monkeypatch.setattr(markdown, "_CHUNK", size)
    assert texts("a.md", long) == whole


@pytest.mark.parametrize("name", ["a.srt", "saved"])
def test_a_sentence_runs_over_cues_and_a_dash_starts_another(name):
    assert texts(name, SRT) == [
        "Ngày mai chúng tôi sẽ về quê thăm bà và các cô.",
        *("Mấy giờ?", "7", "trời mưa", "[tiếng sấm]"),
    ]


def test_webvtt_loses_its_notes_labels_tags_and_rolled_up_lines():
    assert texts("a.vtt", VTT) == ["anh & em đi", "ừ đi thôi kẻo muộn"]


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.html", PAGE), ("a.md", NOTES), ("a.srt", SRT), ("a.csv", "text\na"), ("a.json", '["a"]')],
)
def test_input_format_text_takes_a_file_literally(name, content):
    assert " ".join(texts(name, content, format="text")).split() == content.split()


def test_a_file_without_prose_is_not_passed_over_in_silence():
    assert "a.html: has no prose" in read("a.html", "<script>start()</script>")[1][0]
    with pytest.raises(InputError, match="has no subtitle times"):
        read("a.srt", "Trời mưa.")


def test_in_python_the_doc_holds_the_prose_that_offsets_refer_to(vi):
    doc = vi("<h1>Tin m&#7899;i</h1><p>Trời <i>mưa</i>.", input_format="html")
    assert [doc.text[s.start : s.end] for s in doc.sentences] == ["Tin mới", "Trời mưa."]


def test_a_word_file_gives_paragraphs_and_cells_in_order():
    document = docx.Document()
    document.add_heading("Biên bản")
    paragraph = document.add_paragraph("Cuộc h")
    paragraph.add_run("ọp\tbắt đầu.").bold = True
    paragraph.add_run("ẩn").font.hidden = True
    table = document.add_table(2, 2)
    table.cell(0, 0).merge(table.cell(0, 1)).text = "Người dự"
    table.cell(1, 1).text = "Chị Hoa"
    document.add_paragraph("Hết.")
    document.save("a.docx")
    assert texts("a.docx") == ["Biên bản", "Cuộc họp bắt đầu.", "Người dự", "Chị Hoa", "Hết."]


def write_docx(body, prologue=""):
    with zipfile.ZipFile("a.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        content = f'{prologue}<document xmlns="{WORD}"><body>{body}</body></document>'
        archive.writestr("word/document.xml", content)


def test_tracked_changes_are_accepted_and_fields_show_their_results():
    write_docx(
        "<p><pPr><rPr><del/></rPr></pPr><r><t>Họp lúc </t></r>"
        "<del><r><delText>tám</delText><br/></r></del><ins><r><t>chín</t></r></ins></p>"
        "<p><moveFrom><r><t>cũ</t></r></moveFrom><r><instrText>PAGE</instrText></r>"
        "<hyperlink><r><t> giờ.</t></r></hyperlink></p>"
    )
    assert texts("a.docx") == ["Họp lúc chín giờ."]


def test_a_word_file_that_is_too_large_or_unsound_is_refused():
    write_docx("<p/>" * 300_000)
    with pytest.raises(InputError, match=r"a.docx: unzips to 1.2 MB, over 1; raise max_unzipped"):
        read("a.docx", max_unzipped_mb=1)
    write_docx("<p><r><t>&a;</t></r></p>", '<!DOCTYPE d [<!ENTITY a "b">]>')
    with pytest.raises(InputError, match="cannot be read as DOCX"):
        read("a.docx")
    with pytest.raises(InputError, match="has a password"):
        read("a.docx", b"\xd0\xcf\x11\xe0")
