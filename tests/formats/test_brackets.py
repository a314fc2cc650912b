import warnings

import nltk
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import phrase
from vnparse import InputError, Phrase
from vnparse.files import split_lines
from vnparse.formats.brackets import BracketReader
from vnparse.trees.phrases import from_spans, spans_of
from vnparse.trees.scheme import load_scheme

PLAIN = "(S (NP-SUB (N-H Giáo_viên)) (VP (V-H đến)) (. .))"


def read(text, **options):
    """The line and written form of each tree, the warnings, and the summary."""
    reader = BracketReader(load_scheme("viettreebank"), **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trees = {line: str(tree) for line, tree in reader.trees(split_lines(text), "f")}
    return trees, [str(warning.message) for warning in caught], reader.summary()


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "<s id=12>\n(S (NP-SUB (N-H Giáo viên))\n(VP (V-H đến))\n\n\t(. .))\n</s>\n",
        f"<s>{PLAIN}</s>",
        "\ufeff((S(NP-SUB(N-H _Giáo_viên_))(VP(V-H đến))(. .)))\r\n",
        "( (S (NP-SUB (N-H Gia\u0301o_viên))\n    (VP (V-H đến))\n    (. .)) )\n",
    ],
)
def test_every_way_of_writing_a_tree_reads_the_same(text):
    trees, problems, _ = read(text)
    assert (list(trees.values()), problems) == ([PLAIN], [])


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        ("(S (NP (N a)) (VP (V b))", "never closed"),
        ("(S (NP (N a))) (. .))", "too many"),
        ("((S (N a)) (S (N b)))", "2 roots"),
        ("(S (N a)) (S (N b))", "2 roots"),
        ("(S (N-HMèo) (V b))", "has no word"),
        ("(S (N-HHọc sinh) (V b))", "glued"),
        ("(S a (V b))", "has no tag"),
        ("(S (NP *T*))", "no words"),
        ("(S " * 600 + "a" + ")" * 600, "nest"),
    ],
)
@pytest.mark.parametrize("frame", ["{}\n", "<s>{}</s>\n", "<s>{}\n"])
def test_a_damaged_tree_is_reported_and_its_neighbours_survive(damaged, cause, frame):
    text = "".join(map(frame.format, (PLAIN, damaged, PLAIN)))
    trees, (problem,), summary = read(text)
    assert trees == {1: PLAIN, 3: PLAIN}
    assert problem.startswith("f:2: ")
    assert cause in problem
    assert summary == "Read 2 trees; skipped 1 damaged."
    with pytest.raises(InputError, match=f"f:2: .*{cause}"):
        read(text, strict=True)


def test_a_misspelt_label_is_read_with_a_warning():
    trees, problems, _ = read(f"{PLAIN}\n(S (NPSUB (N-H Cá)) (S phó) (LBKT LBKT) (- -))")
    assert (len(trees), problems) == (2, ["f:2: unknown label 'NPSUB'"])


def test_a_file_with_no_sound_tree_is_an_error():
    with pytest.raises(InputError, match="are these brackets"):
        read("Đây là văn bản.\n")


pieces = st.sampled_from(
    ["(", ")", "_", "\\", "-", "LRB", "US", "&#40;", "<s>", "</s>", "ế", "a b"]
)
words = st.lists(pieces, min_size=1, max_size=5).map("".join)
trees = st.recursive(
    st.builds(Phrase, st.sampled_from(["N-H", "-", '"']), word=words),
    lambda inner: st.builds(
        Phrase, st.sampled_from(["S", "NP-SUB-1"]), st.lists(inner, min_size=1, max_size=3)
    ),
    max_leaves=8,
)


@given(trees)
def test_written_trees_read_back_unchanged_and_load_in_nltk(tree):
    assert phrase(str(tree)) == tree
    assert [tag for _, tag in nltk.Tree.fromstring(str(tree)).pos()] == [
        leaf.label for leaf in tree.leaves()
    ]


@given(trees)
def test_a_tree_is_rebuilt_from_its_spans(tree):
    assert from_spans(tree.leaves(), spans_of(tree).items()) == tree
