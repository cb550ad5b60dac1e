"""Hypothesis strategies for well-typed programs, and for their contexts.

No function or operator is named here. The checker is asked which arguments each entry of the builtins'
tables takes, so a new entry joins by itself if it takes values of the kinds below.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cache

from hypothesis import strategies as st

from conformance.case import BILL, HEADER, Question
from conformance.edges import QUANTITIES
from sadzba import DecisionError
from sadzba.dsl import builtins
from sadzba.dsl.core.types import compatible
from sadzba.loading.loader import load_text

DECLARATIONS = """
input x: ratio
input y: ratio  default x / 4
input z: %  at most 500 %
input a: kW
input b: W
input on: flag
input colour: red, green or blue  default if x > 1 then red else blue
input due: date
input name: text
reading way: near or far
index part: one, two
"""
# Formulas without operands, for each kind of value. Durations stay short, so no date leaves the calendar.
LEAVES = {
    "number": ["x", "y", "(z * 1)", "1", "0.5", "0.005", "3", "(-2.5)", "(x - 2)"],
    "power": ["a", "b", "1 kW", "0.5 kW", "0.002 MW", "(a - 2 kW)"],
    "flag": ["on", "(colour is red)", "(way is far)", "(b is given)", "(tariff in (T2))", "yes"],
    "date": ["start", "end", "due", "2030-01-31", "2032-02-29"],
    "days": ["1 day", "31 days", "48 h", "(min(y, 40) * 1 day)"],
    "months": ["1 month", "1 year", "(min(x, 40) * 1 month)"],
}
# One of each kind is worth so much money.
PRICES = {"number": "1 €", "power": "0.333 €/kW", "days": "0.125 €/day", "months": "4.8 €/month"}
# Fewer than the mistakes that one run reports.
_PROBES_IN_A_FILE = 90
_ARGUMENTS = [
    *((kind,) for kind in LEAVES),
    *((kind, kind) for kind in LEAVES),
    ("power", "number"),
    ("date", "days"),
    ("date", "months"),
    ("power", "power", "power"),
]


def _types_of(formulas):
    """The type of each formula that the checker accepts. One file holds many, since each load takes time."""
    types = {}
    for first in range(0, len(formulas), _PROBES_IN_A_FILE):
        some = formulas[first : first + _PROBES_IN_A_FILE]
        try:
            program = load_text(_probes(some))
        except DecisionError as error:
            refused = {each.source_line.partition(" = ")[2] for each in error.diagnostics}
            some = [formula for formula in some if formula not in refused]
            program = load_text(_probes(some))
        types |= {formula: program.values[f"probe{number}"].type for number, formula in enumerate(some)}
    return types


def _probes(formulas):
    return HEADER + DECLARATIONS + "".join(f"probe{at} = {formula}\n" for at, formula in enumerate(formulas))


@cache
def signatures():
    """For each kind of result, the builtins that can give it: a name, a template and its arguments' kinds."""
    samples = {kind: leaves[0] for kind, leaves in LEAVES.items()}
    candidates = {}
    for kinds in _ARGUMENTS:
        for name, template in _templates(len(kinds)):
            candidates[template.format(*map(samples.get, kinds))] = name, template, kinds
    types = _types_of([*samples.values(), *candidates])
    return {
        kind: [
            each
            for text, each in candidates.items()
            if text in types and compatible(types[text], types[sample])
        ]
        for kind, sample in samples.items()
    }


def _templates(arguments):
    for name in builtins.FUNCTIONS:
        yield name, f"{name}({', '.join(['{}'] * arguments)})"
        if arguments == 2:
            yield name, f"{name}({{}} to {{}})"
    if arguments == 2:
        yield from ((sign, f"({{}} {sign} {{}})") for sign in builtins.OPERATORS)


@cache
def _aggregates_over_an_index():
    formulas = {f"{name}(x for each part)": name for name in builtins.AGGREGATES}
    return [formulas[each] for each in _types_of(list(formulas))]


class _Writer:
    """Writes one program. A value, once written, is a leaf for all that follows."""

    def __init__(self, draw):
        self._draw = draw
        self._names = defaultdict(list)

    def pick(self, choices):
        return self._draw(st.sampled_from(list(choices)))

    def chance(self, percent):
        return self._draw(st.integers(0, 99)) >= 100 - percent

    def formula(self, kind, depth):
        if depth == 0 or self.chance(15):
            if self._names[kind] and self.chance(50):
                return self.pick(self._names[kind])
            return self.pick(LEAVES[kind])
        if self.chance(12):
            condition, then, otherwise = (self.formula(each, depth - 1) for each in ("flag", kind, kind))
            return f"(if {condition} then {then} else {otherwise})"
        if kind == "flag" and self.chance(15):
            return f"(not {self.formula(kind, depth - 1)})"
        _, template, kinds = self.pick(signatures()[kind])
        return template.format(*(self.formula(each, depth - 1) for each in kinds))

    def amount(self):
        kind = self.pick(PRICES)
        return f"{PRICES[kind]} * {self.formula(kind, 3)}"

    def rule(self, head, formula, can_be_guarded=True):
        lines = [f"{head} = {formula()}  § 1"]
        while len(lines) < 3 and self.chance(30):
            lines.append(f"  except when {self.formula('flag', 1)}: {formula()}  § {len(lines) + 1}")
        while can_be_guarded and len(lines) < 5 and self.chance(25):
            lines.append(f"  {self.pick(['only when', 'unless'])} {self.formula('flag', 2)}")
        return "\n".join(lines)

    def value(self, name):
        kind = self.pick(["number", "power", "flag", "date"])
        text = self.rule(name, lambda: self.formula(kind, 2), can_be_guarded=kind != "date")
        self._names[kind].append(name)
        return text

    def table(self):
        key = self.pick(["key in ratio", "key in ratio rounded to 0.25"])
        low, high = self.pick([("0.5", "2"), ("1", "2.5"), ("0.25", "0.75")])
        rows = self.pick(
            [
                [f"below {low}", f"{low} - {high}", f"above {high}"],
                [f"up to {low}", f"above {low} below {high}", f"from {high}"],
                ["from 0", f"from {low}", f"from {high}"],
            ]
        )
        cells = ["1", "0,005", "2 500 W", "7", "a", "b", "12,5", "-", "not stated"]
        lines = [f"key = {self.formula('number', 1)}", f"table listed in kW by {key}, on  § 2"]
        for row in rows:
            for flag in self.pick([["any"], ["yes", "no"]]):
                lines.append(f"  | {row} | {flag} | {self.pick(cells)} |")
        self._names["power"].append("listed")
        return "\n".join(lines)

    def index(self):
        cells = [self.pick(["x", "y", "0,5", "3"]) for _ in range(2)]
        text = f"table weight in ratio by part  § 3\n  | one | {cells[0]} |\n  | two | {cells[1]} |"
        gather = self.pick(_aggregates_over_an_index())
        share = self.rule("share", lambda: f"weight * {self.formula('power', 1)}")
        self._names["power"].append("gathered")
        return f"{text}\n{share}\ngathered = {gather}(share for each part)"

    def program(self):
        statements = [self.value("first")]
        if self.chance(50):
            statements.append(self.table())
        if self.chance(40):
            statements.append(self.index())
        statements += [self.value("second"), self.rule("charge one", self.amount)]
        statements.append(self.rule("charge two", self.amount) + self.pick(["", "\n  needs b"]))
        if self.chance(30):
            statements.append(f'require x < 3 or {self.formula("flag", 2)} else "no"  § 4')
        if self.chance(50):
            text = '"{first}, {colour} and {name}" sk "{second} do {end}"'
            statements.append(f"note when {self.formula('flag', 2)}  § 5\n  {text}")
        return HEADER + DECLARATIONS + "\n".join(statements)


@st.composite
def programs(draw):
    """The text of a decision."""
    return _Writer(draw).program()


_ordinary = st.sampled_from(QUANTITIES[1:-1]) | st.integers(0, 4_000_000).map(lambda n: Decimal(n).scaleb(-6))
_extreme = st.sampled_from(["0", "0", "1e-25", QUANTITIES[-1], "999999999999999", None])
_quantities = st.one_of(_ordinary, _ordinary, _ordinary, _extreme)
_month_ends = st.sampled_from([date(2030, 1, 31), date(2030, 2, 28), date(2030, 3, 1), date(2031, 12, 31)])
_contexts = st.fixed_dictionaries(
    {
        "tariff": st.sampled_from(["T1", "T2"]),
        "start": st.dates(date(2030, 1, 1), date(2030, 1, 31)),
        "end": _month_ends | st.dates(date(2030, 1, 31), date(2030, 4, 30)),
        "due": _month_ends | st.dates(date(2028, 1, 1), date(2033, 1, 1)),
        "x": _quantities,
        "z": _ordinary.filter(lambda each: Decimal(each) <= 5),
        "a": _quantities,
        "b": _quantities,
        "name": st.just("{x}'"),
    },
    optional={"y": _quantities, "on": st.booleans(), "colour": st.sampled_from(["red", "green"])},
)


@st.composite
def questions(draw, count):
    """So many bills under one reading."""
    readings = {"way": draw(st.sampled_from(["near", "far"]))}
    return [Question(BILL, draw(_contexts), readings) for _ in range(count)]
