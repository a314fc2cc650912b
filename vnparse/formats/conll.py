"""CoNLL-U and CoNLL-X. One reader serves both, since their ten columns line up."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count

from vnparse.errors import InputError
from vnparse.files.colours import without_colours
from vnparse.formats.vndt_labels import conllx_labels
from vnparse.trees.columns import WordColumns
from vnparse.trees.dependencies import tree_fault
from vnparse.trees.document import Sentence, Word, laid_out, unread_columns, word_texts

Block = list[tuple[int, str]]

_EXTRA_ID = re.compile(r"\d+[-.]\d+")
_FIRST_ID = re.compile(r" *1(-\d+)?\s")
_COLUMN_GAP = re.compile(r"[ \t\xa0]{2,}|\t")
_LAST_COLUMNS = re.compile(r"(_|\S+=\S+) (_|\d+) (_|[A-Za-z:]+) (_|\d\S*) \S.*")
_WHITE_SPACE = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_KEYED_COMMENT = re.compile(
    r"#\s*(sent_id|text|rank|score|tree|derivation|relations|relaxed|file)\s*=\s*(.*)"
)


def blocks(lines: Iterable[str]) -> Iterator[Block]:
    """Runs of non-blank lines, with their numbers."""
    block: Block = []
    for number, line in enumerate(lines, 1):
        line = without_colours(line).lstrip("\ufeff").rstrip("\r\n")
        if line.strip():
            block.append((number, line))
        elif block:
            yield block
            block = []
    if block:
        yield block


def whole_number(value: str, what: str, place: str) -> int:
    if not (value.isascii() and value.isdigit() and len(value) < 10):
        raise InputError(f"{place}: {what} '{value[:20]}' is not a number")
    return int(value)


def require_tree(words: list[Word], places: list[str]) -> None:
    for word, place in zip(words, places, strict=True):
        if word.head is None:
            raise InputError(f"{place}: the word has no head")
    if fault := tree_fault([word.head or 0 for word in words]):
        raise InputError(f"{places[fault[0]]}: {fault[1]}")


def columns_of(line: str) -> list[str]:
    """A row's columns, also where an editor or a web page has turned its tabs into spaces."""
    columns = line.split("\t")
    if len(columns) == 10 or (len(columns) > 10 and not "".join(columns[10:]).strip()):
        return columns
    if len(aligned := _COLUMN_GAP.split(line.strip())) == 10:
        return aligned
    fields = line.split()
    if len(columns) > 1 or len(fields) < 10:
        return columns
    # Only FORM and LEMMA may hold spaces. A lemma is `_`, or has as many syllables as its form.
    spelled = fields[1:-7]
    if spelled[-1] != "_" and len(spelled) % 2:
        return columns
    cut = len(spelled) - 1 if spelled[-1] == "_" else len(spelled) // 2
    return [fields[0], " ".join(spelled[:cut]), " ".join(spelled[cut:]), *fields[-7:]]


def is_first_row(line: str) -> bool:
    """Whether a line looks like the first word of a sentence. With spaces, prose might too."""
    if not _FIRST_ID.match(line):
        return False
    if line.count("\t") >= 9:
        return True
    columns = columns_of(line)
    return len(columns) == 10 and bool(_LAST_COLUMNS.fullmatch(" ".join(columns[5:])))


def _word(columns: list[str], place: str) -> Word:
    if not columns[1].strip():
        raise InputError(f"{place}: the word is empty")
    lemma, upos, xpos, feats, head, deprel, deps, misc = (
        None if value.strip() in ("_", "") else value.strip() for value in columns[2:]
    )
    if deps and deps.isdigit():  # CoNLL-X keeps a projective head and label in these columns
        deps = misc = None
    number = None if head is None else whole_number(head, "head", place)
    return Word(
        columns[1].strip(), 0, 0, upos, xpos, number, deprel, None, misc, lemma, feats, deps
    )


def read_conll(block: Block, name: str, trees: bool) -> Sentence | None:
    """One sentence, or None for a block of comments. With `trees`, its heads must form a tree."""
    words: list[Word] = []
    comments, extra_rows, places = [], [], []
    for number, line in block:
        place, columns = f"{name}:{number}", columns_of(line)
        if line.lstrip().startswith("#"):
            comments.append(line.strip())
        elif len(columns) < 10 or "".join(columns[10:]).strip():
            raise InputError(f"{place}: expected 10 tab-separated columns, found {len(columns)}")
        elif _EXTRA_ID.fullmatch(columns[0]):
            extra_rows.append((len(words), "\t".join(columns[:10])))
        elif columns[0].strip() != str(len(words) + 1):
            raise InputError(
                f"{place}: expected word number {len(words) + 1}, found '{columns[0][:20]}'"
            )
        else:
            words.append(_word(columns[:10], place))
            places.append(place)
    if not words:
        if extra_rows:
            raise InputError(f"{name}:{block[0][0]}: the sentence has no words")
        return None
    if trees:
        require_tree(words, places)
    for word, place in zip(words, places, strict=True):
        if word.head and word.head > len(words):
            raise InputError(f"{place}: head {word.head} is outside the sentence")
    sentence = laid_out(words)
    sentence.comments, sentence.extra_rows = comments, extra_rows
    return sentence


def forms_of(sentence: Sentence) -> list[str]:
    """Words as a line-based format can hold them: NFC, with white space as single spaces."""
    forms, text = word_texts(sentence), sentence.text
    if text.isprintable() and "  " not in text and unicodedata.is_normalized("NFC", text):
        return forms
    return [
        unicodedata.normalize("NFC", _WHITE_SPACE.sub(" ", form)).strip() or "_"
        for form in map(without_colours, forms)
    ]


def _misc(word: Word) -> str:
    if word.confidence is None and not word.explanation:
        return word.misc or "_"
    added = {} if word.confidence is None else {"Confidence": f"{word.confidence:.3f}"}
    if found := word.explanation:
        added |= {"Tree": found.tree, "TreeCount": f"{found.count:g}"}
        added["Violations"] = "; ".join(found.violations)
    kept = [i for i in (word.misc or "").split("|") if i and i.partition("=")[0] not in added]
    own = [f"{key}={value}".replace("|", "\\p") for key, value in added.items() if value]
    return "|".join([*own, *kept])


def _rows_of_words(forms: list[str], words: list[Word]) -> list[str]:
    return [
        f"{index}\t{form}\t{word.lemma or '_'}\t{word.upos or '_'}\t{word.xpos or '_'}\t"
        f"{word.feats or '_'}\t{'_' if word.head is None else word.head}\t{word.deprel or '_'}\t"
        f"{word.deps or '_'}\t{_misc(word)}"
        for index, (form, word) in enumerate(zip(forms, words, strict=True), 1)
    ]


def _rows_of_columns(forms: list[str], columns: WordColumns) -> list[str]:
    """The same rows, for words that nobody has read."""
    miscs = columns.misc
    if columns.confidence[0] is not None:
        miscs = [
            f"Confidence={confidence:.3f}|{misc}" if misc else f"Confidence={confidence:.3f}"
            for confidence, misc in zip(columns.confidence, miscs, strict=True)
        ]
    rows = zip(count(1), forms, columns.upos, columns.xpos, columns.head, columns.deprel, miscs)
    return [
        f"{index}\t{form}\t_\t{upos or '_'}\t{xpos or '_'}\t_\t"
        f"{'_' if head is None else head}\t{deprel or '_'}\t_\t{misc or '_'}"
        for index, form, upos, xpos, head, deprel, misc in rows
    ]


def _conllu_block(sentence: Sentence, number: int, rank: int) -> str:
    forms = forms_of(sentence)
    if columns := unread_columns(sentence):
        rows = _rows_of_columns(forms, columns)
        spaces = [misc is None for misc in columns.misc]
    else:
        rows = _rows_of_words(forms, sentence.words)
        spaces = [word.space_after for word in sentence.words]
    keyed, lines = {"sent_id": str(number)}, []
    for comment in sentence.comments:
        if match := _KEYED_COMMENT.fullmatch(comment):
            keyed[match[1]] = match[2]
        elif rank == 1:
            lines.append(comment)
    if not sentence.extra_rows or "text" not in keyed:  # multiword tokens spell their own text
        spaced = [form + " " if space else form for form, space in zip(forms, spaces, strict=True)]
        keyed["text"] = "".join(spaced).rstrip()
    if rank > 1:
        keyed["sent_id"] += f"-rank{rank}"
    if sentence.score is not None:
        keyed |= {"rank": str(rank), "score": f"{sentence.score:.4f}"}
    if sentence.tree:
        keyed["tree"] = str(sentence.tree)
    if sentence.derivation:
        keyed["derivation"] = str(sentence.derivation)
        relations = sentence.derivation.relations()
        keyed["relations"] = " ".join("{}({},{})".format(*r) for r in relations) or "_"
    if sentence.file:
        keyed["file"] = _WHITE_SPACE.sub(" ", sentence.file).strip()
    if sentence.line:
        keyed["line"] = str(sentence.line)
    keyed |= {flag: "true" for flag in ("relaxed", "cut_short") if getattr(sentence, flag)}
    lines += [f"# {key} = {value}" for key, value in keyed.items()]
    for position, row in reversed(sentence.extra_rows):
        rows.insert(position, row)
    return unicodedata.normalize("NFC", "\n".join([*lines, *rows, "\n"]))


def write_conllu(sentences: Iterable[Sentence]) -> Iterator[str]:
    origin = None
    for number, sentence in enumerate(sentences, 1):
        before, origin = origin, (sentence.file, sentence.line)
        if sentence.document is not None and origin != before:
            name = _WHITE_SPACE.sub("_", str(sentence.document).strip()) or "_"
            yield unicodedata.normalize("NFC", f"# newdoc id = {name}\n")
        for rank, analysis in enumerate([sentence, *sentence.alternatives], 1):
            yield _conllu_block(analysis, number, rank)


def write_conllx(sentences: Iterable[Sentence]) -> Iterator[str]:
    """CoNLL-X allows no space in a column, so syllables are joined by underscores."""
    for sentence in sentences:
        rows = [
            f"{index}\t{form}\t{word.lemma or '_'}\t{word.upos or '_'}\t"
            f"{word.xpos or word.upos or '_'}\t{word.feats or '_'}\t"
            f"{'_' if word.head is None else word.head}\t{label}\t_\t_\n"
            for index, (form, word, label) in enumerate(
                zip(forms_of(sentence), sentence.words, conllx_labels(sentence), strict=True), 1
            )
        ]
        yield "".join(rows).replace(" ", "_") + "\n"
