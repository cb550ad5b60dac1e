"""What a conformance case is made of.

To add one, put a `Case` in the list `CASES` of any module in `cases/`; a new module is found by itself:

    Case(
        "a quotient",
        '''
        input a: kW
        input b: kW
        charge x = 1 € * (a / b)  § 1
        ''',
        [
            bills({"a": 1, "b": 3}, x="0.33"),
            refuses({"a": 1, "b": 0}, "undefined_result"),
        ],
    )

Work the expected amounts out by hand, never by running Sadzba. The reference evaluator must give them, and
every other evaluator must give what the reference does: for these contexts, and for more that are made
from the edge values of the case's inputs.

Rules without a header of their own get `HEADER`. A context without a tariff and a period gets `SITE`.
"""

import importlib
import tempfile
from functools import cache, cached_property
from pathlib import Path
from textwrap import dedent

import attrs

from sadzba.loading.loader import load_text

HEADER = """\
decision 0001/2030/E  operator "Test s.r.o."  valid 2030-01-01 to 2031-12-31
use common/period
tariffs T1, T2
"""
SITE = {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-31"}

# What is asked of a decision: one bill, the bills of two periods in a row, a verdict or a settlement.
BILL, MONTHS, CHANGE, SETTLE = "bill", "months", "change", "settle"


@attrs.frozen
class Question:
    kind: str
    context: dict
    readings: dict = attrs.field(factory=dict)


@attrs.frozen
class Refused:
    """The code of a refusal, or several where an evaluator does not tell them apart."""

    codes: frozenset = attrs.field(converter=frozenset)


class Disagreement(AssertionError):
    def __init__(self, evaluator, problem):
        super().__init__(f"{evaluator}: {problem}")
        self.evaluator = evaluator


@attrs.frozen
class Expectation:
    """`answer` is a refusal, or some aspects of the result by their names in `reference.py`."""

    question: Question
    answer: dict | Refused


@attrs.frozen(eq=False, slots=False)
class Case:
    """`files` lie beside the rules, by their names without `.tariff`; `addons` names some of them.

    `falls_back` names the evaluators that have no answer for some context that the reference bills. Any
    other must work out every bill itself. `not_modelled` names those that are documented to ignore what the
    case is about, and so are not asked.
    """

    title: str
    rules: str
    expectations: list
    files: dict = attrs.field(factory=dict)
    addons: tuple = ()
    falls_back: frozenset = attrs.field(default=(), converter=frozenset)
    not_modelled: frozenset = attrs.field(default=(), converter=frozenset)

    @property
    def texts(self):
        """All that the case spells out, the decision first."""
        rules = dedent(self.rules).lstrip()
        if not rules.startswith("decision "):
            rules = HEADER + rules
        return [rules, *(dedent(text).lstrip() for text in self.files.values())]

    @cached_property
    def program(self):
        return self.load()

    def load(self):
        """A program that no evaluator has seen, and so has cached nothing for."""
        rules, *others = self.texts
        if not others:
            return load_text(rules)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for stem, text in zip(self.files, others, strict=True):
                (folder / f"{stem}.tariff").write_text(text, encoding="utf-8")
            return load_text(rules, folder=folder, addons=[folder / f"{stem}.tariff" for stem in self.addons])


def bills(context, *, readings=None, notes=(), **amounts):
    """One bill, with exactly these lines. `notes` are the English texts of its notes, or their names."""
    question = Question(BILL, SITE | context, readings or {})
    return Expectation(question, {"amounts": amounts, "notes": list(notes)})


def bills_months(context, *, totals, notes=()):
    """The two bills of a context's `months`. `notes` are the clauses of the notes on either."""
    return Expectation(Question(MONTHS, context), {"totals": list(totals), "noted": set(notes)})


def judges(context, *, reasons=(), **aspects):
    """A verdict on the context's `request`. `reasons` are the clauses that refuse it."""
    return Expectation(Question(CHANGE, context), {"reasons": list(reasons), **aspects})


def settles(context, *, total, reasons=()):
    """A settlement of the context's `months`. `reasons` are the clauses of the conditions that fail."""
    return Expectation(Question(SETTLE, context), {"total": total, "reasons": list(reasons)})


def refuses(context, code, *, kind=BILL, readings=None):
    question = Question(kind, SITE | context if kind == BILL else context, readings or {})
    return Expectation(question, Refused([code]))


@cache
def all_cases():
    names = sorted(path.stem for path in (Path(__file__).parent / "cases").glob("*.py"))
    return [case for name in names for case in importlib.import_module(f"conformance.cases.{name}").CASES]


def case_titled(title):
    [case] = [each for each in all_cases() if each.title == title]
    return case
