"""A decision's text: its number, its operative part and reasoning, and each clause's place."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property

import attrs

from sadzba.readers.decision_text.figures import Printed, figures_of
from sadzba.readers.decision_text.lost_numbers import ordinal_of, paragraphs, parent_of, restored
from sadzba.readers.decision_text.numbering import ROMAN, headings_of
from sadzba.readers.decision_text.plain import Span, blanked, plain

# What a file cites for a figure that only the reasoning gives.
REASONING = "reasoning"


def _title(*letters: str) -> re.Pattern[str]:
    """A word that stands as a title, perhaps with its letters spaced out."""
    return re.compile(rf"(?im)^[ \t]*{' ?'.join(letters)}[ \t]*(?::|$)")


_DECIDES = _title(*"rozhodol")
_REASONING = _title("o", "d", r"\S?", *"vodnenie")
_REASONING_WITHIN_A_LINE = re.compile(r"Od\S?vodnenie ?:|OD\S?VODNENIE")
_APPEAL = _title(*"pou", r"\S?", *"enie")
_NUMBER = r"(\d{3,4}) ?/ ?(\d{4}) ?/ ?([A-Z]{1,2}(?:-[A-Z]{1,3})?)\b"
_OWN_NUMBER = re.compile(rf"(?i:slo(?: rozhodnutia)?|rozhodnutie\s+\S\.)[ \t:]*{_NUMBER}")
# The words after the last clause, which belong to none.
_CLOSING = re.compile(
    r"(?m)^[ \t]*(?:Zoznam skratiek|Ostatn\S \Sasti"
    r"|(?:Tarify|Ceny|Sadzby) uveden\S v tomto rozhodnut\S s\S bez)"
)
_CROSS_REFERENCE = re.compile(r"lank\w+\s+([IVX]+)\.?\s+pism\.\s+([a-z])\)")


@attrs.frozen(cache_hash=True)
class Passage:
    """Where a clause stands. If it is not `is_exact`, the spans hold its neighbours too."""

    spans: tuple[Span, ...]
    is_exact: bool = True

    def __contains__(self, offset: int) -> bool:
        place = bisect_right(self.spans, offset, key=lambda span: span[0])
        return place > 0 and offset < self.spans[place - 1][1]


class DecisionText:
    """Offsets count the characters of `text`, and are the same in `plain`.

    Args:
        page_starts: For a PDF, the offset of each page.
        blank_pages: The pages of a PDF that have no text.
    """

    def __init__(
        self, text: str, name: str, page_starts: Sequence[int] = (), blank_pages: Sequence[int] = ()
    ) -> None:
        self.text = text
        self.name = name
        self.plain = plain(text)
        self.blank_pages = tuple(blank_pages)
        self._page_starts = page_starts
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", text))]

        decides = _DECIDES.search(self.plain)
        start = decides.end() if decides else 0
        endings = (each.search(self.plain, start) for each in (_REASONING, _REASONING_WITHIN_A_LINE, _APPEAL))
        ending = next(filter(None, endings), None)
        self.operative: Span = (start, ending.start() if ending else len(text))
        own = _OWN_NUMBER.search(self.plain, 0, decides.start() if decides else 500)
        self.number = "/".join([own[1].zfill(4), own[2], own[3]]) if own else None

        self._as_found = headings_of(self.plain, self.operative)
        closing = self._as_found and _CLOSING.search(self.plain, self._as_found[-1].body, self.operative[1])
        self._end = closing.start() if closing else self.operative[1]
        self._restored = restored(self._as_found, self.plain, self._end)
        self._starts = [each.start for each in self._restored.headings]
        self._own_spans: dict[str, list[Span]] = {}
        self._spans: dict[str, list[Span]] = {}
        for heading, end in zip(self._restored.headings, [*self._starts[1:], self._end], strict=False):
            self._add(heading.cite, heading.start, end)
        # An article may be cited by its Roman number or its Arabic one.
        self._by_digits = {_in_digits(cite): cite for cite in [*self._spans, *self._restored.shared]}

    def _add(self, cite: str, start: int, end: int) -> None:
        self._own_spans.setdefault(cite, []).append((start, end))
        while cite:
            spans = self._spans.setdefault(cite, [])
            if spans and spans[-1][1] == start:
                spans[-1] = (spans[-1][0], end)
            else:
                spans.append((start, end))
            cite = parent_of(cite)

    @cached_property
    def cites(self) -> list[str]:
        """Every clause of the operative part, in the order of the text."""
        passages = {cite: spans[0] for cite, spans in self._spans.items()} | self._restored.shared
        return sorted(passages, key=lambda cite: (passages[cite][0], cite.count(".")))

    @cached_property
    def figures(self) -> list[Printed]:
        """All that the text prints, in its order, but for the numbers of clauses and laws."""
        without_numbering = blanked(self.plain, ((each.start, each.body) for each in self._as_found))
        return figures_of(without_numbering, {*self._starts, self._end, self.operative[1]})

    def locate(self, cite: str) -> Passage | None:
        """A clause with all below it, or None if the text lacks it."""
        if cite == REASONING:
            return Passage(((self.operative[1], len(self.text)),))
        if not self._spans:
            return Passage((self.operative,), is_exact=False)
        cite = self._by_digits.get(_in_digits(cite), cite)
        above = cite
        while above:
            if above in self._restored.shared:
                return Passage((self._restored.shared[above],), is_exact=False)
            above = parent_of(above)
        if cite in self._spans:
            return Passage(tuple(self._spans[cite]))
        parent = parent_of(cite)
        if parent in self._spans and (self._is_referred_to(cite) or self._may_be_unnumbered(cite)):
            return Passage(tuple(self._spans[parent]), is_exact=False)
        return None

    def _is_referred_to(self, cite: str) -> bool:
        """The text itself refers to this letter of an article, which shows no letters."""
        parent = parent_of(cite)
        return self._spans[parent] == self._own_spans.get(parent) and any(
            cite.split(".")[-2:] == [match[1], match[2]] for match in _CROSS_REFERENCE.finditer(self.plain)
        )

    def _may_be_unnumbered(self, cite: str) -> bool:
        """In a scan, the last numbers of a list may be gone, and their paragraphs still there."""
        below = self.clauses_below(parent_of(cite))
        if not (self._restored.has_blocks and below and below[-1] in self._spans):
            return False
        further = (ordinal_of(cite) or 0) - (ordinal_of(below[-1]) or 0)
        return 0 < further < len(paragraphs(self.plain, self._spans[below[-1]][-1]))

    def clauses_below(self, cite: str) -> list[str]:
        """Those one level down; for an empty citation, those at the top."""
        return [each for each in self.cites if parent_of(each) == cite]

    def wording(self, cite: str, with_subclauses: bool = True) -> str | None:
        """A clause as the text has it, without empty lines and Markdown's marks. None if it lacks it."""
        passage = self.locate(cite)
        if passage is None:
            return None
        spans: Sequence[Span] = passage.spans
        if passage.is_exact and not with_subclauses and cite != REASONING:
            spans = self._own_spans.get(self._by_digits[_in_digits(cite)], [])
        lines = (line for start, end in spans for line in self.text[start:end].split("\n"))
        tidied = (re.sub(r"^ *#+ +|\*\*", "", line).strip(" ") for line in lines)
        return "\n".join(line for line in tidied if line.strip())

    def clause_at(self, offset: int) -> str | None:
        """The innermost clause that is known to hold a place."""
        place = bisect_right(self._starts, offset)
        if not place or offset >= self._end:
            return None
        cite = self._restored.headings[place - 1].cite
        return parent_of(cite) if cite in self._restored.shared else cite

    def line_at(self, offset: int) -> int:
        """Counted from 1."""
        return bisect_right(self._line_starts, offset)

    def page_at(self, offset: int) -> int | None:
        """Counted from 1; None for a text file."""
        return bisect_right(self._page_starts, offset) or None


def _in_digits(cite: str) -> str:
    labels = cite.replace("(", ".").replace(")", "").split(".")
    return ".".join(str(ROMAN.index(label)) if label in ROMAN else label for label in labels if label)
