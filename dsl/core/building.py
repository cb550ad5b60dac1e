"""Builds the formulas, not yet typed, to which a construct is lowered."""

from collections.abc import Sequence
from datetime import date

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.days import Dates, Days, as_condition
from sadzba.dsl.core.hidden_names import DAY_PRICED
from sadzba.dsl.errors import Position


@attrs.frozen
class Build:
    """Every node gets the position of what the author wrote."""

    at: Position

    def name(self, name: str) -> ex.Name:
        return ex.Name(name, position=self.at)

    def literal(self, value: date | str | bool) -> ex.Literal:
        return ex.Literal(value, position=self.at)

    def number(self, number: object, unit: str = "") -> ex.Written:
        return ex.Written(str(number), unit, position=self.at)

    def call(self, function: str, *arguments: ex.Expr) -> ex.Call:
        return ex.Call(function, arguments, position=self.at)

    def binary(self, left: ex.Expr, operator: str, right: ex.Expr) -> ex.Binary:
        return ex.Binary(operator, left, right, position=self.at)

    def choice(self, condition: ex.Expr, then: ex.Expr, otherwise: ex.Expr) -> ex.If:
        return ex.If(condition, then, otherwise, position=self.at)

    def chain(self, operator: str, links: Sequence[ex.Expr]) -> ex.Expr:
        """Halved at each level, so that many links nest only a little."""
        if len(links) == 1:
            return links[0]
        middle = (len(links) + 1) // 2
        return self.binary(
            self.chain(operator, links[:middle]), operator, self.chain(operator, links[middle:])
        )

    def by_steps(self, subject: ex.Expr, steps: Sequence[tuple[ex.Expr, ex.Expr]]) -> ex.Expr:
        """The result of the last step whose start the subject has reached. The first start is not tested."""
        if len(steps) == 1:
            return steps[0][1]
        middle = len(steps) // 2
        return self.choice(
            self.binary(subject, "<", steps[middle][0]),
            self.by_steps(subject, steps[:middle]),
            self.by_steps(subject, steps[middle:]),
        )

    def during(self, days: Days) -> ex.Expr:
        """Whether the day that is priced is one of these."""
        day = self.name(DAY_PRICED)
        if isinstance(days, Dates):
            tests = [self.binary(day, ">=", self.literal(days.first))]
            if days.first == date.min:
                tests.clear()
            if days.last != date.max or not tests:
                tests.append(self.binary(day, "<=", self.literal(days.last)))
            test = self.chain("and", tests)
        else:
            [(first, last)] = days.runs()
            month = self.call("month_of", day)
            test = self.binary(
                self.binary(month, ">=", self.number(first)),
                "and" if first <= last else "or",
                self.binary(month, "<=", self.number(last)),
            )
        return attrs.evolve(test, written=as_condition(days))
