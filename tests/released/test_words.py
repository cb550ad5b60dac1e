"""A word that was free for a user's own name stays free."""

import pytest

from released.doors import amounts, recorded
from released.free_words import FILES, WORDS, bill_under


@pytest.mark.parametrize("name", FILES)
def test_a_free_word_stays_free(name, tmp_path):
    bill = bill_under(name, tmp_path)
    assert amounts(bill) == {f"line_{n}": f"{n}.00" for n in range(1, len(WORDS) + 1)}
    assert bill.fingerprint == recorded("fingerprints")[f"free words: {name}"]
