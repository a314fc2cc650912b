"""The statistics that the papers give of an extracted grammar."""

import io
from collections import Counter
from collections.abc import Iterable, Sequence

from vnparse.grammars._ltag import Ltag
from vnparse.grammars.decomposition import Decomposer
from vnparse.grammars.dig import Dig
from vnparse.trees.document import Sentence
from vnparse.trees.scheme import Scheme


def _table(grammar: Dig | Ltag, kinds: Sequence[str]) -> str:
    """A template is a tree without its word."""
    trees, templates = Counter[str](), Counter[str]()
    for tree, entry in grammar.trees.items():
        trees.update(dict.fromkeys((tree.kind, "all"), len(entry.words)))
        templates.update((tree.kind, "all"))
    words = len({word for entry in grammar.trees.values() for word in entry.words})
    rows = [
        f"| {kind:<11} | {trees[kind]:>7,} | {templates[kind]:>9,} |" for kind in (*kinds, "all")
    ]
    return "\n".join(
        [
            "| Kind        |   Trees | Templates |\n|-------------|--------:|----------:|",
            *rows,
            f"\n{words:,} words anchor {trees['all'] / words:.2f} trees each.",
        ]
    )


def dig_summary(grammar: Dig) -> str:
    return _table(grammar, ("I", "II", "III"))


class LtagExtraction:
    def __init__(self, sentences: Iterable[Sentence], scheme: Scheme, merge_labels: bool) -> None:
        self.grammar, decomposer = Ltag(), Decomposer(scheme, merge_labels)
        self.first_seen: list[int] = []  # for each template, the number of its first sentence
        self.sentences = 0
        for sentence in sentences:
            self.sentences += 1
            assert sentence.tree
            derivation = decomposer(sentence.tree)[1]
            self.grammar._learn(derivation, decomposer, sentence.identifier(self.sentences))
            self.grammar._attachments.learn(derivation)
            self.first_seen += [self.sentences] * (len(self.grammar.trees) - len(self.first_seen))
        self.grammar._unless_empty()

    def summary(self) -> str:
        return (
            f"{_table(self.grammar, ('spine', 'modifier', 'conjunction'))} The templates imply "
            f"{len(self.grammar.rules()):,} context-free rules. The filters rejected "
            f"{len(self.grammar.rejected):,} templates."
        )

    def report(self) -> str:
        rejected = [
            f"    {template}  {fault}: {' '.join(dict.fromkeys(sources))}\n"
            for template, (fault, sources) in self.grammar.rejected.items()
        ]
        return (
            f"# An LTAG from {self.sentences:,} trees\n\n{self.summary()}\n\n"
            "![Templates against the size of the treebank](growth.svg)\n"
        ) + "".join(["\n## Rejected, with their sentences\n\n", *rejected] if rejected else [])

    def rules(self) -> str:
        return "".join(
            f"{top} -> {' '.join(below)}\n" for top, below in sorted(self.grammar.rules())
        )

    def plot(self) -> str:
        from matplotlib.figure import Figure  # slow to import

        figure = Figure(figsize=(6, 3.6))
        figure.subplots_adjust(left=0.12, right=0.97, bottom=0.14, top=0.96)
        axes = figure.subplots()
        for kind in ("all", "spine", "modifier", "conjunction"):
            pairs = zip(self.first_seen, self.grammar.trees, strict=True)
            seen = [number for number, template in pairs if kind in ("all", template.kind)]
            counts = [*range(len(seen) + 1), len(seen)]
            axes.step([0, *seen, self.sentences], counts, where="post", label=kind)
        axes.set(xlabel="Trees read", ylabel="Templates")
        axes.legend(frameon=False)
        figure.savefig(drawn := io.StringIO(), format="svg", metadata={"Date": None})
        return drawn.getvalue()
