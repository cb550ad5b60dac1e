"""Which of an operator's versions is in force on which days."""

from collections.abc import Iterator, Sequence
from datetime import date

import attrs

from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import ContextError, tr


@attrs.frozen
class Span:
    """The days of one version. It has none if it was amended from its first day."""

    program: Program
    first: date
    last: date
    amended_by: str | None = None

    @property
    def number(self) -> str:
        return self.program.header.number

    def touches(self, first: date, last: date) -> bool:
        return max(first, self.first) <= min(last, self.last)


@attrs.frozen
class Fault:
    """Days that no version covers, or that two do."""

    first: date
    last: date
    message: str


def spans_of(programs: Sequence[Program]) -> list[Span]:
    """Oldest first. An amendment ends what it amends for good, even if it ends sooner itself."""
    by_date = sorted(programs, key=lambda each: (each.header.valid_from, len(each.lineage.amended)))
    amendments = {number: each.header for each in reversed(by_date) for number in each.lineage.amended}
    spans = []
    for program in by_date:
        header, amendment = program.header, amendments.get(program.header.number)
        span = Span(program, header.valid_from, header.valid_to or date.max)
        if amendment and date.min < amendment.valid_from <= span.last:
            span = attrs.evolve(span, last=amendment.valid_from - ONE_DAY, amended_by=amendment.number)
        spans.append(span)
    return spans


def faults_of(spans: Sequence[Span]) -> Iterator[Fault]:
    before: Span | None = None
    for span in spans:
        if span.last < span.first:
            continue
        if before and span.first <= before.last:
            last = min(span.last, before.last)
            message = tr(
                "{earlier} and {later} overlap {days}; "
                "write `amends {earlier}` in the later one's header, or end the earlier one sooner",
                earlier=before.number,
                later=span.number,
                days=_days(span.first, last),
            )
            yield Fault(span.first, last, message)
        elif before and (span.first - before.last).days > 1:
            first, last = before.last + ONE_DAY, span.first - ONE_DAY
            message = tr(
                "there is a gap between {earlier} and {later}, {days}; "
                "add the version for those days, or mend the dates",
                earlier=before.number,
                later=span.number,
                days=_days(first, last),
            )
            yield Fault(first, last, message)
        before = span if before is None or span.last > before.last else before


def _days(first: date, last: date) -> str:
    if last == date.max:
        return tr("from {first}", first=first)
    return tr("from {first} to {last}", first=first, last=last)


def in_force(spans: Sequence[Span], first: date, last: date, names: tuple[str, str]) -> list[Span]:
    """The versions of these days, one for each day. `names` are the inputs that gave the two."""
    for fault in faults_of(spans):
        if max(first, fault.first) <= min(last, fault.last):
            name = names[1] if first < fault.first else names[0]
            raise ContextError(fault.message, name, code="conflicting_versions")
    for name, day in zip(names, (first, last), strict=True):
        if not any(span.touches(day, day) for span in spans):
            end = max(span.last for span in spans)
            message = tr(
                "`{name}`: no version for {operator} is in force on {day}, only {days}; "
                "add that day's version to your folder of decisions",
                name=name,
                operator=spans[-1].program.header.operator,
                day=day,
                days=_days(spans[0].first, end),
            )
            raise ContextError(message, name, code="outside_validity")
    return [span for span in spans if span.touches(first, last)]
