"""Units as a decision prints them: `€/kW/mesiac`, `€ mesačne`, `po sebe nasledujúcich mesiacov`."""

import re

from sadzba.dsl.units import Unit, read_unit

_SYMBOL = r"(?i:[kmg](?:var\.?h|var|va|wh|w|v))\b"
_WORDS = {
    "month": r"mesiac\w*|mesa\S\S?n\w*|mes\b\.?",
    "year": r"rok\w*|ro\Sn\w*",
    "day": r"dni\w*|dn[aeuo]\w*|den\b|denne|diov\w*",
    "h": r"hodin\w*|hod\b\.?",
    "A": r"amper(?:[aeyu]|ov|och)?\b",
    "%": r"percent\w*",
}
_WORD = f"(?i:{'|'.join(_WORDS.values())})"
_PER = rf"{_SYMBOL}|A\b|{_WORD}"
# A price for a site, or for each 10 W, is an amount: the rule multiplies it by a count.
_PER_COUNT = r"10 ?W\b|OM\b|(?i:odbern\w+\s+miest\w+|odb\. ?miest\w+)"
PRICE_UNIT = re.compile(
    rf"(?:(?<![A-Za-z])€(?![a-jln-z])|\b(?:EUR|[Ee]ur[aoy]?)\b|(?<=\d)(?:EUR|eur)\b)"
    rf"(?:\s{{0,4}}(?:/|\bza\s+(?:ka.d\w+\s+|jed\w+\s+|1 ?)?)\s{{0,4}}(?:{_PER_COUNT}|{_PER})"
    rf"| ?{_SYMBOL}|\s{{1,4}}(?:mesa\S\S?ne|ro\Sne|denne)\b){{0,5}}"
)
_DIVISOR = re.compile(rf"{_PER_COUNT}|(?<![A-Za-z])({_PER})")
# Words between a number and its unit, as in "troch po sebe nasledujúcich kalendárnych mesiacov".
_BETWEEN = r"(?:\s{0,6}(?:po\s+sebe|nasledujuc\w+|iduc\w+|kalend\w+|pracovn\w+|cel\w+|alebo\s+viacerych))"
_OTHER_UNIT = re.compile(
    rf"(?:\.|-t[ieoy]\w{{0,3}}|-)?{_BETWEEN}{{0,4}}\s{{0,6}}(%|{_SYMBOL}|[AWV]\b|h\b|{_WORD})"
)


def price_unit(written: str) -> Unit:
    """Of a text that PRICE_UNIT matches."""
    divisors = [_symbol(match[1]) for match in _DIVISOR.finditer(written) if match[1]]
    return read_unit("/".join(["€", *dict.fromkeys(divisors)]))


def unit_after(text: str, offset: int) -> tuple[Unit, int] | None:
    """The unit, other than a price's, of a number that ends at the offset; and where that unit ends."""
    match = _OTHER_UNIT.match(text, offset)
    # Before a word, a capital V is the preposition that starts a sentence.
    if not match or (match[1] in "AV" and "\n" in match[0]) or "\t" in match[0]:
        return None
    return read_unit(_symbol(match[1])), match.end()


def _symbol(written: str) -> str:
    for symbol, pattern in _WORDS.items():
        if re.fullmatch(pattern, written.lower()):
            return symbol
    return written.replace(".", "")
