"""The prose of marked-up formats. Each reader yields blocks, such as headings and paragraphs."""

import re
from collections.abc import Iterable, Iterator

from vnparse.errors import warn_of_input
from vnparse.files import split_lines
from vnparse.files.colours import without_colours
from vnparse.formats.prose.docx import docx_blocks
from vnparse.formats.prose.html import html_blocks
from vnparse.formats.prose.markdown import markdown_blocks
from vnparse.formats.prose.subtitles import subtitle_blocks

__all__ = ["MARKUP", "docx_blocks", "prose_lines"]

# The formats that are themselves text
MARKUP = {
    "html": html_blocks,
    "markdown": markdown_blocks,
    "srt": subtitle_blocks,
    "vtt": subtitle_blocks,
}
_SPACES = re.compile(r"[ \t]+")


def prose_lines(blocks: Iterable[str], name: str | None = None) -> Iterator[str]:
    """Running text with a blank line between blocks. A file with a `name` should have some."""
    separator = ""
    for block in blocks:
        lines = (line.strip() for line in split_lines(_SPACES.sub(" ", without_colours(block))))
        if text := "\n".join(lines).strip():
            yield from split_lines(f"{separator}{text}\n")
            separator = "\n"
    if name and not separator:
        warn_of_input(f"{name}: has no prose; input_format=text takes a text file literally")
