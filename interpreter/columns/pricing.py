"""Prices a block of rows, as `billing.price` does one."""

import re
from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import END, START
from sadzba.dsl.writing.formatting import format_value
from sadzba.interpreter.billing import not_evaluated
from sadzba.interpreter.columns import comparing, numbers, rounding
from sadzba.interpreter.columns.block import Block
from sadzba.interpreter.columns.masks import Mask, all_of, any_of, both, either, negated, rows_of
from sadzba.interpreter.columns.numbers import Array
from sadzba.interpreter.columns.vectors import Coded, Vector, choose, constant, distinct, values_at

BETWEEN_NOTES = " | "
_CENTS = Fraction(100)


@attrs.frozen
class Priced:
    """The figures mean nothing in the `declined` rows, which are left to the interpreter."""

    cents: dict[str, Array]
    total: Array
    # Each row's notes as one text, or None; None too where no row has any.
    notes: Coded | None
    # For each of those texts, the names of its notes, joined alike.
    note_names: list[str | None]
    declined: Mask


class Pricing:
    """Goes through a block's period, requirements, charges and notes, in the order of a bill."""

    def __init__(self, block: Block, lang: str) -> None:
        self._block = block
        self._lang = lang
        self._declined: Mask = False
        # For each note, every row's name and text as a pair, or "" where it does not apply.
        self._notes: list[Any] = []

    def run(self) -> Priced:
        program = self._block.plan.program
        self._decline(self._block.by_period(_faults_of_period).values)
        for requirement in program.requirements:
            self._require(requirement)
        cents: dict[str, Array] = {}
        total: Array = 0
        for name, charge in program.charges.items():
            cents[name] = self._cents(charge)
            # The first column makes a new array of the total, to which the others are added in place.
            total += cents[name]
        for note in program.notes:
            self._note(note)
        return Priced(cents, total, *self._joined_notes(), self._declined)

    def _decline(self, rows: Mask) -> None:
        self._declined = either(self._declined, rows)

    def _require(self, requirement: st.Requirement) -> None:
        passing = self._block.passes(requirement.guards)
        self._decline(passing.refused)
        if passing.values is not False:
            holds = self._block.evaluate(requirement.condition)
            self._decline(both(passing.values, either(holds.refused, negated(holds.values))))

    def _cents(self, charge: st.Rule) -> Array:
        block = self._block
        passing = block.passes(charge.guards)
        if any(each.name in block.plan.carried for each in charge.needs):
            self._decline(passing.values)
        complete = all_of(block.given(each.name) for each in charge.needs)
        if (lacking := both(passing.values, negated(complete))) is not False:
            self._note_lack(charge, lacking)
        amount = block.only_where(Vector(both(passing.values, complete), passing.refused), charge)
        whole = rounding.to_whole("round", numbers.multiply(amount.values, _CENTS))
        # So that the total fits too.
        limit = numbers.LARGEST_INTEGER // len(block.plan.program.charges)
        cents, too_large = rounding.integers_of(whole, block.size, limit)
        self._decline(either(amount.refused, too_large))
        block.forget(block.plan.last_used_in[charge.name])
        return cents

    def _note_lack(self, charge: st.Rule, lacking: Mask) -> None:
        """Notes that the charge is not evaluated, with the inputs that each of these rows lacks."""
        given = {each.name: self._block.given(each.name) for each in charge.needs}
        rows, codes = distinct(list(given.values()), self._block.size)
        texts = [
            not_evaluated(charge, [name for name, has in zip(given, flags, strict=True) if not has])
            for flags in zip(*(values_at(each, rows, None) for each in given.values()), strict=True)
        ]
        worded = Coded([(each.name, each.text.in_language(self._lang)) for each in texts], codes)
        self._notes.append(choose(lacking, Vector(worded), Vector("")).values)

    def _note(self, note: st.Note) -> None:
        """The text is written once for each different set of the values that it shows."""
        block, lang = self._block, self._lang
        condition = block.evaluate(note.condition)
        self._decline(condition.refused)
        if (applies := both(condition.values, negated(self._declined))) is False:
            return
        filling = {each.name: self._value(each.name) for each in note.message.values}
        self._decline(both(applies, any_of(each.refused for each in filling.values())))
        among = rows_of(applies, block.size)
        if not among.size:
            # In a recording, all of them may have turned out doubtful.
            return
        rows, codes = distinct([each.values for each in filling.values()], block.size, among)
        shown = {
            each.name: [
                format_value(x, each.type, lang)
                for x in values_at(filling[each.name].values, rows, each.type)
            ]
            for each in note.message.values
        }
        # Plain text and the names in braces alternate.
        parts = re.split(r"\{(\w+)\}", note.message.text.in_language(lang))
        texts = [
            "".join(shown[part][row] if at % 2 else part for at, part in enumerate(parts))
            for row in range(len(rows))
        ]
        all_codes = np.full(block.size, len(texts))
        all_codes[among] = codes
        self._notes.append(Coded([*((note.name, text) for text in texts), ""], all_codes))

    def _value(self, name: str) -> Vector:
        known = self._block.plan.known
        return Vector(constant(known[name])) if name in known else self._block.value(name)

    def _joined_notes(self) -> tuple[Coded | None, list[str | None]]:
        if not self._notes:
            return None, []
        if len(self._notes) == 1 and isinstance(only := self._notes[0], Coded):
            columns, codes = [only.values], only.codes
        else:
            rows, codes = distinct(self._notes, self._block.size)
            columns = [values_at(each, rows, None) for each in self._notes]
        combinations = [[note for note in each if note] for each in zip(*columns, strict=True)]
        texts = [join_notes(text for _, text in each) for each in combinations]
        return Coded(texts, codes), [join_notes(name for name, _ in each) for each in combinations]


def join_notes(texts: Iterable[str | None]) -> str | None:
    return BETWEEN_NOTES.join(filter(None, texts)) or None


def _faults_of_period(block: Block) -> Vector:
    """The rows that `check_period` refuses."""
    header, start, end = block.plan.program.header, block.written(START), block.written(END)
    faults = [
        start.refused,
        end.refused,
        comparing.compare("<", end.values, start.values),
        comparing.compare("<", start.values, constant(header.valid_from)),
        comparing.compare(">", end.values, constant(header.valid_to or date.max)),
    ]
    return Vector(any_of(faults))
