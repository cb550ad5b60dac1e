"""Which version each line of a consolidated decision comes from, as a mark beside it."""

from collections.abc import Iterable, Iterator

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import line_of, uncapped_line
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import is_price
from sadzba.dsl.errors import Position
from sadzba.dsl.messages import tr


def is_of_a_cap(name: str) -> bool:
    """Whether the checker has made this value for a `cap`."""
    return "@" in name or name.startswith(uncapped_line(""))


class Origins:
    """What the first version states has no mark, but for the prices that a later one has confirmed."""

    def __init__(self, program: Program) -> None:
        self._lineage = lineage = program.lineage
        self._header = program.header
        # The operator's own versions, oldest first.
        self._own = (*lineage.amended, program.header.number)
        # A cap brings in the rules of an earlier year, which keep their places in other decisions' files.
        capped = (rule for name, rule in program.values.items() if "@" in (line_of(name) or ""))
        self._cap = next((self._addon_at(rule.position) for rule in capped), None)

    def addon_of(self, statement: st.Cited) -> str | None:
        """The name of the add-on that a statement belongs to."""
        if isinstance(statement, st.Rule) and is_of_a_cap(statement.name):
            return self._addon_at(statement.position) or self._cap
        return self._addon_at(statement.position)

    def _addon_at(self, position: Position) -> str | None:
        lineage = self._lineage
        version = lineage.version_at(position)
        return None if version in (*self._own, *lineage.followed, *lineage.borrowed) else version

    def marks(
        self, statement: st.Cited, positions: Iterable[Position], formulas: Iterable[ex.Expr] = ()
    ) -> list[str]:
        """For lines of a statement. A named price in their formulas can be of a later version."""
        if self.addon_of(statement):
            return []
        if isinstance(statement, st.Price):
            mark = self._changed(statement.position) or self._confirmed(statement.name, statement.position)
            return [mark] if mark else []
        name = statement.name if isinstance(statement, st.Rule) else ""
        nodes = ex.walk(*formulas, into_cells=False)
        prices = [x.position for x in nodes if isinstance(x, ex.Literal) and is_price(x.type) and x.value]
        marks = [self._changed(each) for each in (*positions, *prices)]
        marks += [self._confirmed(name, each) for each in prices]
        return list(dict.fromkeys(filter(None, marks)))

    def _changed(self, position: Position) -> str | None:
        lineage = self._lineage
        version = lineage.version_at(position)
        if addon := self._addon_at(position):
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
