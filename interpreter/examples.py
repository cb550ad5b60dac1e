"""Runs the examples that a decision file holds."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.expressions import Name
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Diagnostic, SadzbaError, joined, nearest, quoted, tr
from sadzba.dsl.units import split_quantity
from sadzba.dsl.writing.formatting import format_money
from sadzba.interpreter.changes import check_change
from sadzba.interpreter.context import HISTORY, REQUEST, choose_readings, given_twice
from sadzba.interpreter.periods import bill_context
from sadzba.readers.cells import read_date, read_flag

_READERS = {"allowed": read_flag, "earliest": read_date}


def run_example(program: Program, example: st.Example) -> list[Diagnostic]:
    """What the example expected and did not get."""
    expected = [pair for keyword, pairs in example.parts if keyword == "expect" for pair in pairs]
    title = tr('example "{title}"', title=example.title)
    if not expected:
        message = tr("{example} expects nothing", example=title)
        return [program.diagnostic(example.position, message, tr("add: expect total 1.00 €"))]
    try:
        outcome = _outcome(program, example)
    except SadzbaError as error:
        if not any(name.name == "refused" for name, _ in expected):
            message = tr("{example} is refused: {cause}", example=title, cause=error)
            return [program.diagnostic(example.position, message, tr("mend what it is given"))]
        outcome = {"refused": [error.input]}
    fix = tr("mend the rule, or the example if the decision says so")
    return [
        program.diagnostic(name.position, joined(" ", [title, fault]), fix)
        for name, text in expected
        for fault in _faults(outcome, name, text)
    ]


def _outcome(program: Program, example: st.Example) -> dict[str, Any]:
    """A list stands for things of which an example can expect any one."""
    parts: dict[str, dict[str, str]] = {"given": {}, "reading": {}, REQUEST: {}}
    history: list[dict[str, str]] = []
    for keyword, pairs in example.parts:
        if keyword == "expect":
            continue
        if keyword == HISTORY:
            history.append({})
        target = history[-1] if keyword == HISTORY else parts[keyword]
        for name, text in pairs:
            if name.name in target:
                raise given_twice(name.name)
            target[name.name] = text
    context = {**parts["given"], **({HISTORY: history} if history else {})}
    readings = choose_readings(program, parts["reading"])
    if parts[REQUEST]:
        verdict = check_change(program, {**context, REQUEST: parts[REQUEST]}, readings)
        cites = [cite for reason in verdict.reasons for cite in (reason.cite or "").split(", ")]
        return {"allowed": verdict.allowed, "earliest": verdict.earliest, "reason": cites, "refused": []}
    bills = bill_context(program, context, readings)
    amounts = {
        name: sum(x.amount for bill in bills for x in bill.lines if x.name == name)
        for name in program.charges
    }
    notes = [note.name for bill in bills for note in bill.notes]
    return {**amounts, "total": sum(bill.total for bill in bills), "note": notes, "refused": []}


def _faults(outcome: dict[str, Any], name: Name, text: str) -> Iterator[str]:
    if name.name not in outcome:
        guess = nearest(name.name, outcome) or "total"
        yield tr(
            "expects {name}, which is no result of it; try `{guess}`", name=quoted(name.name), guess=guess
        )
        return
    found = outcome[name.name]
    if isinstance(found, list):
        if text not in found:
            yield _unmet(name, text, ", ".join(map(str, found)) or tr("none"))
        return
    try:
        wanted = None if text == "none" else _READERS.get(name.name, _read_euros)(text)
    except ValueError as error:
        yield tr("expects {text}, which {fault}", text=quoted(text), fault=error.args[0])
        return
    if wanted != found:
        if name.name not in _READERS:
            cents = Decimal(found).quantize(Decimal("0.01"))
            found = Text(format_money(cents), format_money(cents, "sk"))
        yield _unmet(name, text, found)


def _unmet(name: Name, text: str, found: object) -> str:
    return tr("expects {name} {text}, but gets {found}", name=name.name, text=text, found=found)


def _read_euros(text: str) -> Any:
    amount, unit = split_quantity(text)
    if unit.casefold() not in ("", "€", "eur"):
        raise ValueError(tr("is not an amount in €"))
    return amount
