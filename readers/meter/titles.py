"""What the words of an export say: a column's role, its unit, a multiplier, the kind of a profile."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from math import prod

import attrs

from sadzba.dsl.units import read_number, tidy
from sadzba.readers.meter.options import CAPACITIVE, ENERGY, EXPORT, REACTIVE

# Roles that only a known title gives: SSD's end stamp, ZSD's one column of values, the interval's minutes.
MEASURED_AT, PROFILE, MINUTES = "measured at", "profile", "minutes"
# Columns that are only checked against what the titles and the options say.
UNIT, ZONE, FACTOR = "unit", "time zone", "factor"
STAMPS = ("start", "end", MEASURED_AT, "time")

_FACTOR_WORD = (
    r"koef\w*|coef\w*|(?:vy|pre)?nasobit\w*|(?:vy|pre)nasobte|nasob[oe]k|nasobic|[ck]onstant\w*"
    r"|prevod\w*|multipli\w*|multiply|\w*faktor|factor|ratio|[mp]t[pn]|ctr?"
)
# Titles without their capitals, punctuation and unit.
_TITLES = {
    "start": r"start|(dátum a )?čas od|od|začiatok",
    "end": r"end|(dátum a )?čas do|do|koniec",
    MEASURED_AT: r"dátum a čas merania",
    "time": r"time|timestamp|date ?time|čas|dátum a čas",
    "date": r"date|dátum",
    "id": r"id|eic|eic kód",
    "status": r"status|stav|kvalita|quality",
    UNIT: r"unit|jednotka",
    ZONE: r"time ?zone|tz|časová zóna",
    MINUTES: r"perióda( min)?",
    PROFILE: r"hodnota profilu",
    ENERGY: r"energy|(1 (5|29) 0 )?činný odber|1 (5|29) 0",
    EXPORT: r"export|(2 (5|29) 0 )?činná dodávka|2 (5|29) 0",
    REACTIVE: r"reactive|(3 (5|29) 0 )?jalový odber|3 (5|29) 0",
    CAPACITIVE: r"capacitive|(4 (5|29) 0 )?jalová dodávka|4 (5|29) 0",
}
_UNIT = re.compile(r"(?:^| )(?:v |in )?((?:[km] ?)?(?:w|var)h?)$")
_ACCENTED = re.compile(r"[^\x00-\x7f]")
_IN_UTC = re.compile(r" (utc|gmt)$")
_QUALITY = re.compile(r" (kvalita|quality|status)$")
_SLOVAK_ZONE = re.compile("|(europe )?(bratislava|prague)|ces?t( cest)?|l?sec|selc|local")
_TOTAL = re.compile(r"(spolu|celk|sucet|suma?|total|max|min|priemer|average)")
_REGISTER = re.compile(r"\b(stav|regist|odpocet|odecet|index|counter|[ck]umul|zahlerstand|[1-8] 8 \d\b)")
_WITH_LOSSES = re.compile(
    r"\b(so|se?|vratane|vr|vcetne|vc|with|incl\w*|plus|mit) (\w+ )?(trafo)?([sz]trat|loss|verlust)"
    r"|\bloss(es)? (adjusted|compensated|included)"
)

_OF_REACTIVE = "jalov|indukt|kapacitn|reactive|capacitive"
_OF_DELIVERY = "dodáv|dodan|odovzd|kapacitn|výrob|vyroben|export|prebyt|spätn|capacitive|leading"
_OF_DRAW = "činn|odber|spotreb|výkon|energi|profil"
_MINUS = re.compile(r"\b[APQ][-−](?!\w)|(?<!\w)[-−][APQ]\b")

_LONGEST_TITLE = 200
_NUMBER = r"\d+(?: \d{3}\b)*(?:[.,]\d+)?"
_RATIO = re.compile(rf"(?:[x×] ?)?({_NUMBER}) ?(k?[av]\b)?(?: ?[/:] ?({_NUMBER}) ?(k?[av]\b)?)?(?![.-]?\d)")
_NAMED_FACTOR = re.compile(rf"\b(?:{_FACTOR_WORD}|[ui](?= ?=))\b[^\d]{{0,40}}")
_FACTOR_TITLE = re.compile(rf"([a-z]+ )?({_FACTOR_WORD})( [a-z]+){{0,3}}")
# Such factors describe the load or the meter, and do not scale the values.
_OTHER_FACTOR = re.compile(
    r"power f|ucin+ik|leistungsf|load f|emis|co2|loss|[sz]trat|\bimp\b|zdiel|\bcos|\bcen[ay]"
)
# One of the two transformers, whose ratios multiply.
_OF_ONE_TRANSFORMER = re.compile(r"\b([ui]|[mp]t[pn]|[cv]tr?|napat\w*|napet\w*|pro?ud\w*|current|voltage)\b")
_FACTOR_IN_TITLE = re.compile(
    rf"(?:(?<![a-z\d])(?<!\d )[x×*]|(?<=[wh])[×*]|\b(?:{_FACTOR_WORD})\b[ :=]*)"
    rf" ?({_NUMBER}(?: ?/ ?{_NUMBER})?)"
)


def _lowered(text: str) -> str:
    return _unaccented(tidy(text[:_LONGEST_TITLE])).casefold()


def _unaccented(text: str) -> str:
    return "".join(x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))


def fold(text: str) -> str:
    """Without capitals, accents and punctuation."""
    return re.sub(r"[\W_]+", " ", _lowered(text)).strip()


def _pattern_for(text: str, slovak: str) -> str:
    """Saved in a code page that lacks it, or read in the wrong one, `č` becomes `?` or other letters."""
    return _unaccented(slovak) if text.isascii() and "?" not in text else _ACCENTED.sub(".{0,2}", slovak)


def without_factor(title: str) -> str:
    """A title folded, and without a multiplier such as `× 40`."""
    return fold(_FACTOR_IN_TITLE.sub("", _lowered(title)))


def known_role(title: str) -> str | None:
    # The files of a folder repeat their titles.
    return _role_kept(title) if len(title) <= _LONGEST_TITLE else _role(title)


def _role(title: str) -> str | None:
    folded = without_factor(title)
    bare = _IN_UTC.sub("", _QUALITY.sub("", _UNIT.sub("", folded)))
    for role, pattern in _TITLES.items():
        if re.fullmatch(_pattern_for(title, pattern), bare):
            return f"{role} status" if _QUALITY.search(folded) else role
    is_factor = _FACTOR_TITLE.fullmatch(folded) and not _OTHER_FACTOR.search(folded)
    return FACTOR if is_factor else None


_role_kept = lru_cache(maxsize=1024)(_role)


def unit_in(text: str) -> str | None:
    """The unit with which a title or a cell ends, in lower case: `kwh`, `kvar`."""
    match = _UNIT.search(without_factor(text))
    return match[1].replace(" ", "") if match else None


def says_utc(title: str) -> bool:
    return bool(_IN_UTC.search(fold(title)))


def is_foreign_zone(cell: str) -> bool:
    return not _SLOVAK_ZONE.fullmatch(fold(cell))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.match(fold(cell)))


def names_factor(cell: str) -> bool:
    text = _lowered(cell)
    return bool(re.search(rf"\b({_FACTOR_WORD})\b", text)) and not _OTHER_FACTOR.search(text)


def says_register(title: str) -> bool:
    return bool(_REGISTER.search(fold(title)))


def says_with_losses(text: str) -> bool:
    return bool(_WITH_LOSSES.search(fold(text.replace("+", " plus "))))


def profile_channel(kind: str) -> str | None:
    """What a profile holds, by words such as those of ZSD's `Typ profilu`. None if they do not tell."""

    def says(words: str) -> bool:
        return bool(re.search(rf"\b({_pattern_for(kind, words)})", fold(kind)))

    delivered = says(_OF_DELIVERY) or bool(_MINUS.search(kind))
    if says(_OF_REACTIVE):
        return CAPACITIVE if delivered else REACTIVE
    if delivered:
        return EXPORT
    return ENERGY if says(_OF_DRAW) else None


@attrs.frozen
class Factor:
    """A multiplier that a file states, and the words in which it does."""

    words: str
    value: Fraction


def read_factor(text: str) -> Fraction | None:
    """The number with which a text begins: `40`, or a transformer's `200/5 A` or `22 kV/100 V`."""
    match = _RATIO.match(_lowered(text))
    if match:
        primary, primary_unit, secondary, secondary_unit = match.groups()
        with suppress(ValueError, ZeroDivisionError):
            ratio = read_number(primary) / read_number(secondary or "1")
            in_thousands = secondary_unit and primary_unit == f"k{secondary_unit}"
            return (ratio * 1000 if in_thousands else ratio) or None
    return None


def factors_in_title(title: str) -> Iterator[Factor]:
    for match in _FACTOR_IN_TITLE.finditer(_lowered(title)):
        if value := read_factor(match[1]):
            yield Factor(title, value)


def factors_in_lines(rows: Sequence[Sequence[str]]) -> Iterator[Factor]:
    """Of lines around the data. A number follows its label in the same cell, in the next one, or below."""
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for at, cell in enumerate(row):
            text = _lowered(cell) if names_factor(cell) else ""
            for label in _NAMED_FACTOR.finditer(text):
                rest = text[label.end() :]
                beside = [each for each in row[at + 1 :] if each.strip()][:1]
                for number in [rest] if rest else [*beside, *below[at : at + 1]]:
                    if (value := read_factor(number)) and not _OTHER_FACTOR.search(_lowered(number)):
                        yield Factor(cell.strip() if rest else f"{cell.strip()} {number.strip()}", value)
                        break


def whole_factor(factors: Sequence[Factor]) -> Fraction:
    """The ratios of the two transformers multiply, unless the file gives their product too."""
    totals = {each.value for each in factors if not _OF_ONE_TRANSFORMER.search(fold(each.words))} - {1}
    return prod(totals or [each.value for each in dict.fromkeys(factors)], start=Fraction(1))
