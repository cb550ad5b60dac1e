"""Reads a context whose keys have been seen before. Any uncommon spelling goes to `read_value`."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from math import floor
from operator import itemgetter
from types import NoneType
from typing import Any

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.statements import Input
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.units import Unit
from sadzba.interpreter.compiled.arithmetic import Arithmetic, as_pair
from sadzba.interpreter.compiled.code import Code, Variable, never_negative, require
from sadzba.interpreter.context import HISTORY, MAX_KEYS, MONTHS, fold_name, is_blank, largest, read_value
from sadzba.readers.thousands import unsettled

# Of the whole numbers that a form reads.
INPUT_BITS = 128
_KEPT = 1024
_SHORT_TEXT = 100
# Enough for a float that was calculated, such as 0.30000000000000004.
_MOST_DECIMALS = 20
# No two decimals of 15 digits share a float, so a float that equals one was typed as that one.
_LARGEST_FLOAT = 10**9
# {0} is what was written, {1} and {3} are its limit as a float and as an int, and {2} is `floor`.
# {4} reads any other spelling, for which it needs {5}, all that was written.
_READ_NUMBER = (
    "{2}(count) if type({0}) is float and {0} >= 0.0 and {0} <= {1} "
    # Adding 2**52 and taking it away rounds a float to a whole number.
    "and (count := {0} * 1e3 + 2.0**52 - 2.0**52) / 1e3 == {0} "
    "else {0} * 1000 if type({0}) is int and {0} >= 0 and {0} <= {3} "
    "else (may_have_pairs := True) and {4}({0}, {5})"
)
_READ_REPEATED = "type({0}) is str and {1}.get({0}) or {2}({0})"
_READ_TEXT = "{0} if type({0}) is str and {0}.isascii() and len({0}) <= {1} and {0}.strip() else {2}({0})"
# Two equal values of one such type read alike. Decimal("1") and Decimal("1.0") do not, so they come as text.
_READ_ALIKE = (bool, int, float, date, datetime, NoneType)


class Form:
    """`read` takes what is written for each of the inputs, and gives its kind and its value.

    A blank is None. A quantity counts thousandths of the input's unit: as an int, or else as a pair.
    Finer counts would pass 2**30, above which Python's arithmetic is slower.
    The kind of a choice or a flag is its value, and that of any other input is its value's type.
    """

    def __init__(
        self, inputs: list[Input], readers: list[Callable[[Any], Any]], plain_numbers_only: bool
    ) -> None:
        self.inputs = inputs
        code = Code()
        written, fields = code.variable(), [code.variable() for _ in inputs]
        each = "{}, " * len(inputs)
        code.write(each + "= {}", *fields, written)
        code.write("may_have_pairs = False")
        places = [at for at, declared in enumerate(inputs) if isinstance(declared.type, Unit)]
        for declared, reader, field in zip(inputs, readers, fields, strict=True):
            if isinstance(declared.type, Unit):
                most = _quick_limit(declared, declared.type)
                checked = _without_doubts(reader, places, plain_numbers_only)
                code.write("{0} = " + _READ_NUMBER, field, float(most), floor, most, checked, written)
            elif isinstance(reader, _RepeatedValues):
                code.write("{0} = " + _READ_REPEATED, field, reader.by_text, reader.__call__)
            else:
                code.write("{0} = " + _READ_TEXT, field, _SHORT_TEXT, reader)
        _write_all_as_pairs_if_one_is(code, [fields[at] for at in places])
        kinds = "".join("{}, " if is_word(declared) else "type({}), " for declared in inputs)
        code.write(f"return ({kinds}), ({each})", *fields, *fields)
        self.read = code.finish(written)


def _write_all_as_pairs_if_one_is(code: Code, quantities: list[Variable]) -> None:
    """Otherwise each mixture of ints and pairs would be a kind of its own, and be compiled apart."""
    if quantities:
        each, types = "{}, " * len(quantities), "type({}), " * len(quantities)
        statement = f"if may_have_pairs and tuple in ({types}): {each}= {{}}({each})"
        code.write(statement, *quantities, *quantities, _as_pairs, *quantities)


def _as_pairs(*counts: Any) -> list[Any]:
    return [(each, 1) if type(each) is int else each for each in counts]


class Forms:
    """`find` takes a context's keys. It gives their form, and what picks its fields from the context."""

    def __init__(self, program: Program, plain_numbers_only: bool = False) -> None:
        """With `plain_numbers_only`, a form declines every number that has a comma, or two points."""
        self._plain_numbers_only = plain_numbers_only
        self._declared = {name.casefold(): each for name, each in program.inputs.items()}
        self._reader = cache(lambda name: _reader(self._declared[name]))
        self._form = lru_cache(_KEPT)(self._new_form)
        self._last_of_size: dict[int, tuple[Form, Callable[[Any], Any]]] = {}
        self.find = lru_cache(_KEPT)(self._find)

    def written(self, context: Mapping[Any, Any]) -> tuple[Form, tuple[Any, ...]]:
        """The context's form, and its fields. One of the same size as an earlier one often has its keys."""
        if type(context) is dict and (likely := self._last_of_size.get(len(context))):
            try:
                return likely[0], likely[1](context)
            except KeyError:
                pass
        form, pick = self._last_of_size[len(context)] = self.find(tuple(context))
        return form, pick(context)

    def _find(self, keys: tuple[Any, ...]) -> tuple[Form, Callable[[Any], Any]]:
        require(1 < len(keys) <= MAX_KEYS and all(map(_is_short_text, keys)))
        folded = dict(zip(map(fold_name, keys), keys, strict=True))
        require(len(folded) == len(keys) and folded.keys() <= self._declared.keys() - {HISTORY, MONTHS})
        names = sorted(folded)
        return self._form(*names), itemgetter(*(folded[name] for name in names))

    def _new_form(self, *names: str) -> Form:
        inputs, readers = [self._declared[name] for name in names], [self._reader(name) for name in names]
        return Form(inputs, readers, self._plain_numbers_only)


def held_values(
    arithmetic: Arithmetic, code: Code, inputs: list[Input], kinds: tuple[Any, ...], values: Variable
) -> dict[int, Any]:
    """What forms have read into `values`, as a compiler holds it, by its place. Blanks are left out."""
    held = {}
    for at, (declared, kind) in enumerate(zip(inputs, kinds, strict=True)):
        if kind in (None, NoneType):
            continue
        if is_word(declared):
            held[at] = kind
            continue
        held[at] = code.assign("{}[{}]", values, at, bits=INPUT_BITS)
        if isinstance(declared.type, Unit):
            # A form counts a quantity in thousandths: as a whole number, or else as a pair.
            count = (held[at], 1) if kind is int else arithmetic.unpacked(held[at], INPUT_BITS)
            # No input is negative.
            never_negative(count[0])
            held[at] = arithmetic.product(count, as_pair(thousandth(declared.type)))
    return held


def is_word(declared: Input) -> bool:
    return isinstance(declared.type, Choice) or declared.type is Plain.FLAG


def thousandth(unit: Unit) -> Fraction:
    return unit.scale / 1000


def exact(declared: Input, value: Any) -> Any:
    """What a form has read, as the interpreter holds it."""
    if not isinstance(declared.type, Unit):
        return value
    return thousandth(declared.type) * (value if isinstance(value, int) else Fraction(*value))


def _reader(declared: Input) -> Callable[[Any], Any]:
    if isinstance(declared.type, Unit):
        return _quantity_reader(declared, declared.type)
    if declared.type is Plain.TEXT:
        return partial(_read, declared)
    return _RepeatedValues(declared)


class _RepeatedValues:
    """Reads a date, a choice or a flag, and remembers how each spelling was read."""

    def __init__(self, declared: Input) -> None:
        self._declared = declared
        self._remembered = lru_cache(_KEPT, typed=True)(self._read)
        # The quickest look-up, for a form to try first.
        self.by_text: dict[str, Any] = {}

    def __call__(self, raw: Any) -> Any:
        return self._remembered(str(raw) if type(raw) is Decimal else raw)

    def _read(self, raw: Any) -> Any:
        require(_is_short_text(raw) or (type(raw) in _READ_ALIKE and not getattr(raw, "tzinfo", None)))
        value = _read(self._declared, raw)
        if type(raw) is str and len(self.by_text) < _KEPT:
            self.by_text[raw] = value
        return value


def _quantity_reader(declared: Input, unit: Unit) -> Callable[[Any], Any]:
    most = _quick_limit(declared, unit)
    suffix = f" {unit}" if str(unit).isalpha() else ""

    def read(raw: Any) -> Any:
        # A float's shortest text is the decimal that was typed.
        if type(raw) is str or type(raw) is Decimal or type(raw) is float:
            whole, point, decimals = str(raw).removesuffix(suffix).replace(",", ".").partition(".")
            digits = whole + decimals.ljust(3, "0")
            is_short = 0 < len(whole) <= 15 and len(point) <= len(decimals) <= _MOST_DECIMALS
            if is_short and digits.isascii() and digits.isdigit() and int(whole) < most:
                if len(decimals) <= 3:
                    return int(digits)
                count, per_thousandth = int(digits), 10 ** (len(decimals) - 3)
                return (count, per_thousandth) if count % per_thousandth else count // per_thousandth
        return _read(declared, raw)

    return read


def _without_doubts(
    reader: Callable[[Any], Any], places: list[int], plain_only: bool
) -> Callable[[Any, Any], Any]:
    """A number that may be in thousands is left to the interpreter. `places` are those of the quantities."""

    def read(raw: Any, written: tuple[Any, ...]) -> Any:
        # No number is in doubt unless one of them has a comma, or two points.
        if isinstance(raw, str) and ("," in raw or raw.count(".") > 1):
            require(not plain_only and not unsettled([written[at] for at in places]))
        return reader(raw)

    return read


def _read(declared: Input, raw: Any) -> Any:
    if is_blank(raw):
        return None
    value = read_value(declared, raw)
    if isinstance(value, Fraction) and isinstance(declared.type, Unit):
        pair = (value / thousandth(declared.type)).as_integer_ratio()
        require(max(pair).bit_length() <= INPUT_BITS)
        return pair[0] if pair[1] == 1 else pair
    return value


def _quick_limit(declared: Input, unit: Unit) -> int:
    return min(floor(largest(declared, unit) / unit.scale), _LARGEST_FLOAT)


def _is_short_text(raw: Any) -> bool:
    return type(raw) is str and len(raw) <= _SHORT_TEXT
