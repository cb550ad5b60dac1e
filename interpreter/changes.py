"""Judges a request to change a contract, or every change in a history."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import EFFECTIVE, ID, SUBMITTED, TARIFF, Program
from sadzba.dsl.errors import ContextError, tr
from sadzba.interpreter.billing import Remark, broken, outside_validity
from sadzba.interpreter.carrying import EARLIER_MONTHS
from sadzba.interpreter.constraints import breach
from sadzba.interpreter.context import HISTORY, MONTHS, REQUEST, ambiguous_numbers, fold_keys, read_inputs
from sadzba.interpreter.earliest import refused_through
from sadzba.interpreter.explaining.changes import change_in_words
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.explanation import Explanation
from sadzba.interpreter.history import Entry, State, Timeline, applies, read_entry, read_history
from sadzba.interpreter.periods import figures_of
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Scope
from sadzba.readers.thousands import AMBIGUOUS_NUMBER

# How far `earliest` is sought under a decision that has no last day, or a distant one.
SEARCH_DAYS = 20 * 366
# Looking for days to skip costs several days' work, so after a vain look the search goes day by day a while.
_DAYS_BETWEEN_LOOKS = 10


@attrs.frozen
class Verdict:
    """The answer to a request to change a contract.

    `reasons` lists every rule broken. `earliest` is the first day, from `effective` on, on which the same
    request would pass, or None. `documents` must be handed in, and `effects` follow by themselves.
    `fingerprint` is that of the rules, as on a bill.
    """

    decision: str
    id: str | None
    effective: date
    allowed: bool
    earliest: date | None
    reasons: tuple[Remark, ...]
    documents: tuple[Remark, ...]
    effects: tuple[Remark, ...]
    notes: tuple[Remark, ...]
    _in_words: Callable[[], Iterable[Passage]] = attrs.field(default=tuple, eq=False, repr=False)
    fingerprint: str = attrs.field(default="", eq=False, kw_only=True)

    def explain(self) -> Explanation:
        """In `words`, each rule that applied to the change, and why it was kept or broken."""
        return Explanation(words=tuple(self._in_words()))

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The JSON of `sadzba change --json`, with messages in `en` or `sk`."""
        return {
            "decision": self.decision,
            "id": self.id,
            "effective": self.effective.isoformat(),
            "allowed": self.allowed,
            "earliest": self.earliest and self.earliest.isoformat(),
            "fingerprint": self.fingerprint,
        } | {
            field: [each.to_dict(lang) for each in getattr(self, field)]
            for field in ("reasons", "documents", "effects", "notes")
        }


def check_change(program: Program, context: Any, readings: Mapping[str, str]) -> Verdict:
    judge, states, raw = _prepare(program, context, readings)
    if raw is None:
        raise MissingInput(
            tr("`request` is missing; give it, or audit the history alone with --audit"), REQUEST
        )
    request = read_entry(program, raw, REQUEST, EFFECTIVE)
    if not any(not program.inputs[name].once or request.values[name] is True for name in request.values):
        raise ContextError(tr("`request` asks for nothing; give the inputs that are to change"), REQUEST)
    if SUBMITTED not in request.values:
        raise MissingInput(
            tr("request: `submitted` is missing; give the day on which it was handed in"), SUBMITTED
        )
    if request.day < states[-1].day:
        message = tr(
            "request: `effective` {day} is before the history's last entry, from {last}; "
            "give the history only up to the request",
            day=request.day,
            last=states[-1].day,
        )
        raise ContextError(message, EFFECTIVE, code="invalid_history")
    return judge.verdict(states[-1], request)


def audit(program: Program, context: Any, readings: Mapping[str, str]) -> list[Verdict]:
    """A verdict for each entry after the first that lies in the decision's validity."""
    judge, states, _ = _prepare(program, context, readings)
    entered = [state for state in states if state.entry]
    verdicts = []
    for before, state in pairwise(entered):
        if state.entry and not outside_validity(program, state.day):
            try:
                verdicts.append(judge.verdict(before, state.entry))
            except ContextError as error:
                raise error.within(state.entry.place) from None
    return verdicts


def _prepare(
    program: Program, context: Any, readings: Mapping[str, str]
) -> tuple["_Judge", list[State], Any]:
    if not program.changes:
        message = tr(
            "{number} has no change rules, so no change can be judged by it", number=program.header.number
        )
        raise ContextError(message, code="no_rule")
    raw = fold_keys(context)
    doubts = dict.fromkeys(Remark(AMBIGUOUS_NUMBER, text) for _, text in ambiguous_numbers(program, raw))
    history, request = raw.pop(HISTORY, None), raw.pop(REQUEST, None)
    figures = figures_of(program, raw.pop(MONTHS, None))
    if EARLIER_MONTHS not in program.inputs:
        raw.pop(EARLIER_MONTHS, None)
    site = {
        name: value for name, value in read_inputs(program, raw).items() if not program.is_of_a_period(name)
    }
    for name in site:
        if program.inputs[name].once or name == EFFECTIVE:
            raise ContextError(tr("`{name}` belongs to one change; move it into `request`", name=name), name)
    if history is None:
        raise MissingInput(
            tr("`history` is missing; give at least the entry in force, with its `start`"), HISTORY
        )
    timeline = Timeline(program, readings, figures)
    judge = _Judge(program, timeline, tuple(doubts))
    return judge, timeline.states(site, read_history(program, history)), request


@lru_cache(16)
def _requirements_of_the_contract(program: Program) -> list[st.Requirement]:
    """A requirement that needs no billed period binds the contract itself."""
    return [
        each
        for each in program.requirements
        if not any(map(program.is_of_a_period, program.closure(each.expressions())))
    ]


class _Judge:
    def __init__(self, program: Program, timeline: Timeline, doubts: tuple[Remark, ...] = ()) -> None:
        """`doubts` are the notes from reading the context, which every verdict on it has."""
        self._doubts = doubts
        self._program = program
        self._timeline = timeline
        self._requirements = _requirements_of_the_contract(program)

    def verdict(self, before: State, entry: Entry) -> Verdict:
        state = self._timeline.follow(before, entry)[-1]
        scope = state.scope
        scope.value(TARIFF)
        reasons = tuple(dict.fromkeys(self._reasons(scope)))
        lines = [line for rule in self._program.changes if applies(scope, rule) for line in rule.constraints]
        documents, notes = (
            [Remark(None, scope.render(x.message), x.cite) for x in lines if x.kind == kind and x.message]
            for kind in ("document", "remark")
        )
        if SUBMITTED not in scope.inputs:
            text = tr("Deadlines are not checked, for lack of submitted")
            notes.append(Remark("deadlines_not_checked", text))
        return Verdict(
            self._program.header.number,
            scope.value(ID) if ID in scope.inputs else None,
            entry.day,
            not reasons,
            self._earliest(before, entry) if reasons else entry.day,
            reasons,
            tuple(dict.fromkeys(documents)),
            (*state.effects, *self._later_effects(before, state)),
            (*self._doubts, *dict.fromkeys(notes)),
            partial(change_in_words, scope, self._requirements),
            fingerprint=self._program.fingerprint,
        )

    def _reasons(self, scope: Scope) -> Iterator[Remark]:
        if cause := outside_validity(self._program, scope.value(EFFECTIVE)):
            yield Remark("validity", cause, self._program.header.cite or self._program.header.number)
        for requirement in broken(scope, self._requirements):
            yield Remark(requirement.name, scope.render(requirement.message), requirement.cite)
        for rule in self._program.changes:
            for constraint in rule.constraints if applies(scope, rule) else ():
                try:
                    if text := breach(scope, rule, constraint):
                        yield Remark(rule.subject.name if rule.subject else None, text, constraint.cite)
                except MissingInput as error:
                    # A history rarely records when each change was asked for.
                    if error.input != SUBMITTED:
                        raise

    def _earliest(self, before: State, entry: Entry) -> date | None:
        header = self._program.header
        first = max(entry.day.toordinal() + 1, header.valid_from.toordinal())
        last = min(first + SEARCH_DAYS, (header.valid_to or date.max).toordinal())
        events = self._timeline.events(before, date.fromordinal(last))
        ordinal = next_look = first
        while ordinal <= last:
            moved = attrs.evolve(entry, day=date.fromordinal(ordinal))
            while events and events[0].day <= moved.day:
                before = events.pop(0)
            if next(self._reasons(self._timeline.entered(before.scope, moved).scope), None) is None:
                return moved.day
            if ordinal >= next_look:
                through = refused_through(self._timeline, before.scope, moved, self._requirements)
                if through == moved.day:
                    next_look = ordinal + _DAYS_BETWEEN_LOOKS
                ordinal = min(through, events[0].day - ONE_DAY if events else date.max).toordinal()
            ordinal += 1
        return None

    def _later_effects(self, before: State, state: State) -> Iterator[Remark]:
        """What will happen by itself because of this change, unless another comes first."""
        last = self._program.header.valid_to or date.max
        anyway = [(each.day, each.effects) for each in self._timeline.events(before, last)]
        for event in self._timeline.events(state, last):
            for effect in event.effects if (event.day, event.effects) not in anyway else ():
                yield attrs.evolve(effect, text=tr("From {day}: {effect}", day=event.day, effect=effect.text))
