"""All that the search asks about one site: what a month costs, what may follow what, and what is settled."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import accumulate

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.advice.costs import Amount, Costs
from sadzba.interpreter.advice.judging import Judge, Step
from sadzba.interpreter.advice.memory import Memory
from sadzba.interpreter.advice.options import Option
from sadzba.interpreter.advice.settling import Window, windows
from sadzba.interpreter.advice.site import Site
from sadzba.interpreter.billing import price
from sadzba.interpreter.history import updated
from sadzba.interpreter.periods import Part
from sadzba.interpreter.settlement import settle_parts

# Months that wait for a settlement: the number of its window, and that of the month.
Unsettled = tuple[tuple[int, int], ...]


class Problem:
    """Without a history, the first entry keeps all that the context says, but for the inputs in `free`."""

    def __init__(self, site: Site, options: Sequence[Option], free: Collection[str] = ()) -> None:
        self.site = site
        opening = site.contract(site.first)
        self._present = opening.state.scope.inputs if opening.state else opening.inputs
        self._fixed = {x: value for x, value in opening.inputs.items() if x not in free}
        self.costs = Costs(site, options, self._present)
        self._cents: dict[tuple[Option | None, int], list[int | None]] = {}
        # Those that no month can be billed under, as for lack of an input.
        self.refused = [each for each in options if not self._is_billable(each)]
        for option in self.refused:
            del self.costs.amounts[option]
        self.options = list(self.costs.amounts)
        self._windows = list(windows(site.months))
        self._corrections: dict[Unsettled, int | None] = {}
        self._applying: dict[tuple[Option | None, int], list[int]] = {}
        # The settlements whose result, for some plan, was taken from another plan.
        self.estimated: dict[st.Settlement, None] = {}
        # Those that kept a regime out of the plan: it fails their conditions, or the months are too few.
        self.failed: dict[st.Settlement, None] = {}
        self.untested: dict[st.Settlement, None] = {}

    @cached_property
    def _judges(self) -> dict[object, Judge]:
        site = self.site
        since = site.last_entry.day if site.last_entry else site.start(0)
        since = max(since, (site.waits_until or since) - ONE_DAY)
        return {
            x: Judge(x, self.costs, x.state.scope.inputs if x.state else x.inputs, since)
            for x in site.contracts()
        }

    @cached_property
    def judges(self) -> list[Judge]:
        return list(self._judges.values()) if self.options else []

    def judge(self, month: int) -> Judge:
        return self._judges[self.site.contract(month)]

    def _is_billable(self, option: Option) -> bool:
        months = self.costs.months[option].values()
        return any(
            month.cents(amount) is not None for month in months for amount in self.costs.amounts[option]
        )

    def cents(self, option: Option | None, month: int) -> list[int | None]:
        """For each of the option's amounts; None where the bill is refused."""
        if (option, month) not in self._cents:
            if option:
                cost = self.costs.months[option][month]
                self._cents[option, month] = [cost.cents(amount) for amount in self.costs.amounts[option]]
            else:
                self._cents[option, month] = [sum(price(self.site.months[month][1])[0].values())]
        return self._cents[option, month]

    def least_after(self, month: int) -> int:
        """No plan pays less for the later months."""
        return self._least[month + 1 - self.site.first]

    @cached_property
    def _least(self) -> list[int]:
        site = self.site
        options = [*self.options, None] if site.last_entry else self.options
        least = [
            min((x for option in options for x in self.cents(option, month) if x is not None), default=0)
            for month in range(site.first, len(site.months))
        ]
        return list(accumulate(reversed(least), initial=0))[::-1]

    def can_open(self, option: Option, amount: Amount) -> bool:
        """Whether a history can start so, beside the context as it stands."""
        program = self.site.contract(0).program
        after = updated(program, self._fixed, option.values(amount))
        return all(after.get(name) == value for name, value in self._fixed.items())

    def memories_after(
        self, step: Step, month: int, before: Sequence[Memory], way: int
    ) -> tuple[Memory, ...] | None:
        """What each version remembers of the plan, or None if its last entry is not allowed."""
        judge = self.judge(month)
        if not judge.allows(step, before[self.judges.index(judge)] if before else None, way):
            return None
        try:
            return tuple(x.analysis.memory(x.state(step).scope, step.option) for x in self.judges)
        except SadzbaError:
            return None

    def unsettled_at_start(self) -> Unsettled:
        months = range(self.site.first)
        return tuple(
            (at, month)
            for month in months
            for at in self._windows_of(None, month)
            if self._windows[at].is_whole and self._windows[at].end >= self.site.start(self.site.first)
        )

    def settled(
        self, unsettled: Unsettled, option: Option | None, step: Step | None, month: int
    ) -> tuple[Unsettled, int | None]:
        """After a month under the option: what still waits, and the cents of the settlements that end.

        The cents are None for a plan that enters a regime whose conditions it cannot be shown to keep.
        """
        under = self._windows_of(option, month)
        for at in under:
            window = self._windows[at]
            is_entered = option is not None and month > 0 and (at, month - 1) not in unsettled
            if is_entered and at in self._failing and self.site.start(month) > window.start:
                return unsettled, None
            if window.is_whole:
                unsettled += ((at, month),)
            elif not self._is_unavoidable(window):
                self.untested[window.rule] = None
                return unsettled, None
        total = 0
        for at in {at for at, _ in unsettled}:
            # A failing regime is not entered again, so a plan that has left it can be settled at once.
            has_left = at in self._failing and at not in under
            if self._windows[at].end >= self.site.start(month + 1) and not has_left:
                continue
            own = tuple(each for each in unsettled if each[0] == at)
            unsettled = tuple(each for each in unsettled if each[0] != at)
            if own not in self._corrections:
                self._corrections[own] = self._correction(self._windows[at], step)
            if (correction := self._corrections[own]) is None:
                return unsettled, None
            total += correction
        return unsettled, total

    @cached_property
    def _failing(self) -> set[int]:
        """The windows in which the site's own contract fails the settlement's conditions."""
        failing = set()
        for at, window in enumerate(self._windows):
            if self.site.last_entry and window.is_whole and self._is_unavoidable(window):
                parts = window.of(self.site.months)
                if settle_parts(parts, parts, window.rule.name).reasons:
                    self.estimated[window.rule] = None
                    failing.add(at)
        return failing

    def _windows_of(self, option: Option | None, month: int) -> list[int]:
        if (option, month) not in self._applying:
            scope = self.site.months[month][1]
            if option:
                scope = self.costs.months[option][month].whole(self.costs.amounts[option][0])
            day = self.site.start(month)
            self._applying[option, month] = [
                at for at, x in enumerate(self._windows) if x.start <= day <= x.end and x.applies(scope)
            ]
        return self._applying[option, month]

    def _is_unavoidable(self, window: Window) -> bool:
        """Whether the site is under the settlement already, or would be whatever it chose."""
        site, number = self.site, self._windows.index(window)
        starts: Sequence[Option | None] = [None]
        if not site.last_entry:
            amounts = self.costs.amounts
            starts = [x for x in self.options if any(self.can_open(x, amount) for amount in amounts[x])]
        months = range(len(site.months))
        return all(any(number in self._windows_of(option, month) for month in months) for option in starts)

    def _correction(self, window: Window, step: Step | None) -> int | None:
        """That of one plan stands for all that are under the settlement in the same months."""
        rule, parts = window.rule, window.of(self._parts(step))
        try:
            settlement = settle_parts(parts, parts, rule.name)
        except SadzbaError:
            if self._is_unavoidable(window):
                raise
            self.untested[rule] = None
            return None
        program = parts[-1][1].program
        tested = program.closure(st.expressions_of(*rule.conditions))
        if not rule.conditions or any(option.quantity in tested for option in self.options):
            self.estimated[rule] = None
        if settlement.reasons:
            if not self._is_unavoidable(window):
                self.failed[rule] = None
                return None
            self.estimated[rule] = None
        return int(settlement.total * 100)

    def _parts(self, last: Step | None) -> list[Part]:
        steps = last.all() if last else []
        parts = []
        for month, (period, scope) in enumerate(self.site.months):
            if step := next((each for each in reversed(steps) if each.day <= period.start), None):
                scope = self.costs.months[step.option][month].whole(step.amount)
            parts.append((period, scope))
        return parts
