"""Rows that are refused together each have the refusal that the reference gives them."""

import random

import polars as pl
import pytest

import sadzba
from conformance.case import BILL, all_cases
from conformance.edges import variants
from conformance.fast_paths import as_frame
from sadzba.batch import common_refusals, frames, job, stage_refusals
from sadzba.batch.causes import PLACE
from sadzba.decision import engine_of
from sadzba.interpreter.columns import lacking
from sadzba.interpreter.context import choose_readings
from sadzba.readers.sites.parts import ROW, each_site
from support import JANUARY, bundled, draft


def refusal(decision, context, lang):
    try:
        decision.bills(context)
    except sadzba.SadzbaError as error:
        return error.input, error.cite, error.text(lang)
    return None


@pytest.mark.parametrize("lang", ["en", "sk"])
def test_the_contexts_of_the_cases(lang, monkeypatch):
    monkeypatch.setattr(common_refusals, "FEWEST_ROWS", 1)
    monkeypatch.setattr(lacking, "FEWEST_ROWS", 1)
    refused = 0
    for case in all_cases():
        stated = [
            x.question for x in case.expectations if x.question.kind == BILL and not x.question.readings
        ]
        if not stated or not any(not isinstance(x.answer, dict) for x in case.expectations):
            continue
        program, decision = case.program, sadzba.Decision(case.program)
        sites = as_frame([each.context for each in stated + variants(program, stated, 8)])
        sites = sites.select(name for name in sites.columns if name in program.inputs).with_row_index(ROW)
        refusals = common_refusals.CommonRefusals(engine_of(decision), [choose_readings(program, None)], lang)
        causes = refusals.of(sites)
        for site, cause in zip(each_site(sites[causes[PLACE]]), causes.drop(PLACE).rows(), strict=True):
            assert refusal(decision, site.context, lang) == cause, (case.name, site)
            refused += 1
    assert refused > 50


SOUND = [
    {"tariff": "X2", "mrk": "500", "rk": "400", "rk_type": "12m", "peak": "431.2", "energy": "90000"},
    {"tariff": "X3-C2", "breaker": "3x25 A", "energy": "900"},
    {"tariff": "X4-D2", "breaker": "25", "phases": "1", "energy": "250"},
]
FAULTS = [
    {"tariff": "X9"},
    {"tariff": None},
    {"energy": None},
    {"energy": " "},
    {"energy": "-1"},
    {"energy": "much"},
    {"rk": "600"},
    {"rk": "700"},
    {"rk": None},
    {"mrk": "650"},
    {"phases": "1"},
    {"breaker": "2x25 A"},
    {"start": "2024-12-01"},
    {"end": "2025-02-01"},
    {"end": None},
    {"end": "2028-01-31"},
    {"start": "2028-01-01", "end": "2028-01-31"},
    {"id": None},
]


def with_own_figures(draw):
    """Faults whose refusals quote a figure of their row."""
    figure = f"{draw.randrange(1, 10**7) / draw.choice([1, 10, 1000]):.4f}".rstrip("0").rstrip(".")
    return [
        {"energy": f"-{figure}"},
        {"energy": f"-1\u00a0{draw.randrange(100, 999)},50", "peak": f"-{figure}"},
        {"energy": "`peak`: `-1`", "peak": f"-{figure}"},
        {"breaker": f"-{figure}"},
        {"energy": "-0.0"},
        {"mrk": f"{figure}0", "rk": "0.5"},
        {"start": f"2025-04-{draw.randrange(1, 30)}"},
    ]


def assert_same_either_way(decision, sites, lang, monkeypatch):
    one_by_one, bills = [], job.Job._bills
    monkeypatch.setattr(
        job.Job, "_bills", lambda self, months: one_by_one.append(months) or bills(self, months)
    )
    # In two parts, so that the second meets what the first has remembered.
    monkeypatch.setattr(frames, "_PART_ROWS", sites.height // 2)
    together = decision.bill_frame(sites, lang=lang)
    assert len(one_by_one) < together.rejects.height / 10
    monkeypatch.setattr(common_refusals, "FEWEST_ROWS", sites.height + 1)
    alone = decision.bill_frame(sites, lang=lang)
    assert together.rejects.rows() == alone.rejects.rows()
    assert together.cents.equals(alone.cents)


def faulty_sites():
    draw, rows = random.Random(3), []
    for number in range(600):
        row = {"id": f"s{number}", "start": "2025-03-01", "end": "2025-03-31", **draw.choice(SOUND)}
        for fault in draw.sample(FAULTS + with_own_figures(draw), draw.choice([0, 1, 1, 1, 2])):
            row |= fault
        rows.append(row)
    return pl.DataFrame(rows, infer_schema_length=None)


@pytest.mark.parametrize("lang", ["en", "sk"])
def test_a_table_has_the_same_bills_and_rejects_either_way(lang, monkeypatch):
    assert_same_either_way(bundled("0177/2025/E"), faulty_sites(), lang, monkeypatch)


def test_under_an_operator_with_several_versions(tmp_path, monkeypatch):
    (tmp_path / "later.tariff").write_text(
        "decision 0999/2025/E\n  amends 0177/2025/E\n  valid 2025-06-01 to 2027-12-31\n", encoding="utf-8"
    )
    is_later = pl.int_range(pl.len()) % 2 == 0
    later = pl.col("start", "end").str.replace("2025-0", "2026-0")
    sites = faulty_sites().with_columns(pl.when(is_later).then(later).otherwise(pl.col("start", "end")))
    assert_same_either_way(sadzba.load("00635081", decisions=tmp_path), sites, "sk", monkeypatch)


@pytest.mark.parametrize("dtype", [pl.Float64, pl.Float32, pl.Int64, pl.Decimal(38, 10)], ids=str)
def test_negative_numbers_are_quoted_as_python_spells_them(dtype, monkeypatch):
    figures = pl.Series(
        [-digits * 10.0**power for digits in (1, 1.5, 1.2345678) for power in range(-8, 18)] * 4
    )
    site = {"tariff": "X4-D2", "start": "2025-03-01", "end": "2025-03-31", "breaker": 25, "phases": 1}
    sites = pl.DataFrame({"energy": figures.cast(dtype), **site})
    assert_same_either_way(bundled("0177/2025/E"), sites, "en", monkeypatch)


def test_each_row_lacks_the_input_that_its_own_figures_lead_to(monkeypatch):
    decision = draft("""
        input a: kWh
        input b: kWh
        input c: kWh
        input d: kWh  default c
        charge x = 1 € * (1 kWh / (a - 7 kWh) + (if a > 500 kWh then b else d) / 1 kWh)  § 1
    """)
    draw, runs = random.Random(1), []
    rows = [
        {"tariff": "T1", **JANUARY, "a": draw.choice([7, *draw.sample(range(1000), 9)])}
        | {name: draw.choice([None, None, 5]) for name in "bcd"}
        for _ in range(1200)
    ]
    run = stage_refusals.StageRefusals._run
    monkeypatch.setattr(stage_refusals.StageRefusals, "_run", lambda *args: runs.append(args) or run(*args))
    assert_same_either_way(decision, pl.DataFrame(rows), "en", monkeypatch)
    assert len(runs) < 100
