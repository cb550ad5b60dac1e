"""`sadzba reconcile`. Invoiced amounts come from `tests/cases`, from `planted_invoices`, or by hand."""

import json
import pickle
import zipfile
from datetime import date
from decimal import Decimal

import planted_invoices as planted
import polars as pl
import pytest

import sadzba
from sadzba.decision import engine_of
from sadzba.readers.sites.files import SitesFile
from sadzba.reconciling.table import InvoiceJob
from serving import MARCH, SEO
from support import NUMBERS, cases, run
from tables import as_frame, read_rows, winter

TITLES = "id;tariff;start;end;mrk;rk;rk_type;peak;energy"
SITE = "X2;1. 3. 2023;31. 3. 2023;500;400;12m;431,2;90000"


def reconcile(folder, text, *options, decision=SEO, name="in.csv"):
    """The command's result, its summary and its rows."""
    if text is not None:
        (folder / name).write_text(text, encoding="utf-8")
    result = run("reconcile", decision, folder / name, "--out", folder / "out.csv", "--json", *options)
    if result.exit_code == 2:
        return result, None, None
    return result, json.loads(result.stdout), read_rows(folder / "out.csv")


def json_lines(contexts):
    return "".join(json.dumps(each) + "\n" for each in contexts)


def invoice_of(case):
    expected = case["expect"]
    lines = dict.fromkeys(("access", "distribution", "losses", "power_factor"), 0) | expected["lines"]
    return case["context"] | {f"invoiced_{x}": y for x, y in (lines | {"total": expected["total"]}).items()}


def billed_cases(number):
    return [x for x in cases("bills") if x["decision"] == number and "total" in x["expect"]]


def test_planted_faults_are_found_under_a_history(tmp_path):
    made, invoices = list(planted.invoices(48, every=2)), []
    for site, cents, _ in made:
        limits = {name: site[name] for name in ("mrk", "phases") if name in site}
        own = {name: str(site[name]) for name in planted.INPUTS if name in site and name not in limits}
        amounts = {f"invoiced_{name}": f"{x / 100:.2f}" for name, x in cents.items()}
        invoices.append(
            own | amounts | {"history": json.dumps([{"start": "2021-01-01", **limits}], default=str)}
        )
    as_frame(invoices).write_csv(tmp_path / "in.csv")
    _, summary, rows = reconcile(tmp_path, None)
    counts = planted.judge(made, rows)
    assert (summary["differ"], counts["faults without their cause"], counts["false causes"]) == (24, 0, 0)


def test_planted_faults_are_all_found_and_no_cause_is_false(tmp_path):
    made = list(planted.invoices(264, every=4))
    planted.write_table(tmp_path / "in.csv", made)
    result, summary, rows = reconcile(tmp_path, None)
    counts = planted.judge(made, rows)
    assert (counts["faults"], counts["faults not flagged"], counts["faults without their cause"]) == (
        66,
        0,
        0,
    )
    assert (counts["right invoices flagged"], counts["false causes"]) == (0, 0)
    assert (result.exit_code, summary["rows"], summary["agree"], summary["differ"]) == (1, 264, 198, 66)
    assert sum(each["invoices"] for each in summary["causes"]) == 66
    difference = sum(cents["total"] - planted.bill(site)["total"] for site, cents, _ in made)
    assert sum(Decimal(each["difference"]) for each in summary["causes"]) * 100 == difference


@pytest.mark.parametrize("number", NUMBERS)
def test_the_known_cases_agree_or_show_their_reading_or_their_energy(tmp_path, number):
    known = billed_cases(number)
    plain = [x for x in known if not x.get("readings")]
    misread = [x for x in plain if Decimal(x["expect"]["lines"].get("losses", 0)) > 1][::3]
    other_energy = [invoice_of(x) | {"energy": str(Decimal(x["context"]["energy"]) * 2)} for x in misread]
    _, _, rows = reconcile(tmp_path, json_lines([*map(invoice_of, known), *other_energy]), decision=number)
    for case, row in zip(known, rows, strict=False):
        if row["status"] == "differs":
            stated = row["details"].split(" | ")[0].split()
            assert stated[0] == "reading"
            assert set(stated[1:]) <= {f"{name}={word}" for name, word in case["readings"].items()}
    for case, row in zip(misread, rows[len(known) :], strict=True):
        implied = Decimal(row["details"].partition("quantity energy=")[2].split()[0])
        assert abs(implied - Decimal(case["context"]["energy"])) < 2


def test_an_operator_learns_its_own_readings(tmp_path):
    sites = [site for site, _, _ in planted.invoices(200, every=1000)]
    practice = [(site, planted.bill(site, overrun="stacked", cos_phi="1"), None) for site in sites]
    planted.write_table(tmp_path / "in.csv", practice)
    _, summary, _ = reconcile(tmp_path, None)
    assert summary["best_readings"] == {"cos_phi": "1", "overrun": "stacked"}
    result, summary, _ = reconcile(tmp_path, None, "--reading=cos_phi=1", "--reading=overrun=stacked")
    assert (result.exit_code, summary["differ"]) == (0, 0)
    assert summary["best_readings"] == {"cos_phi": "1", "overrun": "stacked"}


def test_titles_amounts_and_rejects(tmp_path):
    result, summary, rows = reconcile(
        tmp_path,
        f"{TITLES};INVOICED TOTAL (€);Fakturované: Prístup do sústavy;invoiced_loses\n"
        f"=1;{SITE};5 827,63 €;1 821,80;\nb;{SITE};;;\nc;{SITE};veľa;;\nd;{SITE};;;-2,5\n"
        f"e;{SITE.replace('400', '40')};1;;\n",
    )
    assert list(rows[0])[:8] == ["id", "start", "end", "status", "invoiced", "total", "difference", "cause"]
    assert [(x["id"], x["status"], x["difference"], x["kind"]) for x in rows] == [
        ("'=1", "agrees", "0.00", ""),
        ("d", "differs", "-2.50", "extra_line"),
    ]
    rejects = read_rows(tmp_path / "out.rejects.csv")
    assert [(x["row"], x["input"]) for x in rejects] == [
        ("3", "invoiced_total"),
        ("4", "invoiced_total"),
        ("6", "rk"),
    ]
    assert [summary[x] for x in ("rows", "agree", "differ", "rejected", "best_readings")] == [5, 1, 1, 3, {}]
    assert "did you mean `invoiced_losses`?" in result.stderr


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (f"{TITLES}\na;{SITE}\n", [], "there is no invoiced amount"),
        (f"{TITLES};invoiced\na;{SITE};1\n", [], "title an invoiced amount `invoiced_total`"),
        (f"{TITLES};invoiced_total (CZK)\na;{SITE};1\n", [], "give it in euros"),
        (f"{TITLES};invoiced_total;Invoiced Total\na;{SITE};1;1\n", [], "given twice"),
        (f"{TITLES};invoiced_total\na;{SITE};1\n", ["--tolerance=-1"], "`tolerance` is negative"),
    ],
)
def test_an_unusable_table_writes_nothing(tmp_path, text, options, words):
    result, _, _ = reconcile(tmp_path, text, *options)
    assert (result.exit_code, words in result.stderr) == (2, True)
    assert [each.name for each in tmp_path.iterdir()] == ["in.csv"]


@pytest.mark.parametrize(("rows", "status"), [("", 0), (f"a;{SITE};x\n", 1)])
def test_a_table_without_a_usable_row(tmp_path, rows, status):
    result, summary, written = reconcile(tmp_path, f"{TITLES};invoiced_total\n{rows}")
    assert (result.exit_code, summary["rejected"], written) == (status, status, [])


def test_a_row_of_several_bills_is_compared_with_their_sum(tmp_path):
    months = [{"month": f"2023-0{x}", "peak": 300, "energy": 1000} for x in (1, 2)]
    site = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m", "months": months}
    across = {"tariff": "D2", "start": "2022-12-01", "end": "2023-01-31", "energy": 620}
    invoices = [
        site | {"invoiced_access": "3643.60"},
        site | {"invoiced_access": "2732.70", "invoiced_losses": "46.26"},
        site | {"invoiced_access": "3643.62"},
        across | {"invoiced_losses": "19.77"},
        across | {"invoiced_losses": "32.43"},
    ]
    _, _, rows = reconcile(tmp_path, json_lines(invoices), decision="46566538")
    assert [x["details"].split(" | ")[0] for x in rows] == [
        "",
        "quantity rk=300",
        "rounding",
        "",
        f"version {SEO}",
    ]
    assert (rows[0]["start"], rows[0]["end"]) == ("2023-01-01", "2023-02-28")


def test_an_addon_whose_rate_changes_within_the_period(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "toll.tariff").write_text(
        "addon toll\ntoll_rate = 1 €/MWh  § 1\n  except from 2023-07-01: 2 €/MWh\n"
        "charge toll = toll_rate * energy  § 1\n",
        encoding="utf-8",
    )
    site = {"tariff": "D2", "start": "2023-06-01", "end": "2023-07-31", "energy": 6100}
    invoice = json_lines([site | {"invoiced_toll": "9.20"}])
    _, _, rows = reconcile(tmp_path, invoice, f"--decisions={tmp_path / 'own'}")
    assert rows[0]["details"] == "addon_applied toll"


def test_with_meter_data(tmp_path):
    pl.concat([winter(site, 10, 20) for site in "abc"]).write_parquet(tmp_path / "meter.parquet")
    site = "X2;500;400;12m"
    _, summary, rows = reconcile(
        tmp_path,
        f"id;tariff;mrk;rk;rk_type;invoiced_access\na;{site};3643,60\nb;{site};2732,70\nc;{site};\nd;{site};1\n",
        f"--meter={tmp_path / 'meter.parquet'}",
    )
    assert [(x["id"], x["end"], x["details"].split(" | ")[0]) for x in rows] == [
        ("a", "2023-02-28", ""),
        ("b", "2023-02-28", "quantity rk=300"),
    ]
    assert (summary["rows"], summary["rejected"]) == (4, 2)


def test_an_invoice_that_is_listed_twice_gets_a_note(tmp_path):
    result, _, rows = reconcile(tmp_path, f"{TITLES};invoiced_total\n" + f"a;{SITE};5827,63\n" * 2)
    assert "billed twice" in result.stderr
    assert "same site" in rows[1]["notes"]


def test_a_workbook_is_ready_to_send(tmp_path):
    (tmp_path / "in.csv").write_text(f"{TITLES};invoiced_total\n007;{SITE};4791,98\n", encoding="utf-8")
    result = run("reconcile", SEO, tmp_path / "in.csv", "--out", tmp_path / "out.xlsx", "--lang=sk")
    assert "Položka „Prekročenie RK“ chýba" in result.stdout
    row = pl.read_excel(tmp_path / "out.xlsx").row(0)
    assert row[:7] == ("007", date(2023, 3, 1), date(2023, 3, 31), "differs", 4791.98, 5827.63, -1035.65)
    summary = pl.read_excel(tmp_path / "out.xlsx", sheet_name="Súhrn", has_header=False).rows()
    assert ("Položka „Prekročenie RK“ chýba", "1", "-1035.65") in summary
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    assert all(part in sheet for part in ('state="frozen"', "<autoFilter", 'width="80.'))


def test_the_job_takes_the_other_rules_with_it_to_a_worker(tmp_path):
    (tmp_path / "own").mkdir()
    (addon := tmp_path / "own" / "post.tariff").write_text("addon post\ncharge postage = 1 €  § 1\n", "utf-8")
    (tmp_path / "in.csv").write_text(f"{TITLES};invoiced_total\na;{SITE};5828,63\n", encoding="utf-8")
    job = InvoiceJob(engine_of(sadzba.load(SEO, decisions=tmp_path / "own")), None, 1)
    sent = pickle.dumps(job)
    addon.unlink()
    (part,) = SitesFile(tmp_path / "in.csv", job.titles((), False)).parts()
    checked = pickle.loads(pickle.dumps(pickle.loads(sent).run(part)))
    assert checked.invoices["details"].to_list() == ["addon_applied post"]


def test_one_invoice_from_a_context_file(tmp_path):
    path = tmp_path / "invoice.json"
    path.write_text(json.dumps(MARCH | {"invoiced_total": 5827.63}), encoding="utf-8")
    assert run("reconcile", SEO, path).exit_code == 0
    result = run("reconcile", SEO, path, "--with=nuclear-levy", "--json")
    assert (result.exit_code, json.loads(result.stdout)["kind"]) == (1, "addon_left_out")
    assert "needs --out" in run("reconcile", SEO, tmp_path / "table.csv").stderr
