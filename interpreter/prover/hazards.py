"""The faults that an evaluation can run into, each with the refusal by which the interpreter shows it."""

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.writing.printer import source
from sadzba.interpreter.prover.flow import Hazard

CONFLICT, GAP, UNDEFINED = "conflict", "gap", "undefined"


def disagreement(rule: st.Rule, one: st.Case, other: st.Case) -> Hazard:
    return Hazard(
        CONFLICT,
        other.position,
        f"two exceptions to `{rule.name}` can apply together and disagree: "
        f"this one, and `when {source(one.condition)}` at {one.position}",
        "conflicting_rules",
        (one.position, other.position),
        "narrow one of the two conditions, as the decision ranks them",
    )


def rival_effects(name: str, one: st.Effect, other: st.Effect) -> Hazard:
    return Hazard(
        CONFLICT,
        other.position,
        f"two rules can set `{name}` to different values: this one, and the one at {one.position}",
        "conflicting_rules",
        (other.position,),
        "narrow one of the two rules, as the decision ranks them",
    )


def no_case(rule: st.Rule) -> Hazard:
    message, fix = (
        f"a context can fall in no case of `{rule.name}`",
        "add the case, or a `require` against it",
    )
    return Hazard(GAP, rule.position, message, "no_rule", (rule.position,), fix)


def no_row(node: ex.Lookup) -> Hazard:
    name = node.table.name
    fix = "add the row, with - if the decision has no value there"
    return Hazard(
        GAP, node.position, f"a context can fall in no row of `{name}`", "no_rule", (node.position,), fix
    )


def _undefined(node: ex.Expr, can: str, fix: str) -> Hazard:
    message = f"`{source(node)[:200]}` can {can}"
    return Hazard(UNDEFINED, node.position, message, "undefined_result", (node.position,), fix)


def zero_divisor(node: ex.Expr) -> Hazard:
    fix = "say what holds at zero, with `except when` or `unless`, or `require` more than zero"
    return _undefined(node, "divide by zero", fix)


def empty_selection(node: ex.Expr) -> Hazard:
    fix = "test first that the same `count(each … where …)` is above 0"
    return _undefined(node, "have nothing to choose from", fix)


def bad_step(node: ex.Expr) -> Hazard:
    fix = "`require` a step above zero"
    return _undefined(node, "round to a step that is not above zero", fix)


def part_of_a_step(node: ex.Expr, step: str) -> Hazard:
    fix = f"round the duration: round(… to 1 {step})"
    return _undefined(node, f"move a date by a part of a {step}", fix)
