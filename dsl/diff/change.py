"""One difference between two versions."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs

from sadzba.dsl.builtins import half_up
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.facts import Fact
from sadzba.dsl.writing.formatting import from_cents, to_decimal

# A fact of the old version and its counterpart in the new one. None stands for one that a version lacks.
Pair = tuple[Fact | None, Fact | None]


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
    # What it was found in: one pair, or one for each cell where equal changes are joined.
    pairs: tuple[Pair, ...] = attrs.field(default=(), eq=False, repr=False)
    # For a rate, its figure in each version.
    prices: tuple[ex.Expr | None, ex.Expr | None] = attrs.field(default=(None, None), eq=False, repr=False)

    @property
    def facts(self) -> list[Fact]:
        """One of each pair: the new version's, if it has one."""
        return [fact for old, new in self.pairs if (fact := new or old)]

    @property
    def fact(self) -> Fact:
        return self.facts[0]

    @property
    def old_cite(self) -> str | None:
        return joined_cites(old.cite for old, _ in self.pairs if old)

    @property
    def new_cite(self) -> str | None:
        return joined_cites(new.cite for _, new in self.pairs if new)

    @property
    def is_editorial(self) -> bool:
        return self.kind in ("clause", "wording")

    def to_dict(self, tariffs: Sequence[str], lines: Sequence[str]) -> dict[str, Any]:
        """`tariffs` and `lines` give the order."""
        fields = attrs.asdict(self, recurse=False)
        del fields["reach"], fields["where"], fields["pairs"], fields["prices"]
        return fields | {
            "old_cite": self.old_cite,
            "new_cite": self.new_cite,
            "for": dict(self.where),
            "tariffs": [each for each in tariffs if each in self.reach.tariffs],
            "lines": [each for each in lines if each in self.reach.lines],
            "also": sorted(self.reach.also),
        }


def joined_cites(cites: Iterable[str | None]) -> str | None:
    """Each clause once."""
    clauses = [clause for cite in cites if cite for clause in cite.split(", ")]
    return ", ".join(dict.fromkeys(clauses)) or None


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

    def shown(side: ex.Expr | None) -> str | None:
        if isinstance(side, ex.Literal) and isinstance(side.value, Fraction):
            return written(side.value / unit.scale)
        return ex.NOT_STATED if side else None

    change = attrs.evolve(
        change, kind="rate", old=shown(old), new=shown(new), unit=str(unit), prices=(old, new)
    )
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
    reach = Reach()
    for change in group:
        reach |= change.reach
    where = {**group[0].where, key: ", ".join(dict.fromkeys(change.where[key] for change in group))}
    cite = joined_cites(change.cite for change in group)
    pairs = tuple(pair for change in group for pair in change.pairs)
    return attrs.evolve(group[0], where=where, cite=cite, reach=reach, pairs=pairs)
