"""The parts of a diff's report."""

from collections.abc import Sequence

import attrs

from sadzba.dsl.diff.change import Change
from sadzba.dsl.messages import Message, tr

_TITLES = {
    "prices": tr("Prices"),
    "tariffs": tr("Tariffs, regimes and charges that come or go"),
    "limits": tr("Limits and shares"),
    "deadlines": tr("Deadlines, changes of contract and settlements"),
    "penalties": tr("Penalties"),
    "other": tr("Other changes"),
    "editorial": tr("Clauses and wording, with no change of substance"),
}


@attrs.frozen
class Price:
    """A row of the table of prices. The `change` has its figures and clauses."""

    title: Message
    # What tells it from the other prices with that title, but for the tariffs.
    label: Message
    tariffs: frozenset[str]
    change: Change


@attrs.frozen
class Point:
    """One or more sentences on one subject, with its clause in each version."""

    text: Message
    old_cite: str | None = None
    new_cite: str | None = None
    # Those that it can reach; empty where the text names them.
    tariffs: frozenset[str] = frozenset()


@attrs.frozen
class Section:
    name: str
    title: Message
    points: Sequence[Point]
    prices: Sequence[Price]


def section(name: str, points: Sequence[Point] = (), prices: Sequence[Price] = ()) -> Section:
    return Section(name, _TITLES[name], points, prices)
