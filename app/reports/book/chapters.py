"""Makes the book: its header, its clauses in order, and the lists that follow them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import PurePath

import attrs

from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.diff import Comparison
from sadzba.dsl.messages import joined, tr, tr_count
from sadzba.dsl.writing.words.printed import PrintedWords
from sadzba.dsl.writing.words.sentences import capitalised, sentence, together
from sadzba.interpreter.overview import cites_of, in_order
from sadzba.interpreter.verifier import Assumed, Verification, assumed_figures, verify
from sadzba.readers.decision_text import DecisionText
from sadzba.reports.book.inputs import inputs_grid
from sadzba.reports.book.official_text import beside_the_text
from sadzba.reports.book.origins import Origins
from sadzba.reports.book.parts import WITHOUT_CLAUSE, Book, Chapter, Entry, Kind, Line, Place, Section
from sadzba.reports.book.rules import Rules

_REASONS = {
    "procedure only": tr("It sets a procedure or a term, and no amount"),
    "outside the bill": tr("It lies outside the bill for distribution"),
    "needs interval data": tr("It needs interval data that a bill does not have"),
}


def make_book(program: Program, text: DecisionText | None = None, amended: Sequence[Program] = ()) -> Book:
    """
    Args:
        text: The official text, to stand beside the rules and to be checked against.
        amended: The versions that lead up to this one and, last, this one itself, all without add-ons.
    """
    words, origins = PrintedWords(program), Origins(program)
    rules = Rules(words, origins)
    without_clause = rules.by_clause.pop(None, [])
    entries = _with_steps({cite: each for cite, each in rules.by_clause.items() if cite}, without_clause)
    assumed = [(each.cite, _assumed(each, rules)) for each in assumed_figures(program)]
    verification = verify(program, text) if text else None
    for cite, entry in _remarks(program, assumed, verification, origins):
        entries.setdefault(cite, []).append(entry)
    sections = [Section(cite, sorted(each, key=lambda x: x.kind)) for cite, each in entries.items()]
    if text:
        sections = beside_the_text(sections, text)
    sections.sort(key=lambda each: in_order(each.cite))
    chapters = [
        *(_amendment(old, new) for old, new in pairwise(amended)),
        *(_addon(name, own) for name, own in rules.of_addons.items()),
        _readings(words),
        _all_assumed(assumed),
        _all_left_out(program),
        _inputs(words, origins),
        _without_clause(without_clause),
    ]
    return Book(
        program,
        list(_facts(words, origins, text)),
        list(_warnings(program)),
        [*_legend(program), *origins.legend()],
        sections,
        [each for each in chapters if each.entries],
        _verification(verification) if verification else None,
    )


# The header


def _facts(words: PrintedWords, origins: Origins, text: DecisionText | None) -> Iterator[tuple[str, str]]:
    program = words.program
    header, lineage = program.header, program.lineage
    ico = f", IČO {header.ico}" if header.ico else ""
    yield tr("Operator"), header.operator + ico
    if header.issued:
        yield tr("Issued"), together(header.issued)
    if header.valid_to:
        yield tr("In force"), tr("from {first} through {last}", first=header.valid_from, last=header.valid_to)
    else:
        yield tr("In force"), tr("from {first}, with no last day", first=header.valid_from)
    if lineage.amended:
        yield tr("Amends"), ", ".join(reversed(lineage.amended))
    if lineage.followed:
        yield tr("Follows the rules of"), lineage.followed[-1]
    yield tr("Tariffs"), joined(", ", [words.choice(TARIFF, each) for each in program.tariffs])
    if addons := dict.fromkeys(filter(None, map(origins.addon_of, program.statements()))):
        yield tr("With the add-ons"), ", ".join(addons)
    if text:
        yield tr("Official text"), PurePath(text.name).name
    yield tr("Fingerprint of the rules"), f"`{program.fingerprint}`"


def _warnings(program: Program) -> Iterator[str]:
    header = program.header
    if header.position.file in program.bundled_files:
        yield tr("This encoding of the decision is model-written and not endorsed by the regulator.")
    elif any(file in program.bundled_files for file in program.sources):
        yield tr(
            "The rules that this file takes from Sadzba's own are model-written and not endorsed by the "
            "regulator."
        )
    if header.partial_from:
        yield tr(
            "This decision is known only in part, from the figures that {number} quotes. A bill that needs "
            "a figure that is not stated is refused.",
            number=header.partial_from,
        )


def _legend(program: Program) -> Iterator[str]:
    yield tr(
        "The sentences are made from the very rules by which Sadzba bills and judges changes. They are not "
        "the wording of the decision."
    )
    yield tr(
        "Only the roundings that a rule states are made; each line of a bill is then rounded to the cent. "
        "An exception takes the place of its rule's formula."
    )
    yield tr(
        "A dash in a table means that the decision sets nothing there. Square brackets in a message stand "
        "for the site's own figure."
    )
    if program.price_changes:
        yield tr(
            "Where a price changes within a billed period, the line is the sum of its parts; energy that is "
            "not measured for each part is divided by days. A penalty is due once, at the last day's price."
        )


# What stands beside the rules


def _with_steps(by_clause: Mapping[str, Sequence[Entry]], without: Sequence[Entry]) -> dict[str, list[Entry]]:
    """A step of calculation that has no clause, and serves one rule only, is repeated under that rule."""
    users = Counter(
        name for entries in (*by_clause.values(), without) for entry in entries for name in _used(entry)
    )
    steps = {x.names[0]: x for x in without if x.kind is Kind.VALUE and users[x.names[0]] == 1}
    return {
        cite: [attrs.evolve(x, steps=[steps[name] for name in _used(x) if name in steps]) for x in entries]
        for cite, entries in by_clause.items()
    }


def _used(entry: Entry) -> list[str]:
    return [place.name for use in entry.uses for place in use.places if place.name]


def _remarks(
    program: Program,
    assumed: Sequence[tuple[str | None, Line]],
    verification: Verification | None,
    origins: Origins,
) -> Iterator[tuple[str, Entry]]:
    for omission in program.omissions:
        text = together(sentence(omission.subject).text, " ", sentence(_REASONS[omission.reason]).text)
        entry = Entry(Kind.LEFT_OUT, "", [Line(text, origins.marks(omission, [omission.position]))])
        yield from ((cite, entry) for cite in cites_of(omission))
    for cites, line in assumed:
        yield from ((place.cite or "", Entry(Kind.ASSUMED, "", [line])) for place in _places(cites))
    for finding in verification.findings if verification else ():
        entry = Entry(Kind.FINDING, "", [Line(finding.message)])
        yield from ((place.cite or "", entry) for place in _places(finding.cite))


def _places(cites: str | None) -> list[Place]:
    return [Place(each) for each in cites.split(", ")] if cites else []


def _assumed(assumed: Assumed, rules: Rules) -> Line:
    title = capitalised(rules.title(assumed.name))
    return Line(together(title, ": ", assumed.figures, ". ", sentence(assumed.reason).text))


# The chapters


def _verification(result: Verification) -> Chapter:
    checked = tr_count("{count} figure checked", "{count} figures checked", result.checked)
    found: str = tr("no findings")
    if result.findings:
        found = tr_count("{count} finding", "{count} findings", len(result.findings))
    entries = [Entry(Kind.NOTE, "", [Line(each)]) for each in result.notes]
    entries += [Entry(Kind.FINDING, "", [Line(x.message, places=_places(x.cite))]) for x in result.findings]
    introduction = tr(
        "{result} Only figures and the numbers of clauses are checked; whether a rule says what its clause "
        "says is for you to judge.",
        result=sentence(joined(", ", [checked, found])).text,
    )
    return Chapter("verification", tr("Check against the official text"), introduction, entries)


def _amendment(old: Program, new: Program) -> Chapter:
    """The marks cannot show what is gone."""
    comparison = Comparison(old, new)
    entries = []
    for section in comparison.short:
        lines = [Line(together(section.title, ":"))]
        for price in section.prices:
            lines.append(_change(comparison.sentences.whole(price.change), price.change.cite))
        for point in section.points:
            tariffs = [each for each in new.tariffs if each in point.tariffs]
            only = tariffs if len(tariffs) < len(new.tariffs) else ()
            lines.append(_change(point.text, point.new_cite or point.old_cite, only))
        entries.append(Entry(Kind.VALUE, "", lines))
    number = new.header.number
    introduction = tr("Against {number}, from {day}.", number=old.header.number, day=new.header.valid_from)
    return Chapter(f"changes {number}", tr("What {number} changed", number=number), introduction, entries)


def _change(text: str, cite: str | None, tariffs: Sequence[str] = ()) -> Line:
    """The clause is no link, since it may be gone."""
    remark = "; ".join(filter(None, [", ".join(tariffs), cite and f"§ {cite}"]))
    return Line(together(text, f" ({remark})") if remark else text)


def _addon(name: str, entries: Sequence[Entry]) -> Chapter:
    introduction = tr("These rules are no part of the decision. Their clauses are those of other law.")
    title = capitalised(tr("add-on {name}", name=name))
    return Chapter(f"add-on {name}", title, introduction, sorted(entries, key=lambda each: each.kind))


def _readings(words: PrintedWords) -> Chapter:
    entries = []
    for reading in sorted(words.program.readings.values(), key=lambda each: in_order(each.cite or "")):
        name = reading.name
        question = sentence(reading.question or words.label(name)).text
        default, *others = (
            together(words.choice(name, word), f" (`{name}={word}`)") for word in reading.type.words
        )
        lines = [Line(question, places=_places(reading.cite))]
        lines.append(Line(tr("Unless another is chosen: {reading}", reading=default)))
        lines += [Line(tr("It can also be read so: {reading}", reading=each)) for each in others]
        entries.append(Entry(Kind.READING, "", lines))
    introduction = tr("The text allows more than one answer here. Decide whether you agree with the first.")
    return Chapter("readings", tr("Readings of unclear clauses"), introduction, entries)


def _all_assumed(assumed: Sequence[tuple[str | None, Line]]) -> Chapter:
    entries = [Entry(Kind.ASSUMED, "", [Line(line.text, places=_places(cite))]) for cite, line in assumed]
    introduction = tr("The rules need these figures, and the decision's text does not print them.")
    return Chapter("assumed", tr("Assumed figures"), introduction, entries)


def _all_left_out(program: Program) -> Chapter:
    lines: Mapping[str, list[Line]] = {reason: [] for reason in _REASONS}
    for each in sorted(program.omissions, key=lambda omission: in_order(cites_of(omission)[0])):
        lines[each.reason].append(Line(sentence(each.subject).text, places=_places(each.cite)))
    entries = [
        Entry(Kind.LEFT_OUT, "", [Line(together(_REASONS[reason], ":")), *own])
        for reason, own in lines.items()
        if own
    ]
    introduction = tr("No rule holds these parts of the decision, so they move no bill and no verdict.")
    return Chapter("left-out", tr("What is left out"), introduction, entries)


def _inputs(words: PrintedWords, origins: Origins) -> Chapter:
    introduction = tr(
        "What the rules can ask about a site. A bill that needs a missing figure is refused; a question of "
        "yes or no counts as no unless it is given."
    )
    entry = Entry(Kind.TABLE, "", grid=inputs_grid(words, origins))
    return Chapter("inputs", tr("What is given for a site"), introduction, [entry])


def _without_clause(entries: Sequence[Entry]) -> Chapter:
    introduction = tr(
        "Terms and steps of calculation that the rules above rest on, and rules for which the file cites "
        "no clause. They count like any other."
    )
    return Chapter(WITHOUT_CLAUSE, tr("Rules without a clause"), introduction, entries)
