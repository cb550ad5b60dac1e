"""The documented Python names. More may be added; none of these may change."""

import copy
import inspect
import operator
import pickle
import tomllib
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from unittest.mock import ANY

import polars as pl
import pytest

import sadzba
import sadzba.meter
from released.doors import COPIES, HERE, MARCH, SITE, amounts, meter_text, stored

SEO = "copies/9243-2023-E"
SIGNATURES = {
    "load": lambda decision, *, decisions=None, addons=(): ...,
    "diff": lambda old, new: ...,
    "Catalogue": lambda folder=None: ...,
    "Catalogue.load": lambda self, name, addons=(): ...,
    "Catalogue.decisions": lambda self: ...,
    "Catalogue.problems": lambda self: ...,
    "Decision.bill": lambda self, context, readings=None: ...,
    "Decision.bills": lambda self, context, readings=None, *, meter=None: ...,
    "Decision.bill_frame": lambda self, sites, readings=None, *, meter=None, ignore=(), lang="en": ...,
    "Decision.check_change": lambda self, context, readings=None: ...,
    "Decision.audit": lambda self, context, readings=None: ...,
    "Decision.settle": lambda self, context, readings=None, *, rule=None, meter=None: ...,
    "Bill.to_dict": lambda self, lang="en": ...,
    "Bill.explain": lambda self: ...,
    "Meter": (
        lambda data, *, name=ANY, columns=None, unit=None, stamps=None, timezone=None, dates=None,
        sheet=None, site=None, allow_gaps=False: ...
    ),
    "Meter.months": lambda self, decision=None: ...,
    "Meter.load": lambda self: ...,
    "SadzbaError.to_dict": lambda self, lang="en": ...,
}  # fmt: skip


def context(name):
    return tomllib.loads((HERE / "contexts" / f"{name}.toml").read_text(encoding="utf-8"))


def assert_has(thing, **types):
    for name, expected in types.items():
        assert isinstance(getattr(thing, name), expected), name


def test_names_are_exported():
    names = {"Bill", "Catalogue", "ContextError", "Decision", "DecisionError", "Meter", "SadzbaError"}
    assert names | {"diff", "load"} <= set(sadzba.__all__)
    assert {"Meter", "MeterError"} <= set(sadzba.meter.__all__)
    assert sadzba.meter.Meter is sadzba.Meter


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_call_takes_the_arguments_that_it_took(name):
    now = inspect.signature(operator.attrgetter(name)(sadzba)).parameters
    then = inspect.signature(SIGNATURES[name]).parameters
    for place, old in enumerate(then.values()):
        new = now[old.name]
        if old.kind is old.KEYWORD_ONLY:
            assert new.kind in (new.KEYWORD_ONLY, new.POSITIONAL_OR_KEYWORD)
        else:
            assert (new.kind, list(now).index(old.name)) == (old.kind, place)
        if old.default is not old.empty:
            assert new.default is not new.empty
            assert old.default == new.default
    added = [each for each in now.values() if each.name not in then]
    assert [each.name for each in added if each.default is each.empty] == []


def test_a_decision_has_its_header_and_can_be_pickled():
    decision = pickle.loads(pickle.dumps(sadzba.load("0157/2019/E")))
    assert isinstance(decision, sadzba.Decision)
    assert (decision.number, decision.operator, decision.ico) == (
        "0157/2019/E",
        "EUROPA SC a. s.",
        "36712167",
    )
    assert (decision.valid_from, decision.valid_to) == (date(2019, 1, 1), date(2021, 12, 31))
    assert decision.tariffs == ("C1", "C2", "C3", "C9")
    year = {"tariff": "C2", "start": "2019-01-01", "end": "2019-12-31", "breaker": 25, "phases": 3}
    assert decision.bill({**year, "energy": 10_000}).total == Decimal("773.55")


def test_a_bill_has_its_fields():
    bill = stored(SEO).bill({**MARCH, "id": "hall-2"}, {"overrun": "stacked"})
    assert isinstance(bill, sadzba.Bill)
    assert (bill.decision, bill.id, bill.tariff) == ("9243/2023/E", "hall-2", "X2")
    assert (bill.start, bill.end, bill.total) == (date(2023, 3, 1), date(2023, 3, 31), Decimal("5827.63"))
    assert bill.readings == {"overrun": "stacked", "cos_phi": "0.95"}
    assert_has(bill, total=Decimal, lines=tuple, notes=tuple, fingerprint=str)
    line = bill.lines[0]
    assert (line.name, line.amount, line.cite) == ("access", Decimal("1821.80"), "A.II.a")
    assert (line.quantity, line.rate) == (400, Decimal("4.5545"))
    assert_has(line, amount=Decimal, quantity=Decimal, rate=Decimal)
    assert_has(bill.notes[0], name=str, cite=str, message=str)
    assert bill.to_dict("sk")["lines"][0]["label"] == "Prístup do sústavy"
    assert {"lines", "alternatives"} <= bill.explain().to_dict().keys()
    assert pickle.loads(pickle.dumps(bill)).to_dict() == bill.to_dict()


def test_a_verdict_has_its_fields():
    verdict = stored(SEO).check_change(context("change"))
    assert (verdict.allowed, verdict.earliest) == (False, date(2023, 5, 1))
    assert (verdict.decision, verdict.id, verdict.effective) == ("9243/2023/E", None, date(2023, 4, 1))
    assert_has(verdict, reasons=tuple, documents=tuple, effects=tuple, notes=tuple)
    assert_has(verdict.reasons[0], cite=str, message=str)
    assert verdict.to_dict()["earliest"] == verdict.to_dict("sk")["earliest"] == "2023-05-01"

    history = [{"start": "2023-02-01", "rk": 600, "rk_type": "12m"}, {"start": "2023-05-01", "rk_type": "1m"}]
    verdicts = stored(SEO).audit({"tariff": "X2", "mrk": 1000, "history": history})
    assert isinstance(verdicts, list)
    assert (verdicts[-1].effective, verdicts[-1].allowed) == (date(2023, 5, 1), True)


def test_a_settlement_has_its_fields():
    settlement = stored(SEO).settle(context("charging-station"), rule="charging_station")
    assert (settlement.name, settlement.held) == ("charging_station", False)
    assert (settlement.start, settlement.end) == (date(2023, 1, 1), date(2023, 6, 30))
    assert_has(settlement, decision=str, cite=str, total=Decimal, reasons=tuple, figures=tuple, months=tuple)
    assert_has(settlement.lines[0], name=str, billed=Decimal, due=Decimal, amount=Decimal)
    assert settlement.to_dict()["total"] == settlement.to_dict("sk")["total"] == str(settlement.total)


def test_a_frame_gives_bills_cents_and_rejects():
    year = {"tariff": "D2", "start": "2023-01-01", "end": "2023-12-31"}
    sites = pl.DataFrame({"id": ["a", "b"], **year, "energy": [2500, -1], "owner": "x"})
    batch = stored(SEO).bill_frame(sites.lazy(), ignore=["owner"])
    assert batch.bills.select("id", "start", "total").rows() == [("a", date(2023, 1, 1), Decimal("218.25"))]
    assert batch.cents["total"].to_list() == [21825]
    assert batch.rejects.select("row", "id", "input", "cite").rows() == [(1, "b", "energy", None)]
    assert batch.rejects["cause"].dtype == pl.String
    assert batch.rows == 2


def test_a_meter_takes_a_path_bytes_or_a_frame(tmp_path):
    path = tmp_path / "day.csv"
    path.write_text(meter_text())
    meters = [sadzba.Meter(data) for data in (path, str(path), pl.read_csv(path))]
    for meter in [*meters, sadzba.Meter(path.read_bytes(), name="day.csv")]:
        (month,) = meter.months()
        assert (month.month, month.id, month.intervals, month.missing) == ("2023-03", None, 96, 0)
        assert (month.figures["energy"], month.figures["peak"]) == (Decimal(2400), Decimal(100))
        assert_has(month, start=date, end=date, peak_time=datetime, figures=Mapping)
    start, power = meters[0].load()[0]
    assert (start.isoformat(), power) == ("2023-03-06T00:00:00+01:00", Decimal(100))
    assert meters[0].months(stored("copies/9148-2023-E"))[0].figures["energy_cp3"] == 800
    for meter in (path, meters[0]):
        (bill,) = stored(SEO).bills(SITE, meter=meter)
        assert amounts(bill)["distribution"] == "23.70"  # 2,400 kWh × 0.009874


def test_a_catalogue_and_an_operator():
    catalogue = sadzba.Catalogue(COPIES)
    assert catalogue.load("9244/2024/E").ico == "00009243"
    with pytest.raises(sadzba.SadzbaError):
        catalogue.load(str(COPIES / "9243-2023-E.tariff"))
    assert catalogue.problems() == []
    numbers = {each.number for each in catalogue.decisions()}
    assert {"0329/2016/E", "0157/2019/E", "0243/2023/E", "0148/2023/E", "0177/2025/E"} <= numbers
    assert {"0091/2018/E", "seo-2022", "enstra-2022", "9243/2023/E"} <= numbers

    year = {"tariff": "D2", "start": "2024-01-01", "end": "2024-12-31", "energy": 3660}
    versions = sadzba.load("00009243", decisions=str(COPIES))
    assert isinstance(versions, sadzba.Decision)
    assert [bill.decision for bill in versions.bills(year)] == ["9243/2023/E", "9244/2024/E"]


def test_the_folder_can_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("SADZBA_DECISIONS", str(COPIES))
    assert sadzba.load("9157/2019/E").number == "9157/2019/E"


def test_a_diff_is_true_for_a_change_and_has_four_forms():
    old, new = stored("language/contracts"), stored("language/replacing")
    assert not sadzba.diff(old, old)
    difference = sadzba.diff(old=old, new=new)
    assert difference
    assert "50.00" in [each["percent"] for each in difference.to_dict()["changes"]]
    for report in (difference.to_text, difference.to_markdown, difference.to_html):
        assert "9004/2026/E" in report()
        assert "9004/2026/E" in report(full=True)


@pytest.mark.parametrize("kind", [sadzba.SadzbaError, sadzba.ContextError, sadzba.meter.MeterError])
def test_an_error_can_be_made_and_pickled(kind):
    assert issubclass(kind, sadzba.SadzbaError)
    assert issubclass(kind, Exception)
    assert (kind("why").input, kind("why").cite) == (None, None)
    for error in (kind("why", "rk", "A.I"), kind("why", input="rk", cite="A.I")):
        for each in (error, pickle.loads(pickle.dumps(error)), copy.copy(error)):
            assert (type(each), str(each), each.args[0], each.message) == (kind, "why", "why", "why")
            assert (each.input, each.cite) == ("rk", "A.I")
            assert each.to_dict().items() >= {"message": "why", "input": "rk", "cite": "A.I"}.items()


def test_refusals_are_of_their_kinds(tmp_path):
    with pytest.raises(sadzba.ContextError) as refusal:
        stored(SEO).bill({**MARCH, "rk": 50})
    error = pickle.loads(pickle.dumps(refusal.value))
    assert (error.input, error.cite, str(error)) == ("rk", "A.I.g.1", str(refusal.value))

    with pytest.raises(sadzba.meter.MeterError):
        sadzba.Meter(meter_text(values="-1,0,0,0").encode(), name="day.csv").months()
    with pytest.raises(sadzba.meter.MeterError):
        sadzba.Meter(tmp_path / "absent.csv").months()
    with pytest.raises(sadzba.meter.MeterError):
        sadzba.Meter(b"", unit="litre")


def test_a_broken_file_has_diagnostics(tmp_path):
    path = tmp_path / "broken.tariff"
    header = 'decision 1/2026/E operator "A" valid 2026-01-01\nuse common/period\ntariffs T1\n'
    path.write_text(header + "charge fee = 1 kW  § 1\n", encoding="utf-8")
    with pytest.raises(sadzba.DecisionError) as refusal:
        sadzba.load(path)
    error = refusal.value
    assert isinstance(error, sadzba.SadzbaError)
    for each in (pickle.loads(pickle.dumps(error)), sadzba.DecisionError(error.diagnostics)):
        assert (each.diagnostics, str(each)) == (error.diagnostics, str(error))
    (diagnostic,) = error.diagnostics
    assert_has(diagnostic, message=str, fix=str)
    assert (diagnostic.position.file, diagnostic.position.line, diagnostic.position.column) == (
        str(path),
        4,
        14,
    )
