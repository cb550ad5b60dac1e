"""Lowers `subtotal` to a sum of hidden values, one for each line that it counts."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import combinations
from typing import Any

import attrs

from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.building import Build
from sadzba.dsl.core.hidden_names import OWN_SUBTOTAL, own_line_value
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import SUBTOTAL
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Choice, Text
from sadzba.dsl.errors import Mistake, Position, quoted, tr
from sadzba.dsl.units import EURO

_QUALIFIER = re.compile(r" (with|without) (\w+)")


def with_own_subtotals(statements: Sequence[st.Cited], report: Report) -> list[st.Cited]:
    """For a decision alone: what add-ons then add is never in its subtotal."""
    uses = subtotals_used(statements)
    if _is_taken(statements):
        for name, at in uses.items():
            if name != SUBTOTAL:
                message = tr("this decision has its own `subtotal`, which is not a sum of lines")
                report.add(at, message, tr("give that value another name"))
                report.excused.add(name)
        return list(statements)
    if not uses:
        return list(statements)

    def hidden(node: Any) -> Any:
        if isinstance(node, ex.Name) and node.name in uses:
            return attrs.evolve(node, name=_own_name(node.name), written=node.name)
        return node

    rules = [each for each in statements if isinstance(each, st.Rule)]
    sums = Subtotals(rules, uses, report)
    sums.check_order()
    added = sums.lowered(own_line_value, _own_name)
    return [rewritten(each, hidden) for each in (*statements, *added)]


def subtotals_used(statements: Iterable[st.Cited]) -> dict[str, Position]:
    """Each form of `subtotal` in a formula, with the place where it first stands."""
    uses: dict[str, Position] = {}
    for node in nodes_of(tuple(each for each in statements if not _is_table_of_words(each))):
        if isinstance(node, ex.Name) and node.name.partition(" ")[0] == SUBTOTAL:
            uses.setdefault(node.name, node.position)
    return uses


class Subtotals:
    """`subtotal` counts the lines that rest on no subtotal. `with` adds a line and what it counts."""

    def __init__(self, rules: Sequence[st.Rule], uses: dict[str, Position], report: Report) -> None:
        self._uses = uses
        self._report = report
        self._lines = {rule.name: rule for rule in rules if rule.kind != "value"}
        # For each line that rests on a subtotal, the forms that it uses.
        self.on_top: dict[str, list[str]] = {}
        users: dict[str, list[st.Rule]] = {}
        for rule in rules:
            for name in ex.names_in(*rule.expressions()):
                users.setdefault(name, []).append(rule)
        for form in uses:
            for line in _lines_resting_on(form, users):
                self.on_top.setdefault(line, []).append(form)

    def lowered(self, line_name: Callable[[str], str], sum_name: Callable[[str], str]) -> list[st.Rule]:
        """A value for each line that is counted, and one for each form of `subtotal`."""
        counted: dict[str, list[str]] = {}
        for form in self._uses:
            with self._report.attempt():
                counted[form] = self._counted(form)
            if form not in counted:
                self._report.excused.add(sum_name(form))
        needed = {line for lines in counted.values() for line in lines}
        values = [
            line_as_value(rule, line_name(name)) for name, rule in self._lines.items() if name in needed
        ]
        for form, lines in counted.items():
            total = sum_of_lines(lines, line_name, Build(self._uses[form]))
            label = Text("Subtotal", "Medzisúčet")
            values.append(st.Rule("value", sum_name(form), total, label=label, position=self._uses[form]))
        return values

    def check_order(self) -> None:
        """Of two lines on top of the bill, one must say whether it counts the other."""
        mentioned = {line: self._mentioned_by(line) for line in self.on_top}
        for one, other in combinations([line for line in self._lines if line in self.on_top], 2):
            if one not in mentioned[other] and other not in mentioned[one]:
                message = tr(
                    "`{one}` and `{other}` both rest on `subtotal`, and neither says which comes first",
                    one=one,
                    other=other,
                )
                fix = tr(
                    "write `subtotal with {line}` if this one counts it, else `subtotal without {line}`",
                    line=one,
                )
                self._report.add(self._lines[other].position, message, fix)
                return

    def _counted(self, form: str) -> list[str]:
        for _, line in _QUALIFIER.findall(form):
            if line not in self._lines:
                message = tr("{name} is not a charge", name=quoted(line))
                fix = tr("name a line of the bill")
                raise self._report.not_among(self._uses[form], line, message, self._lines, fix)
        added = self._reached([form], ["with"])
        for line in sorted(added):
            if form in self.on_top.get(line, ()):
                message = tr("`{line}` would count itself", line=line)
                raise Mistake(self._uses[form], message, tr("keep `with` only in the line that comes later"))
        left_out = {line for word, line in _QUALIFIER.findall(form) if word == "without"}
        return [x for x in self._lines if (x in added or x not in self.on_top) and x not in left_out]

    def _mentioned_by(self, line: str) -> set[str]:
        return self._reached(self.on_top[line], ["with", "without"])

    def _reached(self, forms: Sequence[str], words: Collection[str]) -> set[str]:
        """The lines that the forms name after these words, and those that these lines name in turn."""
        found: set[str] = set()
        pending = list(forms)
        while pending:
            for word, line in _QUALIFIER.findall(pending.pop()):
                if word in words and line not in found:
                    found.add(line)
                    pending += self.on_top.get(line, ())
        return found


def _own_name(form: str) -> str:
    return OWN_SUBTOTAL + form.removeprefix(SUBTOTAL)


def _is_table_of_words(statement: st.Cited) -> bool:
    return isinstance(statement, st.Rule) and statement.table is not None and statement.type is None


def _is_taken(statements: Sequence[st.Cited]) -> bool:
    """Whether the decision has a name or a word of its own that is spelt so."""
    names: set[str] = set()
    for each in statements:
        if isinstance(each, st.Input | st.Reading | ws.Choices):
            names.update([each.name], each.type.words if isinstance(each.type, Choice) else ())
        elif isinstance(each, st.Price) or (isinstance(each, st.Rule) and each.kind == "value"):
            names.add(each.name)
    return SUBTOTAL in names


def _lines_resting_on(name: str, users: dict[str, list[st.Rule]]) -> list[str]:
    lines: dict[str, None] = {}
    seen, pending = {name}, [name]
    while pending:
        for rule in users.get(pending.pop(), ()):
            if rule.kind != "value":
                lines[rule.name] = None
            elif rule.name not in seen:
                seen.add(rule.name)
                pending.append(rule.name)
    return list(lines)


def line_as_value(line: st.Rule, name: str) -> st.Rule:
    """A line's amount before rounding, and zero where the bill leaves the line out."""
    given = (st.Guard(ex.Given(x, position=x.position), True, position=x.position) for x in line.needs)
    return attrs.evolve(line, kind="value", name=name, guards=(*line.guards, *given), needs=(), type=EURO)


def sum_of_lines(lines: Sequence[str], line_name: Callable[[str], str], build: Build) -> ex.Expr:
    if not lines:
        return build.number(0, "€")
    cent = build.number("0.01", "€")
    terms = [attrs.evolve(build.call("round", build.name(line_name(x)), cent), written=x) for x in lines]
    total: ex.Expr = terms[0]
    for term in terms[1:]:
        total = build.binary(total, "+", term)
    return total
