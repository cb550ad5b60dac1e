"""The small grammar of both languages: capitals, lists, brackets and figures."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from sadzba.dsl.core.hours import Hours
from sadzba.dsl.core.types import Text, Type, Value
from sadzba.dsl.messages import Message, in_language, joined, tr
from sadzba.dsl.units import DAY, EURO, MONTH, Unit
from sadzba.dsl.writing.formatting import (
    MONTH_NAMES,
    Month,
    decimal_places,
    format_decimal,
    format_unit,
    format_value,
    to_decimal,
)

# A symbol such as `tg φ` keeps its small letter.
_SYMBOL = re.compile(r"\w+ [α-ω]")
# A number with no more decimals is shown whole. Any other is cut to so many digits, and two decimals.
EXACT_DECIMALS = 8
_EXACT_DECIMALS_OF_MONEY = 4
_DIGITS = 6


@attrs.frozen
class Sentence:
    """One sentence, and the clause that it rests on.

    `text` is in English, and gives Slovak by `text.in_language("sk")`.
    """

    text: Message
    cite: str | None = None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The `text` in `en` or `sk`, and the `cite`."""
        return {"text": self.text.in_language(lang), "cite": self.cite}


def sentence(text: object, cite: str | None = None) -> Sentence:
    """The text with a capital and a full stop."""
    return Sentence(together(_Stopped(capitalised(text))), cite)


def together(*parts: object) -> Message:
    return joined("", parts)


def flattened(text: Message) -> Message:
    """The same words without their parts, so that a long formula does not nest ever deeper."""
    return together(Text(text.english, text.slovak))


def bracketed(text: object) -> Message:
    return together("(", text, ")")


def capitalised(text: object) -> Message:
    return together(_Capitalised(text))


def within_a_sentence(label: object) -> Message:
    """A label without the capital that it has on its own. An abbreviation such as `MRK` stays as it is."""
    return together(_Lowered(label))


def genitive(label: object) -> Message:
    """A label after "of". Slovak cannot decline it, so it quotes it, unless it is an abbreviation."""
    return together(_Genitive(label))


def all_of(parts: Iterable[object]) -> Message:
    """The parts with commas between them, and "and" before the last."""
    *others, last = parts
    if not others:
        return together(last)
    return tr("{others} and {last}", others=joined(", ", others), last=last)


def any_of(parts: Iterable[object]) -> Message:
    """The parts with commas between them, and "or" before the last."""
    *others, last = parts
    if not others:
        return together(last)
    return tr("{one} or {other}", one=joined(", ", others), other=last)


def figure(value: Value, type_: Type | None) -> Message:
    """A value to be read within a sentence. A long one is cut short, and ends in an ellipsis."""
    return together(_Figure(value, type_))


def decimals_typed(number: str) -> int:
    decimals = re.search(r"[.,](\d+)$", number)
    return len(decimals[1]) if decimals else 0


def with_decimals(number: Fraction, least: int) -> Message:
    """The exact number, filled up with zeros to so many decimals."""
    exact = to_decimal(number)
    if -int(exact.as_tuple().exponent) < least:
        exact = Decimal(f"{exact:.{least}f}")
    return together(Text(format_decimal(exact, "en"), format_decimal(exact, "sk")))


def unit_in_words(unit: Unit) -> Message:
    return together(Text(format_unit(unit, "en"), format_unit(unit, "sk")))


def is_duration(type_: Type | None) -> bool:
    return isinstance(type_, Unit) and (type_.measures(MONTH) or type_.measures(DAY))


class _Capitalised(NamedTuple):
    text: object

    def in_language(self, lang: str) -> str:
        text = in_language(self.text, lang)
        return text if _SYMBOL.match(text) else text[:1].upper() + text[1:]


class _Lowered(NamedTuple):
    text: object

    def in_language(self, lang: str) -> str:
        text = in_language(self.text, lang)
        first_word = text.partition(" ")[0]
        if first_word[1:].islower() or (len(first_word) == 1 and text != first_word):
            return text[0].lower() + text[1:]
        return text


class _Stopped(NamedTuple):
    text: object

    def in_language(self, lang: str) -> str:
        text = in_language(self.text, lang)
        return text if text.endswith((".", "?", "!", "…")) else f"{text}."


class _Genitive(NamedTuple):
    label: object

    def in_language(self, lang: str) -> str:
        label = in_language(self.label, lang)
        if lang == "en" or label.isupper() or label.startswith("`"):
            return label
        return tr("of “{label}”", label=label).in_language(lang)


class _Figure(NamedTuple):
    value: Value
    type: Type | None

    def in_language(self, lang: str) -> str:
        value, unit = self.value, self.type
        if isinstance(value, Hours):
            return _schedule(str(value), lang)
        if not (isinstance(value, Fraction) and isinstance(unit, Unit)) or is_duration(unit):
            return format_value(value, unit, lang)
        is_money = unit.measures(EURO) or (unit * MONTH).measures(EURO)
        return f"{_number(value / unit.scale, is_money, lang)} {format_unit(unit, lang)}".rstrip()


def _schedule(hours: str, lang: str) -> str:
    """As a file spells it, with each word in the reader's language."""
    days = tr("Mon Tue Wed Thu Fri Sat Sun")
    words = dict(zip(days.split(), days.in_language(lang).split(), strict=True))
    words |= {name: Month(number).in_language(lang) for number, name in enumerate(MONTH_NAMES, 1)}
    phrases = (tr("working days"), tr("except days of rest"), tr("days of rest"), tr("outside"))
    words |= {str(each): each.in_language(lang) for each in phrases}
    words[" to "] = tr("{first} to {last}", first="", last="").in_language(lang)
    return re.sub("|".join(words), lambda found: words[found[0]], hours)


def _number(number: Fraction, is_money: bool, lang: str) -> str:
    places = decimal_places(number)
    if places is not None and places <= (_EXACT_DECIMALS_OF_MONEY if is_money else EXACT_DECIMALS):
        exact = to_decimal(number)
        return format_decimal(Decimal(f"{exact:.2f}") if is_money and places < 2 else exact, lang)
    shown = 2
    while abs(number) * 10**shown < 10 ** (_DIGITS - 1):
        shown += 1
    if places is not None and places <= shown:
        return format_decimal(to_decimal(number), lang)
    return format_decimal(Decimal(f"{int(number * 10**shown)}e-{shown}"), lang) + "…"
