"""The figures behind a bill's chart. Which they are follows from units and labels, not from names."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import Unit, read_unit
from sadzba.dsl.writing.formatting import to_decimal
from sadzba.interpreter.bill import Bill, scope_of
from sadzba.interpreter.scope import Scope
from sadzba.meter import Meter
from sadzba.readers.meter.options import ENERGY

_KILOWATT = read_unit("kW")
_DECIMALS = 3


def chart_of(bill: Bill, meter: Meter | None, lang: str) -> dict[str, Any]:
    """A capacity is a labelled value in kW that the charges use. The peak is that of the whole load."""
    scope = scope_of(bill)
    program = scope.program
    used = program.closure(each for charge in program.charges.values() for each in charge.expressions())
    capacities = [
        name
        for name in used
        if (rule := program.values.get(name)) and rule.label and name not in program.varies
        if isinstance(rule.type, Unit) and rule.type.measures(_KILOWATT)
    ]
    peaks = [
        name
        for name, each in program.meters.items()
        if (each.function, each.source.name, each.within, each.across) == ("peak", ENERGY, None, ())
    ]
    return {
        "capacities": _powers(scope, capacities, lang),
        "peak": next(iter(_powers(scope, peaks, lang)), None),
        "load": _load(bill, meter) if meter else [],
    }


def _powers(scope: Scope, names: Iterable[str], lang: str) -> list[dict[str, str]]:
    """Lowest first, without those that this site has none of."""
    powers: dict[str, Fraction] = {}
    for name in names:
        with suppress(SadzbaError):
            powers[name] = scope.value(name) / _KILOWATT.scale
    return [
        {"label": scope.program.label(name).in_language(lang), "kw": f"{to_decimal(round(kw, _DECIMALS)):f}"}
        for name, kw in sorted(powers.items(), key=lambda item: item[1])
        if kw
    ]


def _load(bill: Bill, meter: Meter) -> list[tuple[str, str]]:
    """A gap is drawn as it is billed, as zero."""
    try:
        curve = meter.load()
    except SadzbaError:
        # A file of several sites, of which the bill's `id` has picked one.
        curve = attrs.evolve(meter, site=bill.id).load()
    return [
        (f"{at:%Y-%m-%dT%H:%M}", f"{kw or 0:f}") for at, kw in curve if bill.start <= at.date() <= bill.end
    ]
