"""Finds the lines that start a clause, and gives each its full citation, such as A.I.7.5.a.

A number at the start of a line may as well be a day, a cell or the rest of a cross-reference. It starts a
clause only where it fits the lists that are open.
"""

import re
from collections.abc import Iterator
from typing import Literal

import attrs

from sadzba.readers.decision_text.number_words import MONTH_NAME
from sadzba.readers.decision_text.plain import Span

_ROMAN_ONES = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
# Each stands at the index of its value.
ROMAN = [tens + ones for tens in ("", "X", "XX") for ones in _ROMAN_ONES]
Kind = Literal["part", "article", "number", "letter", "small roman"]

_MAX_DEPTH = 12
# How many numbers a list may skip before a line in lower case, and before a capital.
_SMALL_GAP, _LARGE_GAP = 3, 20
_LEAD = re.compile(r"""[\s\-•>„“"»«,']*""")
_PART = re.compile(r"(?:\S?(?i:ast)\S?\s+([A-H])\b[.:)]?|([A-H])\.(?=\s))")
_ARTICLE = re.compile(r"(?:\S?(?i:lanok|l\.)\s*([IVX]{1,5})\b\.?|([IVX]{1,5})\.(?!\d))")
_NUMBERS = re.compile(r"([1-9]\d?(?:\.[1-9]\d?){1,5})(?:\.(?!\d)|(?=\s|$))")
_NUMBER = re.compile(r"\(?([1-9]\d?)(?:([.)])(?!\d)|(?=\s+(?:[A-Z][a-z]|[KOSUVZ] [a-z])))")
_LETTER = re.compile(r"\(?([a-z]|[I1¢])\)|([a-z])\.(?=\s+[A-Za-z]{2})")
_SMALL_ROMAN = re.compile(r"\(?([ivx]{1,4})[.)](?=\s)")
_LOOKALIKES = {"I": "l", "1": "l", "¢": "c"}
# The end of a line after which a number only goes on with the sentence.
_LEADS_ON = re.compile(
    r"(?:\b(?:bod(?:u|e|om|ov|och)|odsek(?:u|e|om|ov)|ods\.|pism\.|pismen[ao]|podla|do|od|po|ku?)"
    r"|lank(?:u|om|ov)|§|(?<!\S)[c¢\ufffd]\.)$"
)
# What follows a number that is a day, a title of a column, a quantity or a cross-reference.
_NOT_A_CLAUSE = re.compile(
    rf"\s*(?:{MONTH_NAME}|kalendarn(?:eho|om|emu)|d[nň][aiu]\b|pracovn(?:eho|om)|regula.neho|zlo.ka\s+tarify"
    r"|\S?lank[uo]|tohto|tejto|pism|Amper|\d\d?\. ?\d{4})"
)


@attrs.frozen
class Heading:
    """`start` is where the clause's line starts, and `body` where its words do."""

    cite: str
    start: int
    body: int
    # False for a number that stands alone on its line.
    has_words: bool = True
    # Whether the last line before it that is not empty starts a clause too.
    follows_at_once: bool = False


@attrs.frozen
class _Level:
    kind: Kind
    # More than one for a number such as 7.5.1.
    ordinals: tuple[int, ...]
    label: str


def lines_of(text: str, span: Span) -> Iterator[tuple[int, str]]:
    """Each line in the span, with the place at which it starts."""
    start, end = span
    for line in text[start:end].split("\n"):
        yield start, line
        start += len(line) + 1


def headings_of(text: str, span: Span) -> list[Heading]:
    """`text` is plain."""
    outline = _Outline()
    headings = []
    previous, after_heading = "", False
    for start, line in lines_of(text, span):
        lead = _LEAD.match(line)
        assert lead
        rest = line[lead.end() :].rstrip()
        if not rest:
            continue
        length = 0 if _LEADS_ON.search(previous[-20:]) else outline.read(rest)
        if length:
            body = start + lead.end() + length
            headings.append(Heading(outline.cite, start, body, length < len(rest), after_heading))
        previous, after_heading = rest, bool(length)
    return headings


def _is_title(rest: str) -> bool:
    """A capital, or nothing. A lost capital leaves a sign that is no letter."""
    first = rest.lstrip(' \t-:„"')[:1]
    return not first or first.isupper() or first == "\ufffd"


class _Outline:
    """The lists that are open at a line, outermost first."""

    def __init__(self) -> None:
        self._levels: list[_Level] = []
        self._seen: set[str] = set()

    @property
    def cite(self) -> str:
        return ".".join(level.label for level in self._levels)

    def read(self, line: str) -> int:
        """Moves on to the clause that the line starts. Gives the length of its number, or 0."""
        readers = (
            (_PART, self._part),
            (_ARTICLE, self._article),
            (_NUMBERS, self._numbers),
            (_SMALL_ROMAN, self._small_roman),
            (_LETTER, self._letter),
            (_NUMBER, self._number),
        )
        for pattern, reader in readers:
            match = pattern.match(line)
            if match and not _NOT_A_CLAUSE.match(line, match.end()) and reader(match, line[match.end() :]):
                return match.end()
        return 0

    def _open(self, depth: int, kind: Kind, ordinals: tuple[int, ...], label: str) -> bool:
        if depth >= _MAX_DEPTH:
            return False
        self._levels[depth:] = [_Level(kind, ordinals, label)]
        self._seen.add(self.cite)
        return True

    def _depths(self, kind: Kind) -> list[int]:
        """Of the open lists of a kind, innermost first."""
        return [at for at, level in enumerate(self._levels) if level.kind == kind][::-1]

    def _continued(self, kind: Kind, ordinal: int, gap: int = 1) -> int | None:
        """The depth of the innermost list that the ordinal goes on with."""
        for depth in self._depths(kind):
            if 0 < ordinal - self._levels[depth].ordinals[0] <= gap:
                return depth
        return None

    def _is_seen(self, depth: int, label: str) -> bool:
        return ".".join([*(level.label for level in self._levels[:depth]), label]) in self._seen

    def _part(self, match: re.Match[str], rest: str) -> bool:
        letter = match[1] or match[2]
        ordinal = ord(letter) - ord("A") + 1
        follows = self._continued("part", ordinal) is not None or not self._levels
        if not _is_title(rest) or letter in self._seen or not (match[1] or follows):
            return False
        return self._open(0, "part", (ordinal,), letter)

    def _article(self, match: re.Match[str], rest: str) -> bool:
        label = match[1] or match[2]
        if label not in ROMAN or not _is_title(rest):
            return False
        depth, ordinal = len(self._depths("part")), ROMAN.index(label)
        # A number that comes again has slipped, and the text's cross-references count on.
        while self._is_seen(depth, ROMAN[ordinal]) and ordinal + 1 < len(ROMAN):
            ordinal += 1
        return self._open(depth, "article", (ordinal,), ROMAN[ordinal])

    def _numbers(self, match: re.Match[str], rest: str) -> bool:
        ordinals = tuple(map(int, match[1].split(".")))
        depths = self._depths("number")
        for depth in depths:
            if self._levels[depth].ordinals[0] == ordinals[0]:
                return self._open(depth, "number", ordinals, match[1])
        if not _is_title(rest) and ordinals[-1] != 1:
            return False
        return self._open(depths[-1] if depths else len(self._levels), "number", ordinals, match[1])

    def _number(self, match: re.Match[str], rest: str) -> bool:
        ordinal = int(match[1])
        depth = self._continued("number", ordinal)
        if depth is None and not match[2]:
            return self._bare_number(ordinal)
        if depth is None and ordinal == 1:
            depth = len(self._levels)
        if depth is None:
            depth = self._continued("number", ordinal, _LARGE_GAP if _is_title(rest) else _SMALL_GAP)
        if depth is None and _is_title(rest) and rest:
            # The list starts late, or its clauses are out of order.
            depth = min(self._depths("number"), default=len(self._levels))
            if self._is_seen(depth, match[1]):
                return False
        return depth is not None and self._open(depth, "number", (ordinal,), match[1])

    def _bare_number(self, ordinal: int) -> bool:
        """A number with no point starts a list, or stands for the Roman number of the next article."""
        depth = self._continued("article", ordinal)
        if ordinal == 1 and [level.kind for level in self._levels] == ["part"]:
            depth = 1
        if depth is not None and ordinal < len(ROMAN):
            return self._open(depth, "article", (ordinal,), ROMAN[ordinal])
        return ordinal == 1 and self._open(len(self._levels), "number", (1,), "1")

    def _letter(self, match: re.Match[str], rest: str) -> bool:
        written = match[1] or match[2]
        letter = _LOOKALIKES.get(written, written)
        ordinal = ord(letter) - ord("a") + 1
        depth = self._continued("letter", ordinal)
        if depth is None and letter == "a":
            depth = len(self._levels)
            if self._levels and self._levels[-1].kind == "letter":
                depth -= 1
        if depth is None and match[1] == letter:
            depth = self._continued("letter", ordinal, _SMALL_GAP)
            if depth is None and not self._depths("letter") and self._levels:
                depth = len(self._levels)
            elif depth is None and self._levels and not self._is_seen(self._depths("letter")[0], letter):
                depth = self._depths("letter")[0]
        return depth is not None and self._open(depth, "letter", (ordinal,), letter)

    def _small_roman(self, match: re.Match[str], rest: str) -> bool:
        label = match[1]
        if label.upper() not in ROMAN:
            return False
        ordinal = ROMAN.index(label.upper())
        depth = self._continued("small roman", ordinal)
        is_letter = self._continued("letter", ord("i") - ord("a") + 1, _SMALL_GAP) is not None
        if depth is None and label == "i" and not is_letter:
            depth = len(self._levels)
        return depth is not None and self._open(depth, "small roman", (ordinal,), label)
