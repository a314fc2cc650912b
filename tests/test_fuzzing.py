import pytest

from scripts.checks.fuzz_readers import fuzz

pytestmark = pytest.mark.slow


def test_readers_give_data_or_our_own_error_for_damaged_files():
    refused = fuzz(rounds=150)
    assert len(refused) == 17
    assert all(0 < count < 150 for count in refused.values())
