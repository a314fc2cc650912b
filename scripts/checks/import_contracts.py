"""Two contracts for `lint-imports` that import-linter lacks. `pyproject.toml` names them."""

from abc import abstractmethod
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output


class _ListsFaults(Contract):
    @abstractmethod
    def faults(self, graph: ImportGraph) -> Iterator[str]: ...

    def check(self, graph: ImportGraph, verbose: bool, **_: object) -> ContractCheck:
        faults = sorted(self.faults(graph))
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for fault in check.metadata["faults"]:
            output.print_error(fault)


class NoModuleCycles(_ListsFaults):
    """Unlike `acyclic_siblings`, this also finds a cycle through a package's `__init__.py`."""

    def faults(self, graph: ImportGraph) -> Iterator[str]:
        imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
        try:
            TopologicalSorter(imports).prepare()
        except CycleError as error:
            yield " -> ".join(reversed(error.args[1]))


class PrivateModules(_ListsFaults):
    """A module whose name starts with an underscore is imported only from within its package."""

    def faults(self, graph: ImportGraph) -> Iterator[str]:
        for module in graph.modules:
            package, underscore, _ = module.rpartition("._")
            if not underscore:
                continue
            for importer in graph.find_modules_that_directly_import(module):
                if not f"{importer}.".startswith(f"{package}."):
                    yield f"{importer} -> {module}"
