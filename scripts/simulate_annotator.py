"""How many corrections turn the parser's tree into the gold tree, with and without reparsing.

python scripts/simulate_annotator.py CKPT GOLD.conllu

The annotator uses the workbench's edits: word boundaries from the left, then heads from the root
down, each followed by its label. Each split, merge, head and label is one correction.
"""

import sys
from collections import Counter
from itertools import accumulate
from pathlib import Path

from vnparse.files import split_lines
from vnparse.formats.treebanks import read_sentences
from vnparse.parsing.parser import Hardware
from vnparse.workbench.assistance.assistant import Assistant
from vnparse.workbench.sentences import word_edits
from vnparse.workbench.sentences.annotation import Annotation

KINDS = ("Boundaries", "Heads", "Labels")


def ends(annotation: Annotation) -> list[int]:
    return list(accumulate(len(row.text.replace(" ", "")) for row in annotation.words))


def correct_one(shown: Annotation, gold: Annotation) -> str | None:
    for word, (end, wanted) in enumerate(zip(ends(shown), ends(gold), strict=False), 1):
        if end < wanted:
            word_edits.merge_words(shown, word)
            return "Boundaries"
        if end > wanted:
            letters = [at for at, letter in enumerate(shown.words[word - 1].text) if letter != " "]
            word_edits.split_word(shown, word, letters[wanted - end])
            return "Boundaries"
    downwards = [0]
    for head in downwards:
        downwards += [word for word, row in enumerate(gold.words, 1) if row.head == head]
    for word in downwards[1:]:
        row, right = shown.words[word - 1], gold.words[word - 1]
        if row.head != right.head:
            word_edits.set_head(shown, word, right.head)
            return "Heads"
        if row.deprel != right.deprel:
            word_edits.set_column(shown, word, "deprel", right.deprel or "")
            return "Labels"
    return None


def corrections(shown: Annotation, gold: Annotation, parser: Assistant | None) -> Counter[str]:
    made = Counter[str]()
    while kind := correct_one(shown, gold):
        made[kind] += 1
        if parser:
            shown.fixed_words = ends(shown) == ends(gold)
            shown = parser.reparsed(shown)[0]
    return made


def main(ckpt: str, file: str) -> None:
    parser, lines = Assistant(ckpt, Hardware()), split_lines(Path(file).read_text(encoding="utf-8"))
    gold = [Annotation.of(tree) for _, tree in read_sentences(lines, file, "conllu", trees=True)]
    parsed = list(parser.sentences("\n".join(g.sentence().text for g in gold), file, "lines"))
    print(f"| | {' | '.join(KINDS)} | All | A sentence |\n|---{'|---:' * 5}|")
    for name, helper in (("By hand", None), ("Reparsing after each", parser)):
        made = Counter[str]()
        for sentence, right in zip(parsed, gold, strict=True):
            sentence.tree = None
            made += corrections(Annotation.of(sentence), right, helper)
        counts = " | ".join(f"{count:,}" for count in (*(made[k] for k in KINDS), made.total()))
        print(f"| {name} | {counts} | {made.total() / len(gold):.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
