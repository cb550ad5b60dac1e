"""The kinds of contract that a decision's `choose` statements open to one site."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain, Value
from sadzba.dsl.errors import ContextError, SadzbaError, quoted, tr
from sadzba.interpreter.context import fold_keys, read_value
from sadzba.interpreter.history import updated
from sadzba.interpreter.refusals import MissingInput
from sadzba.interpreter.scope import Inputs, Scope

MOST_OPTIONS = 40

# For each input that is narrowed, the values that may be asked for.
Only = Mapping[str, Collection[Value]]


@attrs.frozen(cache_hash=True)
class Option:
    """A word for each input that is chosen among words, and the one quantity that is chosen under them."""

    words: tuple[tuple[str, Value], ...]
    quantity: str | None = None
    step: Fraction = Fraction(1)
    # Quantities that could be named, but are not. No request takes one back, so none may have been named.
    unnamed: frozenset[str] = frozenset()

    def values(self, amount: Fraction | None) -> dict[str, Value]:
        values = dict(self.words)
        if self.quantity and amount is not None:
            values[self.quantity] = amount
        return values


def chosen_inputs(program: Program) -> list[str]:
    """Those that a plan can change: the tariff first, then other words, then quantities."""
    offers = [each for each in program.offers if not each.least]
    offers.sort(key=lambda each: (each.input.name != TARIFF, each.step is not None))
    return list(dict.fromkeys(each.input.name for each in offers))


def require_offers(program: Program) -> None:
    if not chosen_inputs(program):
        message = tr(
            "{number} does not say what a customer may choose; add a line for each such input, as in "
            "`choose tariff among T1 or T2  § 1.2` or `choose an_input in steps of 1 kW  § 1.3`",
            number=program.header.number,
        )
        raise ContextError(message, code="no_rule")


def read_only(program: Program, raw: object) -> dict[str, list[Value]]:
    """From lists of words as typed, or texts with commas between them."""
    known = {name.casefold(): name for name in (TARIFF, *chosen_inputs(program))}
    only = {}
    for key, words in fold_keys(raw, "`only`").items():
        if key not in known:
            message = tr(
                "`only`: {name} is not chosen under {number}; it has: {names}",
                name=quoted(key),
                number=program.header.number,
                names=", ".join(known.values()),
            )
            raise ContextError(message, key, code="unknown_input")
        declared = program.inputs[known[key]]
        if not (isinstance(declared.type, Choice) or declared.type is Plain.FLAG):
            raise ContextError(tr("`only` narrows words, and `{name}` is a quantity", name=key), key)
        if isinstance(words, str):
            words = [word for word in words.split(",") if word.strip()]
        elif not isinstance(words, list | tuple | set | frozenset):
            words = [words]
        if not words:
            raise ContextError(tr("`only` leaves no word for `{name}`; name at least one", name=key), key)
        only[declared.name] = list(dict.fromkeys(read_value(declared, word) for word in words))
    return only


def is_open(offer: st.Offer, scope: Scope) -> bool:
    try:
        return scope.passes(offer.guards)
    except MissingInput:
        return False


def words_of(offer: st.Offer, program: Program) -> Sequence[Value]:
    type_ = program.inputs[offer.input.name].type
    if offer.among:
        return offer.words
    return type_.words if isinstance(type_, Choice) else (False, True)


class Options:
    """Lists the options from the contract that the site has where the plan starts.

    A word that rests on a condition is open if the site has it, if `only` names it, or if it is `granted`.
    `tariffs` are those among which a new site has asked to choose.
    """

    def __init__(
        self, scope: Scope, only: Only, granted: st.Offer | None, tariffs: Collection[Value]
    ) -> None:
        self._tariffs = tariffs
        self._scope = scope
        self._program = scope.program
        self._only = only
        self._granted = granted
        self._offers = [each for each in self._program.offers if not each.least]
        # The offers that were passed over for their condition.
        self.conditional: dict[st.Offer, None] = {}

    def all(self) -> list[Option]:
        quantities = {each.input.name for each in self._offers if each.step}
        names = [x for x in dict.fromkeys([TARIFF, *chosen_inputs(self._program)]) if x not in quantities]
        options: list[Option] = []
        for words in self._combinations(names, {}):
            options += self._with_quantities(words)
            if len(options) > MOST_OPTIONS:
                message = tr(
                    "there are more than {limit} kinds of contract to choose among; narrow them with --only",
                    limit=MOST_OPTIONS,
                )
                raise SadzbaError(message, code="limit_exceeded")
        return options

    def _under(self, words: Inputs) -> Scope:
        return self._scope.with_inputs(updated(self._program, self._scope.inputs, words))

    def _combinations(self, names: Sequence[str], words: dict[str, Value]) -> Iterator[dict[str, Value]]:
        if not names:
            yield words
            return
        for word in self._words(names[0], self._under(words)):
            yield from self._combinations(names[1:], words if word is None else {**words, names[0]: word})

    def _words(self, name: str, scope: Scope) -> Sequence[Value | None]:
        """None where nothing is chosen for the input."""
        offers = [each for each in self._offers if each.input.name == name and is_open(each, scope)]
        if not offers and name != TARIFF:
            return [None]
        try:
            present = [scope.value(name)]
        except MissingInput:
            present = []
        words = [*present, *(self._tariffs if name == TARIFF else ())]
        for offer in offers:
            offered = words_of(offer, self._program)
            if offer.provided is None or offer == self._granted:
                words += offered
            elif name in self._only:
                words += [word for word in offered if word in self._only[name]]
            elif not set(offered) <= set(present):
                self.conditional[offer] = None
        return [word for word in dict.fromkeys(words) if word in self._only.get(name, words)]

    def _with_quantities(self, words: dict[str, Value]) -> Iterator[Option]:
        scope = self._under(words)
        steps = {
            each.input.name: scope.evaluate(each.step)
            for each in self._offers
            if each.step and is_open(each, scope)
        }
        pairs = tuple(words.items())
        if not steps.keys() & scope.inputs.keys():
            yield Option(pairs, unnamed=frozenset(steps))
        for name, step in steps.items():
            yield Option(pairs, name, step)
