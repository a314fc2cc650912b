"""Shards that were numbered apart, against one output that the writer numbered whole."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnparse.corpora.folder import OutputFolder, input_files
from vnparse.corpora.numbering import RENUMBER
from vnparse.corpora.shards import Shard
from vnparse.errors import InputError
from vnparse.formats.passages import Passage
from vnparse.formats.writers import WRITERS
from vnparse.trees.document import Sentence, Word

TEXTS = st.sampled_from(["mưa", 'a,"b"', "a\tb\r\nc", "# sent_id = 7"])


@st.composite
def sentences(draw):
    text = draw(TEXTS)
    name = draw(st.sampled_from([None, None, "dev-1", "ca\u0302u 2"]))
    words = [Word(text, 0, len(text))] * draw(st.integers(1, 2))
    sentence = Sentence(words, text, comments=[f"#sent_id={name}"] if name else [])
    return replace(sentence, alternatives=[sentence] * draw(st.integers(0, 1)))


def written(format, some):
    return "".join(WRITERS[format](some)).encode()


def ids_in(some):
    return Shard("a", passages=[Passage("", 0, "", given=each) for each in some]).given_ids()


@pytest.mark.slow
@given(st.sampled_from(sorted(RENUMBER)), st.lists(st.lists(sentences(), max_size=3), max_size=4))
def test_renumbered_shards_join_into_the_whole_output(format, shards):
    header, joined, last = written(format, []), b"", 0
    for shard in shards:
        shifted = RENUMBER[format](written(format, shard), 100, ids_in(shard))
        content, last = RENUMBER[format](shifted.content, last, ids_in(shard))
        joined += content.removeprefix(header)
    assert header + joined == written(format, [each for shard in shards for each in shard])


def test_given_ids_stay_though_they_look_like_ours():
    some = [Sentence([Word("a", 0, 1)], "a", comments=[f"# sent_id = {n}"]) for n in (1, 2)]
    content = written("conllu", some)
    assert RENUMBER["conllu"](content, 40, ids_in(some)) == (content, 42)


def test_a_folder_of_an_earlier_release_resumes_with_the_defaults_of_newer_keys(tmp_path):
    (tmp_path / ".vnparse.json").write_text(json.dumps({"format_version": 1, "k": 1}))
    folder, defaults = OutputFolder(tmp_path, "conllu"), {"k": 1, "newer": True}
    with pytest.raises(InputError, match="another newer"):
        folder.claim(defaults | {"newer": False}, defaults, "corpus", [])
    folder.claim(defaults, defaults, "corpus", [])
    folder.save("a.000001", "# sent_id = 1\n\n# sent_id = 2\n\n", [])
    assert folder.renumber("a.000001", 5, ()) == 7
    assert folder.result("a.000001").read_text() == "# sent_id = 6\n\n# sent_id = 7\n\n"


def test_a_file_that_is_named_twice_is_numbered_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = input_files(["b.txt", "a.txt", "./b.txt"], "*")
    assert [(file.name, file.stem) for file in files] == [("b.txt", "b.txt"), ("a.txt", "a.txt")]


def test_attempts_are_counted_within_one_run(tmp_path):
    run, rerun = OutputFolder(tmp_path, "json"), OutputFolder(tmp_path, "json")
    assert [folder.count_attempt("a") for folder in (run, run, rerun)] == [1, 2, 1]
    rerun.tidy((), ())
    assert not list(tmp_path.iterdir())
