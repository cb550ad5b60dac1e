"""Puts an earlier version's prices into a checked program, for the lines that an add-on caps.

A capped line takes the earlier version's formula and prices, each under a name such as `loss_rate@2022`.
Quantities and conditions are those of the bill itself, wherever its decision has the same name. So a
version that is known only by its prices is enough.
"""

from typing import Any

import attrs

from sadzba.dsl.checker import reach
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.subtotals import line_as_value
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.days import last_day_of
from sadzba.dsl.core.hidden_names import (
    DAY_PRICED,
    at_prices_of,
    capped_line,
    line_at_prices_of,
    uncapped_line,
)
from sadzba.dsl.core.phrases import Subject
from sadzba.dsl.core.program import Program, line_value
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Plain, Text, compatible, is_price
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.writing.words.terms import Terms


def with_former_prices(program: Program, cap: ws.Cap, former: Program | None, report: Report) -> Program:
    """`former` is the operator's version at the end of the cap's year, or None if that is not known."""
    named = dict.fromkeys(line.name for period in cap.periods for line in period.lines)
    lines = {line_at_prices_of(line, cap.year): line for line in named}
    taken = former and _Taken(program, former, cap.year)
    values: dict[str, st.Rule] = {}
    wording: dict[str, Message] = {}
    for name, rule in program.values.items():
        if line := lines.get(name):
            wording |= _words_of_line(Terms(program).line(line), line, cap)
            if taken:
                rule = taken.line(line, rule)
                values |= taken.values
                wording |= taken.wording
            else:
                rule = _refused(rule, _unknown(program.header, cap))
        values[name] = rule
    texts = {Subject(name): Text(text.english, text.slovak) for name, text in wording.items()}
    program = attrs.evolve(program, values=values, wording={**program.wording, **texts})
    if former is None:
        return program
    return attrs.evolve(
        program,
        varies=reach.measure(values.values(), program.indexes, report),
        sources={**program.sources, **former.sources},
        bundled_files=program.bundled_files | former.bundled_files,
        lineage=attrs.evolve(
            program.lineage, versions={**former.lineage.versions, **program.lineage.versions}
        ),
    )


def _words_of_line(label: Message, line: str, cap: ws.Cap) -> dict[str, Message]:
    return {
        uncapped_line(line): tr("{line} by the decision", line=label),
        line_at_prices_of(line, cap.year): tr("{line} at the prices of {year}", line=label, year=cap.year),
        line_value(capped_line(line, cap.name)): tr("{line} with the cap", line=label),
    }


def _refused(rule: st.Rule, message: Message) -> st.Rule:
    refusal = ex.Refusal(ex.NOT_STATED, message, position=rule.position, type=rule.type)
    return attrs.evolve(rule, base=refusal)


def _unknown(header: st.Header, cap: ws.Cap) -> Message:
    return tr(
        "`{name}` needs the prices that {operator} had at the end of {year}, and they are not known; put "
        "that decision in your folder (--decisions) with the same `ico`, or only its prices, in a file "
        "that starts: decision prices-{year}  partial from {number}  valid {year}-01-01 to {year}-12-31",
        name=cap.name,
        operator=header.operator,
        year=cap.year,
        number=header.number,
    )


class _Taken:
    """The rules taken from the earlier version, each after all that it uses."""

    def __init__(self, program: Program, former: Program, year: int) -> None:
        self._program = program
        self._former = former
        self._year = year
        self.values: dict[str, st.Rule] = {}
        self.wording: dict[str, Message] = {}

    def line(self, line: str, placeholder: st.Rule) -> st.Rule:
        charge = self._former.charges.get(line)
        if charge is None:
            return _refused(placeholder, self._lacking(line))
        return self._rule(attrs.evolve(line_as_value(charge, placeholder.name), label=None), line)

    def _rule(self, rule: st.Rule, name: str) -> st.Rule:
        def taken(node: Any) -> Any:
            if isinstance(node, ex.Name):
                return self._name(node)
            if isinstance(node, ex.Table):
                return attrs.evolve(node, name=at_prices_of(node.name, self._year))
            if isinstance(node, ex.Given) and not isinstance(node.subject, ex.Name):
                return ex.Literal(False, position=node.position, type=Plain.FLAG)
            if isinstance(node, ex.Aggregate) and not isinstance(node.over, ex.Name):
                return attrs.evolve(node.over, type=node.type)
            if isinstance(node, ex.Refusal) and node.cause == ex.NOT_STATED:
                return attrs.evolve(node, message=self._lacking(name))
            return node

        return rewritten(rule, taken)

    def _name(self, node: ex.Name) -> ex.Expr:
        name, former = node.name, self._former
        if name == DAY_PRICED and not (former.price_changes and former.price_changes.months):
            return ex.Literal(last_day_of(self._year), position=node.position, type=node.type)
        if name != DAY_PRICED and self._is_shared(name):
            return node
        if name in former.values and name != DAY_PRICED:
            return attrs.evolve(node, name=self._value(former.values[name]))
        if name in former.readings:
            return ex.Literal(former.readings[name].type.words[0], position=node.position, type=node.type)
        declared = former.inputs.get(name)
        # No context can give an input that the bill's own decision does not have.
        if declared and isinstance(declared.default, ex.Literal):
            return declared.default
        if declared and declared.type is Plain.FLAG and not declared.default:
            return ex.Literal(False, position=node.position, type=Plain.FLAG)
        message = tr(
            "the prices of {former} cannot be applied to a bill under {number}: they depend on `{name}`, "
            "at {place}; give them in a version that is `partial from {number}`",
            former=former.header.number,
            number=self._program.header.number,
            name=name,
            place=node.position,
        )
        return ex.Refusal(ex.NOT_STATED, message, position=node.position, type=node.type)

    def _is_shared(self, name: str) -> bool:
        """Whether the bill's own decision has this name too, for anything but a price."""
        program, former = self._program, self._former
        if name in former.indexes:
            return program.indexes.get(name) == former.indexes[name]
        own = program.inputs.get(name) or program.readings.get(name) or program.values.get(name)
        other = former.inputs.get(name) or former.readings.get(name) or former.values.get(name)
        if not (own and own.type and other and other.type and compatible(own.type, other.type)):
            return False
        if isinstance(other, st.Rule):
            # A dated value would be read on the day of the bill, and not in the earlier year.
            is_dated = program.price_changes is not None and name in program.price_changes.values
            return not is_price(other.type) and not is_dated
        return not isinstance(own, st.Rule)

    def _value(self, rule: st.Rule) -> str:
        name = at_prices_of(rule.name, self._year)
        if name not in self.values:
            self.values[name] = attrs.evolve(self._rule(rule, rule.name), name=name)
            label = Terms(self._former).label(rule.name)
            self.wording[name] = tr("{label} in {year}", label=label, year=self._year)
        return name

    def _lacking(self, name: str) -> Message:
        return tr(
            "the cap needs `{name}` at the prices of {year}, which {number} does not state; "
            "give it in a version for {year} in your folder (--decisions)",
            name=name,
            year=self._year,
            number=self._former.header.number,
        )
