"""Adds a table of sites to an impact: each part is billed by columns under both versions, and summed."""

from collections.abc import Iterable, Iterator

import attrs
import polars as pl

from sadzba.batch.impact import BOTH, LESS, MORE, NEW, OLD, Customer, Impact, Sums, Version
from sadzba.batch.job import CAUSE, Job
from sadzba.batch.metered import metered_parts
from sadzba.dsl.core.program import ID, TARIFF, Program
from sadzba.dsl.errors import SadzbaError, tr
from sadzba.interpreter.columns.frames import NOTES, TOTAL
from sadzba.interpreter.columns.pricing import BETWEEN_NOTES
from sadzba.interpreter.context import read_value
from sadzba.readers.meter.source import MeterSource
from sadzba.readers.sites.parts import ROW, Part


@attrs.frozen
class _Outcome:
    """The bills have `ROW` and `TARIFF` too. With meter data or `months`, a row has several."""

    bills: pl.DataFrame
    rejects: pl.DataFrame


def add_table(
    impact: Impact, name: str, parts: Iterable[Part], meter: MeterSource | None, unread: list[SadzbaError]
) -> None:
    """Adds to `unread` the files of a meter folder that cannot be read."""
    if meter is None:
        old, new = (Job(version, version.readings, impact.lang) for version in (impact.old, impact.new))
        for part in parts:
            sites = part.sites()
            _add(impact, part.file or name, *(_Outcome(*job.traced(sites)) for job in (old, new)))
        return
    held = list(parts)
    # Each version measures by its own time bands.
    before, after = (
        _metered(version, held, meter, unread, impact.lang) for version in (impact.old, impact.new)
    )
    for part, *outcomes in zip(held, before, after, strict=True):
        _add(impact, part.file or name, *outcomes)


def _metered(
    version: Version, parts: list[Part], meter: MeterSource, unread: list[SadzbaError], lang: str
) -> Iterator[_Outcome]:
    """One outcome for each part, although its months come in several."""
    job = Job(version, version.readings, lang)
    months = metered_parts(job.spans, parts, meter, unread)
    for part in parts:
        pieces, rows = [], part.sites().height
        while rows:
            sites = next(months).sites()
            pieces.append(job.traced(sites))
            rows -= sites[ROW].n_unique()
        yield _Outcome(*(pl.concat(each, how="vertical_relaxed") for each in zip(*pieces, strict=True)))


def _add(impact: Impact, file: str, old: _Outcome, new: _Outcome) -> None:
    refused = _refused(old.rejects, new.rejects)
    for row, site, by, message, input_name, cite in refused.iter_rows():
        place = _place(file, row, impact.lang)
        impact.add_refused(
            {"place": place, "id": site, "by": by, "message": message, "input": input_name, "cite": cite}
        )
    is_refused = pl.col(ROW).is_in(refused["row"].implode())
    before, after = (each.bills.filter(~is_refused) if refused.height else each.bills for each in (old, new))
    earlier, later = _line_sums(before), _line_sums(after)
    for name in earlier | later:
        impact.add_line(name, Sums(earlier.get(name, 0), later.get(name, 0)))
    _add_customers(impact, file, _customers(impact.old.program, before, after))
    for by, message, customers in _notes(before, after).iter_rows():
        impact.add_note(by, message, customers)


def _place(file: str, row: int, lang: str) -> str:
    return tr("{file}, row {row}", file=file, row=row).in_language(lang)


def _refused(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """The cause is the new version's, where both refuse."""
    by = pl.when(pl.col("row").is_in(old["row"].implode())).then(pl.lit(BOTH)).otherwise(pl.lit(NEW))
    only_old = old.join(new, on="row", how="anti").with_columns(by=pl.lit(OLD))
    refused = pl.concat([new.with_columns(by=by), only_old])
    return refused.sort("row").select("row", ID, "by", CAUSE, "input", "cite")


def _line_sums(bills: pl.DataFrame) -> dict[str, int]:
    """Of the lines that are on any bill."""
    lines = bills.drop(ROW, TOTAL).select(pl.selectors.integer())
    return {each.name: int(each.cast(pl.Int128).sum()) for each in lines if (each != 0).any()}


def _customers(program: Program, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    before, after = (_one_for_each_row(each.select(ROW, ID, TARIFF, TOTAL)) for each in (old, new))
    tariffs = {each: read_value(program.inputs[TARIFF], each) for each in before[TARIFF].unique()}
    tariff = pl.col(TARIFF).replace_strict(tariffs, return_dtype=pl.String)
    return before.select(ROW, ID, tariff, old=TOTAL, new=after[TOTAL])


def _one_for_each_row(bills: pl.DataFrame) -> pl.DataFrame:
    bills = bills.cast({TOTAL: pl.Int128})
    if bills[ROW].n_unique() == bills.height:
        return bills
    return bills.group_by(ROW, maintain_order=True).agg(pl.first(ID, TARIFF), pl.sum(TOTAL))


def _add_customers(impact: Impact, file: str, customers: pl.DataFrame) -> None:
    for tariff, *sums in customers.group_by(TARIFF).agg(pl.sum("old", "new"), pl.len()).iter_rows():
        impact.add_tariff(tariff, Sums(*sums))
    for direction in (LESS, MORE):
        change = (pl.col("new") - pl.col("old")) * direction
        moved = customers.filter(change > 0)
        largest = moved.top_k(min(impact.top, moved.height), by=[change, ROW], reverse=[False, True])
        listed = (
            Customer(_place(file, row, impact.lang), *rest) for row, *rest in largest.sort(ROW).iter_rows()
        )
        impact.add_moved(direction, moved.height, listed)


def _notes(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Each note, under which versions it stands, and for how many rows."""
    noted = pl.concat(
        bills.select(ROW, NOTES, by=pl.lit(by)).drop_nulls(NOTES) for by, bills in ((OLD, old), (NEW, new))
    )
    by = pl.when(pl.col("by").n_unique() > 1).then(pl.lit(BOTH)).otherwise(pl.first("by"))
    each = noted.with_columns(pl.col(NOTES).str.split(BETWEEN_NOTES)).explode(NOTES)
    return each.group_by(ROW, NOTES).agg(by.alias("by")).group_by("by", NOTES).len()
