"""Puts every question about a program to the search spaces in turn, and gathers the answers."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import attrs

from sadzba.dsl import limits
from sadzba.dsl.core.expressions import Refusal
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Position, tr
from sadzba.interpreter.prover import bills, histories, months, over_approximation
from sadzba.interpreter.prover.claims import Claim, claims_of, with_tariff_claims
from sadzba.interpreter.prover.hazards import CONFLICT, GAP, UNDEFINED
from sadzba.interpreter.prover.paths import Hazard, Point
from sadzba.interpreter.prover.results import (
    BOUND,
    HISTORY_ENTRIES,
    MONTH_ENTRIES,
    NEVER,
    Finding,
    Notice,
    Proof,
)
from sadzba.interpreter.prover.search import Search
from sadzba.interpreter.prover.search_space import SearchSpace
from sadzba.interpreter.prover.solver import Solver
from sadzba.interpreter.prover.terms import GaveUp

# z3's own count of steps, for one question.
EFFORT = 3_000_000
_FRAMES_A_LEVEL = 8


def prove(program: Program, effort: int = EFFORT) -> Proof:
    """Examines every hazard and every claim. `effort` is the solver's limit for each question."""
    with _deep_stack():
        return _Prover(program, effort).proof()


@contextmanager
def _deep_stack() -> Iterator[None]:
    """A level of a formula takes more of Python's frames here than in the reference evaluator."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + _FRAMES_A_LEVEL * limits.EVALUATION_DEPTH)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


@attrs.frozen
class _OverTime:
    """What the over-approximation does not rule out is sought in the bounded spaces, shortest first."""

    over_approximation: Search
    bounded: list[Search]


class _Prover:
    def __init__(self, program: Program, effort: int) -> None:
        marked, tariffs = with_tariff_claims(program)
        self._program = program
        self._effort = effort
        self._claims = [*tariffs, *claims_of(program)]
        every = [each for claim in self._claims for each in claim.with_parts()]
        points = {x.point for x in every} | {point for x in every for point, _ in x.obstacles}

        def search(build: Callable[..., SearchSpace], *arguments: object) -> Search:
            return Search(partial(build, marked, *arguments), points, effort)

        self._bill, self._any_figures = search(bills.one_bill), search(over_approximation.any_figures)
        self._over_time = []
        if program.changes or program.events:
            short = []
            if program.changes:
                short += [search(histories.request_after, n + 1) for n in range(HISTORY_ENTRIES)]
            if program.events:
                short.append(search(histories.event_after_a_month))
            self._over_time.append(_OverTime(search(over_approximation.any_history), short))
        if program.carries:
            self._over_time.append(
                _OverTime(search(over_approximation.any_carry), [search(months.two_bills)])
            )
        for rule in program.settlements:
            short = [search(months.settled_in_entries, rule, n + 1) for n in range(MONTH_ENTRIES)]
            short += [search(months.settled_month_by_month, rule, period) for period in rule.periods]
            self._over_time.append(_OverTime(search(over_approximation.any_settlement, rule), short))

        self._own_file = next(iter(program.sources))
        rules = (*program.values.values(), *program.charges.values())
        self._lacks_figures = any(isinstance(x, Refusal) for rule in rules for x in rule.own_nodes())
        self._examined: dict[str, int] = dict.fromkeys((CONFLICT, GAP, UNDEFINED, NEVER), 0)
        self._findings: list[Finding] = []
        self._undecided: list[Notice] = []
        self._bounded: list[Notice] = []
        self._unreached: list[Notice] = []
        self._unstated: list[Notice] = []
        # Values that only a rule already reported would use.
        self._explained: set[str] = set()

    def proof(self) -> Proof:
        searches = [self._bill, *(each.over_approximation for each in self._over_time)]
        try:
            hazards = [hazard for search in searches for hazard in search.hazards()]
        except GaveUp as cause:
            self._doubt(self._program.header.position, tr("the rules have any fault"), cause)
        else:
            for hazard in dict.fromkeys(hazards):
                self._examine_hazard(hazard)
            for claim in self._claims:
                self._examine_claim(claim)
        lists = (self._undecided, self._bounded, self._unreached, self._unstated)
        return Proof(
            dict(self._examined),
            tuple(sorted(self._findings, key=lambda each: each.diagnostic)),
            *(tuple(sorted(each)) for each in lists),
        )

    def _doubt(self, position: Position, question: str, error: GaveUp) -> None:
        doubt = Notice(position, tr("whether {question}: {cause}", question=question, cause=error.cause))
        if doubt not in self._undecided:
            self._undecided.append(doubt)

    def _searches(self, place: Point | Hazard) -> Iterator[Search]:
        """Those that may have a context for the place."""
        yield self._bill
        for each in self._over_time:
            remaining = each.bounded
            # Most rules apply in the shortest history, so that is tried before the attempt to rule them out.
            if isinstance(place, Point) and each.over_approximation.mentions(place):
                shortest, *remaining = each.bounded
                yield shortest
            if not each.over_approximation.excludes(place):
                yield from remaining

    def _examine_hazard(self, hazard: Hazard) -> None:
        self._examined[hazard.kind] += 1
        doubt = None
        for search in self._searches(hazard):
            try:
                if witness := search.find(hazard):
                    diagnostic = self._program.diagnostic(hazard.position, hazard.message, hazard.fix)
                    refusal = witness.refusal(self._program)
                    self._findings.append(Finding(hazard.kind, diagnostic, witness, None, refusal))
                    return
            except GaveUp as cause:
                doubt = cause
        if doubt:
            self._doubt(hazard.position, hazard.message, doubt)
        elif self._is_open_over_time(hazard):
            self._bounded.append(Notice(hazard.position, tr("whether {question}", question=hazard.message)))

    def _examine_claim(self, claim: Claim) -> None:
        self._examined[NEVER] += 1
        # A value that only an idle rule uses is idle for that one reason, which is reported already.
        is_moot = claim.value in self._explained
        try:
            if self._is_met(claim):
                parts = claim.parts
            else:
                parts = () if is_moot else self._note_unmet(claim)
                self._explained.update(self._program.closure(claim.behind))
        except GaveUp as cause:
            parts = ()
            self._explained.update(self._program.closure(claim.behind))
            if not is_moot and not self._is_inherited(claim):
                self._doubt(claim.position, claim.message, cause)
        for part in parts:
            self._examine_claim(part)

    def _is_met(self, claim: Claim) -> bool:
        """Raises GaveUp unless a context shows it, or there can be none."""
        doubt = None
        for search in self._searches(claim.point):
            try:
                if search.reaches(claim.point):
                    return True
            except GaveUp as cause:
                doubt = cause
        if doubt or self._is_open_over_time(claim.point):
            raise doubt or GaveUp(tr("it does not in {bound}", bound=BOUND))
        return False

    def _is_open_over_time(self, place: Point | Hazard) -> bool:
        return not all(each.over_approximation.excludes(place) for each in self._over_time)

    def _note_unmet(self, claim: Claim) -> tuple[Claim, ...]:
        """Gives the parts that the own file has added to another's rule, and so still answers for."""
        if self._lacks_figures and not self._any_figures.excludes(claim.point):
            self._unstated.append(Notice(claim.position, claim.message))
            return ()
        if claim.position.file == self._own_file or self._contradicts_itself(claim):
            self._findings.append(self._never(claim))
            return ()
        if not claim.value:
            self._unreached.append(Notice(claim.position, claim.message))
        return tuple(
            x for part in claim.parts for x in part.with_parts() if x.position.file == self._own_file
        )

    def _is_inherited(self, claim: Claim) -> bool:
        """An idle line of a version that this one builds on is no fault of this one."""
        lineage = self._program.lineage
        return lineage.version_at(claim.position) in lineage.earlier

    def _contradicts_itself(self, claim: Claim) -> bool:
        """By the lines in its own file alone, and so in every decision that uses the file."""
        if self._is_inherited(claim):
            # This version may have emptied the line, by removing the tariffs that it tests for.
            return False
        steps = [each for each in claim.steps if each.node.position.file == claim.position.file]
        return not Solver([over_approximation.in_any_decision(self._program, steps)], self._effort).allows(
            [0]
        )

    def _never(self, claim: Claim) -> Finding:
        """With a context that comes as near to the rule as any can, if there is one."""
        diagnostic = self._program.diagnostic(claim.position, claim.message, claim.fix)
        for point, shows in claim.obstacles:
            for search in self._searches(point):
                with suppress(GaveUp):
                    if witness := search.find(point):
                        refusal = witness.refusal(self._program) if witness.command == "bill" else None
                        return Finding(NEVER, diagnostic, witness, shows, refusal)
        return Finding(NEVER, diagnostic, None, None, None)
