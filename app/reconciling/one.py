"""Checks one invoice, from a context. Importing this needs the extra `tables`."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import from_cents
from sadzba.engine import Context, Engine, Readings, metered
from sadzba.interpreter.bill import Bill, cents_of, scope_of
from sadzba.interpreter.columns.frames import TOTAL
from sadzba.interpreter.context import MONTHS, choose_readings, fold_keys, fold_name, given_twice, is_blank
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.versions import context_for
from sadzba.readers.meter.source import Data, MeterSource
from sadzba.reconciling import amounts
from sadzba.reconciling.alternatives import programs_of
from sadzba.reconciling.amounts import PREFIX, Floats, InvoicedNames
from sadzba.reconciling.invoices import Invoices, Trial
from sadzba.reconciling.result import AGREES, DIFFERS, InvoiceLine, Reconciliation
from sadzba.reconciling.rules import Rules
from sadzba.reconciling.search import find_causes
from sadzba.reconciling.solver import Places


def reconcile(
    engine: Engine,
    context: Context,
    readings: Readings,
    meter: "MeterSource | Data | None",
    tolerance: object,
) -> Reconciliation:
    """As `Decision.reconcile`, which documents it."""
    cents_tolerated = amounts.read_tolerance(tolerance)
    rules = _rules_for(engine, tuple(Rules(engine, readings).readings_under(engine).items()))
    site, invoiced = _parted(rules, context)
    bills = engine.bills(site, readings, meter=meter)
    columns = [*dict.fromkeys(name for name in (*rules.lines, *invoiced) if name != TOTAL), TOTAL]
    billed = _summed(bills, columns)
    if max(map(abs, billed)) >= amounts.LARGEST_CENTS:
        raise amounts.too_large(TOTAL)
    invoices = Invoices(
        columns,
        np.array([[invoiced.get(name, np.nan) for name in columns]], np.float64),
        np.array([billed], np.float64),
        np.array([len(bills)]),
        _Site(rules, _measured(rules, site, meter), bills),
    )
    finding = find_causes(rules, invoices, cents_tolerated).by_row.get(0)
    invoiced_total, total = (int(each[0]) for each in invoices.totals())
    others = [] if invoiced.keys() <= {*rules.lines, TOTAL} else rules.load_others()
    labels = amounts.line_labels([*rules.programs, *(each.engine.program for each in others)])
    return Reconciliation(
        id=bills[0].id,
        start=bills[0].start,
        end=bills[-1].end,
        status=DIFFERS if finding else AGREES,
        invoiced=from_cents(invoiced_total),
        total=from_cents(total),
        difference=from_cents(invoiced_total - total),
        kind=finding.kind if finding else None,
        cause=finding.text if finding else None,
        causes=finding.causes if finding else (),
        lines=tuple(
            _line(name, labels.get(name, Text(name)), invoiced.get(name), cents)
            for name, cents in zip(columns[:-1], billed, strict=False)
            if cents or invoiced.get(name)
        ),
    )


@lru_cache(maxsize=16)
def _rules_for(engine: Engine, readings: tuple[tuple[str, str], ...]) -> Rules:
    """Kept from one invoice to the next, with the other versions and add-ons that it has read."""
    return Rules(engine, dict(readings))


def _parted(rules: Rules, context: Context) -> tuple[dict[str, Any], dict[str, int]]:
    """The site's own data, and the cents of each invoiced line."""
    names, site, invoiced = InvoicedNames(rules.programs), {}, {}
    for name, raw in fold_keys(context).items():
        line = names.line(name)
        if line is None:
            site[name] = raw
        elif line in invoiced:
            raise given_twice(PREFIX + line)
        elif not is_blank(raw):
            invoiced[line] = amounts.read_cents(PREFIX + line, raw)
    if not invoiced:
        raise amounts.nothing_invoiced()
    amounts.check_count(invoiced)
    return site, invoiced


def _measured(rules: Rules, site: dict[str, Any], meter: "MeterSource | Data | None") -> Mapping[str, Any]:
    """With the meter's figures as its `months`, so that the file is not read for every trial."""
    if meter is not None:
        with suppress(SadzbaError):
            program = rules.engine.program
            readings = choose_readings(program, rules.readings_under(Engine(program)))
            return metered(program, context_for(program, rules.programs, site), readings, meter).context
    return site


def _summed(bills: Sequence[Bill], columns: Sequence[str]) -> list[int]:
    cents = [cents_of(bill) for bill in bills]
    lines = [sum(each.get(name, 0) for each in cents) for name in columns[:-1]]
    return [*lines, sum(sum(each.values()) for each in cents)]


def _line(name: str, label: Text, invoiced: int | None, billed: int) -> InvoiceLine:
    if invoiced is None:
        return InvoiceLine(name, label, None, from_cents(billed), None)
    return InvoiceLine(name, label, from_cents(invoiced), from_cents(billed), from_cents(invoiced - billed))


class _Site:
    """The `Sites` of one context."""

    def __init__(self, rules: Rules, context: Mapping[str, Any], bills: Sequence[Bill]) -> None:
        self._rules, self._context = rules, fold_keys(context)
        self._scopes = [scope_of(bill) for bill in bills]
        months = self._context.get(MONTHS)
        if isinstance(months, list | tuple) and len(months) == len(bills) == 1:
            # A lone month is a plain period, whose figures can be tried like any other.
            self._context = {name: self._context[name] for name in self._context if name != MONTHS}
            self._context |= {x: raw for x, raw in fold_keys(months[0]).items() if x in rules.inputs}
            self._context |= {"start": bills[0].start, "end": bills[0].end}

    def bill(self, engine: Engine, trials: Sequence[Trial], columns: Sequence[str]) -> list[Floats]:
        readings = self._rules.readings_under(engine)
        context = self._context
        if engine is not self._rules.adjustable:
            context = context_for(programs_of(engine)[0], self._rules.programs, context)
        results = []
        for trial in trials:
            cents = np.full((len(trial.rows), len(columns)), np.nan)
            for at in range(len(cents)):
                changes = {
                    fold_name(name): float(value[at]) if isinstance(value, np.ndarray) else value
                    for name, value in trial.changes.items()
                }
                with suppress(SadzbaError, OverflowError):
                    cents[at] = _summed(engine.bills({**context, **changes}, readings), columns)
            results.append(cents)
        return results

    def are_billed_by_columns(self, rows: Places) -> bool:
        return False

    def figures(self, name: str) -> Floats:
        value, unit = self._given(name), self._rules.inputs[name].type
        if isinstance(value, Fraction) and isinstance(unit, Unit):
            return np.array([float(value / unit.scale)])
        return np.array([np.nan])

    def words(self, name: str) -> NDArray[np.object_]:
        return np.array([self._given(name)], np.object_)

    def scopes(self, row: int, names: Collection[str]) -> list[Scope]:
        return self._scopes

    def _given(self, name: str) -> object:
        if is_blank(self._context.get(fold_name(name))):
            return None
        values = [scope.inputs.get(name) for scope in self._scopes]
        if self._rules.inputs[name].summed and all(isinstance(each, Fraction) for each in values):
            # A period that is split has shared it out.
            return sum(each for each in values if isinstance(each, Fraction))
        return values[0] if all(each == values[0] for each in values) else None
