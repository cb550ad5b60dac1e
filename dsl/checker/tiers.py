"""Lowers a `tiered` table to its mean price, each tier weighted by the quantity that falls in it.

The table itself gives the price while the period stays in one tier, and an exception gives the mean.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker.grids import close_open_ranges
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.building import Build
from sadzba.dsl.core.program import END, START
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Mistake, Position, tr
from sadzba.dsl.units import Unit, read_unit
from sadzba.dsl.writing.formatting import format_match, plain_value

# Fingerprints hold these.
_LABELS = {
    "month": ("{} earlier in the month", "{} od začiatku mesiaca"),
    "year": ("{} earlier in the year", "{} od začiatku roka"),
}


def with_tiers(statements: Sequence[st.Cited], report: Report) -> list[st.Cited]:
    inputs = {each.name: each for each in statements if isinstance(each, st.Input)}
    carried = {each.input.name for each in statements if isinstance(each, st.Carry)}
    lowered: list[st.Cited] = []
    for statement in statements:
        if not (isinstance(statement, st.Rule) and statement.table and statement.table.keys[-1].tiers):
            lowered.append(statement)
            continue
        try:
            tiers = _Tiers(close_open_ranges(statement), inputs)
        except Mistake as mistake:
            report.errors.append(mistake.diagnostic)
            report.excused.add(statement.name)
            continue
        lowered.append(tiers.rule())
        if tiers.so_far and tiers.so_far not in inputs:
            inputs[tiers.so_far] = tiers.input()
            lowered.append(inputs[tiers.so_far])
        if tiers.so_far and tiers.so_far not in carried:
            carried.add(tiers.so_far)
            lowered.append(tiers.carry())
    return lowered


class _Tiers:
    def __init__(self, rule: st.Rule, inputs: Mapping[str, st.Input]) -> None:
        assert isinstance(rule.base, ex.Lookup)
        self._rule, self._lookup = rule, rule.base
        self._key = key = rule.base.table.keys[-1]
        self._at: Position = rule.base.arguments[-1].position
        self._build = Build(self._at)
        self._declared = inputs.get(key.name)
        # `month`, `year`, or nothing where each bill starts from zero.
        self._span = (key.tiers or "").partition(" per ")[2]
        self.so_far = self._span and f"{key.name}_this_{self._span}"
        self._unit = self._checked_unit()
        ranges = [x for cell in rule.base.table.cells if isinstance(x := cell.matches[-1], ex.Interval)]
        self._limits = sorted({end for each in ranges for end in (each.low, each.high) if end})
        if len(self._limits) >= limits.TIERS:
            message = tr("a table has at most {limit} tiers", limit=limits.TIERS)
            raise Mistake(rule.position, message, tr("join the rows that have the same price"))

    def _checked_unit(self) -> Unit:
        key = self._key
        if key.unit is None or key.step:
            message = tr("tiers divide the last key, which needs a unit and is not rounded")
            fix = tr("write `by tariff, energy in MWh tiered per year`, with `up to 1 000` and `above 1 000`")
            raise Mistake(self._at, message, fix)
        if not isinstance(self._rule.type, Unit):
            message = tr("`{name}` is tiered, and so needs a unit", name=self._rule.name)
            raise Mistake(self._rule.position, message, tr("write it after the name, as in `in €/MWh`"))
        if self._span and self._declared and not self._declared.summed:
            message = tr("`{name}` is not `summed`, so it does not add up over time", name=key.name)
            raise Mistake(self._at, message, tr("write `tiered` alone, or declare the input `summed`"))
        return key.unit

    def input(self) -> st.Input:
        """In the unit in which a context gives the quantity itself."""
        unit, label = self._unit, Text(self._key.name)
        if self._declared and isinstance(self._declared.type, Unit):
            unit, label = self._declared.type, self._declared.label or label
        elif unit.measures(read_unit("kWh")):
            unit = read_unit("kWh")
        english, slovak = _LABELS[self._span]
        label = Text(english.format(label.english), slovak.format(label.slovak or label.english))
        return st.Input(self.so_far, unit, label, position=self._at)

    def carry(self) -> st.Carry:
        look_back = st.LookBack("sum", self._span)
        name = self._build.name
        return st.Carry(name(self._key.name), name(self.so_far), look_back, position=self._at)

    def rule(self) -> st.Rule:
        build, quantity = self._build, self._build.name(self._key.name)
        half = build.binary(quantity, "/", build.number(2))
        base = self._looked_up(build.binary(self._before(), "+", half), self._key.name)
        if not self._limits:
            return attrs.evolve(self._rule, base=base)
        mean = build.binary(build.chain("+", list(self._amounts())), "/", quantity)
        case = st.Case(self._passes_a_limit(), mean, position=self._at)
        return attrs.evolve(self._rule, base=base, cases=(*self._rule.cases, case))

    def _before(self) -> ex.Expr:
        """The quantity that the earlier bills of the month or the year have had."""
        build = self._build
        if not self._span:
            return build.number(0, str(self._unit))
        first, first_of_end = (build.call(f"start_of_{self._span}", build.name(x)) for x in (START, END))
        is_first = build.binary(build.name(START), "=", first)
        known = build.choice(is_first, build.number(0), build.name(self.so_far))
        beyond = ex.Refusal(ex.BEYOND_TIERS[self._span], position=self._at)
        return build.choice(build.binary(first, "=", first_of_end), known, beyond)

    def _after(self) -> ex.Expr:
        return self._build.binary(self._before(), "+", self._build.name(self._key.name))

    def _figure(self, value: Fraction) -> ex.Expr:
        return self._build.number(plain_value(value, self._unit), str(self._unit))

    def _looked_up(self, argument: ex.Expr, written: str) -> ex.Lookup:
        argument = attrs.evolve(argument, written=written)
        return attrs.evolve(self._lookup, arguments=(*self._lookup.arguments[:-1], argument))

    def _passes_a_limit(self) -> ex.Expr:
        """The author's own exceptions come first, and a row with one price needs no quantity so far."""
        build = self._build
        tests: list[ex.Expr] = [ex.Not(case.condition, position=self._at) for case in self._rule.cases]
        table = self._lookup.table
        if any(cell.matches[-1] is None for cell in table.cells):
            rows = {
                cell.matches[:-1]: attrs.evolve(
                    cell, matches=cell.matches[:-1], value=build.literal(cell.matches[-1] is not None)
                )
                for cell in table.cells
            }
            has_tiers = ex.Table(table.name, table.keys[:-1], tuple(rows.values()))
            keys = self._lookup.arguments[:-1]
            tests.append(attrs.evolve(self._lookup, table=has_tiers, arguments=keys, written=self._key.tiers))
        passed = [
            build.binary(build.binary(self._before(), "<", x), "and", build.binary(x, "<", self._after()))
            for x in map(self._figure, self._limits)
        ]
        condition = build.chain("and", [*tests, build.chain("or", passed)])
        return attrs.evolve(condition, written=f"{self._key.name} {self._key.tiers}")

    def _amounts(self) -> Iterator[ex.Expr]:
        """Each tier's price times its quantity. A tier that is not reached need not have a price."""
        build, zero = self._build, self._build.number(0)
        for low, high in zip([Fraction(0), *self._limits], [*self._limits, None], strict=True):
            tier = (
                f"{format_match(ex.Interval(low or None, high, low_included=False), self._unit)} {self._unit}"
            )
            top = self._after() if high is None else build.call("min", self._after(), self._figure(high))
            within = build.binary(top, "-", build.call("max", self._before(), self._figure(low)))
            within = attrs.evolve(within, written=f"({self._key.name} {tier})")
            middle = low + self._unit.scale if high is None else (low + high) / 2
            amount = build.binary(self._looked_up(self._figure(middle), tier), "*", within)
            text = f"{self._rule.name}({self._key.name}: {tier}) * {within.written}"
            yield attrs.evolve(build.choice(build.binary(within, ">", zero), amount, zero), written=text)
