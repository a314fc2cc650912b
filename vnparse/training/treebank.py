"""Finds a treebank's splits: in `data.root`, in `VNPARSE_DATA`, in the cache, or by download."""

import hashlib
import logging
import os
import urllib.request
from http.client import HTTPException
from pathlib import Path

import platformdirs

from vnparse.errors import InputError
from vnparse.files import replacing
from vnparse.formats.treebanks import format_by_suffix, read_treebank
from vnparse.training.settings import Data, Download
from vnparse.trees.document import Sentence

log = logging.getLogger(__name__)


def _fetch(download: Download, folder: Path) -> None:
    for name, checksum in download.sha256.items():
        target, url = folder / name, f"{download.url}/{name}"
        if target.is_file() and hashlib.sha256(target.read_bytes()).hexdigest() == checksum:
            continue
        log.info("Downloading %s", url)
        try:
            with urllib.request.urlopen(url, timeout=60) as response:
                content = response.read()
        except (OSError, HTTPException) as error:
            raise InputError(
                f"{url}: {error}; fetch the treebank yourself and give data.root"
            ) from None
        if hashlib.sha256(content).hexdigest() != checksum:
            raise InputError(f"{url}: the download does not match its checksum")
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(target) as scratch:
            scratch.write_bytes(content)


def find_treebank(data: Data) -> Path:
    if data.root:
        root = data.root.expanduser()
        if not root.is_dir():
            raise InputError(f"data.root={data.root}: no such folder")
        return root / data.name if (root / data.name).is_dir() else root
    if (shared := os.environ.get("VNPARSE_DATA")) and Path(shared, data.name).is_dir():
        return Path(shared, data.name)
    if not data.download:
        raise InputError(
            "no treebank to train on: give +experiment=vtb, +experiment=tud or data.root"
        )
    cached = platformdirs.user_cache_path("vnparse") / data.name
    _fetch(data.download, cached)
    return cached


def split_file(folder: Path, split: str) -> Path:
    files = [file for file in sorted(folder.glob(f"*{split}*")) if format_by_suffix(file)]
    if len(files) != 1:
        found = ", ".join(file.name for file in files) or "none"
        raise InputError(f"{folder}: expected one file named like *{split}.conllu, found {found}")
    return files[0]


def read_split(folder: Path, split: str) -> list[Sentence]:
    file = split_file(folder, split)
    sentences = read_treebank(file)
    if not sentences:
        raise InputError(f"{file}: the file has no sentences")
    if format_by_suffix(file) != "conllu":  # these join syllables by underscores; raw text does not
        for sentence in sentences:
            for word in sentence.words:
                if word.text.strip("_"):
                    word.text = word.text.replace("_", " ")
                    sentence.text = (
                        sentence.text[: word.start] + word.text + sentence.text[word.end :]
                    )
    return sentences
