"""Finds options with which refused meter data can be read, by trying those that each refusal offers."""

from collections.abc import Callable, Iterator

import attrs

from sadzba.dsl.errors import SadzbaError, joined, tr
from sadzba.readers.meter.errors import MeterError, Remedy, remedies_of, titles_of
from sadzba.readers.meter.source import MeterSource, settings_of, spelling
from sadzba.readers.meter.unknown_exports import titles_listed

# Each try may read all the data.
MAX_TRIES = 12


def with_proposal(
    error: SadzbaError, source: MeterSource, read: Callable[[MeterSource], object]
) -> SadzbaError:
    """The refusal with the file's titles, and with options under which `read` raises nothing, if any do."""
    if not isinstance(error, MeterError) or not remedies_of(error):
        return error
    spelled = spelling(source)
    lines: list[str] = [error.message]
    if titles_of(error):
        lines.append(tr("Its columns are {titles}.", titles=titles_listed(titles_of(error))))
    if found := _search(error, source, read, iter(range(MAX_TRIES))):
        readable, remedies = found
        settings = settings_of(readable)
        settings |= {name: getattr(source, name) for name in ("site", "allow_gaps") if getattr(source, name)}
        for each in remedies:
            if each.rival and each.options.items() <= settings.items():
                lines.append(
                    tr(
                        "The file does not show whether {chosen} or {rival} is right, so check that.",
                        chosen=spelled(each.options),
                        rival=spelled(each.rival),
                    )
                )
        lines.append(tr("These options read it: {options}", options=spelled(settings)))
    return MeterError(joined("\n", lines), code=error.code)


def _search(
    error: MeterError, source: MeterSource, read: Callable[[MeterSource], object], tries: Iterator[int]
) -> tuple[MeterSource, list[Remedy]] | None:
    """Depth first. The source that was read, and the remedies that led to it."""
    for remedy, _ in zip(remedies_of(error), tries, strict=False):
        try:
            changed = attrs.evolve(source, layout=None, **remedy.options)
        except MeterError:
            continue
        try:
            read(changed)
        except MeterError as next_error:
            is_new = next_error.message != error.message
            if is_new and (found := _search(next_error, changed, read, tries)):
                return found[0], [remedy, *found[1]]
        else:
            return changed, [remedy]
    return None
