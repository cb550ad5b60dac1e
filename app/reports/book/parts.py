"""What a book is made of. Every text is a message, in both languages, and none is markup."""

import enum
from collections.abc import Sequence

import attrs

from sadzba.dsl.core.program import Program

# The name of the last chapter.
WITHOUT_CLAUSE = "without-clause"


class Kind(enum.IntEnum):
    """In the order in which they stand under a clause."""

    FINDING = enum.auto()
    TABLE = enum.auto()
    CHARGE = enum.auto()
    VALUE = enum.auto()
    # A value that is yes or no.
    CONDITION = enum.auto()
    # An exception or a further line of a rule that stands at another clause.
    ADDITION = enum.auto()
    REQUIREMENT = enum.auto()
    CHANGE = enum.auto()
    SETTLEMENT = enum.auto()
    NOTE = enum.auto()
    READING = enum.auto()
    POINTER = enum.auto()
    ASSUMED = enum.auto()
    LEFT_OUT = enum.auto()


@attrs.frozen
class Place:
    """A clause; or, without one, the rule of that name among those that have no clause."""

    cite: str | None = None
    name: str = ""


@attrs.frozen
class Line:
    """A sentence. `marks` say which version it comes from, and `places` where more of it stands."""

    text: str
    marks: Sequence[str] = ()
    places: Sequence[Place] = ()


@attrs.frozen
class Cell:
    text: str
    is_heading: bool = False
    is_number: bool = False
    span: int = 1
    marks: Sequence[str] = ()


@attrs.frozen
class Grid:
    head: Sequence[Sequence[Cell]]
    rows: Sequence[Sequence[Cell]]


@attrs.frozen
class Entry:
    """A rule, a table or a remark under a clause."""

    kind: Kind
    # What the contents and other rules call it.
    title: str
    lines: Sequence[Line] = ()
    grid: Grid | None = None
    # The values that it rests on.
    uses: Sequence[Line] = ()
    # Of the values that it defines.
    names: Sequence[str] = ()
    # The rules without a clause that serve this one alone.
    steps: Sequence["Entry"] = ()


@attrs.frozen
class Section:
    """One clause. With the official text, `wording` is its words, and `remark` says what limits them."""

    cite: str
    entries: Sequence[Entry]
    wording: str = ""
    remark: Line | None = None


@attrs.frozen
class Chapter:
    """What stands after the clauses."""

    name: str
    title: str
    introduction: str
    entries: Sequence[Entry]


@attrs.frozen
class Book:
    program: Program
    # The header: each fact with its title.
    facts: Sequence[tuple[str, str]]
    # What the reader must know before trusting the page.
    warnings: Sequence[str]
    legend: Sequence[str]
    sections: Sequence[Section]
    chapters: Sequence[Chapter]
    # The result of holding the file against its official text, if there is one.
    verification: Chapter | None = None
