"""One training run, from settings to a model directory. Running it again resumes it."""

import logging
import warnings
from copy import deepcopy
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import lightning
import torch
from lightning.pytorch.utilities.exceptions import MisconfigurationException
from torch.multiprocessing import ProcessExitedException, ProcessRaisedException

from vnparse.errors import InputError, needs_extra
from vnparse.evaluation.inputs import passages_for
from vnparse.evaluation.official import official_scores
from vnparse.files import read_lines, replacing
from vnparse.models import diacritics
from vnparse.models.integers import has_int16, use_int16
from vnparse.models.model import Model
from vnparse.models.storage import load_model, model_path, save_model
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.parsing.parser import find_device
from vnparse.text.language import language_of, load_language
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.everyday import everyday_trees, with_everyday
from vnparse.training.data.overlap import HeldOut
from vnparse.training.data.protocol import SHARED_CORPUS, Scores, protocol_scores
from vnparse.training.data.repeats import LEARNED, Learned
from vnparse.training.data.stand_in import STAND_IN_EPOCHS, splits_for
from vnparse.training.data.treebank import Splits
from vnparse.training.data.word_lists import with_abbreviations
from vnparse.training.distillation.silver import SilverTree, silver_trees_for
from vnparse.training.examples.confusions import Confusions
from vnparse.training.examples.epochs import Material
from vnparse.training.examples.sentence_ends import read_known_sentences
from vnparse.training.examples.substitution import Substitutes
from vnparse.training.finetuning.inheritance import shares_scheme
from vnparse.training.finetuning.retention import average_with, rehearsal_trees
from vnparse.training.finetuning.start import (
    Comparison,
    for_finetuning,
    held_out_scores,
    take_shape_of,
)
from vnparse.training.folders import claim_folder, is_begun
from vnparse.training.initialisation.lexicon import lexicon_for
from vnparse.training.initialisation.preparation import new_model
from vnparse.training.loop.module import Training, mixed_spacing
from vnparse.training.loop.processes import HARMLESS, is_first_process, placement
from vnparse.training.loop.trainer import trainer_for
from vnparse.training.reports.card import model_card
from vnparse.training.reports.curves import plot_curves
from vnparse.training.settings import Settings
from vnparse.training.tuning import narrow_lattice, tune
from vnparse.trees.dependencies import is_projective
from vnparse.trees.document import Sentence

log = logging.getLogger(__name__)

# With fewer dev sentences, a fine-tuned model keeps the decoding weights that it started with.
_ENOUGH_TO_TUNE = 300


def _material(
    settings: Settings,
    splits: Splits,
    silver_trees: list[SilverTree],
    start: Model | None,
    tokenizer: UnitTokenizer,
) -> Material:
    material = Material(silver_trees)
    if start and settings.model.retain and shares_scheme(start, splits.train):
        material.rehearsal = rehearsal_trees(start, splits, settings.trainer.max_epochs)
    if settings.ends:
        held = HeldOut((sentence.text for sentence in splits.dev + splits.test), tokenizer)
        material.known_sentences = read_known_sentences(settings.ends.text, held, tokenizer)
    if settings.data.augment.substitute and (dictionary := settings.lexicon.tags):
        material.substitutes = Substitutes(dictionary, splits.train, tokenizer.language.spaced)
    if settings.data.augment.confused:
        silver_sentences = [silver.sentence for silver in silver_trees]
        material.confusions = Confusions(splits.train + silver_sentences)
    return material


def fit(settings: Settings, trial: str | None = None) -> tuple[Path, Splits]:
    """The run's folder, which then holds `best.ckpt`, and its data with dev spaced for tuning."""
    device, data = find_device(settings.trainer.device), settings.data
    where = placement(settings.trainer, device)
    if data.language != "auto":
        load_language(data.language)
    if settings.trainer.tensorboard:
        with needs_extra("tensorboard"):
            import_module("tensorboard")
    if distil := settings.distil:  # a mistyped path should not claim the folder
        model_path(distil.teacher)
        next(read_lines(distil.text), None)
    if settings.ends:
        next(read_lines(settings.ends.text), None)
    restorer = settings.diacritics and settings.diacritics.expanduser().read_bytes()
    if restorer:
        diacritics.Restorer.from_bytes(restorer, str(settings.diacritics))
    start = load_model(settings.init) if settings.init else None
    standard, settings.source = splits_for(data)
    if settings.source == "stand_in" and "max_epochs" in settings.automatic:
        settings.trainer.max_epochs = STAND_IN_EPOCHS
    learned = Learned()
    if start and settings.init:
        learned = Learned.by_model(model_path(settings.init), start.config.language.code)
        if data.name == "vndt":
            log.warning(SHARED_CORPUS)
        if data.report_test:
            standard = standard.unseen_by(learned)
        standard = for_finetuning(standard, data)
        take_shape_of(start, settings, standard.train)
    splits = standard.learning_dev(data.learn_dev or 0)
    if data.language == "auto":
        data.language = language_of([word.text for s in splits.train for word in s.words])
    if data.everyday:
        splits = with_everyday(splits, standard.train, data.language, data.everyday)
        standard = replace(standard, dev=standard.dev + everyday_trees(data.language, "dev"))
    settings.treebank_digest = splits.digest()
    for earlier in (second := settings.as_second_released(), second.as_first_released()):
        if is_begun(earlier, trial):
            data.language, settings.network = earlier.data.language, earlier.network
            settings.model.constraints = earlier.model.constraints
    language = start.config.language if start else load_language(data.language)
    tokenizer = UnitTokenizer(with_abbreviations(language, settings.lexicon))
    if settings.ends and not language.learns_sentences:
        raise InputError(f"ends.text: punctuation ends the sentences of language '{language.code}'")
    folder = claim_folder(settings, trial)
    if is_first_process():
        learned.add(splits.train)
        with replacing(folder / LEARNED) as scratch:
            scratch.write_text(str(learned), encoding="utf-8")
    if settings.trainer.threads:
        torch.set_num_threads(settings.trainer.threads)
    last, silver_trees = folder / "last.ckpt", []
    if distil:
        silver_trees = silver_trees_for(
            distil, standard, tokenizer, str(device), folder / "lessons", settings.init
        )
    lightning.seed_everything(settings.seed, verbose=False)
    if last.exists():  # in the shape that it has, which an earlier release may have given it
        model = load_model(last).train()
    else:
        saved = folder / "lexicon.safetensors"
        lexicon = lexicon_for(settings.lexicon, splits.dev + splits.test, tokenizer, saved, start)
        silver_sentences = [silver.sentence for silver in silver_trees]
        model = new_model(settings, splits.train, lexicon, tokenizer, silver_sentences, start)
        if restorer:
            model.files[diacritics.FILE] = restorer
    splits.dev = mixed_spacing(splits.dev, tokenizer.language.spaced)
    module = Training(
        model, settings, splits, _material(settings, splits, silver_trees, start, tokenizer)
    )
    log.info("%s in %s", "Resuming" if last.exists() else "Training", folder)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", HARMLESS)
        try:
            trainer_for(module, folder, where).fit(
                module, ckpt_path=last if last.exists() else None
            )
        except MisconfigurationException as error:  # such as fewer epochs than are already done
            raise InputError(f"{folder}: {error}") from None
        except (ProcessExitedException, ProcessRaisedException) as error:
            cause = str(error).strip().splitlines()[-1]
            raise InputError(f"{folder}: a training process failed: {cause}") from None
    return folder, splits


def _has_crossing_arcs(sentence: Sentence) -> bool:
    return not is_projective([word.head or 0 for word in sentence.words])


def _faster_copy(model: Model) -> Model:
    """As it will parse, for tuning a large model. The two share one configuration."""
    copy = deepcopy(model, {id(model.config): model.config})
    copy.stop_training()
    if has_int16(copy.device):
        use_int16(copy)
    return copy


def export(settings: Settings, folder: Path, splits: Splits) -> tuple[Path, float, Scores | None]:
    """The model directory, its dev LAS and, if the settings ask for them, its test scores."""
    plot_curves(folder)
    device, data = find_device(settings.trainer.device), settings.data
    sentences, dev = splits.train, splits.dev
    model = load_model(folder / "best.ckpt").to(device)
    crossing = any(map(_has_crossing_arcs, sentences))
    comparison = None
    if settings.init:  # before dev has chosen anything
        start = load_model(settings.init).to(device)
        if settings.model.retain and shares_scheme(start, sentences):
            average_with(start, model, sentences)
        before, after = held_out_scores(start, dev), held_out_scores(model, dev)
        comparison = Comparison(len(dev), before, after, shares_scheme(start, sentences))
    judge, tuning_dev = model, dev
    if settings.network.kind == "neural" and getattr(settings.network.encoder, "adapter", None):
        judge, tuning_dev = _faster_copy(model), dev[:: len(dev) // _ENOUGH_TO_TUNE + 1]
    if settings.distil:
        narrow_lattice(judge, tuning_dev)
    if not settings.init or len(dev) >= _ENOUGH_TO_TUNE:
        model.config.decoding.calibration.clear()
        tune(judge, tuning_dev, crossing and settings.decoder == "auto", data.derive_phrases)
    tokenizer = UnitTokenizer(model.config.language)
    parsed = Engine(judge, tokenizer, Options(confidence=False)).sentences(
        passages_for(dev, "text")
    )
    scores = official_scores(dev, list(parsed))
    model.files[LEARNED] = (folder / LEARNED).read_bytes()
    save_model(model, folder / "model", model_card(settings, sentences, scores))
    if comparison:
        comparison.save(folder)
    test = None
    if splits.test and data.report_test:
        test = protocol_scores(model, splits.test, data.tags == "gold")
    return folder / "model", 100 * scores["LAS"].f1, test
