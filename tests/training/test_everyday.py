from itertools import pairwise
from random import Random

import pytest

from tests.samples import THAI, VIETNAMESE, sentences
from vnparse.evaluation.inputs import unaccented
from vnparse.evaluation.validity import ud_errors
from vnparse.models.spans import SpanTable
from vnparse.models.storage import load_model
from vnparse.text.language import load_language
from vnparse.text.units import UnitTokenizer
from vnparse.training.data.everyday import everyday_trees, is_model_labelled, with_everyday
from vnparse.training.data.treebank import Splits
from vnparse.training.data.word_lists import DICTIONARY_TAGS, with_dictionary_tags
from vnparse.training.examples.confusions import Confusions
from vnparse.training.examples.sentence_ends import running_batches
from vnparse.training.examples.substitution import Substitutes

TH = UnitTokenizer(load_language("th"))


@pytest.mark.slow
@pytest.mark.parametrize(("language", "least"), [("vi", 4000), ("th", 2000)])
def test_the_model_labelled_trees_are_valid_at_level_3(language, least):
    trees = everyday_trees(language, "train") + everyday_trees(language, "dev")
    assert len({tree.identifier(0) for tree in trees}) == len(trees) >= least
    assert all(map(is_model_labelled, trees))
    # scripts/recipes/label_trees.py checks every tree, which is slow.
    assert not any(ud_errors(trees[::12]))


@pytest.mark.slow
def test_the_dev_part_is_never_trained_on_and_small_shares_lie_within_large_ones():
    gold = Splits(sentences(THAI), [], [])
    half, whole = (with_everyday(gold, gold.train, "th", share) for share in (0.5, 1))
    assert {s.text for s in whole.train}.isdisjoint(s.text for s in whole.dev)
    assert [s.text for s in half.train] == [s.text for s in whole.train[: len(half.train)]]
    assert len(whole.dev) == len(everyday_trees("th", "dev"))


def test_running_text_marks_the_last_unit_of_each_sentence():
    known = ["แมว กิน ปลา", "ฝนตกไหม", "ไปกันเถอะ"]
    texts = [text for batch in running_batches(known, 300, 200, TH, Random(0)) for text in batch]
    assert sum(len(text.units) for text in texts) >= 300
    for text in texts:
        bounds = [0, *(text.ends + 1), len(text.units)]
        found = ["".join(text.units.texts[a:b]) for a, b in pairwise(bounds)]
        assert set(found) == {sentence.replace(" ", "") for sentence in known}


def test_a_dictionarys_tags_become_columns_and_its_new_words_rows(tmp_path):
    (tmp_path / "tags.tsv").write_text("แมว\tnoun\nขุฃฅุ\tverb adj\n", encoding="utf-8")
    model = load_model("th")
    plain = SpanTable.of(model.lexicon.hashes, model.lexicon.values[1:, :3])
    grown = with_dictionary_tags(plain, tmp_path / "tags.tsv", TH)
    rows = grown.values[grown.rows(model.word_hashes(["แมว", "ขุฃฅุ", "ปลา"], TH)), 3:]
    marked = [[DICTIONARY_TAGS[column] for column in row.nonzero()[:, 0]] for row in rows]
    assert marked == [["noun"], ["verb", "adj"], []]
    assert len(grown.hashes) == len(plain.hashes) + 1
    assert with_dictionary_tags(grown, tmp_path / "tags.tsv", TH).values.shape == grown.values.shape


def test_confusion_changes_the_diacritics_of_about_one_syllable_in_nine_and_nothing_else():
    trees, random = everyday_trees("vi", "dev"), Random(0)
    confusions = Confusions(trees)
    changed = []
    for tree in trees:
        confused = confusions(tree, random)
        for old, new in zip(tree.words, confused.words, strict=True):
            assert unaccented(old.text).lower() == unaccented(new.text).lower()
            assert (old.head, old.deprel, old.upos) == (new.head, new.deprel, new.upos)
            syllables = zip(old.text.split(), new.text.split(), strict=True)
            changed += [before != after for before, after in syllables if before.isalpha()]
    assert 0.08 < sum(changed) / len(changed) < 0.14


def test_substitution_changes_words_of_the_same_tag_and_keeps_the_tree(tmp_path):
    (tmp_path / "tags.tsv").write_text("thuồng luồng\tnoun\nhay ho\tadj verb\n", encoding="utf-8")
    trees = sentences(VIETNAMESE)
    substitutes = Substitutes(tmp_path / "tags.tsv", trees, spaced=True)
    pairs = [
        pair
        for tree in trees
        for pair in zip(tree.words, substitutes(tree, 1, Random(0)).words, strict=True)
    ]
    assert {(old.upos, new.text.lower()) for old, new in pairs if old.text != new.text} == {
        ("NOUN", "thuồng luồng")
    }
    assert all((old.head, old.deprel) == (new.head, new.deprel) for old, new in pairs)
