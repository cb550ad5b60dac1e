"""The findings in words: where the rule is, what the text has there, and the fix."""

import re
from collections.abc import Sequence
from datetime import date

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Position, joined, printable, tr
from sadzba.dsl.messages import alternatives
from sadzba.dsl.writing.formatting import format_match, format_unit, plain_number
from sadzba.interpreter.verifier.results import Finding
from sadzba.interpreter.verifier.stated import Stated
from sadzba.readers.decision_text import DecisionText
from sadzba.readers.decision_text.figures import Printed
from sadzba.readers.decision_text.lost_numbers import parent_of

_REST_OF_A_WORD = re.compile(r"(?:[-–]?[^\W\d]{1,30})?")
_FIGURES_LISTED = 4
_CLAUSES_LISTED = 30


def clause_list(cites: Sequence[str]) -> str:
    """With a § sign, and cut short if it is long."""
    shown = ", ".join(cites[:_CLAUSES_LISTED])
    return f"§ {shown}, …" if len(cites) > _CLAUSES_LISTED else f"§ {shown}"


class Findings:
    """Each method words one finding."""

    def __init__(self, program: Program, text: DecisionText) -> None:
        self._program = program
        self._text = text

    def _place(self, printed: Printed) -> str:
        if page := self._text.page_at(printed.start):
            return tr("page {page}", page=page)
        return tr("line {line}", line=self._text.line_at(printed.start))

    def _quoted(self, printed: Printed) -> str:
        """As the text has it, with its column's unit if it has none of its own."""
        rest_of_word = _REST_OF_A_WORD.match(self._text.text, printed.unit_end or printed.end)
        assert rest_of_word
        words = printable(" ".join(self._text.text[printed.start : rest_of_word.end()].split()))
        figure: object = words.replace("[", "").replace("(", "")
        if printed.units and not printed.unit_end:
            units = alternatives(Text(str(unit), format_unit(unit, "sk")) for unit in printed.units)
            figure = joined(" ", [words, units])
        return tr("{figure} ({place})", figure=figure, place=self._place(printed))

    def _listed(self, figures: Sequence[Printed]) -> str:
        more = ["…"] if len(figures) > _FIGURES_LISTED else []
        return joined(", ", [*map(self._quoted, figures[:_FIGURES_LISTED]), *more])

    def _is_inherited(self, at: Position) -> bool:
        return self._program.lineage.version_at(at) in self._program.lineage.earlier

    def _figure(self, figure: Stated, cause: str, fix: str, at: Printed | None) -> Finding:
        if self._is_inherited(figure.position):
            fix = tr(
                "the figure comes from {number}, so give your own with `replace`, "
                "or its clause with `renumber`",
                number=self._program.lineage.version_at(figure.position),
            )
        return Finding(
            "figure",
            ", ".join(figure.cites) or None,
            figure.digits,
            str(figure.unit) or None,
            _message(figure.position, cause, fix),
            figure.position,
            self._text.line_at(at.start) if at else None,
        )

    def _parts(self, figure: Stated) -> dict[str, object]:
        rule: str = f"`{figure.name}`"
        if isinstance(figure.part, ex.Cell) and isinstance(figure.statement, st.Rule):
            assert figure.statement.table
            pairs = zip(figure.statement.table.keys, figure.part.matches, strict=True)
            keys = [format_match(match, key.unit) for key, match in pairs if match is not None]
            rule = joined("", [rule, " (", joined(", ", keys), ")"]) if keys else rule
        clause = clause_list(figure.cites) if figure.cites else tr("the text")
        return {"rule": rule, "figure": figure.shown, "clause": clause}

    def other_figure(self, figure: Stated, instead: Sequence[Printed]) -> Finding:
        cause = tr(
            "{rule} has {figure}, but {clause} has {printed}",
            printed=self._listed(instead),
            **self._parts(figure),
        )
        return self._figure(figure, cause, tr("correct the figure"), instead[0])

    def other_repeat(self, figure: Stated, printed: Printed, cite: str) -> Finding:
        parts = self._parts(figure) | {"clause": clause_list([cite]), "printed": self._quoted(printed)}
        cause = tr("{rule} has {figure}, but {clause}, where it also applies, has {printed}", **parts)
        fix = tr("give that clause a rule of its own; if it is about something else, add it to `left out`")
        return Finding(
            "figure",
            cite,
            figure.digits,
            str(figure.unit) or None,
            _message(figure.position, cause, fix),
            figure.position,
            self._text.line_at(printed.start),
        )

    def no_figure(self, figure: Stated) -> Finding:
        cause = tr("{rule} has {figure}, but {clause} has no such figure", **self._parts(figure))
        fix = tr("correct the figure or its clause; if the text gives none, mark it with `assumed`")
        return self._figure(figure, cause, fix, None)

    def other_unit(self, figure: Stated, printed: Printed) -> Finding:
        cause = tr(
            "{rule} has {figure}, but {clause} has it in another unit: {printed}",
            printed=self._quoted(printed),
            **self._parts(figure),
        )
        return self._figure(figure, cause, tr("correct the unit"), printed)

    def other_clause(self, figure: Stated, printed: Printed, cite: str) -> Finding:
        cause = tr(
            "{rule} has {figure}, which is not in {clause} but in § {other} ({place})",
            other=cite,
            place=self._place(printed),
            **self._parts(figure),
        )
        return self._figure(figure, cause, tr("correct the clause, or else the figure"), printed)

    def other_cell(self, figure: Stated, found: Printed, instead: Printed | None) -> Finding:
        cause = tr(
            "{rule} has {figure}, which {clause} has in another cell ({place})",
            place=self._place(found),
            **self._parts(figure),
        )
        if instead:
            cause = tr("{cause}; this one has {printed}", cause=cause, printed=self._quoted(instead))
        return self._figure(figure, cause, tr("put each figure in its own row and column"), instead or found)

    def no_clause(self, cite: str, at: Position) -> Finding:
        above = parent_of(cite)
        while above and not self._text.locate(above):
            above = parent_of(above)
        cause: str = tr("the text has no § {cite}", cite=cite)
        if near := self._text.clauses_below(above):
            cause = tr("the text has no § {cite}, only {clauses}", cite=cite, clauses=clause_list(near))
        fix = tr("correct the citation")
        if self._is_inherited(at):
            fix = tr(
                "the citation comes from {number}, so move it with `renumber`, "
                "or `drop` or `repeal` its rule",
                number=self._program.lineage.version_at(at),
            )
        return Finding("clause", cite, None, None, _message(at, cause, fix), at)

    def uncovered(self, printed: Printed, cite: str | None) -> Finding:
        assert not isinstance(printed.value, date)
        cause = tr(
            "{clause} has the price {printed}, which no rule holds",
            clause=f"§ {cite}" if cite else tr("the text"),
            printed=self._quoted(printed),
        )
        fix = tr("add its rule, or quote the price in a line of `left out` at that clause")
        line = self._text.line_at(printed.start)
        whole, _, decimals = plain_number(printed.value).partition(".")
        typed = self._text.text[printed.start : printed.end].replace(".", ",").rpartition(",")
        decimals = decimals.ljust(len(typed[2].strip()) if typed[1] else 0, "0")
        return Finding(
            "uncovered",
            cite,
            ".".join(filter(None, [whole, decimals])),
            str(printed.units[0]) if len(printed.units) == 1 else None,
            tr("{place}: {cause}; {fix}", place=self._text.name, cause=cause, fix=fix),
            text_line=line,
        )


def _message(at: Position, cause: str, fix: str) -> str:
    return tr("{place}: {cause}; {fix}", place=f"{at.file}:{at.line}", cause=cause, fix=fix)
