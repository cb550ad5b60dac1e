"""Finds the cheapest lawful plan, month by month.

Plans that no rule can tell apart from some month on form one `Group`, which keeps only the cheapest plan
for each amount of the quantity.
"""

from collections.abc import Hashable, Iterable, Sequence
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
# A score is cents, and below them the number of changes, so that fewer changes win among equal plans.
_PER_CENT = 1000
_NEVER = 10**40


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
    """One run. Plans that cannot cost less than `ceiling` cents, or as much, are given up early."""

    def __init__(self, problem: Problem, max_changes: int | None, ceiling: int | None = None) -> None:
        self._problem = problem
        self._site = problem.site
        self._max_changes = max_changes
        self._ceiling = ceiling
        self._groups: dict[tuple[Hashable, ...], Group] = {}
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
            if problem.options and (site.start(month).day == 1 or is_opening):
                verdicts: dict[Hashable, tuple[Memory, ...] | None] = {}
                for group in groups:
                    self._change(group, month, verdicts)
            groups = self._fewer([x for x in self._groups.values() if self._bill(x, month)])
            if not groups:
                self.stuck_at = month
                return None
        best = min(groups, key=lambda group: min(group.scores))
        step = _best_step(best)
        return Found(step.all() if step else [], min(best.scores) // _PER_CENT)

    def _key(self, memories: Sequence[Memory], month: int) -> Hashable:
        """Versions whose days are over have nothing more to say."""
        if not memories:
            return ()
        day, judges = self._site.start(month), self._problem.judges
        first = judges.index(self._problem.judge(min(month, len(self._site.months) - 1)))
        return tuple(
            x.analysis.key(memory, day) for x, memory in zip(judges[first:], memories[first:], strict=False)
        )

    def _group(
        self, like: Group, option: Option | None, memories: tuple[Memory, ...], changes: int, month: int
    ) -> Group:
        """The group in which a plan goes on after this month."""
        key = (option, self._key(memories, month + 1), changes, like.unsettled)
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

    def _change(self, group: Group, month: int, verdicts: dict[Hashable, tuple[Memory, ...] | None]) -> None:
        problem = self._problem
        is_opening = month == 0 and not self._site.last_entry
        changes = group.changes
        if self._max_changes is not None and not is_opening:
            changes += 1
            if changes > self._max_changes:
                return
        judge, key = problem.judge(month), self._key(group.memories, month)
        cheapest = _Cheapest(group.scores)
        for option in problem.options:
            limits = self._limits(option, month, is_opening)
            for number, runs in enumerate(judge.moves(group.option, option)):
                for batch in [runs] if judge.analysis.is_exact else [[each] for each in runs]:
                    asked = (group.option, key, option, number) if judge.analysis.is_exact else object()
                    self._move(group, option, month, changes, cheapest.within(batch, limits), verdicts, asked)

    def _move(
        self,
        group: Group,
        option: Option,
        month: int,
        changes: int,
        moves: list[tuple[int, int, int, int]],
        verdicts: dict[Hashable, tuple[Memory, ...] | None],
        asked: Hashable,
    ) -> None:
        """The rules are asked about one of the moves, and answer for all."""
        if not moves:
            return
        day, amounts = self._site.start(month), self._problem.costs.amounts[option]
        if asked not in verdicts:
            at, score, low, high = moves[0]
            step = Step(group.steps[group.scores.index(score, low, high)], day, option, amounts[at])
            verdicts[asked] = self._problem.memories_after(step, month)
        if (memories := verdicts[asked]) is None:
            return
        target = self._group(group, option, memories, changes, month)
        for at, score, low, high in moves:
            if score + 1 < target.scores[at]:
                before = group.steps[group.scores.index(score, low, high)]
                target.scores[at], target.steps[at] = score + 1, Step(before, day, option, amounts[at])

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
        is_exact = all(judge.analysis.is_exact for judge in self._problem.judges)
        most = MOST_GROUPS if is_exact else MOST_GROUPS_INEXACT
        if len(groups) > most:
            self.is_complete = False
            groups = sorted(groups, key=lambda group: min(group.scores))[:most]
        return groups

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

    def within(self, runs: Runs, limits: list[int]) -> list[tuple[int, int, int, int]]:
        """Each run that has a score below its target's limit: the target, that score, and the run."""
        found = []
        for target, low, high in runs:
            if low == 0:
                score = self._up_to[high - 1]
            elif high == len(self._scores):
                score = self._from[low]
            else:
                score = min(self._scores[low:high])
            if score < limits[target]:
                found.append((target, score, low, high))
        return found


def _best_step(group: Group) -> Step | None:
    return group.steps[group.scores.index(min(group.scores))]
