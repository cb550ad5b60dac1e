"""Which version each line of a consolidated decision comes from, as a mark beside it."""

from collections.abc import Iterable, Iterator

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import is_price
from sadzba.dsl.errors import Position
from sadzba.dsl.messages import tr


class Origins:
    """What the first version states has no mark, but for the prices that a later one has confirmed."""

    def __init__(self, program: Program) -> None:
        self._lineage = lineage = program.lineage
        self._header = program.header
        # The operator's own versions, oldest first.
        self._own = (*lineage.amended, program.header.number)

    def addon_at(self, position: Position) -> str | None:
        """The name of the add-on that a line belongs to."""
        lineage = self._lineage
        version = lineage.version_at(position)
        return None if version in (*self._own, *lineage.followed, *lineage.borrowed) else version

    def marks(self, name: str, positions: Iterable[Position], formulas: Iterable[ex.Expr] = ()) -> list[str]:
        """For a line of the rule `name`. A named price in its formulas can be of a later version."""
        nodes = ex.walk(*formulas, into_cells=False)
        prices = [x.position for x in nodes if isinstance(x, ex.Literal) and is_price(x.type) and x.value]
        marks = [self._changed(each) for each in (*positions, *prices)]
        marks += [self._confirmed(name, each) for each in prices]
        return list(dict.fromkeys(filter(None, marks)))

    def marks_of_price(self, price: st.Price) -> list[str]:
        mark = self._changed(price.position) or self._confirmed(price.name, price.position)
        return [mark] if mark else []

    def _changed(self, position: Position) -> str | None:
        lineage = self._lineage
        version = lineage.version_at(position)
        if addon := self.addon_at(position):
            return tr("add-on {name}", name=addon)
        if version in self._own[1:]:
            return tr("changed by {number}", number=version)
        if version == self._own[0] and (lineage.followed or lineage.borrowed):
            return tr("stated by {number}", number=version)
        return None

    def _confirmed(self, name: str, price: Position) -> str | None:
        """The checker lets a follower keep a price of its pattern only if it confirms it."""
        lineage = self._lineage
        version = lineage.version_at(price)
        if version in lineage.followed or (version in lineage.borrowed and name in lineage.unchanged):
            return tr("confirmed unchanged")
        return None

    def legend(self) -> Iterator[str]:
        lineage = self._lineage
        if lineage.followed:
            yield tr(
                "What has no mark is taken over from {pattern}. Each price is marked as this operator's "
                "own, or as confirmed unchanged; shares and coefficients need no confirming, so check them.",
                pattern=lineage.followed[-1],
            )
        elif lineage.borrowed:
            yield tr(
                "What has no mark is only assumed to be as in {number}.", number=self._header.partial_from
            )
        elif lineage.amended:
            yield tr("What has no mark is as in {number}.", number=lineage.amended[0])
