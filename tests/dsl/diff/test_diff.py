"""The diff of meaning. The percentages are the regulator's own, from each decision's reasoning."""

import json
import random
import re
import subprocess
import sys
from functools import cache

import pytest

import sadzba
from sadzba.decision import engine_of
from sadzba.dsl.syntax.parser import blocks
from sadzba.loading.loader import load_text
from sadzba.loading.sources import BUNDLED
from support import NUMBERS, amounts, bundled, cases, draft, run


@cache
def changes_between(old, new):
    return sadzba.diff(bundled(old), bundled(new)).to_dict()["changes"]


def text_of(number):
    return (BUNDLED / f"{number.replace('/', '-')}.tariff").read_text(encoding="utf-8")


def from_text(text):
    return sadzba.Decision(load_text(text))


def edited(number, *edits):
    text = text_of(number)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    return sadzba.diff(bundled(number), from_text(text))


@pytest.mark.parametrize(
    ("old", "new", "percents"),
    [
        ("0091/2018/E", "0157/2019/E", "22.70 14.80 -8.81 3.60 -8.82 -8.66 -8.82 10.69 10.76"),
        ("seo-2022", "0243/2023/E", "356.10 356.17 356.19"),
        ("enstra-2022", "0148/2023/E", "359.90 359.91 359.89"),
    ],
)
def test_the_regulators_percentages_and_no_others(old, new, percents):
    changes = changes_between(old, new)
    assert sorted(each["percent"] for each in changes if each["percent"]) == sorted(percents.split())
    assert {each["old"] for each in changes if not each["percent"] and each["kind"] != "validity"} == {
        "not stated"
    }
    shown = sadzba.diff(bundled(old), bundled(new)).to_text()
    assert not re.search(r"\d %", shown)
    assert all(each in shown for each in percents.split())


def test_a_rate_has_its_figures_and_its_reach():
    (change,) = [x for x in changes_between("0091/2018/E", "0157/2019/E") if x["percent"] == "-8.66"]
    expected = {"name": "ampere_rate", "old": "0.3800", "new": "0.3471", "difference": "-0.0329"}
    expected |= {"unit": "€/A/month", "for": {"tariff": "C3"}, "tariffs": ["C3"], "lines": ["access"]}
    assert change.items() >= expected.items()


@pytest.mark.parametrize("number", NUMBERS)
def test_a_shuffled_copy_without_comments_is_the_same(number):
    shuffler = random.Random(number)
    statements = [re.sub(r"(?m)^#.*", "", block).rstrip() + "\n" for _, block in blocks(text_of(number))]
    shuffler.shuffle(statements)
    copy = from_text("\n".join(statements))
    result = sadzba.diff(bundled(number), copy).to_dict()
    assert result["changes"] == result["editorial"] == []
    assert engine_of(copy).program.fingerprint == engine_of(bundled(number)).program.fingerprint


@pytest.mark.parametrize(
    "edits",
    [
        [("0.300 €/kWh", "300 EUR/MWh"), ("50 MW", "50 000 kW"), ("= 20 %", "= 0.2")],
        [
            ("loss_rate * billed_energy ", "billed_energy × loss_rate "),
            ("backup_rk > backup_tier", "backup_tier < backup_rk"),
        ],
        [
            ("| 183       | 207 ", "| 183,0 | 207 "),
            ("X4-D1, X4-D2, X4-D3, X4-D4", "X4-D4, X4-D2, X4-D3, X4-D1"),
        ],
        [
            (
                "use common/generator\n  shared_site         § A.I.8.25, A.I.8.26\n",
                (BUNDLED / "common" / "generator.tariff")
                .read_text(encoding="utf-8")
                .replace("{shared_site}", "A.I.8.26, A.I.8.25"),
            )
        ],
    ],
)
def test_another_way_to_write_it_is_no_change(edits):
    result = edited("0148/2023/E", *edits).to_dict()
    assert result["changes"] == result["editorial"] == []


def test_a_table_restated_in_another_unit_and_shape_is_no_change():
    inputs = "input term: a or b\ninput energy: kWh\ncharge x = rate * energy  § 1\n"
    old = draft(inputs + "rates rate in €/MWh by tariff, term\n | | a | b |\n | T1, T2 | 57,086 | 1 |")
    new = draft(
        inputs + "rates rate in €/kWh by term, tariff\n | b | T2, T1 | 0,001 |\n | a | T1, T2 | 0,057086 |"
    )
    assert not sadzba.diff(old, new)


def test_the_order_of_conditions_counts_only_where_one_can_be_refused():
    def with_guards(*guards):
        return draft("input a: flag\ninput b: flag\ninput n: kW\ncharge x = 1 €  § 1\n " + "\n ".join(guards))

    assert not sadzba.diff(with_guards("unless a", "unless b"), with_guards("unless b", "unless a"))
    assert sadzba.diff(with_guards("unless a", "unless n > 1 kW"), with_guards("unless n > 1 kW", "unless a"))


def test_a_renumbered_clause_and_a_new_label_are_listed_apart():
    result = edited("0157/2019/E", ("§ 2.2.a", "§ 2.4.a"), ('label "MRK"', 'label "Most"'))
    assert not result
    assert sorted((x["kind"], x["name"], x["old"], x["new"]) for x in result.to_dict()["editorial"]) == [
        ("clause", "steady_fee", "2.2.a", "2.4.a"),
        ("wording", "mrk_kw", "MRK", "Most"),
    ]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            ("33.1939", "36.5133"),
            {"kind": "rate", "name": "rk_overrun", "percent": "10.00", "tariffs": ["X1", "X2", "C2-X3"]},
        ),
        (
            ("X2-S: 5 %", "X2-S: 6 %"),
            {"kind": "threshold", "old": "5 %", "new": "6 %", "percent": None, "tariffs": ["X2-S"]},
        ),
        (("| 9 314 ", "| 9 315 "), {"kind": "table", "old": "9314 kVArh", "lines": ["power_factor"]}),
        (
            ("after 3 months since", "after 4 months since"),
            {"kind": "constraint", "new": "4 months", "also": ["changes"]},
        ),
        (("1,3206", "not stated"), {"kind": "rate", "new": "not stated", "percent": None, "tariffs": ["D1"]}),
        (
            ("  unless on_trial  ", "  unless blind  "),
            {"kind": "formula", "name": "rk_overrun", "lines": ["rk_overrun"]},
        ),
    ],
)
def test_an_edit_shows_as_the_part_that_changed(edit, expected):
    changes = edited("0243/2023/E", edit).to_dict()["changes"]
    assert changes
    assert all(change.items() >= expected.items() for change in changes)


def test_a_repealed_tariff_is_one_change_with_all_that_goes_with_it():
    new = from_text("decision D  amends 0177/2025/E  valid 2025-01-01\nrepeal tariff X4-D1")
    changes = sadzba.diff(bundled("0177/2025/E"), new).to_dict()["changes"]
    assert {each["part_of"] or f"{each['kind']} {each['name']}" for each in changes} == {"tariff X4-D1"}


def test_one_rate_that_becomes_a_table_is_compared_row_by_row():
    old = draft("rate = 2 €\ncharge x = rate  § 1")
    new = draft("rates rate in € by tariff\n | T1 | 2 |\n | T2 | 3 |\ncharge x = rate  § 1")
    changes = sadzba.diff(old, new).to_dict()["changes"]
    assert [(x["for"], x["old"], x["new"], x["percent"]) for x in changes] == [
        ({"tariff": "T2"}, "2", "3", "50.00"),
        ({}, "one for all", "by tariff", None),
    ]


_OTHER = {"+": "-", "-": "+", "*": "/", "/": "*", "<": "<=", "<=": "<", ">": ">=", ">=": ">", "and": "or"}
_OTHER |= {"or": "and", "min": "max", "max": "min", "unless": "only when", "=": "!="}
_MUTABLE = re.compile(
    r'"[^"\n]*"|[#§].*|^example(?:.|\n )*|'
    r"((?<![\w-])\d+\b|(?<= )[-+*/<>]=?(?= )|\b(?:and|or|min|max|unless)\b)",
    re.M,
)


def mutants(text):
    for match in _MUTABLE.finditer(text):
        if word := match[1]:
            other = _OTHER.get(word) or str(int(word) + 1).zfill(len(word))
            yield text[: match.start()] + other + text[match.end() :]


def outcome(decision, case):
    try:
        return amounts(decision.bill(case["context"], case.get("readings")))
    except sadzba.SadzbaError:
        return None


def check_mutant(number, mutant, own_cases, before):
    """Whether it moved a bill. If so, the diff must show it, and reach that tariff and those lines."""
    difference = sadzba.diff(bundled(number), mutant).to_dict()
    changes = difference["changes"]
    moved = [
        (case, old, new)
        for case, old in zip(own_cases, before, strict=True)
        if (new := outcome(mutant, case)) != old
    ]
    for case, old, new in moved:
        reaching = [each for each in changes if case["context"]["tariff"] in each["tariffs"]]
        assert reaching, case
        assert difference["report"], case
        if old is not None and new is not None:
            assert {name for name, _ in old.items() ^ new.items()} <= {
                x for each in reaching for x in each["lines"]
            }
    assert (
        not changes or engine_of(mutant).program.fingerprint != engine_of(bundled(number)).program.fingerprint
    )
    return bool(moved)


@pytest.mark.parametrize("number", ["0157/2019/E", "0177/2025/E"])
def test_a_mutation_that_moves_a_bill_always_shows(number):
    own_cases = [case for case in cases("bills") if case["decision"] == number]
    before = [outcome(bundled(number), case) for case in own_cases]
    moved = 0
    for text in random.Random(number).sample(list(mutants(text_of(number))), 10):
        try:
            mutant = from_text(text)
        except sadzba.DecisionError:
            continue
        moved += check_mutant(number, mutant, own_cases, before)
    assert moved >= 2


def test_what_is_folded_away_hides_no_change_of_a_bill_that_is_left():
    """The new version lacks tariffs and regimes, and the old one has one mutation besides."""
    number = "0243/2023/E"
    new = from_text(
        f"decision D  amends {number}  valid 2023-01-01\nkeep tariffs X2, D4\ndrop traction, trial_runs"
    )
    own_cases = [case for case in cases("bills") if case["decision"] == number and outcome(new, case)]
    before = [outcome(new, case) for case in own_cases]
    plain = sadzba.diff(bundled(number), new).to_dict()["report"]
    assert [each["name"] for each in plain] == ["tariffs", "other"]
    assert [each["text"] for each in plain[1]["sentences"]] == ["1 note on the bill is new, changed or gone."]
    moved = 0
    for text in random.Random(7).sample(list(mutants(text_of(number))), 24):
        try:
            mutant = from_text(text)
        except sadzba.DecisionError:
            continue
        if [outcome(mutant, case) for case in own_cases] != before:
            moved += 1
            assert sadzba.diff(mutant, new).to_dict()["report"] != plain
    assert moved >= 2


def test_the_fingerprint_is_the_same_in_every_process(tmp_path):
    code = (
        "from sadzba.dsl.syntax import cache; cache.PREBUILT /= 'none'\n"
        "from sadzba.catalogue import find_program; print(find_program('0148/2023/E').fingerprint)"
    )
    environment = {"PYTHONHASHSEED": "7", "SADZBA_CACHE": str(tmp_path)}
    printed = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert printed.stdout.strip() == engine_of(bundled("0148/2023/E")).program.fingerprint


def test_the_command_and_its_exit_status():
    assert run("diff", "seo-2022", "seo-2022", "--exit-code").exit_code == 0
    assert run("diff", "seo-2022", "0243/2023/E").exit_code == 0
    result = run("diff", "seo-2022", "0243/2023/E", "--exit-code", "--json")
    assert (result.exit_code, json.loads(result.stdout)["changes"]) == (
        1,
        changes_between("seo-2022", "0243/2023/E"),
    )
    assert run("diff", "seo-2022", "0243/2023/E", "--json", "--html").exit_code == 2
    assert run("diff", "seo-2022", "46566538").exit_code == 2


def test_users_text_stays_text_in_a_page_and_in_markdown():
    result = edited("0157/2019/E", ("EUROPA SC", "<script>[a](b) | *x*"), ("6.5008", "7"))
    page, markdown = result.to_html(), result.to_markdown()
    assert "&lt;script&gt;" in page
    assert not re.search("<script|src=|href=|url\\(", page)
    assert r"\<script\>\[a\](b) \| \*x\*" in markdown
    assert "| C1…C3 | 6.5008 | 7.0000 | +0.4992 | +7.68 | €/MWh | 2.3 |" in markdown
