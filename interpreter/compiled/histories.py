"""Finds the contract in a `history` under which one period is billed, where the history sets nothing off.

That is the usual history: no change rule has an effect, no event happens, and no entry falls within the
period. The contract is then the entries laid over each other. Any other history is left to the interpreter.
"""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from operator import itemgetter
from types import NoneType
from typing import Any, NamedTuple, assert_never

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import EFFECTIVE, END, START, Program
from sadzba.dsl.core.types import Plain
from sadzba.interpreter.compiled.arithmetic import Arithmetic
from sadzba.interpreter.compiled.code import NOT_COMPILED, Code, Declined, require
from sadzba.interpreter.compiled.compiler import Compiler
from sadzba.interpreter.compiled.forms import Form, Forms, held_values
from sadzba.interpreter.compiled.tables import Tables
from sadzba.interpreter.context import HISTORY
from sadzba.interpreter.history import updated

MOST_ENTRIES = 36
_SHAPES_KEPT = 1024
_SIGNS = {"changes": "!=", "rises": ">", "falls": "<"}

_Values = tuple[Any, ...]


class Histories:
    """A shape of context is left to the interpreter `patience` times. Threads may share this."""

    def __init__(self, program: Program, tables: Tables, patience: int) -> None:
        # Whether a number is in thousands depends on all the entries, and a form sees only one.
        self._forms = Forms(program, plain_numbers_only=True)
        self._site_form = lru_cache(_SHAPES_KEPT)(self._find_site_form)
        self._shape = lru_cache(_SHAPES_KEPT)(partial(_Shape, program, tables, self._forms, patience))

    def contract(self, context: Mapping[str, Any], chosen: tuple[str, ...]) -> tuple[Form, _Values, _Values]:
        """The form, the kinds and the values of a context without a history that has the same bill."""
        entries = context[HISTORY]
        require(type(entries) in (list, tuple) and 0 < len(entries) <= MOST_ENTRIES)
        form, pick = self._site_form(tuple(context))
        kinds, values = form.read(pick(context))
        forms, all_kinds = [form], kinds
        for entry in entries:
            require(type(entry) is dict)
            form, pick = self._forms.find(tuple(entry))
            kinds, own = form.read(pick(entry))
            forms.append(form)
            all_kinds += kinds
            values += own
        return self._shape(tuple(forms), all_kinds, chosen).contract(values)

    def _find_site_form(self, keys: tuple[Any, ...]) -> tuple[Form, Callable[[Any], Any]]:
        return self._forms.find(tuple(key for key in keys if key != HISTORY))


class _Contract(NamedTuple):
    form: Form
    kinds: _Values
    pick: Callable[[_Values], _Values]


@attrs.define(eq=False)
class _Shape:
    """Contexts whose site and entries have these forms. Their kinds and values are those of all, in a row."""

    _program: Program
    _tables: Tables
    _all_forms: Forms
    _patience: int
    _forms: tuple[Form, ...]
    _kinds: _Values
    _chosen: tuple[str, ...]
    _entry_in_force: Callable[[_Values], int] | None = attrs.field(init=False, default=None)
    _contracts: list[_Contract] = attrs.field(init=False, factory=list)

    def contract(self, values: _Values) -> tuple[Form, _Values, _Values]:
        entry_in_force = self._entry_in_force or self._compile_when_due()
        form, kinds, pick = self._contracts[entry_in_force(values)]
        return form, kinds, pick(values)

    def _compile_when_due(self) -> Callable[[_Values], int]:
        """What cannot be compiled is not tried again."""
        left = self._patience
        self._patience = left - 1
        if left == 0:
            with suppress(*NOT_COMPILED):
                self._entry_in_force = self._compiled()
                return self._entry_in_force
        raise Declined

    def _compiled(self) -> Callable[[_Values], int]:
        """What `read_periods` does with a history."""
        program, code = self._program, Code()
        arithmetic, values = Arithmetic(code), code.variable()
        inputs = [declared for form in self._forms for declared in form.inputs]
        held = held_values(arithmetic, code, inputs, self._kinds, values)
        readings = dict(zip(program.readings, self._chosen, strict=True))
        site, *entries = self._places()
        carried = {carry.input.name for carry in program.carries}
        own = {name: site.pop(name) for name in list(site) if program.is_of_a_period(name) or name in carried}
        require(EFFECTIVE not in site and site.keys().isdisjoint(entries[0]))
        days = [held[entry.pop(START)] for entry in entries]
        require(not any(program.is_of_a_period(x) or x == EFFECTIVE for entry in entries for x in entry))
        start, end = held[own[START]], held[own[END]]

        contracts: list[_Contract] = []
        state, before = site, None
        for number, (entry, day, until) in enumerate(zip(entries, days, [*days[1:], end], strict=True)):
            state = self._updated(state, entry)
            given = {name: held[place] for name, place in state.items()} | {EFFECTIVE: day} | readings
            compiler = _EntryCompiler(
                program, self._tables, code, arithmetic, given, (), number, before, entry
            )
            compiler.require_nothing_follows(until)
            state = {name: place for name, place in state.items() if not program.inputs[name].once}
            contracts.append(self._contract_of(self._updated(state, own)))
            before = compiler
        self._contracts = contracts

        # The entry in force on the first day must still be so on the last.
        code.write("if {} < {}: raise Declined", start, days[0])
        in_force = code.assign("0")
        for number, day in enumerate(days[1:], 1):
            code.write("if {} <= {}: {} = {}", day, start, in_force, number)
            code.write("elif {} <= {}: raise Declined", day, end)
        code.write("return {}", in_force)
        return code.finish(values)

    def _places(self) -> list[dict[str, int]]:
        """For the site and each entry: where among all the values each input is that it gives."""
        found, first = [], 0
        for form in self._forms:
            places = enumerate(form.inputs, first)
            found.append({x.name: at for at, x in places if self._kinds[at] not in (None, NoneType)})
            first += len(form.inputs)
        return found

    def _updated(self, old: dict[str, int], new: dict[str, int]) -> dict[str, int]:
        """`updated` asks of a value only whether it is `no`, and that the kind tells."""
        kinds = ({name: self._kinds[place] for name, place in each.items()} for each in (old, new))
        places = old | new
        return {name: places[name] for name in updated(self._program, *kinds)}

    def _contract_of(self, places: dict[str, int]) -> _Contract:
        form, _ = self._all_forms.find(tuple(places))
        pick = itemgetter(*(places[declared.name] for declared in form.inputs))
        return _Contract(form, pick(self._kinds), pick)


@attrs.frozen(eq=False)
class _EntryCompiler(Compiler):
    """Compiles for one entry of a history, which can look back at the one before."""

    before: "_EntryCompiler | None" = None
    named: Collection[str] = ()

    def require_nothing_follows(self, until: Any) -> None:
        """The entry is in order, it has no effect, and no event happens after it, up to that day."""
        if self.before:
            order = self.before.given[EFFECTIVE], self.given[EFFECTIVE]
            self.code.branching(lambda: require(self.code.let("{} < {}", *order)))
            for rule in self.program.changes:
                if rule.effects:
                    self.code.branching(partial(self._require_no_effect, rule))
        for event in self.program.events:
            self.code.branching(partial(self._require_no_event, event, until))

    def _require_no_effect(self, rule: st.ChangeRule) -> None:
        require(not (self.passes(rule.guards) and self.evaluate(rule.trigger)))

    def _require_no_event(self, event: st.Event, until: Any) -> None:
        if self.passes(event.guards):
            day = self.evaluate(event.day)
            require(not self.code.let("{} < {} <= {}", self.given[EFFECTIVE], day, until))

    def _computed(self, node: ex.Expr) -> Any:
        if isinstance(node, ex.Given) and node.named:
            return node.subject.name in self.named
        if isinstance(node, ex.OverTime):
            return self._over_time(node)
        return super()._computed(node)

    def _over_time(self, node: ex.OverTime) -> Any:
        before = attrs.evolve(self.before, bound=self.bound) if self.before else self
        match node.operator:
            case "previous":
                return before.evaluate(node.operand)
            case "changes" | "rises" | "falls":
                now, then = self._or_absent(node.operand), before._or_absent(node.operand)
                if now is None or then is None:
                    return node.operator == "changes" and now is not then
                return self.arithmetic.apply(_SIGNS[node.operator], now, then)
            case "unchanged_since":
                raise Declined
            case _:
                assert_never(node.operator)

    def _or_absent(self, node: ex.Expr) -> Any:
        if isinstance(node, ex.Name) and node.name in self.program.inputs and node.name not in self.given:
            declared = self.program.inputs[node.name]
            if not declared.default and declared.type is not Plain.FLAG:
                return None
        return self.evaluate(node)
