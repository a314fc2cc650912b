"""Checks that two checkouts, each built in place, write the same bytes.

python scripts/checks/same_output.py BEFORE AFTER DATA_FOLDER [--sentences N] [--only PATTERN]

DATA_FOLDER holds ud-vietnamese-vtb and ud-thai-tud. Both test sets are parsed with every decoder,
and then scored, converted and made into grammars. What a command prints on stderr is compared
too. The exit status is 1 if anything differs, or if a command fails.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from vnparse.evaluation.inputs import running_text
from vnparse.formats.conll import write_conllu
from vnparse.training.data.treebank import read_split

TREEBANKS = {"vi": "ud-vietnamese-vtb", "th": "ud-thai-tud"}
DEPENDENCY_DECODERS = ("lattice", "eisner", "mst")
# The bundled Thai model has no phrase scorer and no phrase grammar.
PHRASE_DECODERS = {"vi": ("cyk", "pcfg", "ltag"), "th": ()}

# Runs in each checkout, so it uses nothing but the commands. It prints a line for each of them.
RUNNER = """
import contextlib, io, json, pathlib, sys, time
import vnparse
from vnparse.cli import main

assert pathlib.Path(vnparse.__file__).is_relative_to(sys.argv[1]), vnparse.__file__
for name, line in json.loads(sys.argv[2]).items():
    start = time.process_time()
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        with open(f"{name}.stdout", "w", encoding="utf-8") as out, contextlib.redirect_stdout(out):
            status = main(line.split())
    pathlib.Path(f"{name}.stderr").write_text(messages.getvalue(), encoding="utf-8")
    print(json.dumps([name, status, time.process_time() - start]), flush=True)
"""


def commands_for(language: str) -> dict[str, str]:
    """Command lines by name. A later one may read `NAME.stdout` of an earlier one."""
    text, gold = f"../{language}.txt", f"../{language}.conllu"
    parse = f"parse ckpt={language} device=cpu threads=1"
    lines = {}
    for decoder in (*DEPENDENCY_DECODERS, *PHRASE_DECODERS[language]):
        lines[decoder] = f"{parse} input={text} decoder={decoder} format=json"
    lines["given-words"] = f"{parse} input={gold}"
    lines["k-best"] = f"{parse} input={text} k=3 confidence=true"
    lines["hard-dig"] = f"{parse} input={text} constraints=hard explain=true format=json"
    lines["torch-struct"] = f"{parse} input={gold} decoder=eisner backend=torch-struct"
    lines["evaluate"] = f"evaluate gold={gold} pred={language}-k-best.stdout format=json"
    for target in ("brackets", "conllx", "mst", "html", "tree"):
        lines[f"to-{target}"] = f"convert input={gold} to={target}"
    for grammar in ("dig", "pcfg", "ltag"):
        lines[f"extract-{grammar}"] = f"grammar input={gold} kind={grammar}"
    return {f"{language}-{name}": line for name, line in lines.items()}


def write_inputs(data: Path, folder: Path, sentences: int | None) -> None:
    for language, treebank in TREEBANKS.items():
        gold = read_split(data / treebank, "test", keep_repeats=True)[:sentences]
        (folder / f"{language}.txt").write_text(running_text(gold), encoding="utf-8")
        (folder / f"{language}.conllu").write_text("".join(write_conllu(gold)), encoding="utf-8")


def run_all(checkout: Path, commands: dict[str, str], folder: Path) -> dict[str, tuple[int, float]]:
    """Leaves what each command wrote in `folder`, and returns its status and its CPU seconds."""
    folder.mkdir()
    command = [sys.executable, "-c", RUNNER, str(checkout), json.dumps(commands)]
    variables = os.environ | {"PYTHONPATH": str(checkout)}
    report = subprocess.check_output(command, cwd=folder, env=variables, text=True)
    rows = map(json.loads, report.splitlines())
    return {name: (status, seconds) for name, status, seconds in rows}


def written(folder: Path, name: str) -> list[bytes]:
    return [(folder / f"{name}.{stream}").read_bytes() for stream in ("stdout", "stderr")]


def compare(before: Path, after: Path, commands: dict[str, str], folder: Path) -> bool:
    """Prints a row for each command. One that fails counts as a difference."""
    old_runs = run_all(before, commands, folder / "before")
    new_runs = run_all(after, commands, folder / "after")
    print("| Command | Bytes | Seconds before | Seconds after | Output |\n|---|---:|---:|---:|---|")
    verdicts = set()
    for name in commands:
        old_status, old_seconds = old_runs[name]
        new_status, new_seconds = new_runs[name]
        old, new = written(folder / "before", name), written(folder / "after", name)
        verdict = "same" if old == new else "DIFFERENT"
        if old_status or new_status:
            verdict = f"FAILED: {(old if old_status else new)[1].decode().strip()}"
        verdicts.add(verdict)
        print(f"| {name} | {len(new[0]):,} | {old_seconds:.1f} | {new_seconds:.1f} | {verdict} |")
    return verdicts == {"same"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("before", "after", "data"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--sentences", type=int, help="use only the first so many of each test set")
    parser.add_argument("--only", default="", help="run only the commands whose names match this")
    arguments = parser.parse_args()

    commands = commands_for("vi") | commands_for("th")
    chosen = {name: line for name, line in commands.items() if re.search(arguments.only, name)}
    if not chosen:
        parser.error(f"--only matches none of {', '.join(commands)}")
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(arguments.data, Path(folder), arguments.sentences)
        same = compare(arguments.before.resolve(), arguments.after.resolve(), chosen, Path(folder))
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
