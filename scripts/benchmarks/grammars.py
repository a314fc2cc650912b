"""The speed of conversion and extraction, and of PCFG parsing beside NLTK and at a large size.

python scripts/benchmarks/grammars.py GREYNIR_FOLDER
"""

import math
import resource
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from vnparse.formats.treebanks import read_treebank
from vnparse.grammars import Pcfg
from vnparse.trees.phrases import Phrase


def read_trees(path: Path) -> list[Phrase]:
    return [sentence.tree for sentence in read_treebank(path) if sentence.tree]


def tags_of(tree: Phrase) -> list[str]:
    return [leaf.label for leaf in tree.leaves()]


def time_commands(trees: list[Phrase]) -> None:
    chosen = list(islice(cycle(trees), 10_000))
    print(f"10,000 trees ({sum(len(tree.leaves()) for tree in chosen):,} words), with start-up:")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "trees.brackets")
        source.write_text("".join(f"{tree}\n" for tree in chosen), encoding="utf-8")
        for keys in ("convert to=vndt", "grammar kind=ltag", "grammar kind=dig"):
            command = [str(Path(sys.executable).with_name("vnparse")), *keys.split()]
            start = time.perf_counter()
            subprocess.run(
                [*command, "scheme=greynir", f"input={source}"], check=True, capture_output=True
            )
            print(f"  {keys}: {time.perf_counter() - start:.1f} s")


def time_large_grammar(train: list[Phrase], tests: list[Phrase]) -> None:
    grammar = Pcfg.extract(train + tests, vertical=4, functions=True)
    size = grammar._normal_form.size
    times = []
    for tags in (tags for tags in map(tags_of, train + tests) if len(tags) == 40):
        start = time.perf_counter()
        next(grammar.parse(tags, tags), None)
        times.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{size:,} CNF rules, {len(times)} sentences of 40 words: {max(times):.3f} s at most, "
        f"{peak:.0f} MB at peak for the whole process"
    )


def compare_with_nltk(train: list[Phrase], tests: list[Phrase]) -> None:
    import nltk

    def symbol(name: str) -> object:
        return name[1:-1] if name.startswith("[") else nltk.Nonterminal(name)

    grammar = Pcfg.extract(train)
    rules = [
        nltk.ProbabilisticProduction(symbol(rule.parent), list(map(symbol, rule.children)), prob=p)
        for rule, p in grammar.probabilities().items()
    ]
    viterbi = nltk.ViterbiParser(nltk.PCFG(symbol("<start>"), rules), max_time=None)
    sentences = [tags for tags in map(tags_of, tests) if len(tags) <= 20][:20]
    next(grammar.parse(sentences[0], sentences[0]))
    start = time.perf_counter()
    ours = [next(grammar.parse(tags, tags))[1] for tags in sentences]
    middle = time.perf_counter()
    theirs = [math.log(next(viterbi.parse(tags)).prob()) for tags in sentences]
    ratio = (time.perf_counter() - middle) / (middle - start)
    print(
        f"20 sentences of up to 20 words: {1000 * (middle - start) / len(sentences):.1f} ms "
        f"each, {ratio:.0f}x NLTK's speed; best log-probabilities differ by at most "
        f"{max(abs(a - b) for a, b in zip(ours, theirs, strict=True)):.0e}"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    training, testing = (read_trees(Path(sys.argv[1], f"{s}.brackets")) for s in ("train", "test"))
    time_commands(training)
    time_large_grammar(training, testing)
    compare_with_nltk(training, testing)
