"""Puts each rule of a decision, in words, under the clause that it cites."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import is_hidden, is_subtotal
from sadzba.dsl.core.nodes import names_of, nodes_of
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.types import Plain
from sadzba.dsl.messages import joined, tr
from sadzba.dsl.writing.words.printed import PrintedWords
from sadzba.dsl.writing.words.sentences import capitalised, sentence, together
from sadzba.interpreter.overview import cites_of, in_order, titled
from sadzba.reports.book.origins import Origins, is_of_a_cap
from sadzba.reports.book.parts import Entry, Kind, Line, Place
from sadzba.reports.book.tables import Piece, Tables, side_by_side

# To the clauses of one table, which could have another for each row.
_MOST_LINKS = 20
_KINDS = {
    st.Requirement: Kind.REQUIREMENT,
    st.Note: Kind.NOTE,
    st.ChangeRule: Kind.CHANGE,
    st.Event: Kind.CHANGE,
    st.Settlement: Kind.SETTLEMENT,
    st.Reading: Kind.READING,
}


class Addition(NamedTuple):
    """A further line of a rule, with its own clauses. `pointer` stands for it where it is told elsewhere."""

    line: Line
    cites: Sequence[str] = ()
    pointer: str | None = None


class Rules:
    """`by_clause` has the entries of each clause, and under None those that cite none."""

    def __init__(self, words: PrintedWords, origins: Origins) -> None:
        self._words, self._origins, self._program = words, origins, words.program
        self._tables = Tables(words, origins)
        # By clause and add-on.
        self._pieces: dict[tuple[str | None, str | None], list[Piece]] = {}
        # Of each table, by clause.
        self._cells: dict[str, dict[str | None, list[ex.Cell]]] = {}
        self.by_clause: dict[str | None, list[Entry]] = {}
        # An add-on cites other law, so its rules stand apart.
        self.of_addons: dict[str, list[Entry]] = {}
        self._places = {name: self._places_of(rule) for name, rule in self._program.values.items()}
        for _, statement, _ in titled(self._program):
            if isinstance(statement, st.Rule):
                self._add_rule(statement)
            elif isinstance(statement, st.Input | st.Meter):
                self._add_input(statement)
            else:
                self._add_statement(statement)
        for name, rule in self._program.values.items():
            if is_hidden(name) and is_of_a_cap(name):
                self._add_rule(rule)
        for (cite, _), pieces in self._pieces.items():
            for group in side_by_side(pieces, self._program.lineage):
                self._put(cite, self._table(cite, group), group[0].rule)

    def _cites(self, statement: st.Cited, part: st.Cited | ex.Cell) -> list[str]:
        return [] if self._origins.addon_of(statement) else cites_of(part)

    def _put(self, cite: str | None, entry: Entry, statement: st.Cited) -> None:
        if addon := self._origins.addon_of(statement):
            self.of_addons.setdefault(addon, []).append(entry)
        else:
            self.by_clause.setdefault(cite, []).append(entry)

    def _places_of(self, rule: st.Rule) -> list[Place]:
        """Where a value is defined."""
        if not rule.table:
            return [self._home(rule)]
        cites = {cite for cell in rule.table.cells for cite in self._cites(rule, cell) or [""]}
        return _places(rule.name, sorted(cites, key=in_order)[:_MOST_LINKS])

    def _home(self, statement: st.Cited) -> Place:
        """A statement is told under the first clause that it cites."""
        if cites := self._cites(statement, statement):
            return Place(cites[0])
        return Place(name=_name_of(statement))

    def title(self, name: str) -> str:
        """Of a value, a band or a line of the bill. A flag often has only the words for its holding."""
        words = self._words
        if name in self._program.bands:
            return words.band_name(name)
        if name in self._program.charges and name not in self._program.values:
            return words.line(name)
        return words.stated_label(name) or words.clause(name, None, True) or words.label(name)

    # Values, tables and charges

    def _add_rule(self, rule: st.Rule) -> None:
        words = self._words
        title = self.title(rule.name) if rule.kind == "value" else words.line(rule.name)
        additions = list(self._additions(rule))
        if rule.table:
            self._add_table(rule, rule.table, title, additions)
            return
        if rule.base:
            first = self._line(words.definition(rule, rule.base), rule, rule, rule.base)
        else:
            first = self._line(tr("{value} is set case by case", value=title), rule, rule)
        kind = Kind.CHARGE
        if rule.kind == "value":
            kind = Kind.CONDITION if rule.type is Plain.FLAG else Kind.VALUE
        self._add(rule, Entry(kind, title, [first], uses=self._uses(rule)), additions)

    def _line(self, text: str, rule: st.Rule, part: st.Cited, *formulas: ex.Expr) -> Line:
        marks = self._origins.marks(rule, [part.position], formulas)
        if self._origins.addon_of(rule) and part.cite:
            return Line(together(sentence(text).text, f" (§ {part.cite})"), marks)
        return Line(sentence(text).text, marks)

    def _additions(self, rule: st.Rule) -> Iterator[Addition]:
        words = self._words
        for guard in rule.guards:
            line = self._line(words.guard(guard, rule), rule, guard, guard.condition)
            yield Addition(line, self._cites(rule, guard))
        for case in rule.stated_cases:
            line = self._line(words.exception(rule, case), rule, case, case.condition, case.value)
            pointer = tr("An exception applies if {condition}:", condition=words.condition(case.condition))
            yield Addition(line, self._cites(rule, case), pointer if rule.base else None)
        if rule.needs:
            yield Addition(Line(sentence(words.needs(rule)).text))

    def _add_table(self, rule: st.Rule, table: ex.Table, title: str, additions: list[Addition]) -> None:
        cells = self._cells.setdefault(rule.name, {})
        for cell in table.cells:
            for cite in self._cites(rule, cell) or [""]:
                cells.setdefault(cite or None, []).append(cell)
        for clause, own in cells.items():
            piece = Piece(rule, table.keys, own)
            self._pieces.setdefault((clause, self._origins.addon_of(rule)), []).append(piece)
        home = self._home(rule)
        homed = [each._replace(cites=each.cites or [home.cite or ""]) for each in additions]
        self._add_elsewhere(rule, title, self._places[rule.name], homed, but=None)

    def _table(self, cite: str | None, pieces: Sequence[Piece]) -> Entry:
        lines = [Line(sentence(each).text) for each in self._tables.remarks(pieces[0].keys)]
        rules = [piece.rule for piece in pieces]
        if others := dict.fromkeys(x for piece in pieces for x in self._further_rows(piece)):
            places = sorted(others, key=lambda each: in_order(each.cite or ""))
            lines.append(Line(tr("Further rows:"), places=places))
        for rule in rules:
            if cites := [next(iter(self._cites_or_home(rule, x)), "") for x in _further_lines(rule)]:
                text = tr("{table}, exceptions:", table=capitalised(self.title(rule.name)))
                lines.append(Line(text, places=_places(rule.name, cites)))
        if self._origins.addon_of(rules[0]):
            cited = dict.fromkeys(x for piece in pieces for cell in piece.cells for x in cites_of(cell))
            lines += [Line(f"§ {', '.join(cited)}")] if cited else []
        uses = {each.text: each for rule in rules for each in self._uses(rule)}
        title = joined(", ", [self.title(rule.name) for rule in rules])
        names = [rule.name for rule in rules]
        return Entry(Kind.TABLE, title, lines, self._tables.grid(pieces), list(uses.values()), names)

    def _cites_or_home(self, rule: st.Rule, part: st.Cited) -> list[str]:
        return self._cites(rule, part) or self._cites(rule, rule)[:1]

    def _further_rows(self, piece: Piece) -> Iterator[Place]:
        """Where the cells of the same table stand that this piece does not have."""
        name, here = piece.rule.name, {cell.matches for cell in piece.cells}
        for place in self._places[name]:
            if any(cell.matches not in here for cell in self._cells[name][place.cite]):
                yield place

    # Every other statement

    def _add_input(self, statement: st.Input | st.Meter) -> None:
        """The table of inputs has them all; here stand those that cite a clause."""
        if not statement.cite:
            return
        if isinstance(statement, st.Input) and statement.name == TARIFF:
            tariffs = joined(", ", [self._words.choice(TARIFF, each) for each in self._program.tariffs])
            line = Line(tr("The tariffs are: {tariffs}.", tariffs=tariffs))
            self._add(statement, Entry(Kind.VALUE, tr("tariffs"), [line]), [])
        else:
            self._add_statement(statement)

    def _add_statement(self, statement: Any) -> None:
        words = self._words
        first, *others = words.statement(statement)
        parts = [each for each in nodes_of(statement) if isinstance(each, st.Cited)]
        marks = self._origins.marks(statement, [each.position for each in parts], _formulas(statement))
        additions = []
        for each in others:
            own = each.cite.split(", ") if each.cite and each.cite != statement.cite else []
            additions.append(Addition(Line(each.text), [] if self._origins.addon_of(statement) else own))
        if isinstance(statement, st.Requirement):
            refusal = tr("otherwise no bill is made: {cause}", cause=words.message(statement.message))
            additions.append(Addition(Line(sentence(refusal).text)))
        kind = _KINDS.get(type(statement), Kind.VALUE)
        entry = Entry(kind, self._title_of(statement), [Line(first.text, marks)], uses=self._uses(statement))
        self._add(statement, entry, additions)

    def _title_of(self, statement: st.Cited) -> str:
        words = self._words
        match statement:
            case st.Price() | st.Input():
                return words.label(statement.name)
            case st.Meter() | st.Carry():
                return words.label(statement.input.name)
            case st.ChangeRule():
                return words.trigger(statement)
            case st.Event():
                return tr("a change by itself, on {day}", day=words.formula(statement.day))
            case st.Settlement():
                return together(statement.label or f"`{statement.name}`")
            case st.Reading():
                return together(statement.question or words.label(statement.name))
            case st.Band():
                return tr("the time band {name}", name=words.band_name(statement.name))
            case st.Requirement():
                return words.requirement(statement)
        assert isinstance(statement, st.Note)
        return words.message(statement.message)

    # Placing

    def _add(self, statement: st.Cited, entry: Entry, additions: Sequence[Addition]) -> None:
        home = self._home(statement)
        lines = list(entry.lines)
        for line, cites, pointer in additions:
            places = [Place(cite) for cite in cites if cite != home.cite]
            if pointer and places and home.cite not in cites:
                lines.append(Line(pointer, places=places))
            else:
                lines.append(attrs.evolve(line, places=places))
        lines += self._subtotals(statement)
        further = self._cites(statement, statement)[1:]
        if further:
            lines.append(Line(tr("It also rests on:"), places=[Place(cite) for cite in further]))
        self._put(home.cite, attrs.evolve(entry, lines=lines, names=[_name_of(statement)]), statement)
        for cite in further:
            if not any(cite in each.cites for each in additions):
                line = attrs.evolve(entry.lines[0], places=[home])
                self._put(cite, Entry(Kind.POINTER, entry.title, [line]), statement)
        self._add_elsewhere(statement, entry.title, [home], additions, but=home.cite)

    def _add_elsewhere(
        self,
        statement: st.Cited,
        title: str,
        homes: Sequence[Place],
        additions: Sequence[Addition],
        but: str | None,
    ) -> None:
        """Each line under its own clauses, with the way back to its rule."""
        lines: dict[str, list[Line]] = {}
        for each in additions:
            for cite in each.cites:
                if cite != but:
                    lines.setdefault(cite, []).append(each.line)
        for cite, own in lines.items():
            first = Line(tr("To the rule “{title}”", title=capitalised(title)), places=homes)
            entry = Entry(Kind.ADDITION, title, [first, *own], names=[_name_of(statement)])
            self._put(cite or None, entry, statement)

    def _names_used(self, statement: st.Cited) -> list[str]:
        if not isinstance(statement, st.Rule):
            return sorted(names_of(statement))
        nodes = statement.own_nodes()
        names = [_name_in(node) for node in nodes if isinstance(node, ex.Name | ex.Lookup)]
        return [name for name in dict.fromkeys(names) if name != _name_of(statement)]

    def _uses(self, statement: st.Cited) -> list[Line]:
        names = [x for x in self._names_used(statement) if x in self._program.values and not is_hidden(x)]
        return [Line(self.title(name), places=self._places[name]) for name in names]

    def _subtotals(self, statement: st.Cited) -> Iterator[Line]:
        """No file spells out which lines a `subtotal` counts."""
        for name in filter(is_subtotal, self._names_used(statement)):
            rule = self._program.values.get(name)
            if rule and rule.base and is_hidden(name):
                yield Line(sentence(self._words.definition(rule, rule.base)).text)


def _places(name: str, cites: Iterable[str]) -> list[Place]:
    """An empty citation stands for the place of a rule without a clause."""
    return [Place(cite) if cite else Place(name=name) for cite in dict.fromkeys(cites)]


def _name_of(statement: st.Cited) -> str:
    """By which a link finds a statement that has no clause. A line of the bill can be named as a value is."""
    if isinstance(statement, st.Rule):
        return statement.name if statement.kind == "value" else f"{statement.kind} {statement.name}"
    at = statement.position
    return f"{at.file.rpartition('/')[2]} {at.line}"


def _name_in(node: ex.Name | ex.Lookup) -> str:
    return node.name if isinstance(node, ex.Name) else node.table.name


def _further_lines(rule: st.Rule) -> Iterable[st.Cited]:
    return *rule.guards, *rule.stated_cases


def _formulas(statement: st.Cited) -> list[ex.Expr]:
    """Its figures, but not those in the cells of a table that it looks in."""
    nodes = list(nodes_of(statement))
    in_cells = {id(each.value) for each in nodes if isinstance(each, ex.Cell)}
    return [each for each in nodes if isinstance(each, ex.Literal) and id(each) not in in_cells]
