"""The `vnparse` command. Each subcommand is a module here with a `run(arguments)` function."""

import importlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile

from vnparse import __version__
from vnparse.errors import InputError

_COMMANDS = {
    "parse": "Find the words, tags and dependency trees of text",
    "train": "Train a model on a treebank",
    "evaluate": "Score parsed text against a treebank",
    "convert": "Turn phrase trees into dependencies, or move trees between formats",
    "grammar": "Extract a grammar from a treebank",
    "serve": "See, correct, search and grow treebanks in a browser",
    "info": "Print the version, models, device and fast paths, for a bug report",
}


def _overview() -> str:
    commands = "".join(f"  {name:<10}{purpose}\n" for name, purpose in _COMMANDS.items())
    return (
        f"usage: vnparse COMMAND [FILE ...] [key=value | --key value] ...\n\n{commands}\n"
        "`vnparse COMMAND --help` lists the keys of a command, and `vnparse --version` the version."
    )


def _help(command: str) -> str:
    from vnparse.cli.arguments import usage
    from vnparse.cli.configuration import help_text

    return f"{_COMMANDS[command]}.\n\n{usage(command)}\n\n{help_text(command)}"


def _dispatch(arguments: Sequence[str]) -> None:
    command, *rest = arguments or ["--help"]
    options = list(takewhile("--".__ne__, arguments))
    if "--version" in options or "-V" in options:
        print(f"vnparse {__version__}")
    elif command in ("-h", "--help", "help"):
        print(_help(rest[0]) if rest and rest[0] in _COMMANDS else _overview())
    elif command not in _COMMANDS:
        raise InputError(f"unknown command '{command}'; choose from {', '.join(_COMMANDS)}")
    elif "-h" in options or "--help" in options:
        print(_help(command))
    else:
        from vnparse.cli.arguments import as_assignments

        assignments = as_assignments(command, rest)
        importlib.import_module(f"vnparse.cli.{command}").run(assignments)


@contextmanager
def _tidy_on_termination() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, so that no scratch file stays behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command line and returns its exit status."""
    try:
        with warnings.catch_warnings(), _tidy_on_termination():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            _dispatch(sys.argv[1:] if arguments is None else arguments)
    except BrokenPipeError:  # the reader, say `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError, MemoryError) as error:
        _say("error", "out of memory" if isinstance(error, MemoryError) else error)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
