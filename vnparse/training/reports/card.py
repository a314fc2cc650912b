"""The model card that every trained model gets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vnparse.training.data.everyday import is_model_labelled
from vnparse.training.settings import Settings
from vnparse.trees.document import Sentence

_SHOWN = ("Sentences", "Words", "UPOS", "UAS", "LAS")


def model_card(settings: Settings, train: Sequence[Sentence], dev_scores: Mapping[str, Any]) -> str:
    everyday = [s for s in train if settings.data.everyday and is_model_labelled(s)]
    train = [s for s in train if not (everyday and is_model_labelled(s))]
    network, lexicon = settings.network, settings.lexicon
    share = settings.data.learn_dev
    used = f"the train split and {share:.0%} of the dev split" if share else "the train split"
    sources = [
        f"{len(train):,} trees ({sum(len(s.words) for s in train):,} words), {used} of "
        f"{settings.data.credit or 'a treebank given as `data.root`'}. "
        f"{'The rest of dev' if share else 'Its dev split'} chose the checkpoint, the decoding "
        "weights and the calibration. `grammar.dig` holds those trees' words and elementary "
        "trees, with their counts."
    ]
    if settings.data.everyday:
        sources.append(
            f"{len(everyday):,} model-labelled trees of everyday language, the project's own. "
            "Their dev part joined dev, so the scores below are partly on model-labelled trees."
        )
    if settings.init:
        sources.append(
            f"It started from the model `{Path(settings.init).name}`, whose own card names the "
            "data behind it, and that data's licences apply too."
        )
    if distil := settings.distil:
        sources.append(
            f"Model-labelled trees over up to {distil.units:,} units of raw text, less what "
            f"overlaps dev or test: {distil.credit or '`distil.teacher` parsed `distil.text`'}."
        )
    if ends := settings.ends:
        sources.append(f"Sentence ends from {ends.credit or 'the text given as `ends.text`'}.")
    if settings.diacritics:
        sources.append("A restorer of diacritics, learned from raw text.")
    if lexicon.tags or lexicon.abbreviations:
        sources.append("Word lists with parts of speech or abbreviations.")
    if lexicon.corpus or lexicon.borrow:
        sources.append(f"A lexicon made without trees, from {lexicon.credit or 'raw text'}.")
    if network.kind == "neural" and network.encoder.kind == "transformer":
        sources.append(f"The pretrained encoder `{network.encoder.name}`.")
    if settings.data.derive_phrases and network.kind == "neural":
        sources.append(
            "Phrase trees, for the span scorer, `grammar.pcfg` and `grammar.ltag`, derived by rule "
            "from those dependency trees. Nobody annotated them."
        )
    scores = " | ".join(f"{100 * dev_scores[name].f1:.2f}" for name in _SHOWN)
    return "\n".join(
        [
            f"# vnparse model `{settings.name}`\n",
            f"A {network.kind} model for `{settings.data.language}`, seed {settings.seed}.\n",
            "## Data\n",
            *(f"- {source}" for source in sources),
            "\n## Dev scores from raw text\n",
            f"| {' | '.join(_SHOWN)} |\n{'|---' * len(_SHOWN)}|\n| {scores} |\n",
            "CoNLL 2018 F1, with every other sentence spaced as people type it.\n",
            "## Licence\n",
            "The licences of the data above apply to the model.\n",
        ]
    )
