"""Rows of text set in columns."""

from collections.abc import Iterable, Sequence


def aligned(rows: Sequence[Sequence[str]], right: Iterable[int] = (), indent: str = "  ") -> list[str]:
    """Columns, those numbered in `right` set to the right. Nothing wraps, so lines can be searched."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if at in right else str.ljust for at in range(len(widths))]
    return [
        (
            indent + "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
