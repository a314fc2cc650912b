"""What the official validator of Universal Dependencies rejects, up to its level 3."""

import io
from collections.abc import Sequence
from functools import cache

from udtools import Validator

from vnparse.formats.conll import write_conllu
from vnparse.trees.document import Sentence

# The gold trees break this rule too.
EXEMPT = ("obl-should-be-nmod",)


@cache
def _validator() -> Validator:
    return Validator(lang="ud", level=3, output=None)


def ud_errors(sentences: Sequence[Sentence]) -> list[set[str]]:
    """For each sentence, the validator's names for its errors. Warnings do not count."""
    found = []
    for sentence in sentences:
        text = "".join(write_conllu([Sentence(sentence.words, sentence.text)]))
        incidents = _validator().validate_file_handle(io.StringIO(text)).error_tracker
        errors = {incident.testid for incident in incidents if incident.is_error()}
        found.append(errors.difference(EXEMPT))
    return found
