"""CommonMark with GitHub's tables, rendered by markdown-it-py and then read as HTML."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from vnparse.files.reading import split_lines, whole_lines
from vnparse.formats.prose.html import html_blocks

_CHUNK = 1 << 16
_FRONT_MATTER_ENDS = {"---": ("---", "..."), "+++": ("+++",)}
_FRONT_MATTER_KEY = re.compile(r"[\w\"' -]+[:=]|\[")
# CommonMark would take a footnote of one word for the address of a link.
_FOOTNOTE = re.compile(r"^\[\^[^\]\s]{1,80}\]:[ \t]*")
# Marks that dialects add: footnotes, task boxes, alerts, heading ids, templates and formulas
_EXTENSIONS = re.compile(
    r"\[\^[^\]\s]{1,80}\]|^\[[ xX]\] |^\[![A-Za-z]+\]|^\[TOC\]$|\{#[\w-]{1,80}\}$|^:::.*|^!!! \w+"
    r"|\{%[^{}]*%\}|\{\{[<%][^{}]*\}\}|\$\$[^$]+\$\$"
)
# A link whose definition lies in a later chunk
_LATE_LINK = re.compile(r"(?<![\w\]])\[([^\[\]]{4,})\]\[[^\[\]]*\]")


def _without_front_matter(lines: Iterator[str]) -> Iterator[str]:
    """A rule at the top opens front matter only if keys follow, and another rule closes them."""
    held = [next(lines, "")]
    if ends := _FRONT_MATTER_ENDS.get(held[0].lstrip("\ufeff").strip()):
        size, has_keys = 0, False
        for line in lines:
            held.append(line)
            size += len(line)
            if line.strip() in ends:
                return lines
            has_keys = has_keys or bool(_FRONT_MATTER_KEY.match(line))
            may_be_front_matter = has_keys or line.isspace() or line.startswith("#")
            if size > _CHUNK or not may_be_front_matter:
                break
    return chain(held, lines)


def _last_start(tokens: list[Any]) -> int:
    """The line on which the last top-level block or list item starts, as it may be unfinished."""
    for token in reversed(tokens):
        if token.map and token.level == (token.type == "list_item_open"):
            return int(token.map[0])
    return 0


def _rendered(lines: Iterable[str]) -> Iterator[str]:
    """HTML, a chunk of whole blocks at a time."""
    from markdown_it import MarkdownIt

    def text(renderer: Any, tokens: list[Any], index: int, options: Any, env: Any) -> str:
        token = tokens[index]
        token.content = _LATE_LINK.sub(r"\1", _EXTENSIONS.sub("", token.content))
        return str(renderer.text(tokens, index, options, env))

    # A line break is kept, to be judged like one in plain text.
    markdown = MarkdownIt("commonmark", {"breaks": True}).enable(["table", "strikethrough"])
    markdown.add_render_rule("text", text)
    outline = MarkdownIt("commonmark").enable("table").disable("inline")
    links: dict[str, Any] = {}
    held: list[str] = []
    size, enough = 0, _CHUNK
    for line in lines:
        held.append(_FOOTNOTE.sub("\n", line, count=1) if line.startswith("[^") else line)
        size += len(line)
        if size >= enough:
            held = list(split_lines("".join(held)))
            finished = _last_start(outline.parse("".join(held)))
            yield markdown.render("".join(held[:finished]), links)
            held = held[finished:]
            size = sum(map(len, held))
            enough = max(_CHUNK, 2 * size)  # doubling keeps one long block linear
    yield markdown.render("".join(held), links)


def markdown_blocks(pieces: Iterable[str], name: str = "") -> Iterator[str]:
    return html_blocks(_rendered(_without_front_matter(whole_lines(pieces))))
