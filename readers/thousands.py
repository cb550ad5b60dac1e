"""The one rule for a comma or a point that could be the decimal sign or part thousands, as in `290,125`.

Such a number is never read as thousands. The other numbers of its document decide whether it is read as a
decimal, read so with a note, or refused. The patterns serve both Python and Polars.
"""

import re
from collections.abc import Iterable
from enum import Enum

import attrs

from sadzba.dsl.errors import ContextError, Message, quoted, tr

AMBIGUOUS_NUMBER = "ambiguous_number"
SIGNS = ",."
_OTHER = {",": ".", ".": ","}
_START, _END = r"^\s*[+-]?", "(?:[^0-9.,]|$)"
_FIRST_GROUP = "[1-9][0-9]{0,2}"

# By sign: a number that could be read either way, one in which the sign can only be the decimal one, and
# one in which it can only part thousands.
DOUBTFUL = {sign: rf"{_START}({_FIRST_GROUP}[{sign}][0-9]{{3}}){_END}" for sign in SIGNS}
AS_DECIMAL = {
    sign: rf"{_START}(?:(?:0?|[0-9]{{4,}}|[0-9][0-9\s'’{_OTHER[sign]}]*[\s'’{_OTHER[sign]}][0-9]{{3}})"
    rf"[{sign}][0-9]|[0-9]+[{sign}](?:[0-9][0-9]?|[0-9]{{4,}}){_END})"
    for sign in SIGNS
}
AS_THOUSANDS = {sign: rf"{_START}{_FIRST_GROUP}[{sign}][0-9]{{3}}[.,][0-9]" for sign in SIGNS}
_MATCH_DOUBTFUL = re.compile(rf"{_START}({_FIRST_GROUP}([.,])[0-9]{{3}}){_END}").match
# A longer text is refused as a number, so it shows nothing.
_LONGEST_NUMBER = 200


class Verdict(Enum):
    READ = "read"
    NOTED = "noted"
    REFUSED = "refused"


class Judged(str):
    """A cell whose sign was judged with its whole table, and is not judged again within its own row."""


@attrs.define
class Evidence:
    """What the numbers of one document show of each sign.

    `delimiter` is that of a CSV file. `strict` is for the sites in a CSV file or a sheet, where a
    spreadsheet may well have written thousands.
    """

    delimiter: str | None = None
    strict: bool = False
    decimal: set[str] = attrs.Factory(set)
    thousands: set[str] = attrs.Factory(set)

    def verdict(self, sign: str) -> Verdict:
        """For a doubtful number with this sign."""
        if sign in self.thousands:
            return Verdict.REFUSED
        if sign in self.decimal:
            return Verdict.READ
        is_usual = sign == ("," if self.delimiter == ";" else ".")
        if _OTHER[sign] in self.decimal:
            has_no_usual_sign = self.strict and self.delimiter not in (",", ";")
            return Verdict.NOTED if is_usual and not has_no_usual_sign else Verdict.REFUSED
        if is_usual or _OTHER[sign] in self.thousands:
            return Verdict.READ
        return Verdict.REFUSED if self.strict and sign == self.delimiter else Verdict.NOTED


def doubtful_number(cell: object) -> str | None:
    """The `290,125` of `290,125 kWh`, or None for a cell that can be read in one way only."""
    match = _MATCH_DOUBTFUL(cell) if isinstance(cell, str) and not isinstance(cell, Judged) else None
    return match[1] if match else None


def unsettled(cells: Iterable[object]) -> dict[str, Verdict]:
    """The doubtful numbers among the quantities of one context that are noted or refused."""
    texts = [cell for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST_NUMBER]
    numbers = [number for text in texts if (number := doubtful_number(text))]
    if not numbers:
        return {}
    evidence = Evidence()
    for signs, patterns in ((evidence.decimal, AS_DECIMAL), (evidence.thousands, AS_THOUSANDS)):
        signs.update(sign for sign in SIGNS if any(re.match(patterns[sign], text) for text in texts))
    verdicts = {number: evidence.verdict(number[-4]) for number in numbers}
    return {number: verdict for number, verdict in verdicts.items() if verdict is not Verdict.READ}


def ambiguous_error(name: str, number: str) -> ContextError:
    message = tr(
        "{name}: `{number}` could be in thousands or have three decimals; "
        "write it as {whole} or as {number}0",
        name=quoted(name),
        number=number,
        whole=number[:-4] + number[-3:],
    )
    return ContextError(message, name, code="ambiguous_input")


def ambiguous_note(name: str, number: str) -> Message:
    return tr(
        "{name}: `{number}` was read as a number with three decimals; if it is in thousands, write {whole}",
        name=quoted(name),
        number=number,
        whole=number[:-4] + number[-3:],
    )
