"""A cell in a column of any type is read as the same cell in a context."""

from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import JANUARY, draft
from tables import assert_agrees

# The note shows twelve decimals, and the charge tells the next ones apart.
DECISION = draft("""
    input a: kWh  at most 1 000 GWh  default 1 kWh
    input f: flag
    input w: 1 or 3  default 1
    charge x = 1 € * ((a - round_down(a to 0.000001 kWh)) / 1 kWh) * 1000000000000 * 1000000000  § 1
    note when yes
      "{a} {f} {w}"
""")
SPELT = [
    *(
        "431.2",
        "431,2",
        "1 234,5",
        "1\u00a0234\u00a0567",
        "1,234.5",
        "1.234,5",
        "12 34",
        ".5",
        "5.",
        "5.e3",
        "1e3",
        "+5",
    ),
    *(
        "125,4 MWh",
        "0.5gwh",
        "7 Wh",
        "3 kW",
        "3 kWh ",
        "2 e",
        "-1",
        "-0",
        "nan",
        "inf",
        "",
        " ",
        None,
        "１２",
    ),
    *(
        "1000000000",
        "1000000000.0000001",
        "0.1000000000000000055511",
        "1e-41",
        "0" * 50,
        "x" * 1001,
        "1000 GWh",
    ),
]
COLUMNS = [
    pl.Series("a", SPELT),
    pl.Series("a", SPELT, pl.Categorical),
    pl.Series("a", ["1 234,5 MWh", "0,125", "3 Wh", None]),
    pl.Series(
        "a", [0.1 + 0.2, 431.2, -0.0, -1.5, 1e9, 1.0000001e9, 1e-25, 1e-45, float("nan"), float("inf"), None]
    ),
    pl.Series("a", [5, None, 10**9]),
    pl.Series("a", [5, -1, 10**9 + 1, 2**63 - 1]),
    pl.Series("a", [5, 2**64 - 1], pl.UInt64),
    pl.Series("a", [255, 3], pl.UInt8),
    pl.Series("a", [Decimal("431.25"), None], pl.Decimal(10, 2)),
    pl.Series("a", [Decimal("431.25"), Decimal("0.000000000000000001"), Decimal(0)], pl.Decimal(38, 18)),
    pl.Series("a", [True, None]),
    pl.Series("a", [[1], None]),
    pl.Series("a", [b"1", None]),
    pl.Series("a", [None, None]),
    pl.Series("f", ["Áno", "NIE", "1", "maybe", "", None]),
    pl.Series("f", [True, False, None]),
    pl.Series("f", [1, 0, 2, None]),
    pl.Series("w", [1.0, 3.0, 2.0, float("nan"), None]),
    pl.Series("w", ["3", None, "1"], pl.Enum(["1", "2", "3"])),
    pl.Series("tariff", ["t1", " T2", "T3", None, "T1"]),
    pl.Series("tariff", ["T1", None]),
    pl.Series("start", ["2. 1. 2030", "2030-01-03", "01/02/2030", "47484", "2029-12-31", "2030-02-01", None]),
    pl.Series("start", [date(2030, 1, 5), None, date(1, 1, 1)]),
    pl.Series("start", [datetime(2030, 1, 5), datetime(2030, 1, 5, 6), None]),
    pl.Series("id", [7, None]),
    pl.Series("id", [7.5, None]),
    pl.Series("id", ["007", "Čš", None], pl.Categorical),
]


def with_site(column):
    site = {"tariff": "T1", **JANUARY}
    return column.to_frame().with_columns(
        **{name: pl.lit(x) for name, x in site.items() if name != column.name}
    )


@pytest.mark.parametrize("column", COLUMNS, ids=lambda column: f"{column.name} {column.dtype}")
def test_columns(column):
    assert_agrees(DECISION, with_site(column))


def test_each_spelling_among_plain_ones():
    for text in SPELT:
        assert_agrees(DECISION, with_site(pl.Series("a", ["1.5", text])))


def test_odd_identifiers():
    assert_agrees(
        DECISION, with_site(pl.Series("id", ["a", " ", "", "№", "x" * 1001, None])), by_columns=False
    )


def test_a_rare_word_is_not_missed_in_a_long_column():
    words = pl.Series("w", ["1"] * 300).scatter([7, 8], ["3,0", "x"])
    assert assert_agrees(DECISION, with_site(words)).rejects["row"].to_list() == [8]


@settings(max_examples=60)
@given(
    st.lists(st.floats(0, 1e9) | st.decimals(0, 10**9, places=4).map(float), min_size=1, max_size=8),
    st.booleans(),
)
def test_floats_are_their_shortest_decimals(floats, as_text):
    assert_agrees(DECISION, with_site(pl.Series("a", list(map(repr, floats)) if as_text else floats)))
