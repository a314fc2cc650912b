"""Chooses a trained model's decoding weights and calibrates its confidences, on dev."""

import logging
from collections.abc import Callable, Sequence
from typing import Any, get_args

import torch

from vnparse.evaluation.brackets import bracket_scores
from vnparse.evaluation.inputs import passages_for
from vnparse.evaluation.measures import attachments, las_by
from vnparse.formats.passages import KINDS
from vnparse.models.config import Calibration, Decoder, Strictness
from vnparse.models.lattices import ScoredLattice
from vnparse.models.model import GRAMMARS, Model
from vnparse.parsing.decoding import LOGIT_EPSILON, calibration_key, decode
from vnparse.parsing.engine import Engine
from vnparse.parsing.instances import Instance
from vnparse.parsing.options import Options
from vnparse.text.units import UnitTokenizer
from vnparse.training.examples.phrases import target_tree
from vnparse.trees.document import Sentence
from vnparse.trees.phrases import Phrase

log = logging.getLogger(__name__)

# The gain in LAS, out of 1, that is worth leaving the device for
_WORTH_A_SEARCH = 0.003


class Rerun(Engine):
    """Parses the same input again and again, and scores each batch only once."""

    def __init__(self, model: Model, gold: Sequence[Sentence], kind: str, **options: Any) -> None:
        super().__init__(model, UnitTokenizer(model.config.language), Options(**options))
        self.gold, self.passages = gold, passages_for(gold, kind)
        self.scored: dict[tuple[Any, ...], ScoredLattice] = {}
        self.measure: Callable[[], float] = lambda: (
            las_by(gold, self.parsed(), lambda _: None)[None].f1
        )

    @torch.inference_mode()
    def parse(self, instances: Sequence[Instance]) -> list[Sentence]:
        places = ((s.passage.place, s.units.starts[0], len(s.units)) for s in instances)
        key = self.model.config.decoding.margin, *places
        if key not in self.scored:
            self.scored[key] = self.score(instances)
        scored = self.constrain(self.scored[key], instances, {})
        analyses = decode(self.model, scored, self.search(instances[0].passage.kind))
        return self.results(analyses, scored, instances, {})

    def use(self, **options: Any) -> None:
        """Changes options that leave the model's scores as they are."""
        self.options = Options(**(dict(self.options) | options))
        self.grammar_use = self.grammars.use_for(self.options)

    def parsed(self) -> list[Sentence]:
        return list(self.sentences(self.passages))

    def choose(self, **candidates: Sequence[float]) -> float:
        """Set each decoding key in turn to the value that measures best. The first wins ties."""
        for key, values in candidates.items():
            scores = {}
            for value in values:
                setattr(self.model.config.decoding, key, value)
                scores[value] = self.measure()
            setattr(self.model.config.decoding, key, max(scores, key=scores.__getitem__))
            log.info(
                "Dev score by %s: %s",
                key,
                ", ".join(f"{v:g}: {100 * s:.2f}" for v, s in scores.items()),
            )
        return max(scores.values())


def _platt(marginals: list[float], right: list[bool]) -> tuple[float, float, float]:
    """The loss, slope and shift of a logistic regression on log-odds, by Newton's method."""
    odds = torch.tensor(marginals, dtype=torch.double).logit(LOGIT_EPSILON)
    inputs, targets = torch.stack([odds, torch.ones_like(odds)], 1), torch.tensor(right).double()
    weights, ridge = inputs.new_zeros(2), torch.eye(2)
    for _ in range(20):
        predicted = (inputs @ weights).sigmoid()
        curvature = inputs.T @ (inputs * (predicted * (1 - predicted))[:, None]) + ridge
        weights -= torch.linalg.solve(curvature, inputs.T @ (predicted - targets) + weights)
    loss = torch.nn.functional.binary_cross_entropy_with_logits(inputs @ weights, targets)
    return float(loss), float(weights[0]), float(weights[1])


def _calibrate(model: Model, dev: Sequence[Sentence]) -> None:
    stored, temperatures = model.config.decoding.calibration, [1.0, 1.5, 2.2]
    for kind in reversed(KINDS):
        for decoder in get_args(Decoder):
            key = calibration_key(decoder, kind)
            if key in stored:
                continue
            run, fits = Rerun(model, dev, kind, decoder=decoder), []
            for temperature in temperatures:
                stored[key] = Calibration(temperature=temperature)
                fits.append((*_platt(*attachments(dev, run.parsed())), temperature))
            _, slope, shift, temperature = min(fits)
            stored[key] = Calibration(temperature=temperature, slope=slope, shift=shift)
            temperatures = [temperature]


def _weigh_phrase_grammars(model: Model, dev: Sequence[Sentence], trees: list[Phrase]) -> None:
    def weigh(grammar: str, **candidates: Sequence[float]) -> None:
        keys = {"decoder": "cyk", "constraints": "soft", "grammar": grammar, "confidence": False}
        run = Rerun(model, dev, "words", **keys)
        run.measure = lambda: (
            bracket_scores(trees, [s.tree for s in run.parsed() if s.tree])["F1"] / 100
        )
        run.choose(**candidates)

    weigh("pcfg", grammar_weight=(0.1, 0.01, 0.03, 0.3, 1, 3))
    if GRAMMARS["dig"] in model.files:
        weigh("dig", subtree_weight=(0.3, 1, 3, 10))


def narrow_lattice(model: Model, dev: Sequence[Sentence]) -> None:
    """For speed: the narrowest margin that costs dev next to nothing."""
    run = Rerun(model, dev, "lines", decoder="lattice", confidence=False, constraints="none")
    decoding, wide = model.config.decoding, run.measure()
    for margin in (4, 6, decoding.margin):
        decoding.margin = margin
        if run.measure() > wide - 0.001:
            break


def weigh_words(run: Rerun) -> None:
    run.choose(word_weight=(1, 0.25, 0.5, 2, 4), word_bonus=(0, -1, -0.5, 0.5, 1, 2, 3, 4))


def weigh_dig(run: Rerun) -> None:
    """Scores of frames send most sentences to the host's search, so they must earn their place."""
    decoding = run.model.config.decoding
    run.use(constraints="soft", grammar="dig")
    decoding.frame_weight = 0
    without_frames = run.choose(violation_penalty=(0.5, 1, 2))
    if run.choose(frame_weight=(0.2, 0.5)) < without_frames + _WORTH_A_SEARCH:
        decoding.frame_weight = 0
    run.use(constraints=None, grammar=None)


def choose_constraints(run: Rerun) -> None:
    """The model's grammar is on by default if it wins. It is hard only if training made it so."""
    decoding = run.model.config.decoding
    candidates: list[Strictness] = ["none", "soft"]
    if decoding.constraints == "hard":
        candidates.append("hard")
    scores = {}
    for strictness in candidates:
        run.use(constraints=strictness)
        scores[strictness] = run.measure()
    listed = ", ".join(f"{name}: {100 * score:.2f}" for name, score in scores.items())
    log.info("Dev score by constraints of the %s: %s", decoding.grammar.upper(), listed)
    decoding.constraints = max(candidates, key=scores.__getitem__)
    run.use(constraints=None)


def tune(model: Model, dev: Sequence[Sentence], try_mst: bool, derive_phrases: bool) -> None:
    lines = Rerun(model, dev, "lines", decoder="lattice", confidence=False, constraints="none")
    weigh_words(lines)
    if model.config.inventory.templates:
        lines.use(constraints="soft", grammar="ltag")
        lines.choose(ltag_weight=(0.05, 0.2, 0.5))
        lines.use(constraints="none", grammar=None)
    if GRAMMARS["dig"] in model.files:
        weigh_dig(lines)
        choose_constraints(lines)
    if try_mst:
        scores = [
            lines.measure(),
            Rerun(model, dev, "lines", decoder="mst", confidence=False).measure(),
        ]
        log.info("Dev LAS by decoder: lattice: %.2f, mst: %.2f", *(100 * s for s in scores))
        model.config.decoding.decoder = "mst" if scores[1] > scores[0] else "lattice"
    lines.options.rescore = True
    lines.choose(rescore_weight=(0.1, 0.3, 1))
    if model.config.language.learns_sentences:
        Rerun(model, dev, "text", confidence=False).choose(
            sentence_threshold=(0, -0.5, -1, -1.5, -2)
        )
    if model.config.inventory.phrases:
        pairs = [(s, tree) for s in dev[:300] if (tree := target_tree(s, derive_phrases))]
        if pairs:
            _weigh_phrase_grammars(model, [s for s, _ in pairs], [tree for _, tree in pairs])
    _calibrate(model, dev)
