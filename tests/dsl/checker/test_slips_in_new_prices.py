"""What goes wrong when next year's prices are typed in or pasted from the printed decision."""

import pytest
from translation import translated

import sadzba
from sadzba.dsl.checker.warnings import find_warnings
from sadzba.dsl.messages import in_language
from sadzba.loading.loader import load_text

HEADER = "decision 0500/2026/E  amends 0177/2025/E  valid 2026-01-01\n"
LOSSES = "replace rates loss_rate in €/MWh by tariff\n"
CAPACITY = "replace rates capacity_rate in €/MW/month by tariff, rk_type\n"


def errors(text):
    with pytest.raises(sadzba.DecisionError) as caught:
        load_text(HEADER + text)
    return translated(caught.value.diagnostics)


@pytest.mark.parametrize(
    ("text", "line", "message", "fix"),
    [
        (LOSSES + "# | X2 | 3,25 |", 2, "has no rows", "remove the #"),
        ("#" + LOSSES + " | X2 | 3,25 |", 2, "first line of this table is a comment", "remove the #"),
        (LOSSES + " | X2 | 3,25 |\nX2-N\t3,25", 4, "not a row of the table", "put |"),
        (LOSSES + " | X2 | 3,25 |\nX2-N;3,25", 4, "not a row of the table", "put |"),
        (LOSSES + " | Sadzba | Tarifa za straty |\n | X2 | 3,25 |", 3, "tariff Sadzba", "header"),
        (LOSSES + " | C2 | 9 |", 3, "no cell for tariff C2", "did you mean `X3-C2`?"),
        (LOSSES + " | x3-c2 | 9 |", 3, "no cell for tariff x3-c2", "did you mean `X3-C2`?"),
        (LOSSES + " | X4-D1 až X4-D6 | 9 |", 3, "no cell", "commas between them"),
        (CAPACITY + " | | ročná |\n | X2 | 7900 |\n | X2-N | 7900 |", 3, "rk_type ročná", "12m, 3m, 1m"),
        (LOSSES.replace("MWh", "kW") + " | X2 | 3,25 |", 3, "must be in €/MWh", "its column or its table"),
        ("replace rates by tariff\n | | loss_rate |\n | X2 | 3,25 |", 4, "plain number", "a row of units"),
        ("replace capacitive_rate = 0,05 €/kWh", 2, "is in €/kVArh", "correct the unit"),
        ("replace unmetered_fee = 0,95 €/10W/mesiac", 2, "must be in €", "was in €/month"),
        ("replace adapt_fee = 36,- €/mesiac", 2, "no `,-`", "35 €"),
        ("replace adapt_fee = 36 €/mes.", 2, "no full stop", "€/month"),
        ("nahraď adapt_fee = 36 €/mesiac", 2, "starts no statement", "did you mean `replace`?"),
        ("replace poplatok = 3 €/MWh", 2, "is not among", "`sadzba show`"),
    ],
)
def test_one_error_says_what_to_do(text, line, message, fix):
    [error] = errors(text + "\n")
    assert error.position.line == line
    assert message in error.message
    assert fix in error.fix


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replace loss_rate = 3,25 €/MWh", "takes the place of the whole table"),
        (LOSSES + " | X2 | - |", "this dash removes `loss_rate`"),
        ("#replace adapt_fee = 36 €/month", "changes nothing"),
    ],
)
def test_what_is_valid_but_seldom_meant_is_warned_of(text, message):
    [warning] = translated(find_warnings(load_text(f"{HEADER}{text}\n")))
    assert message in warning.message


@pytest.mark.parametrize("text", ["  to 2028-12-31", "repeal loss_rate\nloss_rate = 3,25 €/MWh  § A.II"])
def test_a_longer_validity_or_a_table_defined_anew_is_meant(text):
    assert find_warnings(load_text(f"{HEADER}{text}\n")) == []


def test_a_number_with_both_separators_is_in_no_doubt():
    program = load_text(HEADER + CAPACITY + " | | 12m | 3m |\n | X2 | 7.900,50 | 8 900 |\n")
    site = {"tariff": "X2", "start": "2026-01-01", "end": "2026-01-31", "rk_type": "12m", "energy": 0}
    site |= {"mrk": 1000, "rk": 1000, "peak": 0}
    assert str(sadzba.Decision(program).bill(site, {"full_month": "monthly"}).total) == "7900.50"


def test_the_form_of_a_statement_has_slovak_placeholders():
    [error] = errors("charge fee 5 €\n")
    assert in_language(error.fix, "sk").endswith("charge názov = tarifa * množstvo  § ustanovenie")
