"""How each line of a bill was derived, down to the inputs."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, assert_never

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import is_hidden, is_of_a_cap, is_subtotal
from sadzba.dsl.core.types import Text, Type, Value
from sadzba.dsl.errors import Position
from sadzba.dsl.writing.formatting import format_match, format_value
from sadzba.dsl.writing.printer import source
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.lines import applied, arithmetic, shown_type
from sadzba.interpreter.parts import parts_of, stretches_of
from sadzba.interpreter.scope import Scope, Unknown
from sadzba.interpreter.split_lines import arithmetic_of


@attrs.frozen
class Step:
    """One name and where its value came from.

    `origin` is `input`, `default`, `reading`, `table`, `rule`, `exception`, `excluded` (by a guard),
    `not evaluated`, or `above` for a value that the same line has already derived.
    """

    name: str
    value: Text
    origin: str
    formula: str | None = None
    arithmetic: Text | None = None
    # The exception's or the guard's condition, or the table's row.
    because: str | None = None
    cite: str | None = None
    place: str | None = None
    steps: tuple["Step", ...] = ()
    # The decision, the amendment or the add-on that states the rule.
    version: str | None = None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return attrs.asdict(self, recurse=False) | {
            "value": self.value.in_language(lang),
            "arithmetic": self.arithmetic and self.arithmetic.in_language(lang),
            "steps": [step.to_dict(lang) for step in self.steps],
        }


@attrs.frozen
class Alternative:
    """The total under another word of one reading, or why that bill would be refused."""

    reading: str
    question: Text | None
    cite: str | None
    chosen: str
    word: str
    total: Decimal | None
    difference: Decimal | None
    refusal: Text | None = None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "reading": self.reading,
            "question": self.question and self.question.in_language(lang),
            "cite": self.cite,
            "chosen": self.chosen,
            "alternative": self.word,
            "total": None if self.total is None else str(self.total),
            "difference": None if self.difference is None else str(self.difference),
            "refusal": self.refusal and self.refusal.in_language(lang),
        }


@attrs.frozen
class Explanation:
    """`words` is the short explanation for people. A verdict and a settlement have only that.

    For a bill, `lines` traces every charge of the decision, also those that came to nothing, and
    `alternatives` prices every other reading.
    """

    lines: tuple[Step, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    # The versions and add-ons that the rules come from.
    versions: frozenset[str] = frozenset()
    words: tuple[Passage, ...] = ()

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "lines": [step.to_dict(lang) for step in self.lines],
            "alternatives": [each.to_dict(lang) for each in self.alternatives],
            "words": [each.to_dict(lang) for each in self.words],
        }


def derive(scope: Scope, alternatives: tuple[Alternative, ...]) -> Explanation:
    charges = scope.program.charges.values()
    lines = tuple(_line(scope, each) for each in charges)
    return Explanation(lines, alternatives, frozenset(scope.program.lineage.versions.values()))


def _line(scope: Scope, charge: st.Rule) -> Step:
    """A line that is priced in parts has a step for each, named for its days."""
    parts = parts_of(scope, charge)
    if not parts:
        return _Deriver().rule(scope, charge, charge.name)
    steps = []
    for part in parts:
        step = _Deriver().rule(
            scope.on_day(part.days.first), charge, f"{charge.name}[{part.days.first} – {part.days.last}]"
        )
        if part.terms:
            step = attrs.evolve(
                step, value=_shown(part.amount, charge.type), arithmetic=arithmetic_of([part])
            )
        steps.append(step)
    return Step(
        charge.name,
        _shown(sum((part.amount for part in parts), Fraction(0)), charge.type),
        "rule",
        arithmetic=arithmetic_of(parts),
        cite=charge.cite,
        steps=tuple(steps),
        **_stated_at(scope, charge.position),
    )


def _shown(value: Value, type_: Type | None) -> Text:
    return Text(format_value(value, type_), format_value(value, type_, "sk"))


def _stated_at(scope: Scope, position: Position) -> dict[str, Any]:
    return {
        "place": f"{position.file}:{position.line}",
        "version": scope.program.lineage.version_at(position),
    }


class _Deriver:
    def __init__(self) -> None:
        self._derived: set[str] = set()

    def rule(self, scope: Scope, rule: st.Rule, name: str) -> Step:
        if guard := scope.stopping_guard(rule.guards):
            return Step(
                name,
                _shown(scope.rule_value(rule), rule.type),
                "excluded",
                because=f"{guard.keyword} {source(guard.condition)}",
                cite=guard.cite or rule.cite,
                steps=self._steps(scope, [guard.condition]),
                **_stated_at(scope, guard.position),
            )
        if absent := [each.name for each in rule.needs if each.name not in scope.inputs]:
            because, place = f"needs {', '.join(absent)}", _stated_at(scope, rule.position)
            return Step(name, Text("-"), "not evaluated", because=because, cite=rule.cite, **place)
        formula, case = applied(scope, rule)
        if isinstance(formula, ex.Lookup) and formula.table.name == rule.name:
            return self._table(scope, formula, name)
        return Step(
            name,
            _shown(
                scope.evaluate(formula), shown_type(scope, formula) if rule.kind == "value" else rule.type
            ),
            "exception" if case else "rule",
            None if isinstance(formula, ex.Literal) else source(formula),
            arithmetic(scope, formula) if _is_arithmetic(formula) else None,
            f"when {source(case.condition)}" if case else None,
            (case and case.cite) or rule.cite,
            steps=self._steps(scope, [formula, case.condition] if case else [formula]),
            **_stated_at(scope, (case or rule).position),
        )

    def _table(self, scope: Scope, lookup: ex.Lookup, name: str) -> Step:
        cell = scope.cell(lookup)
        assert cell.value is not None
        keys = [
            each
            for each in zip(lookup.table.keys, cell.matches, lookup.arguments, strict=True)
            if each[1] is not None
        ]
        return Step(
            name,
            _shown(scope.evaluate(lookup), shown_type(scope, lookup)),
            "table",
            because=", ".join(f"{key.name} {format_match(match, key.unit)}" for key, match, _ in keys),
            cite=cell.cite,
            steps=self._steps(scope, [cell.value, *(argument for _, _, argument in keys)]),
            **_stated_at(scope, cell.position),
        )

    def _steps(self, scope: Scope, roots: Iterable[ex.Expr]) -> tuple[Step, ...]:
        steps: dict[str, Step] = {}
        for root in roots:
            for owner, node in _used(scope, root):
                name = source(node) + "".join(f"[{word}]" for word in owner.bound.values())
                if scope.day and _is_dated(scope, node):
                    name += f"[{scope.day}]"
                if name not in steps and name.partition("[")[0] not in owner.bound:
                    steps[name] = self._step(owner, node, name)
        return tuple(steps.values())

    def _step(self, scope: Scope, node: ex.Name | ex.Lookup, name: str) -> Step:
        program, value = scope.program, _shown(scope.evaluate(node), shown_type(scope, node))
        if isinstance(node, ex.Lookup):
            return self._table(scope, node, name)
        if name in program.readings:
            reading = program.readings[name]
            return Step(name, value, "reading", cite=reading.cite, **_stated_at(scope, reading.position))
        if node.name in program.inputs:
            return Step(name, value, "input" if node.name in scope.inputs else "default")
        if name in self._derived:
            return Step(name, value, "above")
        self._derived.add(name)
        return attrs.evolve(self.rule(scope, program.values[node.name], name), value=value)


def _is_dated(scope: Scope, node: ex.Expr) -> bool:
    changes = scope.program.price_changes
    return changes is not None and not changes.values.isdisjoint(ex.names_in(node))


def _is_arithmetic(formula: ex.Expr) -> bool:
    if isinstance(formula, ex.Binary):
        return formula.operator not in ("and", "or")
    return isinstance(formula, ex.Call | ex.Aggregate)


def _has_a_step(scope: Scope, name: str) -> bool:
    """Of the hidden values, a subtotal has, and a capped amount unless it is priced in parts."""
    if is_of_a_cap(name):
        return not stretches_of(scope, scope.program.values[name].expressions())
    return is_subtotal(name)


def _used(scope: Scope, node: ex.Expr) -> Iterator[tuple[Scope, ex.Name | ex.Lookup]]:
    """The names and look-ups that the evaluation really came to."""
    parts: Iterable[ex.Expr] = ex.children(node)
    match node:
        case ex.Name() if is_hidden(node.name) and not _has_a_step(scope, node.name):
            pass
        case ex.Name():
            yield scope.owner(node.name), node
        case ex.Lookup() if node.written:
            # Only asks whether a row has tiers.
            parts = ()
        case ex.Lookup():
            yield scope, node
            parts = ()
        case ex.Given():
            parts = [] if isinstance(scope.inputs.get(node.subject.name), Unknown | None) else [node.subject]
        case ex.If():
            parts = [node.then if scope.evaluate(node.condition) else node.otherwise, node.condition]
        case ex.Binary(operator="and" | "or") if scope.evaluate(node.left) is (node.operator == "or"):
            parts = [node.left]
        case ex.Aggregate(operand=ex.Node() as operand):
            for member in scope.members(node.over.name):
                yield from _used(member, operand)
            parts = ()
        case ex.Literal() | ex.Refusal() | ex.Binary() | ex.Not() | ex.Is() | ex.Call():
            pass
        case ex.Aggregate() | ex.OverTime() | ex.Written() | ex.Variant():
            raise AssertionError(f"{node.position} has no place in a bill")
        case _:
            assert_never(node)
    for part in parts:
        yield from _used(scope, part)
