"""Writes a book as one HTML page. Every text is escaped here, and nowhere else."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby
from urllib.parse import quote

import attrs

from sadzba.dsl.errors import printable
from sadzba.dsl.messages import in_language, tr
from sadzba.readers.decision_text.document import REASONING
from sadzba.reports.book.contents import contents
from sadzba.reports.book.parts import (
    WITHOUT_CLAUSE,
    Book,
    Cell,
    Chapter,
    Entry,
    Grid,
    Kind,
    Line,
    Place,
    Section,
)
from sadzba.reports.book.style import BESIDE_THE_TEXT, STYLE
from sadzba.reports.documents import html_page

_KINDS = {
    Kind.FINDING: tr("Finding"),
    Kind.CHARGE: tr("Line of the bill"),
    Kind.REQUIREMENT: tr("Requirement"),
    Kind.CHANGE: tr("Contract"),
    Kind.NOTE: tr("Notice"),
    Kind.SETTLEMENT: tr("Later settlement"),
    Kind.READING: tr("Unclear clause"),
    Kind.POINTER: tr("See"),
    Kind.ASSUMED: tr("Assumed figure"),
    Kind.LEFT_OUT: tr("Left out"),
}
# A clause with no more lines is kept on one sheet of paper.
_SHORT = 12
_LINE_LENGTH = 60
# A wider table goes below the wording, or the paper would cut it off.
_COLUMNS_BESIDE_A_TEXT = 5


def book_page(book: Book, lang: str) -> str:
    """A page with no script, which needs no other file."""
    title = tr("Decision {number} in words", number=book.program.header.number).in_language(lang)
    style = STYLE + BESIDE_THE_TEXT if book.verification else STYLE
    return html_page(title, _Page(book, lang).body(), lang, style)


def _tag(name: str, content: str, **attributes: str) -> str:
    """`content` is markup."""
    written = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items() if value)
    return f"<{name}{written}>{content}</{name}>"


def _anchor(kind: str, name: str) -> str:
    return f"{kind}-{quote(name, safe='', errors='replace').replace('%', '~')}"


def _anchor_of(place: Place) -> str:
    return _anchor("clause", place.cite) if place.cite else _anchor("rule", place.name)


def _group(kind: Kind) -> Kind:
    return Kind.VALUE if kind in (Kind.CONDITION, Kind.ADDITION) else kind


class _Page:
    def __init__(self, book: Book, lang: str) -> None:
        self._book, self._lang = book, lang
        self._anchored: set[str] = set()

    def body(self) -> str:
        book = self._book
        parts = [self._header(), self._contents()]
        if book.verification:
            parts.append(self._chapter(book.verification))
        if book.sections:
            parts.append(self._clauses())
        return "\n".join([*parts, *map(self._chapter, book.chapters)])

    def _text(self, text: object) -> str:
        """What stands in backticks is typed so in a file or a context."""
        escaped = escape(printable(in_language(text, self._lang)), quote=False)
        # A figure is not broken between two lines.
        escaped = re.sub(r"(?<=\d) (?=\d|[%€])|(?<=\d\.) (?=\d)|(?<=§) ", "\xa0", escaped)
        return re.sub(r"`([^`]+)`", r"<code>\1</code>", escaped)

    def _header(self) -> str:
        book = self._book
        facts = [_tag("dt", self._text(title)) + _tag("dd", self._text(fact)) for title, fact in book.facts]
        parts = [_tag("dl", "\n".join(facts))]
        parts += [_tag("p", self._text(each), class_="warning") for each in book.warnings]
        parts += [_tag("p", self._text(each), class_="legend") for each in book.legend]
        return _tag("header", "\n".join(parts))

    def _contents(self) -> str:
        book = self._book
        articles = [
            _tag("dt", _tag("a", self._cite(each.title), href=f"#{_anchor('clause', each.first)}"))
            + _tag("dd", self._text(each.topics))
            for each in contents(book)
        ]
        chapters = [
            _tag("li", _tag("a", self._text(each.title), href=f"#{_anchor('part', each.name)}"))
            for each in filter(None, [book.verification, *book.chapters])
        ]
        title = _tag("h2", self._text(tr("Contents")))
        return _tag("nav", title + _tag("dl", "\n".join(articles)) + _tag("ul", "\n".join(chapters)))

    def _cite(self, cite: str) -> str:
        return self._text(tr("Reasoning") if cite == REASONING else f"§ {cite}")

    def _clauses(self) -> str:
        parts = [_tag("h2", self._text(tr("The rules, clause by clause")))]
        if self._book.verification:
            titles = ["", tr("Official text"), tr("What the file makes of it")]
            parts.append(
                _tag("div", "".join(_tag("b", self._text(x)) for x in titles), class_="clause columns")
            )
        # Clauses in a row that say the same, as those left out together do, stand as one.
        runs = groupby(self._book.sections, lambda each: (each.entries, each.wording, each.remark))
        return _tag("section", "\n".join([*parts, *(self._section(list(run)) for _, run in runs)]))

    def _section(self, same: Sequence[Section]) -> str:
        section = same[0]
        titles = [_tag("h3", self._cite(each.cite), id=_anchor("clause", each.cite)) for each in same]
        parts = [_tag("div", "".join(titles))]
        if self._book.verification:
            remark = _tag("p", self._line(section.remark), class_="remark") if section.remark else ""
            parts.append(_tag("div", remark + _tag("div", _as_it_stands(section.wording), class_="wording")))
        parts.append(
            _tag("div", "\n".join(self._entry(each, _KINDS.get(each.kind)) for each in section.entries))
        )
        lines = sum(len(each.lines) + len(each.grid.rows if each.grid else ()) for each in section.entries)
        classes = ["clause"]
        if max(lines, len(section.wording) // _LINE_LENGTH) <= _SHORT:
            classes.append("short")
        if any(len(each.grid.head[-1]) > _COLUMNS_BESIDE_A_TEXT for each in section.entries if each.grid):
            classes.append("wide")
        return _tag("section", "".join(parts), class_=" ".join(classes))

    def _chapter(self, chapter: Chapter) -> str:
        entries = chapter.entries
        if chapter.name == WITHOUT_CLAUSE:
            # It is looked up by a term, as a glossary is.
            entries = sorted(entries, key=lambda each: (_group(each.kind), self._alphabetical(each.title)))
        parts = [_tag("h2", self._text(chapter.title)), _tag("p", self._text(chapter.introduction))]
        for entry in entries:
            kind = _KINDS.get(entry.kind) if entry.title else None
            parts.append(self._anchors(entry.names) + self._entry(entry, kind))
        return _tag("section", "\n".join(parts), id=_anchor("part", chapter.name))

    def _alphabetical(self, text: str) -> str:
        letters = unicodedata.normalize("NFKD", in_language(text, self._lang).casefold())
        return "".join(each for each in letters if each.isalnum() or each == " ")

    def _anchors(self, names: Iterable[str]) -> str:
        new = [name for name in names if name not in self._anchored]
        self._anchored.update(new)
        return "".join(_tag("span", "", id=_anchor("rule", name)) for name in new)

    def _entry(self, entry: Entry, kind: str | None) -> str:
        lines = entry.lines
        if entry.grid:
            parts = [self._grid(entry.grid)]
        else:
            label = _tag("span", self._text(kind), class_="kind") + " " if kind else ""
            parts = [_tag("p", label + self._line(lines[0], entry.title))]
            lines = lines[1:]
        if lines:
            parts.append(_tag("ul", "".join(_tag("li", self._line(each)) for each in lines)))
        for step in entry.steps:
            parts.append(_tag("div", self._entry(attrs.evolve(step, uses=()), tr("where")), class_="step"))
        if entry.uses:
            uses = "; ".join(map(self._use, entry.uses))
            parts.append(_tag("p", self._text(tr("Terms used:")) + " " + uses, class_="uses"))
        return _tag("div", "".join(parts), class_=f"entry {entry.kind.name.lower()}")

    def _line(self, line: Line, term: str = "") -> str:
        """The term that a line defines is set in bold."""
        text, term = self._text(line.text), self._text(term)
        if term and text.casefold().startswith(term.casefold()) and text[len(term) : len(term) + 1] in " ,.:":
            text = _tag("b", text[: len(term)]) + text[len(term) :]
        places = ", ".join(map(self._link, line.places))
        return " ".join(filter(None, [text, places, self._marks(line.marks)]))

    def _link(self, place: Place) -> str:
        text = self._cite(place.cite) if place.cite else self._text(tr("(at the end)"))
        return _tag("a", text, href=f"#{_anchor_of(place)}")

    def _use(self, use: Line) -> str:
        """On paper, the clause is the only way to the term."""
        if not use.places:
            return self._text(use.text)
        link = _tag("a", self._text(use.text), href=f"#{_anchor_of(use.places[0])}")
        cited = ", ".join(self._link(each) for each in use.places if each.cite)
        return f"{link} ({cited})" if cited else link

    def _marks(self, marks: Sequence[str]) -> str:
        return " ".join(_tag("mark", self._text(each)) for each in marks)

    def _grid(self, grid: Grid) -> str:
        def rows(all_cells: Sequence[Sequence[Cell]]) -> str:
            return "\n".join(_tag("tr", "".join(map(self._cell, cells))) for cells in all_cells)

        return _tag("table", _tag("thead", rows(grid.head)) + _tag("tbody", rows(grid.rows)))

    def _cell(self, cell: Cell) -> str:
        return _tag(
            "th" if cell.is_heading else "td",
            " ".join(filter(None, [self._text(cell.text), self._marks(cell.marks)])),
            class_="number" if cell.is_number else "",
            colspan=str(cell.span) if cell.span > 1 else "",
        )


def _as_it_stands(wording: str) -> str:
    return escape("\n".join(map(printable, wording.split("\n"))), quote=False)
