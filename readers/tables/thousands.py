"""The rule of `readers.thousands` for whole columns."""

from collections.abc import Callable, Iterable

import polars as pl

from sadzba.readers.thousands import AS_DECIMAL, AS_THOUSANDS, DOUBTFUL, SIGNS, Evidence, Verdict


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

    def learn(self, columns: Iterable[pl.Series]) -> None:
        decimal, thousands = self._evidence.decimal, self._evidence.thousands
        for column in map(_as_written, columns):
            for sign in SIGNS:
                if not column.str.contains(sign, literal=True).any():
                    continue
                for shown, patterns in ((decimal, AS_DECIMAL), (thousands, AS_THOUSANDS)):
                    if sign not in shown and column.str.contains(patterns[sign]).any():
                        shown.add(sign)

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


def _as_written(column: pl.Series) -> pl.Series:
    """A column of numbers has no spelling."""
    return column.cast(pl.String) if is_text(column.dtype) else pl.Series(dtype=pl.String)
