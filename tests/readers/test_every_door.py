"""One table, written in each format, encoding and spelling of numbers, through every door."""

import csv
import io
import json
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from starlette.testclient import TestClient
from workbooks import WRITERS

import sadzba
from sadzba.dsl.units import read_unit
from sadzba.dsl.writing.formatting import format_quantity
from sadzba.interpreter.biller import PATIENCE
from sadzba.service.server import create_app
from support import bundled, euros, run
from tables import read_rows

WEST = "0243/2023/E"
HALL = {
    "tariff": "X2",
    "start": "2023-03-01",
    "end": "2023-03-31",
    "rk_type": "12m",
    "mrk": "900",
    "rk": "800",
}
NOTE = "ambiguous_number"
# The signs for thousands and for decimals.
SPELLINGS = [("", "."), ("", ","), (" ", ","), ("\u00a0", ","), (",", "."), (".", ",")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1250"]


def total(energy):
    """Of the hall, whose peak stays within RK."""
    lines = [euros(800, "4.5545"), euros(energy, "0.009874"), euros(energy, "0.023128")]
    return str(sum(map(Decimal, lines)))


def spelt(number, spelling):
    return f"{number:,f}".translate({ord(","): spelling[0], ord("."): spelling[1]})


# A door takes the sites, and gives each one's total and whether it has the note, or its refusal.


def outcome_of(bill):
    return bill["total"], NOTE in [note["name"] for note in bill["notes"]]


def by_mapping(sites, *_):
    def one(site):
        try:
            return outcome_of(bundled(WEST).bill(site).to_dict())
        except sadzba.SadzbaError as error:
            return error.message

    # Often enough for this kind of context to be compiled.
    *_, last = rounds = [list(map(one, sites)) for _ in range(2 * PATIENCE)]
    assert all(each == last for each in rounds)
    return last


def by_context_file(as_json):
    def door(sites, folder, encoding):
        def one(site):
            toml = "\n".join(f'{name} = "{text}"' for name, text in site.items())
            (folder / "site").write_text(json.dumps(site, ensure_ascii=False) if as_json else toml, encoding)
            result = run("bill", WEST, folder / "site", "--json")
            return result.stderr if result.exit_code else outcome_of(json.loads(result.stdout))

        return list(map(one, sites))

    return door


@pytest.fixture(scope="module", autouse=True)
def service():
    with TestClient(create_app(), base_url="http://127.0.0.1") as by_request.client:
        yield


def by_request(sites, *_):
    answers = (
        by_request.client.post("/v1/bill", json={"decision": WEST, "context": x}).json() for x in sites
    )
    return [each["error"]["message"] if "error" in each else outcome_of(each) for each in answers]


def in_order(sites, bills, rejects):
    found = {row["id"]: (str(row["total"]), "three decimals" in (row["notes"] or "")) for row in bills}
    found |= {row["id"]: row["cause"] for row in rejects}
    return [found[site["id"]] for site in sites]


def by_frame(sites, *_):
    batch = bundled(WEST).bill_frame(pl.DataFrame(sites))
    return in_order(sites, batch.bills.to_dicts(), batch.rejects.to_dicts())


def by_table(write):
    def door(sites, folder, encoding):
        (folder / "sites").write_bytes(write(sites, encoding))
        out, rejects = folder / "bills.csv", folder / "bills.rejects.csv"
        summary = json.loads(run("batch", WEST, folder / "sites", "--out", out, "--json").stdout)
        outcomes = in_order(sites, read_rows(out), read_rows(rejects) if summary["rejects"] else [])
        assert (NOTE in summary["notes"]) == any(each[1] is True for each in outcomes)
        return outcomes

    return door


def rows_of(sites):
    return [list(sites[0]), *(list(site.values()) for site in sites)]


def as_csv(delimiter):
    def write(sites, encoding):
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows_of(sites))
        return text.getvalue().encode(encoding)

    return write


def as_json_lines(sites, encoding):
    return "\n".join(json.dumps(site, ensure_ascii=False) for site in sites).encode(encoding)


def as_parquet(sites, _):
    pl.DataFrame(sites).write_parquet(data := io.BytesIO())
    return data.getvalue()


DOORS = {
    "mapping": by_mapping,
    "toml": by_context_file(as_json=False),
    "json": by_context_file(as_json=True),
    "request": by_request,
    "frame": by_frame,
    "commas": by_table(as_csv(",")),
    "semicolons": by_table(as_csv(";")),
    "tabs": by_table(as_csv("\t")),
    "json lines": by_table(as_json_lines),
    "parquet": by_table(as_parquet),
} | {name: by_table(lambda sites, _, write=write: write(rows_of(sites))) for name, write in WRITERS.items()}


@pytest.mark.parametrize("door", DOORS)
def test_the_same_bills_or_a_named_refusal(door, tmp_path):
    chance = random.Random(door)
    for at, spelling in enumerate(SPELLINGS):
        # Each site shows its signs by the peak. The energies are whole, or have three decimals, or one.
        peaks = [Decimal(chance.randrange(1000, 8000)).scaleb(-1) for _ in range(3)]
        energies = [Decimal(chance.randrange(1001, 999_999)).scaleb(-places) for places in (0, 3, 1)]
        sites = [
            HALL
            | {"id": f"Žilina {energy}", "peak": spelt(peak, spelling), "energy": spelt(energy, spelling)}
            for peak, energy in zip(peaks, energies, strict=True)
        ]
        outcomes = DOORS[door](sites, tmp_path, ENCODINGS[at % len(ENCODINGS)])
        for energy, outcome in zip(energies, outcomes, strict=True):
            if spelling[0] not in (",", ".") or energy is not energies[0]:
                assert outcome == (total(energy), False), spelling
            elif isinstance(outcome, str):
                assert "`energy`" in outcome and "thousands" in outcome
            else:
                # Only the door's usual decimal sign is still read as one, and never in silence.
                assert spelling[0] == ("," if door == "semicolons" else ".")
                assert outcome == (total(energy / 1000), True)


@pytest.mark.parametrize("door", DOORS)
def test_the_rule_for_thousands(door, tmp_path):
    def outcome(energy, other):
        site = HALL | {"id": "a", "peak": "700", "energy": energy}
        return DOORS[door]([site | {"mrk": other}], tmp_path, "utf-8")[0]

    assert "`290,125` could be in thousands" in outcome("290,125 kWh", "1,231.25")
    assert "`290.125` could be in thousands" in outcome("290.125", "1.231,25")
    assert outcome("290,125", "900,5") == outcome("290.125", "900.5") == (total("290.125"), False)
    doubtful, usual = ".," if door == "semicolons" else ",."
    assert outcome(f"290{usual}125", "900") == (total("290.125"), False)
    if door == "commas":
        assert "could be in thousands" in outcome("290,125", "900")
    else:
        assert outcome(f"290{doubtful}125", "900") == (total("290.125"), True)


@pytest.mark.parametrize(("mrk", "is_noted"), [("1500", True), ("1500,5", False)])
def test_a_verdict_notes_a_doubtful_number(mrk, is_noted):
    first = {"start": "2023-02-01", "rk": 600, "rk_type": "12m"}
    site = {"tariff": "X2", "mrk": mrk, "history": [first]}
    request = {"submitted": "2023-03-10", "effective": "2023-04-01", "rk": "1,200"}
    verdict = bundled(WEST).check_change(site | {"request": request})
    [audited] = bundled(WEST).audit(site | {"history": [first, {"start": "2023-04-01", "rk": "1,200"}]})
    for each in (verdict, audited):
        assert (NOTE in [note.name for note in each.notes]) == is_noted


@pytest.mark.parametrize(("energy", "is_noted"), [("290,125", True), ("290 125", False)])
def test_a_settlement_notes_a_doubtful_number(tmp_path, energy, is_noted):
    months = [{"month": f"2025-{month:02}", "peak": 100, "energy": energy} for month in range(1, 13)]
    site = {"tariff": "X2", "mrk": 500, "rk": 250, "rk_type": "adapt", "months": months}
    notes = bundled("0177/2025/E").settle(site).to_dict()["notes"]
    assert [note["name"] for note in notes] == ([NOTE] if is_noted else [])
    (tmp_path / "site.json").write_text(json.dumps(site))
    assert ("three decimals" in run("settle", "0177/2025/E", tmp_path / "site.json").stdout) == is_noted


def test_a_number_far_below_decides_for_the_rows_above(tmp_path, monkeypatch):
    monkeypatch.setattr("sadzba.readers.tables.delimited._BLOCK_BYTES", 100)
    monkeypatch.setattr("sadzba.readers.sites.json_lines._PART_LINES", 2)
    energies = ["290,125", *["100"] * 6, "1,231.25"]
    sites = [HALL | {"id": str(at), "peak": "700", "energy": x} for at, x in enumerate(energies)]
    for door in ("semicolons", "json lines"):
        first, *_, last = DOORS[door](sites, tmp_path, "utf-8")
        assert "thousands" in first and last == (total("1231.25"), False)


def test_the_own_numbers_of_a_format_have_no_spelling(tmp_path):
    site = HALL | {"id": "a", "mrk": "1.231,25", "peak": 700.5, "energy": 290.125}
    for door in ("mapping", "json", "frame", "json lines", "parquet", "xlsx"):
        assert DOORS[door]([site], tmp_path, "utf-8") == [(total("290.125"), False)], door


def test_only_the_month_with_the_doubtful_number_has_the_note():
    months = [{"month": "2023-01", "energy": "2,500"}, {"month": "2023-02", "energy": "900"}]
    bills = bundled(WEST).bills({"tariff": "D2", "months": months})
    assert [outcome_of(bill.to_dict())[1] for bill in bills] == [True, False]
    assert "s tromi desatinnými miestami" in bills[0].to_dict("sk")["notes"][0]["message"]


@pytest.mark.parametrize("lang", ["en", "sk"])
@pytest.mark.parametrize(
    "energy", ["2500", "90000", "290125", "1231.25", "290.125", "1000000", "1234567.891"]
)
def test_what_is_printed_reads_back(energy, lang):
    printed = format_quantity(Fraction(energy), read_unit("kWh"), lang)
    assert str(bundled(WEST).bill(HALL | {"peak": 700, "energy": printed}).total) == total(energy)


def test_numpys_booleans_and_dates():
    site = HALL | {"peak": 850, "energy": 1000, "emergency": True}
    typed = {"start": np.datetime64("2023-03-01"), "end": np.datetime64("2023-03-31T00:00", "ns")}
    typed |= {"emergency": np.True_, "energy": np.int32(1000)}
    for _ in range(2 * PATIENCE):
        assert bundled(WEST).bill(site | typed) == bundled(WEST).bill(site)
    with pytest.raises(sadzba.ContextError, match="`end`"):
        bundled(WEST).bill(site | {"end": np.datetime64("2023-03-31T12:00")})
