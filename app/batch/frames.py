"""Bills a Polars frame of sites. This needs the extra `tables`, so import it only when it is called.

    batch = decision.bill_frame(sites, readings, meter=path_or_meter, ignore=["customer"])
    batch.bills      # id, start, end, a Decimal column for each line, total, notes
    batch.cents      # the same with whole cents, as integers
    batch.rejects    # row, id, input, cite, cause

The columns are titled as in a file for `sadzba batch`, and may be of any type that holds such values.
"""

from collections.abc import Collection

import polars as pl

from sadzba.batch.job import REJECTS, Batch, Job
from sadzba.batch.metered import metered_parts
from sadzba.decision import Decision, Readings
from sadzba.dsl.errors import ContextError, SadzbaError
from sadzba.readers.meter.source import Data, MeterSource, as_source
from sadzba.readers.sites.parts import collected, frame_parts

_PART_ROWS = 1 << 20


def bill_frame(
    decision: Decision,
    sites: pl.DataFrame | pl.LazyFrame,
    readings: Readings = None,
    *,
    meter: "MeterSource | Data | None" = None,
    ignore: Collection[str] = (),
    lang: str = "en",
) -> Batch:
    """A refused row goes to `rejects`, which counts rows from 0. A fault of the whole frame is raised."""
    if not isinstance(sites, pl.DataFrame | pl.LazyFrame):
        raise ContextError(
            f"the sites must be a Polars frame, not {type(sites).__name__}; use polars.DataFrame(…)"
        )
    job = Job(decision, readings, lang)
    cells = collected(sites)
    parts = frame_parts(cells, job.titles(ignore, meter is not None), 0, rows=_PART_ROWS)
    unread: list[SadzbaError] = []
    if meter is not None:
        parts = metered_parts(job.spans, parts, as_source(meter), unread, guarded=False)
    batches = list(map(job.run, parts))
    if unread:
        raise unread[0]
    return Batch(
        pl.concat([each.cents for each in batches] or [job.schema.to_frame()], how="vertical_relaxed"),
        pl.concat([each.rejects for each in batches] or [REJECTS.to_frame()]),
        cells.height,
    )
