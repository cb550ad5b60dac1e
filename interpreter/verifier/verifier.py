"""Looks for each of a decision's figures and clauses in its text, and for each of the text's prices in it."""

import re
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

import attrs

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Position, tr
from sadzba.dsl.file_names import name_key
from sadzba.interpreter.overview import cites_of, in_order, is_within, titled
from sadzba.interpreter.verifier.assumed import assumed_figures, assumption_for
from sadzba.interpreter.verifier.matching import Index, is_alike
from sadzba.interpreter.verifier.messages import Findings, clause_list
from sadzba.interpreter.verifier.placement import Placement
from sadzba.interpreter.verifier.results import Finding, Verification
from sadzba.interpreter.verifier.rows import Rows, lines_priced
from sadzba.interpreter.verifier.stated import Stated, stated_figures
from sadzba.readers.decision_text import DecisionText, Passage
from sadzba.readers.decision_text.figures import Printed, figures_of
from sadzba.readers.decision_text.lost_numbers import parent_of
from sadzba.readers.decision_text.plain import plain

_TIME = re.compile(r"\d\d?[,.:](00|15|30|45)")
_PROCEDURE = "procedure only"


def verify(program: Program, text: DecisionText) -> Verification:
    """A follower is held against its text whole; an amendment only in what it states itself."""
    return _Verifier(program, text).run()


class _Verifier:
    def __init__(self, program: Program, text: DecisionText) -> None:
        self._program = program
        self._text = text
        self._index = Index(text)
        self._words = Findings(program, text)
        self._is_amendment = bool(program.header.amends or program.header.partial_from)
        self._passages: dict[str, Passage | None] = {}
        self._whole = Passage((text.operative,), is_exact=False)
        self._all_figures = stated_figures(program)
        # Where the text prints each figure, in any clause.
        self._anywhere = {figure: self._index.same_as(figure) for figure in self._all_figures}
        self._held = {each for places in self._anywhere.values() for each in places}
        # Those that a finding names as what the text has in a rule's place.
        self._named: set[Printed] = set()
        self._rows_unknown = False

    def run(self) -> Verification:
        figures = [
            each
            for each in self._all_figures
            if self._is_own(each.position) and (each.cites or each.is_price)
        ]
        found = {figure: self._in_own_clauses(figure) for figure in figures}
        marks = {x: (x.name, mark) for x in figures if (mark := assumption_for(x, self._program))}
        # A mark is idle where the text prints all that it covers; one figure alone may be there by chance.
        needed = {mark for figure, mark in marks.items() if not found[figure]}
        needed -= {mark for x, mark in marks.items() if not found[x] and self._is_contradicted(x)}
        assumed = [figure for figure, mark in marks.items() if mark in needed]
        for figure in assumed:
            del found[figure]
        findings = [*self._of_clauses(), *self._of_figures(found), *self._uncovered(found)]
        return Verification(
            self._program.header.number,
            len({_identity(each) for each in found}),
            tuple(findings),
            tuple(assumed_figures(self._program, assumed)),
            tuple(self._notes()),
        )

    def _is_own(self, at: Position) -> bool:
        """Whether this version's text is the one to state it."""
        return not (self._is_amendment and self._is_inherited(at))

    def _is_inherited(self, at: Position) -> bool:
        version = self._program.lineage.version_at(at)
        return version is not None and version != self._program.header.number

    # Clauses

    def _locate(self, cite: str) -> Passage | None:
        if cite not in self._passages:
            passage = self._text.locate(cite)
            if passage is None and self._is_amendment and not self._shows_place_of(cite):
                passage = self._whole
            self._passages[cite] = passage
        return self._passages[cite]

    def _shows_place_of(self, cite: str) -> bool:
        """An amendment may name the clause that it changes in a sentence, rather than head it."""
        parent = parent_of(cite)
        return bool(parent and self._text.locate(parent) and len(self._text.clauses_below(parent)) > 1)

    def _passages_of(self, figure: Stated) -> list[Passage]:
        """A figure whose clauses the text lacks is looked for everywhere: the clause has its own finding."""
        return list(filter(None, map(self._locate, figure.cites))) or [self._whole]

    def _of_clauses(self) -> Iterator[Finding]:
        program = self._program
        parts = [part for _, _, each in titled(program) for part in each]
        # What a pattern leaves out, its follower's text need not have.
        parts += [each for each in program.omissions if not self._is_inherited(each.position)]
        missing: dict[str, Position] = {}
        for part in parts:
            if not self._is_own(part.position):
                continue
            cites = cites_of(part)
            lacking = [cite for cite in cites if self._locate(cite) is None]
            # A pattern's rule also cites the clauses of the tariffs that its follower has dropped.
            if len(lacking) == len(cites) or not self._is_inherited(part.position):
                for cite in lacking:
                    missing.setdefault(cite, part.position)
        for cite, at in sorted(missing.items(), key=lambda pair: pair[1]):
            yield self._words.no_clause(cite, at)

    # Figures

    def _in_own_clauses(self, figure: Stated) -> list[Printed]:
        passages = self._passages_of(figure)
        places = [each for each in self._anywhere[figure] if any(each.start in x for x in passages)]
        return sorted(places, key=lambda each: each.start)

    def _is_contradicted(self, figure: Stated) -> bool:
        """Whether the clause of an assumed figure does print one of its kind, which no rule holds."""
        for printed in self._index.within(self._passages_of(figure)):
            if printed in self._held or not (
                is_alike(figure, printed) and _looks_like(figure, printed, False)
            ):
                continue
            if figure.kind == "hour":
                if _TIME.fullmatch(self._text.plain, printed.start, printed.end):
                    return True
            elif isinstance(figure.value, Fraction) and isinstance(printed.value, Fraction):
                # A whole number with no unit could be anything.
                is_telling = bool(figure.unit.symbols) or figure.value.denominator > 1
                if is_telling and not figure.is_price and 2 / 3 < printed.value / figure.value < 3 / 2:
                    return True
        return False

    def _of_figures(self, found: dict[Stated, list[Printed]]) -> list[Finding]:
        by_passage: dict[Passage, dict[Stated, list[Printed]]] = {}
        for figure, places in found.items():
            for passage in self._passages_of(figure):
                by_passage.setdefault(passage, {})[figure] = [x for x in places if x.start in passage]
        lines = lines_priced(self._program)
        rows = {passage: Rows(self._program, self._index, passage, lines) for passage in by_passage}
        taken = {each for places in found.values() for each in places}
        findings: dict[object, Finding] = {}
        for figure, places in found.items():
            if _identity(figure) in findings:
                continue
            if not places:
                passages = self._passages_of(figure)
                row = {each for passage in passages for each in rows[passage].cells_of(figure)}
                findings[_identity(figure)] = self._not_printed(figure, passages, row)
            elif finding := self._differs_in_one_clause(figure, places, taken):
                findings[_identity(figure)] = finding
        for passage, figures in by_passage.items():
            if passage == self._whole and not self._is_amendment:
                # A whole decision names a tariff in too many places to tell a row by.
                continue
            placement = Placement(rows[passage], figures)
            if placement.has_names_amid_rows:
                self._rows_unknown = True
                continue
            for each in placement.misplaced():
                finding = self._words.other_cell(each.figure, each.found, each.instead)
                findings.setdefault(_identity(each.figure), finding)
        return sorted(findings.values(), key=lambda finding: finding.position or ())

    def _differs_in_one_clause(
        self, figure: Stated, places: list[Printed], taken: set[Printed]
    ) -> Finding | None:
        """Of the clauses that a line cites, one may have no such figure, but not another in its place."""
        if figure.is_price or not figure.unit.symbols or not (figure.part and figure.part.cite):
            return None
        for cite in figure.cites:
            passage = self._locate(cite)
            if passage and passage.is_exact and not any(each.start in passage for each in places):
                printed = self._index.within([passage])
                others = [x for x in printed if figure.unit in x.units and x not in taken]
                if others:
                    return self._words.other_figure(attrs.evolve(figure, cites=(cite,)), others)
        return None

    def _not_printed(self, figure: Stated, passages: list[Passage], row: set[Printed]) -> Finding:
        printed = self._index.within(passages)
        in_other_unit = [x for x in printed if x.value == figure.value and x.units and x.kind == "number"]
        if figure.is_price and in_other_unit:
            self._named.update(in_other_unit)
            return self._words.other_unit(figure, in_other_unit[0])
        alike = [
            each for each in printed if is_alike(figure, each) and _looks_like(figure, each, each in row)
        ]
        spare = [each for each in alike if each not in self._held]
        if instead := [each for each in spare if each in row] or spare:
            self._named.update(instead if len(instead) == 1 else ())
            return self._words.other_figure(figure, instead)
        if in_other_unit:
            return self._words.other_unit(figure, in_other_unit[0])
        for elsewhere in self._anywhere[figure]:
            cite = self._text.clause_at(elsewhere.start)
            # A small bare number is in many clauses by chance.
            if cite and (figure.is_price or (not alike and elsewhere.units and figure.unit.symbols)):
                return self._words.other_clause(figure, elsewhere, cite)
        if instead := [each for each in alike if each in row] or alike:
            return self._words.other_figure(figure, instead)
        return self._words.no_figure(figure)

    # The text's prices

    def _uncovered(self, found: dict[Stated, list[Printed]]) -> Iterator[Finding]:
        if self._program.header.partial_from:
            return
        priced = {cite for figure in self._all_figures if figure.is_price for cite in figure.cites}
        held = {place for x in self._all_figures if x.is_price for place in self._anywhere[x]}
        held.update(place for places in found.values() for place in places)
        # Digits parted by spaces have several readings, which end at one place. One that is held will do.
        done = {each.end for each in held | self._named}
        prices = {each.end: each for each in self._index.between(*self._text.operative) if each.is_price}
        for printed in prices.values():
            if not printed.value or printed.end in done:
                continue
            if not any(self._explains(each, printed, priced) for each in self._program.omissions):
                yield self._words.uncovered(printed, self._text.clause_at(printed.start))

    def _explains(self, omission: st.Omission, printed: Printed, priced: set[str]) -> bool:
        """A line that quotes prices explains only those. So does one of Sadzba's own, whose text is known."""
        cites = [cite for cite in cites_of(omission) if printed.start in (self._locate(cite) or ())]
        if not cites:
            return False
        quoted = figures_of(plain(omission.subject), ())
        if any(x.value == printed.value and (not x.is_price or x.units[0] in printed.units) for x in quoted):
            return True
        if self._is_inherited(omission.position):
            return omission.reason != _PROCEDURE
        if omission.position.file in self._program.bundled_files or any(x.is_price for x in quoted):
            return False
        # Beside a table of rates, a remark on procedure is about something else.
        return omission.reason != _PROCEDURE or not any(is_within(x, cite) for x in priced for cite in cites)

    def _notes(self) -> Iterator[str]:
        header, text = self._program.header, self._text
        expected = header.partial_from or header.number
        if text.number and name_key(text.number) != name_key(expected):
            yield tr(
                "This is the text of {number}, not of {expected}; check that it is the right file.",
                number=text.number,
                expected=expected,
            )
        if text.blank_pages:
            pages = ", ".join(map(str, text.blank_pages))
            yield tr("These pages of the PDF have no text, and were not read: {pages}.", pages=pages)
        if text.operative[1] == len(text.text):
            yield tr("The text has no heading for its reasoning, so all of it counts as operative.")
        if not text.cites:
            yield tr("No clause numbers were found in the text, so each figure was looked for in all of it.")
        elif wide := [cite for cite, passage in self._passages.items() if passage and not passage.is_exact]:
            yield tr(
                "The text does not show where these clauses start and end, so a wider passage was searched: "
                "{clauses}.",
                clauses=clause_list(sorted(wide, key=in_order)),
            )
        if self._rows_unknown:
            yield tr("A table has the tariffs' names amid their rows, so its cells were not told apart.")
        if header.amends:
            yield tr(
                "This amends {number}, so only what it states itself was looked for.", number=header.amends
            )


def _identity(figure: Stated) -> object:
    """A figure is typed once, however many rules or keys it serves."""
    if figure.is_bound:
        return id(figure.statement), figure.value, figure.unit
    return figure.position, figure.value


def _looks_like(figure: Stated, printed: Printed, is_in_its_row: bool) -> bool:
    """Whether it is worth naming as what the text has instead."""
    if figure.is_price or printed.is_price:
        return figure.is_price and printed.is_price
    if (
        is_in_its_row
        or figure.kind == "hour"
        or isinstance(figure.value, date)
        or isinstance(printed.value, date)
    ):
        return True
    if figure.unit.symbols:
        return bool(printed.units)
    return not printed.units and (figure.value.denominator == 1) == (printed.value.denominator == 1)
