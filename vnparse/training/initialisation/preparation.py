"""A new model, with everything filled in that is counted rather than learned by gradient."""

from collections.abc import Iterable, Sequence

import torch
from torch import Tensor
from torch.nn.functional import normalize

from vnparse.errors import InputError
from vnparse.grammars import Pcfg
from vnparse.models.config import Decoding, Inventory, ModelConfig
from vnparse.models.loglinear.model import LogLinearModel
from vnparse.models.model import GRAMMARS, Model
from vnparse.models.spans import SpanTable, UnitBatch, at_spans
from vnparse.models.storage import build_model
from vnparse.text.units import SHAPE, UnitTokenizer
from vnparse.training.examples.augment import Variant
from vnparse.training.examples.batches import Example, collate, examples_of
from vnparse.training.examples.phrases import phrase_inventory, target_tree
from vnparse.training.examples.supertags import Supertags
from vnparse.training.finetuning.inheritance import (
    files_beside_grammars,
    inherit_weights,
    inherited_files,
    inherited_inventory,
    merged_vocabulary,
    shares_scheme,
)
from vnparse.training.loop.losses import own_trees
from vnparse.training.settings import Settings
from vnparse.trees.document import Sentence

# Each word has a vector of its own, so without a bound a model would grow with the teacher's text.
_MOST_SILVER_WORDS = 10_000


def _inventory(sentences: Sequence[Sentence]) -> Inventory:
    def distinct(names: Iterable[str | None]) -> list[str | None]:
        return sorted(set(names), key=lambda name: name or "")

    words = [word for sentence in sentences for word in sentence.words]
    return Inventory(
        upos=distinct(word.upos for word in words),
        xpos=distinct(word.xpos for word in words),
        labels=distinct(word.deprel for word in words),
        root_labels=distinct(word.deprel for word in words if not word.head),
        inner_labels=distinct(word.deprel for word in words if word.head),
    )


def _counted(shape: tuple[int, ...], *indices: Tensor) -> Tensor:
    return torch.zeros(shape).index_put_(indices, torch.tensor(1.0), accumulate=True)


def _vocabulary(gold: list[Example], silver: list[Example], widths: int, tags: int) -> SpanTable:
    """Every word of the treebank, and the commonest that a teacher found more than once."""
    hashes, upos = [], []
    for example in gold + silver:
        starts, ends, _, _, tag = torch.from_numpy(example.words).T[:5]
        grid = UnitBatch.of([example.units], widths, torch.device("cpu")).hashes
        fits = ends - starts <= widths
        hashes.append(at_spans(grid, starts[None], ends[None])[0, fits])
        upos.append(tag[fits])
    unique, word = torch.cat(hashes).unique(return_inverse=True)
    counts = _counted((len(unique), tags), word, torch.cat(upos)).int()
    is_gold = torch.isin(unique, torch.cat(hashes[: len(gold)]))
    silver_counts = counts.sum(1) * ~is_gold
    left_out = silver_counts.sort(descending=True).values[_MOST_SILVER_WORDS:]
    kept = is_gold | (silver_counts > max([1, *left_out[:1].tolist()]))
    return SpanTable.of(unique[kept], counts[kept])


def _tag_trigrams(examples: list[Example], edge: int) -> Tensor:
    """Each order is smoothed towards the one below."""
    paths = [
        torch.tensor([edge, edge, *example.words[:, 4], edge]).unfold(0, 3, 1)
        for example in examples
    ]
    counts = _counted((edge + 1,) * 3, *torch.cat(paths).T)
    probabilities = normalize(counts.sum((0, 1)) + 1, p=1, dim=-1)
    for higher in (counts.sum(0), counts):
        probabilities = normalize(higher + 10 * probabilities, p=1, dim=-1)
    return probabilities.log()


def _count_word_forms(model: LogLinearModel, examples: list[Example]) -> None:
    """Widths and shapes are counted over distinct words, which resemble unknown ones."""
    forms, pairs = set(), []
    for example in examples:
        for start, end, _, _, upos, xpos in example.words[:, :6].tolist():
            units = example.units[start:end]
            forms.add((tuple(units.texts), tuple(units.features[:, SHAPE].tolist()), upos))
            pairs.append((upos, xpos))
    widths = [(min(len(shapes), len(model.width_scores)) - 1, tag) for _, shapes, tag in forms]
    unit_shapes = [(shape, tag) for _, shapes, tag in forms for shape in shapes]
    for table, seen in ((model.width_scores, widths), (model.shape_scores, unit_shapes)):
        table.copy_(
            normalize(_counted(table.shape, *torch.tensor(seen).T) + 0.01, p=1, dim=0).log()
        )
    inventory = model.config.inventory
    model.xpos_of_tag = _counted(
        (len(inventory.upos), len(inventory.xpos)), *torch.tensor(pairs).T
    ).argmax(1)


def _count_supertags(model: LogLinearModel, examples: list[Example]) -> None:
    assert model.supertagger
    keys: list[Tensor] = []
    supertags: list[Tensor] = []
    for start in range(0, len(examples), 100):
        gold = collate(examples[start : start + 100], model)
        for found, part in zip((keys, supertags), own_trees(gold), strict=True):
            found.append(part[gold.lattice.real])
    unique, entry = torch.cat(keys).unique(return_inverse=True)
    counts = torch.zeros(len(unique), sum(model.supertagger.parts), dtype=torch.long)
    for entries, own in zip(entry.split(10_000), torch.cat(supertags).split(10_000), strict=True):
        counts.index_add_(0, entries, model.supertagger.one_hot(own))
    model.supertagger.counts = SpanTable.of(unique, counts.clamp(max=2**15 - 1).short())
    model.config.supertag_lexicon_size = len(unique)


def new_model(
    settings: Settings,
    train: Sequence[Sentence],
    lexicon: SpanTable,
    tokenizer: UnitTokenizer,
    silver: Sequence[Sentence] = (),
    start: Model | None = None,
) -> Model:
    """With `start`, it inherits that model's weights."""
    inventory, language = _inventory(train), tokenizer.language
    decoding = Decoding(decoder="lattice" if settings.decoder == "auto" else settings.decoder)
    trees = [tree for s in train if (tree := target_tree(s, settings.data.derive_phrases))]
    if settings.network.kind == "neural":
        inventory.phrases = phrase_inventory(trees)
    supertags = Supertags(settings.data)
    dig, ltag = supertags.extracted(train, inventory, settings.network.supertags)
    if not ltag and {settings.network.supertags, settings.model.grammar} & {"ltag", "both"}:
        raise InputError(
            "an LTAG needs phrase trees, and a scheme with [ltag] tables; "
            "for a treebank of dependencies, add data.derive_phrases=true"
        )
    same_scheme = bool(start and shares_scheme(start, train))
    if start:
        inventory = inherited_inventory(start.config.inventory, inventory, same_scheme)
        decoding = start.config.decoding.model_copy(deep=True)
    if settings.model.constraints in ("soft", "hard"):
        decoding.constraints = settings.model.constraints
        decoding.grammar = settings.model.grammar or "dig"
    untagged = inventory.model_copy(update={"frames": [], "templates": []})
    examples = examples_of([Variant(s, [], []) for s in train], tokenizer, inventory, supertags)
    others = examples_of([Variant(s, [], []) for s in silver], tokenizer, untagged, supertags)
    vocabulary = _vocabulary(examples, others, language.max_width, len(inventory.upos))
    if start:
        vocabulary = merged_vocabulary(start.vocabulary, vocabulary)
    elif settings.network.kind == "loglinear":
        listed = lexicon.values[1:, 0] > 0
        lexicon = SpanTable.of(lexicon.hashes[listed], lexicon.values[1:, :1][listed])
        decoding.density = 3  # its lattice holds tags as well
    config = ModelConfig(
        language=language,
        inventory=inventory,
        network=settings.network,
        lexicon_shape=(len(lexicon.hashes), lexicon.values.shape[1]),
        vocabulary_size=len(vocabulary.hashes),
        decoding=decoding,
    )
    kept_files = files_beside_grammars(start) if start else None
    model = build_model(config, kept_files)
    model.files |= kept_files or {}
    model.lexicon, model.vocabulary = lexicon.train(), vocabulary
    model.tag_trigrams = _tag_trigrams(examples, len(inventory.upos))
    pcfg = Pcfg.extract(trees, vertical=2, horizontal=1) if inventory.phrases and trees else None
    for kind, grammar in {"pcfg": pcfg, "dig": dig, "ltag": ltag}.items():
        if grammar:
            model.files[GRAMMARS[kind]] = str(grammar).encode()
    if isinstance(model, LogLinearModel):
        _count_word_forms(model, examples)
        if model.supertagger:
            _count_supertags(model, examples)
    if start and same_scheme:
        model.files = inherited_files(start, train)
    if start:
        inherit_weights(model, start, same_scheme, train)
    return model
