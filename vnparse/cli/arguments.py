"""Rewrites the usual forms of arguments as the `key=value` that every subcommand takes."""

import glob
import os
import re
from collections import deque
from collections.abc import Sequence

from vnparse.cli.configuration import defaults_of
from vnparse.errors import InputError
from vnparse.files.reading import BETWEEN_INPUTS, STDIN

# The keys that plain arguments fill, in order. `input` takes any number of them.
_PLAIN_KEYS = {
    "parse": ("input",),
    "convert": ("input",),
    "grammar": ("input",),
    "evaluate": ("gold", "pred"),
    "serve": ("db",),
    "train": ("data.root",),
}
_SHORT = {"-o": "output", "-i": "input", "-f": "format", "-k": "k"}
_ALIASES = {
    "parse": {"lang": "ckpt"},
    "serve": {"lang": "ckpt"},
    "train": {"lang": "data.language"},
    "convert": {"format": "to"},
}
# `train` hands these on to Hydra, each with a value or without.
_HYDRA_FLAGS = {"-m", "--multirun", "-r", "--run", "--resolve", "--hydra-help"}
_HYDRA_FLAGS |= {"-sc", "--shell-completion"}
_HYDRA_OPTIONS = {"-c", "--cfg", "-p", "--package", "-i", "--info", "--experimental-rerun"}
_HYDRA_OPTIONS |= {"-cp", "--config-path", "-cn", "--config-name", "-cd", "--config-dir"}
_ASSIGNMENT = re.compile(r"[+~]*[A-Za-z_][\w.@/-]*=|~[A-Za-z_][\w.@/]*$", re.ASCII)
_OPTION = re.compile(r"--?[A-Za-z][\w.-]*(=|$)", re.ASCII)
_TRUTH = ("true", "false", "auto")


def _is_path(argument: str) -> bool:
    return argument == STDIN or os.path.lexists(os.path.expanduser(argument))


class _Rewriter:
    def __init__(self, command: str, arguments: Sequence[str]) -> None:
        self.command, self.rest = command, deque(arguments)
        self.defaults = defaults_of(command)
        self.rewritten: list[str] = []
        self.plain: list[str] = []

    def run(self) -> list[str]:
        while self.rest:
            argument = self.rest.popleft()
            if argument == "--":
                self.plain += self.rest
                break
            if self._is_for_hydra(argument):
                self._hand_on(argument)
            elif _OPTION.match(argument):
                self._assign(*self._option(argument))
            elif self._is_assignment(argument):
                key, sign, value = argument.partition("=")
                self.rewritten.append(self._own_name(key) + sign + value)
            else:
                self.plain.append(argument)
        self._place_plain()
        return self.rewritten

    def _own_name(self, key: str) -> str:
        return _ALIASES.get(self.command, {}).get(key, key)

    def _assign(self, key: str, value: str) -> None:
        self.rewritten.append(f"{key}={value}")

    def _is_assignment(self, argument: str) -> bool:
        """A file may have `=` in its name, as in `date=2024/part.txt`."""
        key = self._own_name(argument.partition("=")[0])
        return bool(_ASSIGNMENT.match(argument)) and (
            key in self.defaults or not _is_path(argument)
        )

    def _is_for_hydra(self, argument: str) -> bool:
        name = argument.partition("=")[0]
        return self.command == "train" and name in _HYDRA_FLAGS | _HYDRA_OPTIONS

    def _hand_on(self, argument: str) -> None:
        if argument in _HYDRA_OPTIONS and self._value_follows():
            argument += f"={self.rest.popleft()}"
        self.rewritten.append(argument)

    def _value_follows(self) -> bool:
        return bool(self.rest) and not (
            _OPTION.match(self.rest[0]) or _ASSIGNMENT.match(self.rest[0])
        )

    def _is_switch(self, key: str) -> bool:
        return self.defaults.get(key) in ("true", "false") or key == "confidence"

    def _option(self, argument: str) -> tuple[str, str]:
        """Its key and its value, which may be the next argument."""
        name, sign, value = argument.partition("=")
        if not name.startswith("--") and name not in _SHORT:
            raise InputError(f"unknown option '{name}'; see --help")
        key = self._own_name(_SHORT.get(name) or name[2:].replace("-", "_"))
        if sign:
            return key, value
        if key.startswith("no_") and self._is_switch(key[3:]):
            return key[3:], "false"
        if self._is_switch(key):
            spelled_out = self.rest and self.rest[0].lower() in _TRUTH
            return key, self.rest.popleft() if spelled_out else "true"
        if key not in self.defaults:  # a key within one of train's groups, or a mistake
            return key, self.rest.popleft() if self._value_follows() else "true"
        if not self.rest or _OPTION.match(self.rest[0]):
            raise InputError(f"{name} needs a value; see --help")
        return key, self.rest.popleft()

    def _place_plain(self) -> None:
        if not self.plain:
            return
        given = dict(argument.partition("=")[::2] for argument in self.rewritten)
        keys = _PLAIN_KEYS.get(self.command, ())
        if keys == ("input",):
            for argument in self.plain:
                self._require_input(argument)
            # `--input *.txt` reaches us as one input and then plain arguments.
            inputs = [*filter(None, [given.get("input")]), *self.plain]
            self._assign("input", BETWEEN_INPUTS.join(inputs))
            return
        open_keys = [key for key in keys if key not in given]
        for argument in self.plain:
            if not open_keys or (self.command == "train" and not _is_path(argument)):
                raise InputError(
                    f"expected key=value, not '{argument}'; put quotes around a value with spaces"
                )
            self._assign(open_keys.pop(0), argument)

    def _require_input(self, argument: str) -> None:
        if _is_path(argument) or any(glob.iglob(os.path.expanduser(argument), recursive=True)):
            return
        advice = 'give text as text="...", and ' * (self.command == "parse")
        raise InputError(
            f"{argument}: no such file or folder; {advice}put quotes around a value with spaces"
        )


def as_assignments(command: str, arguments: Sequence[str]) -> list[str]:
    """Plain arguments, `-o FILE`, `--key value`, `--key=value`, `--switch` and `--no-switch`.

    >>> as_assignments("parse", ["-", "--lang", "th", "--explain", "-o", "out.html"])
    ['ckpt=th', 'explain=true', 'output=out.html', 'input=-']
    """
    return _Rewriter(command, arguments).run()


def usage(command: str) -> str:
    """The forms that a command's arguments may take."""
    plain = [key.upper() + " ..." * (key == "input") for key in _PLAIN_KEYS.get(command, ())]
    words = ["usage: vnparse", command, *(f"[{key}]" for key in plain)]
    lines = [
        " ".join([*words, "[key=value | --key value | --key=value] ..."]),
        "A key that is true or false may also be given as --key or --no-key.",
    ]
    aliases, keys = _ALIASES.get(command, {}), defaults_of(command)
    short = {
        flag: aliases.get(key, key) for flag, key in _SHORT.items() if aliases.get(key, key) in keys
    }
    if other_names := [f"{name} for {key}" for name, key in (short | aliases).items()]:
        lines.append(f"Other names: {', '.join(other_names)}.")
    return "\n".join(lines)
