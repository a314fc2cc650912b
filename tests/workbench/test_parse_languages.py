"""The parse route tells its client of text in the wrong language."""

MIXED = "Trời mưa to.\nฝนตกหนักมาก"


def parsed(client, text, **fields):
    request = {"text": text, "input_format": "lines", **fields}
    return client.post("/api/v1/parse", json=request).json()


def test_the_answer_names_the_line_and_the_right_model(client):
    (warning,) = parsed(client, MIXED)["warnings"]
    assert warning.startswith("text:2: this text is in Thai script")
    assert "model=th" in warning


def test_auto_gives_each_line_to_its_own_model(client):
    answer = parsed(client, MIXED, model="auto")
    vietnamese, thai = (parsed(client, MIXED, model=name)["sentences"] for name in ("vi", "th"))
    assert answer == {"sentences": [vietnamese[0], thai[1]]}
