"""Rows with a `history`: the columns give the reference's bill, or leave the row to the reference."""

import json
import random
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest
from histories import DECISIONS, as_json, site_with_history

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
    program, numbered = engine_of(decision).program, sites.with_row_index(ROW)
    bills, refusals = [], {}
    for site in each_site(numbered):
        try:
            bills += map(
                outcome_of_bill, bill_context(program, site.context, choose_readings(program, readings))
            )
        except sadzba.SadzbaError as error:
            refusals[site.row] = error.message
    job = Job(engine_of(decision), readings)
    cents, rejects, _ = job._completed(numbered, *job.by_columns(numbered))
    assert dict(rejects.select("row", "cause").iter_rows()) == refusals
    assert list(map(outcome_of, sadzba.Batch(cents, rejects, 0).bills.iter_rows(named=True))) == bills
    return numbered.filter(~job.by_columns(numbered)[1])[ROW].to_list()


def in_json(contexts, draw):
    return [each | {"history": as_json(draw, each["history"])} for each in contexts]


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
    for context, text in zip(contexts, ["", " ", "[]", "[{}]", "null", ",", "{}", None], strict=False):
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
