"""The causes for which rows are refused, each worked out once for all the rows that are alike."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.columns.masks import Rows

PLACE, CAUSE = "row place", "cause"
CAUSES = pl.Schema({PLACE: pl.Int64(), "input": pl.String(), "cite": pl.String(), CAUSE: pl.String()})
# Some 50 MB of answers. A year's pairs of days fit.
_MOST_KEPT = 100_000


class Cause(NamedTuple):
    input: str | None
    cite: str | None
    text: str


def cause_of(error: SadzbaError, lang: str) -> Cause:
    return Cause(error.input, error.cite, error.text(lang))


class Answers:
    """Remembers answers from one part of a table to the next, since the same faults keep coming."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, dict[tuple[Any, ...], Any]] = {}

    def for_rows(
        self, question: Hashable, keys: pl.DataFrame, ask: Callable[[dict[str, Any], int], Any]
    ) -> tuple[list[Any], Rows]:
        """An answer for each different row of `keys`, and each row's place in that list.

        `ask` is given such a row's cells, and the place of the first row that has them.
        """
        if sum(map(len, self._kept.values())) > _MOST_KEPT:
            self._kept.clear()
        # With the types, since 1, 1.0 and True are equal, but not refused in the same words.
        kept = self._kept.setdefault((question, *keys.schema.items()), {})
        groups = keys.with_row_index(PLACE).group_by(keys.columns).agg(PLACE)
        members, names = groups[PLACE], keys.columns
        answers = []
        for key, first in zip(groups.drop(PLACE).iter_rows(), members.list.first(), strict=True):
            if key not in kept:
                kept[key] = ask(dict(zip(names, key, strict=True)), first)
            answers.append(kept[key])
        codes = np.empty(keys.height, np.intp)
        codes[members.explode().to_numpy()] = np.arange(len(answers)).repeat(members.list.len().to_numpy())
        return answers, codes


def placed(places: Rows, answers: Sequence[Any], codes: Rows, keep_all: bool = False) -> pl.DataFrame:
    """A frame of `CAUSES` for the rows whose answer is one. With `keep_all`, the others have nulls."""
    causes = [each if isinstance(each, Cause) else (None, None, None) for each in answers]
    texts = pl.DataFrame(list(zip(*causes, strict=True)), list(CAUSES.items())[1:], orient="col")
    rows = texts[codes].insert_column(0, pl.Series(PLACE, places, pl.Int64))
    return rows if keep_all else rows.drop_nulls(CAUSE)
