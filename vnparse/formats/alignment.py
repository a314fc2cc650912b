"""Keeps output lines beside their input lines, as a parallel corpus needs."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from vnparse.formats.passages import Passage
from vnparse.trees.document import Sentence


def keeps_lines(input_format: str, format: str) -> bool:
    return format == "words" and input_format in ("lines", "words")


def _is_from(sentence: Sentence, passage: Passage) -> bool:
    same_record = (sentence.file, sentence.line) == (passage.file, passage.line)
    return same_record and passage.offset <= sentence.start < passage.offset + len(passage.text)


def one_for_each_line(
    lines: Iterable[Passage | None], parse: Callable[[Iterable[Passage | None]], Iterable[Sentence]]
) -> Iterator[Sentence]:
    """A line that is blank, or could not be parsed, gets a sentence without words."""
    waiting: deque[Passage] = deque()

    def remembered() -> Iterator[Passage | None]:
        for line in lines:
            waiting.extend(filter(None, [line]))
            if not line or line.text.strip():
                yield line

    for sentence in parse(remembered()):
        while not _is_from(sentence, waiting.popleft()):
            yield Sentence([], "")
        yield sentence
    yield from (Sentence([], "") for _ in waiting)
