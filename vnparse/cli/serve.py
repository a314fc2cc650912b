"""`vnparse serve`"""

import getpass
import socket
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Annotated

from pydantic import Field, PositiveInt

from vnparse.cli.configuration import configured
from vnparse.errors import InputError, Schema, needs_extra, validated
from vnparse.trees.scheme import load_scheme
from vnparse.workbench.storage.database import Database


class _Keys(Schema):
    db: str | None
    host: str
    port: Annotated[int, Field(ge=0, le=65535)]
    allowed_hosts: str | None
    owner: str | None
    ckpt: str | None
    scheme: str
    max_upload_mb: PositiveInt
    train: str | None
    device: str
    threads: PositiveInt | None


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass.getpass("Password: ")) != getpass.getpass("Again: "):
        raise InputError("the passwords differ")
    return password


def _listening(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, 0, socket.SOCK_STREAM)[
            0
        ]
        bound = socket.create_server(address, family=family)
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    # asyncio sends small answers without delay only where a socket names TCP as its protocol.
    return socket.socket(family, kind, protocol, bound.detach())


def run(arguments: Sequence[str]) -> None:
    literal = ("db", "host", "allowed_hosts", "owner", "ckpt", "scheme", "train")
    keys = validated(_Keys, configured("serve", arguments, literal))
    if not keys.db:
        raise InputError("give db=FILE, which will hold your treebanks")
    with needs_extra("workbench"):
        import uvicorn

        from vnparse.parsing.parser import Hardware
        from vnparse.workbench.assistance.models import Models
        from vnparse.workbench.storage.accounts import Accounts
        from vnparse.workbench.web import create_app
        from vnparse.workbench.web.guard import ANY_ADDRESS, is_local

    scheme = load_scheme(keys.scheme)
    hosts = [keys.host, *(keys.allowed_hosts or "").strip("[]").replace(",", " ").split()]
    with closing(Database(Path(keys.db).expanduser())) as database:
        if keys.owner:
            Accounts(database).put(keys.owner, _password(), owner=True, replace=True)
            print(f"{keys.owner} can now sign in.", file=sys.stderr)
            return
        if not all(map(is_local, hosts)) and not Accounts(database).listed():
            raise InputError("other machines need accounts; first run this with owner=NAME")
        own = [keys.ckpt] if keys.ckpt else []
        models = Models(own, Hardware(device=keys.device, threads=keys.threads))
        train_keys = (keys.train or "").split()
        app = create_app(database, models, scheme, hosts, keys.max_upload_mb * 10**6, train_keys)
        with _listening(keys.host, keys.port) as listener:
            name = "localhost" if keys.host in ANY_ADDRESS else keys.host
            url = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"
            print(f"The workbench is at {url} until you press Ctrl-C.", file=sys.stderr, flush=True)
            uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none")).run([listener])
