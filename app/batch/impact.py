"""What a new version does to the bills of a set of customers."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from sadzba.dsl.core.program import ID, Program
from sadzba.dsl.diff.change import percent_of
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.writing.formatting import from_cents
from sadzba.engine import Context, Engine, Readings, valid_on_any_day
from sadzba.interpreter.bill import Bill, cents_of
from sadzba.interpreter.context import fold_name
from sadzba.interpreter.versions import context_for, readings_for
from sadzba.readers.meter.source import Data, MeterSource
from sadzba.reports.description import summary

# Under which versions a customer is refused, or has a note.
NEW, OLD, BOTH = SIDES = ("new", "old", "both")
LESS, MORE = -1, 1


class Sums(NamedTuple):
    """In cents."""

    old: int = 0
    new: int = 0
    customers: int = 0

    def plus(self, other: "Sums") -> "Sums":
        return Sums(*map(sum, zip(self, other, strict=True)))

    def to_dict(self) -> dict[str, Any]:
        difference = self.new - self.old
        percent = percent_of(Fraction(difference), Fraction(self.old))
        amounts = {"old": self.old, "new": self.new, "difference": difference}
        return {name: str(from_cents(cents)) for name, cents in amounts.items()} | {
            "percent": None if percent is None else str(percent)
        }


class Customer(NamedTuple):
    place: str
    id: str | None
    tariff: str
    old: int
    new: int

    def to_dict(self) -> dict[str, Any]:
        amounts = Sums(self.old, self.new).to_dict()
        return {"place": self.place, "id": self.id, "tariff": self.tariff, **amounts}


class Version(Engine):
    """Bills any day, and passes over the inputs and readings that only the other version knows."""

    def __init__(self, program: Program, other: Program, readings: Readings) -> None:
        super().__init__(valid_on_any_day(program))
        self.summary = summary(program)
        self.readings = readings_for(program, [other], readings)
        self._others = [] if other.inputs.keys() <= program.inputs.keys() else [other]

    def bills(
        self, context: Context, readings: Readings = None, *, meter: "MeterSource | Data | None" = None
    ) -> list[Bill]:
        own = context_for(self.program, self._others, context) if self._others else context
        return super().bills(own, readings, meter=meter)


class Impact:
    """Adds customers up, one or many at a time. Only those whom both versions bill count in the sums."""

    def __init__(
        self, old: Program, new: Program, readings: Readings, top: int, lists_all: bool, lang: str = "en"
    ) -> None:
        """Unless it `lists_all`, only the first `top` refusals by each side are kept."""
        self.old = Version(old, new, readings)
        self.new = Version(new, old, readings)
        self.top = top
        self.lang = lang
        self._lists_all = lists_all
        self._lines: dict[str, Sums] = defaultdict(Sums)
        self._tariffs: dict[str, Sums] = defaultdict(Sums)
        self._moved: Counter[int] = Counter()
        self._largest: dict[int, list[Customer]] = {LESS: [], MORE: []}
        self._notes: Counter[tuple[str, str]] = Counter()
        self._refused: list[dict[str, Any]] = []
        self.refusals: Counter[str] = Counter()

    def add(self, place: str, context: Context, meter: "MeterSource | Data | None" = None) -> None:
        old, new = (_outcome(version, context, meter) for version in (self.old, self.new))
        if isinstance(new, SadzbaError):
            self._refuse(place, context, BOTH if isinstance(old, SadzbaError) else NEW, new)
        elif isinstance(old, SadzbaError):
            self._refuse(place, context, OLD, old)
        else:
            self._compare(place, old, new)

    def add_line(self, name: str, sums: Sums) -> None:
        self._lines[name] = self._lines[name].plus(sums)

    def add_tariff(self, name: str, sums: Sums) -> None:
        self._tariffs[name] = self._tariffs[name].plus(sums)

    def add_moved(self, direction: int, count: int, largest: Iterable[Customer]) -> None:
        """Customers who pay `LESS` or `MORE`. Of equal changes, the earlier customer's comes first."""
        self._moved[direction] += count
        ranked = sorted([*self._largest[direction], *largest], key=lambda each: -abs(each.new - each.old))
        self._largest[direction] = ranked[: self.top]

    def add_note(self, by: str, message: str, customers: int) -> None:
        self._notes[by, message] += customers

    def add_refused(self, entry: dict[str, Any]) -> None:
        self.refusals[entry["by"]] += 1
        if self._lists_all or self.refusals[entry["by"]] <= self.top:
            self._refused.append(entry)

    def _refuse(self, place: str, context: Context, by: str, error: SadzbaError) -> None:
        site = next((raw for name, raw in context.items() if fold_name(name) == ID), None)
        shown = None if site is None else str(site)
        cause = {"message": error.text(self.lang), "input": error.input, "cite": error.cite}
        self.add_refused({"place": place, "id": shown, "by": by, **cause})

    def _compare(self, place: str, old: list[Bill], new: list[Bill]) -> None:
        before, after = _cents_by_line(old), _cents_by_line(new)
        for name in before | after:
            self.add_line(name, Sums(before.get(name, 0), after.get(name, 0)))
        own = Customer(place, old[0].id, old[0].tariff, sum(before.values()), sum(after.values()))
        self.add_tariff(own.tariff, Sums(own.old, own.new, 1))
        if own.old != own.new:
            self.add_moved(MORE if own.new > own.old else LESS, 1, [own])
        earlier, later = self._notes_on(old), self._notes_on(new)
        for by, messages in ((NEW, later - earlier), (OLD, earlier - later), (BOTH, earlier & later)):
            for message in messages:
                self.add_note(by, message, 1)

    def _notes_on(self, bills: list[Bill]) -> set[str]:
        return {note.text.in_language(self.lang) for bill in bills for note in bill.notes}

    def _label(self, line: str) -> str:
        """As on a bill; by the new version, if that has the line."""
        charge = self.new.program.charges.get(line) or self.old.program.charges[line]
        return charge.label.in_language(self.lang) if charge.label else line

    def to_dict(self) -> dict[str, Any]:
        old, new = self.old.program, self.new.program
        total = Sums(*map(sum, zip(*self._tariffs.values(), strict=True)))
        notes = [{"by": by, "message": text, "customers": count} for (by, text), count in self._notes.items()]
        notes.sort(key=_order_of_note)
        return {
            "old": self.old.summary,
            "new": self.new.summary,
            "currency": "EUR",
            "customers": total.customers + self.refusals.total(),
            "compared": total.customers,
            "pay_less": self._moved[LESS],
            "pay_more": self._moved[MORE],
            "total": total.to_dict(),
            "lines": [
                {"name": name, "label": self._label(name), **self._lines[name].to_dict()}
                for name in {**new.charges, **old.charges}
                if name in self._lines
            ],
            "tariffs": [
                {"tariff": name, "customers": sums.customers, **sums.to_dict()}
                for name in old.tariffs
                if (sums := self._tariffs.get(name))
            ],
            "winners": [each.to_dict() for each in self._largest[LESS]],
            "losers": [each.to_dict() for each in self._largest[MORE]],
            "notes": notes,
            "refused": self._refused,
        }


def _order_of_note(note: dict[str, Any]) -> tuple[int, int, str]:
    """By side, and then the commonest first."""
    return SIDES.index(note["by"]), -note["customers"], note["message"]


def _outcome(
    version: Version, context: Context, meter: "MeterSource | Data | None"
) -> list[Bill] | SadzbaError:
    try:
        return version.bills(context, version.readings, meter=meter)
    except SadzbaError as error:
        return error


def _cents_by_line(bills: list[Bill]) -> dict[str, int]:
    cents: dict[str, int] = {}
    for bill in bills:
        for name, amount in cents_of(bill).items():
            cents[name] = cents.get(name, 0) + amount
    return cents
