import gzip

import pytest

from vnparse import InputError
from vnparse.files import find_inputs, read_lines, replacing


@pytest.mark.parametrize("text", ["Tiếng Việt\r\nhai\n", "ภาษาไทยง่าย"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"]
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_unicode_files_read_the_same_however_they_were_saved(tmp_path, text, encoding, pack):
    (tmp_path / "f").write_bytes(pack(text.encode(encoding)))
    assert "".join(read_lines(tmp_path / "f")) == text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"one\ncaf\xe9\n", "f:2: byte 0xe9 is not valid UTF-8"),
        (b"%PDF-1.7", "this is a PDF file"),
        (gzip.compress(b"abc" * 99, mtime=0)[:-9], "damaged or truncated"),
        ("abc".encode("utf-16")[:-1], "damaged or truncated"),
    ],
)
def test_unreadable_files_are_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=message):
        list(read_lines(tmp_path / "f"))


def test_inputs_may_be_a_folder_or_a_glob(tmp_path):
    for name in ("b.txt", "a[1].txt", "c.md", ".hidden"):
        (tmp_path / name).touch()
    assert find_inputs(str(tmp_path)) == [str(tmp_path / n) for n in ("a[1].txt", "b.txt", "c.md")]
    assert find_inputs(str(tmp_path / "*.md")) == [str(tmp_path / "c.md")]
    assert find_inputs(str(tmp_path / "a[1].txt")) == [str(tmp_path / "a[1].txt")]


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        with replacing(tmp_path / "f") as scratch:
            scratch.write_text("new")
            raise KeyboardInterrupt

    (tmp_path / "f").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_folder_is_replaced_whole(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/old").touch()
    with replacing(tmp_path / "model") as scratch:
        scratch.mkdir()
        (scratch / "new").touch()
    assert [path.name for path in sorted(tmp_path.rglob("*"))] == ["model", "new"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Tôi đang ho\u0323c tiê\u0301ng Viê\u0323t.", "windows-1258"), ("แมวกินปลา", "tis-620")],
)
def test_a_legacy_file_is_refused_with_its_likely_encoding_and_then_read(tmp_path, text, encoding):
    (tmp_path / "f").write_bytes(f"one\r\n{text}".encode(encoding))
    with pytest.raises(InputError, match=rf"f:2: .* at offset \d+; .* give encoding={encoding}"):
        list(read_lines(tmp_path / "f"))
    assert list(read_lines(tmp_path / "f", encoding)) == ["one\r\n", text]


def test_utf8_is_not_misread_when_a_legacy_encoding_is_named(tmp_path):
    (tmp_path / "f").write_text("Tiếng Việt", encoding="utf-8")
    with pytest.warns(UserWarning, match="this is UTF-8"):
        assert list(read_lines(tmp_path / "f", "windows-1258")) == ["Tiếng Việt"]


@pytest.mark.parametrize("shift", range(4))
def test_lines_and_letters_survive_the_edge_of_a_chunk(tmp_path, shift):
    lines = ["a" * (65533 + shift) + "\r\n", "ệ" * 50_000 + "\r", "end"]
    (tmp_path / "f").write_bytes("".join(lines).encode())
    assert list(read_lines(tmp_path / "f")) == lines
    (tmp_path / "f").write_bytes("".join(lines).encode() + b"\xff.")
    with pytest.raises(InputError, match="f:3: byte 0xff"):
        list(read_lines(tmp_path / "f"))
