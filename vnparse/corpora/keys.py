"""The keys of `conf/parse.yaml` that choose an engine. Checking them imports nothing heavy."""

from typing import Literal

from pydantic import PositiveInt

from vnparse.errors import Schema


class CorpusKeys(Schema):
    engine: Literal["plain", "ray"]
    cluster: str | None
    workers: PositiveInt | None
    shard_size: PositiveInt
