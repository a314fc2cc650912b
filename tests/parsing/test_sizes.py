import pytest
import torch

from tests.parsing.test_invariants import check_trees
from tests.samples import structure
from vnparse import InputError
from vnparse.formats import paragraphs
from vnparse.parsing.engine import Engine

pytestmark = pytest.mark.slow

TEXT = "Mẹ tôi mua rau ở chợ. Học sinh đang đọc sách. Trời mưa rất to. "


@pytest.mark.parametrize("decoder", ["lattice", "mst", "cyk"])
def test_a_sentence_of_600_words_is_parsed_whole(vi, decoder):
    doc = vi("tôi mua rau ở chợ , " * 100, input_format="lines", decoder=decoder)
    check_trees(doc)
    assert [len(sentence.words) for sentence in doc.sentences] == [600]


def test_endless_text_is_cut_and_marked(vi, th):
    for doc in (vi("tôi đi chợ " * 250), th("กรุงเทพ" * 200), vi("a" * 50_000)):
        check_trees(doc)
        assert len(doc.sentences) > 1
        assert doc.sentences[0].cut_short
        assert not doc.sentences[-1].cut_short


def test_reading_a_long_paragraph_in_stretches_changes_nothing(vi, monkeypatch):
    whole = vi(TEXT * 120)
    monkeypatch.setattr(paragraphs, "STRETCH", 2500)
    found = vi(TEXT * 120)
    assert [(s.start, s.text, s.cut_short) for s in found.sentences] == [
        (s.start, s.text, False) for s in whole.sentences
    ]


@pytest.mark.parametrize(
    ("text", "options", "key", "needed"),
    [
        ("Tôi đi chợ", {"input_format": "lines"}, "max_units", 3),
        ("abcdef", {"input_format": "words"}, "max_token_length", 6),
        ("(S (NP (N mưa)))", {"input_format": "brackets"}, "max_depth", 3),
        ("Tôi đi chợ", {"decoder": "cyk"}, "max_phrase_words", 3),
        ("Tôi đi chợ", {"k": 4}, "max_k", 4),
    ],
)
def test_each_limit_names_the_key_that_raises_it(vi, text, options, key, needed):
    with pytest.raises(InputError, match=f"raise {key}"):
        vi(text, **options, **{key: needed - 1})
    assert vi(text, **options, **{key: needed}).sentences


def test_a_batch_that_runs_out_of_memory_is_retried_smaller(vi, monkeypatch):
    expected, parse, room = structure(vi(TEXT * 3)), Engine.parse, 2

    def cramped(engine, instances):
        if len(instances) > room:
            raise torch.OutOfMemoryError
        return parse(engine, instances)

    monkeypatch.setattr(Engine, "parse", cramped)
    assert structure(vi(TEXT * 3)) == expected
    room = 0
    with pytest.raises(InputError, match=r"text:1: .* does not fit"):
        vi(TEXT)


def test_batch_size_bounds_the_units_of_a_batch_and_changes_no_result(vi, monkeypatch):
    expected, parse, sizes = structure(vi(TEXT * 3)), Engine.parse, []

    def watched(engine, instances):
        sizes.append(sum(len(instance.units) for instance in instances))
        return parse(engine, instances)

    monkeypatch.setattr(Engine, "parse", watched)
    assert structure(vi(TEXT * 3, batch_size=16)) == expected
    assert 8 < max(sizes) <= 16 < sum(sizes)
