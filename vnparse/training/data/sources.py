"""Finds a treebank: at `data.root`, under `VNPARSE_DATA`, in the cache, or by a download."""

import hashlib
import logging
import os
import urllib.request
from http.client import HTTPException
from pathlib import Path

import platformdirs

from vnparse.errors import InputError
from vnparse.files import replacing
from vnparse.training.settings import Data, Download

log = logging.getLogger(__name__)

SAMPLE = Path(__file__).with_name("sample.brackets")


class Unreachable(InputError):
    """A download failed, as it does with no network."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}; fetch the treebank yourself and give data.root")
        self.cause = cause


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
            raise Unreachable(f"{url}: {error}") from None
        if hashlib.sha256(content).hexdigest() != checksum:
            raise InputError(f"{url}: the download does not match its checksum")
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(target) as scratch:
            scratch.write_bytes(content)


def find_treebank(data: Data) -> Path:
    if data.root:
        root = data.root.expanduser()
        if not root.exists():
            raise InputError(f"data.root={data.root}: no such file or folder")
        return root / data.name if (root / data.name).is_dir() else root
    if (shared := os.environ.get("VNPARSE_DATA")) and Path(shared, data.name).is_dir():
        return Path(shared, data.name)
    if data.demonstration:
        return SAMPLE
    if not data.download:
        raise InputError("no treebank to train on: give data.root, or an experiment from --help")
    cached = platformdirs.user_cache_path("vnparse") / data.name
    _fetch(data.download, cached)
    return cached
