import shlex
import shutil

import pytest

import vnparse
from tests.training.test_train import QUIET, SMALL, epochs, printed_model
from vnparse.cli.configuration import configured
from vnparse.training.settings import settings_from
from vnparse.training.treebank import SAMPLE, read_splits

ROWS = "1\tHọc_sinh\t_\t_\t{}\t_\t0\troot\t_\t_\n2\tLBKT\t_\t_\tCH\t_\t1\tpunct\t_\t_\n\n"


def data(*keys):
    return settings_from(configured("train", ["+experiment=vndt", *keys], ())).data


def test_without_data_it_trains_a_demonstration_and_says_so(command, tmp_path, monkeypatch):
    monkeypatch.delenv("VNPARSE_DATA", raising=False)
    status, out, log = command("train", "+experiment=vndt", *QUIET, *SMALL, *epochs(12))
    assert status == 0
    assert "DEMONSTRATION" in log
    assert "data.root" in log
    (tmp_path / "FILE").write_text("Tôi đang học tiếng Việt.", encoding="utf-8")
    assert "1\tTôi\t_\tPRON\tP\t_\t3\tSUB" in command(*shlex.split(out)[1:])[1]
    assert command(*shlex.split(out)[1:], "format=brackets")[1].startswith(
        "(S (NP-SUB (P Tôi)) (VP"
    )


def test_vndts_own_files_are_found_and_read_as_raw_text(tmp_path):
    for tags, tag in (("gold", "N"), ("predicted", "V")):
        for split, count in (("train", 3), ("dev", 2), ("test", 1)):
            file = tmp_path / f"VnDTv1.1-{tags}-POS-tags-{split}.conll"
            file.write_text(ROWS.format(tag) * count, encoding="utf-8")
    splits = read_splits(tmp_path, data())
    assert list(map(len, (splits.train, splits.dev, splits.test))) == [3, 2, 1]
    assert [(w.text, w.upos, w.xpos) for w in splits.train[0].words] == [
        ("Học sinh", "NOUN", "N"),
        ("LBKT", "PUNCT", "CH"),
    ]


def test_folds_test_each_sentence_once_and_never_train_on_it():
    tested = []
    for fold in range(10):
        splits = read_splits(SAMPLE, data(f"data.fold={fold}"))
        texts = [[s.text for s in split] for split in (splits.train, splits.dev, splits.test)]
        everything = {text for split in texts for text in split}
        assert sum(map(len, texts)) == len(everything)
        tested += texts[2]
    assert sorted(tested) == sorted(everything)


@pytest.mark.filterwarnings("ignore:.*skipped a tree")
def test_a_sweep_over_folds_of_bracket_files_ends_in_one_summary(command, tmp_path):
    (tmp_path / "vtb/part").mkdir(parents=True)
    shutil.copy(SAMPLE, tmp_path / "vtb/part/1.prd")
    (tmp_path / "vtb/2.prd").write_text("<s>\n(S (N a)\n</s>\n")
    keys = [
        "+experiment=vndt",
        "data.root=vtb",
        "data.fold=range(2)",
        "data.tags=gold",
        "lexicon=none",
    ]
    status, out, log = command("train", "-m", *keys, *QUIET, *SMALL, *epochs(4))
    assert (status, log.count("no punctuation, 2 run(s)"), "DEMONSTRATION" in log) == (0, 1, False)
    assert "Dev LAS by decoder" in log  # the sample has crossing arcs
    parser = vnparse.load(
        printed_model(out.splitlines()[0]), input_format="brackets", keep_tags=True
    )
    roots = [
        [
            word.head
            for word in parser(f"(S ({first} zzz) ({second} zzz) (. .))").sentences[0].words
        ].index(0)
        for first, second in ("PV", "VN")
    ]
    assert roots == [1, 0]
