"""`interface.txt` lists what has been released. `python -m tests.test_interface` adds to it."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import pytest

from vnparse.cli.configuration import CONF, configured
from vnparse.workbench.web import parse_routes
from vnparse.workbench.web.parse_requests import ParseRequest

RELEASED = Path(__file__).with_name("interface.txt")


def parameters(name, function):
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_position = parameter.kind == parameter.POSITIONAL_OR_KEYWORD
        described = f"{name}({f'{position}:' if by_position else ''}{parameter.name})"
        if parameter.name not in ("self", "cls"):
            yield described
        if parameter.default is not parameter.empty:
            yield f"{described} is optional"


def python_names():
    for module in map(importlib.import_module, ("vnparse", "vnparse.decoders", "vnparse.grammars")):
        for name in module.__all__:
            value, name = getattr(module, name), f"{module.__name__}.{name}"
            made = dataclasses.is_dataclass(value) or module.__name__ == "vnparse.decoders"
            yield from parameters(name, value) if made or inspect.isfunction(value) else [name]
            for key, member in inspect.getmembers(value) if inspect.isclass(value) else ():
                if (key[0] != "_" or key == "__call__") and not hasattr(ValueError(), key):
                    own = f"{name}.{key}"
                    yield from parameters(own, member) if inspect.isroutine(member) else [own]


def flattened(prefix, keys):
    for key, value in keys.items():
        yield from (
            flattened(f"{prefix}{key}.", value) if isinstance(value, dict) else [prefix + key]
        )


def command_keys():
    for file in CONF.glob("*.yaml"):
        yield from flattened(f"{file.stem} ", configured(file.stem, [], ()))
    for file in CONF.glob("*/*.yaml"):
        yield f"train {file.parent.name}={file.stem}"


def route_fields():
    (route,) = parse_routes.router.routes
    for name, field in ParseRequest.model_fields.items():
        described = f"{' '.join(route.methods)} {route.path} {name}"
        yield described
        if not field.is_required():
            yield f"{described} is optional"


def interface():
    return {*python_names(), *command_keys(), *route_fields()}


@pytest.mark.slow
def test_nothing_released_has_gone_and_nothing_public_is_unlisted():
    assert interface() == set(RELEASED.read_text().splitlines())


if __name__ == "__main__":
    names = interface() | set(RELEASED.read_text().splitlines())
    RELEASED.write_text("".join(f"{name}\n" for name in sorted(names)))
