"""Where each name is defined, and what is known of it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from sadzba.dsl.checker.following.tariffs import tariffs_of
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Choice, Text, Type
from sadzba.dsl.errors import Position
from sadzba.dsl.syntax.parser import blocks, parse
from sadzba.dsl.units import PLAIN_SIGNS, read_unit
from sadzba.lsp.analysis import Analysis

NAME = r"[^\W\d]\w*"
_DEFINED = re.compile(
    r"(?:replace +)?(?:(?P<kind>input|reading|index|band|charge|penalty|price(?= +\w+ *=)|rates|table)"
    rf" +(?!by\b)(?P<name>{NAME})|(?P<value>{NAME})(?: +in +\S+)? *=|(?P<tariffs>tariffs)\b)"
)
_NAMED_COLUMNS = re.compile(r"(?:replace +)?(?:(?:rates|table) +by\b|tariffs\b)[^|]*(\|.*\|)")
_REGIME = "regime"
_LINE_KINDS = ("charge", "penalty")


class Key(NamedTuple):
    """A line of the bill can have the name of a value."""

    name: str
    is_line: bool = False


def regime_key(name: str) -> Key:
    """A regime can have the name of a value too, as `heating` has."""
    return Key(f"{_REGIME} {name}")


@attrs.frozen
class Definition:
    position: Position
    statement: str


@attrs.frozen
class Facts:
    kind: str
    type: Type | None = None
    label: Text | None = None
    cite: str | None = None


class Names:
    """Definitions are read off the text, so that a broken statement has one too."""

    def __init__(self, analysis: Analysis, earlier: "Names | None" = None) -> None:
        self._files = analysis.files
        self.definitions: dict[Key, list[Definition]] = {}
        self.facts: dict[Key, Facts] = {}
        for file, source in analysis.files.items():
            for key, kind, definition in _definitions(file, source.text):
                self.definitions.setdefault(key, []).append(definition)
                self.facts.setdefault(key, Facts(kind))
        # A half-typed statement takes the units of all that rests on it along, so the last known ones stay.
        for key, facts in earlier.facts.items() if earlier else ():
            if key in self.facts or not analysis.complete:
                self.facts[key] = facts
        if analysis.program:
            self.facts.update(_facts(analysis.program))

    def find(self, wanted: Key) -> Key | None:
        return next(
            (key for key in (wanted, Key(wanted.name, not wanted.is_line)) if key in self.facts), None
        )

    def regimes(self) -> list[str]:
        return [key.name.split()[1] for key, facts in self.facts.items() if facts.kind == _REGIME]

    def declared_tariffs(self) -> list[str]:
        """Those of every file, so also the ones that a follower does not keep."""
        parsed = (parse(source.text, file).statements for file, source in self._files.items())
        return list(dict.fromkeys(word for each in parsed for word in tariffs_of(each)))

    def words_of(self, name: str) -> tuple[str, ...]:
        facts = self.facts.get(Key(name))
        return facts.type.words if facts and isinstance(facts.type, Choice) else ()


def _definitions(file: str, text: str) -> Iterator[tuple[Key, str, Definition]]:
    for first_line, block in blocks(text.translate(PLAIN_SIGNS)):
        for key, kind, (start, end) in _defined_by(block):
            line, column = first_line + block.count("\n", 0, start), start - block.rfind("\n", 0, start)
            yield key, kind, Definition(Position(file, line, column, line, column + end - start), block)


def _defined_by(block: str) -> Iterator[tuple[Key, str, tuple[int, int]]]:
    if regime := re.match(rf"{_REGIME} +(?!in\b)({NAME})", block):
        yield regime_key(regime[1]), _REGIME, regime.span(1)
    if match := _DEFINED.match(block):
        if match["tariffs"]:
            yield Key(TARIFF), "input", match.span("tariffs")
        elif match["value"]:
            yield Key(match["value"]), "value", match.span("value")
        else:
            kind = match["kind"].replace("rates", "table")
            yield Key(match["name"], kind in _LINE_KINDS), kind, match.span("name")
    if header := _NAMED_COLUMNS.match(block):
        keys = re.findall(NAME, block[: header.start(1)].split("\n")[0])
        for cell in re.compile(rf"\| *({NAME}) *(?=\|)").finditer(block, *header.span(1)):
            if cell[1] not in (*keys, TARIFF):
                yield Key(cell[1]), "table", cell.span(1)


def _facts(program: Program) -> Iterator[tuple[Key, Facts]]:
    for name, declared in program.inputs.items():
        yield Key(name), Facts("input", declared.type, declared.label, declared.cite)
    for name, reading in program.readings.items():
        yield Key(name), Facts("reading", reading.type, reading.question, reading.cite)
    for name, price in program.prices.items():
        yield Key(name), Facts("price", read_unit(price.figure.unit), cite=price.cite)
    for name, choice in program.indexes.items():
        yield Key(name), Facts("index", choice)
    for name, band in program.bands.items():
        if name not in program.inputs and name not in program.values:
            yield Key(name), Facts("band", cite=band.cite)
    for rule in (*program.values.values(), *program.charges.values()):
        # An add-on's `subtotal` sees the lines through values that no one can name.
        if re.fullmatch(NAME, rule.name):
            label = None if rule.label == Text(rule.name) else rule.label
            facts = Facts("table" if rule.table else rule.kind, rule.type, label, _clauses(rule))
            yield Key(rule.name, rule.kind in _LINE_KINDS), facts


def _clauses(rule: st.Rule) -> str | None:
    """The rule's own first, then those of its rows, exceptions and conditions."""
    cells = rule.table.cells if rule.table else ()
    cites = [rule.cite, *(each.cite for each in cells), *(each.cite for each in (*rule.cases, *rule.guards))]
    return ", ".join(dict.fromkeys(clause for cite in cites if cite for clause in cite.split(", "))) or None
