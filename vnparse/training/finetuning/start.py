"""Sets up a run that starts from a model, and judges its result against that model."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from vnparse.errors import InputError
from vnparse.evaluation.inputs import passages_for
from vnparse.evaluation.official import official_scores
from vnparse.files import replacing
from vnparse.models.model import Model
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.text.language import language_of
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.treebank import Splits
from vnparse.training.settings import Data, Settings
from vnparse.trees.document import Sentence

SCORES = "scores.json"
_MEASURES = ("Words", "UPOS", "UAS", "LAS")
# One tree in this many is held out, and no more than that many in all.
_HELD_OUT_EVERY, _MOST_HELD_OUT = 6, 500
_LOGLINEAR_RATE, _ADAPTER_RATE, _ENCODER_RATE = 1e-2, 2e-4, 2e-5


def take_shape_of(start: Model, settings: Settings, train: Sequence[Sentence]) -> None:
    """The network and the language are the model's, whatever the settings say."""
    own = start.config.language.code
    found = language_of([word.text for sentence in train for word in sentence.words])
    if {found, own} == {"vi", "th"}:
        raise InputError(
            f"init={settings.init} is a model for '{own}', but the trees are '{found}'"
        )
    settings.data.language = own
    reads_tags = settings.data.tags == "gold"
    settings.network = network = start.config.network.model_copy(deep=True)
    if network.kind == "loglinear":
        settings.model.lr = max(settings.model.lr, _LOGLINEAR_RATE)
        return
    network.reads_tags |= reads_tags
    if network.encoder.kind == "transformer" and not settings.model.pretrained_lr:
        settings.model.pretrained_lr = _ADAPTER_RATE if network.encoder.adapter else _ENCODER_RATE


def for_finetuning(splits: Splits, data: Data) -> Splits:
    """Splits that were named, or that a protocol asks for, stay."""
    if not splits.by_chance or data.report_test or data.fold is not None:
        return splits
    own = _split_by_text(splits.train + splits.dev + splits.test)
    own.train = own.train[: data.limit]
    return own


def _split_by_text(sentences: Sequence[Sentence]) -> Splits:
    """A sentence's side depends on its text alone, so it stays held out as a treebank grows."""

    def rank(sentence: Sentence) -> int:
        return zlib.crc32("".join(sentence.text.split()).encode())

    ranks = sorted(set(map(rank, sentences)))
    if len(ranks) < 2:
        raise InputError("fine-tuning needs at least two trees: one to learn, and one to test on")
    wanted = [own for own in ranks if own < 2**32 // _HELD_OUT_EVERY]
    held = set(ranks[: max(1, min(len(wanted), _MOST_HELD_OUT, len(ranks) // 2))])
    train = [sentence for sentence in sentences if rank(sentence) not in held]
    return Splits(train, [sentence for sentence in sentences if rank(sentence) in held], [])


@dataclass
class Comparison:
    sentences: int
    before: dict[str, float]
    after: dict[str, float]
    same_scheme: bool = True

    @property
    def helped(self) -> bool:
        return self.after["LAS"] > self.before["LAS"]

    def save(self, folder: Path) -> None:
        with replacing(folder / SCORES) as scratch:
            scratch.write_text(json.dumps(asdict(self) | {"helped": self.helped}) + "\n", "utf-8")

    @classmethod
    def load(cls, folder: Path) -> "Comparison":
        stored = json.loads((folder / SCORES).read_bytes())
        return cls(stored["sentences"], stored["before"], stored["after"], stored["same_scheme"])

    def __str__(self) -> str:
        change = self.after["LAS"] - self.before["LAS"]
        verdict = f"Fine-tuning helped: LAS rose by {change:.2f}."
        if not self.helped:
            verdict = (
                f"Fine-tuning did not help: LAS changed by {change:+.2f}. "
                "Keep the model that you had, or add more trees."
            )
        if not self.same_scheme:
            verdict = "The first model has other labels than these trees, so only After counts."
        if self.sentences < 30:
            verdict += " So few sentences give only a rough measure."
        rows = []
        for name, scores in (("Before", self.before), ("After", self.after)):
            figures = "".join(f"{scores[measure]:8.2f}" for measure in _MEASURES)
            rows.append(f"{name:<7}{figures}")
        heading = f"Scores on {self.sentences} held-out sentences, with the words to be found:"
        columns = " " * 7 + "".join(f"{measure:>8}" for measure in _MEASURES)
        return "\n".join([heading, columns, *rows, verdict])


def held_out_scores(model: Model, gold: Sequence[Sentence]) -> dict[str, float]:
    engine = Engine(model, UnitTokenizer(model.config.language), Options(confidence=False))
    scores = official_scores(gold, list(engine.sentences(passages_for(gold, "lines"))))
    return {measure: round(100 * scores[measure].f1, 2) for measure in _MEASURES}
