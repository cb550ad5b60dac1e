"""Slovak numbers in words, in any case ending, and the names of months. The text is plain.

A scan reads ä as é, and a bad font gives b for š, so the patterns allow for both.
"""

import re
from collections.abc import Iterator

_MONTHS = (
    r"januar(?:a|i|om|u)?",
    r"februar(?:a|i|om|u)?",
    r"mar(?:ec|ca|ci|com|cu)",
    r"april(?:a|i|om|u)?",
    # `ma` and `maju` are forms of the verb "to have".
    r"maj(?:a|i|om)?",
    r"jun(?:a|i|om|u)?",
    r"jul(?:a|i|om|u)?",
    r"august(?:a|e|om|u)?",
    r"septemb(?:er|ra|ri|rom|ru)",
    r"oktob(?:er|ra|ri|rom|ru)",
    r"novemb(?:er|ra|ri|rom|ru)",
    r"decemb(?:er|ra|ri|rom|ru)",
)
MONTH_NAME = rf"(?:{'|'.join(_MONTHS)})\b"

_FIVE = r"p[ae]t['’]?"
_ONES = {
    1: r"jeden|jedn|prv",
    2: r"dvoj|dv|druh",
    3: r"troj|tret|tr",
    4: r"[sb]tyr|[sb]tvor|[sb]tvrt(?=[yaeou])",
    5: rf"{_FIVE}|piat",
    6: r"[sb]est['’]?|[sb]iest",
    7: r"sedem|siedm",
    8: r"osem|osm",
    9: r"dev[ae]t['’]?|deviat",
}
_TEENS = {
    10: r"desat|desiat",
    11: r"jedenast",
    12: r"dvanast",
    13: r"trinast",
    14: r"[sb]trnast",
    15: rf"{_FIVE}nast",
    16: r"[sb]estnast",
    17: r"sedemnast",
    18: r"osemnast",
    19: r"dev[ae]tnast",
}
_TENS = {
    20: r"dvadsi?at",
    30: r"tridsi?at",
    40: r"[sb]tyridsi?at",
    50: rf"{_FIVE}desiat",
    60: r"[sb]est['’]?desiat",
    70: r"sedemdesiat",
    80: r"osemdesiat",
    90: r"dev[ae]t['’]?desiat",
}
_HUNDREDS = {
    100: r"sto",
    200: r"dvesto",
    300: r"tristo",
    400: r"[sb]tyristo",
    500: rf"{_FIVE}sto",
    600: r"[sb]eststo",
    700: r"sedemsto",
    800: r"osemsto",
    900: r"dev[ae]tsto",
    1000: r"tisic",
}
_ENDING = r"(?:i?eho|i?emu|[iyo]ch|[iyo]mi|oma|[iyo]m|ej|ou|i[aeu]|[aeiouy])?"
# What a number can be the first part of, as in `trojmesačná`, `päťnásobok` and `dvakrát`.
_COMPOUND = r"(?=mesa|nasob|krat|faz|d[ne]|ro.n|hodin|percent|ty.d)"
_WORD = re.compile(
    rf"(?i)\b(?=[a-z]{{3}})({'|'.join(_HUNDREDS.values())})?"
    rf"(?:({'|'.join(_TENS.values())})['’]?(?:ich|eho|i)? ?)?"
    rf"({'|'.join([*_TEENS.values(), *_ONES.values()])})?(?<=[a-z'’])['’]?{_ENDING}(?:\b|{_COMPOUND})"
)
_VALUES = _ONES | _TEENS | _TENS | _HUNDREDS
# Ordinary words that are spelt as a number's stem, or as a stem with an ending.
_OTHER_WORDS = {"druh", "druhu", "druhy", "druhom", "druhoch", "prv"}


def month_number(name: str) -> int:
    """Of a word that MONTH_NAME matches."""
    return next(at for at, month in enumerate(_MONTHS, 1) if re.fullmatch(month, name.lower()))


def numbers_in_words(text: str) -> Iterator[tuple[int, int, int]]:
    """Each one's start, end and value."""
    for match in _WORD.finditer(text):
        stems = [stem.lower() for stem in match.groups() if stem]
        if stems and match[0].lower() not in _OTHER_WORDS:
            yield match.start(), match.end(), sum(map(_value_of, stems))


def _value_of(stem: str) -> int:
    # The ending lets a pattern that looks ahead match a stem alone.
    return next(value for value, pattern in _VALUES.items() if re.match(rf"(?:{pattern})y$", f"{stem}y"))
