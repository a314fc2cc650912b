"""A user's constraints on one sentence, as masks on its words, tags, arcs, labels and phrases."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch
from jaxtyping import Bool, Float
from torch import Tensor

from vnparse.devices import upload
from vnparse.errors import InputError
from vnparse.models.config import ModelConfig
from vnparse.models.lattices import ScoredLattice
from vnparse.parsing.instances import Instance
from vnparse.text.units import Integers
from vnparse.trees.constraints import Arc, Bracket, Span, Token, names_label, spans_in
from vnparse.trees.document import Sentence

# What a tree loses by missing a required bracket. It outweighs any grammar's penalty.
_MISSED_BRACKET = 2000.0


def span_array(spans: Sequence[Span]) -> Integers:
    return np.array(spans, np.int64).reshape(-1, 2)


def _names_any(name: str | None, chain: Sequence[str]) -> bool:
    return any(names_label(name, label) for label in chain)


class SentenceConstraints:
    """`decoder` is the one that the user asked for."""

    def __init__(
        self, instance: Instance, config: ModelConfig, decoder: str, projective: bool
    ) -> None:
        self.instance, self.config, self.decoder = instance, config, decoder
        starts, ends = instance.units.starts.tolist(), instance.units.ends.tolist()
        self.starts = {offset: unit for unit, offset in enumerate(starts)}
        self.ends = {offset: unit for unit, offset in enumerate(ends, 1)}
        self.constraints = instance.constraints
        given: list[Token] = []
        if instance.words is not None and instance.passage.given:
            for word, (start, end) in zip(
                instance.passage.given.words, instance.words.tolist(), strict=True
            ):
                self.starts[word.start], self.ends[word.end] = start, end
                given.append(Token(word.start, word.end))
        self._check_names()
        with_given = replace(self.constraints, required=[*self.constraints.required, *given])
        if reason := with_given.contradiction(self.quoted, projective):
            raise self.error(f"the constraints contradict each other: {reason}")
        self.words = list(map(self.units, with_given.words()))
        self.banned = self._banned_words()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.instance.passage.place}: {cause}")

    def quoted(self, span: Span) -> str:
        offset = self.instance.passage.offset
        text = self.instance.passage.text[span[0] : span[1]]
        return f"'{text[:40]}' ({span[0] + offset}:{span[1] + offset})"

    def units(self, span: Span) -> Span:
        return self.starts[span[0]], self.ends[span[1]]

    def _check_names(self) -> None:
        inventory = self.config.inventory
        for constraint in self.constraints:
            for span in spans_in(constraint):
                if span[0] not in self.starts or span[1] not in self.ends:
                    raise self.error(
                        f"{self.quoted(span)} is not whole syllables, clusters or marks"
                    )
            if isinstance(constraint, Bracket) and self.decoder != "cyk":
                plain = not constraint.label and constraint not in self.constraints.forbidden
                if not plain or self.decoder in ("pcfg", "ltag"):
                    raise self.error("this bracket needs decoder=cyk")
        for constraint in self.constraints.forbidden:
            for key, known in (("upos", inventory.upos), ("deprel", inventory.labels)):
                if (name := getattr(constraint, key, None)) and name not in known:
                    raise self.error(f"cannot forbid '{name}': the model has no such {key}")

    def _brackets(self) -> list[Span]:
        required = self.constraints.required
        return [self.units((c.start, c.end)) for c in required if isinstance(c, Bracket)]

    def _banned_words(self) -> set[Span]:
        """Forbidden words, and those that would straddle the edge of a bracket."""
        size, widest = len(self.instance.units), self.config.language.max_width
        banned = {
            self.units((c.start, c.end))
            for c in self.constraints.forbidden
            if isinstance(c, Token) and not c.upos and not c.deprel
        }
        for edge in {edge for bracket in self._brackets() for edge in bracket}:
            near = range(max(0, edge - widest), edge)
            banned |= {(s, e) for s in near for e in range(edge + 1, min(size, s + widest) + 1)}
        forced, taken = dict(self.words), {u for word in self.words for u in range(*word)}
        reached = {0}
        for start in range(size):
            if start in reached and start in forced:
                reached.add(forced[start])
            for end in range(start + 1, min(size, start + widest) + 1) if start in reached else ():
                if end - 1 in taken:
                    break
                if (start, end) not in banned:
                    reached.add(end)
        if size not in reached:
            raise self.error("the constraints leave no way to cut the text into words")
        return banned

    def known_words(self, forced: Integers, preferred: Integers) -> tuple[Integers, Integers]:
        """The user's words displace those of a dictionary."""
        edges = [edge for bracket in self._brackets() for edge in bracket]

        def conflicts(start: int, end: int) -> bool:
            users_spans = [*self.words, *self.banned]
            overlaps = any(start < after and first < end for first, after in users_spans)
            return overlaps or any(start < edge < end for edge in edges)

        def harmless(spans: Integers) -> list[Span]:
            return [(start, end) for start, end in spans.tolist() if not conflicts(start, end)]

        return span_array(self.words + harmless(forced)), span_array(harmless(preferred))

    def banned_tags(self) -> dict[Span, list[bool]]:
        names, found = self.config.inventory.upos, {}
        for span, tag in self.constraints.values("upos"):
            if tag in names:
                found[self.units(span)] = [name != tag for name in names]
        for rule in self.constraints.forbidden:
            if isinstance(rule, Token) and rule.upos:
                row = found.setdefault(self.units((rule.start, rule.end)), [False] * len(names))
                row[names.index(rule.upos)] = True
                if all(row):
                    raise self.error(f"no tag is left for {self.quoted((rule.start, rule.end))}")
        return found

    def _nodes(self, scored: ScoredLattice, row: int, span: Span) -> Bool[Tensor, " words"]:
        (start, end), lattice = self.units(span), scored.lattice
        return (lattice.starts[row] == start) & (lattice.ends[row] == end) & lattice.real[row]

    def _cells(self, scored: ScoredLattice, row: int, rule: Arc | Token) -> Tensor:
        """The arcs that a rule is about."""
        own = self._nodes(scored, row, spans_in(rule)[0])
        if isinstance(rule, Token):
            return own[:, None].expand(-1, len(own))
        return own[:, None] & self._nodes(scored, row, rule.head) if rule.head else own.diag()

    def label_masks(self, scored: ScoredLattice, row: int) -> Iterator[tuple[Tensor, Tensor]]:
        """Arcs, and the labels that they may not have."""
        names = self.config.inventory.labels
        numbers = torch.arange(len(names), device=scored.arcs.device)
        for span, label in self.constraints.values("deprel"):
            if label in names:
                yield self._cells(scored, row, Token(*span)), numbers != names.index(label)
        for rule in self.constraints.forbidden:
            if not isinstance(rule, Bracket) and rule.deprel:
                yield self._cells(scored, row, rule), numbers == names.index(rule.deprel)

    def arc_mask(self, scored: ScoredLattice, row: int) -> Float[Tensor, "dependent head"]:
        mask = torch.zeros_like(scored.arcs[row])
        for rule in self.constraints.required:
            if isinstance(rule, Arc):
                cells = self._cells(scored, row, rule)
                mask.masked_fill_(cells.any(1, keepdim=True) & ~cells, -torch.inf)
        for rule in self.constraints.forbidden:
            if isinstance(rule, Arc) and not rule.deprel:
                mask.masked_fill_(self._cells(scored, row, rule), -torch.inf)
        # Every tree has one arc that leaves a bracket, and a tree that misses it has more.
        for start, end in self._brackets() if self.decoder != "cyk" else ():
            inside = (scored.lattice.starts[row] >= start) & (scored.lattice.ends[row] <= end)
            mask -= _MISSED_BRACKET * ((inside[:, None] & ~inside) | inside.diag())
        return mask

    def span_mask(self, sentence: Sentence, mask: Float[Tensor, "first last chain"]) -> None:
        assert self.config.inventory.phrases
        offset, chains = self.instance.passage.offset, self.config.inventory.phrases.chains
        firsts = {word.start - offset: index for index, word in enumerate(sentence.words)}
        lasts = {word.end - offset: index for index, word in enumerate(sentence.words)}
        for rule in self.constraints:
            if isinstance(rule, Bracket) and rule.start in firsts and rule.end in lasts:
                named = torch.tensor([_names_any(rule.label, chain) for chain in chains])
                if not named.any():
                    raise self.error(f"the model has no phrase '{rule.label}'")
                required = rule in self.constraints.required
                change = _MISSED_BRACKET if required else -torch.inf
                changes = upload(torch.where(named, change, 0), mask.device)
                mask[firsts[rule.start], lasts[rule.end]] += changes

    def enforce(self, sentence: Sentence) -> None:
        """Writes in the required names that the model lacks, and drops the analyses that fail."""
        offset = self.instance.passage.offset
        for analysis in (sentence, *sentence.alternatives):
            words = {(word.start - offset, word.end - offset): word for word in analysis.words}
            for key in ("upos", "deprel"):
                for span, value in self.constraints.values(key):
                    setattr(words[span], key, value)
        if not self.constraints.met_by(sentence, offset):
            raise self.unmet()
        others = sentence.alternatives
        sentence.alternatives = [
            other for other in others if self.constraints.met_by(other, offset)
        ]

    def unmet(self) -> InputError:
        return self.error("the constraints contradict each other: no tree meets them all")


# By the row of each sentence that has any
BatchConstraints = dict[int, SentenceConstraints]
