"""Small decisions, each with one thing to find or to leave alone."""

import json
import sys
from pathlib import Path
from textwrap import dedent

import pytest

from sadzba.loading.loader import load_text
from support import HEADER, ROOT, run

pytest.importorskip("z3")
from sadzba.interpreter.prover.claims import claims_of
from sadzba.interpreter.prover.proof import prove

INPUTS = """\
tariffs T1, T2
input x: ratio  at most 1000
input y: ratio  at most 1000
input odd: flag
"""
FEE = "charge fee = 1 € * v  § I\n"


def text_of(rules):
    return HEADER + INPUTS + dedent(rules).lstrip() + FEE


def proof_of(rules, **options):
    return prove(load_text(text_of(rules)), **options)


def only_finding(rules):
    proof = proof_of(rules)
    assert (len(proof.findings), proof.undecided) == (1, ())
    return proof.findings[0]


PROVED = {
    "and skips its right side": "v = if x > 0 and y / x > 1 then 1 else 2\n",
    "a guard comes first": "v = y / x\n  unless x = 0\n",
    "an exception comes before the base": "v = y / x\n  except when x = 0: 1\n",
    "a value is evaluated only where it is used": "w = y / x\nv = if x = 0 then 0 else w\n",
    "a requirement, wherever it stands": 'v = y / x\nrequire v < 500 else "a"\nrequire x > 1 else "b"\n',
    "an input's limit": "v = 1 / (1001 - x)\n",
    "the validity": "v = 1 day / (2032-01-01 - end)\n",
    "a period is at least a day long": "v = 1 day / billed_days\n",
    "exceptions that agree": "v = 0\n  except when x > 1: x * y\n  except when y > 1: y * x\n",
    "cases that cover all": "v =\n  when x < 5: 1\n  when x >= 5: 2\n",
    "a dash is a refusal": "table v in ratio by x in ratio\n  | up to 5 | 1 |\n  | above 5 | - |\n",
    "a rounded key": "table v in ratio by x rounded to 0.1\n  | 0 - 5 | 1 |\n  | from 5,1 | 2 |\n",
    "a product's sign": "v = 1 / (1 + x * y)\n",
    "a square": "v = 1 / (1 + (x - y) * (x - y))\n",
    "a key that no cell asks for": (
        "w = 1 / (if odd then x else 1)\ntable v in ratio by odd, w in ratio\n  | yes | any | 1 |\n"
        "  | no | up to 1 | 2 |\n  | no | above 1 | 3 |\n"
    ),
    "a count guards the latest entry": (
        "v = 1\nchange x  § II\n  only when count(each change where odd) > 0\n"
        "  sets y = latest(x for each change where odd)\n"
    ),
}


@pytest.mark.parametrize("rules", PROVED.values(), ids=PROVED)
def test_proved(rules):
    proof = proof_of(rules)
    assert (proof.findings, proof.undecided, proof.proved) == ((), (), True)


# The rules, the finding's kind, and inputs that its context cannot do without.
FOUND = {
    "one point of overlap": (
        "v =\n  when x <= 7.25: 1\n  when x >= 7.25: 2\n",
        "conflict",
        {"x": "7.25"},
    ),
    "one point left out": ("v =\n  when x < 0.125: 1\n  when x > 0.125: 2\n", "gap", {"x": "0.125"}),
    "one tariff": ("v = 1 / (if tariff is T2 then x else 1)\n", "undefined", {"tariff": "T2", "x": "0"}),
    "a product": ('v = 1 / (x * y - 6)\nrequire x = 4 else "a"\n', "undefined", {"x": "4", "y": "1.5"}),
    "a rounded divisor": (
        'v = 1 / round(x to 1)\nrequire x >= 0.4999 else "a"\n',
        "undefined",
        {"x": "0.4999"},
    ),
    "a default": (
        "input z: ratio  default x - 3\nv = if z is given then 1 else 1 / z\n",
        "undefined",
        {"x": "3"},
    ),
    "the last day": ("v = 1 day / (2031-12-31 - start)\n", "undefined", {"start": "2031-12-31"}),
    "a long period": (
        "v = 1 day / (billed_days - 730 days)\n",
        "undefined",
        {"start": "2030-01-01", "end": "2031-12-31"},
    ),
    "one word of an index": (
        "index zone: day, night\nw = 1 / (if zone is night then y else 1)\nv = sum(w for each zone)\n",
        *("undefined", {"y": "0"}),
    ),
    "a message": ('v = 1\nw = 1 / x\nnote when odd\n  "{w}"\n', "undefined", {"odd": True, "x": "0"}),
    "a step": ("v = round(1 to x)\n", "undefined", {"x": "0"}),
}


@pytest.mark.parametrize(("rules", "kind", "inputs"), FOUND.values(), ids=FOUND)
def test_found(rules, kind, inputs):
    finding = only_finding(rules)
    assert finding.kind == kind
    assert inputs.items() <= finding.witness.context.items()


def test_a_context_has_the_reading_and_no_needless_input():
    witness = only_finding("reading r: a or b  § I\nv = 1 / (if r is b then x else 1)\n").witness
    assert witness.readings == {"r": "b"}
    assert witness.context == {
        "tariff": witness.context["tariff"],
        "start": "2030-01-01",
        "end": "2030-01-31",
        "x": "0",
    }


NEVER = {
    "an exception": ("v = 1\n  except when x > 1000: 2\n", "this exception to `v`", "`x > 1000` is no"),
    "barred by a requirement": (
        'v = 1\n  except when x > y: 2\nrequire x <= y else "a"\n',
        *("this exception to `v`", "`x > y` is no"),
    ),
    "a base": ("v = 1\n  except when x >= 0: 2\n", "the base formula of `v`", "`x >= 0` is yes"),
    "a guarded value": (
        "v = 1\n  only when odd\n  unless odd or x > 1\n",
        "`v` can never",
        "`odd or x > 1` is yes",
    ),
    "an unless": ("v = 1\n  unless x < 0\n", "this `unless`", "`x < 0` is no"),
    "a requirement": ('v = 1\nrequire x <= 1000 else "a"\n', "can never refuse", "`x <= 1000` is yes"),
    "a tariff": (
        'v = 1\nrequire x < 0\n  only when tariff is T2\n  else "a"\n',
        "the tariff T2",
        "the bill is refused",
    ),
    "an unused value": ("v = 1\nw = 2 * u\nu = 3\n", "ever uses `w`", None),
    "no echo of it": (
        "v = 1\n  except when x < 0: w\nw = 2\n  except when odd: 3\n",
        "exception to `v`",
        "`x < 0` is no",
    ),
    "a change rule": (
        "v = 1\nchange x rises  § II\n  only when x < previous x\n  after 1 month\n",
        "`change x rises`",
        "`x rises` is no",
    ),
    "an event": (
        "v = 1\non effective - 1 day  § II\n  sets x = 1\n",
        "this event",
        "`effective - 1 day` is not a day still to come",
    ),
}


@pytest.mark.parametrize(("rules", "words", "shows"), NEVER.values(), ids=NEVER)
def test_never_applies(rules, words, shows):
    finding = only_finding(rules)
    assert (finding.kind, finding.shows) == ("never", shows)
    assert words in finding.diagnostic.message


OVER_TIME = {
    "a change": ('change x  § II\n  require x / previous x < 2 else "a"\n', "change"),
    "a third entry": ('change x  § II\n  require 1 / (3 - count(each change)) < 0.7 else "a"\n', "change"),
    "an event that sees a month's figures": (
        "input peak: kW\nmeter peak = peak of energy\non 2031-01-01  § II\n  sets x = 1 kW / peak\n",
        "bill",
    ),
    "a carried value": ("w = 1 / x\ncarry w to y\n", "bill"),
    "billing again": (
        'require x > 0 else "a"\ncharge other = 1 € / x  § I\nsettlement s over January to June  § II\n'
        "  rebill other with x = y\n",
        "settle",
    ),
    "a whole year": (
        "settlement s over January to December  § II\n  rebill fee with x = 1 / (count(each month) - 12)\n",
        "settle",
    ),
}


@pytest.mark.parametrize(("rules", "command"), OVER_TIME.values(), ids=OVER_TIME)
def test_found_over_time(rules, command):
    finding = only_finding(f"v = 1\n{rules}")
    assert (finding.witness.command, finding.refusal.code) == (command, "undefined_result")


def test_a_fault_beyond_the_bound_is_not_called_proved():
    proof = proof_of("v = 1\nchange x  § II\n  sets y = 1 / (count(each change) - 9)\n")
    assert (proof.findings, len(proof.bounded), proof.proved) == ((), 1, False)


UNDECIDED = {
    "long histories": "v = 1\nchange x  § II\n  only when count(each change) > 9\n  after 1 month\n",
    "endless decimals": "v = 1 / (3 * x - 1)\n",
    "a root": "v = 1 / (x * x - 2)\n",
    "days of rest": "v = 1 day / (working_day(start) - start - 7 days)\n",
}


@pytest.mark.parametrize("rules", UNDECIDED.values(), ids=UNDECIDED)
def test_undecided(rules):
    proof = proof_of(rules)
    assert (proof.findings, len(proof.undecided), proof.passed) == ((), 1, False)


def test_with_too_little_effort_nothing_is_proved_or_found():
    proof = proof_of("v = y / x\n", effort=1)
    assert (proof.findings, bool(proof.undecided), proof.proved) == ((), True, False)


@pytest.mark.parametrize(
    "rules",
    [
        "w0 = 7\n" + "".join(f"w{at + 1} = w{at} * w{at}\n" for at in range(40)) + "v = 1 / (w40 - x)\n",
        "v = 0\n" + "".join(f"  except when x = {at}: {at + 1}\n" for at in range(150)),
    ],
    ids=["a huge number", "very many exceptions"],
)
def test_past_a_limit_it_gives_up(rules):
    proof = proof_of(rules)
    assert (proof.findings, bool(proof.undecided)) == ((), True)


def test_the_longest_chain_of_names():
    chain = "".join(f"v{at} = v{at + 1}\n" for at in range(115))
    assert only_finding(f"v = v0\n{chain}v115 = 1 / x\n").kind == "undefined"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def test_a_shared_rule_is_a_finding_only_if_no_decision_could_reach_it(folder):
    write("shared.tariff", "v = 1\n  except when x > 1000: 2\n  except when y > 2 and y < 1: 3\n")
    write("own.tariff", text_of("use shared\n"))
    proof = json.loads(run("check", "--prove", "--json", "own.tariff").stdout)["proof"]
    assert [[each["line"] for each in proof[name]] for name in ("unreached", "findings")] == [[2], [3]]


def test_the_printed_context_is_refused_by_the_printed_command(folder):
    write("own.tariff", text_of("reading r: a or b  § I\nv = 1 / (if r is b then x else 1)\n"))
    result = run("check", "--prove", "own.tariff")
    assert (result.exit_code, result.stdout) == (1, run("check", "--prove", "own.tariff").stdout)
    assert "(sadzba bill own.tariff context.toml --reading r=b)" in result.stdout
    assert "Proved" not in result.stdout
    write(
        "context.toml",
        "\n".join(
            x for x in result.stdout.split("\n") if x.startswith("    ") and "|" not in x and "= say" not in x
        ),
    )
    assert "divides by zero" in run("bill", "own.tariff", "context.toml", "--reading", "r=b").stderr


@pytest.mark.parametrize(
    ("rules", "slovak"),
    [
        ("v = 1 / x\n", ["`1 / x` môže deliť nulou", "Ukazujú to tieto údaje", "delí nulou"]),
        ("v = 1\n  except when x > 1000: 2\n", ["výnimka z `v` sa nikdy neuplatní", "`x > 1000` neplatí"]),
        (UNDECIDED["a root"], ["Nerozhodnuté:", "či `1 / (x * x - 2)` môže deliť nulou: údaje"]),
    ],
)
def test_the_report_and_the_json_in_slovak(folder, rules, slovak):
    write("own.tariff", text_of(rules))
    report = run("check", "--prove", "--lang", "sk", "own.tariff").stdout
    assert [words for words in [*slovak, "Preskúmané: "] if words not in report] == []
    document = run("check", "--prove", "--lang", "sk", "--json", "own.tariff").stdout
    assert slovak[-1] in document


def test_undecided_fails_the_check(folder):
    write("own.tariff", text_of(UNDECIDED["a root"]))
    result = run("check", "--prove", "own.tariff")
    assert (result.exit_code, "no error found, but 1 undecided" in result.stdout) == (1, True)


def test_an_amendment_in_a_folder_is_proved_with_what_it_amends(folder):
    write("a.tariff", text_of("v = 1\n  except when x > 5: 2\n"))
    write(
        "b.tariff",
        "decision 0002/2030/E  amends 0001/2030/E  valid 2031-01-01\nextend v except when odd: 3\n",
    )
    result = run("check", "--prove", "--json", "--decisions", folder, "0001/2030/E", "0002/2030/E")
    base, amended = (json.loads(line) for line in result.stdout.splitlines())
    assert (result.exit_code, base["ok"], amended["ok"]) == (1, True, False)
    assert amended["proof"]["findings"][0]["witness"]["context"]["start"] == "2031-01-01"


def test_an_add_on_is_proved_with_a_decision(folder):
    write("own.tariff", text_of("v = x\n"))
    write("tax.tariff", "addon tax  valid 2020-01-01\ncharge tax = 1 € * (1 € / subtotal)  § I\n")
    alone = run("check", "--prove", "tax.tariff")
    assert (alone.exit_code, "syntax ok" in alone.stdout) == (0, True)
    proof = json.loads(run("check", "--prove", "--json", "own.tariff", "--with", "tax.tariff").stdout)[
        "proof"
    ]
    assert [each["message"] for each in proof["findings"]] == ["`1 € / subtotal` can divide by zero"]


def test_a_caps_copies_of_rules_are_not_examined_as_rules():
    cap = ROOT / "decisions" / "addons" / "price-cap.tariff"
    program = load_text("decision 0002/2023/E  amends 0243/2023/E  valid 2023-02-01", addons=[cap])
    assert "charge.access@2022" in program.values
    claims = [part for claim in claims_of(program) for part in claim.with_parts()]
    assert not [claim for claim in claims if "@" in repr(claim.value)]


def test_without_z3_the_command_says_what_to_install(monkeypatch):
    import sadzba.interpreter.prover as package

    for name in [each for each in sys.modules if each.startswith(f"{package.__name__}.")]:
        monkeypatch.delitem(sys.modules, name)
        monkeypatch.delattr(package, name.rpartition(".")[2])
    monkeypatch.setitem(sys.modules, "z3", None)
    result = run("check", "--prove", "0157/2019/E")
    assert (result.exit_code, 'pip install ".[prove]"' in result.stderr) == (2, True)
