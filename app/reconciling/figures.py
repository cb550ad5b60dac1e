"""Looks for one rate or one quantity at whose other value an invoice would be right."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sadzba.dsl.core.program import END, START, TARIFF
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import Unit
from sadzba.reconciling.adjustable import EXTRA_AMOUNT, RATE_NAME, RATE_VALUE, UNCHECKED
from sadzba.reconciling.amounts import Floats
from sadzba.reconciling.invoices import Flags, Invoices, Trial
from sadzba.reconciling.rules import Rules
from sadzba.reconciling.solver import Places, digits, last_digit, solve

_QUANTITY_TICKS, _RATE_TICKS = 10**6, 10**9
# A quantity is first tried at these multiples of the given one, and a rate at these values. The first
# of each is the one to stay near.
_MULTIPLES = (1, 0, 0.5, 0.9, 1.1, 2, 10, 1001)
_RATES = (0, 0.5, 50, 1000)
# A value is taken for round if a hundredth of its last digit would already change the cents.
_ROUND_BY = 100
_SHOWN = 3


class Solved(NamedTuple):
    """Values are in the base units. `given` is None for a rate that changes within the period."""

    name: str
    is_rate: bool
    unit: Unit
    value: Fraction
    given: Fraction | None
    is_round: bool


class _Unknown(NamedTuple):
    name: str
    is_rate: bool
    unit: Unit

    @property
    def ticks(self) -> int:
        """How many ticks make one of its unit."""
        return _RATE_TICKS if self.is_rate else _QUANTITY_TICKS


def reaching(rules: Rules, invoices: Invoices, rows: Places) -> dict[str, Places]:
    """For each input, reading and rate, those of the rows in which it can move all that differs."""
    tariffs, differs = invoices.sites.words(TARIFF)[rows], invoices.differs[rows, :-1]
    alike: dict[tuple[str | None, bytes], list[int]] = {}
    for row, tariff, lines in zip(rows.tolist(), tariffs, differs, strict=True):
        alike.setdefault((tariff, lines.tobytes()), []).append(row)
    found: dict[str, list[int]] = {}
    for (tariff, _), own in alike.items():
        reach = rules.reach(tariff)
        names = {TARIFF}.union(*reach.values())
        for at in np.flatnonzero(invoices.differs[own[0], :-1]).tolist():
            names &= reach.get(invoices.columns[at], {TARIFF})
        for name in names:
            found.setdefault(name, []).extend(own)
    return {name: np.sort(own) for name, own in found.items()}


class FigureSearch:
    """A problem is one unknown of one invoice."""

    def __init__(self, rules: Rules, invoices: Invoices, rows: Places) -> None:
        self._rules, self._invoices = rules, invoices
        self._columns = np.flatnonzero(invoices.is_given[rows].any(axis=0))
        self._unknowns: list[_Unknown] = []
        self._inputs_of_rates: dict[str, list[str]] = {}
        rows_of, guesses = [], []
        for unknown, own, first_values in self._problems(rows):
            self._unknowns.append(unknown)
            rows_of.append(own)
            guesses.append(first_values * unknown.ticks)
        self._rows = np.concatenate([rows[:0], *rows_of])
        self._unknown_of = np.repeat(np.arange(len(rows_of)), [len(each) for each in rows_of])
        self._guesses = np.full((len(self._rows), max((x.shape[1] for x in guesses), default=1)), np.nan)
        for at, own_guesses in enumerate(guesses):
            self._guesses[self._unknown_of == at, : own_guesses.shape[1]] = own_guesses

    def run(self) -> dict[int, list[Solved]]:
        """For each invoice, its few roundest figures. Each has given the cents under all the requirements."""
        if not len(self._rows):
            return {}
        leads = self._invoices.differs[self._rows][:, self._columns].argmax(axis=1)
        by_columns = self._invoices.sites.are_billed_by_columns(self._rows)
        values = solve(self._residuals, self._guesses, leads, self._guesses[:, 0], by_columns)
        problems = np.flatnonzero(~np.isnan(values))
        values = values[problems]
        nudge = np.ceil(last_digit(values) / _ROUND_BY)
        around = np.stack([values, np.maximum(values - nudge, 0), values + nudge], axis=1)
        fits: Flags = np.asarray((self._residuals(problems, around, checked=True) == 0).all(axis=2))
        is_round = ~fits[:, 1] & ~fits[:, 2] & (last_digit(values) >= _ROUND_BY)
        found: dict[int, list[Solved]] = {}
        for at in np.lexsort((digits(values), ~is_round)):
            row, unknown = int(self._rows[problems[at]]), self._unknowns[self._unknown_of[problems[at]]]
            # A rate of zero is a missing line by another name.
            is_worth_saying = values[at] or not unknown.is_rate
            if fits[at, 0] and is_worth_saying and len(found.setdefault(row, [])) < _SHOWN:
                value = Fraction(int(values[at]), unknown.ticks) * unknown.unit.scale
                name, is_rate, unit = unknown
                given = self._given(row, unknown)
                found[row].append(Solved(name, is_rate, unit, value, given, bool(is_round[at])))
        return found

    def _problems(self, rows: Places) -> Iterator[tuple[_Unknown, Places, Floats]]:
        rules, reached = self._rules, reaching(self._rules, self._invoices, rows)
        units = {x: each.type for x, each in rules.inputs.items() if isinstance(each.type, Unit)}
        figures = {x: self._invoices.sites.figures(x) for x in units if x not in (RATE_VALUE, EXTRA_AMOUNT)}
        figures = {name: given for name, given in figures.items() if not np.isnan(given[rows]).all()}
        for name, given in figures.items():
            if name in reached and len(own := reached[name][~np.isnan(given[reached[name]])]):
                multiples = np.where(given[own] > 0, given[own], 100)[:, None] * _MULTIPLES
                # A bill bends where one figure passes another, as the peak does RK.
                bends = [figures[x][own] for x in figures if x != name and units[x] == units[name]]
                bends = [] if rules.inputs[name].summed else bends
                yield _Unknown(name, False, units[name]), own, np.column_stack([multiples, *bends])
        for name in rules.rates:
            if name in reached:
                first_values = np.tile(np.array(_RATES, np.float64), (len(reached[name]), 1))
                yield _Unknown(name, True, rules.rate(name).unit), reached[name], first_values

    def _residuals(self, problems: Places, values: Floats, checked: bool = False) -> Floats:
        places = np.nonzero(~np.isnan(values))
        tried, ticks = problems[places[0]], values[places]
        trials, parts = [], []
        for at, unknown in enumerate(self._unknowns):
            if len(own := np.flatnonzero(self._unknown_of[tried] == at)):
                changes: dict[str, str | bool | Floats] = {UNCHECKED: not checked}
                if unknown.is_rate:
                    changes[RATE_NAME] = unknown.name
                changes[RATE_VALUE if unknown.is_rate else unknown.name] = ticks[own] / unknown.ticks
                trials.append(Trial(self._rows[tried[own]], changes))
                parts.append(own)
        invoices = self._invoices
        residuals = np.full((*values.shape, len(self._columns)), np.nan)
        billed = invoices.sites.bill(self._rules.adjustable, trials, invoices.columns)
        for trial, own, cents in zip(trials, parts, billed, strict=True):
            residuals[places[0][own], places[1][own]] = invoices.residuals(trial.rows, cents)[
                :, self._columns
            ]
        return residuals

    def _given(self, row: int, unknown: _Unknown) -> Fraction | None:
        sites = self._invoices.sites
        if not unknown.is_rate:
            return Fraction(str(sites.figures(unknown.name)[row])) * unknown.unit.scale
        versions, values = self._rules.rates[unknown.name], set()
        with suppress(SadzbaError):
            for scope in sites.scopes(row, self._inputs_behind(unknown.name)):
                if rate := versions.get(scope.program.header.number):
                    values.add(scope.evaluate(rate.formula))
                    if changes := scope.program.price_changes:
                        start = scope.value(START)
                        days = [start, *changes.within(start, scope.value(END))]
                        values.update(scope.on_day(day).evaluate(rate.formula) for day in days)
            return values.pop() if len(values) == 1 else None
        return None

    def _inputs_behind(self, rate: str) -> list[str]:
        if rate not in self._inputs_of_rates:
            versions, names = self._rules.rates[rate], []
            for program in self._rules.programs:
                if program.header.number in versions:
                    behind = program.closure([versions[program.header.number].formula])
                    names += [name for name in behind if name in program.inputs]
            self._inputs_of_rates[rate] = list(dict.fromkeys(names))
        return self._inputs_of_rates[rate]
