"""Drops a regime: its lines go, and a site that asks for it is refused. Pruning then removes its rules."""

from collections.abc import Iterator, Sequence
from functools import reduce

import attrs

from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import DROPPED, TARIFF
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import quoted, tr


def branches(condition: ex.Expr) -> Iterator[ex.Expr]:
    """The parts that `or` joins."""
    if isinstance(condition, ex.Binary) and condition.operator == "or":
        yield from branches(condition.left)
        yield from branches(condition.right)
    else:
        yield condition


def parts_of_regime(
    statements: Sequence[st.Cited], name: ex.Name, number: str, report: Report
) -> list[st.Regime]:
    """Several files can each add to one regime."""
    regimes = [each for each in statements if isinstance(each, st.Regime)]
    parts = [each for each in regimes if each.name == name.name]
    if parts:
        return parts
    known = sorted({each.name for each in regimes})
    fix = tr("it has {names}", names=", ".join(known))
    if not known:
        fix = tr("it names none; remove single rules with `repeal`")
    message = tr("{name} is not a regime of {number}", name=quoted(name.name), number=number)
    raise report.not_among(name.position, name.name, message, known, fix)


def own_tariffs(parts: Sequence[st.Regime]) -> Iterator[str]:
    """The tariffs on which every site is in the regime."""
    for branch in _conditions(parts):
        if _is_of_tariff(branch):
            assert isinstance(branch, ex.Is)
            yield from branch.words


def without_regime(
    statements: Sequence[st.Cited], parts: Sequence[st.Regime], name: ex.Name, inheritance: Inheritance
) -> list[st.Cited]:
    lines = {line.name for part in parts for line in part.lines}
    kept = [
        each
        for each in without_lines(statements, lines)
        if not (isinstance(each, st.Regime) and each.name == name.name)
    ]
    conditions = [each for each in _conditions(parts) if not _is_of_tariff(each)]
    if not conditions:
        return kept
    at = name.position
    asked = reduce(lambda left, right: ex.Binary("or", left, right, position=at), conditions)
    label = next((part.label for part in parts if part.label), Text(name.name))
    words = tr("this decision has no such regime: {regime}", regime=label)
    # Braces in a message would stand for a value.
    english, slovak = (words.in_language(x).replace("{", "(").replace("}", ")") for x in ("en", "sk"))
    message = st.Message(Text(english, slovak), ())
    refusal = st.Requirement(DROPPED + name.name, ex.Not(asked, position=at), (), message, None, position=at)
    inheritance.refusals.add(at)
    # First, so that no other rule asks for an input of the regime before this one refuses it.
    return [refusal, *kept]


def without_lines(statements: Sequence[st.Cited], lines: set[str]) -> Iterator[st.Cited]:
    """A settlement goes with the last of the lines that it bills again."""

    def remaining(names: tuple[ex.Name, ...]) -> tuple[ex.Name, ...]:
        return tuple(each for each in names if each.name not in lines)

    for each in statements:
        if isinstance(each, st.Settlement):
            if rest := remaining(each.lines):
                further = (attrs.evolve(x, lines=remaining(x.lines)) for x in each.further_lines)
                yield attrs.evolve(each, lines=rest, further_lines=tuple(x for x in further if x.lines))
        elif not (isinstance(each, st.Rule) and each.kind != "value" and each.name in lines):
            yield each


def _conditions(parts: Sequence[st.Regime]) -> list[ex.Expr]:
    found = [branch for part in parts if part.condition for branch in branches(part.condition)]
    # What is left of a test for a tariff that is already gone.
    return [each for each in found if not (isinstance(each, ex.Literal) and each.value is False)]


def _is_of_tariff(branch: ex.Expr) -> bool:
    return isinstance(branch, ex.Is) and isinstance(branch.subject, ex.Name) and branch.subject.name == TARIFF
