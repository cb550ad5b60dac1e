"""A breaker with its phases, as people write it."""

import polars as pl
import pytest

import sadzba
from sadzba.interpreter.biller import PATIENCE
from support import JANUARY, bundled, draft
from tables import assert_agrees, winter

WEST = "0243/2023/E"
SHOP = {"tariff": "C2-X3", "start": "2023-01-01", "end": "2023-01-31", "energy": 0}


@pytest.mark.parametrize(
    ("given", "total"),
    [
        # 25 A at 0.2202 € for each phase.
        ({"breaker": "3x25 A"}, "16.52"),
        ({"breaker": "3 × 25A", "phases": 3.0}, "16.52"),
        ({"Breaker": "3X25", "phases": ""}, "16.52"),
        ({"breaker": "1x25 A"}, "5.51"),
    ],
)
def test_a_breaker_gives_its_phases(given, total):
    for _ in range(2 * PATIENCE):
        assert str(bundled(WEST).bill(SHOP | given).total) == total


@pytest.mark.parametrize(
    ("given", "name", "words"),
    [
        ({"breaker": "3x25 A", "phases": 1}, "phases", "is `3x25 A`, but `phases` is `1`"),
        ({"breaker": "2x25 A"}, "breaker", "not one of 1, 3"),
        ({"breaker": "3x25 kW"}, "breaker", "give it in A"),
        ({"breaker": 25, "phases": 3, "energy": "3x25"}, "energy", "cannot be read"),
    ],
)
def test_what_is_refused(given, name, words):
    with pytest.raises(sadzba.ContextError, match=words) as caught:
        bundled(WEST).bill(SHOP | given)
    assert caught.value.input == name


def test_the_columns_agree():
    breakers = pl.DataFrame(SHOP | {"breaker": ["3x25 A", "1x25", "3x25", "25", "2x25", None]})
    assert assert_agrees(bundled(WEST), breakers).bills.height == 3
    with_phases = breakers.with_columns(phases=pl.Series([None, 1, 1, 3, None, 3]))
    assert assert_agrees(bundled(WEST), with_phases).bills.height == 3


def test_with_meter_data():
    def totals(**given):
        site = {"id": "a", "tariff": "C2-X3", "metering": "A", **given}
        bills = bundled(WEST).bill_frame(pl.DataFrame([site]), meter=winter("a", 1, 2)).bills
        assert bills["total"].to_list() == [
            x.total for x in bundled(WEST).bills(site, meter=winter("a", 1, 2))
        ]
        return bills["total"].to_list()

    assert totals(breaker="3x25 A") == totals(breaker=25, phases=3)


def test_in_a_request():
    def verdict(request):
        site = {"tariff": "C2-X3", "metering": "A", "history": [{"start": "2023-01-01", "breaker": "3x63 A"}]}
        request |= {"submitted": "2023-03-01", "effective": "2023-04-01"}
        return bundled(WEST).check_change(site | {"request": request}).to_dict()

    assert verdict({"breaker": "3x80 A"}) == verdict({"breaker": 80})


def test_any_input_can_say_so_and_no_fingerprint_changes():
    rules = (
        "input count: ratio\ninput size: kW {}\nwritten = count * size\ncharge fee = written * 1 €/kW § A.1"
    )
    plain, parted = draft(rules.format("")), draft(rules.format("written after count"))
    site = JANUARY | {"tariff": "T1"}
    bill = parted.bill(site | {"size": "4x5 kW"})
    assert (bill.total, bill.fingerprint) == (20, plain.bill(site | {"size": 5, "count": 4}).fingerprint)
