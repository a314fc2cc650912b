"""Words alone on one thread, beside pyvi, underthesea, PyThaiNLP's newmm and nlpo3.

python scripts/benchmarks/words.py DATA_FOLDER

DATA_FOLDER holds ud-vietnamese-vtb, ud-thai-tud and raw/. Speed and word F1 are on the test text,
in paragraphs. "New text" is raw text that is read once, so that no cache has seen all of it.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import sys
import unicodedata
from collections.abc import Callable, Iterable
from functools import partial
from itertools import accumulate, islice, pairwise
from pathlib import Path

from timing import in_paragraphs, median_seconds

import vnparse
from vnparse.files import read_lines
from vnparse.training.data.treebank import read_split

Segment = Callable[[str], list[str]]

SOURCES = {
    "vi": ("ud-vietnamese-vtb", "raw/vi-wikipedia.txt.gz"),
    "th": ("ud-thai-tud", "raw/th-government-news.txt.gz"),
}
RUNS, NEW_PARAGRAPHS = 5, 200


def by_paragraph(segment: Segment) -> Segment:
    return lambda text: [word for part in text.split("\n\n") for word in segment(part)]


def peers_for(language: str) -> dict[str, Segment]:
    """The first is the one to beat."""
    if language == "vi":
        import underthesea
        from pyvi import ViTokenizer

        return {
            "pyvi": by_paragraph(lambda text: ViTokenizer.tokenize(text).split()),
            "underthesea": by_paragraph(underthesea.word_tokenize),
        }
    from pythainlp.tokenize import word_tokenize

    return {name: by_paragraph(partial(word_tokenize, engine=name)) for name in ("newmm", "nlpo3")}


def letter_spans(words: Iterable[str]) -> set[tuple[int, int]]:
    """Counted in letters alone, since the peers respell spaces and move tone marks."""
    letters = (unicodedata.normalize("NFD", word).replace("_", " ").split() for word in words)
    lengths = filter(None, (sum(map(len, parts)) for parts in letters))
    return set(pairwise(accumulate(lengths, initial=0)))


def word_f1(segment: Segment, paragraphs: list[str], gold: list[list[str]]) -> float:
    """Each paragraph is aligned by itself."""
    shared = total = 0
    for paragraph, words in zip(paragraphs, gold, strict=True):
        found, wanted = letter_spans(segment(paragraph)), letter_spans(words)
        shared += len(found & wanted)
        total += len(found) + len(wanted)
    return 200 * shared / total


def compare(language: str, data: Path) -> None:
    treebank, raw = SOURCES[language]
    gold = read_split(data / treebank, "test")
    text, parser = in_paragraphs(gold), vnparse.load(language, device="cpu", threads=1, tree=False)
    peers = peers_for(language)
    systems: dict[str, Segment] = {
        "`segment`": parser.segment,
        "`tree=False`, reading every `Word`": lambda text: [
            word.text for word in parser(text).words
        ],
        "`segmenter=encoder`": partial(parser.segment, segmenter="encoder"),
        **peers,
    }
    paragraphs = text.split("\n\n")
    words = [
        [w.text for s in gold[10 * n : 10 * n + 10] for w in s] for n in range(len(paragraphs))
    ]
    scores = {name: word_f1(segment, paragraphs, words) for name, segment in systems.items()}
    seconds = median_seconds(systems, [text] * RUNS)

    lines = iter(read_lines(data / raw))
    new_texts = ["\n".join(islice(lines, NEW_PARAGRAPHS)) for _ in range(RUNS)]
    rival = next(iter(peers))
    on_new = median_seconds({name: systems[name] for name in ("`segment`", rival)}, new_texts)

    print(f"\n| Words only, `{language}` | Words a second | Against {rival} | Word F1 |")
    print("|---|---:|---:|---:|")
    for name, own in seconds.items():
        speed, lead = sum(map(len, words)) / own, seconds[rival] / own
        print(f"| {name} | {speed:,.0f} | {lead:.2f}x | {scores[name]:.2f} |")
    print(f"| `segment`, new text | | {on_new[rival] / on_new['`segment`']:.2f}x | |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    for code in SOURCES:
        compare(code, Path(sys.argv[1]))
