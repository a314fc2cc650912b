"""Grammars in the neural parser: LTAG parsing, constraints from a DIG, and explanations."""

import json
import math
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vnparse
from tests.samples import analysis, sentence
from vnparse.grammars import Dig
from vnparse.trees.dependencies import tree_fault

TEXT = "Học sinh đang đọc sách."
AWKWARD = "Tôi anh nó chúng ta mua bán nhà xe cho cho của vì rất đã ."


def badness(tree):
    return sum(len(word.explanation.violations) for word in tree.words)


def test_ltag_gives_the_derived_tree_the_derivation_and_typed_dependencies(command):
    record = json.loads(command("parse", f"text={TEXT}", "decoder=ltag", "format=json")[1])
    assert record["tree"] == (
        "(S (S (NP (N Học_sinh)) (VP (R đang) (VP (V đọc) (NP (N sách))))) (. .))"
    )
    assert record["derivation"]["tree"] == "(α3 (α1@0.1) (β2@0.2) (α4@0.2.2) (β5@0))"
    assert record["derivation"]["relations"] == [["arg", 3, 1], ["modR", 3, 2], ["arg", 3, 4]]
    assert record["derivation_count"] >= 1


def test_k_best_derivations_are_distinct_and_ranked(vi):
    (best,) = vi("Mẹ tôi mua rau ở chợ vào sáng nay.", decoder="ltag", k=5).sentences
    ranked = [best, *best.alternatives]
    assert len({repr(each.derivation) for each in ranked}) == 5 <= best.derivation_count
    assert [each.score for each in ranked] == sorted((e.score for e in ranked), reverse=True)
    (smallest,) = vi(best.text, decoder="ltag", prefer="fewest_nodes").sentences
    assert str(smallest.tree).count("(") <= min(str(each.tree).count("(") for each in ranked)


def test_a_users_ltag_parses_and_falls_back(vi, tmp_path):
    trees = ["(S Nom! V@ Nom! .!)", "(Nom N@)", "(V R@ V*)", ".@"]
    lines = ["vnparse-ltag 1", "start S", *(f"tree 1 _ {tree}" for tree in trees)]
    (tmp_path / "g").write_text("\n".join(lines))
    inside, outside = vi(f"{TEXT} Mưa.", decoder="ltag", grammar=tmp_path / "g").sentences
    assert str(inside.tree) == "(S (Nom (N Học_sinh)) (V (R đang) (V đọc)) (Nom (N sách)) (. .))"
    assert (outside.tree.label, outside.derivation_count) == ("S-FALLBACK", 0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:this text is in", "ignore:the constraints left")
@given(
    text=st.text("họcĐi1.,:() _\\\n*T😀", max_size=40),
    options=st.sampled_from(
        [
            {"decoder": "ltag"},
            *(
                {"decoder": decoder, "constraints": constraints, "grammar": grammar}
                for decoder in ("lattice", "eisner", "mst", "cyk")
                for constraints in ("soft", "hard")
                for grammar in ("dig", "ltag")
            ),
        ]
    ),
)
def test_any_text_gets_a_tree_under_any_grammar(vi, text, options):
    doc = vi(text, k=2, explain=True, **options)
    words = [word.text for tree in doc.sentences for word in tree.words]
    assert "".join("".join(words).split()) == "".join(text.split())
    for tree in doc.sentences:
        assert not tree_fault([word.head for word in tree.words])
        if tree.tree:
            assert [leaf.word for leaf in tree.tree.leaves()] == [word.text for word in tree.words]


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["lattice", "eisner"])
def test_hard_constraints_remove_violations_from_all_k_best(vi, decoder):
    def ranked(**options):
        (best,) = vi(AWKWARD, decoder=decoder, k=20, explain=True, **options).sentences
        return [best, *best.alternatives]

    assert max(map(badness, ranked(constraints="none", ud_rules=False))) > 1
    hard = ranked(constraints="hard")
    assert (max(map(badness, hard)), hard[0].relaxed) == (0, False)
    assert len({str(analysis(tree)) for tree in hard}) == len(hard) > 1
    assert sum(math.exp(tree.score) for tree in hard) <= 1.001
    assert max(map(badness, ranked(constraints="soft", badness=1))) <= 1


def test_hard_constraints_that_leave_no_tree_relax_and_say_so(command, tmp_path):
    grammar = Dig.extract([sentence("a/NOUN/2/nsubj b/VERB/0/root c/NOUN/2/obj")])
    (tmp_path / "g").write_text(str(grammar), encoding="utf-8")
    status, out, error = command("parse", f"text={TEXT}", "constraints=hard", "grammar=g")
    assert (status, "# relaxed = true" in out, "gave way" in error) == (0, True, True)
    _, out, error = command("parse", "text=Học sinh đọc sách", "constraints=hard", "grammar=g")
    assert ("relaxed" in out, error) == (False, "")


def test_an_edited_grammar_changes_the_parse(vi, tmp_path):
    grammar = Dig.extract([sentence("a/NOUN/2/nsubj b/VERB/0/root c/NOUN/2/obj")])
    (tmp_path / "g").write_text(str(grammar).replace("@obj", "@obl:comp"), encoding="utf-8")
    (tree,) = vi("Học sinh đọc sách", constraints="hard", grammar=tmp_path / "g").sentences
    assert [word.deprel for word in tree.words] == ["nsubj", "root", "obl:comp"]


@pytest.mark.slow
def test_explanations_in_python_json_and_conllu(vi, th, command):
    found = vi(TEXT, explain=True).sentences[0].words[2].explanation
    assert (found.tree, found.kind, found.violations) == ("NOUN@nsubj [VERB] NOUN@obj", "I", [])
    assert found.count > found.word_count >= 0
    assert th("แมวกินปลา", explain=True).sentences[0].words[1].explanation.count > 100
    by_ltag = vi(TEXT, explain=True, decoder="ltag").sentences[0].words[2].explanation
    assert (by_ltag.tree, by_ltag.kind) == ("(S NP↓ (VP V◇ NP↓))", "spine")
    record = json.loads(command("parse", f"text={TEXT}", "explain=true", "format=json")[1])
    assert record["words"][2]["explanation"]["count"] == found.count
    assert f"Tree={found.tree}|" in command("parse", f"text={TEXT}", "explain=true")[1]


def test_drawn_explanations_keep_text_as_text(vi):
    tags, page = set(), HTMLParser()
    page.handle_starttag = lambda tag, _: tags.add(tag)
    page.feed(html := vi("Tôi đọc <script> và <img>.", explain=True)._repr_html_())
    assert "with this word" in html
    assert not tags & {"script", "img"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"decoder": "ltag"}, "no LTAG supertagger"),
        ({"prefer": "fewest_nodes"}, "needs decoder=ltag"),
        ({"badness": 1, "constraints": "none"}, "badness= needs"),
    ],
)
def test_options_that_cannot_work_are_refused(th, options, cause):
    with pytest.raises(vnparse.InputError, match=cause):
        th("แมว", **options)
