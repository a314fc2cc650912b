"""One parser among threads and processes."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.samples import analysis

pytestmark = pytest.mark.slow

TEXT = "Hà Nội là thủ đô của Việt Nam. Học sinh đang đọc sách ở thư viện."
OPTIONS = [{}, {"decoder": "ltag"}, {"decoder": "pcfg"}, {"constraints": "hard", "explain": True}]
WORKERS = f"""
import multiprocessing, sys, vnparse

def heads(doc):
    return [word.head for sentence in doc.sentences for word in sentence.words]

if __name__ == "__main__":
    parser, text = vnparse.load(threads=2), {TEXT!r} * 40
    expected = heads(parser(text))
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        assert list(map(heads, pool.map(parser, [text, text]))) == [expected] * 2
"""
SETTINGS = """
import locale, logging, os, random, signal, sys, warnings
import numpy, torch

def settings():
    return (
        dict(os.environ), list(warnings.filters), logging.root.level, list(logging.root.handlers),
        random.getstate(), torch.get_rng_state().tolist(), numpy.geterr(), locale.getlocale(),
        torch.get_num_threads(), torch.is_grad_enabled(), torch.get_default_dtype(),
        sys.getrecursionlimit(), sys.stdout.encoding, signal.getsignal(signal.SIGTERM),
    )

before = settings()
import vnparse, vnparse.decoders, vnparse.grammars
vnparse.load()("Mua.", decoder="ltag")
assert settings() == before
"""


def test_a_parser_that_has_been_used_can_be_pickled(vi):
    expected = [vi(TEXT, **options) for options in OPTIONS]
    copy = pickle.loads(pickle.dumps(vi))
    assert [copy(TEXT, **options) for options in OPTIONS] == expected


def test_threads_share_a_parser(vi):
    def parsed(options):
        return [(analysis(s), s.tree) for s in vi(TEXT * 3, **options).sentences]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(parsed, OPTIONS * 5)) == list(map(parsed, OPTIONS)) * 5


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_worker_processes_give_the_same_trees(tmp_path, method):
    (tmp_path / "workers.py").write_text(WORKERS, encoding="utf-8")
    subprocess.run([sys.executable, tmp_path / "workers.py", method], check=True, timeout=300)


def test_importing_and_parsing_change_no_global_setting():
    subprocess.run([sys.executable, "-c", SETTINGS], check=True)
