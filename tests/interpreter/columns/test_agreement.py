"""The column evaluator against the cases and against the interpreter, on the bundled decisions."""

import json
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sadzba.interpreter.columns import frames
from strategies import BILLED, billable
from support import NUMBERS, bundled, cases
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


@st.composite
def mixed_tables(draw, number):
    """Known cases with other figures, some with an input lost or taken from another case."""
    among = [case for case in BILLED if case["decision"] == number]
    contexts = [context for _, context, _ in draw(st.lists(billable(among), min_size=4, max_size=25))]
    for context in contexts:
        other = draw(st.sampled_from(among))["context"]
        for name in draw(st.lists(st.sampled_from(sorted({*context, *other})), max_size=2)):
            context[name] = other.get(name)
    readings = bundled(number)._program.readings
    return as_frame(contexts), {name: draw(st.sampled_from(x.type.words)) for name, x in readings.items()}


@pytest.mark.parametrize("number", NUMBERS)
@settings(max_examples=12)
@given(data=st.data())
def test_mixed_tables(number, data):
    assert_agrees(bundled(number), *data.draw(mixed_tables(number)))


def _nudged(values):
    hairs = ("0", "1e-3", "-1e-3", "1e-9", "-1e-9", "1e-14", "-1e-14")
    return st.builds(lambda value, hair: abs(Decimal(value) + Decimal(hair)), values, st.sampled_from(hairs))


@st.composite
def awkward_x2(draw):
    """Half-cent ties, edges of the table of tg φ, RK at its limits, and the largest figures allowed."""
    mrk = draw(st.sampled_from([500, 1000, 9_999_995, 10_000_000]))
    rk = draw(st.sampled_from([mrk // 5, mrk, mrk - 10, 110 * (mrk // 500)]))
    # 2 500 kWh cost 24.685 € to distribute, and 50 kW over RK cost 1 659.695 €.
    energy = 2500 * (2 * draw(st.integers(0, 19_999_999) | st.integers(0, 50)) + 1)
    peak = draw(_nudged(st.sampled_from([rk, mrk, rk + 50, rk + Decimal("0.00005")])))
    tg_phi = Decimal(draw(st.sampled_from(["0.3465", "0.346", "0.3795", "0.4105", "1.7555", "0.5265", "0"])))
    return X2 | {
        "end": draw(st.sampled_from(["2023-03-31", "2023-03-17"])),
        "mrk": mrk,
        "rk": rk,
        "peak": peak,
        "energy": draw(_nudged(st.sampled_from([energy, energy, energy, 0, 10**11]))),
        "reactive": draw(_nudged(st.just(energy * tg_phi))),
        "capacitive": draw(_nudged(st.sampled_from([25, 75, 10**11]))),
    }


@settings(max_examples=40)
@given(st.lists(awkward_x2(), min_size=2, max_size=30), st.booleans())
def test_ties_edges_and_limits(contexts, as_floats):
    sites = as_frame(contexts)
    figures = pl.col("peak", "energy", "reactive", "capacitive")
    assert_agrees(bundled(WEST), sites.with_columns(figures.cast(pl.Float64)) if as_floats else sites)


def test_a_half_cent_goes_up():
    sites = as_frame([X2 | {"peak": 450, "energy": 2500}, X2 | {"peak": "449.9999", "energy": "2499.999"}])
    bills = bundled(WEST).bill_frame(sites).bills
    assert bills.select("distribution", "rk_overrun").cast(pl.String).rows() == [
        ("24.69", "1659.70"),
        ("24.68", "1659.69"),
    ]


@pytest.mark.parametrize(
    ("number", "tariff", "year", "least"), [(WEST, "C2-X3", 2023, 5), ("0177/2025/E", "X3-C2", 2025, 2)]
)
def test_amperes_that_equal_their_limits_after_conversion_stay_on_the_columns(number, tariff, year, least):
    site = {
        "tariff": tariff,
        "start": date(year, 2, 1),
        "end": date(year, 2, 28),
        "metering": "A",
        "energy": 900,
    }
    contexts = [
        site | {"breaker": breaker, "phases": phases, "rk_amps": amps, "peak": peak}
        for breaker in (20, 50, 200)
        for phases in (1, 3)
        for amps in (None, breaker, breaker // least, breaker // least - 1)
        for peak in ("1", str(Decimal("0.2185") * breaker), "170.5")
    ]
    assert assert_agrees(bundled(number), as_frame(contexts)).rejects.height == len(contexts) // 4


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
