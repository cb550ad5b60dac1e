"""A settlement in words: how its test figures came about, and then each correction."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import end_of_month
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.units import EURO
from sadzba.dsl.writing.formatting import Month, from_cents
from sadzba.dsl.writing.words.sentences import figure, together
from sadzba.interpreter.explaining.bills import as_sentences, title_of, worked_out
from sadzba.interpreter.explaining.changes import tested_condition
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.explaining.reasons import deciding, stated, words_in
from sadzba.interpreter.explaining.working import Said, Working, branch_taken
from sadzba.interpreter.parts import parts_of
from sadzba.interpreter.scope import Scope


class Rebilled(NamedTuple):
    """One period as a settlement bills it again, with the cents of each line before and after."""

    start: date
    end: date
    scope: Scope
    billed: Mapping[str, int]
    due: Mapping[str, int]


def settlement_in_words(rule: st.Settlement, scope: Scope, rebilled: Sequence[Rebilled]) -> Iterator[Passage]:
    """`scope` is the last month that the rule covers, and sees all the months."""
    yield Passage(tr("The test"), as_sentences(_test(rule, scope, bool(rebilled)), rule.cite), rule.cite)
    for name in dict.fromkeys(name for period in rebilled for name in period.due):
        changed = [x for x in rebilled if name in x.due and x.due[name] != x.billed[name]]
        if changed:
            said = [each for period in changed for each in _correction(period, name)]
            amount = from_cents(sum(x.due[name] - x.billed[name] for x in changed))
            title = title_of(changed[-1].scope.program.charges[name])
            yield Passage(title, as_sentences(said, None), rule.rebill.cite or rule.cite, name, amount)


def _test(rule: st.Settlement, scope: Scope, is_rebilled: bool) -> list[Said]:
    program, working, words = scope.program, Working(scope.program), words_in(scope)
    said = []
    if facts := [fact for guard in rule.guards if guard.wanted for fact in deciding(scope, guard.condition)]:
        said.append(Said(tr("the settlement applies, because {reason}", reason=stated(facts)), None))
    roots = st.expressions_of(*rule.conditions, *([rule.rebill] if is_rebilled else []))
    for name in program.closure(roots):
        value = program.values.get(name)
        if value and value.label and program.varies.get(name) == frozenset([ex.MONTHS]) and scope.value(name):
            working.phrase(scope, ex.Name(name, position=value.position, type=value.type))
    said += working.taken()
    said += [Said(tested_condition(scope, each.amount), each.cite) for each in rule.conditions if each.amount]
    if is_rebilled:
        said.append(Said(words.rebilling(_as_applied(rule, scope)), rule.rebill.cite))
    else:
        said.append(Said(tr("nothing is billed again"), None))
    return said


def _as_applied(rule: st.Settlement, last: Scope) -> st.Settlement:
    """The settlement with the lines that it did bill again, and without a branch that no month took."""
    months = [each for each in last.months if each.passes(rule.guards)]
    assignments = []
    for name, formula in rule.rebill.assignments:
        taken = {branch_taken(month, formula) for month in months}
        assignments.append((name, taken.pop() if len(taken) == 1 else formula))
    lines = list(rule.lines)
    for further in rule.further_lines:
        if any(month.evaluate(further.condition) for month in months):
            lines += further.lines
    rebill = attrs.evolve(rule.rebill, assignments=tuple(assignments))
    return attrs.evolve(rule, conditions=(), lines=tuple(lines), rebill=rebill)


def _correction(period: Rebilled, name: str) -> list[Said]:
    scope, days = period.scope, _days(period.start, period.end)
    billed, due = (figure(cents[name] * EURO.scale / 100, EURO) for cents in (period.billed, period.due))
    charge = scope.program.charges[name]
    earlier, working = [], due
    if period.due[name]:
        earlier = worked_out(Working(scope.program), scope, charge, due)
        if not parts_of(scope, charge):
            working = earlier.pop().text
    text = tr("{days}: {working}; {billed} was billed", days=days, working=working, billed=billed)
    return [*earlier, Said(text, None)]


def _days(start: date, end: date) -> Message:
    if start.day == 1 and end == end_of_month(start):
        return together(Month(start.month), f" {start.year}")
    return tr("{first} to {last}", first=start, last=end)
