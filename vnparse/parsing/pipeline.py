"""The parse of one batch of sentences, with one model and one set of options. Start at `parse`."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import torch

from vnparse.errors import InputError
from vnparse.formats.dictionaries import dictionary_words
from vnparse.grammars import Ltag
from vnparse.models.config import Calibration
from vnparse.models.lattices import ScoredLattice
from vnparse.models.model import Model
from vnparse.models.spans import UnitBatch
from vnparse.parsing.analyses import Analyses
from vnparse.parsing.constraints import BatchConstraints, SentenceConstraints
from vnparse.parsing.decoding import Search, calibration_key, decode
from vnparse.parsing.derivations import LtagParser
from vnparse.parsing.grammars import Grammars, GrammarUse
from vnparse.parsing.instances import Instance, mark_tags
from vnparse.parsing.markers import add_marker
from vnparse.parsing.masks import given_upos, span_masks, with_user_masks
from vnparse.parsing.options import PHRASE_DECODERS, TREE_OPTIONS, Options
from vnparse.parsing.phrases import PhraseParser
from vnparse.parsing.results import sentences_of
from vnparse.parsing.running import padded_states
from vnparse.parsing.tagging import ruled_tags
from vnparse.parsing.ud_rules import ud_rules_for
from vnparse.text.dictionary import Dictionary
from vnparse.text.units import UnitTokenizer
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import spaced

_RELAXED = "the constraints left some sentences no tree and gave way; those are marked relaxed"


def _check(options: Options) -> None:
    for name in () if options.tree else TREE_OPTIONS:
        if getattr(options, name) != Options.model_fields[name].default:
            raise InputError(f"{name}={getattr(options, name)} needs tree=true")
    if options.k > options.max_k:
        raise InputError(f"k={options.k}: is over {options.max_k}; raise max_k")
    if options.prefer != "score" and options.decoder != "ltag":
        raise InputError(f"prefer={options.prefer} needs decoder=ltag")
    covered = options.decoder == "eisner" or (options.decoder == "cyk" and options.k == 1)
    if options.backend == "torch-struct" and not covered:
        raise InputError("backend=torch-struct needs decoder=eisner, or decoder=cyk with k=1")


class Pipeline:
    def __init__(
        self,
        model: Model,
        tokenizer: UnitTokenizer,
        options: Options,
        grammars: Grammars | None = None,
    ) -> None:
        self.model, self.tokenizer, self.options = model, tokenizer, options
        self.grammars = grammars or Grammars(model, tokenizer)
        self.grammar_use = use = self.grammars.use_for(options) if options.tree else GrammarUse()
        _check(options)
        inventory = model.config.inventory
        self.ud_rules = ud_rules_for(inventory, model.device) if options.ud_rules else None

        # The model's own decoder chooses the words for a phrase tree, so both trees share them.
        self.decoder: str = options.decoder or model.config.decoding.decoder
        if self.decoder in PHRASE_DECODERS:
            self.decoder = model.config.decoding.decoder
        self.ltag = self.phrases = self.dictionary = None
        if isinstance(use.phrases, Ltag):
            own = options if options.decoder == "ltag" else Options()
            self.ltag = LtagParser(use.phrases, model, own)
        if options.decoder in ("cyk", "pcfg"):
            self.phrases = PhraseParser(model, options, use.phrases)
        if options.dictionary is not None:
            self.dictionary = Dictionary(dictionary_words(options.dictionary), tokenizer)

    @torch.inference_mode()
    def parse(self, instances: Sequence[Instance]) -> list[Sentence]:
        """The instances must all come from one kind of input."""
        constraints = self.constraints_on(instances)
        masks = span_masks(instances, constraints, self.dictionary, self.options.dictionary_mode)

        encoded = self.encode(instances)
        candidates = self.model.lattice(encoded, masks, one_path=self.decoder != "lattice")
        scored = self.model.score(encoded, candidates)
        constrained = self.constrain(scored, instances, constraints)
        analyses = decode(self.model, constrained, self.search(instances[0].passage.kind))
        return self.results(analyses, constrained, instances, constraints)

    @torch.inference_mode()
    def segment(self, instances: Sequence[Instance]) -> list[Sentence]:
        """The first stages alone, which give words with no tags and no tree."""
        masks = span_masks(instances, {}, self.dictionary, self.options.dictionary_mode)
        encoded = self.encode(instances)
        lattice = self.model.lattice(encoded, masks, one_path=True).lattice
        analyses = Analyses.of_path(lattice)
        inventory, keep_tags = self.model.config.inventory, self.options.keep_tags
        sentences = sentences_of(instances, analyses, inventory, self.tokenizer, keep_tags)
        for instance, sentence in zip(instances, sentences, strict=True):
            if instance.marker:
                add_marker(sentence, instance, self.tokenizer, inventory)
        return sentences

    @torch.inference_mode()
    def score(self, instances: Sequence[Instance]) -> ScoredLattice:
        """The first stages alone and with no constraints, for those who study the lattice."""
        masks = span_masks(instances, {}, self.dictionary, self.options.dictionary_mode)
        encoded = self.encode(instances)
        candidates = self.model.lattice(encoded, masks, one_path=self.decoder != "lattice")
        return self.model.score(encoded, candidates)

    @property
    def _keeps_tags(self) -> bool:
        return self.options.keep_tags or self.options.partial

    def constraints_on(self, instances: Sequence[Instance]) -> BatchConstraints:
        asked, projective = self.options.decoder or self.decoder, self.decoder != "mst"
        return {
            row: SentenceConstraints(instance, self.model.config, asked, projective)
            for row, instance in enumerate(instances)
            if instance.passage.constraints and instance.constraints
        }

    def units(self, instances: Sequence[Instance]) -> UnitBatch:
        if self._keeps_tags:
            for instance in instances:
                mark_tags(instance, self.model.config.inventory.xpos)
        return self.model.batch([instance.units for instance in instances])

    def encode(self, instances: Sequence[Instance]) -> Any:
        """The encoder does not run again where it has read these sentences as running text."""
        units = self.units(instances)
        encodings = [instance.encoding for instance in instances if instance.encoding]
        if len(encodings) < len(instances):
            return self.model.encode(units)
        return self.model.with_states(units, padded_states(encodings, units.features.shape[1]))

    def constrain(
        self, scored: ScoredLattice, instances: Sequence[Instance], constraints: BatchConstraints
    ) -> ScoredLattice:
        """Adds the masks of the user and of UD. A grammar adds its own during the search."""
        if constraints:
            scored = with_user_masks(self.model, scored, constraints)
        if not self.ud_rules:
            return scored
        if self._keeps_tags:
            names = self.model.config.inventory.upos
            scored = replace(scored, given_upos=given_upos(instances, names, scored.lattice))
        return replace(scored, arcs=scored.arcs - self.ud_rules.arc_costs(ruled_tags(scored)))

    def search(self, input_kind: str) -> Search:
        options, calibration = self.options, None
        if options.confidence:
            stored = self.model.config.decoding.calibration
            calibration = stored.get(calibration_key(self.decoder, input_kind)) or Calibration()
        return Search(
            self.decoder,
            self.grammar_use,
            self.ud_rules,
            1 if options.decoder in PHRASE_DECODERS else options.k,
            options.rescore,
            calibration,
            options.backend,
        )

    def results(
        self,
        analyses: Analyses,
        scored: ScoredLattice,
        instances: Sequence[Instance],
        constraints: BatchConstraints,
    ) -> list[Sentence]:
        inventory = self.model.config.inventory
        for row, own in constraints.items():
            if not analyses.sizes[row, 0]:
                raise own.unmet()
        sentences = sentences_of(instances, analyses, inventory, self.tokenizer, self._keeps_tags)
        if self.ltag or self.phrases:
            self._add_phrases(sentences, analyses, scored, instances, constraints)
        for row, own in constraints.items():
            own.enforce(sentences[row])
        for instance, sentence in zip(instances, sentences, strict=True):
            if instance.marker:
                add_marker(sentence, instance, self.tokenizer, inventory)
            if self.options.explain:
                self._explain(sentence)
        if any(sentence.relaxed for sentence in sentences):
            warnings.warn(_RELAXED, stacklevel=1)
        return sentences

    def _add_phrases(
        self,
        sentences: list[Sentence],
        analyses: Analyses,
        scored: ScoredLattice,
        instances: Sequence[Instance],
        constraints: BatchConstraints,
    ) -> None:
        most = self.options.max_phrase_words
        for instance, sentence in zip(instances, sentences, strict=True):
            if len(sentence.words) > most:
                raise InputError(
                    f"{instance.passage.place}: a phrase tree of {len(sentence.words)} words is "
                    f"over {most}; raise max_phrase_words"
                )
        spelled = spaced if instances[0].passage.kind == "words" else str
        words = [[spelled(word.text) for word in sentence.words] for sentence in sentences]
        if self.ltag:
            self.ltag.parse(sentences, words, scored, analyses)
        if self.phrases:
            self.phrases.add_trees(sentences, words, scored, analyses, constraints)

    def _explain(self, sentence: Sentence) -> None:
        """A sentence that an LTAG could not parse has no elementary trees."""
        for analysis in (sentence, *sentence.alternatives):
            found = []
            if self.grammar_use.explainer:
                found = self.grammar_use.explainer.explain(analysis.words)
            elif self.ltag and analysis.derivation:
                found = self.ltag.grammar.explain(analysis.derivation)
            for word, explanation in zip(analysis.words, found, strict=False):
                word.explanation = explanation
