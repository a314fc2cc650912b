"""Adds phrase trees to sentences whose words are already chosen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import torch
from torch import Tensor

from vnparse.decoders import PhraseTrees, TorchStructPhrases
from vnparse.decoders.pcfg import Forest
from vnparse.devices import HOST, download, upload
from vnparse.grammars import Ltag, Pcfg
from vnparse.grammars.annotation import plain_label
from vnparse.grammars.tensors import cutting_spans
from vnparse.models.lattices import ScoredLattice
from vnparse.models.model import Model
from vnparse.parsing.analyses import Analyses
from vnparse.parsing.constraints import BatchConstraints, SentenceConstraints
from vnparse.parsing.grammars import Grammar
from vnparse.parsing.options import Options
from vnparse.parsing.ranking import PROHIBITIVE
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import Phrase, from_spans, split_label

# Under soft constraints a phrase gains up to the first, in nats of the grammar, if the grammar's
# best parse holds it, and loses up to the second if the grammar finds it unlikely.
_REWARD, _PENALTY = 3.0, 7.0
_SCORES_AT_ONCE = 20_000_000

RankedPhrases = list[tuple[Phrase, float]]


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
        constraints: BatchConstraints,
    ) -> None:
        longest = int(analyses.sizes.max())
        count = max(1, _SCORES_AT_ONCE // (longest**2 * len(self.inventory.chains)))
        for first in range(0, len(sentences), count):
            rows = slice(first, first + count)
            paths, some = analyses.paths(self.model.device, rows), sentences[rows]
            spans, tags = self.model.score_phrases(scored, paths)
            leaves = list(map(self._leaves, some, words[rows], tags.argmax(2).tolist()))
            own = [constraints.get(first + row) for row in range(len(some))]
            if self.options.decoder == "pcfg":
                ranked = self._by_grammar(leaves, some)
            else:
                self._constrain(spans, leaves, some, own)
                ranked = self._by_spans(leaves, spans, paths.sizes)
            for sentence, trees, required in zip(some, ranked, own, strict=True):
                if required and not trees:
                    raise required.unmet()
                self._attach(sentence, trees)

    def _constrain(
        self,
        spans: Tensor,
        leaves: Sequence[list[Phrase]],
        sentences: list[Sentence],
        constraints: list[SentenceConstraints | None],
    ) -> None:
        if self.form:
            spans += self._pcfg_penalties(leaves, sentences, spans)
        for sentence, own, required in zip(sentences, spans, constraints, strict=True):
            if self.grammar and not self.form:
                self._keep_subtrees(sentence, own)
            if required:
                required.span_mask(sentence, own)

    def _attach(self, sentence: Sentence, trees: RankedPhrases) -> None:
        (sentence.tree, best_score), *others = trees
        if self.options.k > 1:
            sentence.score = best_score
            sentence.alternatives = [
                replace(sentence, tree=tree, score=score) for tree, score in others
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
        tagged = []
        for row in leaves:
            words = [leaf.word or "" for leaf in row]
            tags = [leaf.label for leaf in row]
            tagged.append((words, tags))
        only_best = self.options.decoder == "pcfg" and self.options.k == 1
        forests = self.form.forests(tagged, self.model.device if only_best else HOST)
        return zip(tagged, forests, strict=True)

    def _by_grammar(
        self, leaves: Sequence[list[Phrase]], sentences: list[Sentence]
    ) -> list[RankedPhrases]:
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
        spans[:n, :n] -= penalty * upload(cutting_spans(heads), spans.device)[..., None]

    def _pcfg_penalties(
        self, leaves: Sequence[list[Phrase]], sentences: list[Sentence], spans: Tensor
    ) -> Tensor:
        """A chain is as unlikely as its least likely phrase. No parse means no penalties."""
        assert self.form
        depth, chains = max(map(len, self.inventory.chains)), self.inventory.chains
        categories = sorted({split_label(label).category for chain in chains for label in chain})
        numbers = {category: number for number, category in enumerate(categories)}
        rows = []
        for chain in chains:
            padded = (chain * depth)[:depth]  # by repeating it
            rows.append([numbers[split_label(label).category] for label in padded])
        members = torch.tensor(rows)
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
        return upload(penalties, spans.device)

    def _by_spans(
        self, leaves: Sequence[list[Phrase]], spans: Tensor, sizes: Tensor
    ) -> list[RankedPhrases]:
        sentence = torch.arange(len(sizes), device=sizes.device)
        spans[sentence, torch.zeros_like(sizes), sizes - 1] += upload(self._root_mask, spans.device)
        cyk = TorchStructPhrases if self.options.backend == "torch-struct" else PhraseTrees
        distribution = cyk(spans, sizes)
        phrases, scores = distribution.topk(self.options.k)
        if self.options.k > 1:
            scores = scores - distribution.log_partition()[:, None]
        found = (part.tolist() for part in download(phrases, scores))
        return [self._built(*own) for own in zip(leaves, *found, strict=True)]

    def _built(
        self, leaves: list[Phrase], trees: list[list[list[int]]], scores: list[float]
    ) -> RankedPhrases:
        """Leaves out the trees that break a hard constraint which the best one keeps."""
        chains, built = self.inventory.chains, []
        for tree, score in zip(trees, scores, strict=True):
            if score > scores[0] - PROHIBITIVE / 2:
                spans = [
                    ((first, last), chains[chain]) for first, last, chain in tree if chain >= 0
                ]
                built.append((from_spans(leaves, spans), score))
        return built
