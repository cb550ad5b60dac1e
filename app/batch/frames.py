"""Bills a Polars frame of sites for `Decision.bill_frame`. Importing this needs the extra `tables`."""

from collections.abc import Collection

import polars as pl

from sadzba.batch.billed_days import BilledDays
from sadzba.batch.job import REJECTS, Job
from sadzba.batch.metered import metered_parts
from sadzba.batch.result import Batch
from sadzba.dsl.errors import ContextError, SadzbaError, tr
from sadzba.engine import Engine, Readings
from sadzba.readers.meter.source import Data, MeterSource, as_source
from sadzba.readers.sites.parts import collected, frame_parts

_PART_ROWS = 1 << 20


def bill_frame(
    engine: Engine,
    sites: pl.DataFrame | pl.LazyFrame,
    readings: Readings = None,
    *,
    meter: "MeterSource | Data | None" = None,
    ignore: Collection[str] = (),
    lang: str = "en",
) -> Batch:
    """A refused row goes to `rejects`, which counts rows from 0. A fault of the whole frame is raised."""
    if not isinstance(sites, pl.DataFrame | pl.LazyFrame):
        message = tr(
            "the sites must be a Polars frame, not {kind}; use polars.DataFrame(…)", kind=type(sites).__name__
        )
        raise ContextError(message, code="invalid_table")
    job = Job(engine, readings, lang)
    cells = collected(sites)
    parts = frame_parts(cells, job.titles(ignore, meter is not None), 0, rows=_PART_ROWS)
    unread: list[SadzbaError] = []
    if meter is not None:
        parts = metered_parts(job.spans, parts, as_source(meter), unread)
    batches = list(map(job.run, parts))
    if unread:
        raise unread[0]
    bills = pl.concat([each.cents for each in batches] or [job.schema.to_frame()], how="vertical_relaxed")
    return Batch(
        BilledDays(lang).noted_alone(bills),
        pl.concat([each.rejects for each in batches] or [REJECTS.to_frame()]),
        cells.height,
    )
