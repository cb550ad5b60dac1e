"""Writes one Python function, working out at once whatever is already known.

The compiler runs as an interpreter would, but some of its values are variables of the function being
written. Arithmetic on one writes a statement; asking for its truth writes an `if`.

Source text comes only from the compiler's own templates. Every other value is bound to a made-up name.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Any, TypeVar

from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.compiled.source import Block, make_function, variables_in

# A bundled decision needs less than a quarter of the steps.
MAX_STEPS = 30_000
# Python allows 100 levels of indentation.
MAX_NESTING = 90
_PERIODS_KEPT = 64
_REFUSED = object()
_T = TypeVar("_T")


class Declined(Exception):
    """This bill is left to the interpreter, which makes it or says why it cannot be made."""


class TooLarge(Exception):
    """The function would pass the limits above."""


# What a written function raises where it has no answer.
NO_ANSWER = (Declined, ArithmeticError, LookupError, SadzbaError)
# Why there may be no function: every such bill is refused, or the rules are too many or too deep.
NOT_COMPILED = (*NO_ANSWER, TooLarge, RecursionError)


class Variable:
    """A value known only when the function runs. A whole number has at most `bits` bits."""

    def __init__(self, name: str, bits: int) -> None:
        self.name = name
        self.bits = bits
        self.is_never_negative = False
        self.assumed: bool | None = None

    def __bool__(self) -> bool:
        if self.assumed is None:
            raise _Undecided(self)
        return self.assumed


class _Undecided(Exception):
    """The truth of a variable was asked for. `Code.branching` catches this, and tries both answers."""

    def __init__(self, condition: Variable) -> None:
        self.condition = condition


def bits_of(value: Any) -> int:
    """At least the size of a whole number, known or not."""
    if isinstance(value, Variable):
        return value.bits
    return value.bit_length() if isinstance(value, int) else 0


def is_never_negative(value: Any) -> bool:
    if isinstance(value, Variable):
        return value.is_never_negative
    return isinstance(value, int) and value >= 0


def never_negative(value: _T, is_sure: bool = True) -> _T:
    """Notes that a whole number is zero or more, which spares the tests of its sign."""
    if is_sure and isinstance(value, Variable):
        value.is_never_negative = True
    return value


def require(condition: Any) -> None:
    """Declines the bills for which the condition does not hold."""
    if not condition:
        raise Declined


class Code:
    """The function so far. In a template, each `{}` stands for an operand: a variable or a known value."""

    def __init__(self) -> None:
        self._block: Block = []
        self._constants: dict[str, Any] = {"Declined": Declined}
        # What is at hand where the next statement goes, oldest first.
        self._known: dict[Hashable, Any] = {}
        # The period's two days and what follows from them alone; its statements; and where they would stand.
        self._of_the_period: dict[Variable, None] = {}
        self._for_the_period: Block = []
        self._period_place = 0
        self._worked_out_once: dict[Hashable, Variable] = {}
        # The statements that go before all others, each once.
        self._opening: dict[str, None] = {}
        self._handed_over: list[Variable] = []
        self._steps = 0
        self._nesting = 0

    def variable(self, bits: int = 0) -> Variable:
        return Variable(f"v{self._step()}", bits)

    def write(self, template: str, *operands: Any) -> None:
        """A statement that has an effect."""
        self._block.append(template.format(*map(self._name, operands)))

    def assign(self, template: str, *operands: Any, bits: int = 0) -> Variable:
        """A new variable with the expression's value, even if all the operands are known."""
        result = self.variable(bits)
        self._block.append(f"{result.name} = {template.format(*map(self._name, operands))}")
        return result

    def let(self, template: str, *operands: Any, bits: int = 0) -> Any:
        """The value of an expression without effects. It is never written twice where once will do."""
        if not any(isinstance(each, Variable) for each in operands):
            self._step()
            return _as_function(template, len(operands))(*operands)
        return self.memoised((template, *operands), lambda: self._placed(template, operands, bits))

    def call(self, function: Callable[..., Any], *arguments: Any, bits: int = 0) -> Any:
        return self.let("{}(" + "{}, " * len(arguments) + ")", function, *arguments, bits=bits)

    def once(self, template: str, *operands: Any) -> Any:
        """As `let`, but a run works it out only once, even where several branches ask.

        The value must not be empty or zero, which would count as not worked out yet.
        """
        if not any(isinstance(each, Variable) for each in operands):
            return self.let(template, *operands)
        key = (template, *operands)

        def write() -> Variable:
            expression = template.format(*map(self._name, operands))
            if key not in self._worked_out_once:
                result = self._worked_out_once[key] = self.variable()
                self._block.append(f"{result.name} = {expression}")
                return result
            result = self._worked_out_once[key]
            self._opening[f"{result.name} = None"] = None
            self._block.append(f"if not {result.name}: {result.name} = {expression}")
            return result

        return self.memoised(key, write)

    def memoised(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """Computes once for each key. What is computed within a branch is forgotten at its end."""
        if key in self._known:
            self._step()
        else:
            self._known[key] = self.branching(compute)
        return self._known[key]

    def branching(self, compute: Callable[[], _T]) -> _T:
        """Runs `compute` once for each way that its conditions can go, and joins the results.

        It is started again at each condition, so it must write its effects after the last one.
        """
        self._step()
        try:
            return compute()
        except _Undecided as undecided:
            condition = undecided.condition
        then, one = self._branch(condition, True, compute)
        otherwise, other = self._branch(condition, False, compute)
        if one is _REFUSED and other is _REFUSED:
            raise Declined
        result: _T
        if other is _REFUSED:
            result = one
        elif one is _REFUSED:
            result = other
        else:
            result = self._join(then, one, otherwise, other)
        self._block += [f"if {condition.name}:", then, "else:", otherwise]
        return result

    def share_by_period(self, start: Variable, end: Variable) -> None:
        """From here on, what follows from these days alone is worked out once for each period."""
        self._of_the_period = dict.fromkeys((start, end))
        self._period_place = len(self._block)

    def hand_over(self, values: Iterable[Any], is_wanted: Callable[[Hashable], bool]) -> Variable:
        """A tuple of these values' variables, and of those memoised under the wanted keys."""
        self._known = {key: value for key, value in self._known.items() if is_wanted(key)}
        self._handed_over = list(dict.fromkeys(_variables_of((*values, *self._known.values()))))
        return self.assign("(" + "{}, " * len(self._handed_over) + ")", *self._handed_over)

    def take_over(self) -> Variable:
        """Starts another function, which has at hand what was handed over. Returns its parameter for that."""
        self._block, self._opening, self._worked_out_once = [], {}, {}
        self._of_the_period, self._for_the_period = {}, []
        parameter = self.variable()
        self.write("(" + "{}, " * len(self._handed_over) + ") = {}", *self._handed_over, parameter)
        return parameter

    def finish(self, *parameters: Variable) -> Callable[..., Any]:
        """The function, ready to call."""
        if self._for_the_period:
            start, end, *results = self._of_the_period
            used = variables_in(self._block)
            names = "".join(f"{each.name}, " for each in results if each.name in used)
            body = [*self._for_the_period, f"return ({names})"]
            work_out = make_function([start.name, end.name], body, self._constants)
            call = f"{self._name(lru_cache(_PERIODS_KEPT)(work_out))}({start.name}, {end.name})"
            self._block.insert(self._period_place, f"({names}) = {call}")
        body = [*self._opening, *self._block]
        return make_function([each.name for each in parameters], body, self._constants)

    def _placed(self, template: str, operands: tuple[Any, ...], bits: int) -> Variable:
        """What every run works out from the period's days alone goes with the rest of that."""
        variables = (each for each in operands if isinstance(each, Variable))
        if self._nesting or not all(each in self._of_the_period for each in variables):
            return self.assign(template, *operands, bits=bits)
        result = self.assign(template, *operands, bits=bits)
        self._for_the_period.append(self._block.pop())
        self._of_the_period[result] = None
        return result

    def _branch(self, condition: Variable, truth: bool, compute: Callable[[], Any]) -> tuple[Block, Any]:
        """The statements and the result of `compute`, where the condition comes out so."""
        if self._nesting == MAX_NESTING:
            raise TooLarge
        outer, known_before = self._block, len(self._known)
        self._block = []
        self._nesting += 1
        condition.assumed = truth
        try:
            result = self.branching(compute)
        except NO_ANSWER:
            self._block, result = ["raise Declined"], _REFUSED
        while len(self._known) > known_before:
            self._known.popitem()
        block, self._block = self._block, outer
        self._nesting -= 1
        condition.assumed = None
        return block, result

    def _join(self, then: Block, one: Any, otherwise: Block, other: Any) -> Any:
        """One value for the results of two branches. Where they differ, each branch assigns it."""
        if one == other:
            return one
        if isinstance(one, tuple):
            # A fraction. Zero takes the other's denominator if that is known, so that it stays known.
            if one[0] == 0 and isinstance(other[1], int):
                one = 0, other[1]
            if other[0] == 0 and isinstance(one[1], int):
                other = 0, one[1]
            return tuple(self._join(then, x, otherwise, y) for x, y in zip(one, other, strict=True))
        result = self.variable(max(bits_of(one), bits_of(other)))
        never_negative(result, is_never_negative(one) and is_never_negative(other))
        then.append(f"{result.name} = {self._name(one)}")
        otherwise.append(f"{result.name} = {self._name(other)}")
        return result

    def _name(self, value: Any) -> str:
        if isinstance(value, Variable):
            return value.name
        if type(value) is int and 0 <= value < 2**64:
            return str(value)
        self._constants[name := f"k{len(self._constants)}"] = value
        return name

    def _step(self) -> int:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise TooLarge
        return self._steps


def _variables_of(value: Any) -> Iterator[Variable]:
    if isinstance(value, Variable):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from _variables_of(part)


@cache
def _as_function(template: str, operands: int) -> Any:
    """To work a template out at once, where all its operands are known."""
    names = [f"v{at}" for at in range(operands)]
    return eval(f"lambda {', '.join(names)}: {template.format(*names)}", {})
