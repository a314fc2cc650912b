"""The models that a server offers. Clients choose among their names, and never give a path."""

import threading
from collections.abc import Sequence

from vnparse.errors import InputError
from vnparse.models.storage import bundled_names
from vnparse.parsing.parser import Hardware
from vnparse.workbench.assistance.assistant import Assistant


class Models:
    """The user's own are loaded at once, to show their faults, and the bundled ones when wanted."""

    def __init__(self, own: Sequence[str] = (), hardware: Hardware | None = None) -> None:
        self.names = list(dict.fromkeys([*own, *sorted(bundled_names(), reverse=True)]))
        self._hardware, self._lock = hardware or Hardware(), threading.Lock()
        self._loaded = {name: Assistant(name, self._hardware) for name in own}

    def offered(self, name: str) -> str:
        if name not in self.names:
            raise InputError(f"this server has no model “{name}”; start it with that ckpt=")
        return name

    def __getitem__(self, name: str) -> Assistant:
        with self._lock:
            if self.offered(name) not in self._loaded:
                self._loaded[name] = Assistant(name, self._hardware)
            return self._loaded[name]
