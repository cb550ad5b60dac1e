"""Exact arithmetic on pairs of whole numbers, which are reduced only when they could grow too large."""

import math
from fractions import Fraction
from typing import Any

from sadzba.dsl import limits
from sadzba.interpreter.compiled.code import (
    Code,
    Declined,
    Variable,
    bits_of,
    is_never_negative,
    never_negative,
    require,
)

# A numerator and a denominator above zero. Each is an int or a Variable.
Pair = tuple[Any, Any]
ZERO: Pair = (0, 1)

_COMPARISONS = {
    "<": "{} < {}",
    "<=": "{} <= {}",
    "=": "{} == {}",
    "!=": "{} != {}",
    ">=": "{} >= {}",
    ">": "{} > {}",
}
_SUMS = {"+": "{} + {}", "-": "{} - {}"}
_TO_WHOLE = {
    "round": "({0} + {1} // 2) // {1} if {0} >= 0 else -(({1} // 2 - {0}) // {1})",
    "round_up": "-(-{0} // {1})",
    "round_down": "{0} // {1}",
}
_ROUND_WITHOUT_SIGN = "({0} + {1} // 2) // {1}"


def as_pair(value: Any) -> Any:
    """A quantity as a pair, and any other value as it is."""
    return value.as_integer_ratio() if isinstance(value, Fraction) else value


def _is_known(pair: tuple[Any, ...]) -> bool:
    return not any(isinstance(part, Variable) for part in pair)


def _reduced(numerator: int, denominator: int) -> Pair:
    common = math.gcd(numerator, denominator)
    numerator, denominator = numerator // common, denominator // common
    require(numerator.bit_length() + denominator.bit_length() <= limits.NUMBER_BITS)
    return numerator, denominator


class Arithmetic:
    """Writes the code for an operation, or works it out at once as far as its operands are known."""

    def __init__(self, code: Code) -> None:
        self._code = code

    def apply(self, operator: str, left: Any, right: Any) -> Any:
        """Only the comparisons take values that are not quantities."""
        if operator in _COMPARISONS:
            if isinstance(left, tuple):
                left, right, _ = self._numerators(left, right)
            return self._code.let(_COMPARISONS[operator], left, right)
        if operator in _SUMS:
            one, other, left_factor = self._numerators(left, right)
            total = self._code.let(_SUMS[operator], one, other, bits=max(bits_of(one), bits_of(other)) + 1)
            never_negative(total, operator == "+" and is_never_negative(one) and is_never_negative(other))
            return self._within_limit(total, self._times(left[1], left_factor))
        if operator == "*":
            return self.product(left, right)
        if operator == "/":
            return self._quotient(left, right)
        raise Declined

    def product(self, left: Pair, right: Pair) -> Pair:
        # Each numerator is cancelled against the other's denominator, where both are known.
        left, right = _cancelled(left[0], right[1]), _cancelled(right[0], left[1])
        return self._within_limit(self._times(left[0], right[0]), self._times(left[1], right[1]))

    def extreme(self, sign: str, left: Any, right: Any) -> Any:
        """The lesser of the two for `<`, the greater for `>`."""
        better = self.apply(sign, right, left)
        return self._code.branching(lambda: right if better else left)

    def absolute(self, pair: Pair) -> Pair:
        numerator, denominator = pair
        return self._code.let("abs({})", numerator, bits=bits_of(numerator)), denominator

    def to_whole(self, function: str, pair: Pair) -> Any:
        """`round`, `round_up` or `round_down`, to a step of one."""
        if pair[1] == 1:
            return pair[0]
        has_no_sign = is_never_negative(pair[0])
        template = _ROUND_WITHOUT_SIGN if has_no_sign and function == "round" else _TO_WHOLE[function]
        return never_negative(self._code.let(template, *pair, bits=bits_of(pair[0]) + 1), has_no_sign)

    def rounded(self, function: str, value: Pair, step: Pair) -> Pair:
        require(self.apply(">", step, ZERO))
        if _is_known((value[1], *step)) and step[1] % (value[1] * step[0]) == 0:
            # Every such value is a whole number of steps.
            return value
        steps = self.to_whole(function, self.product(value, step[::-1]))
        return self.product((steps, 1), step)

    def expanded(self, pair: Pair, denominator: int) -> Pair:
        """Over a multiple of its known denominator."""
        return self._times(pair[0], denominator // pair[1]), denominator

    def unpacked(self, pair: Any, bits: int) -> Pair:
        """The parts of a pair that a call returns."""
        numerator, denominator = (self._code.let("{}[{}]", pair, at, bits=bits) for at in (0, 1))
        return numerator, never_negative(denominator)

    def _numerators(self, left: Pair, right: Pair) -> tuple[Any, Any, Any]:
        """Both over a common denominator, and the factor that makes it of the left one's."""
        left_factor, right_factor = _to_common_denominator(left[1], right[1])
        return self._times(left[0], left_factor), self._times(right[0], right_factor), left_factor

    def _quotient(self, left: Pair, right: Pair) -> Pair:
        """A denominator stays above zero, so a negative divisor turns both signs."""
        if self.apply(">", right, ZERO):
            return self.product(left, right[::-1])
        require(self.apply("<", right, ZERO))
        return self.product(self.apply("-", ZERO, left), self.apply("-", ZERO, right)[::-1])

    def _times(self, one: Any, other: Any) -> Any:
        if one == 0 or other == 1:
            return one
        if other == 0 or one == 1:
            return other
        product = self._code.let("{} * {}", one, other, bits=bits_of(one) + bits_of(other))
        return never_negative(product, is_never_negative(one) and is_never_negative(other))

    def _within_limit(self, *pair: Any) -> Pair:
        """Writes the check of the language's limit on numbers only where the pair could pass it."""
        if _is_known(pair) or sum(map(bits_of, pair)) > limits.NUMBER_BITS:
            return self.unpacked(self._code.call(_reduced, *pair), limits.NUMBER_BITS)
        return pair


def _cancelled(*pair: Any) -> Pair:
    common = math.gcd(*pair) if _is_known(pair) else 1
    return pair if common == 1 else (pair[0] // common, pair[1] // common)


def _to_common_denominator(one: Any, other: Any) -> Pair:
    """The factors that bring two denominators to a common one."""
    return (1, 1) if one is other else _cancelled(other, one)
