"""The parse route's lists, CoNLL-U, shared batches and queue."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from vnparse.workbench.web.batching import Batcher
from vnparse.workbench.web.parse_requests import answer_together

TEXTS = ["Trời mưa. Tôi ở nhà.", "", "แมวกินปลา"]


def post(client, **fields):
    return client.post("/api/v1/parse", json=fields)


def forms(answer):
    return [[word["text"] for word in each["words"]] for each in answer["sentences"]]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("field", ["text", "texts"])
def test_a_list_gets_an_answer_for_each_text(client, field):
    documents = post(client, **{field: TEXTS}).json()["documents"]
    assert list(map(forms, documents)) == [forms(post(client, text=text).json()) for text in TEXTS]
    assert ["warnings" in each for each in documents] == [False, False, True]
    assert documents[2]["warnings"][0].startswith("texts[2]:1: this text is in Thai")
    assert post(client, **{field: []}).json() == {"documents": []}


def test_conllu_is_what_the_command_writes_and_numbers_the_texts_of_a_list(client, command):
    answer = post(client, text=TEXTS[0], format="conllu")
    assert answer.headers["content-type"] == "text/plain; charset=utf-8"
    assert answer.text == command("parse", f"text={TEXTS[0]}")[1]
    lines = post(client, texts=TEXTS, format="conllu").text.splitlines()
    assert [line for line in lines if "newdoc" in line] == ["# newdoc id = 1", "# newdoc id = 3"]
    assert sum(line.startswith("# warning = texts[2]") for line in lines) == 1


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"text": "a", "texts": ["a"]},
        {"texts": ["a", None]},
        {"texts": ["a"] * 1001},
        {"texts": ["a" * 60_000] * 2},
        {"texts": [], "model": "absent"},
        {"text": "a", "format": "xml"},
    ],
)
def test_a_bad_request_is_refused(client, fields):
    assert post(client, **fields).status_code == 422


def test_waiting_requests_share_a_batch_and_one_too_many_is_refused_at_once(client):
    sizes, go_on = [], threading.Event()

    def held(jobs):
        sizes.append(len(jobs))
        go_on.wait(60)
        return answer_together(jobs)

    batcher = client.app.state.batcher = Batcher(held, most_waiting=4)
    texts = ["Trời mưa", "Tôi đi", "a " * 500, "Áo đẹp", "Mẹ về"]
    with ThreadPoolExecutor(len(texts)) as clients:
        try:
            sent = []
            for text in texts:
                sent.append(clients.submit(post, client, text=text, input_format="lines"))
                wait_until(lambda: sizes and batcher.waiting == len(sent) - 1)
            refused = post(client, text="Muộn")
        finally:
            go_on.set()
        answers = [each.result() for each in sent]
    assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
    assert sizes[:2] == [1, 4]
    assert [answer.status_code for answer in answers] == [200, 200, 422, 200, 200]
    for text, answer in zip(texts, answers, strict=True):
        assert answer.is_error or answer.json()["sentences"][0]["text"] == text
    assert post(client, text="Muộn").status_code == 200


def test_a_slow_kind_holds_up_no_other_and_an_abandoned_job_is_skipped():
    done, go_on = [], threading.Event()

    def compute(jobs):
        done.extend(jobs)
        if "slow" in jobs:
            go_on.wait(60)
        return list(jobs)

    batcher = Batcher(compute)
    batcher.submit("ltag", "slow", 1)
    wait_until(lambda: done)
    abandoned, last = batcher.submit("ltag", "abandoned", 1), batcher.submit("ltag", "last", 1)
    assert abandoned.cancel()
    assert batcher.submit("lattice", "quick", 1).result(60) == "quick"
    go_on.set()
    assert last.result(60) == "last"
    assert done == ["slow", "quick", "last"]
