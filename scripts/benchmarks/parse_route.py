"""The parse route of a real server: requests a second and their times, with 1 and 32 clients.

python scripts/benchmarks/parse_route.py VTB [SECONDS]

Each client sends one test sentence at a time, and the next as soon as it has the answer.
"""

import itertools
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import vnparse

CLIENTS = (1, 32)


def request_times(port: int, texts: list[str], seconds: float) -> list[float]:
    """Of one client, in milliseconds. `http.client` leaves the server most of the CPU."""
    times, deadline = [], time.perf_counter() + seconds
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        for text in itertools.cycle(texts):
            start, body = time.perf_counter(), json.dumps({"text": text}).encode()
            connection.request("POST", "/api/v1/parse", body, {"Content-Type": "application/json"})
            response = connection.getresponse()
            content = response.read()
            if response.status != 200:
                raise SystemExit(f"status {response.status}: {content.decode()}")
            times.append(1000 * (time.perf_counter() - start))
            if time.perf_counter() > deadline:
                break
    return times


def report(port: int, texts: list[str], clients: int, seconds: float) -> None:
    start = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        runs = [
            pool.submit(request_times, port, texts[n::clients], seconds) for n in range(clients)
        ]
        times = [each for run in runs for each in run.result()]
    rate = len(times) / (time.perf_counter() - start)
    slowest = statistics.quantiles(times, n=100, method="inclusive")[-1]
    print(f"| {clients} | {rate:.0f} | {statistics.median(times):.0f} | {slowest:.0f} |")


def main(treebank: str, seconds: str = "15") -> None:
    texts = [sentence.text for sentence in vnparse.read(Path(treebank, "*-test.conllu"))]
    with tempfile.TemporaryDirectory() as folder:
        serve = ["serve", f"db={folder}/db", "port=0", "threads=1"]
        command = [sys.executable, "-m", "vnparse.cli", *serve]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                greeting = server.stderr.readline() if server.stderr else ""
                if not (address := re.search(r"http://\S+:(\d+)", greeting)):
                    raise SystemExit(greeting)
                port = int(address[1])
                request_times(port, texts, 0)  # loads the model
                print("| Clients | Requests a second | Median, ms | 99th percentile, ms |")
                print("|---:|---:|---:|---:|")
                for clients in CLIENTS:
                    report(port, texts, clients, float(seconds))
            finally:
                server.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
