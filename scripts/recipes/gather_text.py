"""Mixes the raw text that a teacher parses for a student, and Thai's known sentence ends.

python scripts/recipes/gather_text.py vi|th DATA_FOLDER OUTPUT_FOLDER

Writes `LANGUAGE-text.txt` and, for Thai, `th-sentences.txt` and `th-sentences-dev.txt`.
"""

import sys
import zlib
from itertools import groupby
from pathlib import Path
from random import Random

from corpora import paragraphs

from vnparse.files import read_lines
from vnparse.training.data.everyday import everyday_trees

# The characters to take from each source, and how early they come. A run reads the file from its
# start, so a short run gets mostly everyday text, which is scarce, and a long one gets it all.
SOURCES: dict[str, dict[str, tuple[int, float]]] = {
    "vi": {
        "everyday/tatoeba/vi.tsv": (400_000, 4),
        "everyday/talpco/vi.tsv": (60_000, 4),
        "everyday/xcopa/vi.txt": (60_000, 4),
        "everyday/vi-stories/stories.txt": (50_000, 8),
        "everyday/voice-commands/vi.txt": (10_000, 4),
        "everyday/ntrex/vi.tsv": (300_000, 4),
        "everyday/xquad/vi-questions.txt": (80_000, 2),
        "everyday/xquad/vi-paragraphs.txt": (200_000, 1),
        "everyday/vi-law/paragraphs.txt.gz": (800_000, 0.4),
        "raw/vi-wikipedia.txt.gz": (7_000_000, 0.15),
    },
    "th": {
        "everyday/th-wisesight/messages.tsv.gz": (1_800_000, 1),
        "everyday/tatoeba/th.txt": (70_000, 4),
        "everyday/talpco/th.tsv": (45_000, 4),
        "everyday/xcopa/th.txt": (40_000, 4),
        "everyday/th-reviews/messages.txt": (25_000, 4),
        "everyday/voice-commands/th.txt": (10_000, 2),
        "everyday/th-common-voice/sentences.txt.gz": (360_000, 2),
        "everyday/th-han-coref/texts.txt.gz": (430_000, 1),
        "everyday/th-iapp-qa/questions.txt": (150_000, 1),
        "everyday/th-iapp-qa/wikipedia.txt.gz": (1_200_000, 1),
        "everyday/xquad/th-paragraphs.txt": (180_000, 1),
        "everyday/th-constitutions/paragraphs.txt.gz": (200_000, 1),
        "raw/th-government-news.txt.gz": (1_300_000, 1),
    },
}
# Lists of single sentences, and how many to take. They are short and have few spaces inside, so
# too many of them would teach that every space ends a sentence.
SINGLE_SENTENCES = {
    "everyday/th-common-voice/sentences.txt.gz": 6000,
    "everyday/tatoeba/th.txt": 3200,
    "everyday/talpco/th.tsv": 1300,
    "everyday/xcopa/th.txt": 1000,
    "everyday/xquad/th-questions.txt": 600,
    "everyday/th-iapp-qa/questions.txt": 600,
}
NEWS_REPEATS, OWN_REPEATS = 2, 2


def mixed_text(language: str, data: Path, random: Random) -> list[str]:
    placed = []
    for name, (characters, earliness) in SOURCES[language].items():
        lines = list(paragraphs(data, name))
        random.shuffle(lines)
        for line in lines:
            placed.append((random.random() / earliness, line))
            if (characters := characters - len(line)) <= 0:
                break
    return [line for _, line in sorted(placed)]


def thai_sentences(data: Path, random: Random) -> tuple[list[str], list[str]]:
    """Those to learn from, and the news of one document in ten to measure on."""
    rows = (line.strip().split("\t") for line in read_lines(data / "everyday/ntrex/th.tsv"))
    news: list[str] = []
    held: list[str] = []
    for document, own in groupby(rows, key=lambda row: row[0]):
        (news if zlib.crc32(document.encode()) % 10 else held).extend(row[1] for row in own)
    known = news * NEWS_REPEATS + [s.text for s in everyday_trees("th", "train")] * OWN_REPEATS
    for name, count in SINGLE_SENTENCES.items():
        known += random.sample(list(paragraphs(data, name)), count)
    return known, held


def main(language: str, data: Path, output: Path) -> None:
    random = Random(0)
    files = {"text": mixed_text(language, data, random)}
    if language == "th":
        files["sentences"], files["sentences-dev"] = thai_sentences(data, random)
    output.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        (output / f"{language}-{name}.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1], *map(Path, sys.argv[2:]))
