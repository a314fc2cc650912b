"""Adds phrase trees to sentences whose words are already chosen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import torch
from torch import Tensor

from vnparse.decoders import PhraseTrees
from vnparse.decoders.pcfg import Forest
from vnparse.grammars import Ltag, Pcfg
from vnparse.grammars.annotation import plain_label
from vnparse.grammars.tensors import cutting_spans
from vnparse.models.model import Model, ScoredLattice
from vnparse.parsing.decoding import Analyses
from vnparse.parsing.demands import Demands
from vnparse.parsing.grammars import Grammar
from vnparse.parsing.guides import PROHIBITIVE
from vnparse.parsing.options import Options
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import Phrase, from_spans, split_label

# Under soft constraints a phrase gains up to the first, in nats of the grammar, if the grammar's
# best parse holds it, and loses up to the second if the grammar finds it unlikely.
_REWARD, _PENALTY = 3.0, 7.0
_SCORES_AT_ONCE = 20_000_000

Ranked = list[tuple[Phrase, float]]


class PhraseParser:
    def __init__(self, model: Model, options: Options, grammar: Grammar | None) -> None:
        self.model, self.options, self.grammar = model, options, grammar
        inventory = model.config.inventory.phrases
        assert inventory
        self.inventory = inventory
        self._root_mask = torch.tensor(
            [float(chain in inventory.roots) for chain in inventory.chains]
        ).log()
        self.form = grammar._normal_form if isinstance(grammar, Pcfg) else None

    def add_trees(
        self,
        sentences: list[Sentence],
        words: list[list[str]],
        scored: ScoredLattice,
        analyses: Analyses,
        demands: dict[int, Demands],
    ) -> None:
        assert scored.phrases
        every_row, nodes, sizes = analyses.paths()
        count = max(1, _SCORES_AT_ONCE // (nodes.shape[1] ** 2 * len(self.inventory.chains)))
        for rows in every_row.split(count):
            spans, tags = scored.phrases(rows, nodes[rows], sizes[rows])
            some, texts = [sentences[r] for r in rows.tolist()], [words[r] for r in rows.tolist()]
            leaves = list(map(self._leaves, some, texts, tags.argmax(2).tolist()))
            if self.options.decoder == "pcfg":
                ranked = self._by_grammar(leaves, some)
            else:
                if self.form:
                    spans += self._pcfg_penalties(leaves, some, spans)
                for row, sentence, own in zip(rows.tolist(), some, spans, strict=True):
                    if self.grammar and not self.form:
                        self._keep_subtrees(sentence, own)
                    if row in demands:
                        demands[row].span_mask(sentence, own)
                ranked = self._by_spans(leaves, spans, sizes[rows])
            for row, trees in zip(rows.tolist(), ranked, strict=True):
                if not trees and row in demands:
                    raise demands[row].unmet()
            for sentence, ((best, score), *others) in zip(some, ranked, strict=True):
                sentence.tree = best
                if self.options.k > 1:
                    sentence.score = score
                    sentence.alternatives = [
                        replace(sentence, tree=tree, score=s) for tree, s in others
                    ]

    def _leaves(self, sentence: Sentence, words: list[str], tags: list[int]) -> list[Phrase]:
        leaves = []
        for word, text, tag in zip(sentence.words, words, tags, strict=False):
            kept = (
                word.xpos if self.options.keep_tags and word.xpos in self.inventory.tags else None
            )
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

    def _keep_subtrees(self, sentence: Sentence, spans: Tensor) -> None:
        """Penalises the phrases that cut through the derivation of a DIG or an LTAG."""
        hard, n = self.options.constraints == "hard", len(sentence.words)
        heads = [word.head or 0 for word in sentence.words]
        if isinstance(self.grammar, Ltag):
            derivation = sentence.derivation
            sentence.derivation = sentence.derivation_count = None
            if not derivation:
                sentence.relaxed |= hard
                return
            heads = [step.head for step in derivation.steps]
        penalty = PROHIBITIVE if hard else self.model.config.decoding.subtree_weight
        spans[:n, :n] -= penalty * cutting_spans(heads).to(spans.device)[..., None]

    def _pcfg_penalties(
        self, leaves: Sequence[list[Phrase]], sentences: list[Sentence], spans: Tensor
    ) -> Tensor:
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
        for row, sentence, ((words, _), forest) in zip(
            penalties, sentences, self._forests(leaves), strict=True
        ):
            by_symbol, n = forest.shortfalls().float(), len(words)
            least = torch.full((n, n, len(numbers) + 1), math.inf)
            least.scatter_reduce_(2, category_of.expand_as(by_symbol), by_symbol, "amin")
            shortfall = least[..., members].amax(3)
            if not (shortfall[0, -1] - self._root_mask).isfinite().any():
                sentence.relaxed |= self.options.constraints == "hard"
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
        distribution = PhraseTrees(spans, sizes)
        phrases, scores = distribution.topk(self.options.k)
        if self.options.k > 1:
            scores = scores - distribution.log_partition()[:, None]
        chains = self.inventory.chains
        return [
            [
                (from_spans(words, [((i, j), chains[c]) for i, j, c in tree if c >= 0]), score)
                for tree, score in zip(trees, row, strict=True)
                if score > row[0] - PROHIBITIVE / 2
            ]
            for words, trees, row in zip(leaves, phrases.tolist(), scores.tolist(), strict=True)
        ]
