"""Whole frames: their rejects, their types of column and their blocks. `tests/conformance` has the rules."""

import json
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction

import polars as pl
import pytest

from sadzba.interpreter.columns import frames
from support import JANUARY, bundled, cases, draft
from tables import as_frame, assert_agrees, lines_of

X2 = {"tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500, "rk": 400, "rk_type": "12m"}
WEST = "0243/2023/E"


def tables_of_cases():
    tables = defaultdict(list)
    for case in cases("bills"):
        tables[case["decision"], json.dumps(case.get("readings"))].append(case)
    return [pytest.param(*key, table, id=" ".join(key)) for key, table in tables.items()]


@pytest.mark.parametrize(("number", "readings", "table"), tables_of_cases())
def test_the_cases_as_one_table(number, readings, table):
    batch = assert_agrees(bundled(number), as_frame([x["context"] for x in table]), json.loads(readings))
    expected = [case["expect"] for case in table]
    billed = [
        {"lines": lines_of(row), "total": str(row["total"])} for row in batch.bills.iter_rows(named=True)
    ]
    assert billed == [each for each in expected if "refused" not in each]
    assert batch.rejects["input"].to_list() == [each["refused"] for each in expected if "refused" in each]


def test_floats_at_half_a_cent():
    # 2 500 kWh cost 24.685 € to distribute, and 50 kW over RK cost 1 659.695 €.
    sites = pl.DataFrame(
        [X2 | {"peak": 450.0, "energy": 2500.0}, X2 | {"peak": 449.9999, "energy": 2499.999}]
    )
    bills = assert_agrees(bundled(WEST), sites).bills
    assert bills.select("distribution", "rk_overrun").cast(pl.String).rows() == [
        ("24.69", "1659.70"),
        ("24.68", "1659.69"),
    ]


def test_rows_left_to_the_interpreter_are_billed_in_their_places():
    decision = draft("input a: ratio\ninput b: ratio\ncharge x = 0.0000001 € * a * b  § 1")
    rows = [{"tariff": "T1", **JANUARY, "a": a, "b": 10**15 - 1} for a in (1, 10**15 - 1, 2)]
    bills = assert_agrees(decision, as_frame(rows), by_columns=False).bills
    assert bills["x"].cast(pl.String).to_list() == [
        "100000000.00",
        "99999999999999800000000.00",
        "200000000.00",
    ]


def test_a_table_too_long_to_look_every_key_up():
    rows = "".join(f"  | from {at} | {at},5 |\n" for at in range(1500))
    decision = draft(f"input a: kW\ntable r in € by a in kW  § 1\n{rows}charge x = r  § 1")
    sites = as_frame([{"tariff": "T1", **JANUARY, "a": a} for a in (0, "0.999", 1, "777.7", 1499, 5000)])
    assert assert_agrees(decision, sites).bills["x"].cast(float).to_list() == [
        0.5,
        0.5,
        1.5,
        777.5,
        1499.5,
        1499.5,
    ]


def test_periods_of_every_length_across_blocks(monkeypatch):
    monkeypatch.setattr(frames, "BLOCK_ROWS", 64)
    first = date(2023, 11, 20)
    sites = pl.DataFrame(
        {
            "tariff": ("D1", "D2", "D2")[at % 3],
            "start": first + timedelta(at % 130),
            "end": first + timedelta(at * 7 % 500),
            "energy": float(Fraction(at, 7)),
        }
        for at in range(400)
    )
    assert_agrees(bundled(WEST), sites)
