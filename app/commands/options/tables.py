"""What the commands that read a table of sites share: their options, progress and warnings."""

import gc
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import click

from sadzba.commands.options.common import print_lines, print_warnings
from sadzba.dsl.errors import in_language, joined, quoted, tr

PATH = click.Path(path_type=Path)
_OPTIONS = (
    click.option(
        "--rejects",
        type=PATH,
        metavar="FILE",
        help="The rows that are refused; by default OUT.rejects.csv or the like.",
    ),
    click.option(
        "--decimal-comma", is_flag=True, help="Write CSV for Slovak Excel: semicolons, decimal commas."
    ),
    click.option("--ignore", multiple=True, metavar="TITLE", help="Leave out a column that is not an input."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the sites."),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Bill on a Dask cluster, such as tcp://127.0.0.1:8786."
    ),
)


class _Summary(Protocol):
    rejected: int
    first_rejects: list[dict[str, Any]]
    first_billed_twice: str | None


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@contextmanager
def importing() -> Iterator[None]:
    """For a command's first import of Polars, and of all else that it needs."""
    # Polars hands this to its allocator. Each part of a table then reuses the memory of those before it,
    # whichever thread freed that; fresh memory from the system would take a tenth of a long run.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:10000,narenas:1")
    # NumPy starts threads for linear algebra, which is never used here, and they keep a core busy at first.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What is imported stays to the end, so Python's searches of it for garbage would be time lost.
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()


def print_findings(warnings: list[str], summary: _Summary) -> None:
    """The warnings and the first rejected rows, on standard error."""
    if summary.first_billed_twice:
        warnings.append(
            tr(
                "a site is billed twice for the same days, first {site}; see the column `notes`",
                site=quoted(summary.first_billed_twice),
            )
        )
    print_warnings(warnings)
    if summary.rejected:
        print_lines(_first_rejects(summary), err=True)


@contextmanager
def progress(
    total: Callable[[], int | None], lang: str, title: str | None = None
) -> Iterator[Callable[[Iterable[Any]], Iterable[Any]]]:
    """On a terminal, a bar that moves by the `rows` of each result that passes through."""
    if not sys.stderr.isatty():
        yield lambda batches: batches
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(in_language(title or tr("Billing"), lang), total=total())

        def counted(batches: Iterable[Any]) -> Iterator[Any]:
            for batch in batches:
                yield batch
                bar.advance(task, batch.rows)

        yield counted


def _first_rejects(summary: _Summary) -> Iterator[str]:
    for each in summary.first_rejects:
        file = f"{each['file']}, " if "file" in each else ""
        site = f" ({each['id'][:60]})" if each["id"] else ""
        yield joined("", [file, tr("row {row}", row=each["row"]), site, ": ", each["cause"]])
    if summary.rejected > len(summary.first_rejects):
        yield "…"
