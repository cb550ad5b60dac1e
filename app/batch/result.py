"""The outcome of billing a table. This module can be imported without Polars."""

from functools import cached_property

import attrs

from sadzba.readers import frame_types


@attrs.frozen(eq=False, slots=False)
class Batch:
    """The bills of a frame of sites. Each row has ended in the bills or in `rejects`, in the input's order.

    Attributes:
        cents: `id`, `start`, `end`, a column for each line, `total` and `notes`; amounts in whole cents.
        rejects: The refused rows, each with its `row` (from 0), `id`, `input`, `cite` and `cause`.
        rows: How many rows of sites there were.
    """

    cents: "frame_types.DataFrame"
    rejects: "frame_types.DataFrame"
    rows: int

    @cached_property
    def bills(self) -> "frame_types.DataFrame":
        """As `cents`, with the amounts as Decimal euros."""
        return in_euros(self.cents)


def in_euros(cents: "frame_types.DataFrame") -> "frame_types.DataFrame":
    """Each column of integers as Decimal euros."""
    import polars as pl

    amounts = pl.selectors.integer().cast(pl.Int128, wrap_numerical=True)
    return cents.with_columns(amounts.reinterpret(dtype=pl.Decimal(38, 2)))
