"""What a decision asks for and what it covers, found without a context."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.days import Dates, stretches
from sadzba.dsl.core.hidden_names import DAY_PRICED, is_hidden
from sadzba.dsl.core.program import END, ID, START, TARIFF, Program
from sadzba.dsl.core.specialise import Specialiser, specialise
from sadzba.dsl.errors import Position
from sadzba.dsl.writing.printer import source

_ROMAN = {"I": 1, "V": 5, "X": 10}


@attrs.frozen
class Clause:
    """`rules` encode the clause; `omissions` say what of it is left out, and why."""

    cite: str
    rules: tuple[str, ...]
    omissions: tuple[st.Omission, ...]


@attrs.frozen
class CitedLine:
    """A line of a file that cites a clause. A row of a table can belong to several rules."""

    cite: str
    rules: tuple[str, ...]
    position: Position


def is_within(cite: str, clause: str) -> bool:
    """Whether a citation is of the clause, or of one below it."""
    return cite == clause or cite.startswith(f"{clause}.")


def inputs_of(program: Program, tariff: str) -> dict[str, bool]:
    """Each input that the tariff's bill can use, and whether the plainest bill must have it on every day."""
    usable = _reached(specialise(program, {TARIFF: tariff}))
    required = set.intersection(*_required_by_days(program, tariff).values())
    return {name: name in required for name in program.inputs if name in usable | required | {ID}}


def days_needing(program: Program, tariff: str) -> dict[str, list[Dates]]:
    """The inputs that the plainest bill needs only on some days, such as a rate not known for a year."""
    by_days = _required_by_days(program, tariff)
    always = set.intersection(*by_days.values())
    found: dict[str, list[Dates]] = {}
    for days, names in by_days.items():
        for name in names - always:
            runs = found.setdefault(name, [])
            if runs and runs[-1].last + ONE_DAY == days.first:
                runs[-1] = Dates(runs[-1].first, days.last)
            else:
                runs.append(days)
    return found


def _required_by_days(program: Program, tariff: str) -> dict[Dates, set[str]]:
    """For each stretch of the validity between two changes of price. Seasons are not told apart."""
    header, changes = program.header, program.price_changes
    validity = Dates(header.valid_from, header.valid_to or date.max)
    if changes is None or changes.months:
        return {validity: _required(program, tariff)}
    rule = program.values[DAY_PRICED]
    required = {}
    for stretch in stretches(changes.dates):
        if stretch.overlaps(validity):
            days = Dates(max(stretch.first, validity.first), min(stretch.last, validity.last))
            day = ex.Literal(days.first, position=rule.position, type=rule.type)
            values = {**program.values, DAY_PRICED: attrs.evolve(rule, base=day)}
            required[days] = _required(attrs.evolve(program, values=values), tariff)
    return required


def _required(program: Program, tariff: str) -> set[str]:
    plainest = specialise(program, {TARIFF: tariff}, absent=program.inputs.keys() - {TARIFF})
    # An input whose default fails a requirement must be given too.
    failing = [
        each for each in plainest.requirements if isinstance(each.condition, ex.Literal) and not each.guards
    ]
    defaulted = {name for name, each in program.inputs.items() if each.default}
    required = {TARIFF, START, END, *(x.about.name for x in failing if x.about)}
    return required | (_reached(plainest, tested=False) & program.inputs.keys()) - defaulted


def literals_reached(program: Program, tariff: str) -> set[Position]:
    """Where the numbers and words stand that the tariff's bill can come to use."""
    specialiser = Specialiser(program, {TARIFF: tariff})
    specialiser.run()
    return specialiser.literals_reached


def _reached(program: Program, tested: bool = True) -> set[str]:
    """With `tested`, also the inputs whose absence only leaves a charge out."""
    charges = [each if tested else attrs.evolve(each, needs=()) for each in program.charges.values()]
    rules: list[st.Rule | st.Requirement] = [*charges, *program.requirements]
    roots = [each for rule in rules for each in rule.expressions()] + [
        note.condition for note in program.notes
    ]
    return set(program.closure(roots))


def clauses(program: Program) -> list[Clause]:
    """Every clause that a rule cites or that the file declares left out, in the decision's order."""
    rules: dict[str, dict[str, None]] = {}
    omissions: dict[str, list[st.Omission]] = {}
    for title, _, parts in titled(program):
        for cite in (each for part in parts for each in cites_of(part)):
            rules.setdefault(cite, {})[title] = None
    for omission in program.omissions:
        for cite in cites_of(omission):
            omissions.setdefault(cite, []).append(omission)
    return [
        Clause(cite, tuple(rules.get(cite, ())), tuple(omissions.get(cite, ())))
        for cite in sorted(rules.keys() | omissions.keys(), key=in_order)
    ]


def cited_lines(program: Program, clause: str) -> list[CitedLine]:
    """Each line of a rule that cites the clause or one below it, by clause and then by file."""
    found: dict[tuple[str, str, int], CitedLine] = {}
    for title, _, parts in titled(program):
        for part in parts:
            # A line without a clause of its own rests on that of its rule, which is listed.
            for cite in cites_of(part):
                if is_within(cite, clause):
                    at = part.position
                    line = found.setdefault((cite, at.file, at.line), CitedLine(cite, (), at))
                    titles = tuple(dict.fromkeys([*line.rules, title]))
                    found[cite, at.file, at.line] = attrs.evolve(line, rules=titles)
    return sorted(found.values(), key=lambda each: (in_order(each.cite), each.position))


def titled(program: Program) -> Iterator[tuple[str, st.Cited, list[st.Cited | ex.Cell]]]:
    """Each statement with its title, and with all its lines and cells, its own first line among them."""
    stated = [rule for name, rule in program.values.items() if not is_hidden(name)]
    for rule in (*stated, *program.charges.values()):
        cells = rule.table.cells if rule.table else ()
        title = rule.name if rule.kind == "value" else f"{rule.kind} {rule.name}"
        yield title, rule, [rule, *rule.stated_cases, *rule.guards, *cells]
    for keyword, named in (
        ("price", program.prices),
        ("input", program.inputs),
        ("reading", program.readings),
        ("band", program.bands),
        ("meter", program.meters),
    ):
        for name, declared in named.items():
            yield f"{keyword} {name}", declared, [declared]
    for each in program.requirements:
        yield f"require {each.name or source(each.condition)}", each, [each, *each.guards]
    for note in program.notes:
        yield f"note {note.name or source(note.condition)}", note, [note]
    for change in program.changes:
        yield f"change {change.title}", change, [change, *change.guards, *change.constraints, *change.effects]
    for event in program.events:
        yield f"on {source(event.day)}", event, [event, *event.guards, *event.effects]
    for carry in program.carries:
        yield f"carry {carry.input.name}", carry, [carry]
    for settlement in program.settlements:
        parts: list[st.Cited | ex.Cell] = [settlement, *settlement.guards, *settlement.parts()]
        yield f"settlement {settlement.name}", settlement, parts


def cites_of(part: st.Cited | ex.Cell) -> list[str]:
    """The clauses that one line cites."""
    return part.cite.split(", ") if part.cite else []


def in_order(cite: str) -> list[tuple[int, str]]:
    """A key that sorts clauses as a decision numbers them."""
    return [_place_of(label) for label in re.findall(r"[^./()]+", cite)]


def _place_of(label: str) -> tuple[int, str]:
    """A Roman numeral counts as its number, and `2a` comes between 2 and 3."""
    if numbered := re.fullmatch(r"([0-9]{1,9})(\D.*)?", label):
        return int(numbered[1]), numbered[2] or ""
    if not re.fullmatch("[IVX]+", label):
        return 0, label
    digits = [_ROMAN[letter] for letter in label]
    subtracted = sum(one for one, following in pairwise(digits) if one < following)
    return sum(digits) - 2 * subtracted, ""
