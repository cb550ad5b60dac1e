"""One invoice, in Python. The amounts are worked out by hand from the decisions' rates."""

import pickle
from decimal import Decimal

import pytest

import sadzba
from serving import MARCH, SEO
from support import JANUARY, bundled, draft, euros
from tables import winter

LINES = {"access": "1821.80", "distribution": "888.66", "losses": "2081.52", "rk_overrun": "1035.65"}
AT_2022 = {"losses": euros("0.005070", 90000), "total": "4202.41"}
YEAR = {"tariff": "D2", "start": "2023-01-01", "end": "2023-12-31", "energy": 2500}


def check(decision=None, site=MARCH, options=None, **amounts):
    invoiced = {f"invoiced_{name}": amount for name, amount in amounts.items()}
    return (decision or bundled(SEO)).reconcile(site | invoiced, **(options or {}))


def found(checked):
    return [(each.kind, *each.names, *each.values) for each in checked.causes]


def test_a_right_invoice_agrees():
    checked = check(**LINES, total="5827.63")
    assert (checked.status, checked.cause, checked.kind, checked.difference) == ("agrees", None, None, 0)
    assert pickle.loads(pickle.dumps(checked)) == checked


def test_without_a_total_only_the_given_lines_count():
    checked = check(access="1821.80", losses="")
    assert (checked.status, str(checked.invoiced), str(checked.total)) == ("agrees", "1821.80", "1821.80")
    assert [line.invoiced for line in checked.lines] == [Decimal("1821.80"), None, None, None]


@pytest.mark.parametrize(
    ("written", "cents"),
    [
        *((text, 123456) for text in ("1 234,56 €", "€1,234.56", "1.234,56", "EUR 1234.56", "1234,56eur")),
        *((text, -1230) for text in ("-12,30", "\u221212.3", "(12.30)", "12,30-", "-€12.30", -12.3)),
        *(("12,-", 1200), (" - € ", 0), (0.1 + 0.2, 30), (Decimal("7.1000"), 710)),
    ],
)
def test_amounts_are_read_as_people_write_them(written, cents):
    assert check(reminder=written).invoiced * 100 == cents


@pytest.mark.parametrize(
    ("amounts", "code", "words"),
    [
        ({}, "missing_input", "no amount is invoiced"),
        ({"total": " "}, "missing_input", "no amount is invoiced"),
        ({"total": "1,230"}, "invalid_input", "not in whole cents"),
        ({"total": "€1.230"}, "invalid_input", "not in whole cents"),
        ({"total": 5827.6312}, "invalid_input", "not in whole cents"),
        *(({"total": x}, "invalid_input", "not an amount") for x in ("12 Kč", True, [1], float("nan"))),
        ({"total": 10**12}, "limit_exceeded", "too much"),
        ({"total": 1, "spolu": 1}, "invalid_input", "given twice"),
    ],
)
def test_refusals(amounts, code, words):
    with pytest.raises(sadzba.ContextError, match=words) as refusal:
        check(**amounts)
    assert (refusal.value.code, refusal.value.input) == (code, "invoiced_total")


def test_the_implied_quantity():
    checked = check(**LINES | {"access": euros("4.5545", 420), "rk_overrun": euros("33.1939", "11.2")})
    assert (checked.kind, checked.cause) == ("quantity", "RK 420 kW instead of 400 kW would give this amount")
    assert "„RK“ 420 kW namiesto 400 kW" in checked.to_dict("sk")["cause"]


def test_a_figure_fitted_to_a_lone_total_is_no_finding():
    # 450 kW cost 2,049.53 €, and leave no overrun.
    checked = check(total="5019.71")
    assert (checked.kind, found(checked)) == ("fitted", [("fitted", "rk", "450")])
    assert "cannot confirm" in checked.cause
    odd = check(total="5840.99")
    assert odd.kind == "unknown"
    assert odd.cause.startswith("The cause is unknown")
    assert {each.kind for each in odd.causes} == {"fitted"}


def test_a_figure_that_the_decision_refuses_is_not_stated():
    """RK 600 kW would give both lines, but is above MRK."""
    checked = check(access=euros("4.5545", 600), rk_overrun=0)
    assert (checked.kind, checked.causes) == ("unknown", ())
    assert checked.cause.endswith("Access +910.90 €; RK overrun -1,035.65 €")


def test_two_causes_are_both_stated():
    checked = check(losses=euros("0.025", 90000))
    assert checked.kind == "several"
    assert [each[:2] for each in found(checked)] == [("rate", "loss_rate"), ("quantity", "energy")]
    assert found(checked)[0][2] == "0.025"
    assert found(check(**LINES | {"losses": euros("0.025", 90000)})) == [("rate", "loss_rate", "0.025")]


def test_a_named_price_and_a_price_in_a_formula():
    overrun = check(**LINES | {"rk_overrun": euros(30, "31.2")})
    assert found(overrun)[0] == ("rate", "rk_overrun_rate", "30")
    rules = draft('input energy: kWh\ncharge fee = 2 € + 50 €/MWh * energy  § 1\n  label "Fee"')
    checked = check(rules, {"tariff": "T1", **JANUARY, "energy": 12345}, fee=euros("742.70"))
    assert checked.causes[0].text == "rate in “Fee” 60 €/MWh instead of 50 €/MWh would give this amount"


def test_the_cap_and_a_partial_version_with_a_penalty_that_it_does_not_state():
    both = [("version", "seo-2022"), ("addon_applied", "price-cap")]
    assert found(check(total=AT_2022["total"])) == both
    folded = check(**LINES | AT_2022)
    assert found(folded) == both
    assert "within the line “Losses”" in folded.cause
    assert found(check(**LINES, price_cap="-1625.22", total=AT_2022["total"])) == both[1:]


def test_an_addon_left_out_or_merged():
    capped = sadzba.load(SEO, addons=["price-cap"])
    assert found(check(capped, total="5827.63")) == [("addon_left_out", "price-cap")]
    assert ("merged_line", "price_cap", "losses") in found(check(capped, **AT_2022))


def test_vat_follows_a_missing_or_an_extra_line():
    taxed = sadzba.load(SEO, addons=["vat"])
    assert found(check(taxed, total=euros("4791.98", "1.2"))) == [("missing_line", "rk_overrun")]
    for total in (euros("5837.63", "1.2"), Decimal(euros("5827.63", "1.2")) + 10):
        assert found(check(taxed, reminder=10, total=total)) == [("extra_line", "reminder")]


def test_an_extra_overrun_and_the_peak_behind_it():
    checked = check(site=MARCH | {"peak": 390}, **LINES)
    assert (checked.kind, found(checked)) == (
        "extra_line",
        [("extra_line", "rk_overrun"), ("quantity", "peak", "431.2")],
    )


def test_rounding_and_its_tolerance():
    assert check(**LINES | {"access": "1821.81"}).kind == "rounding"
    assert check(total="5827.67").kind == "rounding"
    assert check(total="5827.68").kind == "unknown"
    assert check(**LINES | {"access": "1821.81"}, options={"tolerance": 0}).kind != "rounding"
    assert check(access="1821.85", options={"tolerance": "0,05"}).kind == "rounding"


def test_another_tariff():
    checked = check(site=YEAR, access=euros("1.3206", 12), distribution=euros("0.038904", 2500))
    assert found(checked) == [("choice", "tariff", "D1")]


def test_a_users_own_version_and_addon(tmp_path):
    (tmp_path / "later.tariff").write_text(
        f"decision 0001/2025/E\n  amends {SEO}\n  valid 2025-01-01 to 2027-12-31\n"
        "replace rates loss_rate in €/kWh by tariff  § 1\n  | D2 | 0,010000 |\n",
        encoding="utf-8",
    )
    (tmp_path / "post.tariff").write_text("addon post\ncharge postage = 1.17 €  § 1\n", encoding="utf-8")
    for name in (SEO, "46566538"):
        rules = sadzba.load(name, decisions=tmp_path)
        assert found(check(rules, YEAR, losses=25)) == [("version", "0001/2025/E")]
        assert found(check(rules, YEAR, total="219.42")) == [("addon_applied", "post")]


def test_a_change_of_version_is_compared_as_a_sum():
    site = YEAR | {"start": "2022-12-01", "end": "2023-01-31", "energy": 620}
    losses = Decimal(euros("0.011466", 310)) + Decimal(euros("0.052307", 310))
    assert check(bundled("46566538"), site, losses=losses).status == "agrees"
    checked = check(bundled("46566538"), site, losses=euros("0.052307", 620))
    assert found(checked) == [("version", SEO)]


def test_months_from_a_meter():
    site = {"id": "a", "tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}
    options = {"meter": winter("a", 10, 20)}
    distribution = Decimal(euros("0.009874", 10 * 96 * 31)) + Decimal(euros("0.009874", 20 * 96 * 28))
    checked = check(site=site, options=options, access="3643.60", distribution=distribution)
    assert (checked.status, str(checked.start), str(checked.end)) == ("agrees", "2023-01-01", "2023-02-28")
    other = check(site=site, options=options, access=2 * Decimal(euros("4.5545", 300)))
    assert found(other)[0] == ("quantity", "rk", "300")


def test_an_input_that_is_named_like_an_amount_stays_an_input():
    rules = draft("input invoiced_days: ratio\ncharge fee = 2 € * invoiced_days  § 1")
    assert check(rules, {"tariff": "T1", **JANUARY}, days=3, total=6).status == "agrees"


def test_the_rates_of_addons_are_tried_too():
    rules = sadzba.load(SEO, addons=["price-cap", "vat"])
    capped = check(rules, **LINES, price_cap=Decimal(euros("0.01", 90000)) - Decimal(LINES["losses"]))
    assert found(capped) == [("rate", "loss_rate@2022", "0.01")]
    taxed = check(rules, **LINES, price_cap="-1625.22", vat=euros(AT_2022["total"], "0.23"))
    assert found(taxed) == [("rate", "vat_share", "23")]


def test_a_peak_above_mrk_where_the_first_line_that_differs_no_longer_moves():
    lines = {"rk_overrun": euros("33.1939", 100), "mrk_overrun": euros("99.5818", "108.14")}
    assert found(check(**LINES | lines)) == [("quantity", "peak", "608.14")]
