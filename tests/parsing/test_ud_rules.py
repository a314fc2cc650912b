"""UD's rules as a mask. The official validator is the judge."""

import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.decoders.enumeration import trees
from tests.samples import conllu, sentence
from vnparse import Arc, Token, Word
from vnparse.decoders.labelling import best_labelling
from vnparse.evaluation.validity import ud_errors
from vnparse.models.config import Inventory
from vnparse.parsing.ud_rules import _table, badly_crossing, ud_rules_for
from vnparse.trees.dependencies import lifted
from vnparse.trees.document import laid_out

CPU = torch.device("cpu")
TAGS = _table().tags
# The treebanks have no `goeswith`, whose rules concern lemmas and spaces.
LABELS = [*sorted(set(_table().relations) - {"goeswith"}), "nsubj:pass", "nsubj:outer"]
JUMBLES = {
    "vi": "Tôi anh nó chúng ta mua bán nhà xe cho cho của vì rất đã .\n( và , của ) là , bị tôi nó",
    "th": "เขาฉันคุณของที่จะกินเป็นได้แมว\nสามตัวคนที่และ ( จะ ) ได้คนเขากินปลาข้าวน้ำ",
}


def inventory(tags, labels):
    return Inventory(upos=tags, xpos=[], labels=labels, root_labels=[], inner_labels=[])


def as_sentence(heads, tags, labels):
    rows = enumerate(zip(heads, tags.tolist(), labels.tolist(), strict=True))
    return laid_out(
        Word("x", 0, 0, TAGS[tag], None, (head + 1) * (head != word), LABELS[label])
        for word, (head, tag, label) in rows
    )


@pytest.mark.slow
@settings(max_examples=80)
@given(st.integers(0, 10**6), st.integers(1, 6))
def test_any_scores_give_a_valid_tree_and_a_valid_tree_is_left_alone(seed, size):
    torch.manual_seed(seed)
    order, heads = torch.randperm(size).tolist(), [0] * size
    for place, word in enumerate(order[1:], 1):
        heads[word] = order[torch.randint(place, ())] + 1
    heads = [head - 1 if head else word for word, head in enumerate(lifted(heads))]
    tags, labels = torch.randn(size, len(TAGS)), torch.randn(size, len(LABELS))
    labels[:, [LABELS.index(name) for name in ("nsubj", "nsubj:pass", "obj", "punct")]] += 1
    is_root = torch.tensor(heads) == torch.arange(size)
    labels[is_root[:, None] != (torch.arange(len(LABELS)) == LABELS.index("root"))] = -torch.inf
    rules = ud_rules_for(inventory(TAGS, LABELS), CPU).labelling
    kernel, tensors = (
        best_labelling(torch.tensor(heads), torch.tensor([size]), size, tags, labels, rules, way)
        for way in (True, False)
    )
    torch.testing.assert_close(kernel, tensors)
    ruled, free = as_sentence(heads, *kernel), as_sentence(heads, tags.argmax(1), labels.argmax(1))
    ruled_errors, free_errors = ud_errors([ruled, free])
    assert not ruled_errors
    assert (ruled == free) == (not free_errors)


def test_punctuation_crosses_badly_just_where_the_validator_says_so():
    every = list(trees(5, False))[::5]
    found = badly_crossing(torch.tensor([[*heads, -1] for heads in every]))
    assert not found[:, -1].any()
    for number, (heads, own) in enumerate(zip(every, found.tolist(), strict=True)):
        mark = number % 5
        if heads[mark] != mark:
            labels = torch.full((5,), LABELS.index("dep"))
            labels[mark] = LABELS.index("punct")
            (errors,) = ud_errors([as_sentence(heads, torch.zeros(5, dtype=torch.long), labels)])
            assert own[mark] == any("nonproj" in name for name in errors)


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["lattice", "eisner", "mst"])
@pytest.mark.parametrize("name", JUMBLES)
def test_jumbled_words_get_valid_trees_unless_the_rules_are_off(request, name, decoder):
    def errors(**options):
        doc = request.getfixturevalue(name)(JUMBLES[name], input_format="lines", **options)
        return set().union(*ud_errors([s for b in doc.sentences for s in (b, *b.alternatives)]))

    assert not errors(decoder=decoder, k=1 if decoder == "mst" else 20)
    assert errors(decoder=decoder, k=20, ud_rules=False, constraints="none")


def test_a_list_marker_obeys_them_too(vi):
    doc = vi("a) Tôi đọc sách.\n\nĐiều 5. Tôi đọc sách.\n\n(ii) Tôi đọc.\n\n- Tôi đọc.")
    assert ud_errors(doc.sentences) == [set()] * len(doc.sentences)


def test_under_mst_a_mark_crosses_an_arc_only_if_the_user_leaves_it_no_choice(vi):
    crossing = [Arc((0, 3), (6, 9)), Arc((6, 9), None)]
    others = [Arc((4, 5), head) for head in ((0, 3), (6, 9))]
    text = "Tôi , đọc sách"
    (free,) = vi(text, decoder="mst", require=crossing).sentences
    (forced,) = vi(text, decoder="mst", require=crossing, forbid=others).sentences
    assert (ud_errors([free]), forced.words[1].head) == ([set()], 4)


def test_what_the_user_requires_wins(vi):
    verb, subjects = (7, 10), [(0, 3), (4, 6)]
    required = [Arc(word, verb, "nsubj") for word in subjects] + [Token(11, 15, "VERB", "det")]
    (tree,) = vi("Tôi nó đọc sách", require=required).sentences
    assert ud_errors([tree]) == [{"too-many-subjects", "rel-upos-det"}]


def test_labels_suit_the_tags_that_the_input_keeps(vi):
    given = conllu([sentence("Tôi/PUNCT/3/dep đang/VERB/3/dep đọc/VERB/0/root")])
    (tree,) = vi(given, input_format="conllu", keep_tags=True).sentences
    assert [word.upos for word in tree.words] == ["PUNCT", "VERB", "VERB"]
    assert ud_errors([tree]) == [set()]


@pytest.mark.parametrize(
    "labels", [["root", "sub", "dob", "nmod", "vmod", "det", "punct"], ["ROOT", "SUBJ"], [None]]
)
def test_other_schemes_have_no_such_rules(labels):
    assert ud_rules_for(inventory(TAGS, labels), CPU) is None
