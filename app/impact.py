"""What a new version does to the bills of a set of customers."""

import heapq
from collections import Counter, defaultdict
from datetime import date
from fractions import Fraction
from typing import Any

import attrs

from sadzba.decision import Context, Decision, Readings
from sadzba.description import summary
from sadzba.dsl.diff.change import percent_of
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.formatting import from_cents
from sadzba.dsl.program import ID, Program
from sadzba.interpreter.bill import Bill
from sadzba.interpreter.context import fold_name
from sadzba.interpreter.versions import context_for, readings_for


@attrs.define
class _Sums:
    """In cents."""

    old: int = 0
    new: int = 0
    customers: int = 0

    def add(self, old: int, new: int) -> None:
        self.old, self.new, self.customers = self.old + old, self.new + new, self.customers + 1

    def to_dict(self) -> dict[str, Any]:
        difference = self.new - self.old
        percent = percent_of(Fraction(difference), Fraction(self.old))
        amounts = {"old": self.old, "new": self.new, "difference": difference}
        return {name: str(from_cents(cents)) for name, cents in amounts.items()} | {
            "percent": None if percent is None else str(percent)
        }


class _Version:
    def __init__(self, program: Program, other: Program, readings: Readings) -> None:
        self.program, self._other = program, other
        self._readings = readings_for(program, [other], readings)
        always = attrs.evolve(program.header, valid_from=date.min, valid_to=None)
        self._decision = Decision(attrs.evolve(program, header=always))
        self._knows_all = other.inputs.keys() <= program.inputs.keys()

    def bills(self, context: Context) -> list[Bill] | SadzbaError:
        try:
            own = context if self._knows_all else context_for(self.program, [self._other], context)
            return self._decision.bills(own, self._readings)
        except SadzbaError as error:
            return error


class Impact:
    """Adds customers up one by one. Only those whom both versions bill count in the sums."""

    def __init__(self, old: Decision, new: Decision, readings: Readings, top: int) -> None:
        self._old = _Version(old._program, new._program, readings)
        self._new = _Version(new._program, old._program, readings)
        self._top = top
        self._total = _Sums()
        self._lines: dict[str, _Sums] = defaultdict(_Sums)
        self._tariffs: dict[str, _Sums] = defaultdict(_Sums)
        # For those who pay less (-1) and more (1): how many, and a heap of the largest changes.
        self._moved: Counter[int] = Counter()
        self._largest: dict[int, list[tuple[int, int, dict[str, Any]]]] = {-1: [], 1: []}
        self.refused: list[dict[str, Any]] = []

    def add(self, place: str, context: Context) -> None:
        old, new = self._old.bills(context), self._new.bills(context)
        if isinstance(new, SadzbaError):
            self.refuse(place, context, "both" if isinstance(old, SadzbaError) else "new", new)
        elif isinstance(old, SadzbaError):
            self.refuse(place, context, "old", old)
        else:
            self._count(place, old, new)

    def refuse(self, place: str, context: Context, by: str, error: SadzbaError) -> None:
        """`by` is old, new or both."""
        site = next((raw for name, raw in context.items() if fold_name(name) == ID), None)
        self.refused.append({"place": place, "id": site and str(site), "by": by, **error.to_dict()})

    def _count(self, place: str, old: list[Bill], new: list[Bill]) -> None:
        before, after = _cents_by_line(old), _cents_by_line(new)
        for name in before | after:
            self._lines[name].add(before.get(name, 0), after.get(name, 0))
        own = _Sums(sum(before.values()), sum(after.values()))
        self._total.add(own.old, own.new)
        self._tariffs[old[0].tariff].add(own.old, own.new)
        if own.old == own.new:
            return
        side, size = 1 if own.new > own.old else -1, abs(own.new - own.old)
        self._moved[side] += 1
        largest = self._largest[side]
        if len(largest) < self._top or size > largest[0][0]:
            entry = {"place": place, "id": old[0].id, "tariff": old[0].tariff, **own.to_dict()}
            keep = heapq.heappush if len(largest) < self._top else heapq.heapreplace
            keep(largest, (size, -self._total.customers, entry))

    def to_dict(self) -> dict[str, Any]:
        old, new, compared = self._old.program, self._new.program, self._total.customers
        winners, losers = ([x for *_, x in sorted(self._largest[side], reverse=True)] for side in (-1, 1))
        return {
            "old": summary(old),
            "new": summary(new),
            "currency": "EUR",
            "customers": compared + len(self.refused),
            "compared": compared,
            "pay_less": self._moved[-1],
            "pay_more": self._moved[1],
            "total": self._total.to_dict(),
            "lines": [
                {"name": name, **self._lines[name].to_dict()}
                for name in {**new.charges, **old.charges}
                if name in self._lines
            ],
            "tariffs": [
                {"tariff": name, "customers": sums.customers, **sums.to_dict()}
                for name in old.tariffs
                if (sums := self._tariffs.get(name))
            ],
            "winners": winners,
            "losers": losers,
            "refused": self.refused,
        }


def _cents_by_line(bills: list[Bill]) -> dict[str, int]:
    cents: dict[str, int] = {}
    for bill in bills:
        for name, amount in bill._cents.items():
            cents[name] = cents.get(name, 0) + amount
    return cents
