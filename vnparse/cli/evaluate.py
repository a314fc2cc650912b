"""`vnparse evaluate`"""

import json
import os
from collections.abc import Sequence
from typing import Literal

from pydantic import PositiveInt

from vnparse.cli.configuration import configured
from vnparse.cli.output import write_output
from vnparse.errors import InputError, Schema, validated
from vnparse.evaluation.report import as_tables, evaluate_files


class _Keys(Schema):
    gold: str | None
    pred: str | None
    output: str | None
    punctuation: bool
    encoding: str | None
    max_depth: PositiveInt
    format: Literal["table", "json"]


def run(arguments: Sequence[str]) -> None:
    keys = validated(_Keys, configured("evaluate", arguments, ("gold", "pred", "output")))
    if not keys.gold or not keys.pred:
        raise InputError("give both gold=FILE and pred=FILE")
    paths = list(map(os.path.expanduser, (keys.gold, keys.pred)))
    report = evaluate_files(paths[0], paths[1], keys.punctuation, keys.encoding, keys.max_depth)
    chunks = as_tables(report) if keys.format == "table" else [json.dumps(report, indent=1), "\n"]
    write_output(chunks, keys.output, paths)
