"""How a line that is priced in parts reads: its arithmetic, and the notes that say what was done."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import is_subtotal, line_and_cap
from sadzba.dsl.core.program import END, Program, line_value
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import ContextError, Message, joined, tr
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter.lines import arithmetic, describe_line, lay_out, opened
from sadzba.interpreter.parts import Part, parts_of, stretches_of
from sadzba.interpreter.scope import Scope


class Notice(NamedTuple):
    name: str
    text: Message
    cite: str | None = None


def describe_any_line(scope: Scope, name: str, cents: int, lang: str) -> dict[str, str]:
    """As `describe_line`. A line in parts has no one quantity and rate."""
    charge = scope.program.charges[name]
    parts = [part for part in parts_of(scope, charge) if part.terms]
    if not parts:
        return describe_line(scope, name, cents, lang)
    return {
        "name": name,
        "label": (charge.label or Text(name)).in_language(lang),
        "amount": str(from_cents(cents)),
        "cite": _cite(charge, parts),
        "arithmetic": arithmetic_of(parts).in_language(lang),
    }


def _cite(charge: st.Rule, parts: Sequence[Part]) -> str:
    cites = (lay_out(part.scope, charge, "", "en")["cite"] for part in parts if part.terms)
    return ", ".join(dict.fromkeys(clause for cite in cites for clause in cite.split(", ")))


def arithmetic_of(parts: Sequence[Part]) -> Text:
    terms = [term for part in parts for term in part.terms]
    signed = [(sign, arithmetic(scope, opened(scope, formula))) for sign, scope, formula in terms]
    return Text(_added_up(signed, "en"), _added_up(signed, "sk"))


def _added_up(terms: Sequence[tuple[int, Text]], lang: str) -> str:
    text = ""
    for sign, term in terms:
        if text:
            text += " + " if sign > 0 else " - "
        elif sign < 0:
            text = "-"
        text += term.in_language(lang)
    return text or "0 €"


def days_of(part: Part) -> Message:
    return tr("{first} to {last}", first=part.days.first, last=part.days.last)


def notices_of(scope: Scope) -> Iterator[Notice]:
    """For a bill in whose period a price changes."""
    if scope.program.price_changes is None:
        return
    divided: dict[Text, None] = {}
    for charge in scope.program.charges.values():
        label = charge.label or Text(charge.name)
        parts = parts_of(scope, charge)
        if any(part.amount for part in parts):
            yield Notice(f"{charge.name}_in_parts", _in_parts(label, parts), _cite(charge, parts))
            divided.update({_label(scope.program, name): None for part in parts for name in part.divided})
        elif not parts and _depends_on_the_day(scope, charge):
            text = tr(
                "{label}: due once, and priced as on the last day billed, {day}",
                label=label,
                day=scope.value(END),
            )
            yield Notice(f"{charge.name}_on_last_day", text, charge.cite)
    for capped, title, parts in _capped_in_parts(scope):
        yield Notice(f"{capped}_in_parts", _in_parts(title, parts))
        divided.update({_label(scope.program, name): None for part in parts for name in part.divided})
    if divided:
        text = tr(
            "A price changes within the period. Divided among the parts by days: {figures}",
            figures=joined(", ", divided),
        )
        yield Notice("divided_by_days", text)


def _in_parts(label: Text | Message, parts: Sequence[Part]) -> Message:
    listed = joined("; ", [joined(": ", [days_of(x), arithmetic_of([x])]) for x in parts])
    return tr("{label}, priced in parts: {parts}", label=label, parts=listed)


def _capped_in_parts(scope: Scope) -> Iterator[tuple[str, Message, list[Part]]]:
    """Each line that a cap lowers on only some of the days, or to several prices."""
    charges = scope.program.charges
    for name, rule in scope.program.values.items():
        if capped := line_and_cap(name):
            line, cap = capped
            if line in charges and cap in charges and scope.passes(charges[cap].guards):
                parts = parts_of(scope, rule)
                if parts and scope.value(name) != scope.value(line_value(line)):
                    label = tr("{line} with the cap", line=charges[line].label)
                    yield f"{cap}_{line}", label, parts


def _label(program: Program, name: str) -> Text:
    return Text("Subtotal", "Medzisúčet") if is_subtotal(name) else program.label(name)


def _depends_on_the_day(scope: Scope, charge: st.Rule) -> bool:
    if any(each.name not in scope.inputs for each in charge.needs):
        return False
    for days in stretches_of(scope, charge.expressions())[:-1]:
        # The bill does not need an earlier price, so it may well be unknown.
        with suppress(ContextError):
            if scope.on_day(days.first).rule_value(charge) != scope.rule_value(charge):
                return True
    return False
