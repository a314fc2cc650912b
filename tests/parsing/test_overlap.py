import itertools
import threading

import pytest

from vnparse import InputError
from vnparse.parsing.overlap import read_ahead, write_behind

PATIENCE = 30  # seconds; only a failure waits this long


def failing():
    yield from (1, 2)
    raise InputError("bad line")


def test_reading_goes_on_while_the_caller_is_busy():
    reached = threading.Event()

    def items():
        yield from (1, 2)
        reached.set()
        yield 3

    ahead = read_ahead(items(), 2)
    assert next(ahead) == 1
    assert reached.wait(PATIENCE)
    assert list(ahead) == [2, 3]


def test_work_goes_on_while_the_writer_is_busy():
    made, written = threading.Event(), []

    def items():
        yield from (1, 2)
        made.set()

    write_behind(items(), lambda some: written.extend([made.wait(PATIENCE), *some]))
    assert written == [True, 1, 2]


def test_an_error_arrives_after_the_items_before_it():
    seen = []
    with pytest.raises(InputError, match="bad line"):
        write_behind(read_ahead(failing(), 1), seen.extend, 1)
    assert seen == [1, 2]


def test_a_writer_that_fails_stops_the_work():
    def write(_):
        raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        write_behind(itertools.count(), write, 1)
