"""A real server with a large treebank: how long requests take, and 20 editors at once.

python scripts/benchmarks/workbench.py VTB [SENTENCES]
"""

import itertools
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

SENTENCES, EDITORS, EDITS, CONTESTED = 100_000, 20, 50, 10
SEARCHES: dict[str, list[dict[str, object]]] = {
    "Search: a word": [{"dependent": {"word": "người"}}],
    "Search: the commonest tag": [{"dependent": {"tag": "NOUN"}}],
    "Search: alternatives": [{"dependent": {"label": "obj|iobj|obl"}}],
    "Search: a regular expression": [{"dependent": {"word": "/^(học|nhà) /"}}],
    "Search: an expression that matches every word": [{"dependent": {"word": "/./"}}],
    "Search: a noun object of a verb": [
        {"dependent": {"tag": "NOUN", "label": "obj"}, "head": {"tag": "VERB"}}
    ],
    "Search: an object and no subject": [
        {"dependent": {"label": "obj"}},
        {"dependent": {"label": "nsubj"}, "exclude": True},
    ],
}


def fill(client: httpx.Client, treebank: Path, size: int) -> None:
    """With the treebank's sentences, over and over."""
    text = "".join(file.read_text(encoding="utf-8") for file in sorted(treebank.glob("*.conllu")))
    blocks = itertools.islice(itertools.cycle(text.strip().split("\n\n")), size)
    start = time.perf_counter()
    client.post("1/imports", content="\n\n".join(blocks)).raise_for_status()
    while (summary := client.get("1").json())["imports"]:
        if error := summary["imports"][0]["error"]:
            raise SystemExit(error)
        time.sleep(1)
    print(f"Imported {summary['sentences']:,} sentences in {time.perf_counter() - start:.0f} s")


def timed(name: str, request: Callable[..., httpx.Response], *arguments: object) -> None:
    times = []
    for _ in range(50):
        start = time.perf_counter()
        request(*arguments).raise_for_status()
        times.append(1000 * (time.perf_counter() - start))
    print(f"| {name} | {statistics.median(times):.0f} | {max(times):.0f} |")


def count_up(url: httpx.URL, seed: int) -> Counter[int]:
    """Adds one to a number in a sentence's lemma, again and again. Key 0 counts the conflicts."""
    chance, saved = random.Random(seed), Counter[int]()
    with httpx.Client(base_url=url, timeout=60) as client:
        while saved.total() - saved[0] < EDITS:
            sentence = chance.randint(1, CONTESTED)
            base, count = counted(client, sentence)
            edit = {"action": "set_column", "word": 1, "column": "lemma", "value": f"#{count + 1}"}
            answer = client.post(f"1/sentences/{sentence}/edits", json={"base": base, "edit": edit})
            if answer.status_code != 409:
                answer.raise_for_status()
            saved[sentence if answer.is_success else 0] += 1
    return saved


def counted(client: httpx.Client, sentence: int) -> tuple[int, int]:
    opened = client.get(f"1/sentences/{sentence}").json()
    lemma = opened["annotation"]["words"][0]["lemma"] or ""
    return opened["revision"], int(lemma[1:]) if lemma.startswith("#") else 0


def relabel(client: httpx.Client, sentences: Iterator[int]) -> httpx.Response:
    """A sentence that has not been edited yet."""
    edit = {"action": "set_column", "word": 1, "column": "upos", "value": "X"}
    return client.post(f"1/sentences/{next(sentences)}/edits", json={"base": 1, "edit": edit})


def whole_treebank(client: httpx.Client) -> None:
    start = time.perf_counter()
    while client.get("1/findings").raise_for_status().json()["unchecked"]:
        pass
    print(f"Validated every sentence in {time.perf_counter() - start:.0f} s")

    wanted = {"conditions": [{"dependent": {"label": "cop"}}], "column": "deprel", "new": "aux"}
    start = time.perf_counter()
    as_of = client.post("1/replace/preview", json=wanted).raise_for_status().json()["as_of"]
    previewed = time.perf_counter()
    done = client.post("1/replace", json=wanted | {"as_of": as_of}).raise_for_status().json()
    print(
        f"Previewed a replacement in {done['changed']:,} sentences in {previewed - start:.1f} s, "
        f"and made it in {time.perf_counter() - previewed:.1f} s"
    )


def measure(client: httpx.Client, size: int) -> None:
    chance = random.Random(1)
    print("| Milliseconds | Median | Slowest of 50 |\n|---|---:|---:|")
    timed("Open a sentence", lambda: client.get(f"1/sentences/{chance.randint(1, size)}"))
    timed("List a page", lambda: client.get(f"1/sentences?page={chance.randint(1, size // 20)}"))
    timed("Save an edit", relabel, client, iter(chance.sample(range(1, size + 1), 50)))
    for name, conditions in SEARCHES.items():
        timed(name, lambda body: client.post("1/search", json=body), conditions)
    start = time.perf_counter()
    with ThreadPoolExecutor(EDITORS) as pool:
        saved = sum(pool.map(count_up, [client.base_url] * EDITORS, range(EDITORS)), Counter[int]())
    seconds, conflicts = time.perf_counter() - start, saved.pop(0, 0)
    lost = sum(abs(count - counted(client, sentence)[1]) for sentence, count in saved.items())
    print(f"{saved.total()} edits saved in {seconds:.0f} s, {conflicts} conflicts, {lost} lost")


def main(treebank: str, size: int = SENTENCES) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = ["vnparse", "serve", f"db={folder}/db", "port=0", "max_upload_mb=500"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                assert server.stderr
                url = re.findall(r"http://\S+", server.stderr.readline())[0] + "/api/treebanks"
                httpx.post(url, json={"name": "large", "model": "vi"}).raise_for_status()
                with httpx.Client(base_url=url, timeout=600) as client:
                    fill(client, Path(treebank), size)
                    measure(client, size)
                    whole_treebank(client)
            finally:
                server.kill()


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    main(sys.argv[1], *map(int, sys.argv[2:]))
