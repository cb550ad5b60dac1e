"""What a chain of versions has said of the rules that it takes over."""

from datetime import date

import attrs

from sadzba.dsl.core.expressions import Written
from sadzba.dsl.errors import Position


@attrs.frozen
class LostTariff:
    """A tariff that a rule moves a site to, and the line by which it is not kept."""

    name: str
    dropped_at: Position


@attrs.define
class Inheritance:
    """Filled in version by version, and held against the checked program at the end."""

    # The decision last followed, after those that it builds on. Their prices must be replaced or confirmed.
    patterns: tuple[str, ...] = ()
    # The days that their rules name, within the time for which they were written.
    own_days: frozenset[date] = frozenset()
    confirmed: set[str] = attrs.field(factory=set)
    confirms_others: bool = False
    confirmed_days: set[date] = attrs.field(factory=set)
    # Whether rules may have become dead, through `follows`, `keep` or `drop`.
    is_narrowed: bool = False
    # The requirements that refuse the dropped regimes.
    refusals: set[Position] = attrs.field(factory=set)
    # By the place at which a rule names one.
    lost_tariffs: dict[Position, LostTariff] = attrs.field(factory=dict)
    # Each version's figures before it dropped anything.
    figures: dict[Position, Written] = attrs.field(factory=dict)
