"""What a value can be, and its type."""

import enum
from datetime import date
from fractions import Fraction

import attrs

from sadzba.dsl.core.hours import Hours
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.units import Unit


class Plain(enum.Enum):
    FLAG = "flag"
    DATE = "date"
    TEXT = "text"
    SCHEDULE = "schedule"


_PLAIN_TYPES = {
    Plain.FLAG: tr("yes or no"),
    Plain.DATE: tr("a date"),
    Plain.TEXT: tr("a text"),
    Plain.SCHEDULE: tr("a schedule"),
}


@attrs.frozen
class Choice:
    words: tuple[str, ...]

    def __or__(self, other: "Choice") -> "Choice":
        return Choice(tuple(dict.fromkeys(self.words + other.words)))


# A quantity's type is its unit, and its value a Fraction in the base units.
Type = Unit | Choice | Plain
Value = Fraction | bool | str | date | Hours


@attrs.frozen
class Text:
    """A label or a message. `{name}` in a message stands for that name's value."""

    english: str
    slovak: str | None = None

    def in_language(self, lang: str) -> str:
        """In `en` or `sk`. The English stands in for a missing Slovak."""
        return self.slovak if lang == "sk" and self.slovak else self.english


# Words for people: from a decision's file, or from Sadzba's own catalogue.
Wording = Text | Message


def describe(type_: Type) -> str:
    if isinstance(type_, Unit):
        return str(type_) or tr("a plain number")
    if isinstance(type_, Choice):
        return tr("one of {words}", words=", ".join(type_.words))
    return _PLAIN_TYPES[type_]


def is_price(type_: Type | None) -> bool:
    """An amount in €, or in € for a unit of something."""
    return isinstance(type_, Unit) and ("€", 1) in type_.dimension


def compatible(one: Type, other: Type) -> bool:
    if isinstance(one, Unit) and isinstance(other, Unit):
        return one.measures(other)
    return one is other or (isinstance(one, Choice) and isinstance(other, Choice))
