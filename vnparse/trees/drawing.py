"""Draws trees as inline SVG that needs no script, font or style sheet.

Results draw themselves, so this module knows them only by the fields that it reads.
"""

import re
import unicodedata
from collections.abc import Sequence
from html import escape
from itertools import accumulate, pairwise
from typing import Any, Protocol

from vnparse.files.colours import without_colours
from vnparse.trees.derivations import Derivation
from vnparse.trees.phrases import Phrase, walk

_LEVEL, _MARGIN = 26, 16
_NOT_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")
_INK, _FAINT, _SURE, _UNSURE = "#1c2430", "#667085", "#2f5fb3", "#c2570c"


class Word(Protocol):
    text: str
    upos: str | None
    head: int | None
    deprel: str | None
    confidence: float | None
    explanation: Any


class Sentence(Protocol):
    text: str
    score: float | None
    file: str | None
    line: int | None
    relaxed: bool
    cut_short: bool
    tree: Phrase | None
    derivation: Derivation | None

    @property
    def words(self) -> Sequence[Word]: ...

    @property
    def alternatives(self) -> Sequence["Sentence"]: ...


def draw(sentence: Sentence) -> str:
    """The sentence and its alternatives, one figure each."""
    figures = []
    for rank, analysis in enumerate([sentence, *sentence.alternatives], 1):
        caption = escape(without_colours(sentence.text))
        if analysis.score is not None:
            caption += (
                f' <small style="color:{_FAINT}">rank {rank}, score {analysis.score:.2f}</small>'
            )
        if origin := ":".join(map(str, filter(None, [analysis.file, analysis.line]))):
            caption = f'<small style="color:{_FAINT}">{escape(origin)}</small> {caption}'
        for note in ("constraints relaxed" * analysis.relaxed, "cut short" * analysis.cut_short):
            caption += note and f' <small style="color:{_UNSURE}">{note}</small>'
        drawings = [svg(analysis.words), *([phrase_svg(analysis.tree)] if analysis.tree else [])]
        if analysis.derivation:
            drawings.append(phrase_svg(analysis.derivation.tree()))
        figures.append(
            f'<figure style="margin:0 0 2em;background:#fff;color:{_INK}">'
            f'<figcaption style="line-height:1.7">{caption}</figcaption>'
            f'<div style="overflow-x:auto">{"<br>".join(drawings)}</div>'
            f"{explanations(analysis.words)}</figure>\n"
        )
    return "".join(figures)


def explanations(words: Sequence[Word]) -> str:
    """A card for each word's elementary tree."""
    cards = []
    for word in words:
        if found := word.explanation:
            faults = "".join(f"<br>{escape(text)}" for text in found.violations)
            border = _UNSURE if faults else "#d0d5dd"
            cards.append(
                f'<div style="border:1px solid {border};border-radius:6px;padding:0 8px 6px;'
                f'text-align:center;font-size:12px;color:{_FAINT}">{phrase_svg(found.shape)}<br>'
                f"{escape(found.kind)} · seen {found.count:,.0f}×, {found.word_count:,.0f}× with "
                f'this word<b style="color:{_UNSURE}">{faults}</b></div>'
            )
    row = '<div style="display:flex;flex-wrap:wrap;gap:8px;align-items:flex-end">'
    return f"{row}{''.join(cards)}</div>" if cards else ""


def arc_levels(words: Sequence[Word]) -> dict[int, int]:
    """The height of each dependent's arc: one above every shorter arc that it overlaps."""
    skyline, levels = [0] * len(words), {}
    arcs = [(index, word.head - 1) for index, word in enumerate(words) if word.head]
    for dependent, head in sorted(arcs, key=lambda arc: abs(arc[0] - arc[1])):
        left, right = sorted((dependent, head))
        levels[dependent] = max(skyline[left:right], default=0) + 1
        skyline[left:right] = [levels[dependent]] * (right - left)
    return levels


def _column_width(text: str, label: str | None) -> int:
    letters = sum(
        2 if unicodedata.east_asian_width(character) == "W" else 1
        for character in text
        if unicodedata.category(character)[0] != "M"
    )
    return max(64, 10 * letters + 20, 7 * len(label or "") + 30)


def _text(x: float, y: float, size: int, colour: str, content: str | None) -> str:
    shown = escape(_NOT_XML.sub(" ", without_colours(content or "")))
    return f'<text x="{x}" y="{y}" font-size="{size}" fill="{colour}">{shown}</text>'


def _target(kind: str, number: int, box: tuple[int, int, int, int], parts: list[str]) -> str:
    """What the workbench can select. `box` is its centre, top, width and height."""
    x, y, width, height = box
    return (
        f'<g data-{kind}="{number}"><rect x="{x - width // 2}" y="{y}" width="{width}" '
        f'height="{height}" rx="6" fill="none"/>{"".join(parts)}</g>'
    )


def svg(words: Sequence[Word]) -> str:
    edges = list(accumulate((_column_width(w.text, w.deprel) for w in words), initial=_MARGIN))
    centres = [(left + right) // 2 for left, right in pairwise(edges)]
    levels = arc_levels(words)
    top = max(levels.values(), default=0) + 1
    base = top * _LEVEL + _MARGIN + 6
    parts = []
    for index, (word, x) in enumerate(zip(words, centres, strict=True)):
        colour = _UNSURE if word.confidence is not None and word.confidence < 0.5 else _SURE
        y = base - levels.get(index, top) * _LEVEL
        path, middle = f"M{x} {y}", x
        if word.head:
            side = 1 if index >= word.head else -1
            origin = centres[word.head - 1] + side * 8
            # Near the dependent, so that both are in view however long the arc is
            middle = x - side * min(abs(origin - x) // 2, 4 * len(word.deprel or "") + 14)
            bend = side * 8
            path = f"M{origin} {base}V{y + 8}q0 -8 {bend} -8H{x - bend}q{bend} 0 {bend} 8"
        if word.head is not None:
            arc = [
                f'<path d="{path}V{base - 5}" fill="none" stroke="{colour}" stroke-width="1.2"/>',
                f'<path d="M{x} {base}l-4 -8h8z" fill="{colour}"/>',
                _text(middle, y - 4, 11, colour, word.deprel),
            ]
            box = middle, y - 17, 7 * len(word.deprel or "") + 8, 16
            parts.append(_target("arc", index + 1, box, arc))
        own = [_text(x, base + 26, 16, _INK, word.text), _text(x, base + 46, 11, _FAINT, word.upos)]
        if word.confidence is not None:
            own.append(_text(x, base + 61, 11, colour, f"{word.confidence:.0%}"))
        box = x, base + 3, edges[index + 1] - edges[index] - 4, 63
        parts.append(_target("word", index + 1, box, own))
    return _canvas(edges[-1] + _MARGIN, base + 68, parts)


def phrase_svg(tree: Phrase) -> str:
    """Words stand in a row, and each node one level above its highest child."""
    nodes: list[tuple[Phrase, int, int, list[tuple[int, int]]]] = []  # with x, level and children
    stack: list[list[tuple[int, int]]] = [[]]
    right, numbers = _MARGIN, dict[int, int]()
    for node, leaving in walk(tree):
        if not leaving:
            numbers[id(node)] = len(numbers)
            stack.append([])
            continue
        if below := stack.pop():
            x, level = (below[0][0] + below[-1][0]) // 2, 1 + max(level for _, level in below)
        else:
            width = _column_width(node.word or "", node.label)
            x, level, right = right + width // 2, 0, right + width
        stack[-1].append((x, level))
        nodes.append((node, x, level, below))
    step = 42
    base, parts = nodes[-1][2] * step + _MARGIN + 12, []
    for node, x, level, below in nodes:
        y = base - level * step
        label = _text(x, y, 12, _SURE if below else _FAINT, node.label)
        box = x, y - 14, 8 * len(node.label) + 14, 20
        parts.append(_target("node", numbers[id(node)], box, [label]))
        if node.word is not None:
            parts.append(_text(x, y + 27, 16, _INK, node.word))
        for child, height in below:
            path = f"M{x} {y + 5}V{y + 15}H{child}V{base - height * step - 14}"
            parts.append(f'<path d="{path}" fill="none" stroke="{_FAINT}"/>')
    return _canvas(right + _MARGIN, base + 42, parts)


def _canvas(width: int, height: int, parts: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" '
        'font-family="system-ui,sans-serif" text-anchor="middle" style="background:#fff">'
        f"{''.join(parts)}</svg>"
    )
