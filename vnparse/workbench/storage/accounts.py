"""Who someone is, and what they may do. An owner is an admin of every treebank."""

import hashlib
import secrets
import threading
import time
import unicodedata
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError

from vnparse.errors import InputError
from vnparse.workbench.errors import Conflict, Missing, NotSignedIn, Throttled
from vnparse.workbench.storage.database import Database

Role = Literal["reader", "annotator", "admin"]
LOGIN_SECONDS = 14 * 24 * 3600
_SHORTEST_PASSWORD = 10
# Failed logins allowed in this many seconds, for one name and from one address
_WINDOW, _PER_NAME, _PER_ADDRESS = 300, 5, 20


@dataclass(frozen=True)
class User:
    name: str
    owner: bool


LOCAL = User("local", True)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


class Accounts:
    def __init__(self, database: Database) -> None:
        self.database, self._hasher = database, PasswordHasher()
        self._attempts: deque[tuple[float, str, str]] = deque()
        self._lock, self._hashing = threading.Lock(), threading.Semaphore(2)  # 64 MB each

    def listed(self) -> list[User]:
        with self.database.reading() as db:
            rows = db.execute("SELECT name, owner FROM accounts ORDER BY name")
            return [User(name, bool(owner)) for name, owner in rows]

    def put(self, name: str, password: str, owner: bool = False, replace: bool = False) -> None:
        """With `replace`, an existing account gets this password, and its logins end."""
        name = _composed(name)
        if not (0 < len(name) <= 60 and name.isprintable() and name == name.strip(" .")):
            raise InputError("a name has 1 to 60 characters, and no space or dot at either end")
        if len(password) < _SHORTEST_PASSWORD:
            raise InputError(f"a password has at least {_SHORTEST_PASSWORD} characters")
        with self._hashing:
            hashed = self._hasher.hash(_composed(password))
        with self.database.writing() as db:
            if (
                not replace
                and db.execute("SELECT 1 FROM accounts WHERE name = ?", [name]).fetchall()
            ):
                raise Conflict(f"there is already an account named “{name}”")
            db.execute(
                "INSERT INTO accounts VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE "
                "SET password = excluded.password, owner = max(owner, excluded.owner)",
                [name, hashed, owner],
            )
            db.execute("DELETE FROM logins WHERE account = ?", [name])

    def remove(self, name: str) -> None:
        with self.database.writing() as db:
            if not db.execute("DELETE FROM accounts WHERE name = ?", [name]).rowcount:
                raise Missing(f"there is no account named “{name}”")
            if not db.execute("SELECT 1 FROM accounts WHERE owner").fetchall():
                raise InputError("the last owner cannot be removed")

    @cached_property
    def _decoy(self) -> str:
        """Checked for an unknown name, which would otherwise be told by its speed."""
        return self._hasher.hash(secrets.token_hex())

    def verify(self, name: str, password: str, address: str) -> None:
        """An attempt counts from its start, so that parallel ones cannot pass the limit."""
        attempt = time.monotonic(), _composed(name), address
        with self._lock:
            while self._attempts and self._attempts[0][0] < attempt[0] - _WINDOW:
                self._attempts.popleft()
            for place, most in ((1, _PER_NAME), (2, _PER_ADDRESS)):
                if sum(other[place] == attempt[place] for other in self._attempts) >= most:
                    raise Throttled(f"too many failed attempts; wait {_WINDOW // 60} minutes")
            self._attempts.append(attempt)
        with self.database.reading() as db:
            row = db.execute(
                "SELECT password FROM accounts WHERE name = ?", [attempt[1]]
            ).fetchone()
        try:
            with self._hashing:
                self._hasher.verify(row["password"] if row else self._decoy, _composed(password))
        except VerifyMismatchError:
            raise NotSignedIn("wrong name or password") from None
        with self._lock, suppress(ValueError):
            self._attempts.remove(attempt)

    def sign_in(self, name: str, password: str, address: str) -> str:
        """A token, of which the database keeps only a digest."""
        self.verify(name, password, address)
        token, now = secrets.token_urlsafe(32), time.time()
        with self.database.writing() as db:
            db.execute("DELETE FROM logins WHERE expires < ?", [now])
            row = [_digest(token), _composed(name), now + LOGIN_SECONDS]
            db.execute("INSERT INTO logins VALUES (?, ?, ?)", row)
        return token

    def sign_out(self, token: str) -> None:
        with self.database.writing() as db:
            db.execute("DELETE FROM logins WHERE token = ?", [_digest(token)])

    def user(self, token: str) -> User | None:
        """While there are no accounts, everyone is the one local user."""
        with self.database.reading() as db:
            if not db.execute("SELECT 1 FROM accounts LIMIT 1").fetchone():
                return LOCAL
            row = db.execute(
                "SELECT name, owner FROM logins JOIN accounts ON name = account "
                "WHERE token = ? AND expires > ?",
                [_digest(token), time.time()],
            ).fetchone()
        return row and User(row["name"], bool(row["owner"]))

    def roles(self, treebank: int) -> dict[str, Role]:
        with self.database.reading() as db:
            query = "SELECT account, role FROM roles WHERE treebank = ? ORDER BY account"
            return dict(map(tuple, db.execute(query, [treebank])))

    def role(self, user: User, treebank: int) -> Role | None:
        return "admin" if user.owner else self.roles(treebank).get(user.name)

    def grant(self, treebank: int, name: str, role: Role | None) -> None:
        name = _composed(name)
        with self.database.writing() as db:
            if not db.execute("SELECT 1 FROM accounts WHERE name = ?", [name]).fetchall():
                raise Missing(f"there is no account named “{name}”")
            db.execute("DELETE FROM roles WHERE account = ? AND treebank = ?", [name, treebank])
            if role:
                db.execute("INSERT INTO roles VALUES (?, ?, ?)", [name, treebank, role])
