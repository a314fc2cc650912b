import io
import time

import pytest
from fastapi.testclient import TestClient
from udtools import Validator

from tests.samples import VIETNAMESE, conllu, sentence, sentences
from vnparse.trees.scheme import load_scheme
from vnparse.workbench.assistance.models import Models
from vnparse.workbench.storage.database import Database
from vnparse.workbench.web import create_app

GOLD = conllu(sentences(VIETNAMESE))
QUICK = "trainer.max_epochs=1 trainer.threads=1"


def varied(count):
    """That many different sentences."""
    return conllu(
        sentence(f"Mua/VERB/0/root {n}/NUM/3/nummod sách/NOUN/1/obj") for n in range(count)
    )


def errors_in(text):
    """By the validator of Universal Dependencies."""
    state = Validator(lang="ud", level=2, output=None).validate_file_handle(io.StringIO(text))
    return [incident.testid for incident in state.error_tracker]


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


class Bench:
    """One treebank through the routes. `client` is any HTTP client."""

    def __init__(self, client, name="Báo", model="vi"):
        self.client = client
        self.id = client.post("/api/treebanks", json={"name": name, "model": model}).json()["id"]
        self.root = f"/api/treebanks/{self.id}"

    def get(self, path="", **query):
        return self.client.get(self.root + path, params=query).raise_for_status().json()

    def post(self, path, body=None, **query):
        return self.client.post(self.root + path, json=body, params=query)

    def findings(self, sentence):
        found = self.get(f"/sentences/{sentence}")["annotation"]["findings"]
        return [(finding["kind"], finding["word"]) for finding in found]

    def upload(self, content, name="f", **query):
        query |= {"name": name}
        response = self.client.post(f"{self.root}/imports", content=content, params=query)
        while any(not job["error"] for job in self.get()["imports"]):
            time.sleep(0.02)
        return response

    def ids(self, **query):
        return [row["id"] for row in self.get("/sentences", **query)["sentences"]]

    def send(self, sentence, action, base=None, **keys):
        base = base or self.get(f"/sentences/{sentence}")["revision"]
        change = {"base": base, "edit": {"action": action, **keys}}
        return self.client.post(f"{self.root}/sentences/{sentence}/edits", json=change)

    def edit(self, sentence, action, **keys):
        response = self.send(sentence, action, **keys)
        assert response.status_code == 200, response.text
        return response.json()["annotation"]

    def column(self, sentence, name):
        return [word[name] for word in self.get(f"/sentences/{sentence}")["annotation"]["words"]]

    def export(self, **query):
        return self.client.get(f"{self.root}/export", params=query).raise_for_status().text


@pytest.fixture(scope="session")
def models():
    return Models()


@pytest.fixture
def serving(tmp_path, models):
    def client(**options):
        app = create_app(Database(tmp_path / "db"), models, load_scheme("viettreebank"), **options)
        return TestClient(app, "http://localhost")

    return client


@pytest.fixture
def client(serving):
    with serving() as client:
        yield client


@pytest.fixture
def bench(client):
    return Bench(client)


@pytest.fixture
def gold(bench):
    bench.upload(GOLD)
    return bench
