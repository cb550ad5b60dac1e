"""What each month costs under each option, at the values of its quantity that are worth trying."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.specialise import specialise
from sadzba.dsl.core.types import Value
from sadzba.dsl.errors import SadzbaError
from sadzba.interpreter.advice.bends import Bends
from sadzba.interpreter.advice.options import Option, chosen_inputs
from sadzba.interpreter.advice.site import Site
from sadzba.interpreter.billing import broken, charge_cents, price
from sadzba.interpreter.context import LARGEST
from sadzba.interpreter.history import updated
from sadzba.interpreter.scope import Inputs, Scope, Unknown

# Where no more values than this are lawful, all are tried.
FEW_VALUES = 64
MOST_VALUES = 250
# Further values on each piece of a cost that may curve.
_SAMPLES = 24

Amount = Fraction | None


class MonthCost:
    """One month under one option. The rules are worked out beforehand for all but the quantity."""

    def __init__(self, whole: Scope, narrowed: Program, option: Option, carried: set[str]) -> None:
        self._whole = whole
        self._option = option
        open_inputs = {option.quantity, *carried}
        known = {x: v for x, v in whole.inputs.items() if x not in open_inputs and not isinstance(v, Unknown)}
        absent = narrowed.inputs.keys() - whole.inputs.keys() - open_inputs
        program = specialise(narrowed, known, [option.quantity] if option.quantity else [], absent)
        self.scope = Scope(program, whole.inputs, whole.readings)
        used = program.closure(x for rule in program.charges.values() for x in rule.expressions())
        self.rests_on_earlier_choices = not carried.isdisjoint(used)
        self._charges = list(program.charges.values())
        self._fixed: int | None = None
        self._cents: dict[Amount, int | None] = {}

    def whole(self, amount: Amount) -> Scope:
        """The month under all the decision's rules."""
        return self._whole.with_inputs({**self._whole.inputs, **self._option.values(amount)})

    def probed(self) -> list[Amount]:
        """The amounts that have been priced."""
        return list(self._cents)

    def cents(self, amount: Amount) -> int | None:
        """None where the bill is refused."""
        if amount not in self._cents:
            try:
                self._cents[amount] = self._priced(amount)
            except SadzbaError:
                self._cents[amount] = None
        return self._cents[amount]

    def _priced(self, amount: Amount) -> int | None:
        if self._whole.program.price_changes is not None:
            # Only the whole rules can cut a line where its price changes.
            return sum(price(self.whole(amount))[0].values())
        scope = self.scope.with_inputs({**self.scope.inputs, **self._option.values(amount)})
        if any(broken(scope, scope.program.requirements)):
            return None
        if self._fixed is None:
            fixed = [x for x in self._charges if all(isinstance(y, ex.Literal) for y in x.expressions())]
            self._fixed = _sum_of(scope, fixed)
            self._charges = [each for each in self._charges if each not in fixed]
        return self._fixed + _sum_of(scope, self._charges)


def _sum_of(scope: Scope, charges: Sequence[st.Rule]) -> int:
    outcomes = (charge_cents(scope, charge) for charge in charges)
    return sum(each for each in outcomes if isinstance(each, int))


class Costs:
    """`months[option][month]` prices each planned month, and `amounts[option]` are the values to try.

    `kept` are the quantities that the site has. They can be kept even where they are no whole step.
    """

    def __init__(self, site: Site, options: Sequence[Option], kept: Inputs) -> None:
        self._site = site
        self.months = {option: self._months(option) for option in options}
        self.tries_every_value = True
        self.has_every_bend = True
        self.amounts: dict[Option, list[Amount]] = {option: [None] for option in options}
        for quantity, step in dict.fromkeys((each.quantity, each.step) for each in options):
            if quantity:
                alike = [each for each in options if (each.quantity, each.step) == (quantity, step)]
                amounts = {steps * step for steps in self._steps_to_try(alike, quantity, step)}
                if isinstance(present := kept.get(quantity), Fraction):
                    amounts.add(present)
                self.amounts |= {option: [*sorted(amounts)] for option in alike}

    def _months(self, option: Option) -> dict[int, MonthCost]:
        site = self._site
        scopes = {}
        for at in range(site.first, len(site.months)):
            scope = site.months[at][1]
            inputs = updated(scope.program, scope.inputs, option.values(Fraction(0)))
            scopes[at] = scope.with_inputs(inputs)
        costs: dict[int, MonthCost] = {}
        for contract in site.contracts():
            program = contract.program
            own = {at: scope for at, scope in scopes.items() if scope.program is program}
            carried = _carried_choices(program)
            narrowed = _for_all(list(own.values()), {option.quantity or "", *carried})
            costs |= {at: MonthCost(scope, narrowed, option, carried) for at, scope in own.items()}
        return costs

    def _steps_to_try(self, options: Sequence[Option], quantity: str, step: Fraction) -> list[int]:
        found: set[int] = set()
        likely: list[int] = []
        for at in self.months[options[0]]:
            for option in options:
                month = self.months[option][at]
                bends = Bends(month.scope, quantity, step)
                highest = month.scope.program.inputs[quantity].at_most or LARGEST
                likely = bends.ends(int(highest // step), likely)
                ends = [steps for steps in likely if month.cents(steps * step) is not None]
                found.update(ends)
                if ends and not bends.is_complete:
                    self.has_every_bend = False
        if not found:
            return []
        low, high = min(found), max(found)
        # A rule may compare amounts in two units, at a value that is no bend in either.
        has_two_units = len({each.quantity for each in self.months} - {None}) > 1
        if high - low < (MOST_VALUES if has_two_units else FEW_VALUES):
            return list(range(low, high + 1))
        self.tries_every_value = False
        if not self.has_every_bend:
            for left, right in pairwise(sorted(found)):
                found.update(range(left, right, max(1, (right - left) // _SAMPLES)))
        steps = sorted(found)
        if len(steps) > MOST_VALUES:
            self.has_every_bend = False
            steps = [steps[at * (len(steps) - 1) // (MOST_VALUES - 1)] for at in range(MOST_VALUES)]
        return steps


def _carried_choices(program: Program) -> set[str]:
    """The inputs through which one month's choice reaches a later month's bill."""
    chosen = set(chosen_inputs(program))
    return {x.input.name for x in program.carries if not chosen.isdisjoint(program.closure([x.value]))}


def _for_all(scopes: Sequence[Scope], open_inputs: set[str]) -> Program:
    """The rules, worked out for what the months have in common."""
    first = scopes[0]
    common: Mapping[str, Value] = {
        name: value
        for name, value in first.inputs.items()
        if name not in open_inputs
        and not isinstance(value, Unknown)
        and all(each.inputs.get(name) == value for each in scopes)
    }
    absent = first.program.inputs.keys() - {name for each in scopes for name in each.inputs} - open_inputs
    return specialise(first.program, {**common, **first.readings}, absent=absent)
