"""The command, and the file that it keeps."""

import io
import itertools
import json
import shutil
import sqlite3
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import httpx
import pytest

from tests.workbench.conftest import GOLD, Bench
from tests.workbench.server import running
from vnparse.workbench.storage import migrations
from vnparse.workbench.storage.accounts import Accounts
from vnparse.workbench.storage.database import Database

pytestmark = pytest.mark.slow

STORED = Path(__file__).with_name("format-1")


def test_a_server_killed_while_saving_loses_no_acknowledged_edit(tmp_path, serving):
    def keep_editing(sentence):
        with suppress(httpx.TransportError):
            for base in itertools.count(1):
                bench.edit(
                    sentence, "set_column", base=base, word=1, column="lemma", value=f"{base}"
                )
                acknowledged[sentence] = base
                if sum(acknowledged.values()) > 70:
                    busy.set()

    busy = threading.Event()
    with running(tmp_path / "db") as (process, url), httpx.Client(base_url=url, timeout=60) as web:
        (bench := Bench(web)).upload(GOLD)
        acknowledged = dict.fromkeys(bench.ids(), 0)
        with ThreadPoolExecutor(7) as pool:
            editors = pool.map(keep_editing, acknowledged)
            busy.wait(60)
            process.kill()
            list(editors)
    assert busy.is_set()
    with serving() as bench.client:
        for sentence, last in acknowledged.items():
            assert int(bench.column(sentence, "lemma")[0] or 0) in (last, last + 1)


def test_a_database_of_format_1_opens_whole(tmp_path, serving):
    shutil.copy(STORED / "workbench.db", tmp_path / "db")
    with serving() as client:
        client.post("/api/login", json={"name": "reader", "password": "mật khẩu dài"})
        root = "/api/treebanks/1"
        assert client.get(root).json()["role"] == "annotator"
        assert client.get(f"{root}/export").content == (STORED / "export.conllu").read_bytes()
        opened = client.get(f"{root}/sentences/1").json()
        assert (opened["revision"], opened["comments"][0]["text"]) == (3, "Tách từ?")
        query = [{"dependent": {"word": "sinh"}, "head": {"word": "học"}}]
        assert client.post(f"{root}/search", json=query).json()["total"] == 1
        query_by_pattern = [{"dependent": {"word": "/^sinh$/"}}]
        assert client.post(f"{root}/search", json=query_by_pattern).json()["total"] == 1
        in_files = sum(file["sentences"] for file in client.get(f"{root}/files").json())
        assert in_files == client.get(root).json()["sentences"]
        restore = {"base": 3, "edit": {"action": "restore", "number": 1}}
        client.post(f"{root}/sentences/1/edits", json=restore)
        assert client.get(f"{root}/export").text.startswith(GOLD)
        assert client.post(f"{root}/search", json=query).json()["total"] == 0


def contents(path, tables=None):
    """The columns and rows of each table, or of those columns that `tables` had."""
    with closing(sqlite3.connect(path)) as db:
        listed = db.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'words'"
        ).fetchall()
        wanted = {name: ", ".join(columns) for name, (columns, _) in (tables or {}).items()}
        found = {}
        for name in set(wanted or (row[0] for row in listed)) - {"sqlite_sequence"}:
            rows = db.execute(f"SELECT {wanted.get(name, '*')} FROM {name}")
            found[name] = [column[0] for column in rows.description], Counter(rows)
        return found


def test_a_migration_keeps_every_row_and_an_interrupted_one_changes_nothing(tmp_path, monkeypatch):
    def interrupted(db):
        raise KeyboardInterrupt

    path = Path(shutil.copy(STORED / "workbench.db", tmp_path / "db"))
    before = contents(path)
    with monkeypatch.context() as patch:
        patch.setattr(migrations, "_recover_files", interrupted)
        with pytest.raises(KeyboardInterrupt):
            Database(path)
    assert contents(path) == before
    Database(path).close()
    assert contents(path, before) == before
    assert "trainings" in contents(path)


def test_a_database_of_format_2_opens_whole(tmp_path, serving):
    stored = STORED.with_name("format-2")
    shutil.copy(stored / "workbench.db", tmp_path / "db")
    with serving() as client:
        root = "/api/treebanks/1"
        assert client.get(f"{root}/export").content == (stored / "export.conllu").read_bytes()
        kinds = dict(client.get(f"{root}/findings?kind=damaged-file").json()["kinds"])
        assert {"damaged-file", "stale-phrases"} <= set(kinds)
        (training,) = client.get(f"{root}/trainings").json()["trainings"]
        assert training["scores"]["after"]["LAS"] == 75
        for operation in client.get(f"{root}/operations").json()["operations"]:
            assert client.post(f"{root}/operations/{operation['id']}/undo").json()["left"] == 0
        assert client.get(f"{root}/export").text.startswith(GOLD[: GOLD.index("# sent_id = 2")])
        assert client.get(root).json()["sentences"] == 8


@pytest.mark.parametrize(
    ("change", "message"),
    [("user_version = 99", "format 99; upgrade"), ("application_id = 7", "another program's")],
)
def test_a_database_that_is_not_ours_to_read_is_left_alone(command, change, message):
    Database(Path("db")).close()
    with closing(sqlite3.connect("db")) as db:
        db.execute(f"PRAGMA {change}")
    before = Path("db").read_bytes()
    status, _, error = command("serve", "db=db")
    assert (status, message in error, Path("db").read_bytes()) == (1, True, before)


@pytest.mark.parametrize("key", ["host=0.0.0.0", "allowed_hosts=trees.example"])
def test_serving_other_machines_takes_accounts(command, key):
    status, _, error = command("serve", "db=db", key)
    assert (status, "owner=NAME" in error) == (1, True)


def test_the_command_makes_an_owner(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("mật khẩu dài\n"))
    assert command("serve", "db=db", "owner=Lan")[0] == 0
    people = Accounts(Database(Path("db")))
    assert people.user(people.sign_in("Lan", "mật khẩu dài", "")).owner


def test_a_missing_extra_names_its_install_command(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    status, _, error = command("serve", "db=db")
    assert (status, 'pip install -e ".[workbench]"' in error) == (1, True)


def test_the_parse_route_answers_with_the_records_of_the_command(client, command):
    text = "Học sinh học sinh học. Trời mưa."
    answer = client.post("/api/v1/parse", json={"text": text, "k": 2, "explain": True})
    out = command("parse", f"text={text}", "k=2", "explain=true", "format=json")[1]
    assert answer.json() == {"sentences": list(map(json.loads, out.splitlines()))}
    refused = client.post("/api/v1/parse", json={"text": "แมว", "model": "th", "decoder": "cyk"})
    assert (refused.status_code, "without phrase trees" in refused.json()["detail"]) == (422, True)
