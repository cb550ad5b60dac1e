"""What stands around the cursor, in a statement that may be half typed."""

import re
from contextlib import suppress
from pathlib import Path

from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.units import PLAIN_SIGNS
from sadzba.loading.sources import beside_or_bundled, known_decision
from sadzba.lsp.names import NAME, Key, regime_key

WORD_LETTERS = r"\w./-"
_STATEMENT_START = re.compile(r"^[^\s#|]", re.MULTILINE)
_PROSE = re.compile(r'(?P<text>["„“][^"“”\n]*)(?P<closed>["“”])?|[#§@].*')
_WORDS = r"(?:[\w./-]+(?: *, *| +or +))*"
# Each ends where a word of `subject` comes next.
_BEFORE_A_WORD = tuple(
    re.compile(rf"\b{pattern}\Z")
    for pattern in (
        rf"(?P<subject>{NAME})\)? +is +(?:not +)?",
        rf"(?P<subject>{NAME})\)? +(?:not +)?in *\( *{_WORDS}",
        rf"change +(?P<subject>{NAME}) +(?:from +{_WORDS}|(?:from +{_WORDS}[\w./-]+ +)?to +{_WORDS})",
        rf"repeal +(?P<subject>tariff)s? +{_WORDS}",
    )
)
_BEFORE_A_LINE = re.compile(r"(?:\b(?:charge|penalty|line) +|\brebill +(?:\w+ *, *)*|\bexpect +(?:.*, +)?)\Z")
# No pattern needs to see further back, and a very long line must not slow them down.
_SIGHT = 400


class Cursor:
    def __init__(self, text: str, offset: int) -> None:
        self.offset = offset
        self._text = text = text.translate(PLAIN_SIGNS)
        self._start = max((x.start() for x in _STATEMENT_START.finditer(text, 0, offset + 1)), default=0)
        self.line = text[text.rfind("\n", 0, offset) + 1 : offset]
        self.keyword = self._run(r"(?:replace +)?(\w*)", self._start)

        *_, last = None, *_PROSE.finditer(self.line)
        inside = last if last and last.end() == len(self.line) and not last["closed"] else None
        self.in_placeholder = bool(inside and inside["text"] and re.search(r"\{\w*\Z", inside[0][-_SIGHT:]))
        # In a text, a comment or a citation.
        self.in_prose = bool(inside) and not self.in_placeholder

    def _run(self, pattern: str, start: int) -> str:
        match = re.compile(pattern).match(self._text, start)
        return match[match.lastindex or 0] if match else ""

    def typed(self, letters: str = r"\w") -> str:
        """The run of these letters that ends at the cursor."""
        run = re.match(f"[{letters}]*", self.line[::-1])
        return run[0][::-1] if run else ""

    def statement_before(self, typed: str) -> str:
        return self._text[self._start : self.offset - len(typed)]

    def follows(self, pattern: str, typed: str) -> re.Match[str] | None:
        return re.search(rf"(?:{pattern})\Z", self.statement_before(typed)[-_SIGHT:])

    def subject(self) -> str | None:
        """The name that the word at the cursor is a word of, as `tariff` in `tariff is X2`."""
        before = self.statement_before(self.typed(WORD_LETTERS))[-_SIGHT:]
        return next((match["subject"] for each in _BEFORE_A_WORD if (match := each.search(before))), None)

    def wants_a_line(self) -> bool:
        return bool(_BEFORE_A_LINE.search(self.statement_before(self.typed())[-_SIGHT:]))

    def name(self) -> Key | None:
        """What a hover or a jump is about."""
        word = self.typed() + self._run(r"\w*", self.offset)
        # The lines below a `use` name clauses, and a number is followed by its unit.
        if self.in_prose or not word or self.keyword == "use" or self.follows(r"\d +", self.typed()):
            return None
        if self.keyword in ("drop", "regime") and self.follows(r"\A(regime +|drop +(.*, *)?)", self.typed()):
            return regime_key(word)
        if self.keyword in ("keep", "rename") and self.follows(r"\A\w+ .*", self.typed()):
            return Key(TARIFF)
        if subject := self.subject():
            return Key(subject)
        return Key(word, self.wants_a_line())

    def file(self, folder: Path | None) -> Path | None:
        """The file that a `use` names at the cursor, or the decision that a header builds on."""
        if self.keyword == "use" and not self.in_prose:
            return beside_or_bundled(self._run(r"use +([\w./-]+)", self._start), folder)
        typed = self.typed(WORD_LETTERS)
        if self.wants_a_decision():
            with suppress(SadzbaError):
                return known_decision(typed + self._run(f"[{WORD_LETTERS}]*", self.offset), folder)
        return None

    def wants_a_decision(self) -> bool:
        builds_on = self.follows(r"\b(amends|follows|partial +from) +", self.typed(WORD_LETTERS))
        return self.keyword == "decision" and bool(builds_on)
