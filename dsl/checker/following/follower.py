"""Applies `renumber`, `rename`, `keep`, `drop` and `unchanged`, and checks what is left of a pattern."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import attrs

from sadzba.dsl.checker.amendments import amended
from sadzba.dsl.checker.following import dates, likely_mistakes, regimes, tariffs
from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.checker.following.prices import unconfirmed
from sadzba.dsl.checker.following.pruning import Pruning
from sadzba.dsl.checker.following.renumbering import renumbered
from sadzba.dsl.checker.named_prices import with_figures
from sadzba.dsl.checker.new_figures import quantity_of
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import is_price
from sadzba.dsl.errors import Position, quoted, tr

Statement = TypeVar("Statement", bound=st.Cited)
OTHERS = "others"
# The statements that only a version which builds on another can have.
CHANGING = (ws.Replacement, ws.Repeal, ws.Keep, ws.Rename, ws.Renumber, ws.Drop)


def _all(kind: type[Statement], statements: Sequence[st.Cited]) -> list[Statement]:
    return [each for each in statements if isinstance(each, kind)]


@attrs.frozen
class NextVersion:
    """Builds one version on the one before it, whose number is `number`."""

    header: st.Header
    own: Sequence[st.Cited]
    number: str
    inheritance: Inheritance
    report: Report

    def statements(self, base: list[st.Cited]) -> list[st.Cited]:
        """The author writes in the new clauses and names, and can still replace a rule as the pattern has it.

        So renumbering and renaming come first, and what is dropped goes last.
        """
        own, number, report = self.own, self.number, self.report
        base = renumbered(base, _all(ws.Renumber, own), number, report)
        names = tariffs.new_names(base, _all(ws.Rename, own), number, report)
        base = tariffs.renamed(base, names)
        gone = self._tariffs_not_kept(tariffs.tariffs_of(base), names)
        if self.header.follows:
            likely_mistakes.check_forgotten_keywords(base, own, self.header, report)
        rest = [x for x in own if not isinstance(x, ws.Keep | ws.Rename | ws.Renumber | ws.Drop)]
        rest = [each for each in rest if not self._drops_tariff(each)]
        statements = with_figures(amended(base, rest, number, report), report)
        figures = (node for node in nodes_of(tuple(statements)) if isinstance(node, ex.Written))
        self.inheritance.figures.update((each.position, each) for each in figures)
        statements = self._without_dropped(statements, gone)
        if gone:
            statements = self._without_tariffs(statements, gone)
        if not self.header.partial_from:
            likely_mistakes.check_dashes(base, own, statements, report)
        return statements

    def _drops_tariff(self, statement: st.Cited) -> bool:
        """In a follower, `repeal tariff` is the other way to say `keep tariffs`."""
        return bool(self.header.follows) and isinstance(statement, ws.Repeal) and statement.keyword == TARIFF

    def _tariffs_not_kept(self, known: Sequence[str], names: dict[str, str]) -> dict[str, Position]:
        """Each with the line that drops it. A renamed tariff can be listed by either of its names."""
        added = tariffs.tariffs_of(self.own)

        def resolved(name: str, at: Position) -> Iterator[str]:
            with self.report.attempt():
                if name not in (*known, *names, *added):
                    raise tariffs.unknown_tariff(name, at, known, self.number, self.report)
                yield name if name in known else names.get(name, name)

        keeps = _all(ws.Keep, self.own)
        errors_before = len(self.report.errors)
        kept = {word for keep in keeps for x in keep.tariffs for word in resolved(x.name, x.position)}
        gone = {}
        if keeps and len(self.report.errors) == errors_before:
            gone = {word: keeps[0].position for word in known if word not in kept}
        for repeal in filter(self._drops_tariff, _all(ws.Repeal, self.own)):
            gone |= dict.fromkeys(resolved(repeal.name, repeal.position), repeal.position)
        return gone

    def _without_dropped(self, statements: list[st.Cited], gone: dict[str, Position]) -> list[st.Cited]:
        """Adds to `gone` the tariffs that go with a regime."""
        number, report = self.number, self.report
        before = statements
        listed = {name.name for keep in _all(ws.Keep, self.own) for name in keep.tariffs}
        for drop in _all(ws.Drop, self.own):
            self.inheritance.is_narrowed = True
            for name in drop.regimes:
                with report.attempt():
                    parts = regimes.parts_of_regime(statements, name, number, report)
                    statements = regimes.without_regime(statements, parts, name, self.inheritance)
                    for tariff in regimes.own_tariffs(parts):
                        gone.setdefault(tariff, name.position)
                        if tariff in listed:
                            message = tr(
                                "the tariff {tariff} goes with this regime, but is kept", tariff=tariff
                            )
                            report.add(name.position, message, tr("remove it from `keep` or from `drop`"))
            for day in drop.days:
                with report.attempt():
                    dates.check_day(before, day, drop.position, number)
                    statements = dates.without_day(statements, day, drop.position)
        return statements

    def _without_tariffs(self, statements: list[st.Cited], gone: dict[str, Position]) -> list[st.Cited]:
        self.inheritance.is_narrowed = True
        if set(tariffs.tariffs_of(statements)) <= gone.keys():
            self.report.add(max(gone.values()), tr("this leaves no tariff"), tr("keep at least one"))
            return statements
        likely_mistakes.check_rows_not_kept(statements, gone, self.header, self.report)
        return tariffs.without_tariffs(statements, gone, self.inheritance)

    def confirm(self, base: Sequence[st.Cited]) -> None:
        """Notes what the version's `unchanged` lines name."""
        known = {x.name for x in base if isinstance(x, st.Rule | st.Price)}
        known |= {x.name for x in base if isinstance(x, st.Input | st.Requirement | st.Note) and x.name}
        for statement in _all(ws.Unchanged, self.own):
            for name in statement.names:
                with self.report.attempt():
                    self._confirm(name, known)
            for day in statement.days:
                with self.report.attempt():
                    dates.check_day(base, day, statement.position, self.number)
                    self.inheritance.confirmed_days.add(day)

    def _confirm(self, name: ex.Name, known: set[str]) -> None:
        if name.name == OTHERS:
            self.inheritance.confirms_others = True
        elif name.name in known:
            self.inheritance.confirmed.add(name.name)
        else:
            message = tr("{name} is not a price of {number}", name=quoted(name.name), number=self.number)
            fix = tr("`sadzba check` names the prices that are left to confirm")
            raise self.report.not_among(name.position, name.name, message, [*known, OTHERS], fix)


def start_following(
    inheritance: Inheritance, statements: Sequence[st.Cited], headers: Sequence[st.Header]
) -> None:
    """What the pattern itself had confirmed does not count for its follower."""
    inheritance.patterns = tuple(each.number for each in headers)
    inheritance.own_days = dates.own_days(statements, headers)
    inheritance.confirmed, inheritance.confirmed_days = set(), set()
    inheritance.confirms_others = False
    inheritance.is_narrowed = True


def pruned(program: Program, inheritance: Inheritance, report: Report) -> tuple[Program, Pruning]:
    """The program without what is dead. Reports what it takes over unasked, and what it gives in vain."""
    pruning = Pruning(program, inheritance)
    result = pruning.program()
    if not program.header.partial_from:
        report.errors += unconfirmed(result, inheritance, pruning.reached)
        report.warnings += dates.warnings_of_days(result, inheritance)
    report.warnings += likely_mistakes.own_prices_in_vain(program, pruning.reached)
    report.warnings += likely_mistakes.moves_to_lost_tariffs(result, inheritance, pruning.reached)
    dropped = (quantity_of(each) for at, each in inheritance.figures.items() if at not in pruning.reached)
    figures = frozenset(each for each in dropped if each and not is_price(each[1]))
    lineage = attrs.evolve(result.lineage, dropped_figures=figures)
    return attrs.evolve(result, lineage=lineage), pruning
