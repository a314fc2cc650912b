"""How well line breaks are read, on the everyday dev sentences laid out in four ways.

python scripts/benchmarks/layout.py CKPT [CKPT ...]
"""

import sys
import textwrap
from collections.abc import Iterator, Sequence
from random import Random

import vnparse
from vnparse import Sentence
from vnparse.models.storage import load_model
from vnparse.training.data.everyday import everyday_trees

# A text, and whether each of its line breaks ends a sentence. None stands for a break that is not
# scored: one that wrapping happened to put between two sentences.
Page = tuple[str, list[bool | None]]
Widths = tuple[int, int]


def wrapped(group: Sequence[Sentence], random: Random, widths: Widths = (35, 90)) -> Page:
    """Between words, as a word processor wraps."""
    width, lines, ends = random.randint(*widths), [""], []
    for sentence in group:
        for index, word in enumerate(sentence.words):
            touches = index > 0 and not sentence.words[index - 1].space_after
            can_break = not touches or (word.text[0].isalpha() and not word.text.isascii())
            if len(lines[-1]) + len(word.text) > width and can_break:
                lines.append("")
                ends.append(False if index else None)
            lines[-1] += word.text + " " * word.space_after
    return "\n".join(map(str.strip, lines)), list(ends)


def narrowly_wrapped(group: Sequence[Sentence], random: Random) -> Page:
    """One sentence over two lines."""
    longest = max(group, key=lambda sentence: len(sentence.text))
    return wrapped([longest], random, (len(longest.text) * 6 // 10, len(longest.text) * 8 // 10))


def unpunctuated_lines(group: Sequence[Sentence], random: Random) -> Page:
    """One sentence a line, with no final marks."""
    return "\n".join(s.text.rstrip(".?! ") for s in group), [True] * (len(group) - 1)


def heading_and_text(group: Sequence[Sentence], random: Random) -> Page:
    heading = min(group, key=lambda sentence: len(sentence.text))
    body = " ".join(sentence.text for sentence in group if sentence is not heading)
    return f"{textwrap.shorten(heading.text.rstrip('.?! '), 200)}\n{body}", [True]


def groups(sentences: Sequence[Sentence], random: Random) -> Iterator[Sequence[Sentence]]:
    start = 0
    while start + 2 <= len(sentences):
        size = random.randint(2, 6)
        yield sentences[start : start + size]
        start += size


def main(ckpt: str) -> None:
    parser = vnparse.load(ckpt, confidence=False)
    sentences = everyday_trees(load_model(ckpt).config.language.code, "dev")
    for lay_out in (wrapped, narrowly_wrapped, unpunctuated_lines, heading_and_text):
        random, outcomes = Random(0), []
        pages = [lay_out(group, random) for group in groups(sentences, random)]
        for (text, ends), doc in zip(pages, parser.pipe(text for text, _ in pages), strict=True):
            found = {sentence.end for sentence in doc.sentences}
            breaks = [at for at, character in enumerate(text) if character == "\n"]
            scored = [pair for pair in zip(breaks, ends, strict=True) if pair[1] is not None]
            outcomes += [(at in found) == is_end for at, is_end in scored]
        share = 100 * sum(outcomes) / len(outcomes)
        print(f"{ckpt}, {lay_out.__name__}: {share:.1f}% of {len(outcomes)} breaks")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        main(name)
