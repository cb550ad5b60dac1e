"""The faults that an evaluation can run into, each with the refusal by which the interpreter shows it."""

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.errors import tr
from sadzba.dsl.writing.printer import source
from sadzba.interpreter.prover.paths import Hazard

CONFLICT, GAP, UNDEFINED = "conflict", "gap", "undefined"
_FORMULA_SHOWN = 200


def disagreement(rule: st.Rule, one: st.Case, other: st.Case) -> Hazard:
    message = tr(
        "two exceptions to `{name}` can apply together and disagree: "
        "this one, and `when {condition}` at {place}",
        name=rule.name,
        condition=source(one.condition),
        place=one.position,
    )
    fix = tr("narrow one of the two conditions, as the decision ranks them")
    return Hazard(CONFLICT, other.position, message, "conflicting_rules", (one.position, other.position), fix)


def rival_effects(name: str, one: st.Effect, other: st.Effect) -> Hazard:
    message = tr(
        "two rules can set `{name}` to different values: this one, and the one at {place}",
        name=name,
        place=one.position,
    )
    fix = tr("narrow one of the two rules, as the decision ranks them")
    return Hazard(CONFLICT, other.position, message, "conflicting_rules", (other.position,), fix)


def no_case(rule: st.Rule) -> Hazard:
    message = tr("a context can fall in no case of `{name}`", name=rule.name)
    fix = tr("add the case, or a `require` against it")
    return Hazard(GAP, rule.position, message, "no_rule", (rule.position,), fix)


def no_row(node: ex.Lookup) -> Hazard:
    message = tr("a context can fall in no row of `{name}`", name=node.table.name)
    fix = tr("add the row, with - if the decision has no value there")
    return Hazard(GAP, node.position, message, "no_rule", (node.position,), fix)


def zero_divisor(node: ex.Expr) -> Hazard:
    message = tr("`{formula}` can divide by zero", formula=_shown(node))
    fix = tr("say what holds at zero, with `except when` or `unless`, or `require` more than zero")
    return _undefined(node, message, fix)


def empty_selection(node: ex.Expr) -> Hazard:
    message = tr("`{formula}` can have nothing to choose from", formula=_shown(node))
    return _undefined(node, message, tr("test first that the same `count(each … where …)` is above 0"))


def bad_step(node: ex.Expr) -> Hazard:
    message = tr("`{formula}` can round to a step that is not above zero", formula=_shown(node))
    return _undefined(node, message, tr("`require` a step above zero"))


def part_of_a_step(node: ex.Expr, in_months: bool) -> Hazard:
    if in_months:
        message = tr("`{formula}` can move a date by a part of a month", formula=_shown(node))
    else:
        message = tr("`{formula}` can move a date by a part of a day", formula=_shown(node))
    fix = tr("round the duration: round(… to 1 {unit})", unit="month" if in_months else "day")
    return _undefined(node, message, fix)


def _undefined(node: ex.Expr, message: str, fix: str) -> Hazard:
    return Hazard(UNDEFINED, node.position, message, "undefined_result", (node.position,), fix)


def _shown(node: ex.Expr) -> str:
    return source(node)[:_FORMULA_SHOWN]
