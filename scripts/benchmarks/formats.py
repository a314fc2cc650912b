"""Time and memory of each file format's reader or writer, without a model, at two sizes.

python scripts/benchmarks/formats.py [PARAGRAPHS]

The second size is ten times the first. Times are CPU seconds. It needs the `office` extra.
"""

import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

from vnparse import Sentence, Word
from vnparse.files.reading import read_pieces
from vnparse.formats.limits import Limits
from vnparse.formats.sources import Sources
from vnparse.formats.tables.word_rows import write_workbook

TEXT = "Sáng nay, xe số {} đưa học sinh của trường về thăm làng gốm ở bên kia sông."
WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
LAYOUTS = {
    "html": "<p class='a'><b>{}</b></p>\n",
    "md": "## Mục\n\n- *{}*\n\n",
    "srt": "1\n00:00:01,000 --> 00:00:02,000\n<i>{}</i>\n\n",
}
FORMATS = ["csv", "xlsx", "json", *LAYOUTS, "docx", "xlsx output"]


def paragraphs(count: int) -> Iterator[str]:
    return map(TEXT.format, range(count))


def make(format: str, count: int, path: Path) -> None:
    if format == "xlsx":
        sentences = (Sentence([Word(text, 0, 1)], text) for text in paragraphs(count))
        path.write_bytes(b"".join(write_workbook(sentences)))
    elif format == "docx":
        body = "".join(map("<p><r><t>{}</t></r></p>".format, paragraphs(count)))
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("word/document.xml", f'<document xmlns="{WORD}">{body}</document>')
    elif format == "json":
        path.write_text(json.dumps([{"text": text} for text in paragraphs(count)]))
    elif format == "csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("id", "text"), *enumerate(paragraphs(count))])
    elif format in LAYOUTS:
        path.write_text("".join(map(LAYOUTS[format].format, paragraphs(count))), encoding="utf-8")


def measure(format: str, count: int, path: Path) -> None:
    start = time.process_time()
    if format == "xlsx output":
        sentences = (Sentence([Word(text, 0, 1)], text) for text in paragraphs(count))
        sum(map(len, write_workbook(sentences)))
    else:
        sources = Sources("auto", False, Limits())
        passages = sources.passages(read_pieces(path), str(path), path.name, print)
        if (found := sum("làng gốm" in passage.text for passage in passages)) != count:
            raise SystemExit(f"{format}: read {found} of {count} paragraphs")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f" {time.process_time() - start:.1f} | {peak:.0f} |", end="")


def compare(count: int) -> None:
    print(f"| Format | Seconds, {count:,} | Peak MB | Seconds, {10 * count:,} | Peak MB |")
    print("|---|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for format in FORMATS:
            print(f"| {format} |", end="", flush=True)
            for size in (count, 10 * count):
                for step in ("make", "measure"):  # each in a process with its own peak
                    arguments = [step, format, str(size), f"{folder}/file.{format}"]
                    subprocess.run([sys.executable, __file__, *arguments], check=True)
            print()


if __name__ == "__main__":
    if len(sys.argv) == 5:
        step = {"make": make, "measure": measure}[sys.argv[1]]
        step(sys.argv[2], int(sys.argv[3]), Path(sys.argv[4]))
    else:
        compare(int(sys.argv[1]) if sys.argv[1:] else 10_000)
