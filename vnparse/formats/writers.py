"""Every output format by name, and the two that are only ever written."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from vnparse.formats.conll import write_conllu, write_conllx
from vnparse.formats.mst import write_mst
from vnparse.trees.document import Sentence
from vnparse.trees.drawing import draw

_WORD_FIELDS = ("text", "start", "end", "upos", "xpos", "head", "deprel", "confidence")
# Legal inside a JSON string, but many readers of JSON Lines break lines at them.
_LINE_SEPARATORS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def _analysis(sentence: Sentence) -> dict[str, Any]:
    words = [{name: getattr(word, name) for name in _WORD_FIELDS} for word in sentence.words]
    return {"words": words} if sentence.score is None else {"score": sentence.score, "words": words}


def write_json(sentences: Iterable[Sentence]) -> Iterator[str]:
    for sentence in sentences:
        record = {"text": sentence.text, "start": sentence.start, "end": sentence.end}
        record |= _analysis(sentence)
        if sentence.score is not None:
            record["alternatives"] = list(map(_analysis, sentence.alternatives))
        line = json.dumps(record, ensure_ascii=False)
        yield (line if sentence.text.isprintable() else line.translate(_LINE_SEPARATORS)) + "\n"


def write_html(sentences: Iterable[Sentence]) -> Iterator[str]:
    opening = (
        '<!doctype html>\n<html><head><meta charset="utf-8"><title>vnparse</title>'
        '<meta name="viewport" content="width=device-width"></head>\n'
        '<body style="font:17px system-ui,sans-serif;margin:2em">\n'
    )
    for sentence in sentences:
        yield opening + draw(sentence)
        opening = ""
    if not opening:
        yield "</body></html>\n"


WRITERS: dict[str, Callable[[Iterable[Sentence]], Iterator[str]]] = {
    "conllu": write_conllu,
    "conllx": write_conllx,
    "mst": write_mst,
    "json": write_json,
    "html": write_html,
}
