"""Finds the cheapest lawful plan, month by month.

Plans that no rule can tell apart from some month on form one `Group`, which keeps only the cheapest plan
for each amount of the quantity.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import accumulate

import attrs

from sadzba.interpreter.advice.judging import Runs, Step
from sadzba.interpreter.advice.memory import Memory
from sadzba.interpreter.advice.options import Option
from sadzba.interpreter.advice.problem import Problem

# Where a month has more groups, the dearest are dropped, and the plan is only the best found.
MOST_GROUPS = 250
# The same, for rules that have to be asked about each amount apart.
MOST_GROUPS_INEXACT = 12
# The same, for the different sets of months that plans spend under a settlement. Each must be settled.
MOST_UNSETTLED = 30
# A score is cents, and below them the number of changes, so that fewer changes win among equal plans.
_PER_CENT = 1000
_NEVER = 10**40

# The place of a new amount, the best score from which it is reached, and the run of places with that score.
Move = tuple[int, int, int, int]


@attrs.define(eq=False)
class Group:
    """`option` is None for the contract that the site has, with no change at all."""

    option: Option | None
    memories: tuple[Memory, ...]
    # Counted only where their number is limited.
    changes: int
    # The months that are yet to be settled, each with its settlement's number.
    unsettled: tuple[tuple[int, int], ...]
    scores: list[int]
    steps: list[Step | None]


@attrs.frozen
class Found:
    steps: list[Step]
    cents: int


class Search:
    """One run. A plan that must cost more than `ceiling` cents is given up early.

    With `at_once`, a request can be made for the plan's first month only.
    """

    def __init__(self, problem: Problem, max_changes: int | None, ceiling: int | None, at_once: bool) -> None:
        self._at_once = at_once
        self._problem = problem
        self._site = problem.site
        self._max_changes = max_changes
        self._ceiling = ceiling
        self._groups: dict[tuple[Hashable, ...], Group] = {}
        # For the month in hand: the verdict on each class of moves, and each option's `_limits`.
        self._verdicts: dict[Hashable, tuple[Memory, ...] | None] = {}
        self._limits_of: dict[Option, list[int]] = {}
        # False once a group has been dropped for the limit.
        self.is_complete = True
        # The first month for which no lawful contract was left.
        self.stuck_at: int | None = None

    def run(self) -> Found | None:
        problem, site = self._problem, self._site
        groups = [Group(None, (), 0, problem.unsettled_at_start(), [0], [None])]
        for month in range(site.first, len(site.months)):
            self._groups = {}
            is_opening = month == 0 and not site.last_entry
            for group in groups if not is_opening else ():
                self._stay(group, month)
            can_change = site.start(month).day == 1 or is_opening
            if problem.options and can_change and (month == site.first or not self._at_once):
                self._verdicts = {}
                self._limits_of = {each: self._limits(each, month, is_opening) for each in problem.options}
                for group in groups:
                    self._change(group, month, is_opening)
            groups = self._fewer([x for x in self._groups.values() if self._bill(x, month)])
            if not groups:
                self.stuck_at = month
                return None
        best = min(groups, key=lambda group: min(group.scores))
        step = _best_step(best)
        return Found(step.all() if step else [], min(best.scores) // _PER_CENT)

    def _key(self, option: Option | None, memories: Sequence[Memory], month: int) -> Hashable:
        """Versions whose days are over have nothing more to say."""
        if option is None:
            return ()
        day, judges = self._site.start(month), self._problem.judges
        first = judges.index(self._problem.judge(min(month, len(self._site.months) - 1)))
        return tuple(judges[at].analysis.key(memories[at], option, day) for at in range(first, len(judges)))

    def _group(
        self, like: Group, option: Option | None, memories: tuple[Memory, ...], changes: int, month: int
    ) -> Group:
        """The group in which a plan goes on after this month."""
        key = (option, self._key(option, memories, month + 1), changes, like.unsettled)
        if key not in self._groups:
            size = len(self._problem.costs.amounts[option]) if option else 1
            self._groups[key] = Group(
                option, memories, changes, like.unsettled, [_NEVER] * size, [None] * size
            )
        return self._groups[key]

    def _stay(self, group: Group, month: int) -> None:
        target = self._group(group, group.option, group.memories, group.changes, month)
        for at, score in enumerate(group.scores):
            if score < target.scores[at]:
                target.scores[at], target.steps[at] = score, group.steps[at]

    def _change(self, group: Group, month: int, is_opening: bool) -> None:
        changes = group.changes
        if self._max_changes is not None and not is_opening:
            changes += 1
            if changes > self._max_changes:
                return
        judge, key = self._problem.judge(month), self._key(group.option, group.memories, month)
        cheapest = _Cheapest(group.scores)
        for option, limits in self._limits_of.items():
            for way, runs in enumerate(judge.moves(group.option, option)):
                if not judge.analysis.is_exact:
                    for move in cheapest.within(runs, limits):
                        if memories := self._verdict(group, option, month, way, move):
                            self._take(
                                group, self._group(group, option, memories, changes, month), month, [move]
                            )
                    continue
                # The rules are asked about one move of the class, and answer for all.
                asked = (group.option, key, option, way)
                if asked not in self._verdicts:
                    if (first := next(cheapest.within(runs, limits), None)) is None:
                        continue
                    self._verdicts[asked] = self._verdict(group, option, month, way, first)
                if memories := self._verdicts[asked]:
                    target = self._group(group, option, memories, changes, month)
                    self._take(group, target, month, cheapest.within(runs, limits))

    def _step(self, group: Group, option: Option, month: int, move: Move) -> Step:
        at, score, low, high = move
        before = group.steps[group.scores.index(score, low, high)]
        return Step(before, self._site.start(month), option, self._problem.costs.amounts[option][at])

    def _verdict(
        self, group: Group, option: Option, month: int, way: int, move: Move
    ) -> tuple[Memory, ...] | None:
        return self._problem.memories_after(
            self._step(group, option, month, move), month, group.memories, way
        )

    def _take(self, group: Group, target: Group, month: int, moves: Iterable[Move]) -> None:
        assert target.option
        for move in moves:
            at, score = move[0], move[1] + 1
            if score < target.scores[at]:
                target.scores[at], target.steps[at] = score, self._step(group, target.option, month, move)

    def _limits(self, option: Option, month: int, is_opening: bool) -> list[int]:
        """For each amount, the score below which a plan is worth taking there."""
        problem = self._problem
        limit = self._limit(month)
        limits = [-_NEVER if x is None else limit - x * _PER_CENT for x in problem.cents(option, month)]
        if is_opening:
            amounts = problem.costs.amounts[option]
            return [x if problem.can_open(option, amounts[at]) else -_NEVER for at, x in enumerate(limits)]
        return limits

    def _limit(self, month: int) -> int:
        """The score, after this month, from which a plan cannot stay within the ceiling."""
        if self._ceiling is None:
            return _NEVER // 2
        return (self._ceiling + 1 - self._problem.least_after(month)) * _PER_CENT

    def _bill(self, group: Group, month: int) -> bool:
        """Adds the month and the settlements that end with it. False if no plan of the group is left."""
        problem, limit = self._problem, self._limit(month)
        for at, cents in enumerate(problem.cents(group.option, month)):
            score = _NEVER if cents is None else group.scores[at] + cents * _PER_CENT
            group.scores[at] = score if score < limit else _NEVER
        if min(group.scores) == _NEVER:
            return False
        group.unsettled, correction = problem.settled(group.unsettled, group.option, _best_step(group), month)
        if correction:
            group.scores = [x if x == _NEVER else x + correction * _PER_CENT for x in group.scores]
        return correction is not None

    def _fewer(self, groups: list[Group]) -> list[Group]:
        if self._max_changes is not None:
            groups = self._undominated(groups)
        groups = self._with_fewer_to_settle(groups)
        is_exact = all(judge.analysis.is_exact for judge in self._problem.judges)
        most = MOST_GROUPS if is_exact else MOST_GROUPS_INEXACT
        if len(groups) > most:
            self.is_complete = False
            groups = sorted(groups, key=lambda group: min(group.scores))[:most]
        return groups

    def _with_fewer_to_settle(self, groups: list[Group]) -> list[Group]:
        """Keeps the cheapest, and the plans that were under a settlement least and most."""
        by_cost = list(
            dict.fromkeys(x.unsettled for x in sorted(groups, key=lambda group: min(group.scores)))
        )
        if len(by_cost) <= MOST_UNSETTLED:
            return groups
        self.is_complete = False
        kept = {*by_cost[:MOST_UNSETTLED], min(by_cost, key=len), max(by_cost, key=len)}
        return [group for group in groups if group.unsettled in kept]

    def _undominated(self, groups: Iterable[Group]) -> list[Group]:
        """A plan is of no use beside one that is as cheap with fewer changes, and otherwise the same."""
        keys = {group: (*key[:2], key[3]) for key, group in self._groups.items()}
        best: dict[Hashable, list[int]] = {}
        kept = []
        for group in sorted(groups, key=lambda each: each.changes):
            if fewer := best.get(keys[group]):
                group.scores = [x if x < y else _NEVER for x, y in zip(group.scores, fewer, strict=True)]
            best[keys[group]] = list(map(min, group.scores, fewer or group.scores))
            if min(group.scores) < _NEVER:
                kept.append(group)
        return kept


class _Cheapest:
    """The least of a run of scores. Most runs start at the first or end at the last."""

    def __init__(self, scores: list[int]) -> None:
        self._scores = scores
        self._up_to = list(accumulate(scores, min))
        self._from = list(accumulate(reversed(scores), min))[::-1]

    def within(self, runs: Runs, limits: list[int]) -> Iterator[Move]:
        """For each run whose least score is below its target's limit."""
        for target, low, high in runs:
            if low == 0:
                score = self._up_to[high - 1]
            elif high == len(self._scores):
                score = self._from[low]
            else:
                score = min(self._scores[low:high])
            if score < limits[target]:
                yield target, score, low, high


def _best_step(group: Group) -> Step | None:
    return group.steps[group.scores.index(min(group.scores))]
