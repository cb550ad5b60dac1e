"""Puts every question about a program to the worlds in turn, and gathers the answers."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import attrs

from sadzba.dsl import limits
from sadzba.dsl.core.expressions import Refusal
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Position
from sadzba.interpreter.prover import bills, histories, months
from sadzba.interpreter.prover import over_approximation as wider
from sadzba.interpreter.prover.claims import Claim, claims_of, with_tariff_claims
from sadzba.interpreter.prover.flow import Hazard, Point
from sadzba.interpreter.prover.hazards import CONFLICT, GAP, UNDEFINED
from sadzba.interpreter.prover.results import (
    BOUND,
    HISTORY_ENTRIES,
    MONTH_ENTRIES,
    NEVER,
    Finding,
    Proof,
    Remark,
)
from sadzba.interpreter.prover.search import Search
from sadzba.interpreter.prover.solver import Solver
from sadzba.interpreter.prover.terms import GaveUp
from sadzba.interpreter.prover.world import World

# z3's own count of steps, for one question.
EFFORT = 3_000_000
_FRAMES_A_LEVEL = 8


def prove(program: Program, effort: int = EFFORT) -> Proof:
    with _deep_stack():
        return _Prover(program, effort).proof()


@contextmanager
def _deep_stack() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + _FRAMES_A_LEVEL * limits.EVALUATION_DEPTH)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


@attrs.frozen
class _OverTime:
    """Where the `wide` world leaves a question open, the `short` ones are searched for a context."""

    wide: Search
    short: list[Search]


class _Prover:
    def __init__(self, program: Program, effort: int) -> None:
        marked, tariffs = with_tariff_claims(program)
        self._program = program
        self._effort = effort
        self._claims = [*tariffs, *claims_of(program)]
        every = [each for claim in self._claims for each in claim.with_parts()]
        points = {x.point for x in every} | {point for x in every for point, _ in x.obstacles}

        def search(build: Callable[..., World], *arguments: object) -> Search:
            return Search(partial(build, marked, *arguments), points, effort)

        self._bill, self._any_figures = search(bills.one_bill), search(wider.any_figures)
        self._over_time = []
        if program.changes or program.events:
            short = [
                search(histories.request_after, n + 1) for n in range(HISTORY_ENTRIES) if program.changes
            ]
            short += [search(histories.event_after_a_month)] * bool(program.events)
            self._over_time.append(_OverTime(search(wider.any_history), short))
        if program.carries:
            self._over_time.append(_OverTime(search(wider.any_carry), [search(months.two_bills)]))
        for rule in program.settlements:
            short = [search(months.settled_in_entries, rule, n + 1) for n in range(MONTH_ENTRIES)]
            short += [search(months.settled_month_by_month, rule, period) for period in rule.periods]
            self._over_time.append(_OverTime(search(wider.any_settlement, rule), short))

        self._own_file = next(iter(program.sources))
        rules = (*program.values.values(), *program.charges.values())
        self._lacks_figures = any(isinstance(x, Refusal) for rule in rules for x in rule.own_nodes())
        self._examined: dict[str, int] = dict.fromkeys((CONFLICT, GAP, UNDEFINED, NEVER), 0)
        self._findings: list[Finding] = []
        self._undecided: list[Remark] = []
        self._bounded: list[Remark] = []
        self._unreached: list[Remark] = []
        self._unstated: list[Remark] = []
        # Values that only a rule already reported would use.
        self._explained: set[str] = set()

    def proof(self) -> Proof:
        try:
            hazards = [x for each in (self._bill, *(x.wide for x in self._over_time)) for x in each.hazards()]
        except GaveUp as cause:
            self._doubt(self._program.header.position, "the rules have any fault", cause)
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

    def _doubt(self, position: Position, question: str, cause: object) -> None:
        if (doubt := Remark(position, f"whether {question}: {cause}")) not in self._undecided:
            self._undecided.append(doubt)

    def _searches(self, place: Point | Hazard) -> Iterator[Search]:
        """Those that may have a context for the place."""
        yield self._bill
        for each in self._over_time:
            # A rule mostly does apply, and soon; a fault mostly is absent.
            eager = each.short[: isinstance(place, Point) and each.wide.mentions(place)]
            yield from eager
            if not each.wide.excludes(place):
                yield from each.short[len(eager) :]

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
            self._bounded.append(Remark(hazard.position, f"whether {hazard.message}"))

    def _examine_claim(self, claim: Claim) -> None:
        self._examined[NEVER] += 1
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
            if not is_moot:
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
            raise doubt or GaveUp(f"it does not in {BOUND}")
        return False

    def _is_open_over_time(self, place: Point | Hazard) -> bool:
        return not all(each.wide.excludes(place) for each in self._over_time)

    def _note_unmet(self, claim: Claim) -> tuple[Claim, ...]:
        """Gives the parts that the own file has added to another's rule, and so still answers for."""
        if self._lacks_figures and not self._any_figures.excludes(claim.point):
            self._unstated.append(Remark(claim.position, claim.message))
            return ()
        if claim.position.file == self._own_file or self._contradicts_itself(claim):
            self._findings.append(self._never(claim))
            return ()
        if not claim.value:
            self._unreached.append(Remark(claim.position, claim.message))
        return tuple(
            x for part in claim.parts for x in part.with_parts() if x.position.file == self._own_file
        )

    def _contradicts_itself(self, claim: Claim) -> bool:
        """By the lines in its own file alone, and so in every decision that uses the file."""
        steps = [each for each in claim.steps if each.node.position.file == claim.position.file]
        return not Solver([wider.in_any_decision(self._program, steps)], self._effort).allows([0])

    def _never(self, claim: Claim) -> Finding:
        diagnostic = self._program.diagnostic(claim.position, claim.message, claim.fix)
        for point, shows in claim.obstacles:
            for search in self._searches(point):
                with suppress(GaveUp):
                    if witness := search.find(point):
                        refusal = witness.refusal(self._program) if witness.command == "bill" else None
                        return Finding(NEVER, diagnostic, witness, shows, refusal)
        return Finding(NEVER, diagnostic, None, None, None)
