import json
import math

import nltk
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vnparse
from tests.samples import analysis
from vnparse.trees.phrases import spans_of

TEXT = "Học sinh đang đọc sách."
FLAT = "vnparse-pcfg 1\n1 _ <start> -> S\n1 _ S -> [N] [R] VP [.]\n1 _ VP -> [V] [N]\n"


def test_brackets_work_out_of_the_box(command):
    assert command("parse", f"text={TEXT}", "format=brackets")[1] == (
        "(S (NP-SUB (N Học_sinh)) (VP (R đang) (V đọc) (NP-DOB (N sách))) (. .))\n"
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:this text is in", "ignore:the constraints left")
@given(
    text=st.text("họcĐi1.,:() _\\\n*T😀", max_size=40),
    options=st.sampled_from(
        [
            {"decoder": "pcfg"},
            *({"decoder": "cyk", "constraints": c} for c in ("none", "soft", "hard")),
        ]
    ),
)
def test_any_text_gives_phrase_trees_over_the_words_of_its_dependency_trees(vi, text, options):
    without = vi(text, constraints="none" if options.get("constraints") == "none" else None)
    for sentence, plain in zip(vi(text, k=2, **options).sentences, without.sentences, strict=True):
        assert analysis(sentence) == analysis(plain)
        assert [leaf.word for leaf in sentence.tree.leaves()] == [word.text for word in plain.words]
        assert len(nltk.Tree.fromstring(str(sentence.tree)).leaves()) == len(plain.words)


@pytest.mark.parametrize("decoder", ["cyk", "pcfg"])
def test_k_best_phrase_trees_are_distinct_ranked_probabilities(command, decoder):
    record = json.loads(
        command("parse", f"text={TEXT}", f"decoder={decoder}", "k=5", "format=json")[1]
    )
    ranked = [record, *record["alternatives"]]
    scores = [each["score"] for each in ranked]
    assert len({each["tree"] for each in ranked}) == 5
    assert scores == sorted(scores, reverse=True)
    assert 0.3 < sum(map(math.exp, scores)) <= 1.001
    assert ("log_probability" in record) == (decoder == "pcfg")


def test_batching_does_not_change_phrase_trees(vi):
    texts = [TEXT, "Mưa.", "Tôi đi học, " * 12]
    together = [doc.sentences[0].tree for doc in vi.pipe(texts, decoder="cyk")]
    assert together == [vi(text, decoder="cyk").sentences[0].tree for text in texts]


def test_a_users_grammar_parses_restricts_and_falls_back(vi, tmp_path):
    (tmp_path / "g").write_text(FLAT)
    inside, outside = vi(f"{TEXT} Mưa to.", decoder="pcfg", grammar=tmp_path / "g").sentences
    assert str(inside.tree) == "(S (N Học_sinh) (R đang) (VP (V đọc) (N sách)) (. .))"
    assert (inside.log_probability, outside.log_probability) == (0, None)
    assert outside.tree.label == "S-FALLBACK"
    restricted = vi(TEXT, decoder="cyk", constraints="hard", grammar=tmp_path / "g").sentences[0]
    assert set(spans_of(restricted.tree)) <= {(0, 4), (2, 3)}


def test_an_extracted_grammar_parses_given_tags(command, tmp_path):
    tree = "(S (AP (A Học_sinh)) (XP (T đi)))\n"
    (tmp_path / "a.prd").write_text(tree, encoding="utf-8")
    assert command("grammar", "kind=pcfg", "input=a.prd", "output=out")[0] == 0
    keys = ["decoder=pcfg", "grammar=out/grammar.pcfg", "keep_tags=true", "format=brackets"]
    assert command("parse", "input=a.prd", *keys)[1] == tree


def test_html_draws_the_phrase_tree(vi):
    assert ">NP-SUB<" in vi(TEXT, decoder="cyk")._repr_html_()


def test_options_that_cannot_work_are_refused(vi, th):
    with pytest.raises(vnparse.InputError, match="without phrase trees"):
        th("แมว", decoder="cyk")
    with pytest.raises(vnparse.InputError, match="needs decoder=pcfg"):
        vi(TEXT, grammar="pcfg")
