"""Puts causes into sentences, in the decision's own labels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text, Wording
from sadzba.dsl.messages import Message, joined, tr, tr_count
from sadzba.dsl.writing.formatting import Shown, format_money, from_cents, plain_number
from sadzba.dsl.writing.words.sentences import all_of, any_of, capitalised, together
from sadzba.dsl.writing.words.terms import Terms
from sadzba.interpreter.columns.frames import TOTAL
from sadzba.reconciling import result as kinds
from sadzba.reconciling.alternatives import OtherRules
from sadzba.reconciling.amounts import line_labels
from sadzba.reconciling.figures import Solved
from sadzba.reconciling.invoices import Invoices
from sadzba.reconciling.result import Cause
from sadzba.reconciling.rules import Rules


class Finding(NamedTuple):
    """All that is known of one difference. `title` is shared by the invoices that a summary groups."""

    kind: str
    title: Message
    text: Message
    causes: tuple[Cause, ...]


class Money(NamedTuple):
    cents: float
    with_sign: bool = False

    def in_language(self, lang: str) -> str:
        text = format_money(from_cents(int(self.cents)), lang)
        return f"+{text}" if self.with_sign and self.cents > 0 else text


class Wordings:
    def __init__(self, rules: Rules, invoices: Invoices) -> None:
        self._rules, self._invoices = rules, invoices
        self._terms = {program: Terms(program) for program in rules.programs}
        self._lines = line_labels([*rules.programs, *(each.engine.program for each in rules.load_others())])
        self._labels: dict[str, Message] = {}

    def line(self, name: str) -> Wording:
        return tr("Total") if name == TOTAL else self._lines.get(name, Text(name))

    def reading(self, change: Mapping[str, str]) -> Cause:
        choices = [
            tr("“{label}” ({name}={word})", label=self._word(name, word), name=name, word=word)
            for name, word in change.items()
        ]
        title = tr_count(
            "the reading {choices}", "the readings {choices}", len(change), choices=all_of(choices)
        )
        text = tr("the reading {choice} would give this amount", choice=choices[0])
        if len(change) > 1:
            text = tr("the readings {choices} would together give this amount", choices=all_of(choices))
        return Cause(kinds.READING, tuple(change), title, text, tuple(change.values()))

    def other_rules(self, other: OtherRules, within: str | None = None) -> Cause:
        """An add-on's amount may stand `within` a line of the decision."""
        if other.kind == kinds.VERSION:
            title = tr("the prices of {number}", number=other.name)
            text = tr("the prices of {number} would give this amount", number=other.name)
            return Cause(other.kind, (other.name,), title, text)
        parts = {"name": other.name, "lines": joined(", ", map(self.line, other.lines))}
        if other.kind == kinds.ADDON_LEFT_OUT:
            text = tr("the add-on {name} ({lines}) is left out", **parts)
        elif within:
            text = tr(
                "the add-on {name} ({lines}) is applied, within the line “{line}”",
                line=self.line(within),
                **parts,
            )
        else:
            text = tr("the add-on {name} ({lines}) is applied", **parts)
        return Cause(other.kind, (other.name,), text, text)

    def rounding(self, tolerance: int) -> Cause:
        text = tr("rounding, within {tolerance} a line", tolerance=Money(tolerance))
        return Cause(kinds.ROUNDING, (), tr("rounding"), text)

    def lines(self, row: int, missing: Iterable[int], extra: Iterable[int]) -> Cause:
        """The lines are given by their columns."""
        columns, names, titles, texts = self._invoices.columns, [], [], []
        for at in missing:
            line, amount = self.line(columns[at]), Money(self._invoices.billed[row, at])
            names.append(columns[at])
            titles.append(tr("the line “{line}” is missing", line=line))
            texts.append(tr("the line “{line}” ({amount}) is missing", line=line, amount=amount))
        kind = kinds.MISSING_LINE if names else kinds.EXTRA_LINE
        for at in extra:
            line, amount = self.line(columns[at]), Money(self._invoices.invoiced[row, at])
            names.append(columns[at])
            titles.append(tr("the line “{line}” is extra", line=line))
            texts.append(tr("the line “{line}” ({amount}) is extra", line=line, amount=amount))
        return Cause(kind, tuple(names), all_of(titles), all_of(texts))

    def merged_line(self, line: str, within: str) -> Cause:
        text = tr(
            "the line “{line}” is invoiced within “{other}”", line=self.line(line), other=self.line(within)
        )
        return Cause(kinds.MERGED_LINE, (line, within), text, text)

    def choice(self, name: str, word: str, given: str) -> Cause:
        label = self._label(name)
        text = _instead(label, self._word(name, word), self._word(name, given))
        return Cause(kinds.CHOICE, (name,), _different(label), text, (word,))

    def finding(self, row: int, found: Sequence[Cause], solved: Sequence[Solved]) -> Finding:
        """A figure can be fitted to any total, so where no line differs it is only a hint."""
        if found or (solved and self._invoices.differs[row, :-1].any()):
            return _with_causes(found, [self._figure(each) for each in solved])
        unknown = tr("the cause is unknown")
        if not solved:
            text = tr("the cause is unknown; the differences are: {lines}", lines=self._differences(row))
            return Finding(kinds.UNKNOWN, unknown, capitalised(text), ())
        shown = [each for each in solved if each.is_round] or solved
        hints = tuple(attrs.evolve(self._figure(each), kind=kinds.FITTED) for each in shown)
        figures = joined("; ", (each.text for each in hints))
        if not solved[0].is_round:
            text = tr(
                "the cause is unknown, and the lines would tell more than the total; for example, {figures}",
                figures=figures,
            )
            return Finding(kinds.UNKNOWN, unknown, capitalised(text), hints)
        text = tr("{figures}; the total alone cannot confirm that", figures=figures)
        return Finding(kinds.FITTED, tr("not confirmed: a figure fits the total"), capitalised(text), hints)

    def _differences(self, row: int) -> Message:
        invoices = self._invoices
        places = np.flatnonzero(invoices.differs[row]).tolist()
        gaps = invoices.invoiced[row] - invoices.billed[row]
        return joined(
            "; ", (together(self.line(invoices.columns[at]), " ", Money(gaps[at], True)) for at in places)
        )

    def _figure(self, solved: Solved) -> Cause:
        label, value = self._label(solved.name), Shown(solved.value, solved.unit)
        if solved.given is None:
            text = tr("{label} {value} for the whole period would give this amount", label=label, value=value)
        else:
            text = _instead(label, value, Shown(solved.given, solved.unit))
        return Cause(
            kinds.RATE if solved.is_rate else kinds.QUANTITY,
            (solved.name,),
            _different(label),
            text,
            (plain_number(solved.value / solved.unit.scale),),
            str(solved.unit),
        )

    def _label(self, name: str) -> Message:
        if name not in self._labels:
            owner = self._rules.rate(name).owner if name in self._rules.rates else None
            stated = (terms.stated_label(owner or name) for terms in self._terms.values())
            label = next(filter(None, stated), None) or together(self.line(owner or name))
            self._labels[name] = tr("rate in “{owner}”", owner=label) if owner else label
        return self._labels[name]

    def _word(self, name: str, word: str) -> Message:
        program = next(filter(lambda each: _declares(each, name), self._terms), self._rules.programs[0])
        label = self._terms[program].choice(name, word)
        return together(word) if label.startswith("`") else label


def _declares(program: Program, name: str) -> bool:
    return name in program.inputs or name in program.readings


def _different(label: Message) -> Message:
    return tr("a different {label}", label=label)


def _instead(label: Message, value: object, given: object) -> Message:
    return tr(
        "{label} {value} instead of {given} would give this amount", label=label, value=value, given=given
    )


def _with_causes(found: Sequence[Cause], figures: Sequence[Cause]) -> Finding:
    """A figure that only restates another cause, such as an extra line, does not decide the kind."""
    causes, deciding = (*found, *figures), found or figures
    kind, *other_kinds = {each.kind for each in deciding}
    title = any_of(dict.fromkeys(each.title for each in sorted(deciding, key=lambda x: (x.kind, x.names))))
    text = causes[0].text
    if len(causes) > 1:
        numbered = (together(f"({number}) ", each.text) for number, each in enumerate(causes, 1))
        text = tr("more than one cause fits: {causes}", causes=joined("; ", numbered))
    return Finding(kinds.SEVERAL if other_kinds else kind, title, capitalised(text), causes)
