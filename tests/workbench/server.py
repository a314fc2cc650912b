import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def running(db, *keys):
    """`vnparse serve` on a free port of this machine: its process and its address."""
    command = [Path(sys.executable).with_name("vnparse"), "serve", f"db={db}", "port=0", *keys]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://\S+", process.stderr.readline())[0]
        finally:
            process.kill()
