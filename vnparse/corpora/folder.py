"""The output folder of a corpus. A shard is finished once its file is there."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vnparse.corpora.numbering import RENUMBER
from vnparse.corpora.shards import InputFile
from vnparse.errors import InputError
from vnparse.files import display_name, replacing

FORMAT_VERSION = 1
_RECORD = ".vnparse.json"
_SUFFIXES = {"json": "jsonl", "conllx": "conll"}
_SHARD_FILE = re.compile(r"((.*)\.\d{6,}-[0-9a-f]{8})\.[a-z]+", re.DOTALL)


def digest_of(path: Path) -> str:
    """Of a file, or of the files under a folder."""
    digest = hashlib.sha256()
    for file in filter(Path.is_file, [path, *sorted(path.rglob("*"))]):
        with file.open("rb") as content:
            digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()


def input_files(paths: Sequence[str], pattern: str) -> list[InputFile]:
    """Their shards repeat the layout under the folder that was given, or before a wildcard."""
    root = Path(pattern).expanduser().absolute()
    while not root.is_dir():
        root = root.parent
    names: dict[str, str] = {}
    for given in paths:  # a file that is named in two ways is parsed once
        names.setdefault(os.path.abspath(given), given)
    return [
        InputFile(path, display_name(given), os.path.relpath(path, root))
        for path, given in names.items()
    ]


@dataclass
class OutputFolder:
    path: Path
    format: str
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def claim(
        self,
        settings: dict[str, Any],
        defaults: dict[str, Any],
        pattern: str,
        files: Sequence[InputFile],
    ) -> None:
        """`defaults` stand for the settings that an earlier release did not have."""
        own = self.path.resolve()
        within = own.is_relative_to(Path(pattern).expanduser().resolve())  # a rerun would read it
        if within or any(Path(file.path).resolve().is_relative_to(own) for file in files):
            raise InputError(f"output={self.path}: overlaps the input; give another folder")
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"output={self.path}: is a file; engine=ray writes a folder")
        record, settings = self.path / _RECORD, {"format_version": FORMAT_VERSION} | settings
        if record.exists():
            try:
                before = defaults | dict(json.loads(record.read_bytes()))
            except (ValueError, TypeError):
                raise InputError(f"{record}: is damaged; give another output") from None
            if changed := [key for key, value in before.items() if settings.get(key) != value]:
                raise InputError(
                    f"{self.path}: holds a run with another {changed[0]}; give another output"
                )
        elif self.path.exists() and any(self.path.iterdir()):
            raise InputError(f"{self.path}: is not empty and holds no run; give another output")
        self.path.mkdir(parents=True, exist_ok=True)
        self._write(record, [json.dumps(settings, indent=1)])

    def _write(self, path: Path, chunks: Iterable[str]) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            file.writelines(chunks)

    def result(self, shard: str) -> Path:
        return self.path / f"{shard}.{_SUFFIXES.get(self.format, self.format)}"

    def _attempts(self, shard: str) -> Path:
        key = hashlib.sha256(ascii(shard).encode()).hexdigest()[:16]
        return self.path / f".{self.run}-{key}.partial"

    def count_attempt(self, shard: str) -> int:
        """How often this run has begun the shard. The count outlives a killed worker."""
        with self._attempts(shard).open("ab") as tally:
            tally.write(b".")
            return tally.tell()

    def save(self, shard: str, content: str, errors: Sequence[str]) -> None:
        if errors:
            lines = (" ".join(error.splitlines()) + "\n" for error in errors)
            self._write(self.path / f"{shard}.errors", lines)
        self._write(self.result(shard), [content])
        self._attempts(shard).unlink(missing_ok=True)

    def renumber(self, shard: str, last: int, given_ids: Collection[str]) -> int:
        """Numbers a finished shard's sentences on from `last`, and returns the last of them."""
        if self.format not in RENUMBER:
            return last
        content = self.result(shard).read_bytes()
        numbered = RENUMBER[self.format](content, last, given_ids)
        if numbered.content != content:
            with replacing(self.result(shard)) as scratch:
                scratch.write_bytes(numbered.content)
        return numbered.last

    def errors(self, shard: str) -> list[str]:
        file = self.path / f"{shard}.errors"
        return file.read_text(encoding="utf-8").splitlines() if file.exists() else []

    def tidy(self, current: Collection[str], stems: Collection[str]) -> None:
        """Removes these files' outdated shards, and what killed workers left half written."""
        for file in list(filter(Path.is_file, self.path.rglob("*"))):
            shard = _SHARD_FILE.fullmatch(str(file.relative_to(self.path)))
            is_outdated = shard and shard[2] in stems and shard[1] not in current
            if is_outdated or file.match(".*.partial"):
                file.unlink()
