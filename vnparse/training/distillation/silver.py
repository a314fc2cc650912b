"""A teacher's model-labelled parses of raw text, with their arc marginals, for a student to learn.

They are saved in parts as they come, so a run that stops loses one part at most.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import safetensors.numpy
import torch
from numpy.typing import NDArray

from vnparse.decoders import ProjectiveTrees
from vnparse.errors import InputError
from vnparse.files import read_lines, replacing, split_lines
from vnparse.formats.conll import write_conllu
from vnparse.formats.passages import Passage
from vnparse.formats.treebanks import read_sentences
from vnparse.models.model import Model
from vnparse.parsing.batches import pools, sorted_batches
from vnparse.parsing.decoding import decode
from vnparse.parsing.engine import Engine
from vnparse.parsing.instances import Instance, instances_of
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, placed_model
from vnparse.parsing.results import sentences_of
from vnparse.parsing.threads import in_threads
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.overlap import HeldOut
from vnparse.training.data.treebank import Splits
from vnparse.training.distillation.selection import chosen_paragraphs
from vnparse.training.settings import Distillation
from vnparse.trees.document import NO_SPACE, Sentence

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_PART = 100_000  # characters


@dataclass
class SilverTree:
    sentence: Sentence
    marginals: NDArray[np.float16]  # [dependent, head], with the root's on the diagonal


def joined_marginals(group: Sequence[SilverTree], joined: Sentence) -> NDArray[np.float16]:
    """Each silver tree's marginals, with the arcs that joining the sentences has made."""
    size, start = sum(len(silver.marginals) for silver in group), 0
    marginals = np.zeros((size, size), np.float16)
    for silver in group:
        end = start + len(silver.marginals)
        marginals[start:end, start:end] = silver.marginals
        if start:  # what was the root's now goes to the first sentence's root
            later = np.arange(start, end)
            marginals[later, :start] = np.outer(
                silver.marginals.diagonal(), marginals.diagonal()[:start]
            )
            marginals[later, later] = 0
        last, kept = silver.sentence.words[-1], joined.words[end - 1 : end]
        if last.head and kept and kept[0].head != last.head + start:  # a stop that became a comma
            marginals[end - 1] = np.arange(1, size + 1) == kept[0].head
        start = end
    return marginals


@torch.inference_mode()
def _sentences(engine: Engine, texts: Sequence[str], splitter: Model | None) -> list[Instance]:
    """In the teacher's units. A `splitter` spares it the pass that finds the sentences."""
    passages = [Passage(text, 0, "distil.text", False) for text in texts]
    instances = instances_of(passages, splitter or engine.model, engine.tokenizer, engine.options)
    if splitter:
        for instance in instances:
            instance.encoding = None  # the teacher cannot parse from another model's states
    return instances


@torch.inference_mode()
def _parsed(engine: Engine, instances: Sequence[Instance]) -> Iterator[SilverTree]:
    model = engine.model
    for indices in sorted_batches([len(instance.units) for instance in instances]):
        batch = [instances[index] for index in indices]
        scored = engine.constrain(engine.score(batch), batch, {})
        analyses = decode(model, scored, replace(engine.search("text"), calibration=None))
        rows, path, sizes = analyses.paths(model.device)
        arcs = scored.arcs[rows[:, None, None], path[:, :, None], path[:, None]]
        marginals = ProjectiveTrees(arcs, sizes).marginals().half().cpu().numpy()
        sentences = sentences_of(batch, analyses, model.config.inventory, engine.tokenizer)
        for sentence, own, size in zip(sentences, marginals, sizes.tolist(), strict=True):
            yield SilverTree(sentence, own[:size, :size])


def _save(silver_trees: Sequence[SilverTree], file: Path) -> None:
    trees = "".join(write_conllu(silver.sentence for silver in silver_trees)).encode()
    arrays = {
        "format_version": np.array([FORMAT_VERSION]),
        "trees": np.frombuffer(trees, np.uint8),
        "marginals": np.concatenate(
            [np.empty(0, np.float16), *(silver.marginals.ravel() for silver in silver_trees)]
        ),
    }
    file.parent.mkdir(exist_ok=True)
    with replacing(file) as scratch:
        scratch.write_bytes(safetensors.numpy.save(arrays))


def _read(file: Path) -> Iterator[SilverTree]:
    try:
        arrays, start = safetensors.numpy.load_file(file), 0
    except safetensors.SafetensorError:
        raise InputError(f"{file}: damaged or truncated; delete it to make it again") from None
    if arrays["format_version"][0] > FORMAT_VERSION:
        raise InputError(f"{file}: has a newer format than this vnparse reads; upgrade vnparse")
    lines = split_lines(arrays["trees"].tobytes().decode())
    for _, sentence in read_sentences(lines, str(file), "conllu", trees=True):
        size = len(sentence.words)
        yield SilverTree(sentence, arrays["marginals"][start : start + size**2].reshape(size, size))
        start += size**2


def _write_parts(
    parts: dict[Path, list[str]],
    settings: Distillation,
    held: HeldOut,
    device: str,
    init: str | None,
) -> None:
    """On a CPU, each thread takes a part of its own."""
    hardware = Hardware(device=device, precision="auto")
    teacher = placed_model(settings.teacher, hardware)
    engine = Engine(teacher, UnitTokenizer(teacher.config.language), Options())
    splitter = placed_model(init, hardware) if init else None
    if splitter and splitter.config.language != teacher.config.language:
        splitter = None

    def is_wanted(instance: Instance) -> bool:
        return len(instance.units) <= settings.longest and not held.has_sentence(instance.units)

    def write(file: Path) -> None:
        instances = list(filter(is_wanted, _sentences(engine, parts[file], splitter)))
        _save(list(_parsed(engine, instances)), file)

    threads = torch.get_num_threads() if teacher.device.type == "cpu" else 1
    written = in_threads(write, parts, lambda _: len(parts) > 1, threads)
    for number, _ in enumerate(written, 1):
        log.info("The teacher has parsed part %d of the %d that were left", number, len(parts))


def silver_trees_for(
    settings: Distillation,
    splits: Splits,
    tokenizer: UnitTokenizer,
    device: str,
    folder: Path,
    init: str | None = None,
) -> list[SilverTree]:
    """Sentences with a tag or label that the train split lacks are left out.

    The student's starting model, `init`, finds the sentences if it has the teacher's units.
    """
    held = HeldOut((sentence.text for sentence in splits.dev + splits.test), tokenizer)
    texts = chosen_paragraphs(read_lines(settings.text), settings.units, held, tokenizer)
    numbered = enumerate(pools(texts, len, _PART))
    parts = {folder / f"{number:05}.safetensors": part for number, part in numbered}
    if missing := {file: part for file, part in parts.items() if not file.exists()}:
        _write_parts(missing, settings, held, device, init)
    words = [word for sentence in splits.train for word in sentence.words]
    tags, labels = {word.upos for word in words}, {word.deprel for word in words}

    def is_usable(silver: SilverTree) -> bool:
        return all(word.upos in tags and word.deprel in labels for word in silver.sentence.words)

    silver_trees: list[SilverTree] = []
    for file in parts:
        silver_trees += filter(is_usable, _read(file))
    if not silver_trees:
        raise InputError(
            f"{settings.text}: leaves nothing to learn; it needs sentences that are not held out, "
            f"and {settings.teacher} needs the treebank's tags and labels"
        )
    if tokenizer.language.learns_sentences:
        for silver in silver_trees:  # `augment.retype` decides if a space follows, as for gold
            silver.sentence.words[-1].misc = NO_SPACE
    return silver_trees
