"""Which of an operator's versions is in force on which days."""

from collections.abc import Iterator, Sequence
from datetime import date

import attrs

from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import ContextError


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
            days = f"from {span.first}" + f" to {last}" * (last != date.max)
            fix = f"write `amends {before.number}` in the later one's header, or end the earlier one sooner"
            yield Fault(span.first, last, f"{before.number} and {span.number} overlap {days}; {fix}")
        elif before and (span.first - before.last).days > 1:
            first, last = before.last + ONE_DAY, span.first - ONE_DAY
            cause = f"there is a gap between {before.number} and {span.number}, from {first} to {last}"
            yield Fault(first, last, f"{cause}; add the version for those days, or mend the dates")
        before = span if before is None or span.last > before.last else before


def in_force(spans: Sequence[Span], first: date, last: date, names: tuple[str, str]) -> list[Span]:
    """The versions of these days, one for each day. `names` are the inputs that gave the two."""
    for fault in faults_of(spans):
        if max(first, fault.first) <= min(last, fault.last):
            raise ContextError(fault.message, names[first < fault.first])
    for name, day in zip(names, (first, last), strict=True):
        if not any(span.touches(day, day) for span in spans):
            end = max(span.last for span in spans)
            known = f"from {spans[0].first}" + f" to {end}" * (end != date.max)
            raise ContextError(
                f"`{name}`: no version for {spans[-1].program.header.operator} is in force on {day}, "
                f"only {known}; add that day's version to your folder of decisions",
                name,
            )
    return [span for span in spans if span.touches(first, last)]
