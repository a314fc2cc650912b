import math

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tests.decoders.enumeration import paths, trees
from tests.samples import VIETNAMESE, conllu, sentence, sentences
from vnparse import InputError, Word
from vnparse.decoders import Lattice
from vnparse.decoders.frames import framed_trees
from vnparse.grammars import Dig
from vnparse.grammars.tensors import DigTensors

# The thesis's example
RICE = sentence(
    "I/PRON/2/nsubj ate/VERB/0/root boiled/ADJ/4/amod rice/NOUN/2/obj with/ADP/2/obl "
    "my/DET/7/det friend/NOUN/5/obj"
)


def test_algorithm_1_gives_the_three_types_of_tree():
    assert [(str(tree), tree.kind) for tree in Dig.extract([RICE]).trees_of(RICE.words)] == [
        ("[PRON]", "I"),
        ("PRON@nsubj [VERB] NOUN@obj", "I"),
        ("([ADJ])@amod NOUN", "II"),
        ("[NOUN]", "I"),
        ("VERB ([ADP] NOUN@obj)@obl", "III"),
        ("([DET])@det NOUN", "II"),
        ("[NOUN]", "I"),
    ]


def test_positions_relax_to_left_and_right():
    pair = ["a/V/0/root b/N/1/obj c/P/1/iobj", "a/V/0/root c/P/1/iobj b/N/1/obj"]
    grammar = Dig.extract(map(sentence, pair))
    assert [entry.count for tree, entry in grammar.trees.items() if tree.tag == "V"] == [2]


def test_a_words_trees_back_off_to_those_of_its_tag():
    grammar = Dig.extract(sentences(VIETNAMESE))
    verbs = [tree for tree in grammar.trees if tree.tag == "VERB"]
    for word in ("đọc", "unseen"):
        assert sum(grammar.probability(tree, word) for tree in verbs) == pytest.approx(1)
    own = verbs[0]
    assert grammar.probability(own, "Đọc") > grammar.probability(own, "x") == 0.6


def test_two_subjects_violate_a_frame_though_each_arc_is_licensed():
    twice = sentence("I/PRON/3/nsubj you/PRON/3/nsubj ate/VERB/0/root rice/NOUN/3/obj")
    assert [found.violations for found in Dig.extract([RICE]).explain(twice.words)] == [
        *([], [], ["no VERB has the frame [nsubj nsubj _ obj]"], []),
    ]


def test_the_file_names_its_sources_and_loads_after_editing(command, tmp_path):
    text = conllu(sentences(VIETNAMESE)).replace("sent_id = ", "sent_id = s")
    (tmp_path / "a.conllu").write_text(text, encoding="utf-8")
    assert command("grammar", "kind=dig", "input=a.conllu", "output=out")[0] == 0
    path = tmp_path / "out/grammar.dig"
    written = path.read_text(encoding="utf-8")
    assert "tree\t3\t0.6\tNOUN@nsubj [VERB] NOUN@obj\nword\t1\t1\tđọc\ts1\n" in written
    assert str(Dig.load(path)) == written
    path.write_text(written + "tree 2 _ NOUN ([ADJ])@amod\n", encoding="utf-16", newline="\r\n")
    assert "NOUN ([ADJ])@amod" in map(str, Dig.load(path).trees)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vnparse-dig 2", "format 2; upgrade"),
        ("vnparse-dig 1\ntree 1 _ [A] [B]", "g:2: .* is not a tree"),
        ("vnparse-dig 1\ntree -1 _ [A]", "g:2: the count"),
        ("vnparse-dig 1\nword 1 _ a", "g:2: expected"),
        ("vnparse-dig 1\ntree 1 _ [A] B@obj", "g:2: 'obj' is not listed"),
        ("vnparse-dig 1", "has no trees"),
    ],
)
def test_a_broken_file_names_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        Dig._read(text.splitlines(), "g")


TAGS, LABELS = ["N", "V"], ["nsubj", "obj", "mod"]
SMALL = Dig.extract(
    map(sentence, ["a/N/2/nsubj b/V/0/root c/N/2/obj d/N/3/mod", "a/V/0/root b/V/1/mod"])
)
SPANS = [(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)]


def analyses(arcs, labels, tags, frames, tensors):
    """(heads over the lattice, score, badness) of every labelled tree of every path."""
    for path in paths(SPANS, 4):
        for tree in trees(len(path), True):
            heads = dict(zip(path, (path[head] for head in tree), strict=True))
            choices = [range(3) if word != head else [0] for word, head in heads.items()]
            for chosen in torch.cartesian_prod(*map(torch.tensor, choices)).view(-1, len(path)):
                words = [
                    Word("x", 0, 0, TAGS[tags[word]], None, (head + 1) * (head != n), LABELS[label])
                    for n, (word, head, label) in enumerate(zip(path, tree, chosen, strict=True))
                ]
                score = 0
                for word, label, own in zip(path, chosen, SMALL.trees_of(words), strict=True):
                    row = labels[word][heads[word]]
                    score += arcs[word][heads[word]] + (row[label] - max(row)) * (
                        word != heads[word]
                    )
                    score += frames[word][tensors.numbers.get(own.frame, -1)]
                badness = sum(len(found.violations) for found in SMALL.explain(words))
                yield tuple(heads.get(word, -1) for word in range(6)), score, badness


@pytest.mark.slow
@pytest.mark.parametrize("bound", [None, 0, 1])
@pytest.mark.parametrize("seed", range(5))
def test_the_frame_decoder_agrees_with_enumeration(seed, bound):
    torch.manual_seed(seed)
    tensors, tags = DigTensors(SMALL, TAGS, LABELS), torch.randint(2, (6,))
    arcs, labels = torch.randn(6, 6), torch.randn(6, 6, 3)
    frames = torch.randn(6, len(tensors.frames) + 1)
    every = list(analyses(*(x.tolist() for x in (arcs, labels, tags, frames)), tensors))
    least = min(badness for *_, badness in every)
    best = {}
    for heads, score, badness in every:
        if bound is None or badness <= max(bound, least):
            best[heads] = max(best.get(heads, -math.inf), score - 0.7 * badness)
    expected = sorted(best.items(), key=lambda item: -item[1])[:3]
    cells = torch.ones(1, 6, 6).nonzero()
    found = framed_trees(
        Lattice(*torch.tensor([SPANS]).unbind(2), torch.tensor([6]), torch.tensor([4])),
        cells,
        arcs.flatten(),
        labels.flatten(0, 1),
        torch.ones(2, 1, 6, 6, dtype=torch.bool),
        tags[None],
        frames[None],
        tensors.tables,
        penalty=0.7,
        bound=bound,
        margin=100,
        most=100,
        k=3,
    )
    count = len(expected)
    assert list(map(tuple, found.heads[0, :count].tolist())) == [heads for heads, _ in expected]
    assert found.scores[0, :count].tolist() == pytest.approx([s for _, s in expected], abs=1e-4)


@pytest.mark.slow
@given(st.text(max_size=8).filter(str.strip), st.text(min_size=1, max_size=5))
def test_any_word_and_tag_survive_the_file(text, tag):
    tree = sentence("a/N/2/mod b/V/0/root")
    tree.words[0].text, tree.words[0].upos = text, tag
    written = str(Dig.extract([tree]))
    assert str(Dig._read(written.split("\n"), "g")) == written


@given(st.integers(0, 10_000))
def test_tensors_find_the_frames_and_violations_that_the_grammar_explains(seed):
    torch.manual_seed(seed)
    every = list(trees(4, False))
    heads, tensors = torch.tensor(every[seed % len(every)]), DigTensors(SMALL, TAGS, LABELS)
    tags, labels = torch.randint(2, (4,)), torch.randint(3, (4,))
    words = [
        Word("x", 0, 0, TAGS[tags[n]], None, (head + 1) * (head != n), LABELS[labels[n]])
        for n, head in enumerate(heads.tolist())
    ]
    frames = tensors.frames_of(heads, labels)
    unknown = len(tensors.frames)
    assert frames.tolist() == [tensors.numbers.get(t.frame, unknown) for t in SMALL.trees_of(words)]
    arcs = tensors.unlicensed_labels(tags, heads)[range(4), labels]
    violations = arcs.long() + tensors.unattested(tags, frames)
    assert violations.tolist() == [len(found.violations) for found in SMALL.explain(words)]
