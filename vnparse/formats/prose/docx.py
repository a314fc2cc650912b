"""Word's paragraphs, with tracked changes accepted, and then its footnotes and endnotes.

The XML is streamed. python-docx would hold all of it, and misses tracked insertions and text boxes.
"""

import re
from collections.abc import Iterator
from typing import IO

from vnparse.errors import InputError, needs_extra
from vnparse.files.archives import opened_archive, require_within

_PART = re.compile(r"word/(document|footnotes|endnotes)\d*\.xml")
_ORDER = ["document", "footnotes", "endnotes"]
_CHARACTERS = {"tab": " ", "ptab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Deleted text, the second copy of a text box, formulas, reading aids, and earlier formatting
_NOT_PROSE = {"del", "moveFrom", "Fallback", "oMath", "rt", "pPrChange", "rPrChange"}
_CODE_STYLE = re.compile(r"(?i)(source|macro)?code|HTMLPreformatted|MacroText|TOC\d")
_OFF = ("0", "false", "off")
_FEED = 1 << 16


def _local(name: str) -> str:
    """Without the namespace, of which the format has two editions."""
    return name.rpartition("}")[2]


class _Paragraphs:
    """A target for `XMLParser`, which therefore builds no tree."""

    def __init__(self) -> None:
        self.blocks: list[str] = []
        self._path: list[str] = []
        self._texts: list[list[str]] = [[]]  # a text box nests paragraphs within one
        self._skipped_at: int | None = None  # the depth of the element being left out
        self._joins_next = False
        self._carried: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, depth = _local(tag), len(self._path)
        parents = self._path[-2:]
        self._path.append(tag)
        if self._skipped_at is not None:
            return
        value = next((value for key, value in attributes.items() if _local(key) == "val"), "")
        hides_run = tag == "vanish" and parents == ["r", "rPr"] and value not in _OFF
        is_code = tag == "pStyle" and parents == ["p", "pPr"] and _CODE_STYLE.match(value)
        if tag == "del" and parents == ["pPr", "rPr"]:  # the paragraph's end was deleted
            self._joins_next = True
        elif tag in _NOT_PROSE:
            self._skipped_at = depth
        elif hides_run or is_code:
            self._skipped_at = depth - 2
        elif tag == "p":
            self._texts.append(self._carried)
            self._carried = []
        elif tag in _CHARACTERS and parents[-1:] == ["r"]:
            self._texts[-1].append(_CHARACTERS[tag])

    def data(self, text: str) -> None:
        if self._skipped_at is None and self._path[-2:] == ["r", "t"]:
            self._texts[-1].append(text)

    def end(self, _: str) -> None:
        tag = self._path.pop()
        if self._skipped_at == len(self._path):
            self._skipped_at = None
        if self._skipped_at is not None:
            return
        if tag == "p":
            self._carried = self._texts.pop()
        if (tag == "p" and not self._joins_next) or tag in ("tc", "body", "footnote", "endnote"):
            self.blocks.append("".join(self._carried))
            self._carried = []
        self._joins_next = self._joins_next and tag != "p"


def _blocks_of(part: IO[bytes]) -> Iterator[str]:
    with needs_extra("office"):
        from defusedxml.ElementTree import XMLParser

    paragraphs = _Paragraphs()
    parser = XMLParser(target=paragraphs, forbid_dtd=True)
    while chunk := part.read(_FEED):
        parser.feed(chunk)
        yield from paragraphs.blocks
        paragraphs.blocks = []
    parser.close()
    yield from paragraphs.blocks


def docx_blocks(path: str, name: str, max_unzipped_mb: int) -> Iterator[str]:
    with opened_archive(path, name, "DOCX") as archive:
        parts = {
            found[1]: part
            for part in archive.infolist()
            if (found := _PART.fullmatch(part.filename))
        }
        if "document" not in parts:
            raise InputError(f"{name}: is a zip file with no Word document in it")
        require_within(parts.values(), max_unzipped_mb, name)
        for kind in filter(parts.__contains__, _ORDER):
            with archive.open(parts[kind]) as part:
                yield from _blocks_of(part)
