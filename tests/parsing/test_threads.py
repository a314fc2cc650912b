import threading

import pytest
import torch

from tests.samples import THAI, VIETNAMESE, sentences
from vnparse.parsing import batches
from vnparse.parsing.threads import in_threads


@pytest.fixture
def set_threads():
    before = torch.get_num_threads()
    yield torch.set_num_threads
    torch.set_num_threads(before)


def is_full(pool):
    return len(pool) == 2


def test_two_pools_are_parsed_at_once_and_come_in_order():
    both = threading.Barrier(2, timeout=60)

    def parse(pool):
        both.wait()
        return pool

    pools = [[1, 2], [3, 4], [5, 6], [7]]
    assert list(in_threads(parse, pools, is_full, threads=2)) == pools


def test_a_pause_in_the_input_gets_every_result_before_more_is_read():
    source = iter([[1, 2], [3, 4], [], [5, 6]])
    results = in_threads(sum, source, is_full, threads=2)
    assert [next(results) for _ in range(3)] == [3, 7, 0]
    assert list(source) == [[5, 6]]


def test_an_error_of_the_input_comes_after_the_results_before_it():
    def source():
        yield [1, 2]
        raise OSError("broke off")

    results = in_threads(sum, source(), is_full, threads=2)
    assert next(results) == 3
    with pytest.raises(OSError, match="broke off"):
        next(results)


@pytest.mark.parametrize(("name", "treebank"), [("vi", VIETNAMESE), ("th", THAI)])
def test_threads_change_no_result(name, treebank, request, monkeypatch, set_threads):
    parser, lines = request.getfixturevalue(name), [tree.text for tree in sentences(treebank)]
    texts = ["\n\n".join(lines), "", " ".join(lines), *lines]
    set_threads(1)
    alone = [doc.to_conllu() for doc in parser.pipe(texts)]
    monkeypatch.setattr(batches, "_LEAST_POOL", 200)
    monkeypatch.setattr(batches, "_POOL_FOR_A_UNIT", 0)
    set_threads(2)
    assert [doc.to_conllu() for doc in parser.pipe(texts)] == alone
    assert torch.get_num_threads() == 2
