"""Invoices beside their bills, and what the search asks of the sites behind them."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from sadzba.engine import Engine
from sadzba.interpreter.scope import Scope
from sadzba.reconciling.amounts import Floats
from sadzba.reconciling.solver import Places

Flags = NDArray[np.bool_]


class Trial(NamedTuple):
    """Some invoices, to be billed with other values of some inputs: one for all, or a figure for each."""

    rows: Places
    changes: Mapping[str, str | bool | Floats]


class Sites(Protocol):
    """The customers' data, one site for each invoice."""

    def bill(self, engine: Engine, trials: Sequence[Trial], columns: Sequence[str]) -> list[Floats]:
        """For each trial, a row of cents for each invoice, summed over its bills; NaN if it is refused."""

    def are_billed_by_columns(self, rows: Places) -> bool:
        """Whether none of these invoices needs the interpreter."""

    def figures(self, name: str) -> Floats:
        """A quantity in its input's unit; NaN where it is not given, or not as one figure for all bills."""

    def words(self, name: str) -> NDArray[np.object_]:
        """A choice; None where it is not given, or not as one word for all bills."""

    def scopes(self, row: int, names: Collection[str]) -> list[Scope]:
        """One for each bill of an invoice, with at least these of its inputs."""


@attrs.frozen(eq=False, slots=False)
class Invoices:
    """Cents, with a row for each invoice and a column for each of `columns`. The total is the last.

    `invoiced` is NaN where an amount is not given. `bills` counts the bills that an invoice is the sum of.
    """

    columns: Sequence[str]
    invoiced: Floats
    billed: Floats
    bills: Places
    sites: Sites

    @cached_property
    def is_given(self) -> Flags:
        return ~np.isnan(self.invoiced)

    @cached_property
    def differs(self) -> Flags:
        """For each amount."""
        return np.asarray(self.is_given & (self.invoiced != self.billed))

    def residuals(self, rows: Places, cents: Floats) -> Floats:
        """`cents` less what was invoiced; 0 where nothing was, and NaN for a refused bill."""
        return np.asarray((cents - np.nan_to_num(self.invoiced[rows])) * self.is_given[rows])

    def fit(self, rows: Places, cents: Floats) -> Flags:
        """Whether these cents are the invoiced ones in every column that is given."""
        return np.asarray((self.residuals(rows, cents) == 0).all(axis=1))

    def totals(self) -> tuple[Floats, Floats]:
        """The invoiced and the billed total; without an invoiced one, the sums of the invoiced lines."""
        has_total = self.is_given[:, -1]
        invoiced = np.where(has_total, self.invoiced[:, -1], np.nansum(self.invoiced, axis=1))
        billed = np.where(has_total, self.billed[:, -1], (self.billed * self.is_given).sum(axis=1))
        return invoiced, billed
