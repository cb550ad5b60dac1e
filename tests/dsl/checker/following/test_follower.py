"""What each statement of a follower does."""

import csv

import pytest
from translation import translated

import sadzba
from sadzba.dsl.errors import DecisionError
from support import ROOT, amounts, bundled, euros, run

IKA = "0177/2025/E"
ALL = "unchanged others\n"
BUSINESS = "keep tariffs X2, X3-C2\n"
JANUARY = {"start": "2025-01-01", "end": "2025-01-31"}
PLANT = {"tariff": "X2", "mrk": 1000, "rk": 730, "rk_type": "12m", "peak": 700, "energy": 100_000, **JANUARY}
SHOP = {"tariff": "X3-C2", "breaker": 25, "phases": 3, "energy": 1000, **JANUARY}
EXAMPLE = """\
decision 0999/2025/E
  follows 0177/2025/E
  operator "Príklad s.r.o."  ico "00000007"
  valid 2025-01-01 to 2027-12-31

keep tariffs X2, X3-C2
renumber A.I.7 to A.I.8

replace rates loss_rate in €/kWh by tariff
  | X2    | 0,003100 |
  | X3-C2 | 0,009000 |
unchanged others
"""


def errors_of(load, *arguments, **options):
    with pytest.raises(DecisionError) as refusal:
        load(*arguments, **options)
    return translated(refusal.value.diagnostics)


@pytest.fixture
def own(tmp_path):
    (tmp_path / "0999.tariff").write_text(EXAMPLE, encoding="utf-8")
    return tmp_path


def test_it_has_the_rules_and_its_own_prices(own):
    follower = sadzba.load(own / "0999.tariff")
    assert list(follower.tariffs) == ["X2", "X3-C2"]
    assert amounts(follower.bill(PLANT)) == {
        "access": "5729.69",
        "distribution": "990.72",
        "losses": "310.00",
    }
    assert amounts(follower.bill(SHOP))["losses"] == "9.00"
    assert run("check", own / "0999.tariff").output.count("\n") == 1


def test_the_pattern_stays_in_force_for_its_own_operator(own):
    assert sadzba.load("00635081", decisions=own).bill(PLANT).decision == IKA
    assert sadzba.load("00000007", decisions=own).bill(PLANT).decision == "0999/2025/E"
    listed = run("list", "--decisions", own, "--on", "2025-06-01")
    assert listed.exit_code == 0
    assert listed.stdout.count("in force") == 4


def test_it_takes_no_identity(follow, tmp_path):
    follower = follow(BUSINESS + ALL, valid="2030-01-01")
    assert (follower.operator, follower.ico, follower.valid_to) == ("Príklad s.r.o.", None, None)
    assert sadzba.load("00635081", decisions=tmp_path).bill(PLANT).decision == IKA


def test_each_price_left_is_listed_with_its_clause_and_value(follow):
    text = (
        BUSINESS
        + "unchanged capacity_rate, generator_rate\n"
        + "replace rates loss_rate in €/kWh by tariff\n| X2 | 0,003 |"
    )
    messages = {
        each.message.split("`")[1]: each.message.partition(": ")[2] for each in errors_of(follow, text)
    }
    assert messages == {
        "adapt_distribution_rate": "10.2838 €/MWh (§ A.II)",
        "adapt_fee": "35.0000 €/month (§ A.II, A.III)",
        "ampere_rate": "0.6909 €/A/month for X3-C2 (§ A.III)",
        "capacitive_rate": "0.0485 €/kVArh (§ A.V.5)",
        "distribution_rate": "9.9072 €/MWh for X2 (§ A.II); 0.0339 €/kWh for X3-C2 (§ A.III)",
        "increased_loss_price": "113.1048 €/MWh (§ A.V.4.10)",
        "loss_rate": "0.008835 €/kWh for X3-C2 (§ A.III)",
    }


def test_an_unnamed_price_in_a_pattern_of_ones_own(follow, tmp_path):
    (tmp_path / "pattern.tariff").write_text(
        'decision 1/2030/E operator "A" valid 2030-01-01\nuse common/period\ninput energy: kWh\n'
        "tariffs\n| | group |\n| T1 | small |\n| T2 | large |\n"
        "charge use = round(max(0, 0.05 €/kWh * energy) to 0.01 €)  § 1\n"
        "  except when energy = 0: 3 €  § 2\n  except when group is large: 9 €\n",
        encoding="utf-8",
    )
    [error] = errors_of(follow, "keep tariffs T1", "1/2030/E")
    assert error.message.endswith(": 0.05 €/kWh (§ 1); 3 € for `energy = 0 kWh` (§ 2)")
    site = {"tariff": "T1", "energy": 0, **JANUARY}
    assert follow("keep tariffs T1\nunchanged use", "1/2030/E").bill(site).total == 3


def test_a_pattern_with_tiers_and_a_subtotal(follow, tmp_path):
    (tmp_path / "pattern.tariff").write_text(
        'decision 1/2030/E operator "A" valid 2030-01-01\nuse common/period\ntariffs T1, T2\n'
        "input energy: kWh summed\n"
        "rates rate in €/MWh by energy in MWh tiered per month\n| up to 1 | 30 |\n| above 1 | 20 |\n"
        "charge use = rate * energy + 3 €  § 1\ncharge fee = 5 €  § 2\n  only when tariff is T2\n"
        "charge minimum = max(0, 50 € - subtotal)  § 3\n",
        encoding="utf-8",
    )
    errors = errors_of(follow, "keep tariffs T1", "1/2030/E")
    assert [each.message.split("`")[1] for each in errors] == ["minimum", "rate", "use"]
    assert "by energy in MWh tiered per month`" in errors[1].fix
    follower = follow("keep tariffs T1\nunchanged minimum, rate, use", "1/2030/E")
    assert amounts(follower.bill({"tariff": "T1", "energy": 1500, **JANUARY})) == {
        "use": "43.00",
        "minimum": "7.00",
    }
    assert run("show", tmp_path / "0999.tariff", "--as-file").exit_code == 0


def test_renumbering_moves_all_below_a_clause_at_once(follow, tmp_path):
    moves = "renumber A.II to A.III\nrenumber A.III to A.II, A.V to C, A.V.5 to D.1, A.I.7 to A.I.8\n"
    follower = follow(BUSINESS + moves + "charge fee = 1 €  § A.II\n" + ALL)
    bill = follower.bill(PLANT | {"peak": 800, "capacitive": 10}).to_dict()
    assert {line["name"]: line["cite"] for line in bill["lines"]} == {
        "access": "A.III",
        "distribution": "A.III",
        "losses": "A.III",
        "rk_overrun": "C.3.2.a",
        "capacitive": "D.1",
        "fee": "A.II",
    }
    assert [note["cite"] for note in bill["notes"]] == ["C.4.10"]
    history = [{"start": "2025-01-01", "rk": 800, "rk_type": "12m"}]
    request = {"submitted": "2025-01-10", "effective": "2025-02-01", "rk": 700}
    verdict = follower.check_change({"tariff": "X2", "mrk": 1000, "history": history, "request": request})
    assert [reason["cite"] for reason in verdict.to_dict()["reasons"]] == ["A.I.8.6.4"]
    assert "A.I.7" not in run("show", tmp_path / "0999.tariff", "--as-file").stdout


def test_a_renamed_tariff_has_its_new_name_in_tables_and_messages(follow):
    table = "replace rates loss_rate in €/kWh by tariff\n| C2 | 0,02 |\n"
    follower = follow(f"{BUSINESS}rename tariff X3-C2 to C2, X2 to VN-1\n{table}{ALL}")
    assert amounts(follower.bill(SHOP | {"tariff": "C2"}))["losses"] == "20.00"
    history = [{"start": "2025-01-01", "rk_amps": 25}]
    request = {"submitted": "2025-01-10", "effective": "2025-02-01", "rk_type": "adapt"}
    site = {
        "tariff": "C2",
        "breaker": 25,
        "phases": 3,
        "metering": "A",
        "history": history,
        "request": request,
    }
    assert "Adapt VN is for VN-1" in str(follower.check_change(site).to_dict())


@pytest.mark.parametrize(
    ("regime", "asks", "gone"),
    [
        ("heating", {"heating": True}, "heating_month"),
        ("trial_runs", {"trial": "capacity"}, "1.25 * "),
        ("adapt", {"rk_type": "adapt"}, "11,6817"),
        ("backup_lines", {"backup_rk": 100, "backup_rk_type": "1m"}, "backup_share"),
        ("generators", {"generator_mrk": 100}, "1,0497"),
        ("charging_stations", {"ev_station": True}, "X2-N |"),
    ],
)
def test_a_dropped_regime_is_gone_and_refused(follow, tmp_path, regime, asks, gone):
    follower = follow(f"repeal tariff X3-C11\ndrop {regime}\n{ALL}")
    assert follower.bill(PLANT).total == bundled(IKA).bill(PLANT).total
    with pytest.raises(sadzba.ContextError, match="has no such regime") as refusal:
        follower.bill(PLANT | asks)
    assert refusal.value.input == next(iter(asks))
    assert gone not in run("show", tmp_path / "0999.tariff", "--as-file").stdout


@pytest.mark.parametrize(
    ("asks", "at_fault"),
    [
        ({"tariff": "X3-C11", "rk_type": "12m"}, "tariff"),
        ({"backup_rk": 100, "backup_rk_type": "adapt"}, "backup_rk_type"),
    ],
)
def test_the_refusal_of_a_dropped_regime_names_the_input_that_asks_for_it(follow, asks, at_fault):
    with pytest.raises(sadzba.ContextError, match="has no such regime") as refusal:
        follow(f"drop adapt\n{ALL}").bill(PLANT | asks)
    assert refusal.value.input == at_fault


def test_a_move_to_a_tariff_that_is_not_kept_is_refused_by_name(follow):
    history = [{"start": "2025-01-01", "breaker": 25, "phases": 3}]
    home = {"tariff": "X4-D2", "generator_mrk": 5, "history": history}
    with pytest.raises(sadzba.SadzbaError, match="to the tariff X4-D3, which this decision does not keep"):
        follow(f"keep tariffs X4-D2\n{ALL}").bill(
            home | {"start": "2025-08-01", "end": "2025-08-31", "energy": 100}
        )


def test_a_request_for_a_dropped_regime_is_not_allowed(follow):
    history = [{"start": "2025-01-01", "rk": 800, "rk_type": "12m"}]
    request = {"submitted": "2025-01-10", "effective": "2025-03-01", "trial": "capacity"}
    site = {"tariff": "X2", "mrk": 1000, "history": history, "request": request}
    assert bundled(IKA).check_change(site).allowed
    assert "has no such regime" in str(
        follow(f"{BUSINESS}drop trial_runs\n{ALL}").check_change(site).to_dict()
    )


def test_dropped_charges_need_no_price_and_ignore_their_inputs(follow):
    drop = "keep tariffs X3-C2\ndrop reactive_charges, generators\n"
    follower = follow(drop + "unchanged ampere_rate, distribution_rate, loss_rate")
    bill = follower.bill(SHOP | {"breaker": 100, "metering": "A", "peak": 10, "capacitive": 500})
    assert (list(amounts(bill)), list(bill.notes)) == (["access", "distribution", "losses"], [])


@pytest.mark.parametrize(
    ("line", "warns", "notes"),
    [("", True, 1), ("unchanged 2025-07-01", False, 1), ("drop 1. 7. 2025", False, 0)],
)
def test_a_date_of_the_pattern_is_pointed_out(follow, tmp_path, line, warns, notes):
    follower = follow(f"{line}\n{ALL}")
    assert (
        "tied to its own date 2025-07-01 (§ B.II.3.d)" in run("check", tmp_path / "0999.tariff").output
    ) == warns
    home = {"tariff": "X4-D2", "start": "2026-01-01", "end": "2026-12-31", "energy": 1000}
    bill = follower.bill(home | {"breaker": 25, "phases": 3, "generator_mrk": 5})
    assert [note.name for note in bill.notes] == ["moved_in_july"] * notes


def test_a_follower_is_amended_and_followed(own, follow):
    amendment = own / "later.tariff"
    header = "decision 1000/2026/E amends 0999/2025/E valid 2026-01-01\n"
    amendment.write_text(header + "replace capacitive_rate = 0,06 €/kVArh\n", encoding="utf-8")
    later = PLANT | {"start": "2026-01-01", "end": "2026-01-31", "capacitive": 100}
    bill = sadzba.load("00000007", decisions=own).bill(later)
    assert (bill.decision, amounts(bill)["capacitive"], amounts(bill)["losses"]) == (
        "1000/2026/E",
        "6.00",
        "310.00",
    )

    # What the pattern confirmed is not confirmed for the one that follows it.
    errors = errors_of(follow, "keep tariffs X2", "1000/2026/E", "2000/2026/E")
    assert any("0.06 €/kVArh" in each.message for each in errors)
    assert any("7.7012 €/kW/month for X2 12m" in each.message for each in errors)
    assert amounts(follow(ALL, "1000/2026/E", "2000/2026/E").bill(later)) == amounts(bill)


def test_a_tariff_added_later_finds_its_rules_and_must_confirm_their_prices(follow, tmp_path):
    follow(
        "keep tariffs X3-C2\ndrop reactive_charges, generators\n"
        "unchanged ampere_rate, distribution_rate, loss_rate"
    )
    path = tmp_path / "later.tariff"
    text = (
        "decision 1000/2026/E amends 0999/2025/E valid 2025-01-01\n"
        "tariffs\n| | tariff_level | kind |\n| LAMP | NN | unmetered |\n"
    )
    path.write_text(text, encoding="utf-8")
    [error] = errors_of(sadzba.load, path)
    assert "`unmetered_fee`" in error.message
    path.write_text(text + "unchanged unmetered_fee\n", encoding="utf-8")
    bill = sadzba.load(path).bill({"tariff": "LAMP", "unmetered_use": "occasional", **JANUARY})
    assert amounts(bill) == {"unmetered": euros("0.9199", 31, 12, "1/365")}


def test_an_amendment_brings_a_regime_back(follow, tmp_path):
    follow(f"{BUSINESS}drop heating\n{ALL}")
    path = tmp_path / "later.tariff"
    path.write_text(
        "decision 1000/2026/E amends 0999/2025/E valid 2025-01-01\nrepeal require dropped_heating"
    )
    site = PLANT | {"heating": True, "peak": 900, "blocked_peak": 740}
    assert amounts(sadzba.load(path).bill(site))["rk_overrun"] == euros(5, "7.7012", 10)


def test_a_follower_sees_an_edit_of_its_pattern(own, follow):
    follow(ALL, "0999/2025/E", "2000/2026/E")
    (own / "0999.tariff").write_text(EXAMPLE.replace("0,003100", "0,003200"), encoding="utf-8")
    assert amounts(sadzba.load(own / "2000.tariff").bill(PLANT))["losses"] == "320.00"


def test_a_settlement_is_as_in_the_pattern(follow):
    months = [{"month": f"2025-{month:02}", "energy": 10_000, "peak": 300} for month in range(1, 13)]
    site = {"tariff": "X2", "mrk": 1000, "rk_type": "adapt", "months": months}
    ours, theirs = (
        each.settle(site).to_dict() | {"decision": None, "fingerprint": None}
        for each in (follow(f"keep tariffs X2\n{ALL}"), bundled(IKA))
    )
    assert ours == theirs
    assert "seasonal_use" in str(ours)


def test_a_batch(own):
    (own / "sites.csv").write_text(f"{','.join(PLANT)}\n{','.join(map(str, PLANT.values()))}\n")
    assert run("batch", own / "0999.tariff", own / "sites.csv", "--out", own / "bills.csv").exit_code == 0
    [row] = csv.DictReader((own / "bills.csv").read_text(encoding="utf-8").splitlines())
    assert (row["losses"], row["total"]) == ("310.00", "7030.41")


def test_the_diff_against_the_pattern(own):
    changes = sadzba.diff(IKA, own / "0999.tariff").to_dict()["changes"]
    assert [each["percent"] for each in changes if each["name"] == "loss_rate" and each["new"]] == [
        "0.56",
        "1.87",
    ]
    assert "blind" not in run("diff", IKA, own / "0999.tariff").stdout


def test_saved_as_one_file_it_takes_an_addon_and_has_no_other_tariffs_prices(own, tmp_path_factory):
    text = run("show", own / "0999.tariff", "--as-file").stdout
    assert "4,8211" not in text
    assert "2.0986" not in text
    whole = tmp_path_factory.mktemp("alone") / "whole.tariff"
    whole.write_text(text, encoding="utf-8")
    bills = [sadzba.load(each, addons=["nuclear-levy"]).bill(PLANT) for each in (whole, own / "0999.tariff")]
    assert amounts(bills[0]) == amounts(bills[1])
    assert amounts(bills[0])["nuclear_levy"] == "327.00"


@pytest.mark.parametrize(("name", "most"), [("eastern-operator", 40), ("zsd-2026", 20)])
def test_the_examples_are_short_and_pass(name, most):
    path = ROOT / "examples" / f"{name}.tariff"
    assert path.read_text(encoding="utf-8").count("\n") <= most
    assert run("check", path).output.endswith(".tariff: ok, 1 example passed\n")
    assert run("fmt", "--check", path).exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["eastern-operator", "zsd-2026"])
def test_a_follower_is_proved(name):
    assert run("check", ROOT / "examples" / f"{name}.tariff", "--prove").exit_code == 0
