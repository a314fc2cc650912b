"""Which folder a run belongs in. Its `settings.json` keeps other runs out."""

import time
from pathlib import Path

from vnparse.errors import InputError
from vnparse.files import replacing
from vnparse.training.loop.processes import is_first_process
from vnparse.training.settings import Settings

_RECORD = "settings.json"


def _folder(settings: Settings, trial: str | None) -> Path:
    output = settings.output and settings.output.expanduser()
    if output and trial is None:
        return output
    return (output or Path("runs")) / f"{settings.name}-{settings.fingerprint()}{trial or ''}"


def is_begun(settings: Settings, trial: str | None) -> bool:
    try:
        stored = Settings.model_validate_json((_folder(settings, trial) / _RECORD).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return False
    return stored.fingerprint() == settings.fingerprint()


def claim_folder(settings: Settings, trial: str | None) -> Path:
    """In a sweep, the folder is under `output`, and its name ends with `trial`."""
    folder = _folder(settings, trial)
    record = folder / _RECORD
    if not is_first_process():
        while not record.exists():
            time.sleep(0.2)
        return folder
    if record.exists() and not is_begun(settings, trial):
        raise InputError(f"{folder}: holds a run with other settings or data; give another output")
    if not record.exists() and folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder}: is not empty and holds no run; give another output")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(record) as scratch:
        scratch.write_text(settings.model_dump_json(indent=1), encoding="utf-8")
    return folder
