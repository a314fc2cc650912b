"""The text that a browser would show, without code, menus and controls."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser


def _tags(names: str) -> frozenset[str]:
    return frozenset(names.split())


_NOT_PROSE = _tags(
    "audio button canvas datalist iframe math nav noscript object pre rp rt script select style "
    "svg template textarea title video xml"
)
_BLOCKS = _tags(
    "address article aside blockquote body caption center dd details dialog div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol "
    "p pre section summary table tbody td tfoot th thead tr ul"
)
_CODE = _tags("code kbd samp tt")
_VOID = _tags("area base br col embed hr img input link meta param source track wbr")
# The elements whose end tags may be left out, and the start tags that then end them
_ENDED_BY = {"p": _BLOCKS, "li": {"li"}, "tr": {"tr"}, "option": {"option"}}
_ENDED_BY |= dict.fromkeys(("td", "th"), _tags("td th tr"))
_ENDED_BY |= dict.fromkeys(("dd", "dt"), _tags("dd dt"))
_HIDING_STYLE = re.compile(r"(?i)display\s*:\s*none|visibility\s*:\s*hidden")
_WHITE_SPACE = re.compile(r"[ \t\r\n\f]+")
_FEED = 1 << 16


def _is_prose(tag: str, attributes: dict[str, str | None]) -> bool:
    hidden = "hidden" in attributes or _HIDING_STYLE.search(attributes.get("style") or "")
    menu = attributes.get("role") in ("navigation", "menu", "menubar")
    footnote_mark = tag == "sup" and "ref" in (attributes.get("class") or "")
    holds_no_prose = tag in _NOT_PROSE or menu or footnote_mark
    return not hidden and not holds_no_prose


class _ProseParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.blocks: list[str] = []
        self._parts: list[str] = []
        self._only_code = True
        self._open: list[str] = []
        self._open_count: Counter[str] = Counter()
        self._skipped_at: int | None = None  # the depth of the element being left out

    def end_block(self) -> None:
        """Code within a sentence is one of its words, but code by itself is no sentence."""
        if not self._only_code:
            self.blocks.append("".join(self._parts))
        self._parts, self._only_code = [], True

    def _close_innermost(self) -> str:
        tag = self._open.pop()
        self._open_count[tag] -= 1
        if self._skipped_at == len(self._open):
            self._skipped_at = None
        return tag

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        while self._open and tag in _ENDED_BY.get(self._open[-1], ()):
            self._close_innermost()
        if self._skipped_at is None:
            if tag in _BLOCKS:
                self.end_block()
            elif tag == "br":
                self._parts.append("\n")
            if tag not in _VOID and not _is_prose(tag, dict(attrs)):
                self._skipped_at = len(self._open)
        if tag not in _VOID:
            self._open.append(tag)
            self._open_count[tag] += 1

    def handle_endtag(self, tag: str) -> None:
        if self._open_count[tag]:
            while self._close_innermost() != tag:
                pass
        if tag in _BLOCKS and self._skipped_at is None:
            self.end_block()

    def handle_data(self, data: str) -> None:
        if self._skipped_at is None:
            self._parts.append(_WHITE_SPACE.sub(" ", data))
            if self._only_code and data.strip():
                self._only_code = any(self._open_count[tag] for tag in _CODE)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """`<![...]>` is a comment, as in browsers. Older Pythons fail on most kinds."""
        return self.parse_bogus_comment(i)


def html_blocks(pieces: Iterable[str], name: str = "") -> Iterator[str]:
    parser, held, size = _ProseParser(), [], 0
    for piece in pieces:
        held.append(piece)
        size += len(piece)
        # The parser rereads an unfinished tag or script at each feed, so those feeds must grow.
        if size >= max(_FEED, len(parser.rawdata)):
            parser.feed("".join(held))
            yield from parser.blocks
            parser.blocks, held, size = [], [], 0
    parser.feed("".join(held))
    if not parser.rawdata.startswith("<"):  # a tag that never ends, which `close` takes for text
        parser.close()
    parser.end_block()
    yield from parser.blocks
