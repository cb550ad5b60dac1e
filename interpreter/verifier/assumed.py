"""Which figures the `assumed` lines of a decision cover."""

from collections.abc import Iterable
from datetime import date

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Position
from sadzba.dsl.units import read_number, read_unit
from sadzba.interpreter.overview import cites_of, is_within
from sadzba.interpreter.verifier.results import Assumed
from sadzba.interpreter.verifier.stated import Stated, stated_figures


def assumption_for(figure: Stated, program: Program) -> st.Assumption | None:
    """The line that marks a figure as one that the text does not print."""
    return next((each for each in program.assumptions if _covers(each, figure)), None)


def _covers(assumption: st.Assumption, figure: Stated) -> bool:
    if assumption.names:
        is_there = figure.name in assumption.names
    else:
        is_there = any(is_within(cite, each) for cite in figure.cites for each in cites_of(assumption))
    if not is_there or not assumption.figures:
        return is_there
    if isinstance(figure.value, date):
        return False
    for written in assumption.figures:
        number, unit = read_number(written.number), read_unit(written.unit)
        if not written.unit and number == figure.value:
            return True
        if unit.measures(figure.unit) and number * unit.scale == figure.value * figure.unit.scale:
            return True
    return False


def assumed_figures(program: Program, figures: Iterable[Stated] | None = None) -> list[Assumed]:
    """One entry for each rule and reason. By default, of all the decision's figures."""
    groups: dict[tuple[Position, str], tuple[st.Assumption, list[Stated]]] = {}
    for figure in stated_figures(program) if figures is None else figures:
        if assumption := assumption_for(figure, program):
            groups.setdefault((assumption.position, figure.name), (assumption, []))[1].append(figure)
    return [
        Assumed(
            name,
            assumption.cite or next(iter(covered[0].cites), None),
            tuple(dict.fromkeys(each.shown for each in covered)),
            assumption.reason,
            covered[0].position,
        )
        for (_, name), (assumption, covered) in groups.items()
    ]
