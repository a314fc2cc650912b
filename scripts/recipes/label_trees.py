"""Grows the model-labelled treebanks by correcting the parser's drafts.

    python scripts/recipes/label_trees.py draft vi|th WORDS.txt GENRE.conllu
    python scripts/recipes/label_trees.py correct GENRE.conllu EDITS.txt
    python scripts/recipes/label_trees.py show GENRE.conllu [FIRST LAST]

WORDS.txt has one sentence a line, and a blank line between paragraphs. Vietnamese has a space
between words and `_` inside them. Thai has `|` between words, or a space where one is typed.

EDITS.txt has a line for each tree: its number, and then `ok`, `drop`, or corrections of the form
`WORD:UPOS:HEAD:LABEL`, in which an empty field stays as it is. For example: `17 2:ADV:: 3::2:obj`.
"""

import re
import subprocess
import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import vnparse
from vnparse import InputError, Sentence, Word
from vnparse.formats.conll import write_conllu
from vnparse.formats.treebanks import read_treebank
from vnparse.text.spacing import as_typed
from vnparse.trees.dependencies import tree_fault
from vnparse.trees.document import NO_SPACE, laid_out

DRAFT, NEW_PARAGRAPH = "# status = draft", "# newpar"
# As VTB's train split spells them
XPOS = {
    "ADJ": "Adj", "ADP": "Pre", "ADV": "Adv", "AUX": "V", "CCONJ": "CC", "DET": "Det", "INTJ": "I",
    "NOUN": "N", "NUM": "Num", "PART": "Prt", "PRON": "Pro", "PROPN": "NNP", "SCONJ": "SC",
    "SYM": "SYM", "VERB": "V", "X": "X",
}  # fmt: skip


def words_of(line: str, language: str) -> list[Word]:
    if language == "vi":
        forms, spaces = as_typed([form.replace("_", " ") for form in line.split()])
    else:
        found = re.findall(r"([^|\s]+)([|\s]*)", line + " ")
        forms, spaces = [form for form, _ in found], [" " in gap for _, gap in found]
    pairs = zip(forms, spaces, strict=True)
    return [Word(form, 0, 0, misc=None if space else NO_SPACE) for form, space in pairs]


def number_of(sentence: Sentence) -> int:
    return int(sentence.identifier(0).rpartition("-")[2])


def shown(sentence: Sentence) -> str:
    words = [
        f"{index}:{word.text.replace(' ', '_')}:{word.upos}:{word.head}:{word.deprel}"
        for index, word in enumerate(sentence.words, 1)
    ]
    return f"{number_of(sentence)}  {' '.join(words)}"


def load(path: Path) -> list[Sentence]:
    return list(read_treebank(path)) if path.exists() else []


def save(path: Path, sentences: list[Sentence]) -> None:
    if sentences[0].identifier(0).startswith("vi"):
        for word in (word for sentence in sentences for word in sentence.words):
            word.xpos = vietnamese_xpos(word)
    path.write_text("".join(write_conllu(sentences)), encoding="utf-8")


def vietnamese_xpos(word: Word) -> str:
    if word.upos == "PUNCT":
        marks = {'"': "``", "“": "``", "”": "``", "…": "..."}
        own = word.text in (".", ",", ":", ";", "?", "!", "...", "-", "(", ")", "/")
        return (
            word.text
            if own
            else marks.get(word.text, word.text[0] if word.text[0] in "?!" else "-")
        )
    if word.upos == "NOUN" and str(word.deprel).startswith("clf"):
        return "Nc"
    return XPOS[str(word.upos)]


def written_sentences(path: Path, language: str) -> Iterator[Sentence]:
    text = unicodedata.normalize("NFC", path.read_text(encoding="utf-8"))
    for paragraph in re.split(r"\n\s*\n", text.strip()):
        for index, line in enumerate(paragraph.splitlines()):
            sentence = laid_out(words_of(line.strip(), language))
            sentence.comments = [] if index else [NEW_PARAGRAPH]
            yield sentence


def draft(language: str, words: Path, treebank: Path) -> None:
    known = load(treebank)
    new = list(written_sentences(words, language))
    for number, sentence in enumerate(new, max(map(number_of, known), default=0) + 1):
        sentence.comments += [f"# sent_id = {language}-{treebank.stem}-{number}", DRAFT]
    parser = vnparse.load(language, threads=1, input_format="conllu", confidence=False)
    drafts = parser("".join(write_conllu(new))).sentences
    save(treebank, known + drafts)
    print(*map(shown, drafts), sep="\n")


def apply(edit: str, sentence: Sentence) -> None:
    fields = edit.split(":", 3)
    if (
        len(fields) < 4
        or not fields[0].isdecimal()
        or not 0 < int(fields[0]) <= len(sentence.words)
    ):
        raise InputError(f"{edit} should be WORD:UPOS:HEAD:LABEL, with a word of this sentence")
    index, upos, head, label = fields
    if upos not in ("", "PUNCT", *XPOS) or not (head or "0").isdecimal():
        raise InputError(f"{edit} has an unknown tag or head")
    word = sentence.words[int(index) - 1]
    word.upos = upos or word.upos
    word.head = int(head) if head else word.head
    word.deprel = label or word.deprel


def correct(treebank: Path, edits: Path) -> None:
    sentences = {number_of(sentence): sentence for sentence in load(treebank)}
    for line in filter(str.strip, edits.read_text(encoding="utf-8").splitlines()):
        number, *changes = line.split()
        if not number.isdecimal() or int(number) not in sentences:
            print(f"{number}: there is no such tree")
        elif changes == ["drop"]:
            del sentences[int(number)]
        else:
            correct_tree(sentences[int(number)], [] if changes == ["ok"] else changes)
    save(treebank, list(sentences.values()))
    report_faults(sentences)


def correct_tree(sentence: Sentence, changes: list[str]) -> None:
    """A final mark that hung from the root follows it. A faulty edit leaves the tree a draft."""
    last = sentence.words[-1]
    follows_root = last.upos == "PUNCT" and bool(last.head)
    follows_root = follows_root and sentence.words[(last.head or 1) - 1].head == 0
    follows_root = follows_root and not any(
        c.startswith(f"{len(sentence.words)}:") for c in changes
    )
    sentence.comments = [comment for comment in sentence.comments if comment != DRAFT]
    try:
        for change in changes:
            apply(change, sentence)
    except InputError as error:
        print(f"{number_of(sentence)}: {error}")
        sentence.comments.append(DRAFT)
    heads = [word.head or 0 for word in sentence.words]
    if follows_root and 0 in heads:
        last.head = heads.index(0) + 1


def report_faults(sentences: dict[int, Sentence]) -> None:
    """Prints each corrected tree that UD's validator rejects at level 3, and counts the drafts."""
    done = {number: tree for number, tree in sentences.items() if DRAFT not in tree.comments}
    faults: dict[int, list[str]] = {}
    for number, sentence in done.items():
        if fault := tree_fault([word.head or 0 for word in sentence.words]):
            faults[number] = [f"word {fault[0] + 1}: {fault[1]}"]
    trees = "".join(write_conllu(tree for number, tree in done.items() if number not in faults))
    command = ["udvalidate", "--lang=ud", "--level=3", "--max-err=0", "--no-warnings"]
    command += ["--exclude", "obl-should-be-nmod", "--", "-"]
    result = subprocess.run(command, input=trees, capture_output=True, encoding="utf-8")
    for number, message in re.findall(r"Sent \S+-(\d+)\]: (.*)", result.stdout + result.stderr):
        faults.setdefault(int(number), []).append(message)
    for number, messages in faults.items():
        print(shown(sentences[number]), *messages, sep="\n    ")
    drafts = [number for number in sentences if number not in done]
    print(f"{len(done)} corrected, {len(faults)} of them invalid; still drafts: {drafts}")


def show(treebank: Path, first: int = 0, last: int = sys.maxsize) -> None:
    for sentence in load(treebank):
        if first <= number_of(sentence) <= last:
            print(shown(sentence))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["draft", language, words, treebank]:
            draft(language, Path(words), Path(treebank))
        case ["correct", treebank, edits]:
            correct(Path(treebank), Path(edits))
        case ["show", treebank, *bounds]:
            show(Path(treebank), *map(int, bounds))
        case _:
            sys.exit(__doc__)
