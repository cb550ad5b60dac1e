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
from sadzba.dsl.core.types import Choice, Plain, Value
from sadzba.dsl.errors import ContextError, Message, joined, nearest, printable, quoted, tr
from sadzba.dsl.units import MAX_DIGITS, RATIO, Unit, read_number, read_unit, split_quantity, tidy
from sadzba.dsl.writing.formatting import Shown
from sadzba.readers.cells import HISTORY as HISTORY
from sadzba.readers.cells import MONTHS as MONTHS
from sadzba.readers.cells import TWO_VALUES, read_date, read_flag
from sadzba.readers.cells import fold_name as fold_name
from sadzba.readers.cells import given_twice as given_twice
from sadzba.readers.cells import is_blank as is_blank
from sadzba.readers.thousands import Verdict, ambiguous_error, ambiguous_note, doubtful_number, unsettled

REQUEST, MONTH = "request", "month"
MAX_KEYS = 1000
MAX_ENTRIES = 600
MAX_TEXT = 1000
# For an input that declares no `at most` of its own.
LARGEST = 10**15
_ERRORS_SHOWN = 10
_A_CONTEXT = tr("a context")


def fold_keys(context: Any, what: str = _A_CONTEXT) -> dict[str, Any]:
    """The mapping with its names in one spelling. `what` is how a refusal calls it."""
    if not isinstance(context, Mapping):
        raise ContextError(tr('{what} must be names with their values, such as {{"tariff": …}}', what=what))
    if len(context) > MAX_KEYS:
        message = tr(
            "{what} has more than {limit} names; check that it is the right data", what=what, limit=MAX_KEYS
        )
        raise ContextError(message, code="limit_exceeded")
    folded: dict[str, Any] = {}
    for key, raw in context.items():
        if (name := fold_name(key)) in folded:
            raise given_twice(name)
        folded[name] = _from_numpy(raw) if type(raw).__module__ == "numpy" else raw
    return folded


def _from_numpy(raw: Any) -> Any:
    """NumPy's numbers and texts count as Python's, but its booleans and dates do not."""
    if raw.ndim == 0 and raw.dtype.kind == "b":
        return bool(raw)
    if raw.ndim == 0 and raw.dtype.kind == "M":
        return None if str(raw) == "NaT" else re.sub(r"T00(:00)*(\.0+)?$", "", str(raw))
    return raw


def entries_of(raw: Any, name: str) -> Sequence[Any]:
    if isinstance(raw, str | bytes) or not isinstance(raw, Sequence):
        message = tr("`{name}` must be a list of entries, oldest first; in TOML, write [[{name}]]", name=name)
        raise ContextError(message, name)
    if not raw:
        raise ContextError(tr("`{name}` is empty; give at least one entry, or leave it out", name=name), name)
    if len(raw) > MAX_ENTRIES:
        message = tr(
            "`{name}` has more than {limit} entries; leave out the oldest", name=name, limit=MAX_ENTRIES
        )
        raise ContextError(message, name, code="limit_exceeded")
    return raw


def read_inputs(program: Program, context: Any) -> dict[str, Value]:
    """Refuses with every input that is at fault. A blank value is an absent one."""
    declared = {name.casefold(): each for name, each in program.inputs.items()}
    inputs: dict[str, Value] = {}
    errors: list[ContextError] = []
    given = fold_keys(context)
    for name, raw in given.items():
        try:
            if name not in declared and not (name == REQUEST and is_blank(raw)):
                raise unknown_input(program, name)
            if is_blank(raw):
                continue
            first = declared[name].written_after
            if first and isinstance(raw, str) and (parts := re.match(TWO_VALUES, raw)):
                inputs[first.name] = _read_first(program.inputs[first.name], parts[1], name, given)
                raw = parts[2]
            inputs[declared[name].name] = read_value(declared[name], raw)
        except ContextError as error:
            errors.append(error)
            if len(errors) == _ERRORS_SHOWN:
                break
    if errors:
        raise ContextError(joined("\n", errors), errors[0].input, code=errors[0].code)
    return inputs


def _read_first(declared: Input, text: str, holder: str, given: Mapping[str, Any]) -> Value:
    """The 3 of `3x25 A` in the input `holder`. Where it is also given by itself, the two must agree."""
    try:
        value = read_value(declared, text)
    except ContextError as error:
        message = joined(": ", [f"`{holder}`", quoted(given[holder]), error])
        raise ContextError(message, holder) from None
    own = given.get(declared.name.casefold())
    if not is_blank(own) and read_value(declared, own) != value:
        message = tr(
            "`{holder}` is {text}, but `{name}` is {own}; correct one of them, or leave `{name}` out",
            holder=holder,
            text=quoted(given[holder]),
            name=declared.name,
            own=quoted(own),
        )
        raise ContextError(message, declared.name)
    return value


def ambiguous_numbers(program: Program, context: Any) -> list[tuple[int | None, Message]]:
    """Applies the rule for thousands to a whole context, with its `months`, `history` and `request`.

    Gives the text of each note, with the place of its entry in `months` if it is of one month only.
    """
    quantities = {name.casefold() for name, each in program.inputs.items() if isinstance(each.type, Unit)}
    site = fold_keys(context)
    entries: list[tuple[int | None, Any]] = [(None, site), (None, site.get(REQUEST))]
    if isinstance(history := site.get(HISTORY), list | tuple):
        entries += [(None, entry) for entry in history[:MAX_ENTRIES]]
    if isinstance(months := site.get(MONTHS), list | tuple):
        entries += enumerate(months[:MAX_ENTRIES])
    texts = [
        (month, name, raw)
        for month, entry in entries
        if isinstance(entry, Mapping)
        for key, raw in entry.items()
        if isinstance(raw, str) and ("," in raw or "." in raw) and (name := fold_name(key)) in quantities
    ]
    verdicts = unsettled(raw for _, _, raw in texts)
    notes = []
    for month, name, raw in texts if verdicts else ():
        if (number := doubtful_number(raw)) and number in verdicts:
            if verdicts[number] is Verdict.REFUSED:
                raise ambiguous_error(name, number)
            notes.append((month, ambiguous_note(name, number)))
    return list(dict.fromkeys(notes))


def unknown_input(program: Program, name: str) -> ContextError:
    if name in program.readings:
        fix = tr("it is a reading: choose it with --reading {name}=…, or the argument `readings`", name=name)
    elif name in (HISTORY, REQUEST, MONTHS, MONTH):
        fix = tr(
            "it has no place here; a `request` is for `sadzba change`, and `month` for an entry of `months`"
        )
    elif guess := nearest(name, [*program.inputs, HISTORY, REQUEST, MONTHS]):
        fix = tr("did you mean `{guess}`?", guess=guess)
    else:
        fix = tr("`sadzba show {number} --tariff …` lists the inputs", number=program.header.number)
    message = tr("{name} is not an input; {fix}", name=quoted(name), fix=fix)
    return ContextError(message, printable(name[:60]), code="unknown_input")


def read_value(declared: Input, raw: Any) -> Value:
    try:
        return _read(declared, raw)
    except ValueError as error:
        raise ContextError(_refusal(declared.name, raw, error), declared.name) from None


def _refusal(name: str, raw: Any, error: ValueError) -> str:
    """The cause that a reader raises is the rest of a sentence about the value."""
    return joined(" ", [f"`{name}`:", quoted(_text(raw, strict=False)), error.args[0]])


def _read(declared: Input, raw: Any) -> Value:
    type_ = declared.type
    if isinstance(type_, Unit):
        return _read_quantity(declared, type_, raw)
    if isinstance(type_, Choice):
        return read_word(type_, raw)
    if type_ is Plain.DATE and isinstance(raw, date):
        if isinstance(raw, datetime) and raw.time() != time():
            raise ValueError(tr("has a time of day; give the date alone"))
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
    cause = ""
    if isinstance(raw, Real) and not isinstance(raw, float | bool) and abs(raw) > 10**MAX_DIGITS:
        text, cause = "…", tr("has more than {limit} digits", limit=MAX_DIGITS)
    elif isinstance(raw, str | Real | Decimal | date):
        text = str(raw)
        if len(text) > MAX_TEXT:
            cause = tr("is longer than {limit} characters", limit=MAX_TEXT)
        if re.search("[\ud800-\udfff]", text):
            cause = tr("has a broken character; type it again")
    else:
        text, cause = type(raw).__name__, tr("is not a single value; give one number, word or date")
    if cause and strict:
        raise ValueError(cause)
    return text


def _read_quantity(declared: Input, unit: Unit, raw: Any) -> Fraction:
    number, written = (raw, "") if isinstance(raw, Fraction) else split_quantity(_text(raw))
    try:
        given_unit = read_unit(written) if written else unit
    except ValueError as error:
        raise ValueError(tr("cannot be read: {cause}", cause=error.args[0])) from None
    if not given_unit.measures(unit):
        if unit == RATIO:
            raise ValueError(tr("is in {given}; give it as a plain number", given=given_unit))
        raise ValueError(tr("is in {given}; give it in {unit}", given=given_unit, unit=unit))
    value = number * given_unit.scale
    if value < 0:
        raise ValueError(tr("is negative; give zero or more"))
    limit = largest(declared, unit)
    if value > limit:
        raise ValueError(
            tr("is more than the limit of {limit}; check the number and its unit", limit=Shown(limit, unit))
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
    cause = tr("is not one of {words}", words=", ".join(choice.words))
    if guess := nearest(text, choice.words):
        cause = joined("; ", [cause, tr("did you mean `{guess}`?", guess=guess)])
    raise ValueError(cause)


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
            known = tr("it has none")
            if readings:
                known = tr("its readings are {names}", names=", ".join(readings))
            message = tr(
                "{name} is not a reading of {number}; {known}",
                name=quoted(folded),
                number=program.header.number,
                known=known,
            )
            raise ContextError(message, folded, code="unknown_reading")
        if is_blank(raw):
            continue
        name = names[folded]
        try:
            readings[name] = read_word(program.readings[name].type, raw)
        except ValueError as error:
            message = tr("reading {cause}", cause=_refusal(name, raw, error))
            raise ContextError(message, name, code="unknown_reading") from None
    return readings
