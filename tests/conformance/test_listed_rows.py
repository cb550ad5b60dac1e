"""Rows with a `history` or `months`: the columns give the reference's bills, or leave the row to it."""

import json
import random
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest
from histories import DECISIONS, as_json, site_with_history, with_months, without_history

import sadzba
from conformance.case import CHANGE, MONTHS, all_cases
from conformance.test_histories import months_around
from sadzba.batch import listed
from sadzba.batch.job import Job
from sadzba.decision import engine_of
from sadzba.interpreter.context import choose_readings
from sadzba.interpreter.periods import bill_context
from sadzba.readers.sites.parts import ROW, each_site
from support import JANUARY, bundled, draft
from tables import as_frame, outcome_of, outcome_of_bill

pytestmark = pytest.mark.slow

# What is put into an entry, or beside the history: much of it sets something off, or is refused.
ODD_VALUES = [
    *(
        {"rk": x}
        for x in (0, 20, -1, "40 kW", "0,04 MW", "40.250", "40,250", 40.125, "", " ", None, True, "x")
    ),
    *({"mrk": x} for x in (50, 9000, 10**8, 1e-7, [1], {})),
    *({"breaker": x} for x in (16, 400, "1x25", "3 x 200 A", "2x25")),
    *({"rk_amps": x} for x in (1, 20)),
    *({"rk_type": x} for x in ("1M", "adapt", "2m")),
    *({"trial": x} for x in ("capacity", "none")),
    *({"start": x} for x in ("1. 1. 2010", "2023-02-30", "2031-01-01", None, 2020)),
    *({name: x} for name in ("breaker_unknown", "by_agreement", "adapt_ends") for x in (True, False, "no")),
    {"phases": 1},
    {"RK": 30},
    {"Rk Type": "3m"},
    {"tariff": "X2"},
    {"new_site": True, "trial": "capacity"},
    {"trial_end": "2023-09-15"},
    {"generator_mrk": 5},
    {"heating": True},
    {"energy": 5},
    {"end": "2031-01-01"},
    {"effective": "2020-01-01"},
    {"submitted": "2020-01-01"},
    {"previous_billed_rk": 900},
    {"id": "other"},
    {"colour": None},
]


def check(decision, sites, readings=None):
    """Holds the table against the reference, and gives the rows that the columns billed."""
    engine, numbered = engine_of(decision), sites.with_row_index(ROW)
    bills, refusals, one_by_one = [], {}, set()
    for site in each_site(numbered):
        try:
            bills += map(outcome_of_bill, reference_bills(engine, site.context, readings))
        except sadzba.SadzbaError as error:
            refusals[site.row] = error.message

    class Watched(Job):
        def _bills(self, months):
            one_by_one.add(months[0].row)
            return super()._bills(months)

    cents, rejects = Watched(engine, readings).traced(numbered)
    assert dict(rejects.select("row", "cause").iter_rows()) == refusals
    in_euros = sadzba.Batch(cents.drop(ROW, "tariff"), rejects, 0).bills
    assert list(map(outcome_of, in_euros.iter_rows(named=True))) == bills
    return sorted(set(cents[ROW]) - one_by_one)


def reference_bills(engine, context, readings):
    if engine.is_operator:
        return engine.bills(context, readings)
    return bill_context(engine.program, context, choose_readings(engine.program, readings))


def in_json(contexts, draw):
    return [
        each | {name: as_json(draw, each[name]) for name in ("history", "months") if name in each}
        for each in contexts
    ]


def usual_sites(number, count):
    draw = random.Random(number)
    return [site_with_history(draw, number) for _ in range(count)], draw


@pytest.mark.parametrize("number", DECISIONS)
def test_usual_histories_are_all_billed_in_columns(number):
    contexts, draw = usual_sites(number, 40)
    sites = pl.DataFrame(in_json(contexts, draw), infer_schema_length=None)
    assert check(bundled(number), sites) == list(range(40))


@pytest.mark.parametrize("number", DECISIONS)
def test_odd_histories(number):
    contexts, draw = usual_sites(number, 200)
    inputs = engine_of(bundled(number)).program.inputs
    for context in contexts:
        for odd in draw.sample(ODD_VALUES, draw.randint(0, 2)):
            is_cell = odd.keys() <= inputs.keys() and not isinstance(next(iter(odd.values())), list | dict)
            draw.choice([*context["history"], *[context] * is_cell]).update(odd)
        if draw.random() < 0.2 and isinstance(context["start"], date) and isinstance(context["end"], date):
            near = draw.choice([context["start"], context["end"]]) + timedelta(draw.randint(-1, 1))
            context["history"][-1]["start"] = near
    assert 60 < len(check(bundled(number), as_frame(in_json(contexts, draw)))) < 180


def test_broken_json():
    contexts, draw = usual_sites("0243/2023/E", 300)
    contexts = in_json(contexts, draw)
    signs = ["", *'[]{}",: \t\n\\0.e-\x01\u00a0', '"rk": 90,', "{},", "[],", "null,", ", null", "][", "}{"]
    for context in contexts:
        text = context["history"]
        at = draw.choice([0, len(text), *(at for at, x in enumerate(text) if not x.isalpha())])
        context["history"] = text[:at] + draw.choice(signs) + text[at + draw.randint(0, 1) :]
    for context, text in zip(
        contexts, ["", " ", "[]", "[{}]", "null", ",", "," * 99, "{}", None], strict=False
    ):
        context["history"] = text
    assert 10 < len(check(bundled("0243/2023/E"), as_frame(contexts))) < 150


@pytest.mark.parametrize("text", ["[]", "x", '[{"rk": 5}]', '[{"start": null}]', '[{"start": "x"}]'])
def test_a_table_without_one_good_history(text):
    assert check(PLAIN, as_frame([{**JANUARY, "tariff": "T1", "history": text}])) == []


PLAIN = draft("input rk: kW\ninput on: flag\ninput word: text\ncharge x = 1 000 000 €/kW * rk  § 1")


@pytest.mark.parametrize(
    ("number", "total"),
    [("0.1", "100000.00"), ("1.200", "1200000.00"), ("123456789.123456785", "123456789123456.79")],
)
def test_a_number_is_the_decimal_that_was_written(number, total):
    sites = as_frame([{**JANUARY, "tariff": "T1", "history": f'[{{"start": "2029-01-01", "rk": {number}}}]'}])
    assert check(PLAIN, sites) == [0]
    assert PLAIN.bill_frame(sites).bills["total"].to_list() == [Decimal(total)]


TYPES = [pl.Int32, pl.Float64, pl.Float32, pl.Decimal(10, 2), pl.String, pl.Categorical, pl.Boolean, pl.Date]


@pytest.mark.parametrize("of_entries", TYPES, ids=str)
def test_lists_of_structs_beside_a_column_of_any_type(of_entries):
    def cells(values, dtype):
        return pl.Series(values).cast(pl.String if dtype == pl.Categorical else pl.Int32).cast(dtype)

    days = [date(2028, 1, 1), date(2029, 1, 1)] * 4
    entries = pl.DataFrame({"start": days, "rk": cells([5, 7, 5, None, None, None, 6, 8], of_entries)})
    pairs = entries.to_struct().reshape((4, 2)).arr.to_list()
    history = pl.concat([pairs, pl.Series([None, [], [None]], dtype=pairs.dtype)])
    for of_sites in TYPES:
        own = cells([None, 5, 9, 5, 3, 3, 3], of_sites)
        sites = pl.DataFrame({**JANUARY, "tariff": "T1", "rk": own, "history": history})
        by_columns = check(PLAIN, sites)
        if {of_entries, of_sites}.isdisjoint([pl.Float32, pl.Boolean, pl.Date]):
            assert by_columns == [0, 1, 2, 4]


@pytest.mark.parametrize(
    "more", [{"colour": None}, {"RK": None}, {"rk": "1,250"}, {"rk": "1.250"}, {"word": [1]}, {"energy": 1}]
)
def test_structs_that_are_left(more):
    history = [{"start": "2029-01-01", "rk": "5"} | more]
    assert check(PLAIN, pl.DataFrame([{**JANUARY, "tariff": "T1", "history": history}])) == []


def test_the_histories_of_the_cases():
    by_columns = 0
    for case in all_cases():
        by_readings = defaultdict(list)
        questions = [x.question for x in case.expectations if x.question.kind in (CHANGE, MONTHS)]
        for question in (each for each in questions if each.context.get("history")):
            site = {name: x for name, x in question.context.items() if name not in ("request", "months")}
            if request := dict(question.context.get("request", {})):
                site["history"] = [*site["history"], {"start": request.pop("effective"), **request}]
            rows = [site | month for month in months_around(site["history"])]
            by_readings[tuple(question.readings.items())] += in_json(rows, random.Random(1))
        for readings, rows in by_readings.items():
            by_columns += len(check(sadzba.Decision(case.program), as_frame(rows), dict(readings)))
    assert by_columns > 50


def on_any_change(condition):
    return f"change anything  § 2\n  only when {condition}\n  sets rk = 1 kW"


@pytest.mark.parametrize(
    ("rule", "in_columns"),
    [
        ("change rk rises  § 2\n  sets rk = 1 kW", [5, 10]),
        ("change rk falls  § 2\n  sets rk = 1 kW", [10, 20]),
        ("change rk  § 2\n  sets rk = 1 kW", [10]),
        ("change other  § 2\n  sets rk = 1 kW", [10, 20]),
        ("change other rises  § 2\n  sets rk = 1 kW", [5, 10, 20]),
        (on_any_change("rk is named and rk > 1.5 * previous rk"), [5, 10]),
        (on_any_change("other is named"), [10, 20]),
        (on_any_change("rk < previous previous rk"), [10, 20]),
        (on_any_change("rk is named and 1 kW / (rk - previous rk) > 1"), [5, 20]),
        (on_any_change("count(each change where rk > 10 kW) > 0"), [5, 10]),
        (on_any_change("count(each change where other > 10 kW) > 0"), []),
        (on_any_change("once_only and previous once_only"), [5, 10, 20]),
        (on_any_change("once_only"), [5, 10]),
        (on_any_change("way is first and rk falls"), [10, 20]),
        (on_any_change("effective > unchanged_since(rk) + 10 years"), []),
        ("on 2030-01-31  § 2\n  only when rk > 10 kW\n  sets rk = 1 kW", [5, 10]),
        ("on 2030-02-01  § 2\n  sets rk = 1 kW", [5, 10, 20]),
        ("on 2029-01-01  § 2\n  sets other = 1 kW", [5, 10, 20]),
        ("on 2029-06-01  § 2\n  sets other = 1 kW", []),
    ],
)
def test_only_a_history_that_sets_nothing_off_is_billed_in_columns(rule, in_columns):
    inputs = "input rk: kW\ninput other: kW\ninput once_only: flag  once\nreading way: first or second  § 3"
    decision = draft(f"{inputs}\ncharge x = 1 €/kW * rk  § 1\n  unless once_only\n{rule}")
    changes = {5: {"other": 1}, 10: {}, 20: {"once_only": True}}
    rows = []
    for rk, more in changes.items():
        entries = [{"start": "2029-01-01", "rk": 10}, {"start": "2029-06-01", "rk": rk, **more}]
        rows.append({**JANUARY, "tariff": "T1", "history": json.dumps([*entries, {"start": "2029-09-01"}])})
    assert [list(changes)[row] for row in check(decision, as_frame(rows))] == in_columns


def test_a_long_table_is_read_in_stretches(monkeypatch):
    monkeypatch.setattr(listed, "_ENTRIES_AT_ONCE", 30)
    contexts, draw = usual_sites("0148/2023/E", 30)
    plain = {"tariff": "X4-D1", "start": "2023-01-01", "end": "2023-01-31", "energy": 5}
    assert len(check(bundled("0148/2023/E"), as_frame([plain, *in_json(contexts, draw), plain]))) == 32


def test_a_traced_bill_has_the_tariff_in_force():
    history = [{"start": "2029-01-01", "rk": 1}, {"start": "2030-01-01", "tariff": "T2"}]
    sites = as_frame([{**JANUARY, "tariff": "T1", "history": json.dumps(history)}])
    bills, _ = Job(engine_of(PLAIN)).traced(sites.with_row_index(ROW))
    assert bills["tariff"].to_list() == ["T2"]


def sites_with_months(number, count):
    """Every other one has a history."""
    contexts, draw = usual_sites(number, count)
    contexts[::2] = map(without_history, contexts[::2])
    return [with_months(draw, each, draw.randint(1, 4)) for each in contexts], draw


@pytest.mark.parametrize("number", DECISIONS)
def test_usual_months_are_billed_in_columns(number):
    contexts, draw = sites_with_months(number, 20)
    sites = pl.DataFrame(in_json(contexts, draw), infer_schema_length=None)
    assert check(bundled(number), sites) == list(range(20))


ODD_MONTHS = [
    *({"month": x} for x in ("10.2023", 10.2023, "2023-13", "2023-12", "2030-01", "", None, True)),
    *({"energy": x} for x in ("1.250", "1 MWh", -1, None, "")),
    {"start": "2023-08-02", "end": "2023-08-01"},
    {"end": None},
    {"previous_billed_rk": 900},
    {"months": None},
]


@pytest.mark.parametrize("number", [*DECISIONS, "51174103"])
def test_odd_months(number):
    contexts, draw = sites_with_months(number if number in DECISIONS else "0148/2023/E", 120)
    inputs = engine_of(bundled(number)).program.inputs
    for context in contexts:
        for odd in draw.sample(ODD_VALUES + ODD_MONTHS * 2, draw.choice([0, 1, 1, 2])):
            is_cell = odd.keys() <= inputs.keys() and not isinstance(next(iter(odd.values())), list | dict)
            draw.choice([*context["months"], *context.get("history", ())[-1:], *[context] * is_cell]).update(
                odd
            )
        if draw.random() < 0.1:
            draw.shuffle(context["months"])
    assert 20 < len(check(bundled(number), as_frame(in_json(contexts, draw)))) < 100


def test_the_months_of_the_cases():
    by_columns = 0
    for case in all_cases():
        for question in (x.question for x in case.expectations if "months" in x.question.context):
            if "earlier_months" not in question.context:
                rows = as_frame(in_json([question.context], random.Random(1)))
                by_columns += len(check(sadzba.Decision(case.program), rows, question.readings))
    assert by_columns > 3


@pytest.mark.parametrize(
    ("rules", "in_columns"),
    [
        ("", [0, 1, 2]),
        ("input last: kW\ncarry rk to last", [0, 1, 2]),
        ("input last: kW\ninverse = 1 kW * (1 kW / rk)\ncarry inverse to last", [1, 2]),
        ("input last: kW\ncarry rk to last\ncharge y = 1 €  § 2\n  only when last is given", []),
        ("on 2030-02-01  § 2\n  only when rk > 6 kW\n  sets rk = 1 kW", []),
    ],
)
def test_months_that_bear_on_each_other_are_left(rules, in_columns):
    decision = draft(f"input rk: kW\ncharge x = 1 €/kW * rk  § 1\n{rules}")
    months = [[{"month": "2030-01", "rk": rk}, {"month": date(2030, 2, 1), "rk": 5}] for rk in (0, 9, None)]
    rows = in_json([{"tariff": "T1", "rk": 7, "months": each} for each in months], random.Random(1))
    assert check(decision, as_frame(rows)) == in_columns


def test_months_as_lists_of_structs_among_plain_rows():
    def site(*months):
        return {"tariff": "T1", "rk": 1, "months": [{"month": x, "rk": None} for x in months]}

    plain = {"tariff": "T1", "rk": 2, **JANUARY}
    rows = [site("2030-01", "3/2030"), plain, site("2030-01", None), site(), site("2030-05") | JANUARY]
    assert check(PLAIN, pl.DataFrame([*rows, site("2031-12")])) == [0, 1, 5]


def test_a_doubtful_number_is_noted_on_each_month():
    months = json.dumps([{"month": "2030-01"}, {"month": "2030-02"}])
    bills = PLAIN.bill_frame(as_frame([{"tariff": "T1", "rk": "1,250", "months": months}])).bills
    assert bills["total"].to_list() == [1_250_000] * 2
    assert bills["notes"].str.contains("three decimals").to_list() == [True, True]


@pytest.mark.parametrize("month", [None, 3, True, b"2030-01"])
def test_months_of_a_type_that_holds_no_month(month):
    assert check(PLAIN, pl.DataFrame([{"tariff": "T1", "rk": 1, "months": [{"month": month}]}])) == []


def test_a_day_beyond_the_calendar_rejects_its_row_alone():
    entries = pl.DataFrame({"start": pl.Series([0, 10**7]).cast(pl.Date), "rk": 1})
    history = entries.to_struct().reshape((2, 1)).arr.to_list()
    batch = PLAIN.bill_frame(pl.DataFrame({**JANUARY, "tariff": "T1", "history": history}))
    assert batch.bills["total"].to_list() == [1_000_000]
    assert batch.rejects.select("row", "input").rows() == [(1, "start")]
