"""Looks for each of a decision's figures and clauses in its text, and for each of the text's prices in it."""

import re
from collections.abc import Iterator

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import Position, tr
from sadzba.dsl.file_names import name_key
from sadzba.interpreter.overview import cites_of, in_order, is_within, titled
from sadzba.interpreter.verifier.assumed import assumed_figures, assumption_for
from sadzba.interpreter.verifier.matching import Index
from sadzba.interpreter.verifier.messages import Findings, clause_list
from sadzba.interpreter.verifier.mismatches import Mismatches
from sadzba.interpreter.verifier.placement import Placement
from sadzba.interpreter.verifier.repeats import Repeats
from sadzba.interpreter.verifier.results import Finding, Verification
from sadzba.interpreter.verifier.rows import Rows, lines_priced
from sadzba.interpreter.verifier.stated import Stated, stated_figures
from sadzba.readers.decision_text import DecisionText, Passage
from sadzba.readers.decision_text.figures import Printed, figures_of
from sadzba.readers.decision_text.lost_numbers import parent_of
from sadzba.readers.decision_text.plain import plain

_TABLE = re.compile(r"tabu\Sk")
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
        held = {each for places in self._anywhere.values() for each in places}
        self._mismatches = Mismatches(text, self._index, self._words, held)
        self._rows_unknown = False
        # The figure that belongs in a cell, where only other rows have it.
        self._owners: dict[Printed, Stated] = {}

    def run(self) -> Verification:
        figures = [
            each
            for each in self._all_figures
            if self._is_own(each.position) and (each.cites or each.is_price)
        ]
        self._widen_for_tables(figures)
        found = {figure: self._in_own_clauses(figure) for figure in figures}
        marks = {x: (x.name, mark) for x in figures if (mark := assumption_for(x, self._program))}
        # A mark is idle where the text prints all that it covers; one figure alone may be there by chance.
        needed = {mark for figure, mark in marks.items() if not found[figure]}
        needed -= {mark for x, mark in marks.items() if not found[x] and self._is_contradicted(x)}
        assumed = [figure for figure, mark in marks.items() if mark in needed]
        for figure in assumed:
            del found[figure]
        findings = [*self._of_clauses(), *self._of_figures(found), *self._uncovered(found)]
        findings += self._of_repeats(findings)
        return Verification(
            self._program.header.number,
            len({_identity(each) for each in found}),
            tuple(sorted(findings, key=lambda finding: finding.kind)),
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
            if self._is_inherited(part.position) and (
                len(lacking) < len(cites) or all(map(self._is_in_a_dropped_part, lacking))
            ):
                continue
            for cite in lacking:
                missing.setdefault(cite, part.position)
        for cite, at in sorted(missing.items(), key=lambda pair: pair[1]):
            yield self._words.no_clause(cite, at)

    def _is_in_a_dropped_part(self, cite: str) -> bool:
        """Such as B, for households: the text has other parts but not this one, and no price rests on it."""
        part = cite.partition(".")[0]
        priced = {x.cites[0].partition(".")[0] for x in self._all_figures if x.is_price and x.cites}
        return part not in priced and not self._text.locate(part) and any(map(self._text.locate, priced))

    # Figures

    def _in_own_clauses(self, figure: Stated) -> list[Printed]:
        passages = self._passages_of(figure)
        places = [each for each in self._anywhere[figure] if any(each.start in x for x in passages)]
        return sorted(places, key=lambda each: each.start)

    def _is_contradicted(self, figure: Stated) -> bool:
        passages = [each for each in self._passages_of(figure) if each != self._whole]
        return self._mismatches.contradict(figure, passages)

    def _widen_for_tables(self, figures: list[Stated]) -> None:
        """The table of which a clause speaks may be printed after the list that the clause is in."""
        tables: dict[tuple[str, str], list[Stated]] = {}
        for each in figures:
            if isinstance(each.part, ex.Cell) and len(each.cites) == 1 and not each.is_bound:
                tables.setdefault((each.name, each.cites[0]), []).append(each)
        for (_, cite), cells in tables.items():
            own, siblings = self._locate(cite), self._text.clauses_below(parent_of(cite))
            last = self._text.locate(siblings[-1]) if parent_of(cite) and siblings else None
            if not (own and last) or any(map(self._in_own_clauses, cells)):
                continue
            speaks_of_one = any(_TABLE.search(self._text.plain, *span) for span in own.spans)
            if speaks_of_one and all(any(x.start in last for x in self._anywhere[cell]) for cell in cells):
                self._passages[cite] = Passage(tuple(sorted({*own.spans, *last.spans})), is_exact=False)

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
                row = [each for passage in passages for each in rows[passage].cells_of(figure)]
                findings[_identity(figure)] = self._mismatches.finding(figure, passages, row)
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
            self._owners |= placement.owners()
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

    def _of_repeats(self, findings: list[Finding]) -> list[Finding]:
        """One for each figure that has no finding yet, at the first place where the text has another."""
        reported = {each.position for each in findings}
        lines = {each.text_line for each in findings}
        repeats = []
        for figure, printed, cite in Repeats(
            self._program, self._text, self._index, self._all_figures
        ).differing():
            is_new = figure.position not in reported and self._text.line_at(printed.start) not in lines
            if is_new and self._is_own(figure.position):
                reported.add(figure.position)
                repeats.append(self._words.other_repeat(figure, printed, cite))
        return repeats

    # The text's prices

    def _uncovered(self, found: dict[Stated, list[Printed]]) -> Iterator[Finding]:
        if self._program.header.partial_from:
            return
        priced = {cite for figure in self._all_figures if figure.is_price for cite in figure.cites}
        held = {place for x in self._all_figures if x.is_price for place in self._anywhere[x]}
        held.update(place for places in found.values() for place in places)
        # Digits parted by spaces have several readings, which end at one place. One that is held will do.
        done = {each.end for each in held | self._mismatches.named}
        prices = {each.end: each for each in self._index.between(*self._text.operative) if each.is_price}
        for printed in prices.values():
            if not printed.value or printed.end in done:
                continue
            if any(self._explains(each, printed, priced) for each in self._program.omissions):
                continue
            if printed in self._owners:
                yield self._words.other_figure(self._owners[printed], [printed])
            else:
                yield self._words.uncovered(printed, self._text.clause_at(printed.start))

    def _explains(self, omission: st.Omission, printed: Printed, priced: set[str]) -> bool:
        """A line that quotes prices explains only those. So does one of Sadzba's own, whose text is known."""
        cites = [cite for cite in cites_of(omission) if printed.start in (self._locate(cite) or ())]
        if not cites:
            return False
        quoted = figures_of(plain(omission.subject.english), ())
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
