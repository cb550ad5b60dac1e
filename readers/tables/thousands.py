"""The rule of `readers.thousands` for whole columns."""

from collections.abc import Callable, Iterable

import numpy as np
import polars as pl

from sadzba.readers.tables.columns import as_lines
from sadzba.readers.thousands import AS_DECIMAL, AS_THOUSANDS, DOUBTFUL, SIGNS, Evidence, Verdict

_DIGITS = b"0123456789"


class Thousands:
    """Judges the quantities of one table, a batch at a time.

    `whole` gives the columns of all its batches. It is called once at most, for a number of which the
    batches so far say nothing.
    """

    def __init__(
        self, delimiter: str | None, strict: bool = True, whole: Callable[[], Iterable[pl.Series]] = tuple
    ) -> None:
        self._evidence = Evidence(delimiter, strict)
        self._whole = whole

    def learn(self, columns: Iterable[pl.Series]) -> bool:
        """Takes in what their numbers show. Gives False if `doubts` is sure to find none in these columns."""
        decimal, thousands = self._evidence.decimal, self._evidence.thousands
        found = set()
        for column in columns:
            texts = _as_written(column).drop_nulls()
            marks = as_lines(texts).cast(pl.Binary).item().translate(None, _DIGITS)
            signs = {sign for sign in SIGNS if sign.encode() in marks}
            found |= signs
            for sign in signs - decimal:
                if _any_matches(texts, AS_DECIMAL[sign]):
                    decimal.add(sign)
            # Only a number with two signs can show that one of them parts thousands.
            if signs and _has_two_signs_in_a_row(marks):
                thousands.update(x for x in signs - thousands if _any_matches(texts, AS_THOUSANDS[x]))
        return not found <= decimal - thousands

    def doubts(self, column: pl.Series) -> tuple[pl.Series | None, pl.Series | None]:
        """The numbers to refuse and those to note, each in its row and null in the others."""
        evidence, texts = self._evidence, _as_written(column)
        found: dict[Verdict, pl.Series] = {}
        for sign in SIGNS:
            is_settled = sign in evidence.decimal and sign not in evidence.thousands
            if is_settled or not texts.str.contains(sign, literal=True).any():
                continue
            if not texts.str.contains(DOUBTFUL[sign]).any():
                continue
            whole, self._whole = self._whole, tuple
            self.learn(whole())
            if (verdict := evidence.verdict(sign)) is not Verdict.READ:
                numbers = texts.str.extract(DOUBTFUL[sign])
                found[verdict] = found[verdict].fill_null(numbers) if verdict in found else numbers
        return found.get(Verdict.REFUSED), found.get(Verdict.NOTED)


def is_text(dtype: pl.DataType) -> bool:
    return dtype in (pl.String, pl.Categorical, pl.Enum)


def _any_matches(texts: pl.Series, pattern: str) -> bool:
    """As a rule, one of the first few does if any does."""
    return texts.head(100).str.contains(pattern).any() or texts.str.contains(pattern).any()


def _has_two_signs_in_a_row(text: bytes) -> bool:
    codes = np.frombuffer(text, np.uint8)
    is_sign = (codes == ord(",")) | (codes == ord("."))
    return bool((is_sign[:-1] & is_sign[1:]).any())


def _as_written(column: pl.Series) -> pl.Series:
    """A column of numbers has no spelling."""
    return column.cast(pl.String) if is_text(column.dtype) else pl.Series(dtype=pl.String)
