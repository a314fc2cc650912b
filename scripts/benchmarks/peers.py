"""UDPipe 1 and a small spaCy pipeline, trained on our split, for side-by-side timing.

python scripts/benchmarks/peers.py udpipe|spacy TREEBANK_FOLDER PEERS_FOLDER [--brief]

--brief trains the same networks for fewer steps. They are then as fast, but less accurate.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

BRIEF = "brief"  # a file that marks a folder of briefly trained peers


def read_split(treebank: Path, split: str) -> str:
    return next(treebank.glob(f"*{split}.conllu")).read_text(encoding="utf-8")


def train_udpipe(treebank: Path, peers: Path, brief: bool = False) -> None:
    """Default network sizes, which set its speed; fewer tokenizer epochs than its 100."""
    from ufal import udpipe

    def sentences(split: str) -> Any:
        reader = udpipe.InputFormat.newConlluInputFormat()
        reader.setText(read_split(treebank, split))
        found, sentence = udpipe.Sentences(), udpipe.Sentence()
        while reader.nextSentence(sentence):
            found.push_back(sentence)
            sentence = udpipe.Sentence()
        return found

    # We predict neither lemmas nor features, so UDPipe is spared that work too.
    tagger = "use_lemma=0;provide_lemma=0;use_feats=0;provide_feats=0"
    tagger += f";iterations={3 if brief else 10}"
    tokenizer, parser = ("epochs=4", "iterations=2") if brief else ("epochs=20", "")
    error = udpipe.ProcessingError()
    model = udpipe.Trainer.train(
        "morphodita_parsito",
        sentences("train"),
        udpipe.Sentences(),
        tokenizer,
        tagger,
        parser,
        error,
    )
    if error.occurred():
        raise SystemExit(error.message)
    (peers / "udpipe.model").write_bytes(model)


def load_udpipe(peers: Path) -> Callable[[str], str]:
    from ufal import udpipe

    model = udpipe.Model.load(str(peers / "udpipe.model"))

    def parse(text: str) -> str:
        return str(udpipe.Pipeline(model, "tokenize", "", "", "conllu").process(text))

    return parse


def syllable_doc(vocab: Any, blocks: list[str]) -> Any:
    """spaCy cannot segment Vietnamese, so its parser learns to chain syllables by `subtok` arcs."""
    from spacy.tokens import Doc

    tokens: list[tuple[Any, ...]] = []
    for block in blocks:
        rows = [line.split("\t") for line in block.splitlines() if not line.startswith("#")]
        last = [len(tokens) - 1]
        for row in rows:
            last.append(last[-1] + len(row[1].split()))
        for row in rows:
            *leading, final = row[1].split()
            row[4] = row[4].replace("!", "EXCL")  # spaCy reads a leading "!" as negation
            for syllable in leading:
                tokens.append((syllable, row[3], row[4], len(tokens) + 1, "subtok"))
            head, label = (last[int(row[6])], row[7]) if row[6] != "0" else (len(tokens), "ROOT")
            tokens.append((final, row[3], row[4], head, label))
    words, pos, tags, heads, deps = map(list, zip(*tokens, strict=True))
    return Doc(vocab, words=words, pos=pos, tags=tags, heads=heads, deps=deps)


def train_spacy(treebank: Path, peers: Path, brief: bool = False) -> None:
    """spaCy's own `efficiency` configuration, the one behind its small pipelines."""
    import spacy
    from spacy.cli.init_config import init_config
    from spacy.cli.train import train
    from spacy.tokens import DocBin

    vocab = spacy.blank("xx").vocab
    steps = 400 if brief else 2000
    overrides: dict[str, Any] = {"training.max_steps": steps, "training.eval_frequency": 400}
    for split in ("train", "dev"):
        blocks = read_split(treebank, split).strip().split("\n\n")
        docs = [syllable_doc(vocab, blocks[i : i + 5]) for i in range(0, len(blocks), 5)]
        DocBin(docs=docs).to_disk(peers / f"{split}.spacy")
        overrides[f"paths.{split}"] = str(peers / f"{split}.spacy")
    config = init_config(
        lang="xx", pipeline=["morphologizer", "tagger", "parser"], optimize="efficiency"
    )
    config.to_disk(peers / "spacy.cfg")
    train(peers / "spacy.cfg", peers / "spacy", overrides=overrides)


def load_spacy(peers: Path) -> Callable[[str], str]:
    import spacy

    pipeline = spacy.load(peers / "spacy" / "model-best")

    def block(sentence: Any) -> str:
        """Join `subtok` chains here: spaCy's retokenizer would slow it down."""
        tokens = list(sentence)
        finals: list[Any] = []
        numbers, forms, pending = {}, [], []
        for token in tokens:
            numbers[token.i] = len(finals) + 1
            pending.append(token.text)
            if token.dep_ != "subtok" or token.head.i != token.i + 1:
                forms.append(" ".join(pending))
                finals.append(token)
                pending = []
        return "".join(
            f"{numbers[token.i]}\t{form}\t_\t{token.pos_}\t{token.tag_}\t_\t"
            f"{0 if token.head.i == token.i else numbers[token.head.i]}\t"
            f"{token.dep_.lower()}\t_\t_\n"
            for form, token in zip(forms, finals, strict=True)
        )

    def parse(text: str) -> str:
        docs = pipeline.pipe(text.strip().split("\n\n"), batch_size=16)
        return "".join(block(sentence) + "\n" for doc in docs for sentence in doc.sents)

    return parse


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("peer", choices=["udpipe", "spacy"])
    arguments.add_argument("treebank", type=Path)
    arguments.add_argument("peers", type=Path)
    arguments.add_argument("--brief", action="store_true")
    given = arguments.parse_args()
    given.peers.mkdir(parents=True, exist_ok=True)
    if given.brief:
        (given.peers / BRIEF).touch()
    train = {"udpipe": train_udpipe, "spacy": train_spacy}[given.peer]
    train(given.treebank, given.peers, given.brief)
