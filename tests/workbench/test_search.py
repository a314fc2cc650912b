"""Search and the grammar viewer."""

import random
import unicodedata

import pytest

from tests.samples import VIETNAMESE, sentences
from tests.workbench.conftest import GOLD, Bench, varied
from vnparse.workbench.queries import search


def found(bench, *conditions):
    answer = bench.client.post(f"{bench.root}/search", json=conditions).raise_for_status().json()
    return {row["id"]: row["marked"] for row in answer["sentences"]}


def test_search_agrees_with_looking_at_every_word(gold):
    def fits(word, pattern):
        values = {"word": word.text.lower(), "tag": word.upos, "label": word.deprel}
        return pattern.items() <= values.items()

    def matching(tree, condition):
        return {
            number
            for number, word in enumerate(tree.words, 1)
            if fits(word, condition["dependent"])
            and (not condition["head"] or word.head)
            and fits(tree.words[word.head - 1], condition["head"])
        }

    def pattern(word, least):
        values = [("word", word.text.lower()), ("tag", word.upos), ("label", word.deprel)]
        return dict(chance.sample(values, chance.randint(least, 2)))

    trees, chance, sizes = sentences(VIETNAMESE), random.Random(1), set()
    arcs = [(word, tree.words[word.head - 1]) for tree in trees for word in tree.words]
    for _ in range(80):
        conditions = [
            {"dependent": pattern(word, 1), "head": pattern(head, 0), "exclude": exclude}
            for word, head in chance.sample(arcs, chance.randint(1, 2))
            for exclude in [chance.random() < 0.3]
        ]
        expected = {
            sentence: sorted(set().union(*(matching(tree, c) for c in conditions)))
            for sentence, tree in enumerate(trees, 1)
            if all(bool(matching(tree, c)) != c["exclude"] for c in conditions)
        }
        assert found(gold, *conditions) == expected
        sizes.add(len(expected))
    assert len(sizes) > 4


def test_search_follows_edits_and_stays_within_its_treebank(gold, client):
    Bench(client, "Khác").upload(GOLD)
    gold.edit(1, "set_column", word=3, column="misc", value="Gloss=book")
    for attribute in ("Gloss", "gloss=BOOK"):
        assert found(gold, {"dependent": {"attribute": attribute}}) == {1: [3]}
    gold.edit(1, "split_word", word=1, at=4)
    assert found(gold, {"dependent": {"word": "học_sinh"}}) == {5: [3]}
    gold.edit(1, "restore", number=1)
    assert found(gold, {"dependent": {"attribute": "Gloss"}}) == {}


@pytest.mark.parametrize("typed", ["hòa", "HOÀ", unicodedata.normalize("NFD", "hòa")])
def test_a_word_is_found_however_it_is_typed(bench, typed):
    bench.upload("hoà\nhoa\nhọa", format="words")
    assert found(bench, {"dependent": {"word": typed}}) == {1: [1]}


def test_query_syntax_is_only_text(gold):
    assert found(gold, {"dependent": {"word": '" OR đọc* --'}}) == {}


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ({"dependent": {"word": "rau | SÁCH"}}, {1: [3], 3: [3], 6: [1]}),
        ({"dependent": {"word": "/^học/", "tag": "NOUN|PRON"}}, {1: [1], 5: [3]}),
        ({"dependent": {"label": "/^ob/"}, "head": {"word": r"/^m\p{Latin}{2}$/"}}, {3: [3, 5]}),
        ({"dependent": {"word": "/zzz/"}}, {}),
    ],
)
def test_a_field_takes_alternatives_and_regular_expressions(gold, condition, expected):
    assert found(gold, condition) == expected


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("/(a|aa)+$/", "too slow"), ("/(/", "not a regular"), ("/(a{999}){999}/", "too often")],
)
def test_a_bad_or_slow_pattern_is_stopped_with_a_message(bench, monkeypatch, pattern, message):
    monkeypatch.setattr(search, "_PATTERN_SECONDS", 0.05)
    bench.upload(GOLD.replace("rau", "a" * 80 + "!"))
    assert message in bench.post("/search", [{"dependent": {"word": pattern}}]).json()["detail"]


def test_a_replacement_spares_what_changed_since_its_preview_and_its_undo_keeps_later_work(gold):
    wanted = {"conditions": [{"dependent": {"label": "obj"}}], "column": "deprel", "new": "iobj"}
    preview = gold.post("/replace/preview", wanted).json()
    assert (preview["words"], gold.export()) == (4, GOLD)
    gold.edit(1, "set_column", word=1, column="lemma", value="a")
    done = gold.post("/replace", wanted | {"as_of": preview["as_of"]}).json()
    assert (done["left"], list(found(gold, {"dependent": {"label": "iobj"}}))) == (1, [2, 3, 5])
    (listed,) = gold.get("/operations")["operations"]
    assert listed["description"] == "set label to iobj where label is obj"

    gold.edit(2, "set_column", word=1, column="lemma", value="b")
    gold.edit(3, "set_column", word=3, column="deprel", value="nmod")
    assert gold.post(f"/operations/{done['operation']}/undo").json()["left"] == 1
    assert [gold.column(sentence, "deprel")[2] for sentence in (2, 3, 5)] == ["obj", "nmod", "obj"]
    assert gold.column(2, "lemma")[0] == "b"


@pytest.mark.parametrize("kind", ["dig", "ltag", "pcfg"])
def test_a_tree_leads_to_all_its_sentences(bench, kind):
    bench.upload(varied(25))
    tree = bench.get("/grammar", kind=kind)["trees"][0]["text"]
    assert bench.get("/grammar/sentences", kind=kind, tree=tree)["total"] == 25


@pytest.mark.parametrize("kind", ["dig", "ltag"])
def test_the_grammar_has_a_tree_for_each_word(gold, kind):
    listed = gold.get("/grammar", kind=kind)
    words = sum(len(tree.words) for tree in sentences(VIETNAMESE))
    assert (listed["pages"], sum(tree["count"] for tree in listed["trees"])) == (1, words)


def test_an_error_shows_up_as_a_rare_tree_that_links_to_its_sentence(bench):
    bench.upload(GOLD * 2)
    assert [bench.get("/grammar", kind=k, rare=True)["total"] for k in ("dig", "pcfg")] == [0, 0]
    bench.edit(8, "set_column", word=3, column="deprel", value="nsubj")
    rare = bench.get("/grammar", rare=True)["trees"]
    assert [(tree["text"].count("nsubj"), tree["sources"]) for tree in rare] == [(2, [[8, 2]])]
