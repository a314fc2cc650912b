"""The sizes beyond which input is refused. `docs/limits.md` gives the reasons."""

from pydantic import PositiveInt

from vnparse.errors import InputError, Schema

MAX_DEPTH = 500


class Limits(Schema):
    max_units: PositiveInt = 2000
    max_phrase_words: PositiveInt = 800
    max_token_length: PositiveInt = 10_000
    max_depth: PositiveInt = MAX_DEPTH
    max_unzipped_mb: PositiveInt = 200
    max_k: PositiveInt = 1000

    def too_many_units(self, place: str) -> InputError:
        return InputError(
            f"{place}: the sentence has over {self.max_units} units; raise max_units, "
            "or use input_format=text"
        )
