"""Checks a `carry` that looks back over several months."""

from collections.abc import Sequence

from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.types import Plain
from sadzba.dsl.errors import tr
from sadzba.dsl.units import Unit


def check_look_backs(statements: Sequence[st.Cited], report: Report) -> None:
    """Nothing may stand in for a missing month: no default, and no test of whether the input is given."""
    carries = {x.input.name: x for x in statements if isinstance(x, st.Carry) and x.look_back}
    if not carries:
        return
    inputs = {each.name: each for each in statements if isinstance(each, st.Input)}
    for name, carry in carries.items():
        declared = inputs.get(name)
        if declared and (declared.default or declared.summed or not isinstance(declared.type, Unit)):
            message = tr("`{name}` looks back, so it is a quantity with no `default` or `summed`", name=name)
            report.add(declared.position, message, tr("declare it with a unit and a label alone"))
        opening = carry.look_back and carry.look_back.opening
        if opening and (opening.name not in inputs or inputs[opening.name].type is not Plain.DATE):
            message = tr("`{name}` is not an input that is a date", name=opening.name)
            report.add(opening.position, message, tr("declare it: input {name}: date", name=opening.name))
    for node in nodes_of(tuple(statements)):
        tested = list(node.needs) if isinstance(node, st.Rule) else []
        if isinstance(node, ex.Given):
            tested.append(node.subject)
        for each in tested:
            if each.name in carries:
                message = tr("`{name}` looks back, so a bill that lacks it is refused", name=each.name)
                fix = tr("remove this test; for a new site, end the `carry` with `from connected`")
                report.add(each.position, message, fix)
