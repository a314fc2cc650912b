import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from random import Random

import pytest
import torch

from tests.samples import VIETNAMESE, sentences, write_treebank
from vnparse import InputError
from vnparse.cli.configuration import configured
from vnparse.formats.conll import write_conllx
from vnparse.models.spans import span_hashes
from vnparse.text.language import load_language
from vnparse.text.units import KEY, UnitTokenizer
from vnparse.training.data.sources import find_treebank
from vnparse.training.data.treebank import read_split
from vnparse.training.examples.augment import variants
from vnparse.training.initialisation.lexicon import build_lexicon
from vnparse.training.settings import Augmentation, Download, settings_from
from vnparse.trees.dependencies import tree_fault


def test_a_treebank_is_downloaded_once_and_checked(tmp_path, monkeypatch):
    monkeypatch.delenv("VNPARSE_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")
    served = write_treebank(tmp_path / "served", VIETNAMESE)
    checksums = {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in served.iterdir()
    }
    data = settings_from(configured("train", ["+experiment=vtb"], ())).data
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        for wrong, cause in (("tiny-dev.conllu", "checksum"), ("absent.conllu", "404")):
            data.download = Download(url=url, sha256={wrong: "0"})
            with pytest.raises(InputError, match=cause):
                find_treebank(data)
        assert not (tmp_path / "cache").exists()
        data.download = Download(url=url, sha256=checksums)
        find_treebank(data)
        server.shutdown()
    assert len(read_split(find_treebank(data), "dev")) == 7


def test_underscores_in_conllx_words_become_spaces(tmp_path):
    (tmp_path / "train.conll").write_text(
        "".join(write_conllx(sentences(VIETNAMESE))), encoding="utf-8"
    )
    assert read_split(tmp_path, "train")[0].text == "Học sinh đọc sách ."


def test_augmented_sentences_are_trees_and_use_each_sentence_once():
    shares = Augmentation(join=0.6, retype=0.5, lower=0.3, upper=0.3, unpunctuated=0.5)
    gold = sentences(VIETNAMESE) * 20
    varied = list(variants(gold, load_language("vi"), shares, Random(0)))
    assert sum(1 + len(variant.seams) for variant in varied) == len(gold) > len(varied)
    assert not any(tree_fault([word.head for word in v.sentence.words]) for v in varied)
    assert gold == sentences(VIETNAMESE) * 20


def test_a_lexicon_groups_words_by_use_and_leaves_out_held_out_text():
    tokenizer, random = UnitTokenizer(load_language("vi")), Random(0)
    nouns, verbs = ["học sinh", "giáo viên", "mẹ"], ["chạy", "nghỉ ngơi", "hát"]
    corpus = [
        f"Hôm nay {random.choice(nouns)} đang {random.choice(verbs)} ở nhà." for _ in range(300)
    ]
    secret = "một hai ba bốn năm sáu bảy tám chín mười"
    lexicon = build_lexicon(
        corpus + [secret] * 20, [*nouns, *verbs, "xa lạ"], [secret], tokenizer, 500, 8
    )

    def values(word):
        keys = torch.from_numpy(tokenizer.tokenize(word).features[:, KEY])
        return lexicon.values[lexicon.rows(span_hashes(keys, len(keys))[0, -1:])][0].float()

    def similarity(first, second):
        return torch.cosine_similarity(values(first)[-8:], values(second)[-8:], 0)

    assert similarity("học sinh", "mẹ") > 0.9 > similarity("học sinh", "nghỉ ngơi")
    assert values("xa lạ")[0] > 0 == values("hôm nay")[0]
    assert not values("tám").any()
