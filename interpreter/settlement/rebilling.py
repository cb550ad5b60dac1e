"""Bills a period again on a settlement's terms, and lists the lines that change."""

from collections.abc import Mapping

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Choice, Text
from sadzba.dsl.errors import ContextError, tr
from sadzba.dsl.writing.formatting import from_cents
from sadzba.interpreter.billing import Remark, charge_cents
from sadzba.interpreter.explaining.settlements import Rebilled
from sadzba.interpreter.history import updated
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.settlement.results import Correction
from sadzba.interpreter.subtotals import as_billed_but_for, lines_on_lines, with_corrections


def bill_again(
    rule: st.Settlement, judged: Scope, billed: Scope, parts: list[Rebilled]
) -> tuple[Scope, dict[str, int]]:
    """The period on the terms of the settlement, and the cents of each line that it bills again.

    Across a change of version, `parts` are the bills of this same period that are already corrected.
    """
    program = billed.program
    values = {name.name: judged.evaluate(formula) for name, formula in rule.rebill.assignments}
    for name, value in values.items():
        declared = program.inputs.get(name)
        if not declared or (isinstance(declared.type, Choice) and value not in declared.type.words):
            message = tr(
                "`{rule}` bills this month again with a `{name}` that {number}, then in force, "
                "does not have; settle under one version, by its number",
                rule=rule.name,
                name=name,
                number=program.header.number,
            )
            raise ContextError(message, name, rule.cite, code="conflicting_versions")
    named = list(rule.lines)
    for further in rule.further_lines:
        if judged.evaluate(further.condition):
            named += further.lines
    names = [line.name for line in named]
    if following := lines_on_lines(program):
        # A minimum, a cap or a tax follows the lines billed again. The others count as they were billed.
        names += following
        program = as_billed_but_for(names, billed)
        for part in parts:
            program = with_corrections(program, {x: part.due[x] - part.billed[x] for x in part.due})
    again = Scope(program, updated(program, billed.inputs, values), billed.readings)
    lines = (program.charges[name] for name in names if name in program.charges)
    outcomes = {line.name: charge_cents(again, line) for line in lines}
    for outcome in outcomes.values():
        if isinstance(outcome, Remark):
            message = tr("{lacking}; the settlement needs it", lacking=outcome.text)
            raise MissingInput(message, None, outcome.cite)
    return again, {name: cents for name, cents in outcomes.items() if isinstance(cents, int)}


def corrections(
    program: Program, billed: Mapping[str, int], due: Mapping[str, int]
) -> tuple[Correction, ...]:
    """The lines whose cents differ."""
    changed = []
    for name, cents in due.items():
        if cents != billed[name]:
            label = program.charges[name].label or Text(name)
            difference = from_cents(cents - billed[name])
            changed.append(Correction(name, label, from_cents(billed[name]), from_cents(cents), difference))
    return tuple(changed)
