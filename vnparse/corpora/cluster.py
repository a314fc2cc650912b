"""Runs shards through Ray Data: light tasks read the files, and a pool of actors parses."""

import logging
import os
import pickle
import re
import sys
import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from vnparse.corpora.folder import OutputFolder
from vnparse.corpora.shards import InputFile, Shard, Sharder
from vnparse.errors import InputError, InputWarning, needs_extra
from vnparse.formats.writers import WRITERS
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, route_for

# Enough for lost machines, and few enough that a shard which kills every worker ends the run.
# Ray Data itself would try without end.
_ATTEMPTS = 5
# A worker's next shard waits beside it, so that it need not wait for Ray's scheduler.
_SHARDS_IN_FLIGHT = 2
_RAISED = re.compile(r"^[\w.]+Error: (.*)", re.MULTILINE)
Row = dict[str, Any]


@dataclass
class Job:
    ckpt: str
    hardware: Hardware
    options: Options
    sharder: Sharder
    folder: OutputFolder


class Outcome(NamedTuple):
    shard: str
    stem: str
    number: int
    skipped: bool
    last: bool
    ends_file: bool  # which was read whole
    warnings: list[str]  # about its input
    given_ids: set[str]


def _shards(row: Row, job: Job) -> Iterator[Row]:
    shards = job.sharder(pickle.loads(row["file"]))
    while True:
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as heard:
            if not (shard := next(shards, None)):
                return
        said = [str(each.message) for each in heard if each.category is InputWarning]
        name = shard.name()
        finished = job.folder.result(name).exists()
        outcome = Outcome(
            shard=name,
            stem=shard.stem,
            number=shard.number,
            skipped=finished,
            last=shard.last,
            ends_file=shard.last and not shard.broken_off,
            warnings=said,
            given_ids=shard.given_ids(),
        )
        yield {"work": pickle.dumps((outcome, None if finished else shard))}


class ShardParser:
    def __init__(self, job: Job) -> None:
        self.route = route_for(job.ckpt, job.hardware, job.options)
        self.folder, self.blank_lines = job.folder, job.sharder.sources.blank_lines

    def __call__(self, row: Row) -> Row:
        shard: Shard | None
        outcome, shard = pickle.loads(row["work"])
        if shard:
            if self.folder.count_attempt(outcome.shard) > _ATTEMPTS:
                raise InputError(f"{outcome.shard}: {_ATTEMPTS} workers died while they parsed it")
            sentences = shard.sentences(self.route, self.blank_lines)
            content = "".join(WRITERS[self.folder.format](sentences))
            self.folder.save(outcome.shard, content, shard.errors)
        return {"outcome": pickle.dumps(outcome)}


def _cause(error: Exception) -> str:
    """Ray's message holds the worker's traceback, and may end in advice about Ray's own API."""
    message = str(error).strip()
    return (_RAISED.findall(message) or message.splitlines())[-1]


@contextmanager
def _connected(cluster: str | None, cpus: int | None) -> Iterator[Any]:
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    if not cluster:  # despite its name, this keeps a Ray on the loopback address on Linux too
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    with needs_extra("ray"):
        import ray.data

    own = {} if cluster else {"include_dashboard": False, "num_cpus": cpus}
    try:
        ray.init(cluster or "local", logging_level=logging.ERROR, log_to_driver=False, **own)
    except (ConnectionError, ValueError) as error:
        raise InputError(f"cluster={cluster}: {error}") from None
    logging.getLogger("ray.data").setLevel(logging.CRITICAL)
    # Ray counts the files as the workers' inputs, where they get a file's shards.
    warnings.filterwarnings("ignore", "The minimum number of concurrent actors")
    try:
        yield ray
    except ray.exceptions.RayError as error:
        raise InputError(f"a worker failed; the same command resumes. {_cause(error)}") from None
    finally:
        ray.shutdown()


def in_order(finished: Iterable[Outcome], files: Sequence[InputFile]) -> Iterator[Outcome]:
    """In the order of the input, each as soon as those before it have finished."""
    arriving = iter(finished)
    early: dict[tuple[str, int], Outcome] = {}
    for file in files:
        for number in count():
            while (file.stem, number) not in early:
                arrived = next(arriving)
                early[arrived.stem, arrived.number] = arrived
            outcome = early.pop((file.stem, number))
            yield outcome
            if outcome.last:
                break
    yield from arriving  # nothing, but Ray shuts down at its end


def outcomes(
    job: Job, files: Sequence[InputFile], cluster: str | None, workers: int | None
) -> Generator[Outcome, None, None]:
    """As shards finish. By default, there is one worker for each GPU, or else for each CPU."""
    threads, device = job.hardware.threads or 1, job.hardware.device
    # Ray tells of a lost worker on stdout, as late as its shutdown.
    with redirect_stdout(sys.stderr), _connected(cluster, workers and workers * threads) as ray:
        resources = ray.cluster_resources()
        gpus = int(resources.get("GPU", 0)) if device in ("auto", "cuda") else 0
        if device not in ("auto", "cpu") and not gpus:
            raise InputError(f"device={device}: should be auto, cpu, or cuda where Ray has a GPU")
        room = min(gpus or 10**9, int(resources.get("CPU", 0)) // threads)
        if not (most := workers or room):
            raise InputError(f"Ray has no room for a worker of {threads} thread(s)")
        chosen = {"threads": threads, "device": "cuda" if gpus else "cpu"}
        job = replace(job, hardware=job.hardware.model_copy(update=chosen))
        context = ray.data.DataContext.get_current()
        context.enable_progress_bars = context.print_on_execution_start = False
        context.target_max_block_size = 1  # a block for each shard, so that workers share a file
        rows = [{"file": pickle.dumps(file)} for file in files]
        readers = ray.data.TaskPoolStrategy(min(most, len(rows)))
        found = (
            ray.data.from_items(rows, override_num_blocks=min(len(rows), 100 * most))
            .flat_map(_shards, fn_args=[job], num_cpus=0, compute=readers)
            .map(
                ShardParser,
                fn_constructor_args=[job],
                compute=ray.data.ActorPoolStrategy(
                    min_size=max(1, min(most, room)),
                    max_size=most,
                    max_tasks_in_flight_per_actor=_SHARDS_IN_FLIGHT,
                ),
                num_cpus=threads,
                num_gpus=int(bool(gpus)),
            )
        )
        for batch in found.iter_batches(batch_size=None, prefetch_batches=0):
            yield from map(pickle.loads, batch["outcome"])
