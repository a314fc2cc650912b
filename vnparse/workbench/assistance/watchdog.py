"""Runs a command until it ends, or until our standard input closes: `watchdog.py LOCK COMMAND...`

The server holds the other end of that pipe, so no training outlives it, however it dies. The lock
keeps a restarted server's run waiting until the old one has gone.
"""

import os
import subprocess
import sys
import threading

from filelock import FileLock


def main(lock: str, *command: str) -> int:
    with FileLock(lock), subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:

        def end_with_the_server() -> None:
            os.read(sys.stdin.fileno(), 1)
            process.kill()

        threading.Thread(target=end_with_the_server, daemon=True).start()
        return process.wait()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
