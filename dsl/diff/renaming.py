"""Gives the old version's tariffs the names that they have in the new one."""

from collections.abc import Mapping

import attrs

from sadzba.dsl.checker.following.tariffs import renamed
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program


def new_tariff_names(old: Program, new: Program) -> dict[str, str]:
    """By the `rename` lines on the way from one version to the other, if they build on a common one."""
    if not _numbers(old) & _numbers(new):
        return {}
    undone, done = list(old.lineage.renamings), list(new.lineage.renamings)
    while undone and done and undone[0] == done[0]:
        del undone[0], done[0]
    steps = [{now: was for was, now in each.items()} for each in reversed(undone)] + done
    names = {tariff: tariff for tariff in old.tariffs}
    for step in steps:
        names = {tariff: step.get(name, name) for tariff, name in names.items()}
    # A tariff that the new version lacks keeps its old name.
    names = {tariff: name if name in new.tariffs else tariff for tariff, name in names.items()}
    if len(set(names.values())) < len(names):
        return {}
    return {tariff: name for tariff, name in names.items() if name != tariff}


def with_tariff_names(program: Program, names: Mapping[str, str]) -> Program:
    if not names:
        return program
    regimes = [each for each in renamed(list(program.regimes), names) if isinstance(each, st.Regime)]
    return attrs.evolve(program.with_statements(renamed(program.statements(), names)), regimes=tuple(regimes))


def _numbers(program: Program) -> set[str]:
    return {program.header.number, *program.lineage.earlier}
