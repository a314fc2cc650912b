"""The raw text that the bundled models learn from, as it lies in a data folder.

`docs/training.md` lists the sources. Paths here are relative to that folder.
"""

from collections.abc import Iterator
from pathlib import Path

from vnparse.files import read_lines

# The column of a tab-separated file that holds its text
_COLUMNS = {"ntrex": 1, "talpco": 1, "th-wisesight": 1, "tatoeba": 0}


def paragraphs(data: Path, name: str) -> Iterator[str]:
    path = data / name
    for line in read_lines(path):
        fields = line.strip().split("\t")
        text = fields[_COLUMNS[path.parent.name]] if ".tsv" in path.suffixes else line.strip()
        if text:
            yield text
