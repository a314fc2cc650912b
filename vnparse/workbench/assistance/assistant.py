"""The parser at an annotator's side."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from vnparse.errors import InputError
from vnparse.files import split_lines
from vnparse.formats.passages import Passage, read_passages
from vnparse.parsing.decoding import word_probabilities
from vnparse.parsing.engine import Engine
from vnparse.parsing.grammars import Grammars
from vnparse.parsing.instances import Instance
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.text.scripts import SCRIPTS
from vnparse.text.units import UnitTokenizer
from vnparse.trees.constraints import Arc, Constraints, Token
from vnparse.trees.document import Sentence
from vnparse.trees.projection import to_phrases
from vnparse.workbench.sentences import agreement
from vnparse.workbench.sentences.annotation import Annotation

ANALYSES = 5
# Longer sentences would keep the server from its other users.
MOST_UNITS = 400


class Assistant:
    def __init__(self, ckpt: str, hardware: Hardware) -> None:
        self.model = placed_model(ckpt, hardware)
        self.tokenizer = UnitTokenizer(self.model.config.language)
        self.grammars = Grammars(self.model, self.tokenizer)
        self.phrase_decoder = "cyk" if self.model.config.inventory.phrases else None
        script = self.model.config.language.script
        self.language = next((name for name in SCRIPTS if SCRIPTS[name] == script), None)

    def _engine(self, **options: Any) -> Engine:
        return Engine(self.model, self.tokenizer, Options(**options), self.grammars)

    def _parsed(self, passages: Iterable[Passage], **options: Any) -> list[Sentence]:
        return list(self._engine(max_units=MOST_UNITS, **options).sentences(passages))

    def names(self) -> dict[str, list[str]]:
        inventory = self.model.config.inventory
        listed = {"upos": inventory.upos, "xpos": inventory.xpos, "deprel": inventory.labels}
        return {column: sorted(filter(None, names)) for column, names in listed.items()}

    def sentences(self, text: str, name: str, format: str) -> Iterator[Sentence]:
        passages = read_passages(split_lines(text), name, format)
        engine = self._engine(decoder=self.phrase_decoder, max_phrase_words=Options().max_units)
        return engine.sentences(passages)

    def parse(self, text: str, input_format: str = "text", **options: Any) -> list[Sentence]:
        return self._parsed(read_passages(split_lines(text), "text", input_format), **options)

    def analysed(self, text: str) -> list[Sentence]:
        """With alternatives and, where the model can give them, phrases and explanations."""
        found = self.parse(text, k=ANALYSES, explain="grammar.dig" in self.model.files)
        for sentence in found if self.phrase_decoder else ():
            sentence.tree = self._phrases(sentence).tree
        return found

    def _phrases(self, sentence: Sentence) -> Sentence:
        given = Annotation.of(sentence).sentence()
        return self._parsed([Passage(given.text, 0, "sentence", given=given)], decoder="cyk")[0]

    def lattice(self, text: str) -> dict[str, Any]:
        """The units of one sentence, and each candidate word's span of them and probability."""
        units = self.tokenizer.tokenize(text)
        scored = self._engine(decoder="lattice").score([Instance(Passage(text, 0, "text"), units)])
        columns = scored.lattice.starts, scored.lattice.ends, word_probabilities(self.model, scored)
        words = zip(
            *(column[0, scored.lattice.real[0]].tolist() for column in columns), strict=True
        )
        return {"units": units.texts, "words": list(words)}

    def _passage(self, annotation: Annotation) -> Passage:
        sentence, required = annotation.sentence(), Constraints()
        spans = [(word.start, word.end) for word in sentence.words]
        for row, span in zip(annotation.words, spans, strict=True):
            kept = {n: getattr(row, n) for n in ("upos", "deprel") if n in row.corrected}
            if row.corrected:
                required.required.append(Token(*span, **kept))
            if "head" in row.corrected:
                required.required.append(Arc(span, spans[row.head - 1] if row.head else None))
        units = self.tokenizer.tokenize(sentence.text)
        starts, ends = set(units.starts.tolist()), set(units.ends.tolist())
        # Only given words can end inside a unit.
        loose = all(start in starts and end in ends for start, end in required.words())
        fixed = annotation.fixed_words or annotation.fixed_tree or not loose
        return Passage(
            sentence.text, 0, "sentence", True, sentence if fixed else None, True, required
        )

    def reparsed(self, annotation: Annotation, k: int = 1) -> list[Annotation]:
        """The best analyses that keep every correction. They are model-labelled."""
        passage = self._passage(annotation)
        try:
            found = self._parsed([passage], k=k)
        except InputError:  # corrected arcs may cross
            found = self._parsed([passage], k=k, decoder="mst")
        if not found:
            raise InputError("the sentence has nothing visible to parse")
        return [self._merged(annotation, new) for new in (found[0], *found[0].alternatives)]

    def redrafted(self, annotations: Sequence[Annotation]) -> list[Annotation]:
        """The best analysis of each, as by `reparsed`. What cannot be parsed stays as it is."""
        with suppress(InputError):
            found = self._parsed(map(self._passage, annotations))
            if len(found) == len(annotations):
                return list(map(self._merged, annotations, found))
        drafts = list(annotations)
        for index, annotation in enumerate(annotations):
            with suppress(InputError):
                drafts[index] = self.reparsed(annotation)[0]
        return drafts

    def _merged(self, annotation: Annotation, new: Sentence) -> Annotation:
        old = {
            (word.start, word.end): row
            for word, row in zip(annotation.plain_words(), annotation.words, strict=True)
        }
        rows = Annotation.of(new).words
        for word, row in zip(new.words, rows, strict=True):
            if before := old.get((word.start, word.end)):
                for name in ("lemma", "feats", "misc", "deps", "corrected", *before.corrected):
                    if name != "head":  # whose number may have changed
                        setattr(row, name, getattr(before, name))
                row.confidence = None if "head" in row.corrected else row.confidence
        merged = annotation.model_copy(update={"words": rows, "accepted": False})
        merged.fixed_arcs = False
        agreement.follow_arcs(annotation, merged)
        if merged.tree and not merged.fixed_tree:
            fresh = self._phrases(replace(new, tree=None)).tree if self.phrase_decoder else None
            merged.tree = str(fresh or to_phrases(new.words))
            agreement.fit_draft_tree(merged)
        return merged
