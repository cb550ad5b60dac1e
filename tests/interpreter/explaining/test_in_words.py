"""Bills, verdicts and settlements explained in words."""

import json
import pickle
import re
import tomllib

import pytest

import sadzba
from conformance.case import BILL, CHANGE, SETTLE, Refused, all_cases
from sadzba.decision import engine_of
from sadzba.dsl.messages import in_language
from sadzba.interpreter.bill import cents_of, scope_of
from sadzba.interpreter.explaining.bills import bill_in_words
from sadzba.reports.explanations import WIDTH, explained_bill
from support import JANUARY, ROOT, bundled, cases, draft, run

STEEL = ROOT / "examples" / "steel-plant.toml"
CHANGE_FILE = ROOT / "examples" / "change.toml"
STATION = ROOT / "examples" / "charging-station.toml"


def steel(**changes):
    context = tomllib.loads(STEEL.read_text(encoding="utf-8"))
    return bundled("0243/2023/E").bill(context | changes)


def said(result, lang="sk"):
    """The sentences of each passage, by its name or else its English title."""
    return {
        each.name or each.title.english: [x.text.in_language(lang) for x in each.sentences]
        for each in result.explain().words
    }


@pytest.mark.parametrize("lang", ["en", "sk"])
def test_the_steel_plant_fits_in_45_lines(lang):
    printed = run("bill", "0243/2023/E", STEEL, "--explain", "--lang", lang).stdout
    assert len(printed.splitlines()) <= 45
    assert "_" not in printed


def test_the_steel_plant_in_slovak():
    passages = said(steel())
    assert list(passages) == [*(line.name for line in steel().lines), "Other readings"]
    assert passages["access"] == ["Tarifa za RK (dvanásťmesačná) 4,5545 €/kW/mesiac × RK 560 kW × 1 mesiac."]
    assert passages["rk_overrun"] == [
        "Nameraný výkon 612,56 kW je o 52,56 kW viac ako RK 560 kW.",
        "Tarifa za prekročenie RK 33,1939 €/kW × výkon nad RK 52,56 kW.",
    ]
    assert passages["power_factor"][0] == (
        "tg φ = jalový odber 54 461,19 kVArh / odobratá elektrina 126 238,29 kWh = 0,431, "
        "čomu zodpovedá prirážka 9,26 %."
    )


def test_a_waived_charge_is_named_only_where_it_would_have_been_due():
    [waived] = [each for each in steel(emergency=True).explain().words if each.name == "rk_overrun"]
    assert waived.to_dict() == {
        "name": "rk_overrun",
        "title": "RK overrun",
        "amount": "0.00",
        "cite": "A.I.j.7",
        "sentences": [
            {"text": "It is not billed, because the overrun was waived for an emergency.", "cite": None}
        ],
    }
    assert "mrk_overrun" not in said(steel(emergency=True))
    assert "rk_overrun" not in said(steel(emergency=True, peak=500))


def test_a_reading_that_moves_the_total_is_priced():
    # 10 kW above MRK would pay 33.1939 € each once more.
    question, effect = said(steel(peak=630), "en")["Other readings"]
    assert question == "Do the kW above MRK pay the RK penalty too?"
    assert "under “both penalties” (`overrun=stacked`) it would be 331.94 € more" in effect


def test_a_cap_shows_the_earlier_price_and_a_subtotal_keeps_the_bills_order():
    context = tomllib.loads(STEEL.read_text(encoding="utf-8")) | {"start": "2024-01-01", "end": "2024-01-31"}
    passages = said(sadzba.load("0243/2023/E", addons=["price-cap", "vat"]).bill(context), "en")
    # Only the losses cost less in 2022: 0.005070 €/kWh, for 126,238.29 kWh.
    former, difference = passages["price_cap"]
    assert "in 2022 0.00507 €/kWh × energy 126,238.29 kWh = 640.028… €" in former
    assert difference == "Losses with the cap 640.03 € − losses 2,919.64 €."
    assert passages["vat"][0].startswith("Subtotal = access 2,550.52 € + distribution 1,246.48 € + losses")


def test_a_decision_without_labels():
    rules = draft("""
        input load: kW
        input quiet: flag
        free_load = 2 kW
        paid_load = load - free_load
        spared = quiet and load < 10 kW
        charge fee = 3 €/kW * paid_load  § 1
          unless spared  § 2
    """)
    site = {"tariff": "T1", **JANUARY, "load": 7}
    assert said(rules.bill(site), "en") == {"fee": ["3 €/kW × (`load` 7 kW − 2 kW)."]}
    assert said(rules.bill(site | {"quiet": True}), "en") == {
        "fee": ["It is not billed, because `quiet` holds and `load` 7 kW is less than 10 kW."]
    }


def chain(first, step, length):
    return "\n".join([f"v0 = {first}", *(f"v{at + 1} = " + step.format(f"v{at}") for at in range(length))])


@pytest.mark.parametrize(
    "rules",
    [
        chain("load", "{0} + {0}", 75) + "\ncharge fee = 1 €/kW * v75  § 1",
        chain("load", "{0} + 1 kW" + " + load" * 55, 4) + "\ncharge fee = 1 €/kW * v4  § 1",
        chain("load", "{0}", 115) + "\ncharge fee = 1 €/kW * v115  § 1",
        chain("quiet", "{0} and {0}", 75) + "\ncharge fee = 1 €  § 1\n  unless v75",
        chain("quiet", "{0} and {0}", 75) + "\ncharge fee = 1 €  § 1\n  except when v75: 2 €",
        chain("not quiet", "{0} and {0}", 75) + "\ncharge fee = 1 €  § 1\n  only when v75",
    ],
    ids=["doubling", "long sums", "passing on", "unless", "except", "only when"],
)
def test_the_deepest_rules_are_explained_in_few_words(rules):
    decision = draft(f"input load: kW\ninput quiet: flag\n{rules}")
    bill = decision.bill({"tariff": "T1", **JANUARY, "load": 7, "quiet": True})
    [passage] = bill_in_words(scope_of(bill), cents_of(bill))
    assert 0 < sum(len(each.text.slovak) for each in passage.sentences) < 30_000


def test_the_trace_keeps_the_tree_and_json_keeps_its_fields():
    assert "billed_rk = 560 kW" in run("bill", "0243/2023/E", STEEL, "--trace").stdout
    explanation = json.loads(run("bill", "0243/2023/E", STEEL, "--explain", "--json").stdout)["explanation"]
    assert list(explanation) == ["lines", "alternatives", "words"]


@pytest.mark.slow
def test_every_known_bill_is_short_and_names_no_private_value():
    explained = 0
    for case in cases("bills"):
        if "total" not in case["expect"]:
            continue
        decision = bundled(case["decision"])
        bill = decision.bill(case["context"], case.get("readings"))
        program = engine_of(decision).program
        for lang in ("en", "sk"):
            lines = [in_language(line, lang) for line in explained_bill(bill, lang)]
            text = "\n".join(lines[1:])
            assert len(lines) <= 70, case["name"]
            assert max(map(len, lines)) <= WIDTH, case["name"]
            assert "_" not in re.sub(r"`[^`]*`", "", text), case["name"]
            typed = {name.partition("=")[0] for name in re.findall(r"`([^`]*)`", text)}
            assert typed <= {*program.inputs, *program.readings, "history", "months"}, case["name"]
        explained += 1
    assert explained > 300


def test_a_change_says_why_each_rule_was_kept_or_broken():
    result = run("change", "0243/2023/E", CHANGE_FILE, "--explain", "--lang", "sk")
    text = " ".join(result.stdout.split())
    assert result.exit_code == 1
    assert "Splnené: žiadosť bolo treba podať do 31. 3. 2023" in text
    assert (
        "Typ RK: dvanásťmesačná → mesačná Nesplnené: lehota 3 mesiace plynie od 1. 2. 2023 (začiatok "
        "doterajšieho typu RK), zmena je teda možná od 1. 5. 2023. § A.I.h.2.1"
    ) in text


def test_a_verdict_is_refused_exactly_where_a_rule_is_not_met():
    for case in cases("changes")[::12]:
        verdict = bundled(case["decision"]).check_change(case["context"])
        texts = [text for passage in said(verdict, "en").values() for text in passage]
        assert any(text.startswith("Not met") for text in texts) != case["expect"]["allowed"]


def test_a_settlement_derives_its_figures_and_each_correction():
    settlement = bundled("0243/2023/E").settle(tomllib.loads(STATION.read_text(encoding="utf-8")))
    passages = said(pickle.loads(pickle.dumps(settlement)))
    # 109,500 kWh / (200 kW × 4,380 h), and then 75 % of 4.5545 €/kW/month in place of 25 %.
    assert any(
        each.endswith("/ (priemerná RK 200 kW × 365 dní / 2) = 0,125.") for each in passages["The test"]
    )
    assert (
        "Január 2023: tarifa za prístup 3,415875 €/kW/mesiac × RK 200 kW × 1 mesiac = 683,18 €; "
        "fakturované bolo 227,73 €."
    ) in passages["access"]
    assert sum(each.amount or 0 for each in settlement.explain().words) == settlement.total
    printed = run("settle", "0243/2023/E", STATION, "--explain", "--json").stdout
    assert json.loads(printed)["explanation"] == settlement.explain().to_dict()


def test_every_construct_of_the_language_can_be_explained():
    calls = {BILL: "bill", CHANGE: "check_change", SETTLE: "settle"}
    for case in all_cases():
        decision = sadzba.Decision(case.program)
        for expectation in case.expectations:
            question = expectation.question
            if question.kind in calls and not isinstance(expectation.answer, Refused):
                result = getattr(decision, calls[question.kind])(question.context, question.readings)
                passages = said(result)
                assert {line.name for line in getattr(result, "lines", ())} <= passages.keys(), case.title
                assert all(passages.values()), case.title
