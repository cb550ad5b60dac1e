"""Makes one list of statements of a decision and the versions that it builds on."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import attrs

from sadzba.dsl.checker.amendments import amended
from sadzba.dsl.checker.merging import merged
from sadzba.dsl.checker.named_prices import with_figures
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import Lineage, Program
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Text, is_price

# A partial version takes the shape of a bill from its successor, and nothing else.
_NOT_BORROWED = (st.ChangeRule, st.Event, st.Settlement, st.Omission)
_PARTIAL_NOTE = Text(
    "{} is known only in part, from the figures that {} quotes; the formulas are assumed to be the same",
    "{} je známe len čiastočne, z údajov, ktoré uvádza {}; predpokladá sa, že vzorce sú rovnaké",
)


def consolidated(
    layers: Sequence[Sequence[st.Cited]], versions: Mapping[str, str], report: Report
) -> tuple[list[st.Cited], Lineage]:
    """`layers` starts with the version that builds on no other."""
    first, *later = layers
    for each in first:
        if isinstance(each, st.Replacement | st.Repeal):
            fix = "add a line to the header, such as: amends 0001/2026/E"
            report.add(each.position, "this decision amends no other, so it can change nothing", fix)
    statements, lineage = with_figures(merged(first, report), report), Lineage(versions)
    for own in later:
        base, header = _header_of(statements), _header_of(own)
        dropped = (st.Header, st.Example, *(_NOT_BORROWED if header.partial_from else ()))
        kept = [each for each in statements if not isinstance(each, dropped)]
        if header.partial_from:
            own = [*own, _partial_note(header)]
            lineage = Lineage(versions, borrowed=frozenset({base.number, *lineage.amended}))
        else:
            lineage = attrs.evolve(lineage, amended=(*lineage.amended, base.number))
        own = [_completed(header, base, report) if each is header else each for each in own]
        # What an earlier version repealed is, to this one, a name like any other that does not exist.
        report.repealed.clear()
        statements = with_figures(amended(kept, own, base.number, report), report)
    # Only now, since any version on the way may still repeal or replace such a note.
    statements = [x for x in statements if not _has_lapsed(x, statements, lineage)]
    return statements, attrs.evolve(lineage, unchanged=_unchanged(statements, lineage, report))


def _has_lapsed(statement: st.Cited, statements: Sequence[st.Cited], lineage: Lineage) -> bool:
    if not (isinstance(statement, st.Note) and statement.until_amended):
        return False
    return lineage.version_at(statement.position) not in (None, _header_of(statements).number)


def _header_of(statements: Sequence[st.Cited]) -> st.Header:
    return next(each for each in statements if isinstance(each, st.Header))


def _completed(header: st.Header, base: st.Header, report: Report) -> st.Header:
    """What a header leaves out is as in the version that it builds on."""
    last = header.valid_to or (base.valid_to if header.amends else None)
    if header.amends and header.valid_from < base.valid_from:
        message = f"this amends {base.number} from before that starts, on {base.valid_from}"
        report.add(header.position, message, "check the date after `valid`")
    if header.valid_from > (last or date.max):
        message = f"this starts after {base.number} ends, on {last}"
        report.add(header.position, message, "give it a last day of its own: valid … to …")
    if header.ico and base.ico and header.ico != base.ico:
        message = f"the IČO is not that of {base.number}, {base.ico}"
        report.add(header.position, message, "leave `ico` out, or check the number that this builds on")
    return attrs.evolve(
        header,
        operator=header.operator or base.operator,
        ico=header.ico or base.ico,
        valid_to=last,
        partial_from=header.partial_from or base.partial_from,
    )


def _partial_note(header: st.Header) -> st.Note:
    english, slovak = (
        _PARTIAL_NOTE.in_language(lang).format(header.number, header.partial_from) for lang in ("en", "sk")
    )
    always = ex.Literal(True, position=header.position)
    return st.Note("partial_version", always, st.Message(Text(english, slovak), ()), position=header.position)


def _unchanged(statements: Sequence[st.Cited], lineage: Lineage, report: Report) -> frozenset[str]:
    rules = {each.name for each in statements if isinstance(each, st.Rule | st.Price)}
    names = [name for each in statements if isinstance(each, st.Unchanged) for name in each.names]
    for name in names:
        with report.attempt():
            if not lineage.borrowed:
                fix = "remove it: an amendment keeps all that it does not name"
                report.add(name.position, "`unchanged` is for a partial version", fix)
            elif name.name not in rules:
                raise report.unknown(name.position, name.name, "a rate or a rule", rules, "remove it")
    return frozenset(name.name for name in names)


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
