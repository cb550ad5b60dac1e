"""Rules that the cases leave out. Each figure is worked from the decision's text."""

from fractions import Fraction

import pytest

import sadzba
from support import NUMBERS, amounts, bundled, euros, run

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS
MONTHS = {KMF: "2016-10", EUROPA: "2020-03", SEO: "2023-03", ENSTRA: "2023-03", IKA: "2025-03"}
VN = {"tariff": "X2", "mrk": 1000, "rk": 600, "rk_type": "12m", "peak": 500, "energy": 100_000}
NN = {"metering": "A", "breaker": 100, "phases": 3, "peak": 50, "energy": 10_000}
AMPERE = Fraction("1.7320508075688772935") * Fraction("0.38")
MARCH_BY_DAY = Fraction(31 * 12, 365)
ONE_BAND = {"energy_cp1": 0, "energy_cp2": 0, "energy_cp3": 100_000, "reactive_cp1": 0, "reactive_cp2": 0}
TRANSFORMER = {"transformer_uncompensated": True, "transformer_core": "old", "primary_voltage": 22}


def bill(number, context):
    return bundled(number).bill({"start": f"{MONTHS[number]}-01", "end": f"{MONTHS[number]}-31", **context})


def west_surcharge(percent, access, share, payment):
    return euros(percent, "0.01", Fraction(access) + Fraction(share) * Fraction(payment))


def east_surcharge(k, access, k1, rates, price, mwh):
    return euros(k, (Fraction(access) + Fraction(rates) * mwh) * Fraction(k1) + Fraction(price) * mwh)


LINES = {
    "tg φ 0.3464 rounds into the free row": (SEO, VN | {"reactive": 34_649}, "power_factor", None),
    "tg φ 0.3465 rounds into the next": (
        *(SEO, VN | {"reactive": 34_650}, "power_factor"),
        west_surcharge("3.01", "2732.7", "2.44758", "987.4"),
    ),
    "X2-S has its own share": (
        *(SEO, VN | {"tariff": "X2-S", "rk_type": None, "reactive": 100_000}, "power_factor"),
        west_surcharge("95.99", "106.5", "1.49303", "2899.1"),
    ),
    "a station's surcharge rests on its own rates": (
        *(SEO, VN | {"ev_station": True, "reactive": 50_000}, "power_factor"),
        west_surcharge("19.15", "683.175", "2.44758", "1727.95"),
    ),
    "a station pays a share of the 12m rate, whatever its type": (
        *(SEO, VN | {"ev_station": True, "utilisation": "0.2", "rk_type": "1m"}, "access"),
        euros("0.75", "4.5545", 600),
    ),
    "an unlisted transformer takes the next lower": (
        *(SEO, VN | TRANSFORMER | {"transformer_rating": 500, "reactive": 30_000}, "power_factor"),
        west_surcharge("12.50", "2732.7", "2.44758", "987.4"),
    ),
    "a small transformer adds nothing": (
        *(SEO, VN | TRANSFORMER | {"transformer_rating": 160, "reactive": 34_000}, "power_factor"),
        None,
    ),
    "an eastern transformer adds 8 hours to CP3": (
        *(
            ENSTRA,
            VN | ONE_BAND | TRANSFORMER | {"transformer_rating": 2500, "reactive_cp3": 30_000},
            "power_factor",
        ),
        east_surcharge("0.0121", "3852.24", "0.83338", "25.5193", "386.3242", 100),
    ),
    "a new eastern transformer adds nothing": (
        ENSTRA,
        VN
        | ONE_BAND
        | TRANSFORMER
        | {"transformer_core": "new", "transformer_rating": 2500, "reactive_cp3": 30_000},
        *("power_factor", None),
    ),
    "a band of 99 kWh is skipped in 2025": (
        *(IKA, VN | ONE_BAND | {"energy": 99, "energy_cp3": 99, "reactive_cp3": 99}, "power_factor"),
        None,
    ),
    "a band of 100 kWh is not": (
        *(IKA, VN | ONE_BAND | {"energy": 100, "energy_cp3": 100, "reactive_cp3": 100}, "power_factor"),
        east_surcharge("0.3855", "4620.72", "0.77746", "12.99", "113.1048", Fraction(1, 10)),
    ),
    "the western excess is rounded to four decimals": (
        *(SEO, VN | {"peak": "1000.00005"}, "mrk_overrun"),
        euros("99.5818", "0.0001"),
    ),
    "an emergency without an overrun changes nothing": (SEO, VN | {"emergency": True}, "access", "2732.70"),
    "an emergency on NN bills the peak by the kW": (
        *(KMF, NN | {"tariff": "C2-X3", "peak": 70, "emergency": True}, "access"),
        euros("0.9574", 70),
    ),
    "a new site's trial run needs no RK": (
        *(SEO, VN | {"rk": None, "rk_type": None, "trial": "capacity", "new_site": True}, "access"),
        euros("6.1620", 500),
    ),
    "an eastern trial run on NN": (
        *(ENSTRA, NN | {"tariff": "X3-C2", "rk_amps": 60, "trial": "both"}, "access"),
        euros("0.6909", "1.25", 50 / AMPERE),
    ),
    "a western unknown breaker counts as the meter set": (
        *(
            SEO,
            {"tariff": "D4", "breaker_unknown": True, "fallback_current": 80, "phases": 3, "energy": 1},
            "access",
        ),
        euros("0.1508", 240),
    ),
    "a household's unknown breaker is at most 50 A": (
        ENSTRA,
        {"tariff": "X4-D3", "breaker_unknown": True, "fallback_current": 80, "phases": 3, "energy": 1},
        *("access", euros("0.2954", 50, MARCH_BY_DAY)),
    ),
    "a blind customer on X4-D4": (
        *(IKA, {"tariff": "X4-D4", "blind": True, "breaker": 25, "phases": 3, "energy": 1}, "access"),
        euros("0.1651", 25, MARCH_BY_DAY),
    ),
    "railway signalling is free of the eastern limit": (
        *(ENSTRA, {"tariff": "X3-C9", "unmetered_use": "railway", "installed_load": 1501}, "unmetered"),
        euros("0.9199", 151, MARCH_BY_DAY),
    ),
    "a VVN backup line pays half above 50 MW": (
        *(ENSTRA, VN | {"tariff": "X1", "backup_rk": "60 MW", "backup_rk_type": "3m"}, "backup_access"),
        euros("2.7747", 7500 + 750),
    ),
    "ancillary services pay no access": (
        SEO,
        {"tariff": "producer", "voltage": "VVN", "generator_mrk": 9000, "generator_kind": "ancillary"},
        *("generator_access", None),
    ),
    "the operator's own generator in 2016": (
        *(KMF, NN | {"tariff": "C2-X3", "rk": 20, "peak": 10, "generator_mrk": 70}, "generator_access"),
        euros("0.9574", 21),
    ),
    "a household's generator pays its overrun in 2025": (
        *(IKA, NN | {"tariff": "X4-D3", "generator_mrk": 10, "generator_peak": 12}, "generator_overrun"),
        euros(15, "1.0497", 2),
    ),
    "but not in 2023": (
        *(ENSTRA, NN | {"tariff": "X4-D3", "generator_mrk": 10, "generator_peak": 12}, "generator_overrun"),
        None,
    ),
    "a central point of delivery pays its overrun": (
        *(EUROPA, NN | {"tariff": "C2", "generator_mrk": 10, "generator_peak": 12}, "generator_overrun"),
        euros(15, "1.7149", 2),
    ),
}


@pytest.mark.parametrize(("number", "context", "line", "amount"), LINES.values(), ids=LINES)
def test_line(number, context, line, amount):
    assert amounts(bill(number, context)).get(line) == amount


@pytest.mark.parametrize(
    ("number", "context", "name"),
    [
        (SEO, {"tariff": "C2-X3", "breaker": 100, "phases": 3, "rk_amps": 99, "energy": 1}, "rk_amps"),
        (EUROPA, {"tariff": "C2", "breaker": 100, "phases": 3, "rk": 60, "energy": 1}, "rk"),
        (SEO, NN | {"tariff": "C2-X3", "rk": 50, "rk_amps": 80}, "rk"),
        (IKA, NN | {"tariff": "X3-C2", "rk_amps": 49}, "rk_amps"),
        (SEO, {"tariff": "C9", "unmetered_use": "railway", "installed_load": 1001}, "installed_load"),
        (
            KMF,
            {"tariff": "C11", "end": "2016-10-09", "energy": 1, "connections_this_year": 5},
            "connections_this_year",
        ),
        (KMF, {"tariff": "producer", "voltage": "VN", "generator_mrk": 10}, "voltage"),
        (IKA, {"tariff": "producer", "voltage": "VVN", "generator_mrk": 10}, "voltage"),
        (ENSTRA, VN | {"tariff": "X1", "rk_type": "adapt"}, "rk_type"),
        (ENSTRA, NN | {"tariff": "X3-C11", "metering": "C"}, "metering"),
    ],
)
def test_refusal(number, context, name):
    with pytest.raises(sadzba.ContextError) as caught:
        bill(number, context)
    assert caught.value.input == name


@pytest.mark.parametrize(
    ("number", "context", "note", "otherwise"),
    [
        (SEO, VN, "power_factor_not_evaluated", {"reactive": 0}),
        (ENSTRA, VN | ONE_BAND, "power_factor_not_evaluated", {"reactive_cp3": 0}),
        (SEO, VN | {"energy": 500 * 744 + 1}, "impossible_energy", {"energy": 500 * 744}),
        (
            SEO,
            VN | {"start": "2024-01-01", "end": "2024-01-31"},
            "later_amendment",
            {"start": "2023-12-01", "end": "2023-12-31"},
        ),
        (ENSTRA, VN | ONE_BAND | {"energy": 5}, "bands_do_not_add_up", {"energy": 100_000}),
        (
            EUROPA,
            {"tariff": "C9", "unmetered_use": "steady", "installed_load": 2001},
            "unmetered_load",
            {"installed_load": 2000},
        ),
    ],
)
def test_note(number, context, note, otherwise):
    assert note in [each.name for each in bill(number, context).notes]
    assert note not in [each.name for each in bill(number, context | otherwise).notes]


def test_a_line_cites_the_clause_of_its_own_rate():
    lines = bill(SEO, {"tariff": "D2", "energy": 100}).lines
    assert [line.cite for line in lines] == ["B.II.b", "B.II.b", "B.III.a"]


def test_a_third_of_a_rate_cites_that_rates_clause_alone():
    lines = bill(ENSTRA, {"tariff": "X3-C2", "breaker": 25, "phases": 1, "energy": 100}).lines
    assert (lines[0].name, lines[0].cite) == ("access", "A.III")


@pytest.mark.parametrize(
    ("number", "prefix", "printed"), [(ENSTRA, "X4-", 1548), (IKA, "X4-", 1548), (SEO, "", 1510)]
)
def test_d1_and_d2_break_even_where_the_regulator_says(number, prefix, printed):
    year = MONTHS[number][:4]

    def saving_of_d1(energy):
        context = {"start": f"{year}-01-01", "end": f"{year}-12-31", "energy": energy}
        d1, d2 = (bundled(number).bill({**context, "tariff": prefix + each}).total for each in ("D1", "D2"))
        return d2 - d1

    assert saving_of_d1(printed - 1) > 0 > saving_of_d1(printed + 1)


def test_the_examples_in_the_files_pass():
    result = run("check", *NUMBERS)
    assert (result.exit_code, result.stdout.count(": ok")) == (0, 5)
