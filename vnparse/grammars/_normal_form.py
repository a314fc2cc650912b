"""A PCFG in the binary form that CYK needs, and the way back to its own trees.

`A -> B C D` becomes `A -> (B C) D` at the same probability and `(B C) -> B C` at probability 1, so
each tree keeps its probability and has one derivation. Rules that start alike share `(B C)`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import torch
from torch import Tensor

from vnparse.decoders.pcfg import LONGEST_EXACT, Derivation, Forest, Pcyk, rule_table
from vnparse.errors import InputError
from vnparse.grammars.annotation import plain_label
from vnparse.grammars.inventory import word_key
from vnparse.grammars.rules import START, UNKNOWN, Rule, tag_symbol
from vnparse.trees.phrases import FALLBACK, Phrase


class NormalForm:
    def __init__(self, rules: Mapping[Rule, float], words: Mapping[Rule, float]) -> None:
        names = [START, *(name for rule in rules for name in (rule.parent, *rule.children))]
        # Symbols that markovising made up stand only on the left, as those of binarising do.
        anywhere = {name for rule in rules for name in rule.children[1:]}
        for rule in rules:
            if len(rule.children) == 1:
                anywhere |= {rule.parent, *rule.children}
        self.names = sorted(
            dict.fromkeys(names), key=lambda n: plain_label(n) is None and n not in anywhere
        )
        plain = sum(plain_label(name) is not None or name in anywhere for name in self.names)
        self.numbers = {name: number for number, name in enumerate(self.names)}
        binary: list[tuple[tuple[int, ...], float]] = []
        unary: list[tuple[tuple[int, ...], float]] = []
        prefixes: dict[tuple[int, int], int] = {}
        for rule, probability in rules.items():
            parent, left, *rest = (self.numbers[name] for name in (rule.parent, *rule.children))
            for child in rest[:-1]:
                if (left, child) not in prefixes:
                    prefixes[left, child] = len(self.names) + len(prefixes)
                    binary.append(((prefixes[left, child], left, child), 1))
                left = prefixes[left, child]
            (binary if rest else unary).append(((parent, left, *rest[-1:]), probability))
        try:
            self.decoder = Pcyk(
                plain, len(self.names) + len(prefixes), rule_table(binary, 3), rule_table(unary, 2)
            )
        except ValueError as error:
            raise InputError(f"the grammar is unusable: {error}") from None
        self.size = len(binary) + len(unary) + len(words)
        self._lexicon: dict[str, dict[int, float]] = defaultdict(dict)
        for rule, probability in words.items():
            if rule.parent in self.numbers:
                self._lexicon[rule.children[0]][self.numbers[rule.parent]] = math.log(probability)
        top = max((rule for rule in rules if rule.parent == START), key=rules.__getitem__)
        self._top = plain_label(top.children[0])

    def leaves(self, words: Sequence[str], tags: Sequence[str] | None) -> Tensor:
        """As in the paper, a given tag has probability 1."""
        if not words:
            raise InputError("there are no words to parse")
        if not self._lexicon and len(tags or ()) != len(words):
            raise InputError("a grammar over tags needs one tag for each word")
        leaves = torch.full((len(words), self.decoder.plain), -math.inf, dtype=torch.double)
        scores = leaves.numpy()
        for position, word in enumerate(words):
            if self._lexicon:
                known = self._lexicon.get(word_key(word)) or self._lexicon.get(UNKNOWN, {})
                scores[position, list(known)] = list(known.values())
            elif tags and (symbol := self.numbers.get(tag_symbol(tags[position]))):
                scores[position, symbol] = 0
        return leaves

    def forests(
        self, sentences: Sequence[tuple[Sequence[str], Sequence[str] | None]], device: torch.device
    ) -> Iterator[Forest]:
        """Long sentences are pruned. Off the CPU, a forest is good only for its best parse."""
        leaves = [self.leaves(*sentence) for sentence in sentences]
        short = [own for own in leaves if len(own) <= LONGEST_EXACT and device.type != "cpu"]
        from_device = iter(self.decoder.best_forests(short, device) if short else ())
        for own in leaves:
            if short and len(own) <= LONGEST_EXACT:
                yield next(from_device)
            else:
                yield self.decoder.forest(own, prune=True)

    def forest(self, words: Sequence[str], tags: Sequence[str] | None) -> Forest:
        return self.decoder.forest(self.leaves(words, tags))

    def tree(self, derivation: Derivation, words: Sequence[str]) -> Phrase:
        """Undoes binarising, markovising and parent annotation."""
        done: list[list[Phrase]] = []
        for symbol, first, _, count in reversed(derivation.nodes[1:]):
            children = [child for _ in range(count) for child in done.pop()]
            label = plain_label(self.names[symbol]) if symbol < len(self.names) else None
            if not count:
                children = [Phrase(self.names[symbol][1:-1], word=words[first])]
            done.append([Phrase(label, children)] if label and count else children)
        roots = [root for group in reversed(done) for root in group]
        return roots[0] if len(roots) == 1 else Phrase("ROOT", roots)

    def fallback(self, words: Sequence[str], tags: Sequence[str]) -> Phrase:
        """A flat, marked tree for a sentence outside the grammar."""
        leaves = [Phrase(tag, word=word) for word, tag in zip(words, tags, strict=True)]
        return Phrase(f"{self._top}-{FALLBACK}", leaves)
