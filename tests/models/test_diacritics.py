import itertools

import pytest
import torch

import vnparse
from vnparse.models.diacritics import EDGE, Restorer
from vnparse.text.language import load_language
from vnparse.text.units import UnitTokenizer
from vnparse.training.diacritics import accuracy, lines_of, train_restorer

TOKENIZER = UnitTokenizer(load_language("vi"))
TEXT = ["Bà bán cá.", "Ba bạn có cà phê.", "Cả bàn có cá.", "Bà có ba bàn."] * 3


@pytest.fixture(scope="module")
def lines():
    return list(lines_of(TEXT, 1, TOKENIZER))


@pytest.fixture(scope="module")
def restorer(lines, tmp_path_factory):
    return train_restorer(lines, lines, 3000, 1000, tmp_path_factory.mktemp("run") / "last.ckpt")


def test_a_restorer_learns_its_text_and_survives_storing(restorer, lines):
    stored = Restorer.from_bytes(restorer.to_bytes())
    assert torch.equal(stored.trigrams.keys, restorer.trigrams.keys)
    assert accuracy(stored, lines) == 1


def test_the_probabilities_after_a_context_sum_to_one(restorer):
    first, second = (torch.tensor([restorer.numbers[word]]) for word in ("bà", "có"))
    scores = restorer.trigrams(first, second, torch.arange(len(restorer.spellings)))
    assert scores.exp().sum() == pytest.approx(1, abs=0.1)  # the table rounds to an eighth of a nat


def test_viterbi_finds_the_path_that_enumeration_does(restorer):
    generator = torch.Generator().manual_seed(0)
    spellings = torch.randint(2, len(restorer.spellings), (1, 4, 4), generator=generator)
    scores = torch.randn(1, 4, 4, generator=generator)

    def total(path):
        chosen = torch.tensor([EDGE, EDGE, *spellings[0, range(4), path], EDGE])
        return restorer.trigrams(*chosen.unfold(0, 3, 1).T).sum() + scores[0, range(4), path].sum()

    best = max(map(list, itertools.product(range(4), repeat=4)), key=total)
    found = restorer._viterbi(spellings, scores, torch.tensor([4]))
    assert found.tolist() == [spellings[0, range(4), best].tolist()]


def test_a_damaged_restorer_is_named(restorer):
    with pytest.raises(vnparse.InputError, match="damaged"):
        Restorer.from_bytes(restorer.to_bytes()[:-10])


def norms(doc):
    return " ".join(word.norm for word in doc.words)


def test_text_without_diacritics_parses_as_its_restored_spelling(vi):
    typed, meant = "Hom nay TOI khong di hoc duoc.", "Hôm nay TÔI không đi học được."
    found, clean = vi(typed), vi(meant)
    assert " ".join(word.text for word in found.words) == typed.replace(".", " .")
    assert [(w.norm, w.head, w.deprel) for w in found.words] == [
        (w.text, w.head, w.deprel) for w in clean.words
    ]
    assert norms(vi(typed, diacritics=False)) == typed.replace(".", " .")


@pytest.mark.parametrize(
    "text", ["Please download the latest version", "Ban Kinh doanh\nHôm nay họp lúc ba giờ", "ba"]
)
def test_english_and_short_lines_in_accented_text_are_left_alone(vi, text):
    assert norms(vi(text)) == " ".join(text.split())


def test_a_dictionary_matches_the_typed_and_the_restored_spelling(vi):
    for entry in ("toi khong", "tôi không"):
        doc = vi("hom nay toi khong di hoc", dictionary=[entry], dictionary_mode="force")
        assert "toi khong" in [word.text for word in doc.words]
