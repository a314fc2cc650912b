"""What the benchmarks of speed share: their text, and runs that take turns."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence

from vnparse.evaluation.inputs import running_text
from vnparse.trees.document import Sentence

_PARAGRAPH = 10  # sentences


def in_paragraphs(sentences: Sequence[Sentence]) -> str:
    """Paragraphs give spaCy documents to batch."""
    starts = range(0, len(sentences), _PARAGRAPH)
    return "\n\n".join(running_text(sentences[start : start + _PARAGRAPH]) for start in starts)


def median_seconds(
    systems: Mapping[str, Callable[[str], object]], texts: Sequence[str]
) -> dict[str, float]:
    """The systems take each text in turn, so that a busy moment slows them all."""
    times: dict[str, list[float]] = {name: [] for name in systems}
    for text in texts:
        for name, run in systems.items():
            start = time.perf_counter()
            run(text)
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(own) for name, own in times.items()}
