"""Unchanged rules keep their fingerprints, and what users' files can name keeps its name."""

import pytest

from released.doors import recorded
from released.surface import BUNDLED, FINGERPRINTED, fingerprint, statement_names


@pytest.mark.parametrize("name", FINGERPRINTED)
def test_a_fingerprint_stays(name):
    assert fingerprint(name) == recorded("fingerprints")[name]


@pytest.mark.parametrize("number", BUNDLED)
def test_an_amendment_or_an_add_on_finds_every_name(number):
    assert set(recorded("names")[number].split("; ")) - statement_names(number) == set()
