"""What can be typed at the cursor."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lark import UnexpectedInput
from lsprotocol.types import CompletionItemKind as Kind

from sadzba.dsl.builtins import AGGREGATES, FUNCTIONS
from sadzba.dsl.checker.following.follower import OTHERS
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.types import Plain
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.file_names import SUFFIX
from sadzba.dsl.syntax.parser import lark_parser
from sadzba.dsl.syntax.syntax_errors import FORMS, keywords_of
from sadzba.dsl.writing.formatting import MONTH_NAMES
from sadzba.loading.sources import Heading, bundled_headings, headings_in, own_folder, shared_files
from sadzba.lsp.cursor import WORD_LETTERS, Cursor
from sadzba.lsp.document import Document
from sadzba.lsp.hover import label, summary
from sadzba.lsp.names import NAME, Names

UNITS = (
    *("€", "%", "W", "kW", "MW", "kWh", "MWh", "kVAr", "kVArh", "MVArh", "kVA", "A", "kV"),
    *("h", "day", "days", "month", "months", "year", "years"),
    *("€/kWh", "€/MWh", "€/kVArh", "€/MVArh", "€/kW", "€/MW", "€/month", "€/day"),
    *("€/kW/month", "€/MW/month", "€/A/month", "kVArh/kWh"),
)
_RESULTS = ("total", "refused", "note", "allowed", "earliest", "reason")
# How the tokens start that hold a date, a count or a name beside their keywords.
_PHRASES = {
    "DAYS": ("during", "from", "up to"),
    "TIERED": ("tiered", "tiered per month", "tiered per year"),
    "LOOK_BACK": ("over the last", "over the month so far", "over the year so far"),
    "SUBTOTAL_OF": ("subtotal", "subtotal with", "subtotal without"),
}
_UNIT_LETTERS = r"\w€%/"


class Offer(NamedTuple):
    text: str
    kind: Kind
    detail: str = ""
    documentation: str = ""


def offers(cursor: Cursor, names: Names, document: Document) -> tuple[str, list[Offer]]:
    """The text before the cursor that an offer replaces, and the offers."""
    name, word, unit = cursor.typed(), cursor.typed(WORD_LETTERS), cursor.typed(_UNIT_LETTERS)
    if cursor.in_prose:
        return "", []
    if cursor.in_placeholder:
        return name, _names(names)
    if cursor.line == name:
        return name, [Offer(keyword, Kind.Keyword, form) for keyword, form in FORMS.items()]
    if cursor.keyword == "use":
        return word, _files(document) if cursor.follows(r"\Ause +", word) else []
    if cursor.wants_a_decision():
        return word, _decisions(document)
    if cursor.keyword == "example":
        return _in_example(cursor, names)
    if cursor.follows(r"\A(keep|rename) +tariffs? +(.*, *)?", word):
        return word, [Offer(each, Kind.EnumMember, TARIFF) for each in names.declared_tariffs()]
    if cursor.follows(r"\Adrop +(.*, *)?", name):
        return name, [Offer(each, Kind.Module) for each in names.regimes()]
    if cursor.follows(r"\Aunchanged +(.*, *)?", name):
        return name, [Offer(OTHERS, Kind.Keyword), *_names(names), *_names(names, lines=True)]
    if subject := cursor.subject():
        tests = _keywords(cursor, word) if cursor.follows(r"\bis +(not +)?", word) else []
        return word, _words(names, subject) + tests
    if cursor.line.lstrip().startswith("|"):
        return _in_row(cursor, names)
    if cursor.follows(rf"\A(replace +)?input +{NAME} *: *", unit):
        return unit, _units("ratio", *(each.value for each in Plain))
    if cursor.follows(rf"(\A(replace +)?|\A(replace +)?(rates|table)\b.*\b){NAME} +in +", unit):
        return unit, _units("ratio")
    if cursor.wants_a_line():
        return name, _names(names, lines=True)
    return _by_grammar(cursor, names)


def _functions() -> list[Offer]:
    offers = {name: Offer(name, Kind.Function, each.form, each.meaning) for name, each in AGGREGATES.items()}
    offers |= {name: Offer(name, Kind.Function, each.form, each.meaning) for name, each in FUNCTIONS.items()}
    return [*offers.values(), Offer("unchanged_since", Kind.Function, "unchanged_since(x)")]


def _by_grammar(cursor: Cursor, names: Names) -> tuple[str, list[Offer]]:
    name, unit = cursor.typed(), cursor.typed(_UNIT_LETTERS)
    if name[:1].isdigit():
        return "", []
    if "UNIT" in _accepted(cursor, unit) and cursor.line[: len(cursor.line) - len(unit)].strip():
        return unit, _units() + _keywords(cursor, unit)
    accepted = _accepted(cursor, name)
    found = _keywords(cursor, name)
    if assigned := cursor.follows(rf"\b({NAME}) *[=:] *", name):
        found += _words(names, assigned[1])
    # After a mistake earlier in the statement the grammar accepts nothing, but a name is still likely.
    if "NAME" in accepted or not accepted:
        found += _names(names)
    if "LPAR" in accepted and "NAME" in accepted:
        found += _functions()
    return name, found


def _in_example(cursor: Cursor, names: Names) -> tuple[str, list[Offer]]:
    name, word, unit = cursor.typed(), cursor.typed(WORD_LETTERS), cursor.typed(_UNIT_LETTERS)
    part = cursor.follows(r"\b(given|reading|history|request|expect) +(?:.*, +)?", name)
    if part and part[1] == "expect":
        return name, _names(names, lines=True) + [Offer(each, Kind.Keyword) for each in _RESULTS]
    if part:
        return name, _names(names, kind="reading" if part[1] == "reading" else "input")
    if cursor.follows(r"\d +", unit):
        return unit, _units()
    if pair := cursor.follows(rf"\b({NAME}) +", word):
        return word, _words(names, pair[1])
    return name, _keywords(cursor, name)


def _in_row(cursor: Cursor, names: Names) -> tuple[str, list[Offer]]:
    typed = cursor.typed(r"\w€%/-")
    heading = cursor.statement_before(typed).split("\n")[0]
    keys = [TARIFF] if cursor.keyword == "tariffs" else re.findall(NAME, heading.partition(" by ")[2])
    found = [each for key in keys for each in _words(names, key)]
    if "season" in keys and not names.words_of("season"):
        found += [Offer(each, Kind.EnumMember, "season") for each in MONTH_NAMES]
    return typed, [*found, *_units(), *_names(names)]


def _names(names: Names, lines: bool = False, kind: str | None = None) -> list[Offer]:
    return [
        Offer(key.name, Kind.Variable, summary(facts), label(facts))
        for key, facts in names.facts.items()
        if key.name.isidentifier() and key.is_line == lines and kind in (None, facts.kind)
    ]


def _words(names: Names, subject: str) -> list[Offer]:
    return [Offer(word, Kind.EnumMember, subject) for word in names.words_of(subject)]


def _units(*others: str) -> list[Offer]:
    return [Offer(each, Kind.Unit) for each in (*UNITS, *others)]


def _files(document: Document) -> list[Offer]:
    beside = [
        each.path.relative_to(document.folder).as_posix().removesuffix(SUFFIX)
        for each in _headings([document.folder, document.folder and document.folder / "common"])
        if document.folder and not each.keyword and each.path.resolve() != document.path
    ]
    return [Offer(each, Kind.File) for each in dict.fromkeys([*beside, *shared_files()])]


def _decisions(document: Document) -> list[Offer]:
    headings = [*_headings([own_folder(), document.folder]), *bundled_headings()]
    numbers = (x.name for x in headings if x.keyword == "decision" and x.path.resolve() != document.path)
    return [Offer(each, Kind.File) for each in dict.fromkeys(numbers)]


def _headings(folders: Iterable[Path | None]) -> Iterator[Heading]:
    for folder in filter(None, folders):
        with suppress(SadzbaError):
            yield from headings_in(folder)


def _accepted(cursor: Cursor, typed: str) -> set[str]:
    """The grammar's tokens that can follow the statement so far."""
    parser = lark_parser().parse_interactive(cursor.statement_before(typed))
    try:
        parser.exhaust_lexer()
    except UnexpectedInput:
        return set()
    return set(parser.accepts()) - {"$END"}  # type: ignore[no-untyped-call]


def _keywords(cursor: Cursor, typed: str) -> list[Offer]:
    return [
        Offer(each, Kind.Keyword) for token in sorted(_accepted(cursor, typed)) for each in phrases(token)
    ]


def phrases(token: str) -> list[str]:
    """The keywords that a token of the grammar stands for; none for a name, a number or a sign."""
    if token in _PHRASES:
        return list(_PHRASES[token])
    pattern = lark_parser().get_terminal(token).pattern.value
    spelt = keywords_of(pattern).split("|")
    return [each for each in spelt if re.fullmatch(r"[a-z ]+", each)]
