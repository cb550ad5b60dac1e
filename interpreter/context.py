"""A customer's data as typed, to the exact values of a decision's inputs."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from sadzba.dsl.core.hours import read_hours
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.statements import Input
from sadzba.dsl.core.types import Choice, Plain, Value, describe
from sadzba.dsl.errors import ContextError, nearest, printable, quoted
from sadzba.dsl.units import MAX_DIGITS, RATIO, Unit, read_number, read_unit, split_quantity, tidy
from sadzba.dsl.writing.formatting import format_quantity
from sadzba.readers.cells import HISTORY as HISTORY
from sadzba.readers.cells import MONTHS as MONTHS
from sadzba.readers.cells import fold_name as fold_name
from sadzba.readers.cells import given_twice as given_twice
from sadzba.readers.cells import is_blank as is_blank
from sadzba.readers.cells import read_date, read_flag

REQUEST, MONTH = "request", "month"
MAX_KEYS = 1000
MAX_ENTRIES = 600
MAX_TEXT = 1000
# For an input that declares no `at most` of its own.
LARGEST = 10**15
_ERRORS_SHOWN = 10
_SLOVAK_FORMS = {
    Plain.FLAG: "áno alebo nie",
    Plain.DATE: "deň bez času, napríklad 1. 3. 2023",
    Plain.SCHEDULE: "celé štvrťhodiny, napríklad Po-Pi 08:00-10:00",
    Plain.TEXT: f"jeden text, najviac {MAX_TEXT} znakov",
}


def fold_keys(context: Any, what: str = "a context") -> dict[str, Any]:
    """The mapping with its names in one spelling."""
    if not isinstance(context, Mapping):
        raise ContextError(f'{what} must be names with their values, such as {{"tariff": …}}')
    if len(context) > MAX_KEYS:
        raise ContextError(f"{what} has more than {MAX_KEYS} names; check that it is the right data")
    folded: dict[str, Any] = {}
    for key, raw in context.items():
        if (name := fold_name(key)) in folded:
            raise given_twice(name)
        folded[name] = raw
    return folded


def entries_of(raw: Any, name: str) -> Sequence[Any]:
    if isinstance(raw, str | bytes) or not isinstance(raw, Sequence):
        raise ContextError(
            f"`{name}` must be a list of entries, oldest first; in TOML, write [[{name}]]", name
        )
    if not raw:
        raise ContextError(f"`{name}` is empty; give at least one entry, or leave it out", name)
    if len(raw) > MAX_ENTRIES:
        raise ContextError(f"`{name}` has more than {MAX_ENTRIES} entries; leave out the oldest", name)
    return raw


def read_inputs(program: Program, context: Any) -> dict[str, Value]:
    """Refuses with every input that is at fault. A blank value is an absent one."""
    declared = {name.casefold(): each for name, each in program.inputs.items()}
    inputs: dict[str, Value] = {}
    errors: list[ContextError] = []
    for name, raw in fold_keys(context).items():
        try:
            if name not in declared and not (name == REQUEST and is_blank(raw)):
                raise unknown_input(program, name)
            if not is_blank(raw):
                inputs[declared[name].name] = read_value(declared[name], raw)
        except ContextError as error:
            errors.append(error)
            if len(errors) == _ERRORS_SHOWN:
                break
    if errors:
        english, slovak = ("\n".join(each.text(lang) for each in errors) for lang in ("en", "sk"))
        raise ContextError(english, errors[0].input, slovak=slovak)
    return inputs


def unknown_input(program: Program, name: str) -> ContextError:
    slovak = f"{quoted(name)} nie je známy vstup"
    if name in program.readings:
        fix = f"it is a reading: choose it with --reading {name}=…, or the argument `readings`"
    elif name in (HISTORY, REQUEST, MONTHS, MONTH):
        fix = "it has no place here; a `request` is for `sadzba change`, and `month` for an entry of `months`"
    elif guess := nearest(name, [*program.inputs, HISTORY, REQUEST, MONTHS]):
        fix, slovak = f"did you mean `{guess}`?", f"{slovak}; mysleli ste `{guess}`?"
    else:
        fix = f"`sadzba show {program.header.number} --tariff …` lists the inputs"
    return ContextError(f"{quoted(name)} is not an input; {fix}", printable(name[:60]), slovak=slovak)


def read_value(declared: Input, raw: Any) -> Value:
    try:
        return _read(declared, raw)
    except ValueError as error:
        name, shown = declared.name, quoted(_text(raw, strict=False))
        slovak = f"`{name}`: hodnotu {shown} nemožno použiť; zadajte {_slovak_form(declared)}"
        raise ContextError(f"`{name}`: {shown} {error}", name, slovak=slovak) from None


def _slovak_form(declared: Input) -> str:
    type_ = declared.type
    if isinstance(type_, Unit):
        limit = format_quantity(largest(declared, type_), type_, "sk")
        return f"číslo od 0 do {limit}, napríklad 431,2"
    return f"jednu z možností {', '.join(type_.words)}" if isinstance(type_, Choice) else _SLOVAK_FORMS[type_]


def _read(declared: Input, raw: Any) -> Value:
    type_ = declared.type
    if isinstance(type_, Unit):
        return _read_quantity(declared, type_, raw)
    if isinstance(type_, Choice):
        return read_word(type_, raw)
    if type_ is Plain.DATE and isinstance(raw, date):
        if isinstance(raw, datetime) and raw.time() != time():
            raise ValueError("has a time of day; give the date alone")
        return raw.date() if isinstance(raw, datetime) else raw
    text = _text(raw)
    match type_:
        case Plain.FLAG:
            return read_flag(text)
        case Plain.DATE:
            return read_date(text)
        case Plain.SCHEDULE:
            return read_hours(text)
    return text


def _text(raw: Any, strict: bool = True) -> str:
    """What was written. A float gives its shortest decimals, which are the ones typed."""
    if isinstance(raw, Real) and not isinstance(raw, float | bool) and abs(raw) > 10**MAX_DIGITS:
        text, cause = "…", f"has more than {MAX_DIGITS} digits"
    elif isinstance(raw, str | Real | Decimal | date):
        text = str(raw)
        cause = f"is longer than {MAX_TEXT} characters" if len(text) > MAX_TEXT else ""
        if re.search("[\ud800-\udfff]", text):
            cause = "has a broken character; type it again"
    else:
        text, cause = type(raw).__name__, "is not a single value; give one number, word or date"
    if cause and strict:
        raise ValueError(cause)
    return text


def _read_quantity(declared: Input, unit: Unit, raw: Any) -> Fraction:
    number, written = (raw, "") if isinstance(raw, Fraction) else split_quantity(_text(raw))
    try:
        given_unit = read_unit(written) if written else unit
    except ValueError as error:
        raise ValueError(f"cannot be read: {error}") from None
    if not given_unit.measures(unit):
        raise ValueError(
            f"is in {given_unit}; give it as {describe(unit)}"
            if unit == RATIO
            else f"is in {given_unit}; give it in {unit}"
        )
    value = number * given_unit.scale
    if value < 0:
        raise ValueError("is negative; give zero or more")
    limit = largest(declared, unit)
    if value > limit:
        raise ValueError(
            f"is more than the limit of {format_quantity(limit, unit)}; check the number and its unit"
        )
    return value


def largest(declared: Input, unit: Unit) -> Fraction:
    return LARGEST * unit.scale if declared.at_most is None else declared.at_most


def read_word(choice: Choice, raw: Any) -> str:
    """The word in any letter case; a word that is a number, in any spelling of it."""
    text = tidy(_text(raw))
    if text in choice.words:
        return text
    for word in choice.words:
        if word.casefold() == text.casefold().replace(" ", "") or _same_number(word, text):
            return word
    guess = nearest(text, choice.words)
    raise ValueError(f"is not {describe(choice)}" + (f"; did you mean `{guess}`?" if guess else ""))


def _same_number(word: str, text: str) -> bool:
    try:
        return read_number(word) == read_number(text)
    except ValueError:
        return False


def choose_readings(program: Program, chosen: Mapping[str, Any] | None) -> dict[str, str]:
    """A word for every reading: the chosen one, or its default."""
    readings = {name: each.type.words[0] for name, each in program.readings.items()}
    names = {name.casefold(): name for name in readings}
    for folded, raw in fold_keys({} if chosen is None else chosen, "`readings`").items():
        if folded not in names:
            known = f"its readings are {', '.join(readings)}" if readings else "it has none"
            raise ContextError(
                f"{quoted(folded)} is not a reading of {program.header.number}; {known}", folded
            )
        if is_blank(raw):
            continue
        name = names[folded]
        try:
            readings[name] = read_word(program.readings[name].type, raw)
        except ValueError as error:
            raise ContextError(
                f"reading `{name}`: {quoted(_text(raw, strict=False))} {error}", name
            ) from None
    return readings
