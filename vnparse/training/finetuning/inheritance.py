"""What a new model takes over from the model that training starts from (`init=`).

With trees in the same scheme, the new model keeps every tag, label, word and grammar, and gains
the new ones. With another scheme, such as VnDT's after UD's, it keeps the words and the inner
layers, and learns labels, supertags, phrases and grammars afresh.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

import torch
from torch import Tensor
from torch.nn.functional import pad

from vnparse.evaluation.inputs import passages_for
from vnparse.grammars.merging import dig_with
from vnparse.models import segmenter
from vnparse.models.config import Inventory
from vnparse.models.loglinear.model import LogLinearModel
from vnparse.models.model import GRAMMARS, Model
from vnparse.models.spans import SpanTable
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.text.units import UnitTokenizer
from vnparse.trees.document import Sentence, Word

_MOST_COMPARED, _HANDICAP = 100, 0.25

# Weights that mean something only with the inventory that they were learned for
_OF_THE_SCHEME = (
    *("dig.", "ltag.", "derivations.", "phrases."),
    *("supertagger.", "tag_trigrams", "xpos_of_tag"),
)


def shares_scheme(start: Model, trees: Sequence[Sentence]) -> bool:
    """Whether the model has the labels of at least half of these words."""
    words = [word for tree in trees for word in tree.words]
    labels = [word.deprel for word in words if word.head]
    known = set(start.config.inventory.labels)
    return 2 * sum(label in known for label in labels) >= len(labels)


def _extended(old: list[str | None], new: list[str | None]) -> list[str | None]:
    """An empty column in the new trees is something unknown, and no new tag."""
    return old + [name for name in new if name not in old and name is not None]


def inherited_inventory(old: Inventory, new: Inventory, same_scheme: bool) -> Inventory:
    """New names come after the old ones, which so keep their numbers."""
    if not same_scheme:
        return new.model_copy(update={"upos": _extended(old.upos, new.upos)})
    lists = ("upos", "xpos", "labels", "root_labels", "inner_labels")
    grown = {name: _extended(getattr(old, name), getattr(new, name)) for name in lists}
    return old.model_copy(update=grown, deep=True)


def merged_vocabulary(old: SpanTable, new: SpanTable) -> SpanTable:
    """Takes the larger count, since the old model may have learned some of the same trees."""
    hashes = torch.cat([old.hashes, new.hashes]).unique()
    old_counts = pad(old.values, (0, new.values.shape[1] - old.values.shape[1]))
    counts = old_counts[old.rows(hashes)].maximum(new.values[new.rows(hashes)])
    return SpanTable.of(hashes, counts)


def _lasting(start: Model) -> dict[str, bytes]:
    """Its files but the small segmenter, which would not learn the new trees' words."""
    return {name: own for name, own in start.files.items() if name != segmenter.FILE}


def files_beside_grammars(start: Model) -> dict[str, bytes]:
    """Its tokenizer and its restorer of diacritics, which serve any scheme."""
    return {name: own for name, own in _lasting(start).items() if name not in GRAMMARS.values()}


def inherited_files(start: Model, trees: Sequence[Sentence]) -> dict[str, bytes]:
    """The model's own, with the elementary trees of the new trees added to its DIG."""
    files = _lasting(start)
    stored = files.get(GRAMMARS["dig"], b"")  # a model of format 1 has none
    files[GRAMMARS["dig"]] = dig_with(stored.decode(), trees).encode()
    return files


def nearest_names(start: Model, trees: Sequence[Sentence]) -> dict[Hashable, Hashable]:
    """For each label or tag that is new, the one that the model most often gives in its place."""

    def names(word: Word) -> tuple[Hashable, ...]:
        return word.deprel, ("upos", word.upos), ("xpos", word.xpos)

    known = _row_names(start)
    old = {*known["labels"], *known["tags.bias"], None, ("upos", None), ("xpos", None)}

    def has_new_name(tree: Sentence) -> bool:
        return not all(old.issuperset(names(word)) for word in tree.words)

    novel = list(filter(has_new_name, trees))[:_MOST_COMPARED]
    engine = Engine(start, UnitTokenizer(start.config.language), Options(confidence=False))
    confusions: dict[Hashable, Counter[Hashable]] = defaultdict(Counter)
    for tree, parsed in zip(novel, engine.sentences(passages_for(novel, "words")), strict=True):
        for word, guess in zip(tree.words, parsed.words, strict=True):
            for name, guessed in zip(names(word), names(guess), strict=True):
                if name not in old:
                    confusions[name][guessed] += 1
    return {name: counts.most_common(1)[0][0] for name, counts in confusions.items()}


def _row_names(model: Model) -> dict[str, Sequence[Hashable]]:
    """For each weight that has a row for every tag, label or word, what its rows stand for."""
    inventory = model.config.inventory
    tags = [("upos", tag) for tag in inventory.upos] + [("xpos", tag) for tag in inventory.xpos]
    return {
        "tags.weight": tags,
        "tags.bias": tags,
        "labels.bilinear.weight": inventory.labels,
        "labels.linear.weight": inventory.labels,
        "labels.linear.bias": inventory.labels,
        "labels": inventory.labels,  # the log-linear model's, in columns
        "embedder.learned.weight": [None, *model.vocabulary.hashes.tolist()],
        "embedder.tags.weight": ["no tag", *inventory.xpos],
    }


def _with_named_rows(
    old: Tensor,
    old_names: Sequence[Hashable],
    new_names: Sequence[Hashable],
    nearest: Mapping[Hashable, Hashable],
) -> Tensor:
    """A new name starts as a slightly less likely twin of its nearest old one, or else as zeros."""
    places = {name: place for place, name in enumerate(old_names)}
    sources = [name if name in places else nearest.get(name, name) for name in new_names]
    rows = torch.tensor([places.get(name, len(old)) for name in sources])
    if old.dim() > 1:
        return torch.cat([old, torch.zeros_like(old[:1])])[rows]
    is_new = torch.tensor([name not in places for name in new_names], device=old.device)
    return torch.cat([old, old.min()[None]])[rows] - _HANDICAP * is_new


def inherit_weights(
    model: Model, start: Model, same_scheme: bool, trees: Sequence[Sentence]
) -> None:
    nearest = nearest_names(start, trees) if same_scheme else {}
    if same_scheme and isinstance(start, LogLinearModel):  # its supertags are counts, in a table
        assert isinstance(model, LogLinearModel)
        model.supertagger = start.supertagger
        model.config.supertag_lexicon_size = start.config.supertag_lexicon_size
    old_state, state = start.state_dict(), model.state_dict()
    old_names, new_names = _row_names(start), _row_names(model)
    for name, new in state.items():
        old = old_state.get(name)
        if old is None or name.startswith(("lexicon.", "vocabulary.")):
            continue
        if name.startswith(_OF_THE_SCHEME) and not same_scheme:
            continue
        if name == "labels":
            state[name] = _with_named_rows(old.T, old_names[name], new_names[name], nearest).T
        elif name in new_names:
            state[name] = _with_named_rows(old, old_names[name], new_names[name], nearest)
        elif name == "embedder.pretrained.weight":  # the lexicon may have gained columns
            state[name] = pad(old, (0, new.shape[1] - old.shape[1]))
        elif old.shape == new.shape:
            state[name] = old
    model.load_state_dict(state)
