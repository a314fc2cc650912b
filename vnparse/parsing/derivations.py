"""Parses sentences whose words are already chosen with an LTAG, under the model's supertagger."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import torch
from jaxtyping import Float
from torch import Tensor

from vnparse.devices import download, upload
from vnparse.grammars import Ltag
from vnparse.grammars.automata import Forest
from vnparse.grammars.notation import read_template
from vnparse.models.lattices import ScoredLattice
from vnparse.models.model import Model
from vnparse.parsing.analyses import Analyses
from vnparse.parsing.options import Options
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import FALLBACK, Phrase

# A word's templates: those within this many nats of its best, and at most so many. Tried in turn.
_BEAMS = ((4, 6), (7, 16), (12, 48))
_MOST_HEADS = 32


class LtagParser:
    def __init__(self, grammar: Ltag, model: Model, options: Options) -> None:
        self.model, inventory = model, model.config.inventory
        self.grammar, self.options, self.automata = grammar, options, grammar._automata
        numbers = {name: number for number, name in enumerate(inventory.templates)}
        templates = self.automata.templates
        self.columns = torch.tensor([numbers.get(str(template), -1) for template in templates])
        self.unlearned = [templates[n] for n in (self.columns < 0).nonzero()[:, 0].tolist()]
        if self.unlearned:
            tags = [read_template(name).tag for name in inventory.templates]
            same = [[float(tag == other.tag) for other in self.unlearned] for tag in tags]
            self.same_tag = torch.tensor(same)

    def _scores(self, predicted: Float[Tensor, "words learned"], words: list[str]) -> Tensor:
        """A template that the supertagger lacks gets its tag's chance, times the grammar's."""
        scores = predicted[:, self.columns]
        if self.unlearned:
            own = [[self.grammar.probability(t, word) for t in self.unlearned] for word in words]
            tagged = (predicted.exp() @ self.same_tag).clamp(min=1e-4)
            scores[:, self.columns < 0] = (tagged * torch.tensor(own)).log()
        return scores

    def _forests(self, words: list[str], scores: Tensor, arcs: Tensor) -> Iterator[Forest]:
        """Ever wider ones, while they fit in memory."""
        if len(words) > _MOST_HEADS:
            near = torch.ones_like(arcs, dtype=torch.bool).triu(-1).tril(1)
            least = arcs.topk(_MOST_HEADS).values[:, -1:]
            arcs = arcs.where(near | (arcs >= least), -math.inf)
        for margin, most in _BEAMS:
            values, numbers = (part.tolist() for part in scores.topk(min(most, scores.shape[1])))
            choices = []
            for templates, ranked_scores in zip(numbers, values, strict=True):
                floor = ranked_scores[0] - margin
                ranked = zip(templates, ranked_scores, strict=True)
                choices.append([(template, score) for template, score in ranked if score > floor])
            try:
                fewest = self.options.prefer == "fewest_nodes"
                yield self.automata.forest(words, choices, arcs.numpy(), fewest)
            except OverflowError:
                return

    def _parse(self, sentence: Sentence, words: list[str], scores: Tensor, arcs: Tensor) -> None:
        k = self.options.k
        for forest in self._forests(words, scores, arcs):
            if not (count := forest.count()):
                continue
            (best, score), *others = islice(forest, k)
            sentence.derivation, sentence.derivation_count = best, count
            sentence.tree, sentence.score = best.derived_tree(), score if k > 1 else None
            sentence.alternatives = [
                replace(
                    sentence,
                    words=list(map(replace, sentence.words)),
                    derivation=other,
                    tree=other.derived_tree(),
                    score=value,
                )
                for other, value in others
            ]
            return
        tags = [self.automata.templates[number].tag for number in scores.argmax(1).tolist()]
        leaves = [Phrase(tag, word=word) for tag, word in zip(tags, words, strict=True)]
        sentence.tree = Phrase(f"{next(iter(self.grammar._names))}-{FALLBACK}", leaves)
        sentence.derivation_count, sentence.score = 0, 0.0 if k > 1 else None

    def parse(
        self,
        sentences: list[Sentence],
        words: list[list[str]],
        scored: ScoredLattice,
        analyses: Analyses,
    ) -> None:
        sizes, device = analyses.sizes[:, 0], self.model.device
        sentence_of_word = upload(torch.arange(len(sizes)).repeat_interleave(sizes), device)
        predicted, arcs = download(
            self.model.score_templates(scored, sentence_of_word, upload(analyses.nodes, device)),
            self.model.score_derivations(scored, analyses.paths(device)),
        )
        for sentence, own, templates, attachments in zip(
            sentences, words, predicted.split(sizes.tolist()), arcs, strict=True
        ):
            n = len(own)
            self._parse(sentence, own, self._scores(templates, own), attachments[:n, :n])
