import json
import pickle
from datetime import date, datetime
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

import sadzba
from sadzba.dsl.units import tidy
from support import bundled, run

CLEAN = {
    "tariff": "X2",
    "start": "2023-03-01",
    "end": "2023-03-31",
    "mrk": 500,
    "rk": 400,
    "rk_type": "12m",
    "peak": "431.2",
    "energy": 90000,
}
TOTAL = "5827.63"
TYPED = """\
ID = "hala č. 2"
Tariff = "x2"
start = "1. 3. 2023"
end = 2023-03-31

MRK = "0,5 MW"
rk = 400
rk_type = "12M"
peak = "431,2"
energy = "90 000"
reactive = ""
"""


@pytest.mark.parametrize(
    "changes",
    [
        {"peak": 431.2},
        {"peak": Decimal("431.20")},
        {"peak": Fraction(2156, 5)},
        {"peak": "431 200 w"},
        {"energy": "90MWh"},
        {"energy": "0,09 GWh"},
        {"start": date(2023, 3, 1), "end": datetime(2023, 3, 31)},
        {"start": "2023-03-01T00:00:00.000Z", "end": "2023-03-31T00:00:00+02:00"},
        {"emergency": 0.0, "request": None, "history": None},
        {"tariff": " x2 ", "rk_type": "12 m"},
        {"emergency": "nie", "trial": None, "reactive": " "},
        {"breaker": 25, "phases": 3.0, "blind": True, "energy_cp1": 5},
    ],
    ids=str,
)
def test_spellings_give_the_same_bill(changes):
    assert str(bundled("0243/2023/E").bill(CLEAN | changes).total) == TOTAL


@pytest.mark.parametrize(
    ("changes", "name", "message"),
    [
        ({"peak": None}, "peak", "is missing"),
        ({"tariff": None}, "tariff", "is missing"),
        ({"enrgy": 1}, "enrgy", "did you mean `energy`"),
        ({"PEAK": 1}, "peak", "given twice"),
        ({"overrun": "stacked"}, "overrun", "it is a reading"),
        ({"energy": -1}, "energy", "is negative"),
        ({"energy": float("nan")}, "energy", "is not a number"),
        ({"energy": Decimal("Infinity")}, "energy", "is not a number"),
        ({"energy": 1e15}, "energy", "more than the limit"),
        ({"energy": 10**5000}, "energy", "more than 40 digits"),
        ({"energy": "1e999999999"}, "energy", "is not a number"),
        ({"energy": Decimal("1e-999")}, "energy", "more than 40 digits"),
        ({"energy": "90 kW"}, "energy", "is in kW; give it in kWh"),
        ({"reactive": "90 kWh"}, "reactive", "give it in kVArh"),
        ({"energy": "90 apples"}, "energy", "is not a unit"),
        ({"energy": True}, "energy", "is not a number"),
        ({"energy": [1]}, "energy", "is not a single value"),
        ({"emergency": "maybe"}, "emergency", "is not a flag"),
        ({"tariff": "X2S"}, "tariff", "did you mean `X2-S`"),
        ({"rk_type": "adapt"}, "rk_type", "has no Adapt"),
        ({"start": "01/03/2023"}, "start", "the day or the month"),
        ({"start": datetime(2023, 3, 1, 12)}, "start", "time of day"),
        ({"start": "2023-02-28T23:00:00Z"}, "start", "is not a date"),
        ({"end": "2023-02-28"}, "end", "is before `start`"),
        ({"end": "2028-01-01"}, "end", "outside the validity"),
        ({"id": "x" * 1001}, "id", "longer than 1000"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_input_is_refused_by_name(changes, name, message):
    with pytest.raises(sadzba.ContextError, match=message) as caught:
        bundled("0243/2023/E").bill(CLEAN | changes)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.input, str(copy)) == (type(caught.value), name, str(caught.value))
    assert name in str(copy)


@pytest.mark.parametrize(
    "readings", [{"overun": "split"}, {"overrun": "both"}, {"full_month": "daily"}, "stacked"]
)
def test_a_bad_reading_is_refused(readings):
    with pytest.raises(sadzba.ContextError, match="reading"):
        bundled("0243/2023/E").bill(CLEAN, readings)


def test_a_reading_left_blank_is_the_default():
    assert str(bundled("0243/2023/E").bill(CLEAN, {"overrun": None}).total) == TOTAL


@pytest.mark.parametrize(
    ("changes", "fix"),
    [
        ({"rk": "abc"}, "`abc` nie je číslo; napíšte ho ako 1234.5 alebo 1 234,5"),
        ({"rk_type": "6m"}, "`6m` nie je jedna z možností 12m, 3m, 1m, adapt"),
        ({"emergency": "asi"}, "`asi` nie je áno ani nie; napíšte áno alebo nie"),
        ({"start": "zajtra"}, "`zajtra` nie je dátum; napíšte ho ako 2023-03-01 alebo 1. 3. 2023"),
        ({"id": [1]}, "`list` nie je jedna hodnota; zadajte jedno číslo, slovo alebo dátum"),
    ],
)
def test_a_bad_input_is_refused_in_slovak(changes, fix):
    with pytest.raises(sadzba.ContextError) as caught:
        bundled("0243/2023/E").bill(CLEAN | changes)
    assert tidy(caught.value.text("sk")) == f"`{next(iter(changes))}`: {fix}"


@pytest.mark.parametrize("changes", [{"peak": "431,2"}, {"energy": "90000,000"}, {"mrk": "0,500 MW"}])
def test_a_comma_before_three_zeros_is_decimal_where_the_file_shows_it(changes, tmp_path):
    (path := tmp_path / "site.json").write_text(json.dumps(CLEAN | {"rk": "400,000"} | changes))
    assert json.loads(run("bill", "0243/2023/E", path, "--json").stdout)["total"] == TOTAL


def test_the_callers_decimal_context_changes_nothing():
    with localcontext(prec=3):
        assert bundled("0243/2023/E").bill(CLEAN).to_dict()["total"] == TOTAL


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1250"])
@pytest.mark.parametrize(
    "text", [TYPED, json.dumps({"id": "hala č. 2", **CLEAN}, ensure_ascii=False, indent=1)]
)
def test_a_file_as_people_save_it(text, encoding, tmp_path):
    path = tmp_path / "site.txt"
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    bill = json.loads(run("bill", "0243/2023/E", path, "--json").stdout)
    assert (bill["id"], bill["total"]) == ("hala č. 2", TOTAL)


def test_a_number_in_a_file_keeps_decimals_that_a_float_would_lose(tmp_path):
    # 0.009874 €/kWh × 2500 kWh is exactly 24.685 €, so the least bit less rounds down.
    path = tmp_path / "site.json"
    path.write_text(json.dumps(CLEAN).replace("90000", "2499.99999999999999999999"))
    lines = json.loads(run("bill", "0243/2023/E", path, "--json").stdout)["lines"]
    assert lines[1]["amount"] == "24.68"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no context here"),
        (b"[1, 2]", "no context here"),
        (b"peak = 431,2", 'write `peak = "431,2"`'),
        (
            b'energy = "90,000 kWh"\nmrk = "1,200"',
            "`energy`: `90,000` could be a decimal number or thousands",
        ),
        (b'[[months]]\nenergy = "90,000"', "write 90 for the first, or 90 000 for the second"),
        (b"rk = 1\nrk = 2\n", "line 2: `rk` is given twice"),
        (b'{"rk": 1, "rk": 2}', "`rk` is given twice"),
        (b'{"rk": NaN}', "`rk`: `NaN` is not a number"),
        (b'{"rk": 1e99999999999999999999}', "`rk`"),
        (b"rk = inf", "`rk`"),
        (b"rk = " + b"9" * 5000, "`rk`"),
        (b'{"peak": 431,2}', "line 1, column 14"),
        (b'{"id": "\\ud800"}', "broken character"),
        (b'{"rk": ' + b"[" * 100_000, "nests more than 16"),
        (b"rk = " + b"[" * 100_000, "nests more than 16"),
        (b"a" + b".a" * 100_000 + b" = 1", "nests more than 16"),
        ('tariff = "X2"\nid = "Oceľová č. 1'.encode() + b'\xe9"', "broken character on line 2"),
        (b" " * 2_000_000, "larger than the limit"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x81\x90", "is not text"),
    ],
    ids=lambda each: str(each)[:24],
)
def test_an_unusable_file(content, message, tmp_path):
    path = tmp_path / "site"
    path.write_bytes(content)
    result = run("bill", "0243/2023/E", path)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert str(path) in result.stderr


@pytest.mark.parametrize("name", ["rk", "rk_type"])
def test_an_input_that_only_the_history_lacks_is_missed_there(name):
    entry = {"start": "2023-01-01", "rk": 600, "rk_type": "12m", name: None}
    request = {"submitted": "2023-04-01", "effective": "2023-05-01", "rk": 500, "rk_type": "12m"}
    with pytest.raises(sadzba.ContextError, match=f"`{name}` is missing in the history on 2023-01-01"):
        bundled("0243/2023/E").check_change(
            {"tariff": "X2", "mrk": 1000, "history": [entry], "request": request}
        )
