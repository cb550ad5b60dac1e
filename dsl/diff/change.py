"""One difference between two versions."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.builtins import half_up
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.writing.formatting import from_cents, to_decimal


@attrs.frozen
class Reach:
    """`also` has any of `refusals`, `notes`, `changes` and `settlements`."""

    tariffs: frozenset[str] = frozenset()
    lines: frozenset[str] = frozenset()
    also: frozenset[str] = frozenset()

    def __or__(self, other: "Reach") -> "Reach":
        return Reach(self.tariffs | other.tariffs, self.lines | other.lines, self.also | other.also)


@attrs.frozen
class Change:
    """`old` is None for what is added, and `new` for what is removed. Only a rate has a `percent`."""

    kind: str
    subject: str
    name: str
    old: str | None
    new: str | None
    unit: str | None = None
    difference: str | None = None
    percent: str | None = None
    # A cell's keys, or an exception's condition under `when`.
    where: Mapping[str, str] = attrs.field(factory=dict)
    # Where `old` and `new` are only a part of a line: all of it, as it now reads.
    within: str | None = None
    cite: str | None = None
    reach: Reach = Reach()
    # The tariff or the statement that is added or removed as a whole, and this with it.
    part_of: str | None = None

    @property
    def is_editorial(self) -> bool:
        return self.kind in ("clause", "wording")

    def to_dict(self, tariffs: Sequence[str], lines: Sequence[str]) -> dict[str, Any]:
        """`tariffs` and `lines` give the order."""
        fields = attrs.asdict(self, recurse=False)
        del fields["reach"], fields["where"]
        return fields | {
            "for": dict(self.where),
            "tariffs": [each for each in tariffs if each in self.reach.tariffs],
            "lines": [each for each in lines if each in self.reach.lines],
            "also": sorted(self.reach.also),
        }


def percent_of(difference: Fraction, base: Fraction) -> Decimal | None:
    """To two decimals, half up; None where the base is zero."""
    return from_cents(half_up(difference / abs(base) * 10_000)) if base else None


def as_rate(change: Change, old: ex.Expr | None, new: ex.Expr | None) -> Change:
    """Each side is a price, `not stated` or absent. Figures are in the newer unit, with like decimals."""
    prices = [each for each in (old, new) if isinstance(each, ex.Literal)]
    unit = ex.unit_of(prices[-1])
    values = [each.value / unit.scale for each in prices if isinstance(each.value, Fraction)]
    places = max(len(f"{to_decimal(each):f}".partition(".")[2]) for each in values)

    def written(value: Fraction) -> str:
        return f"{to_decimal(value):.{places}f}"

    figures = iter(map(written, values))
    was, now = (next(figures) if isinstance(x, ex.Literal) else x and ex.NOT_STATED for x in (old, new))
    change = attrs.evolve(change, kind="rate", old=was or None, new=now or None, unit=str(unit))
    if len(values) < 2:
        return change
    percent = percent_of(values[1] - values[0], values[0])
    return attrs.evolve(
        change, difference=written(values[1] - values[0]), percent=None if percent is None else str(percent)
    )


def grouped(changes: Iterable[Change]) -> list[Change]:
    """Equal changes of cells that differ in one word become one, as a decision's table prints them."""
    result = list(changes)
    for key in dict.fromkeys(key for change in result for key in change.where if key != "when"):
        groups: dict[object, list[Change]] = {}
        for change in result:
            others = [item for item in change.where.items() if item[0] != key]
            alike = attrs.evolve(change, where={}, cite=None, reach=Reach())
            groups.setdefault(repr((alike, others)) if key in change.where else id(change), []).append(change)
        result = [_joined(key, group) if len(group) > 1 else group[0] for group in groups.values()]
    return result


def _joined(key: str, group: list[Change]) -> Change:
    cites = dict.fromkeys(each for change in group for each in (change.cite or "").split(", ") if each)
    reach = Reach()
    for change in group:
        reach |= change.reach
    where = {**group[0].where, key: ", ".join(dict.fromkeys(change.where[key] for change in group))}
    return attrs.evolve(group[0], where=where, cite=", ".join(cites) or None, reach=reach)
