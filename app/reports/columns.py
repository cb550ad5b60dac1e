"""Rows of text set in columns."""

from collections.abc import Collection, Iterable, Sequence

from sadzba.dsl.errors import in_language


def aligned(
    rows: Iterable[Sequence[object]], right: Collection[int] = (), indent: str = "  ", lang: str = "en"
) -> list[str]:
    """Columns, those numbered in `right` set to the right. Nothing wraps, so lines can be searched.

    A cell that is a message, a label or a date is shown in `lang`.
    """
    texts = [[in_language(cell, lang) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = []
    for row in texts:
        cells = [
            cell.rjust(width) if column in right else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append((indent + "  ".join(cells)).rstrip())
    return lines
