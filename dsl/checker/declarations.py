"""What each name stands for, and the order in which the names can be checked."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from sadzba.dsl.checker.grids import close_open_ranges
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.errors import tr

Statement = TypeVar("Statement", bound=st.Cited)
_NAMES_SHOWN = 12


def by_name(named: Iterable[tuple[str, Statement]], report: Report) -> dict[str, Statement]:
    found: dict[str, Statement] = {}
    for name, statement in named:
        first = found.setdefault(name, statement)
        if first is not statement:
            fix = tr("rename or remove one; write `extend` to add an exception, or in an amendment `replace`")
            report.add(
                statement.position,
                tr("`{name}` is already defined at {place}", name=name, place=first.position),
                fix,
            )
    return found


class Declarations:
    def __init__(self, statements: Sequence[st.Cited], report: Report) -> None:
        """The statements are merged."""
        self._statements = statements
        self._report = report
        rules = [close_open_ranges(each) for each in self.all(st.Rule)]
        indexes = [each for each in self.all(ws.Choices) if each.is_index]
        named: list[st.Input | st.Reading | ws.Choices | st.Rule] = [
            *self.all(st.Input),
            *self.all(st.Reading),
            *indexes,
            *(each for each in rules if each.kind == "value"),
        ]
        self.names = by_name(((each.name, each) for each in named), report)
        # Lines have names of their own: `capacitive` is both an input and a line.
        self.charges = by_name(((each.name, each) for each in rules if each.kind != "value"), report)
        self.choices = by_name(((x.name, x) for x in self.all(ws.Choices) if not x.is_index), report)

    def all(self, kind: type[Statement]) -> list[Statement]:
        return [each for each in self._statements if isinstance(each, kind)]

    def _used_by(self, name: str) -> Iterator[str]:
        declared = self.names[name]
        roots: Iterable[ex.Expr] = ()
        own_words: tuple[str, ...] = ()
        if isinstance(declared, st.Rule):
            roots = declared.expressions()
            own_words = self.choices[name].type.words if name in self.choices else ()
        elif isinstance(declared, st.Input) and declared.default:
            roots, own_words = [declared.default], getattr(declared.type, "words", ())
        for node in ex.walk(*roots):
            if isinstance(node, ex.Name):
                used = node.name
            elif isinstance(node, ex.Variant):
                used = node.table
            else:
                continue
            if used in self.names and used not in own_words:
                yield used

    def in_order(self) -> list[str]:
        """Each name after those that it uses. A cycle is reported once, at its first rule."""
        order: dict[str, None] = {}
        for root in self.names:
            if root in order:
                continue
            # Depth first, without recursion: each name on the way, with those that it has yet to visit.
            path = {root: self._used_by(root)}
            while path:
                name = next(reversed(path))
                used = next(path[name], None)
                if used is None:
                    order[path.popitem()[0]] = None
                elif used in path:
                    self._report_cycle(used, list(path))
                elif used not in order:
                    path[used] = self._used_by(used)
        return list(order)

    def _report_cycle(self, name: str, path: list[str]) -> None:
        cycle = path[path.index(name) :]
        if len(cycle) > _NAMES_SHOWN:
            cycle = [*cycle[:_NAMES_SHOWN], "…"]
        shown = " → ".join([*cycle, name])
        fix = tr("define one of these without the others")
        self._report.add(
            self.names[name].position, tr("`{name}` depends on itself: {cycle}", name=name, cycle=shown), fix
        )
