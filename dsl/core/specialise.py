"""Partial evaluation: the rules of one bill, with all that is already known worked out.

The result is a Program that bills, and refuses, exactly as the original does for every context that
agrees with what was known. It has only the values that a bill can still reach, and no index: a value
that differs by one becomes `name[word]`.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import reduce
from typing import assert_never

import attrs

from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.lookups import narrow
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Choice, Plain, Value
from sadzba.dsl.errors import Position

Bound = Mapping[str, str]


def specialise(
    program: Program, known: Mapping[str, Value], given: Collection[str] = (), absent: Collection[str] = ()
) -> Program:
    """`known` has values of inputs and readings; `given` and `absent` only say which inputs a context has."""
    return Specialiser(program, known, given, absent).run()


def _literal(value: Value, like: ex.Expr) -> ex.Literal:
    return ex.Literal(value, position=like.position, type=like.type)


class Specialiser:
    def __init__(
        self,
        program: Program,
        known: Mapping[str, Value],
        given: Collection[str] = (),
        absent: Collection[str] = (),
    ) -> None:
        self._program = program
        self._known = known
        self._given = {*given, *known}
        self._absent = absent
        self._inputs = dict(program.inputs)
        self._values: dict[str, st.Rule] = {}
        self._folded: dict[str, ex.Expr] = {}
        # Names whose evaluation cannot be refused, so that skipping it changes nothing.
        self._safe: set[str] = set(program.readings)
        self.tables_without_a_row: dict[str, None] = {}
        self.literals_reached: set[Position] = set()

    def run(self) -> Program:
        program = self._program
        requirements = tuple(filter(None, map(self._requirement, program.requirements)))
        charges = {name: rule for name, each in program.charges.items() if (rule := self._rule(each, {}))}
        notes = tuple(filter(None, map(self._note, program.notes)))
        roots = [
            *(each for rule in charges.values() for each in rule.expressions()),
            *(each for rule in requirements for each in (*rule.expressions(), *rule.message.values)),
            *(each for note in notes for each in (note.condition, *note.message.values)),
        ]
        result = attrs.evolve(
            program,
            inputs=self._inputs,
            values=self._values,
            charges=charges,
            requirements=requirements,
            notes=notes,
            indexes={},
            varies={},
            changes=(),
            events=(),
            carries=(),
            settlements=(),
        )
        reached = set(result.closure(roots))
        return attrs.evolve(
            result, values={name: rule for name, rule in self._values.items() if name in reached}
        )

    def _requirement(self, requirement: st.Requirement) -> st.Requirement | None:
        guards = self._guards(requirement.guards, {})
        if guards is None:
            return None
        condition = self.fold(requirement.condition, {})
        if _is(condition, True) and all(self._is_safe(guard.condition) for guard in guards):
            return None
        self._keep_for(requirement.message)
        return attrs.evolve(requirement, condition=condition, guards=guards)

    def _note(self, note: st.Note) -> st.Note | None:
        condition = self.fold(note.condition, {})
        if _is(condition, False):
            return None
        self._keep_for(note.message)
        return attrs.evolve(note, condition=condition)

    def _keep_for(self, message: st.Message) -> None:
        for name in message.values:
            self.fold(name, {})

    def _guards(self, guards: tuple[st.Guard, ...], bound: Bound) -> tuple[st.Guard, ...] | None:
        """The guards still in doubt, or None where the rule is stopped for certain.

        If a guard in doubt could be refused first, the one that stops the rule stays, as the last.
        """
        kept: list[st.Guard] = []
        for guard in guards:
            condition = self.fold(guard.condition, bound)
            stops = _is(condition, not guard.wanted)
            if stops and all(self._is_safe(each.condition) for each in kept):
                return None
            if not _is(condition, guard.wanted):
                kept.append(attrs.evolve(guard, condition=condition))
            if stops:
                break
        return tuple(kept)

    def _rule(self, rule: st.Rule, bound: Bound) -> st.Rule | None:
        guards = self._guards(rule.guards, bound)
        if guards is None:
            return None
        needs = tuple(name for name in rule.needs if name.name not in self._given)
        stopped = bool(guards) and isinstance(guards[-1].condition, ex.Literal)
        if stopped or any(name.name in self._absent for name in needs):
            never = ex.Refusal("never evaluated", position=rule.position, type=rule.type)
            return attrs.evolve(rule, guards=guards, needs=needs, cases=(), base=never)
        cases = []
        for case in rule.cases:
            if not _is(condition := self.fold(case.condition, bound), False):
                cases.append(attrs.evolve(case, condition=condition, value=self.fold(case.value, bound)))
        certain = [case for case in cases if _is(case.condition, True)]
        base = self.fold(rule.base, bound) if rule.base and not certain else None
        if certain and len(cases) == 1:
            return attrs.evolve(
                rule,
                guards=guards,
                needs=needs,
                cases=(),
                base=cases[0].value,
                cite=cases[0].cite or rule.cite,
            )
        return attrs.evolve(rule, guards=guards, needs=needs, cases=tuple(cases), base=base)

    def _name(self, node: ex.Name, bound: Bound) -> ex.Expr:
        name = node.name
        if name in bound:
            return _literal(bound[name], node)
        words = [bound[index] for index in sorted(self._program.varies.get(name, ()))]
        key = f"{name}[{', '.join(words)}]" if words else name
        if key not in self._folded:
            if name in self._known:
                self._folded[key] = _literal(self._known[name], node)
            elif name in self._inputs:
                self._folded[key] = self._input(node)
            elif name in self._program.values:
                self._folded[key] = self._value(node, key, bound)
            else:
                self._folded[key] = node
        return self._folded[key]

    def _input(self, node: ex.Name) -> ex.Expr:
        declared = self._inputs[node.name]
        default = declared.default
        if node.name in self._given:
            self._inputs[node.name] = attrs.evolve(declared, default=None)
            self._safe.add(node.name)
            return node
        if default is None and declared.type is Plain.FLAG:
            default = _literal(False, node)
        elif default:
            default = self.fold(default, {})
            self._inputs[node.name] = attrs.evolve(declared, default=default)
        if default and self._is_safe(default):
            self._safe.add(node.name)
        return default if isinstance(default, ex.Literal) and node.name in self._absent else node

    def _value(self, node: ex.Name, key: str, bound: Bound) -> ex.Expr:
        original = self._program.values[node.name]
        rule = self._rule(original, bound)
        off = _literal(False if node.type is Plain.FLAG else Fraction(0), node)
        if rule is None or (
            rule.base == off and not rule.cases and all(map(self._is_safe, rule.expressions()))
        ):
            rule = attrs.evolve(original, guards=(), cases=(), base=off)
        self._values[key] = attrs.evolve(rule, name=key)
        if isinstance(rule.base, ex.Literal) and not rule.cases and not rule.guards:
            return _literal(rule.base.value, node)
        if rule.base and len(rule.cases) <= 1 and all(map(self._is_safe, rule.expressions())):
            self._safe.add(key)
        type_ = node.type
        results = [*(case.value for case in rule.cases), *([rule.base] if rule.base else [])]
        words = [
            each.value for each in results if isinstance(each, ex.Literal) and isinstance(each.value, str)
        ]
        if words and len(words) == len(results):
            type_ = Choice(tuple(dict.fromkeys(words)))
        return ex.Name(key, position=node.position, type=type_)

    def _is_safe(self, node: ex.Expr) -> bool:
        """Whether evaluation is certain not to be refused. What is not listed may be."""
        match node:
            case ex.Literal() | ex.Given():
                return True
            case ex.Name():
                return node.name in self._safe
            case ex.Not() | ex.Is() | ex.If():
                return all(map(self._is_safe, ex.children(node)))
            case ex.Binary() if node.type is Plain.FLAG:
                return self._is_safe(node.left) and self._is_safe(node.right)
        return False

    def fold(self, node: ex.Expr, bound: Bound) -> ex.Expr:
        match node:
            case ex.Literal() | ex.Refusal():
                self.literals_reached.add(node.position)
                return node
            case ex.Name():
                return self._name(node, bound)
            case ex.Binary(operator="and" | "or"):
                return self._logic(node, bound)
            case ex.Binary() | ex.Call():
                return self._computed(node, [self.fold(each, bound) for each in ex.children(node)])
            case ex.Not():
                operand = self.fold(node.operand, bound)
                if isinstance(operand, ex.Literal):
                    return _literal(not operand.value, node)
                return attrs.evolve(node, operand=operand)
            case ex.Is():
                return self._is_among(node, self.fold(node.subject, bound))
            case ex.Given():
                name = node.subject.name
                is_decided = name in self._given or name in self._absent
                return _literal(name in self._given, node) if is_decided else node
            case ex.If():
                condition = self.fold(node.condition, bound)
                if isinstance(condition, ex.Literal):
                    return self.fold(node.then if condition.value else node.otherwise, bound)
                then, otherwise = self.fold(node.then, bound), self.fold(node.otherwise, bound)
                return attrs.evolve(node, condition=condition, then=then, otherwise=otherwise)
            case ex.Lookup():
                return self._lookup(node, bound)
            case ex.Aggregate():
                return self._unrolled(node, bound)
            case ex.OverTime():
                # What is known of this entry of a history says nothing of the ones before it.
                return node
            case ex.Written() | ex.Variant():
                raise AssertionError(f"{node.position} was not checked")
            case _:
                assert_never(node)

    def _logic(self, node: ex.Binary, bound: Bound) -> ex.Expr:
        deciding = node.operator == "or"
        left = self.fold(node.left, bound)
        if _comes_to(left, deciding):
            return left
        right = self.fold(node.right, bound)
        if _is(left, not deciding) or (_is(right, deciding) and self._is_safe(left)):
            return right
        return left if _is(right, not deciding) else attrs.evolve(node, left=left, right=right)

    def _computed(self, node: ex.Binary | ex.Call, operands: list[ex.Expr]) -> ex.Expr:
        if isinstance(node, ex.Binary):
            node = ex.Binary(node.operator, *operands, position=node.position, type=node.type)
        else:
            node = attrs.evolve(node, arguments=tuple(operands))
        values = [each.value for each in operands if isinstance(each, ex.Literal)]
        if len(values) < len(operands):
            return node
        if isinstance(node, ex.Call) and not builtins.FUNCTIONS[node.function].is_self_contained:
            return node
        try:
            if isinstance(node, ex.Binary):
                left, right = values
                return _literal(builtins.apply(node.operator, left, right, node.right.type), node)
            return _literal(builtins.call(node.function, values), node)
        except builtins.Undefined:
            return node

    def _is_among(self, node: ex.Is, subject: ex.Expr) -> ex.Expr:
        if isinstance(subject, ex.Literal):
            return _literal(subject.value in node.words, node)
        assert isinstance(subject.type, Choice)
        outcomes = {word in node.words for word in subject.type.words}
        if len(outcomes) == 1 and self._is_safe(subject):
            return _literal(outcomes.pop(), node)
        return attrs.evolve(node, subject=subject)

    def _lookup(self, node: ex.Lookup, bound: Bound) -> ex.Expr:
        table, cells = node.table, node.table.cells
        open_columns: dict[int, ex.Expr] = {}
        for column, (key, written) in enumerate(zip(table.keys, node.arguments, strict=True)):
            if any(cell.matches[column] is not None for cell in cells):
                argument = self.fold(written, bound)
                if isinstance(argument, ex.Literal):
                    cells = narrow(cells, column, key, argument.value)
                else:
                    open_columns[column] = argument
        if not cells:
            self.tables_without_a_row[table.name] = None
        if not cells or (not open_columns and cells[0].value is None):
            return ex.Refusal(f"not in the table {table.name}", position=node.position, type=node.type)
        cells = tuple(
            ex.Cell(
                tuple(cell.matches[column] for column in open_columns),
                cell.value and self.fold(cell.value, bound),
                cell.cite,
                cell.position,
            )
            for cell in cells
        )
        if not open_columns and cells[0].value:
            return cells[0].value
        narrowed = ex.Table(table.name, tuple(table.keys[column] for column in open_columns), cells)
        return attrs.evolve(node, table=narrowed, arguments=tuple(open_columns.values()))

    def _unrolled(self, node: ex.Aggregate, bound: Bound) -> ex.Expr:
        assert node.operand is not None
        index, at = node.over.name, node.position
        terms = [
            self.fold(node.operand, {**bound, index: word}) for word in self._program.indexes[index].words
        ]
        joins_with = builtins.AGGREGATES[node.function].joins_with
        assert joins_with is not None
        if len(terms) == 1:
            return terms[0]
        if joins_with in builtins.FUNCTIONS:
            return self._computed(ex.Call(joins_with, (), position=at, type=node.type), terms)
        link = ex.Binary(joins_with, node, node, position=at, type=node.type)
        return reduce(lambda left, right: self._computed(link, [left, right]), terms)


def _comes_to(node: ex.Expr, truth: bool) -> bool:
    """Unless it is refused first, as `x and no` may be."""
    if isinstance(node, ex.Binary) and node.operator == ("or" if truth else "and"):
        return _comes_to(node.right, truth)
    return _is(node, truth)


def _is(node: ex.Expr, truth: bool) -> bool:
    return isinstance(node, ex.Literal) and node.value is truth
