"""Checks on the whole of a typed program: its depth, what each rule can see, and what each tariff reaches."""

from collections.abc import Iterable, Iterator, Mapping

from sadzba.dsl import limits
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.specialise import Specialiser
from sadzba.dsl.errors import tr

_NOTHING: frozenset[str] = frozenset()
_ONLY_IN = {
    ex.HISTORY: (
        tr("this looks back along a history, which is not known here"),
        tr("use it only in a `change` or an `on` rule"),
    ),
    ex.MONTHS: (
        tr("this goes over the months of a settlement, which is not known here"),
        tr("use it only in a `settlement`"),
    ),
}


def measure(
    definitions: Iterable[st.Rule | st.Input], indexes: Iterable[str], report: Report
) -> dict[str, frozenset[str]]:
    """What each name varies by, given the names in order. Reports a chain that is too deep."""
    varies = {index: frozenset([index]) for index in indexes}
    depths: dict[str, int] = {}

    def depth(node: ex.Expr) -> int:
        if isinstance(node, ex.Name):
            return 1 + depths.get(node.name, 0)
        return 1 + max(map(depth, ex.children(node)), default=0)

    for definition in definitions:
        roots = _roots(definition)
        depths[definition.name] = 1 + max(map(depth, roots), default=0)
        if depths[definition.name] > limits.EVALUATION_DEPTH:
            message = tr(
                "`{name}` rests on more than {limit} levels of formulas",
                name=definition.name,
                limit=limits.EVALUATION_DEPTH,
            )
            report.add(definition.position, message, tr("shorten the chain of names that it depends on"))
            break
        if free := _NOTHING.union(*(_free(root, varies) for root in roots)):
            varies[definition.name] = free
    return varies


def _roots(definition: st.Rule | st.Input) -> list[ex.Expr]:
    if isinstance(definition, st.Rule):
        return list(definition.expressions())
    return [definition.default] if definition.default else []


def _free(node: ex.Expr, varies: Mapping[str, frozenset[str]]) -> frozenset[str]:
    """The indexes that no `for each` within the formula binds, and the history or months that it needs."""
    if isinstance(node, ex.Name):
        return varies.get(node.name, _NOTHING)
    inner = _NOTHING.union(*(_free(child, varies) for child in ex.children(node)))
    if isinstance(node, ex.Aggregate):
        if node.over.name in _ONLY_IN:
            return inner | {node.over.name}
        return inner - {node.over.name}
    if isinstance(node, ex.OverTime) or (isinstance(node, ex.Given) and node.named):
        return inner | {ex.HISTORY}
    return inner


def check_visibility(program: Program, report: Report) -> None:
    """A bill sees neither a history nor other months, and an index has a value only inside `for each`."""
    for roots, visible in _uses(program):
        for root in roots:
            for series in sorted(_free(root, program.varies) - {visible}):
                if series in _ONLY_IN:
                    message, fix = _ONLY_IN[series]
                else:
                    message = tr("this differs by `{index}`, which is not known here", index=series)
                    fix = tr("write: sum(… for each {index})", index=series)
                report.add(root.position, message, fix)


def _uses(program: Program) -> Iterator[tuple[Iterable[ex.Expr], str]]:
    definitions: list[st.Input | st.Rule] = [*program.inputs.values(), *program.charges.values()]
    for definition in definitions:
        yield _roots(definition), ""
    yield [each.value for each in program.carries], ""
    for requirement in program.requirements:
        yield [*requirement.expressions(), *requirement.message.values], ""
    for note in program.notes:
        yield [note.condition, *note.message.values], ""
    for change in program.changes:
        yield (
            [change.trigger, *st.expressions_of(*change.guards, *change.constraints, *change.effects)],
            ex.HISTORY,
        )
    for event in program.events:
        yield [event.day, *st.expressions_of(*event.guards, *event.effects)], ex.HISTORY
    for settlement in program.settlements:
        yield st.expressions_of(*settlement.guards), ""
        yield settlement.expressions(), ex.MONTHS


def check_tariff_rows(program: Program, report: Report) -> None:
    """Each table that a tariff's bill can reach has a row for that tariff."""
    missing: dict[str, list[str]] = {}
    for tariff in program.tariffs:
        specialiser = Specialiser(program, {TARIFF: tariff})
        specialiser.run()
        for table in specialiser.tables_without_a_row:
            missing.setdefault(table, []).append(tariff)
    for table, tariffs in missing.items():
        message = tr(
            "the table `{name}` has a hole: nothing for tariff {tariffs}, whose bill needs it",
            name=table,
            tariffs=", ".join(tariffs),
        )
        fix = tr("add the row, or keep the tariff out of the rule that uses the table, with `unless`")
        report.add(program.values[table].position, message, fix)
