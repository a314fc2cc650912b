"""Feeds our readers damaged files. Each must return data or raise `InputError`.

python scripts/checks/fuzz_readers.py [ROUNDS [SEED]]
"""

import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from random import Random

from vnparse import InputError, Sentence
from vnparse.files import read_lines
from vnparse.formats.brackets import BracketReader
from vnparse.formats.dictionaries import dictionary_words
from vnparse.formats.limits import Limits
from vnparse.formats.passages import Passage, read_passages
from vnparse.formats.sources import Sources
from vnparse.formats.treebanks import read_sentences
from vnparse.formats.writers import WRITERS
from vnparse.grammars import Dig, Ltag, Pcfg
from vnparse.trees.conversion import to_dependencies
from vnparse.trees.projection import to_phrases
from vnparse.trees.scheme import load_scheme

BRACKETS = """<s id="1">
(S (NP-SUB-1 (N-H Học sinh)) (VP (R đã) (V-H đọc) (NP-DOB (N-H sách) (C và) (N báo))) (. .))
</s>
( (S (NP-SUB *T*-1) (VP (V-H đi) (PP-LOC (E-H ra) (NP (N-H chợ))))) )
"""
PARTIAL = """# require = 1-2 NP
# forbid = 2-3
1-2\tTôiđi\t_\t_\t_\t_\t_\t_\t_\t_
1\tTôi\t_\tPRON\t_\t_\t2\tnsubj\t_\tNotHead=3,0|NotUpos=X
2\tđi\t_\t_\t_\t_\t_\t_\t_\tNotDeprel=obj
2.1\tcó\t_\t_\t_\t_\t_\t_\t2:dep\t_
3\thọc\t_\t_\t_\t_\t_\t_\t_\t_
"""
EVERYDAY = {
    "csv": 'Sổ góp ý\n\nid;ý kiến\n1;"Ngon,\nrẻ."\n2;Hơi mặn\n',
    "json": '{"data": [{"id": 1.5, "text": "Tôi đi."},\n{"id": 2, "text": "Mưa."}]}\n',
    "html": '<meta charset="utf-8"><nav>a</nav><p hidden>b<p>Tôi &amp; <b>em</b><br>đi.<!-- c -->',
    "md": "---\na: b\n---\n# Tin\n\n- Tôi [đi](a)[^1]\n\n```\nx\n```\n|a|\n|-|\n|b|\n",
    "vtt": "WEBVTT\n\n1\n00:01.000 --> 00:02.000\n<v An>- Tôi\n\n00:02.000 --> 00:03.000\n...đi\n",
}
FRAGMENTS = [
    *(character.encode() for character in '()[]{}<>@!*#_-.,=|:"\\\t\n\r 0↓◇²٣\0\u2028\ufeff'),
    *(b"\n\n", b"-1", b"9" * 5000, b"nan", b"inf", b"1e308", b"1e-320", b"null", b"->", b"\xff"),
    *(b"(" * 600, b"[" * 3000, b"\\ud800", b'""', b"# tree = (S", b"<start>"),
]
Reader = Callable[[Path], object]


def damaged(content: bytes, random: Random) -> bytes:
    for _ in range(random.randint(1, 4)):
        start, other = random.randint(0, len(content)), random.randint(0, len(content))
        end = start + random.choice([0, 0, 1, 1, 2, 8, 40, len(content)])
        new = random.choice([b"", content[other : other + 20], *random.sample(FRAGMENTS, 3)])
        content = content[:start] + new + content[end:]
    return content


def trees(path: Path, format: str) -> list[Sentence]:
    """What is read must also convert, and be written in every format."""
    scheme, found = load_scheme("viettreebank"), []
    for _, sentence in read_sentences(read_lines(path), "f", format, True, BracketReader(scheme)):
        if sentence.tree and sentence.words[0].head is None:
            sentence = to_dependencies(sentence.tree, scheme)
        sentence.tree = sentence.tree or to_phrases(sentence.words)
        found.append(sentence)
    for write in WRITERS.values():
        "".join(write(found)).encode()
    return found


def everyday(suffix: str, path: Path) -> list[Passage]:
    sources = Sources("auto", False, Limits())
    return list(sources.passages(read_lines(path), f"f.{suffix}", "f", lambda _: None))


def readers(path: Path) -> Iterator[tuple[str, str, Reader]]:
    """Each reader's name, a sound file, and the reader."""
    path.write_text(BRACKETS, encoding="utf-8")
    sentences = trees(path, "brackets")
    phrases = [sentence.tree for sentence in sentences if sentence.tree]
    for format in ("brackets", "conllu", "conllx", "mst", "json"):
        sound = BRACKETS if format == "brackets" else "".join(WRITERS[format](sentences))
        yield format, sound, lambda path, format=format: trees(path, format)  # type: ignore[misc]
    yield "constraints", PARTIAL, lambda p: list(read_passages(read_lines(p), "f", "conllu", True))
    table, records = Sources("auto", False, Limits(), "text"), '{"id": 1, "text": "Tôi đi."}\n' * 3
    yield (
        "documents",
        records,
        lambda p: list(table.passages(read_lines(p), "f", "f", lambda _: None)),
    )
    for suffix, sound in EVERYDAY.items():
        yield f"everyday {suffix}", sound, partial(everyday, suffix)
    for suffix in ("csv", "json"):
        yield f"{suffix} dictionary", EVERYDAY[suffix], dictionary_words
    words, tags = ["đi", "ra", "chợ"], ["V", "E", "N"]
    yield "dig", str(Dig.extract(sentences)), lambda path: str(Dig.load(path))
    yield "ltag", str(Ltag.extract(phrases)), lambda p: next(iter(Ltag.load(p).parse(words)), None)
    yield "pcfg", str(Pcfg.extract(phrases)), lambda p: next(Pcfg.load(p).parse(words, tags), None)


def fuzz(rounds: int = 5000, seed: int = 1) -> dict[str, int]:
    """How many damaged files each reader refused."""
    random, refused = Random(seed), {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "f")
        for name, sound, read in readers(path):
            refused[name] = 0
            for _ in range(rounds):
                path.write_bytes(content := damaged(sound.encode(), random))
                try:
                    read(path)
                except InputError:
                    refused[name] += 1
                except Exception as error:
                    error.add_note(f"The {name} reader was given {content!r}")
                    raise
    return refused


if __name__ == "__main__":
    for reader, count in fuzz(*map(int, sys.argv[1:])).items():
        print(f"{reader}: refused {count:,}, and read the rest")
