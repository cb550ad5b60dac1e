"""Moves an error from a rule that the author never wrote to the author's line that caused it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.nodes import names_of, nodes_of
from sadzba.dsl.core.program import DROPPED, TARIFF
from sadzba.dsl.errors import Diagnostic, Position, tr
from sadzba.dsl.units import Unit

# One wrong line can break many shared rules, and the first few say all that there is to say.
_ERRORS_OF_A_LINE = 3
_LINE_SHOWN = 160
# The subject of the lines that remove or rename tariffs, which are the last to be suspected.
_FEWER_TARIFFS = ""


@attrs.frozen
class Causes:
    # The statements that the author wrote, and those of all the files, merged.
    own: Sequence[st.Cited]
    merged: Sequence[st.Cited]
    sources: Mapping[str, str]
    former_units: Mapping[str, Unit]

    def moved(self, errors: Iterable[Diagnostic], way_in: Mapping[str, Position]) -> Iterator[Diagnostic]:
        """An error that no line explains goes to the `use` or header that `way_in` has for its file."""
        written = dict(reversed([pair for each in self.own for pair in _subjects(each)]))
        said: dict[Position, set[str]] = {}
        for error in sorted(set(errors)):
            name = next((each for each in self._suspects(error.position) if each in written), None)
            cause = way_in[error.position.file] if name is None else written[name]
            messages = said.setdefault(cause, set())
            if error.message in messages or (name is not None and len(messages) >= _ERRORS_OF_A_LINE):
                continue
            messages.add(error.message)
            if name and name in self.former_units:
                fix = tr("`{name}` was in {unit}; check the unit", name=name, unit=self.former_units[name])
                yield self._at(cause, attrs.evolve(error, fix=fix))
            else:
                yield self._at(cause, error)

    def _at(self, cause: Position, error: Diagnostic) -> Diagnostic:
        at = error.position
        line = self.sources[at.file].split("\n", at.line)[at.line - 1].partition("§")[0]
        message = tr("with this, the rule at {place} fails: {cause}", place=at, cause=error.message)
        fix = tr("that rule reads `{line}`; {fix}", line=" ".join(line.split())[:_LINE_SHOWN], fix=error.fix)
        return Diagnostic(cause, message, fix)

    def _suspects(self, at: Position) -> Iterator[str]:
        """The names at the place, then that of its rule, then all that those rest on, nearest first."""
        found: list[str] = []
        holders = []
        for statement in self.merged:
            nodes = [node for node in nodes_of(statement) if _lies_in(getattr(node, "position", None), at)]
            found += sorted(names_of(tuple(node for node in nodes if isinstance(node, ex.Expr))))
            if nodes:
                holders.append(statement)
        found += [name for each in holders for name, _ in _subjects(each)]
        found += sorted(names_of(tuple(holders)) - {TARIFF})
        values = {x.name: x for x in self.merged if isinstance(x, st.Rule) and x.kind == "value"}
        for name in found:
            yield name
            # Nearly everything rests on the tariff, so it is a suspect only where it is named.
            found += sorted(names_of(values.pop(name, None)) - {TARIFF})
        if TARIFF in found:
            yield _FEWER_TARIFFS


def _lies_in(inner: Position | None, outer: Position) -> bool:
    if inner is None or inner.file != outer.file:
        return False
    starts_within = (inner.line, inner.column) >= (outer.line, outer.column)
    return starts_within and (inner.end_line, inner.end_column) <= (outer.end_line, outer.end_column)


def _subjects(statement: st.Cited) -> Iterator[tuple[str, Position]]:
    """The names that a statement defines or changes."""
    at = statement.position
    match statement:
        case ws.Replacement():
            yield from ((name, at) for name, _ in _subjects(statement.statement))
        case ws.Extension():
            yield statement.rule.name, at
        case ws.Keep() | ws.Rename() | ws.Repeal(keyword="tariff"):
            yield _FEWER_TARIFFS, at
        case ws.Drop():
            yield from ((DROPPED + name.name, name.position) for name in statement.regimes)
        case ws.Grid(name=None):
            yield from ((text, at) for text, _ in statement.rows[0].cells)
        case _ if name := getattr(statement, "name", None):
            yield name, at
