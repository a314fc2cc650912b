"""How many corrections turn the parser's trees into the right ones.

python scripts/benchmarks/simulate_annotator.py CKPT TREES.conllu
python scripts/benchmarks/simulate_annotator.py CKPT TREES.conllu --rounds 2 --size 200

The annotator uses the workbench's edits: word boundaries from the left, then heads from the root
down, each followed by its label. Each split, merge, head and label is one correction.

The first form compares correcting by hand with reparsing after each correction. The second goes
round the workbench's loop: accept some more of the trees, train, and adopt the model if its
held-out scores are better. Every round counts the corrections to the same sentences, which it
never learns.
"""

import argparse
import json
import random
import tempfile
from collections import Counter
from contextlib import closing
from itertools import accumulate
from pathlib import Path

from vnparse.formats.treebanks import read_treebank
from vnparse.parsing.parser import Hardware
from vnparse.workbench.assistance.assistant import Assistant
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.assistance.trainer import Trainer
from vnparse.workbench.sentences import word_edits
from vnparse.workbench.sentences.annotation import Annotation
from vnparse.workbench.storage import history, trainings, treebanks
from vnparse.workbench.storage.database import Database

KINDS = ("Boundaries", "Heads", "Labels")
UNSEEN = 300  # sentences on which each round is measured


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


def total(drafter: Assistant, gold: list[Annotation], reparsing: bool = False) -> Counter[str]:
    text = "\n".join(right.sentence().text for right in gold)
    made = Counter[str]()
    for draft, right in zip(drafter.sentences(text, "trees", "lines"), gold, strict=True):
        draft.tree = None
        made += corrections(Annotation.of(draft), right, drafter if reparsing else None)
    return made


def compare_reparsing(ckpt: str, gold: list[Annotation]) -> None:
    parser = Assistant(ckpt, Hardware())
    print(f"| | {' | '.join(KINDS)} | All | A sentence |\n|---{'|---:' * 5}|")
    for name, reparsing in (("By hand", False), ("Reparsing after each", True)):
        made = total(parser, gold, reparsing)
        counts = " | ".join(f"{count:,}" for count in (*(made[k] for k in KINDS), made.total()))
        print(f"| {name} | {counts} | {made.total() / len(gold):.2f} |", flush=True)


def accept_and_train(trainer: Trainer, treebank: int, corrected: list[Annotation]) -> bool:
    """Whether the result was adopted."""
    with trainer.database.writing() as db:
        for annotation in corrected:
            annotation.accepted = True
            history.save(
                db, "simulation", "accept", [(history.new_sentence(db, treebank), annotation)]
            )
    training = trainer.add(treebank, "simulation")
    trainer.step()
    with trainer.database.writing() as db:
        result = trainings.one(db, treebank, training)
        if result["error"]:
            raise SystemExit(result["error"])
        if helped := json.loads(result["scores"])["helped"]:
            trainings.adopt(db, treebank, training)
    return helped


def go_round(
    database: Database, ckpt: str, batches: list[list[Annotation]], unseen: list[Annotation]
) -> None:
    trainer = Trainer(database, Models([ckpt]))
    with database.writing() as db:
        treebank = treebanks.create(db, "simulation", ckpt)
    print(f"| Trees accepted | New model | {' | '.join(KINDS)} | A sentence |")
    print(f"|---:|---{'|---:' * 4}|")
    accepted = 0
    for batch in [[], *batches]:
        verdict = ""
        if batch:
            verdict = "adopted" if accept_and_train(trainer, treebank, batch) else "dropped"
        accepted += len(batch)
        with database.reading() as db:
            made = total(trainer.models.of_treebank(database, db, treebank), unseen)
        counts = " | ".join(f"{made[kind]:,}" for kind in KINDS)
        print(
            f"| {accepted} | {verdict} | {counts} | {made.total() / len(unseen):.2f} |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("ckpt")
    parser.add_argument("trees", nargs="+")
    parser.add_argument("--rounds", type=int)
    parser.add_argument("--size", type=int, default=200, help="sentences in each round")
    given = parser.parse_args()
    gold = [Annotation.of(tree) for file in given.trees for tree in read_treebank(file)]
    if not given.rounds:
        compare_reparsing(given.ckpt, gold)
        return

    if (needed := UNSEEN + given.rounds * given.size) > len(gold):
        parser.error(f"that takes {needed} trees, and there are {len(gold)}")
    random.Random(1).shuffle(gold)
    batches = [gold[start : start + given.size] for start in range(UNSEEN, needed, given.size)]
    with tempfile.TemporaryDirectory() as folder, closing(Database(Path(folder, "db"))) as database:
        go_round(database, given.ckpt, batches, gold[:UNSEEN])


if __name__ == "__main__":
    main()
