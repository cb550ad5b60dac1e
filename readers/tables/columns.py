"""Reads a column by reading each of its distinct cells once."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

_Scalar = TypeVar("_Scalar", bound=np.generic)


def as_text(column: pl.Series) -> pl.Series:
    """An empty cell is ""."""
    texts = column if column.dtype == pl.String else column.cast(pl.String)
    return texts.fill_null("") if texts.has_nulls() else texts


def as_lines(texts: pl.Series) -> pl.Series:
    """One text with a line for each cell. A search of it is several times quicker than one of each cell."""
    return texts.str.join("\n")


def starts_within(texts: pl.Series, first: str, last: str) -> bool:
    """Whether there are texts, and all start with a sign from `first` to `last`. Quicker than a search."""
    least, greatest = texts.min(), texts.max()
    return isinstance(least, str) and isinstance(greatest, str) and first <= least and greatest[:1] <= last


def shown(column: pl.Series, at: int) -> str:
    """One cell, for a message. Polars holds times that Python cannot."""
    try:
        return "" if column[at] is None else str(column[at])
    except (OverflowError, ValueError):
        return str(as_text(column.slice(at, 1)).item())


def distinct(texts: pl.Series) -> tuple[pl.Series, NDArray[Any]]:
    """The distinct texts, and each row's place among them."""
    found = texts.unique(maintain_order=True)
    return found, texts.cast(pl.Enum(found)).to_physical().to_numpy()


def read_each(texts: pl.Series, read: Callable[[str], Any], dtype: type[_Scalar]) -> NDArray[_Scalar]:
    found, places = distinct(texts)
    return np.array([read(text) for text in found], dtype).take(places, axis=0)
