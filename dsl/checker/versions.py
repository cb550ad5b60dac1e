"""Makes one list of statements of a decision and the versions that it builds on."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import attrs

from sadzba.dsl.checker.assumptions import without_lapsed
from sadzba.dsl.checker.following.follower import CHANGING, NextVersion, start_following
from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.checker.merging import merged
from sadzba.dsl.checker.named_prices import with_figures
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.program import Lineage, Program
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Text, is_price
from sadzba.dsl.errors import in_language, quoted, tr

# A partial version takes the shape of a bill from its successor, and nothing else.
_NOT_BORROWED = (st.ChangeRule, st.Event, st.Settlement, st.Omission)
# Part of the fingerprint of every partial version, so never reworded.
_PARTIAL_NOTE = Text(
    "{} is known only in part, from the figures that {} quotes; the formulas are assumed to be the same",
    "{} je známe len čiastočne, z údajov, ktoré uvádza {}; predpokladá sa, že vzorce sú rovnaké",
)
# What `sadzba new` writes where the operator's name belongs.
UNNAMED_OPERATOR = tr("Name of the operator")


@attrs.frozen
class Consolidated:
    """The statements are merged, and not yet typed."""

    statements: list[st.Cited]
    lineage: Lineage
    inheritance: Inheritance


def consolidated(
    layers: Sequence[Sequence[st.Cited]], versions: Mapping[str, str], report: Report
) -> Consolidated:
    """`layers` starts with the version that builds on no other."""
    first, *later = layers
    for each in first:
        if isinstance(each, CHANGING) and "decision" not in report.excused:
            fix = tr("add a line to the header, such as: amends 0001/2026/E, or follows 0001/2026/E")
            report.add(each.position, tr("this decision amends no other, so it can change nothing"), fix)
    statements = with_figures(merged(first, report), report)
    lineage, inheritance = Lineage(versions), Inheritance()
    headers: list[st.Header] = []
    for own in later:
        base, header = _header_of(statements), _header_of(own)
        headers.append(base)
        lineage = _with_version(lineage, header, base)
        if header.follows:
            start_following(inheritance, statements, headers)
        # What an earlier version repealed is, to this one, a name like any other that does not exist.
        report.repealed.clear()
        version = NextVersion(header, own, base.number, inheritance, report)
        statements = _built_on(statements, version, confirms=bool(lineage.followed and not lineage.borrowed))
    if later:
        # Only now, since any version on the way may still repeal or replace such a note.
        number = _header_of(statements).number
        statements = [
            each
            for each in statements
            if not (isinstance(each, st.Note) and each.until_amended)
            or lineage.version_at(each.position) == number
        ]
    lineage = attrs.evolve(lineage, unchanged=_unchanged(statements, lineage, report))
    return Consolidated(statements, lineage, inheritance)


def _with_version(lineage: Lineage, header: st.Header, base: st.Header) -> Lineage:
    earlier = (*lineage.earlier, base.number)
    if header.partial_from:
        return Lineage(lineage.versions, borrowed=frozenset(earlier))
    if header.follows:
        return Lineage(lineage.versions, followed=earlier)
    return attrs.evolve(lineage, amended=(*lineage.amended, base.number))


def _built_on(statements: list[st.Cited], version: NextVersion, confirms: bool) -> list[st.Cited]:
    """With `confirms`, the version's `unchanged` lines are about the prices of a followed decision."""
    header = version.header
    completed = _completed(header, _header_of(statements), version.report)
    if header.amends and not (header.valid_to or header.operator or header.ico) and len(version.own) == 1:
        message = tr("this amendment changes nothing")
        fix = tr("add a `replace` line; if its lines are comments, remove the # that starts each")
        version.report.warn(header.position, message, fix)
    own = [completed if each is header else each for each in version.own]
    dropped: tuple[type, ...] = (st.Header, st.Example)
    if header.partial_from:
        dropped += _NOT_BORROWED
        own.append(_partial_note(header))
    if header.follows:
        dropped += (ws.Unchanged,)
    if confirms:
        version.confirm(statements)
        own = [each for each in own if not isinstance(each, ws.Unchanged)]
    kept = [each for each in without_lapsed(statements, own) if not isinstance(each, dropped)]
    return attrs.evolve(version, own=own).statements(kept)


def _header_of(statements: Sequence[st.Cited]) -> st.Header:
    return next(each for each in statements if isinstance(each, st.Header))


def _completed(header: st.Header, base: st.Header, report: Report) -> st.Header:
    """What a header leaves out is as in the version that it builds on. A follower takes nothing."""
    at, number = header.position, base.number
    if header.follows:
        if header.operator in (UNNAMED_OPERATOR, in_language(UNNAMED_OPERATOR, "sk")):
            report.warn(at, tr("the operator is not filled in yet"), tr("write its name after `operator`"))
        if base.partial_from:
            message = tr("{number} is known only in part, so it cannot be followed", number=number)
            report.add(at, message, tr("follow {number} instead", number=base.partial_from))
        elif header.ico and header.ico == base.ico and header.valid_from <= (base.valid_to or date.max):
            message = tr("this has the IČO of {number}, which stays in force beside it", number=number)
            report.warn(
                at, message, tr("give the new operator's IČO; to replace that decision, write `amends`")
            )
        return header
    last = header.valid_to or (base.valid_to if header.amends else None)
    if header.amends and header.valid_from < base.valid_from:
        message = tr(
            "this amends {number} from before that starts, on {day}", number=number, day=base.valid_from
        )
        report.add(at, message, tr("check the date after `valid`"))
    if header.valid_from > (last or date.max):
        message = tr("this starts after {number} ends, on {day}", number=number, day=last)
        report.add(at, message, tr("give it a last day of its own: valid … to …"))
    _check_operator(header, base, report)
    return attrs.evolve(
        header,
        operator=header.operator or base.operator,
        ico=header.ico or base.ico,
        valid_to=last,
        partial_from=header.partial_from or base.partial_from,
    )


def _check_operator(header: st.Header, base: st.Header, report: Report) -> None:
    """An amendment takes the place of what it amends, for all of that operator's customers."""
    fix = tr(
        "for another operator's decision write `follows {number}`; else check the number that this builds on",
        number=base.number,
    )
    if header.ico and base.ico and header.ico != base.ico:
        report.add(
            header.position,
            tr("the IČO is not that of {number}, {ico}", number=base.number, ico=base.ico),
            fix,
        )
    elif header.amends and header.operator and _letters(header.operator) != _letters(base.operator):
        if header.ico and header.ico == base.ico:
            # The same firm under a new name.
            return
        message = tr(
            "this names another operator, but an amendment replaces {number} for the customers of {operator}",
            number=base.number,
            operator=base.operator,
        )
        fix = tr(
            "for another operator's decision write `follows {number}`; for a renamed one, repeat its `ico`",
            number=base.number,
        )
        report.warn(header.position, message, fix)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _partial_note(header: st.Header) -> st.Note:
    english, slovak = (
        _PARTIAL_NOTE.in_language(lang).format(header.number, header.partial_from) for lang in ("en", "sk")
    )
    always = ex.Literal(True, position=header.position)
    return st.Note("partial_version", always, st.Message(Text(english, slovak), ()), position=header.position)


def _unchanged(statements: Sequence[st.Cited], lineage: Lineage, report: Report) -> frozenset[str]:
    """The rates that a partial version shares with its successor."""
    rules = {each.name for each in statements if isinstance(each, st.Rule | st.Price)}
    lines = [each for each in statements if isinstance(each, ws.Unchanged)]
    for line in lines:
        if "decision" in report.excused:
            break
        if line.days or not lineage.borrowed:
            fix = tr(
                "remove it: an amendment keeps all that it does not name; another operator needs `follows`"
            )
            report.add(line.position, tr("`unchanged` is for a partial version or a follower"), fix)
            continue
        for name in line.names:
            with report.attempt():
                if name.name not in rules:
                    message = tr("{name} is not a rate or a rule", name=quoted(name.name))
                    raise report.not_among(name.position, name.name, message, rules, tr("remove it"))
    return frozenset(name.name for line in lines for name in line.names)


def without_borrowed_prices(program: Program) -> Program:
    """In a partial version, each price that it neither gives nor calls unchanged is not stated."""
    if not program.lineage.borrowed:
        return program
    hidden = {
        node.position
        for rule in (*program.values.values(), *program.charges.values())
        for node in rule.own_nodes()
        if program.lineage.is_borrowed(rule.name, node.position)
        and program.price_name(node) not in program.lineage.unchanged
    }

    def hide(node: Any) -> Any:
        if isinstance(node, ex.Literal) and is_price(node.type) and node.value and node.position in hidden:
            return ex.Refusal(ex.NOT_STATED, position=node.position, type=node.type)
        return node

    return attrs.evolve(
        program,
        values={name: rewritten(rule, hide) for name, rule in program.values.items()},
        charges={name: rewritten(rule, hide) for name, rule in program.charges.items()},
    )
