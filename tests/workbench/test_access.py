"""Who may do what, and what no request may do."""

import gzip
import re
import time

import pytest
from argon2 import PasswordHasher

from tests.workbench.conftest import GOLD, Bench
from vnparse.workbench.assistance import redrafting, trainer
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.storage import accounts, operations, trainings, treebanks
from vnparse.workbench.web import ROUTERS

pytestmark = pytest.mark.slow

PASSWORD = "mật khẩu dài"
RANKS = ["anyone", "stranger", "reader", "annotator", "admin", "owner"]
EDIT = {"base": 1, "edit": {"action": "accept"}}
BANK, SENTENCE = "/treebanks/{treebank}", "/treebanks/{treebank}/sentences/{sentence}"
TRAINING = f"{BANK}/trainings/{{training}}"
OWNED = "{(sentence|file|operation|training)}"
NOUNS = [{"dependent": {"tag": "N"}}]
REPLACEMENT = {"conditions": NOUNS, "column": "lemma", "new": "x"}
# The lowest rank that may use each route, and a body that it accepts
ROUTES = {
    "POST /login": ("anyone", {"name": "reader", "password": PASSWORD}),
    "GET /login": ("stranger", None),
    "DELETE /login": ("stranger", None),
    "PUT /password": ("stranger", {"old": PASSWORD, "new": PASSWORD}),
    "POST /try": ("stranger", {"text": "Mưa.", "model": "vi"}),
    "POST /v1/parse": ("stranger", {"text": "Mưa."}),
    "GET /treebanks": ("stranger", None),
    f"GET {BANK}": ("reader", None),
    f"GET {BANK}/names": ("reader", None),
    f"GET {BANK}/export": ("reader", None),
    f"GET {BANK}/grammar": ("reader", None),
    f"POST {BANK}/search": ("reader", NOUNS),
    f"GET {BANK}/sentences": ("reader", None),
    f"GET {SENTENCE}": ("reader", None),
    f"GET {SENTENCE}/analyses": ("reader", None),
    f"GET {SENTENCE}/revisions/{{number}}": ("reader", None),
    f"GET {BANK}/files": ("reader", None),
    f"GET {BANK}/findings": ("reader", None),
    f"GET {BANK}/operations": ("reader", None),
    f"GET {BANK}/trainings": ("reader", None),
    f"GET {BANK}/grammar/sentences": ("reader", None),
    f"POST {BANK}/search/export": ("reader", NOUNS),
    f"POST {BANK}/replace/preview": ("annotator", REPLACEMENT),
    f"POST {BANK}/replace": ("annotator", REPLACEMENT | {"as_of": 10**6}),
    f"POST {BANK}/operations/{{operation}}/undo": ("annotator", None),
    f"POST {SENTENCE}/skip": ("annotator", None),
    f"POST {SENTENCE}/edits": ("annotator", EDIT),
    f"POST {SENTENCE}/comments": ("annotator", {"text": "?"}),
    f"PUT {BANK}": ("admin", {"model": "th"}),
    f"DELETE {BANK}": ("admin", None),
    f"GET {BANK}/roles": ("admin", None),
    f"PUT {BANK}/roles": ("admin", {"name": "spare", "role": "reader"}),
    f"POST {BANK}/imports": ("admin", "Mưa."),
    f"DELETE {BANK}/imports/{{job}}": ("admin", None),
    f"PUT {BANK}/labels": ("admin", {"universal": False}),
    f"DELETE {BANK}/files/{{file}}": ("admin", None),
    f"POST {BANK}/trainings": ("admin", None),
    f"POST {TRAINING}/adopt": ("admin", None),
    f"POST {TRAINING}/resume": ("admin", None),
    f"DELETE {TRAINING}": ("admin", None),
    "POST /treebanks": ("owner", {"name": "Mới", "model": "vi"}),
    "GET /accounts": ("owner", None),
    "POST /accounts": ("owner", {"name": "new", "password": PASSWORD}),
    "PUT /accounts": ("owner", {"name": "spare", "password": PASSWORD}),
    "DELETE /accounts": ("owner", None),
}


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(accounts, "PasswordHasher", lambda: PasswordHasher(1, 8, 1))


def sign_in(client, name, password=PASSWORD):
    client.cookies.clear()
    return client.post("/api/login", json={"name": name, "password": password})


@pytest.fixture
def staff(client):
    """The stranger is an admin, but of another treebank."""

    def with_roles(name):
        sign_in(client, "owner")
        (bench := Bench(client, name)).upload(GOLD)
        for role in RANKS[2:5]:
            people.grant(bench.id, role, role)
        return bench

    people = client.app.state.services.accounts
    for name in [*RANKS[1:], "spare"]:
        people.put(name, PASSWORD, owner=name == "owner")
    people.grant(with_roles("Khác").id, "stranger", "admin")
    return with_roles


@pytest.fixture(autouse=True)
def no_training(monkeypatch):
    monkeypatch.setattr(trainer, "FEWEST_SENTENCES", 1)
    monkeypatch.setattr(trainer.Trainer, "step", lambda _: False)
    monkeypatch.setattr(redrafting.Redrafter, "step", lambda _: False)
    monkeypatch.setattr(Models, "trained", lambda *_: None)


def things_of(bench, path, author):
    """An id for each parameter of the path, of something that the route can act on."""
    ids = {"treebank": bench.id, "sentence": bench.ids()[0], "number": 1, "job": 1}
    with bench.client.app.state.services.database.writing() as db:
        ids["file"] = treebanks.files(db, bench.id)[0]["id"]
        ids["operation"] = operations.begin(db, bench.id, author, "nothing")
        ids["training"] = trainings.create(db, bench.id, author)
        trainings.update(db, ids["training"], state="failed" if "resume" in path else "finished")
    return ids


def test_the_table_of_permissions_has_every_route():
    routes = [route for router in ROUTERS for route in router.routes]
    assert {f"{m} {r.path[4:]}" for r in routes for m in r.methods} == set(ROUTES)


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_serves_its_role_and_those_above_and_no_other(client, staff, route):
    (lowest, body), (method, path) = ROUTES[route], route.split()
    for rank in RANKS:
        if rank == "anyone" or RANKS.index(rank) > RANKS.index(lowest):  # a refusal changes nothing
            author = max(rank, lowest, key=RANKS.index)
            url = "/api" + path.format(**things_of(staff(rank), path, author))
        sign_in(client, rank)
        status = client.request(method, url, json=body, params={"name": "spare"}).status_code
        allowed = RANKS.index(rank) >= RANKS.index(lowest)
        assert status == (200 if allowed else 401 if rank == "anyone" else 403), rank


@pytest.mark.parametrize("route", [route for route in ROUTES if re.search(OWNED, route)])
def test_a_role_on_one_treebank_reaches_nothing_of_another(client, staff, route):
    method, path = route.split()
    ids = things_of(staff("Kín"), path, "stranger")
    sign_in(client, "stranger")
    url = "/api" + path.format(**ids | {"treebank": 1})
    assert client.request(method, url, json=ROUTES[route][1]).status_code == 404
    assert [treebank["name"] for treebank in client.get("/api/treebanks").json()] == ["Khác"]


def test_the_database_holds_neither_passwords_nor_login_tokens(client, staff, tmp_path):
    cookie = sign_in(client, "reader").headers["set-cookie"]
    assert {"HttpOnly", "SameSite=strict"} <= set(cookie.split("; "))
    stored = b"".join(file.read_bytes() for file in tmp_path.glob("db*"))
    assert b"$argon2id$" in stored
    assert PASSWORD.encode() not in stored
    assert re.search("=([^;]+)", cookie)[1].encode() not in stored


def test_a_new_password_ends_old_logins(client, staff):
    sign_in(client, "reader")
    client.put("/api/password", json={"old": PASSWORD, "new": PASSWORD * 2})
    assert client.get("/api/login").status_code == 401
    assert sign_in(client, "reader", PASSWORD * 2).status_code == 200


def test_failed_logins_are_throttled_by_name_and_by_address(client, staff, monkeypatch):
    assert [sign_in(client, "reader", "sai").status_code for _ in range(6)] == [401] * 5 + [429]
    assert [sign_in(client, name).status_code for name in ("reader", "admin")] == [429, 200]
    assert [sign_in(client, str(n)).status_code for n in range(16)] == [401] * 15 + [429]
    clock = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 301)
    assert sign_in(client, "reader").status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "127.0.0.1:8000", "origin": "http://127.0.0.1:8000"}, 200),
        ({"host": "[::1]:8000"}, 200),
        ({"host": "trees.example", "origin": "https://trees.example"}, 200),
        ({"host": "other.example"}, 403),
        ({"host": "localhost.other.example"}, 403),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://localhost:9"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site"}, 403),
    ],
)
def test_foreign_hosts_and_other_sites_are_rejected(serving, headers, status):
    with serving(hosts=["trees.example"]) as client:
        made = client.post("/api/treebanks", json={"name": "a", "model": "vi"}, headers=headers)
        assert (made.status_code, len(client.get("/api/treebanks").json())) == (
            status,
            status == 200,
        )


def test_request_sizes_are_limited_even_when_zipped(serving):
    with serving(max_upload=1000) as client:
        bench = Bench(client)
        for content in (b"a " * 501, gzip.compress(b"a " * 501)):
            refused = bench.upload(content)
            assert (refused.status_code, "max_upload_mb" in refused.text) == (413, True)
        assert client.post("/api/try", json={"text": "a" * 2**20}).status_code == 413


def test_a_client_cannot_make_the_server_load_a_path(client):
    answer = client.post("/api/try", json={"text": "a", "model": "tests/models/format-1/model"})
    assert "this server has no model" in answer.json()["detail"]
