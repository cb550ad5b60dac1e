"""The periods of the decision's settlements, as far as a site's months reach into them."""

from collections.abc import Iterator, Sequence
from datetime import date

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import add_months, end_of_month
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.periods import Part
from sadzba.interpreter.scope import Scope


@attrs.frozen(eq=False)
class Window:
    """One period of one settlement. Only one that the months cover whole can be settled."""

    rule: st.Settlement
    start: date
    end: date
    is_whole: bool

    def of(self, parts: Sequence[Part]) -> list[Part]:
        return [part for part in parts if self.start <= part[0].start <= self.end]

    def applies(self, scope: Scope) -> bool:
        """Whether the month is one that the settlement is about, under the month's own version."""
        own = next((each for each in scope.program.settlements if each.name == self.rule.name), None)
        try:
            return own is not None and scope.passes(own.guards)
        except SadzbaError:
            return False


def windows(months: Sequence[Part]) -> Iterator[Window]:
    first_day, last_day, scope = months[0][0].start, months[-1][0].end, months[-1][1]
    for rule in scope.program.settlements:
        opened = scope.inputs.get(rule.opening.name) if rule.opening else None
        for year in range(first_day.year, min(last_day.year + 1, date.max.year) + 1):
            for first, last in rule.periods:
                length = (last - first) % 12 + 1
                end = end_of_month(date(year, last, 1))
                start = add_months(end.replace(day=1), 1 - length)
                if isinstance(opened, date):
                    if opened > end or (rule.joins_next and opened > start):
                        continue
                    if opened > (add_months(start, -length) if rule.joins_next else start):
                        start = opened
                if start <= last_day and end >= first_day:
                    yield Window(rule, start, end, first_day <= start and end <= last_day)
