"""A parsed sentence makes its words only when they are read, and nobody can tell."""

import copy
import pickle
from dataclasses import asdict, replace

import pytest

from vnparse.trees.document import unread_columns

TEXT = "Học sinh ko đọc sách,  báo. Tôi ở nha\u0300 (một mình)."


@pytest.mark.parametrize("confidence", [False, True])
@pytest.mark.parametrize("options", [{}, {"k": 2}, {"tree": False}])
def test_columns_are_written_as_their_words_would_be(vi, options, confidence):
    doc = vi(TEXT, **options)
    written = doc.to_conllu(confidence=confidence), doc[0].underscored(), len(doc[0])
    assert all(map(unread_columns, doc))
    for sentence in doc:
        assert all(analysis.words for analysis in (sentence, *sentence.alternatives))
    assert not any(map(unread_columns, doc))
    assert (doc.to_conllu(confidence=confidence), doc[0].underscored(), len(doc[0])) == written


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, replace, lambda own: pickle.loads(pickle.dumps(own))]
)
def test_an_unread_sentence_is_copied_and_compared_by_its_words(vi, copied):
    other = copied(vi(TEXT)[0])
    assert other == vi(TEXT)[0]
    assert asdict(other) == asdict(vi(TEXT)[0])
    assert other[0].parent.text == "đọc"


def test_changes_to_the_words_are_kept_and_written(vi):
    doc = vi(TEXT)
    doc[0].words[0].lemma = "học"
    doc[1].words = []
    assert doc[0].words is doc[0].words
    assert "\tHọc sinh\thọc\t" in doc.to_conllu()
    assert len(doc.words) == len(doc[0])
