"""Our decoders beside torch-struct and SuPar. Needs `pip install --no-deps supar`.

python scripts/benchmarks/decoders.py [device=cuda] [threads=2]
"""

import importlib.util
import statistics
import sys
import time
import types
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import torch
import torch_struct
from omegaconf import OmegaConf
from torch import Tensor

from vnparse.decoders import Lattice, LatticeTrees, PhraseTrees, ProjectiveTrees

BATCH, LENGTHS = 64, (10, 25, 50, 100)


def supar_structs() -> Any:
    """Loads only SuPar's decoders: its package imports parsers that need other libraries."""
    found = importlib.util.find_spec("supar")
    if not found:
        raise SystemExit("run: pip install --no-deps supar")
    sys.modules["supar"] = importlib.util.module_from_spec(found)
    sys.modules["supar.utils"] = utils = types.ModuleType("supar.utils")
    utils.__path__ = [f"{folder}/utils" for folder in found.submodule_search_locations or []]
    return importlib.import_module("supar.structs")


def milliseconds(work: Callable[[], object], device: torch.device) -> float:
    """The median of at least three runs and half a second, after one to warm up."""
    times: list[float] = []
    while len(times) < 4 or sum(times[1:]) < 0.5:
        start = time.perf_counter()
        work()
        if device.type != "cpu":
            torch.accelerator.synchronize()
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times[1:])


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most tensor memory held at once, from the profiler's record of allocations."""
    with torch.autograd.profiler.profile(profile_memory=True) as profile:
        work()
    assert profile.kineto_results
    events = [event for event in profile.kineto_results.events() if event.name() == "[memory]"]
    changes = torch.tensor([e.nbytes() for e in sorted(events, key=lambda e: e.start_ns())])
    return float(changes.cumsum(0).max()) / 1e6


def print_table(title: str, rows: dict[str, list[str]]) -> None:
    print(f"\n| {title} |", *(f"{length} words |" for length in LENGTHS))
    print("|---" + "|---:" * len(LENGTHS) + "|")
    for name, cells in rows.items():
        print(f"| {name} |", *(f"{cell} |" for cell in cells))


def contenders(arcs: Tensor) -> dict[str, Callable[[bool], Tensor]]:
    """Each gives the best trees or, for the loss, the log-partitions after their gradient."""
    lengths = torch.full((BATCH,), arcs.shape[1], device=arcs.device)
    rooted = torch.cat([arcs.diagonal(dim1=1, dim2=2)[..., None], arcs], 2)
    rooted, structs = torch.nn.functional.pad(rooted, (0, 0, 1, 0)), supar_structs()

    def with_gradient(totals: Tensor) -> Tensor:
        totals.sum().backward()
        return totals

    def ours(compiled: bool, loss: bool) -> Tensor:
        trees = ProjectiveTrees(arcs.detach().requires_grad_(loss), lengths, compiled=compiled)
        return with_gradient(trees.log_partition()) if loss else trees.best().heads

    def struct(loss: bool) -> Tensor:
        scores = arcs.mT.detach().requires_grad_() * 1
        trees = torch_struct.DependencyCRF(scores, lengths, multiroot=False)
        return with_gradient(trees.partition) if loss else trees.argmax

    def supar(loss: bool) -> Tensor:
        trees = structs.DependencyCRF(rooted.detach().requires_grad_(), lengths)
        return with_gradient(trees.log_partition) if loss else trees.argmax

    return {
        "vnparse": partial(ours, True),
        "vnparse, tensor path": partial(ours, False),
        "torch-struct": struct,
        "SuPar": supar,
    }


def compare_with_peers(device: torch.device) -> None:
    tables: dict[str, dict[str, list[str]]] = {
        "Best tree, ms": {},
        "Loss and gradient, ms (peak MB)": {},
    }
    best_rows, loss_rows = tables.values()
    for length in LENGTHS:
        runs = contenders(torch.randn(BATCH, length, length, device=device))
        reference = runs["vnparse"](True)
        for name, run in runs.items():
            torch.testing.assert_close(run(True), reference, atol=1e-2, rtol=0)
            best_rows.setdefault(name, []).append(
                f"{milliseconds(partial(run, False), device):.2f}"
            )
            cell = f"{milliseconds(partial(run, True), device):.1f}"
            if name != "vnparse":  # the profiler cannot see the kernel's memory
                cell += f" ({peak_megabytes(partial(run, True)):.1f})"
            loss_rows.setdefault(name, []).append(cell)
    for title, rows in tables.items():
        print_table(title, rows)


def compare_cyk(device: torch.device) -> None:
    """Binary trees with one label, which is the problem that all three solve."""
    structs, rows = supar_structs(), []
    for length in LENGTHS:
        spans = torch.randn(BATCH, length, length, 1, device=device)
        lengths = torch.full((BATCH,), length, device=device)
        fenced = torch.nn.functional.pad(spans[..., 0], (1, 0, 0, 1))
        makers: list[tuple[Callable[[], Any], str]] = [
            (partial(PhraseTrees, spans, lengths, binary=True), "best"),
            (partial(torch_struct.TreeCRF, spans.clone().requires_grad_(), lengths), "argmax"),
            (partial(structs.ConstituencyCRF, fenced.requires_grad_(), lengths), "argmax"),
        ]
        for make, _ in makers[1:]:
            torch.testing.assert_close(make().max, makers[0][0]().best().scores, atol=1e-2, rtol=0)

        def decode(make: Callable[[], Any], name: str) -> object:
            found = getattr(make(), name)
            return found() if callable(found) else found

        rows.append([milliseconds(partial(decode, *maker), device) for maker in makers])
    print_table(
        "Span CYK, best tree, ms",
        {
            name: [f"{time:.2f}" for time in times]
            for name, *times in zip(("vnparse", "torch-struct", "SuPar"), *rows, strict=True)
        },
    )


def time_lattices(device: torch.device) -> None:
    print("\n| Words | Candidates | 10-best, ms |\n|---:|---:|---:|")
    for words in (30, 60, 120, 240):
        kept = torch.ones(1, words, 2, dtype=torch.bool, device=device)
        kept[:, -1, 1] = False
        lattice = Lattice.from_spans(kept, torch.tensor([words], device=device))
        size = 2 * words - 1
        trees = LatticeTrees(torch.randn(1, size, size, device=device), lattice)
        print(f"| {words} | {size} | {milliseconds(partial(trees.topk, 10), device):.2f} |")


if __name__ == "__main__":
    defaults = OmegaConf.create({"device": "cpu", "threads": 1})
    OmegaConf.set_struct(defaults, True)
    keys = OmegaConf.merge(defaults, OmegaConf.from_cli())
    warnings.simplefilter("ignore")
    torch.manual_seed(0)
    torch.set_num_threads(keys.threads)
    compare_with_peers(torch.device(keys.device))
    compare_cyk(torch.device(keys.device))
    time_lattices(torch.device(keys.device))
