"""The bundled decisions are proved, and faults planted in copies of them are found."""

import json
import re
from functools import cache

import pytest

import sadzba
from sadzba.catalogue import find_program, locate
from sadzba.loading.loader import load_text
from sadzba.readers.context_file import parse_context
from support import NUMBERS, run

pytest.importorskip("z3")
from sadzba.interpreter.prover.proof import prove

KMF, EUROPA, SEO, ENSTRA, IKA = NUMBERS


@pytest.mark.parametrize("number", NUMBERS)
def test_a_bundled_decision_is_proved(number):
    result = run("check", "--prove", "--json", number)
    proof = json.loads(result.stdout)["proof"]
    assert [proof[name] for name in ("findings", "undecided", "bounded", "unstated")] == [[]] * 4
    assert (result.exit_code, proof["proved"]) == (0, True)


def test_a_partial_version_has_no_finding_and_is_not_called_proved():
    proof = prove(find_program("0091/2018/E"))
    assert (proof.passed, proof.proved, bool(proof.unstated)) == (True, False, True)


# A pattern, its replacement, and the finding: its kind, and words of its message.
FAULTS = {
    EUROPA: [
        (
            "(?=  except when rk_in_kw and rk < mrk_kw)",
            "  except when breaker_unknown and phases is 1: ampere_rate * 189 A * billed_months\n",
            *("conflict", "two exceptions to `access`"),
        ),
        (
            r"charge losses = loss_rate \* energy ",
            "charge losses = loss_rate * energy * (billed_days / (end - start)) ",
            *("undefined", "`billed_days / (end - start)` can divide by zero"),
        ),
        (
            "only when peak_is_metered and generator_mrk is given",
            "only when peak_is_metered and generator_mrk is given and metering is C",
            *("never", "the penalty `generator_overrun` can never apply"),
        ),
        (
            "installed_load > 2000 W",
            "installed_load > 2000 MW",
            *("never", "the note `unmetered_load` can never apply"),
        ),
        (
            "(?=change mrk_kw falls)",
            "change mrk_kw  § 1.2.2\n  only when rk_in_kw and rk < 2 kW\n  sets rk = 2 kW\n",
            *("conflict", "two rules can set `rk` to different values"),
        ),
    ],
    KMF: [
        (
            "  only when kind is producer\n",
            "  only when kind is producer and draws_energy\n",
            *("never", "the requirement `only_nn` can never apply"),
        ),
        (
            "billed_reactive = reactive",
            "billed_reactive = reactive - capacitive",
            *("gap", "no row of `surcharge`"),
        ),
        (
            "  only when business and rk_replaced and not first_rk",
            "  only when business and rk_named and rk_kw rises",
            *("never", "`change rk_kw falls` can never apply"),
        ),
        (
            "(?=  except when prolongs_trial)",
            "  except when new_site: three_months_on + 1 month\n",
            *("conflict", "two exceptions to `latest_trial_end`"),
        ),
    ],
    SEO: [
        (
            "old and 10 kV < primary_voltage <= 22 kV",
            "old and 10 kV < primary_voltage < 22 kV",
            *("gap", "no case of `transformer_column`"),
        ),
        (
            "  except when station_rates and not paid_by_peak:",
            "  except when station_rates:",
            *("conflict", "two exceptions to `access_price`"),
        ),
        (
            "except when backup_rk > backup_tier:",
            "except when backup_rk > 1000 * backup_tier + 5 GW:",
            *("never", "this exception to `backup_access` can never apply"),
        ),
        (
            "require season_energy >= 90 % of year_energy",
            "require season_energy / year_energy >= 90 %",
            *("undefined", "`season_energy / year_energy` can divide by zero"),
        ),
    ],
    IKA: [
        (
            r"  unless band_energy = 0 or .*\n  unless band_energy < 100 kWh",
            "  unless band_energy < 20 % of billed_energy",
            *("undefined", "`band_reactive / band_energy` can divide by zero"),
        ),
        (
            "when must_move and start >= 2025-07-01",
            "when must_move and start >= 2052-07-01",
            *("never", "the note `moved_in_july` can never apply"),
        ),
        (
            "where end >= year_start",
            "where start >= year_start",
            *("undefined", "can have nothing to choose from"),
        ),
        (
            "extend ampere_rate except when tariff is X4-D4 and blind:",
            "extend ampere_rate except when tariff is X4-D2 and blind:",
            *("never", "this exception to `ampere_rate` can never apply"),
        ),
    ],
}
EXPECTED = [(number, kind, words) for number, faults in FAULTS.items() for _, _, kind, words in faults]


@cache
def planted(number):
    text = locate(number).read_text(encoding="utf-8")
    for old, new, _, _ in FAULTS[number]:
        text, count = re.subn(old, new, text)
        assert count == 1, old
    program = load_text(text)
    return sadzba.Decision(program), prove(program)


@pytest.mark.parametrize(("number", "kind", "words"), EXPECTED)
def test_a_planted_fault_is_found_with_a_context(number, kind, words):
    decision, proof = planted(number)
    finding = next(x for x in proof.findings if x.kind == kind and words in x.diagnostic.message)
    witness = finding.witness
    context = parse_context("\n".join(witness.toml()))
    assert context == witness.context
    ask = {"bill": decision.bills, "change": decision.check_change, "settle": decision.settle}[
        witness.command
    ]
    if kind == "never":
        assert ask(context, witness.readings)
    else:
        with pytest.raises(
            sadzba.ContextError, match=r"disagree|different|by zero|no case|has no|nothing to"
        ):
            ask(context, witness.readings)


@pytest.mark.parametrize("number", FAULTS)
def test_nothing_but_the_planted_faults_is_found(number):
    proof = planted(number)[1]
    expected = [words for each, _, words in EXPECTED if each == number]
    messages = [each.diagnostic.message for each in proof.findings]
    assert [message for message in messages if not any(words in message for words in expected)] == []
    assert proof.undecided == ()
