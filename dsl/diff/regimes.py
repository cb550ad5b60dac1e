"""Finds the regimes that one version has and the other lacks."""

from collections.abc import Iterator

import attrs

from sadzba.dsl.checker.following.regimes import branches, own_tariffs
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.canonical import canonical
from sadzba.dsl.core.program import DROPPED, TARIFF, Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.diff.change import joined_cites


@attrs.frozen
class Regime:
    """All the `regime` statements of one name."""

    name: str
    label: Text | None
    cite: str | None
    # A site that meets any of them is in the regime.
    conditions: tuple[ex.Expr, ...]
    lines: frozenset[str]
    tariffs: frozenset[str]

    @property
    def inputs(self) -> set[str]:
        """The names by which a site asks for it."""
        return set(ex.names_in(*self.conditions)) - {TARIFF}

    def is_replaced_by(self, other: "Regime") -> bool:
        """A regime that is called otherwise and is for other sites is another one, whatever its name."""
        same_sites = set(map(canonical, self.conditions)) == set(map(canonical, other.conditions))
        return self.label != other.label and not same_sites


def regimes_only_in(program: Program, other: Program) -> list[Regime]:
    """Not one for which the other version has rules too, and only lacks the `regime` statement."""
    others = {each.name: each for each in _regimes(other)}
    found = []
    for regime in _regimes(program):
        if regime.name in others:
            is_lacking = regime.is_replaced_by(others[regime.name])
        else:
            is_lacking = not _has_rules_for(other, regime)
        if is_lacking and _has_rules_for(program, regime):
            found.append(regime)
    return found


def _regimes(program: Program) -> Iterator[Regime]:
    for name in dict.fromkeys(each.name for each in program.regimes):
        parts = [each for each in program.regimes if each.name == name]
        yield Regime(
            name,
            next((each.label for each in parts if each.label), None),
            joined_cites(each.cite for each in parts),
            tuple(branch for each in parts if each.condition for branch in branches(each.condition)),
            frozenset(line.name for each in parts for line in each.lines),
            frozenset(own_tariffs(parts)),
        )


def _has_rules_for(program: Program, regime: Regime) -> bool:
    if regime.lines & program.charges.keys() or regime.tariffs & set(program.tariffs):
        return True
    if any(each.name == DROPPED + regime.name for each in program.requirements):
        return False
    return not regime.inputs.isdisjoint(program.closure(_roots(program)))


def _roots(program: Program) -> Iterator[ex.Expr]:
    """What sets an amount or rules on a request. A version may well refuse a regime that it lacks."""
    for charge in program.charges.values():
        yield from charge.expressions()
    for change in program.changes:
        yield from (change.trigger, *st.expressions_of(*change.guards, *change.constraints, *change.effects))
    for event in program.events:
        yield from (event.day, *st.expressions_of(*event.guards, *event.effects))
    for settlement in program.settlements:
        yield from (*st.expressions_of(*settlement.guards), *settlement.expressions())
