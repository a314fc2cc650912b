import shlex
import shutil
from pathlib import Path
from urllib.error import URLError

import pytest

import vnparse
from tests.samples import VIETNAMESE, conllu, sentence, sentences, write_treebank
from tests.training.test_train import QUIET, SMALL, epochs, printed_model
from vnparse.cli.configuration import configured
from vnparse.training.data.protocol import NOTICES, summary
from vnparse.training.data.repeats import LEARNED, LEARNED_OF_VTB, Learned
from vnparse.training.data.sources import SAMPLE
from vnparse.training.data.stand_in import splits_for
from vnparse.training.data.treebank import Splits, read_split, read_splits
from vnparse.training.settings import settings_from

pytestmark = pytest.mark.slow

ROWS = "1\t{}\t_\t_\t{}\t_\t0\troot\t_\t_\n2\tLBKT\t_\t_\tCH\t_\t1\tpunct\t_\t_\n\n"


def data(*keys):
    return settings_from(configured("train", ["+experiment=vndt", *keys], ())).data


@pytest.fixture
def offline(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise URLError("no network")

    monkeypatch.setenv("VNPARSE_DATA", str(tmp_path / "data"))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / name)
    monkeypatch.setattr("urllib.request.urlopen", refuse)


def test_offline_it_trains_a_demonstration_and_says_so(command, tmp_path, offline):
    status, out, log = command("train", "+experiment=vndt", *QUIET, *SMALL, *epochs(12))
    assert status == 0
    assert log.splitlines()[-1] == NOTICES["sample"]
    assert "DEMONSTRATION, gold words" in log
    assert "Paper's" not in log
    (tmp_path / "FILE").write_text("Tôi đang học tiếng Việt.", encoding="utf-8")
    assert "1\tTôi\t_\tPRON\tP\t_\t3\tSUB" in command(*shlex.split(out)[1:])[1]
    assert command(*shlex.split(out)[1:], "format=brackets")[1].startswith(
        "(S (NP-SUB (P Tôi)) (VP"
    )


@pytest.mark.parametrize(
    ("keys", "constraints"),
    [([], "soft"), (["model=loglinear"], None), (["model.constraints=null"], None)],
)
def test_the_neural_model_trains_under_soft_constraints(keys, constraints):
    settings = settings_from(configured("train", ["+experiment=vndt", *keys], ()))
    assert settings.model.constraints == constraints


def test_a_run_begun_without_constraints_resumes_by_the_same_command(command, tmp_path):
    root = write_treebank(tmp_path / "data", VIETNAMESE)
    keys = ["+experiment=vndt", f"data.root={root}", *QUIET, *SMALL]
    begun = command("train", *keys, *epochs(1), "model.constraints=null")[1]
    _, out, log = command("train", *keys, *epochs(2))
    assert (out, "Resuming" in log) == (begun, True)


def test_by_default_the_trees_are_derived_from_the_open_treebank(tmp_path, offline):
    write_treebank(tmp_path / "data/ud-vietnamese-vtb", VIETNAMESE)
    splits, source = splits_for(data())
    market = splits.train[2]
    assert (source, len(splits.train), market.tree.label) == ("stand_in", 42, "S")
    assert [(word.xpos, word.head, word.deprel) for word in market.words] == [
        *[("N", 2, "SUB"), ("V", 0, "ROOT"), ("N", 2, "DOB")],
        *[("E", 2, "VMOD"), ("N", 4, "POB"), (".", 2, "PUNCT")],
    ]


def test_a_run_from_a_model_is_not_scored_on_what_that_learned(command, tmp_path, offline):
    folder = write_treebank(tmp_path / "data/ud-vietnamese-vtb", VIETNAMESE)
    others = [
        sentence(f"{word}/NOUN/2/nsubj ngủ/VERB/0/root ./PUNCT/2/punct") for word in ("Gà", "Vịt")
    ]
    (folder / "tiny-test.conllu").write_text(conllu(others), encoding="utf-8")
    shutil.copytree(Path(__file__).parents[1] / "models/format-2/neural", tmp_path / "start")
    learned = Learned()
    learned.add(others[:1])
    (tmp_path / "start" / LEARNED).write_text(str(learned))

    status, out, log = command("train", "+experiment=vndt", "init=start", *QUIET, *epochs(1))
    lines = log.splitlines()
    assert status == 0
    assert lines[0].endswith(NOTICES["stand_in"])
    assert lines[-1] == NOTICES["stand_in"]
    assert "same corpus" in log
    assert "and 1 of 2 test sentences" in log
    assert "66.95" in log
    passed_on = Learned.by_model(Path(printed_model(out)), "vi")
    assert [s in passed_on for s in (*others, sentences(VIETNAMESE)[0])] == [True, False, True]


def test_a_learned_sentence_is_known_in_another_copys_spelling():
    def words(text):
        return sentence(" ".join(f"{word}/X/0/root" for word in text.split()))

    learned = Learned()
    learned.add([words("Hòa ( bạn_tôi ) đến ."), words("một hai ba bốn năm sáu bảy tám chín mười")])
    assert words("hoà LBKT bạn tôi RBKT đến") in learned
    assert words("một hai ba bốn năm sáu bảy tám chín mười rồi nghỉ") in learned
    assert words("Hoa ( bạn_tôi ) đến .") not in learned


def test_the_list_of_what_the_bundled_model_learned_is_that_of_vtb(treebanks):
    train, dev = (read_split(treebanks / "ud-vietnamese-vtb", name) for name in ("train", "dev"))
    learned = Learned()
    learned.add(Splits(train, dev, []).learning_dev(0.8).train)
    assert str(learned) == LEARNED_OF_VTB.read_text()


@pytest.mark.parametrize("name", ["train.prd", "12.prd"])
def test_test_sentences_that_occur_in_train_are_dropped_and_counted(tmp_path, caplog, name):
    trees = SAMPLE.read_text(encoding="utf-8").splitlines(keepends=True)
    (tmp_path / name).write_text("".join(trees[:100]), encoding="utf-8")
    (tmp_path / "12.test.prd").write_text("".join(trees[50:]), encoding="utf-8")
    splits = read_splits(tmp_path, data())
    tested = [s.text for s in splits.test]
    assert tested == [s.text for s in read_split(tmp_path, "test")] != []
    assert not {s.text for s in splits.train + splits.dev}.intersection(tested)
    total = 99 if name == "train.prd" else 20
    assert f"Left out {total - len(tested)} of {total} test sentences" in caplog.text


def test_the_report_sets_the_papers_scores_for_the_same_tags_beside_ours():
    runs = [{"All": {"UAS": 70 + n, "LAS": 60.0}} for n in (0, 2)]
    row = summary(runs, paper_tags="gold").splitlines()[2]
    assert row.split() == ["All", "71.00", "+-", "1.41", "60.00", "+-", "0.00", "79.08", "71.66"]


def test_vndts_own_files_are_found_and_read_as_raw_text(tmp_path):
    for tags, tag in (("gold", "N"), ("predicted", "V")):
        for split, count in (("train", 3), ("dev", 2), ("test", 1)):
            file = tmp_path / f"VnDTv1.1-{tags}-POS-tags-{split}.conll"
            word = "Thầy" if split == "test" else "Học_sinh"
            file.write_text(ROWS.format(word, tag) * count, encoding="utf-8")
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
