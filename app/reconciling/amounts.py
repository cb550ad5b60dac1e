"""Reads the names and the amounts of what was invoiced, as people write them."""

import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Real

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sadzba.batch.titles import fields_for
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import ContextError, joined, quoted, tr
from sadzba.dsl.messages import LANGUAGES
from sadzba.dsl.units import EURO, read_number, tidy
from sadzba.interpreter.columns.frames import TOTAL
from sadzba.interpreter.context import is_blank, unknown_input
from sadzba.readers.sites.titles import Column, Field, Titles, folded_title
from sadzba.readers.thousands import doubtful_number

PREFIX = "invoiced_"
# Cents are compared as floats, which hold every whole number up to this, with room for their sums.
LARGEST_CENTS = 10**14
MAX_AMOUNTS = 200

Floats = NDArray[np.float64]

_TITLE = re.compile(r"(?:invoiced|fakturovane)[_:.]+(.+?)(?:[_,]*[(\[](?:€|eur)[)\]]|[_,]+(?:€|eur))?")
_TOTAL_IN_SLOVAK = ("spolu", "celkom")
_CURRENCY = re.compile(r"€|\beur\b|^eur|eur$", re.IGNORECASE)
_PLAIN = r"^-?[0-9]{1,12}(?:\.[0-9]{1,2})?$"
# What a spreadsheet's binary arithmetic can leave beside a whole cent.
_NOISE = Fraction(1, 10**4)


def line_labels(programs: Sequence[Program]) -> dict[str, Text]:
    """Of every line that the programs name, also those that they do not charge. The first has the say."""
    labels: dict[str, Text] = {}
    for program in reversed(programs):
        labels |= {name: each.label for name, each in program.line_labels.items()}
        labels |= {name: rule.label or Text(name) for name, rule in program.charges.items()}
    return labels


class InvoicedNames:
    """Tells the line that a title such as `invoiced_losses` or `Invoiced total (€)` gives the amount of."""

    def __init__(self, programs: Sequence[Program]) -> None:
        labels = line_labels(programs)
        self._inputs = {folded_title(name) for program in programs for name in program.inputs}
        self._lines = dict.fromkeys(_TOTAL_IN_SLOVAK, TOTAL)
        for name, label in labels.items():
            self._lines |= {folded_title(label.in_language(lang)): name for lang in LANGUAGES}
        self._lines |= {folded_title(name): name for name in labels}

    def line(self, title: str) -> str | None:
        """A line's name or `TOTAL`; None for any other title, and for an input that is named alike."""
        folded = folded_title(title[:200])
        match = _TITLE.fullmatch(folded)
        if match is None or folded in self._inputs:
            return None
        # Brackets that are no part of a label hold a unit, and it is not the euro.
        if match[1] not in self._lines and re.search(r"[(\[$£]", match[1]):
            return None
        return self._lines.get(match[1], match[1])


class InvoiceTitles(Titles):
    """The titles of a table of sites, and those of the invoiced amounts."""

    def __init__(self, programs: Sequence[Program], ignored: Collection[str], has_meter: bool) -> None:
        super().__init__(fields_for(programs, has_meter), ignored, partial(_unknown_title, programs[0]))
        self._invoiced = InvoicedNames(programs)

    def field(self, name: str) -> Field:
        if self._invoiced.line(name):
            return Field(units=[EURO], is_summed=True)
        return super().field(name)

    def header(self, titles: Sequence[str]) -> list[Column | None]:
        columns = super().header(titles)
        amounts = [each for each in columns if each and self._invoiced.line(each.name)]
        if not amounts:
            message = tr(
                "there is no invoiced amount; add a column `invoiced_total`, "
                "or one for a line, such as `invoiced_access`"
            )
            raise ContextError(message, PREFIX + TOTAL, code="missing_input")
        return columns

    def _split(self, title: str) -> tuple[str, str] | None:
        if line := self._invoiced.line(title):
            return PREFIX + line, ""
        return super()._split(title)


def _unknown_title(program: Program, name: str) -> ContextError:
    if not name.startswith(("invoiced", "fakturovan")):
        return unknown_input(program, name)
    message = tr(
        "{name} is not an input; title an invoiced amount `invoiced_total`, or `invoiced_` and its line, "
        "and give it in euros (to leave a column out, name it with --ignore)",
        name=quoted(name),
    )
    return ContextError(message, name[:60], code="unknown_input")


def nothing_invoiced() -> ContextError:
    message = tr("no amount is invoiced; give `invoiced_total`, or a line such as `invoiced_access`")
    return ContextError(message, PREFIX + TOTAL, code="missing_input")


def check_count(amounts: Collection[str]) -> None:
    if len(amounts) > MAX_AMOUNTS:
        message = tr("there are more than {limit} invoiced amounts; leave some out", limit=MAX_AMOUNTS)
        raise ContextError(message, code="limit_exceeded")


def read_cents(name: str, raw: object) -> int:
    """An amount in euros as whole cents. Raises ContextError, which names the amount by `name`."""
    text = str(raw)[:200] if isinstance(raw, str | Real | Decimal) else type(raw).__name__
    try:
        cents = _euros(text) * 100
    except ValueError:
        cause = tr("is not an amount in euros; write it as 1234.56 or 1 234,56")
        raise ContextError(joined(" ", [f"`{name}`:", quoted(text), cause]), name) from None
    if doubtful_number(_CURRENCY.sub("", text).strip("( ")) or abs(cents - round(cents)) > _NOISE:
        cause = tr("is not in whole cents; write it with two decimals, and thousands as 1 234")
        raise ContextError(joined(" ", [f"`{name}`:", quoted(text), cause]), name)
    if abs(cents) >= LARGEST_CENTS:
        raise too_large(name)
    return round(cents)


def too_large(name: str) -> ContextError:
    message = tr("`{name}` is 10¹² € or more, too much to compare; check the figures", name=name)
    return ContextError(message, name, code="limit_exceeded")


def _euros(text: str) -> Fraction:
    """Also as accounts have it: `(12,30)` and `12,30-` are negative, `12,-` is whole, and a dash is zero."""
    text = _CURRENCY.sub("", tidy(text), count=1).strip()
    if text == "-":
        return Fraction(0)
    text = re.sub(r"[.,]-+$", "", text)
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        return read_number("-" + (negative[1] or negative[2]).strip())
    return read_number(text)


def read_column(column: pl.Series) -> tuple[Floats, Mapping[int, ContextError]]:
    """Each cell's cents, NaN for an empty one, and the refusal of each cell that cannot be read."""
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        column = pl.Series(column.name, [x if x is None else str(x) for x in column.to_list()], pl.String)
    texts = plain = column.cast(pl.String)
    if not (is_plain := plain.str.contains(_PLAIN)).all():
        plain = texts.str.strip_suffix("€").str.strip_chars().str.replace(",", ".", literal=True)
        plain = plain.str.replace(r"^(-?[0-9]{1,3})[ \u00a0\u202f]([0-9]{3}\b)", "${1}${2}")
        is_plain = plain.str.contains(_PLAIN)
    cents = np.rint(plain.cast(pl.Float64, strict=False).to_numpy() * 100)
    faults = {}
    for row in (~is_plain).fill_null(False).arg_true():
        cents[row] = np.nan
        try:
            if not is_blank(texts[row]):
                cents[row] = read_cents(column.name, texts[row])
        except ContextError as error:
            faults[row] = error
    return cents, faults


def read_tolerance(raw: object) -> int:
    """In cents. Raises ContextError."""
    cents = read_cents("tolerance", raw)
    if cents < 0:
        raise ContextError(tr("`tolerance` is negative; give zero or more, in euros"), "tolerance")
    return cents
