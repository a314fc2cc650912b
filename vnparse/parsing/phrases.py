"""Adds phrase trees to sentences whose words are already chosen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, repeat

import torch
from torch import Tensor

from vnparse.decoders import PhraseTrees
from vnparse.decoders._pcfg import Forest
from vnparse.errors import InputError
from vnparse.grammars import Pcfg
from vnparse.grammars._annotation import plain_label
from vnparse.models.model import GRAMMAR, Model, ScoredLattice
from vnparse.parsing.decoding import Analyses
from vnparse.parsing.options import Options
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import Phrase, from_spans, spaced, split_label

# Under soft constraints a phrase gains up to the first, in nats of the grammar, if the grammar's
# best parse holds it, and loses up to the second if the grammar finds it unlikely.
_REWARD, _PENALTY = 3.0, 7.0
_SCORES_AT_ONCE = 20_000_000

Ranked = list[tuple[Phrase, float]]


@lru_cache(maxsize=4)
def _stored_grammar(content: bytes) -> Pcfg:
    """Each call that gives options makes a new parser, which should not compile this again."""
    return Pcfg._read(content.decode().splitlines(), GRAMMAR)


class PhraseParser:
    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options = model, options
        inventory = model.config.inventory.phrases
        if inventory is None:
            raise InputError(
                f"decoder={options.decoder}: this model was trained without phrase trees"
            )
        self.inventory = inventory
        self._root_mask = torch.tensor(
            [float(chain in inventory.roots) for chain in inventory.chains]
        ).log()
        self.form = None
        if options.grammar:
            self.form = Pcfg.load(options.grammar)._normal_form
        elif options.decoder == "pcfg" or options.constraints != "none":
            self.form = _stored_grammar(model.files[GRAMMAR])._normal_form

    def add_trees(
        self,
        sentences: list[Sentence],
        scored: ScoredLattice,
        analyses: Analyses,
        underscores_join: bool,
    ) -> None:
        assert scored.phrases
        sizes = analyses.sizes[:, 0]
        nodes = torch.nn.utils.rnn.pad_sequence(list(analyses.nodes.split(sizes.tolist())), True)
        count = max(1, _SCORES_AT_ONCE // (nodes.shape[1] ** 2 * len(self.inventory.chains)))
        for rows in torch.arange(len(sizes), device=sizes.device).split(count):
            spans, tags = scored.phrases(rows, nodes[rows], sizes[rows])
            some = [sentences[row] for row in rows.tolist()]
            leaves = list(
                map(self._leaves, some, tags.argmax(2).tolist(), repeat(underscores_join))
            )
            if self.options.decoder == "pcfg":
                ranked = self._by_grammar(leaves, some)
            else:
                ranked = self._by_spans(leaves, spans, sizes[rows])
            for sentence, ((best, score), *others) in zip(some, ranked, strict=True):
                sentence.tree = best
                if self.options.k > 1:
                    sentence.score = score
                    sentence.alternatives = [
                        replace(sentence, tree=tree, score=s) for tree, s in others
                    ]

    def _leaves(self, sentence: Sentence, tags: list[int], underscores_join: bool) -> list[Phrase]:
        leaves = []
        for word, tag in zip(sentence.words, tags, strict=False):
            kept = (
                word.xpos if self.options.keep_tags and word.xpos in self.inventory.tags else None
            )
            text = spaced(word.text) if underscores_join else word.text
            leaves.append(Phrase(kept or self.inventory.tags[tag], word=text))
        return leaves

    def _forests(
        self, leaves: Sequence[list[Phrase]]
    ) -> Iterator[tuple[tuple[list[str], list[str]], Forest]]:
        assert self.form
        tagged = [
            ([leaf.word or "" for leaf in row], [leaf.label for leaf in row]) for row in leaves
        ]
        return zip(tagged, self.form.forests(tagged, self.model.device), strict=True)

    def _by_grammar(
        self, leaves: Sequence[list[Phrase]], sentences: list[Sentence]
    ) -> list[Ranked]:
        assert self.form
        found = []
        for sentence, ((words, tags), forest) in zip(sentences, self._forests(leaves), strict=True):
            ranked = [(self.form.tree(d, words), d.score) for d in islice(forest, self.options.k)]
            if ranked:
                sentence.log_probability = total = forest.log_probability()
                found.append([(tree, min(0.0, score - total)) for tree, score in ranked])
            else:
                found.append([(self.form.fallback(words, tags), 0.0)])
        return found

    def _penalties(self, leaves: Sequence[list[Phrase]], spans: Tensor) -> Tensor:
        """A chain is as unlikely as its least likely phrase. No parse means no penalties."""
        assert self.form
        depth, chains = max(map(len, self.inventory.chains)), self.inventory.chains
        categories = sorted({split_label(label).category for chain in chains for label in chain})
        numbers = {category: number for number, category in enumerate(categories)}
        members = torch.tensor(
            [
                [numbers[split_label(label).category] for label in (c * depth)[:depth]]
                for c in chains
            ]
        )
        symbols = (
            split_label(plain_label(name) or "").category
            for name in self.form.names[: self.form.decoder.plain]
        )
        category_of = torch.tensor([numbers.get(category, len(numbers)) for category in symbols])
        penalties = torch.zeros(spans.shape)
        for row, ((words, _), forest) in zip(penalties, self._forests(leaves), strict=True):
            by_symbol, n = forest.shortfalls().float(), len(words)
            least = torch.full((n, n, len(numbers) + 1), math.inf)
            least.scatter_reduce_(2, category_of.expand_as(by_symbol), by_symbol, "amin")
            shortfall = least[..., members].amax(3)
            if not (shortfall[0, -1] - self._root_mask).isfinite().any():
                continue
            if self.options.constraints == "hard":
                row[:n, :n].masked_fill_(shortfall.isinf(), -math.inf)
            else:
                weight = self.model.config.decoding.grammar_weight
                row[:n, :n] = weight * (_REWARD - shortfall).clamp(min=-_PENALTY)
        return penalties.to(spans.device)

    def _by_spans(
        self, leaves: Sequence[list[Phrase]], spans: Tensor, sizes: Tensor
    ) -> list[Ranked]:
        spans[torch.arange(len(sizes), device=sizes.device), 0, sizes - 1] += self._root_mask.to(
            spans.device
        )
        penalties = [self._penalties(leaves, spans)] if self.options.constraints != "none" else []
        distribution = PhraseTrees(spans, sizes, penalties=penalties)
        phrases, scores = distribution.topk(self.options.k)
        if self.options.k > 1:
            scores = scores - distribution.log_partition()[:, None]
        chains = self.inventory.chains
        return [
            [
                (from_spans(words, [((i, j), chains[c]) for i, j, c in tree if c >= 0]), score)
                for tree, score in zip(trees, row, strict=True)
                if score > -math.inf
            ]
            for words, trees, row in zip(leaves, phrases.tolist(), scores.tolist(), strict=True)
        ]
