"""Writes the file with which an author starts a follower or an amendment."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from sadzba.dsl.checker import Checked
from sadzba.dsl.checker.following.dates import inherited_days
from sadzba.dsl.checker.versions import UNNAMED_OPERATOR
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.nodes import names_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import SadzbaError, in_language, joined, nearest, quoted, tr
from sadzba.dsl.file_names import name_key
from sadzba.dsl.loader import Files, Gatherer
from sadzba.dsl.writing.formatter import format_text
from sadzba.dsl.writing.replacements import Replacements
from sadzba.dsl.writing.words.terms import Terms

_NUMBER = re.compile(r"\w[\w./-]{0,59}")
_REPLACED_NAME = re.compile(r"replace (?:rates |table |charge |penalty )?(\w+)")
_ONE_FIGURE = re.compile(r"^(replace \w+ = \d+)\.(\d+ \S+)(?=  #|$)")
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")


def starter_text(
    number: str, base: Program, files: Files, *, follows: bool, tariffs: Sequence[str] = (), lang: str = "en"
) -> str:
    """Every price is there as a comment, so that none counts as confirmed until the author says so.

    `files` must find `base` by its number. Raises SadzbaError for an unusable number or tariff.
    """
    _check_number(number, base, follows)
    kept = _known_tariffs(tariffs, base)
    keyword = "follows" if follows else "amends"
    checked = _unchanged_version(f"{number} {keyword} {base.header.number}", base, kept, files)
    write = _follower if follows else _amendment
    lines = write(number, base, checked, lang)
    return "".join(f"{in_language(line, lang)}\n" for line in lines)


def _check_number(number: str, base: Program, follows: bool) -> None:
    earlier = (*base.lineage.earlier, *base.lineage.borrowed, base.header.number)
    if not _NUMBER.fullmatch(number):
        message = tr("{name} cannot be a decision's number; write it as 0999/2026/E", name=quoted(number))
    elif name_key(number) in map(name_key, earlier):
        message = tr("a decision cannot build on itself; give the new one its own number")
    elif follows and base.header.partial_from:
        cause = tr("{number} is known only in part, so it cannot be followed", number=base.header.number)
        message = joined("; ", [cause, tr("follow {number} instead", number=base.header.partial_from)])
    else:
        return
    raise SadzbaError(message, "decision", code="invalid_request")


def _known_tariffs(tariffs: Sequence[str], base: Program) -> list[str]:
    by_folded = {each.casefold(): each for each in base.tariffs}
    for name in tariffs:
        if name.casefold() not in by_folded:
            cause = tr("{name} is not a tariff of {number}", name=quoted(name), number=base.header.number)
            fix = tr("it has {names}", names=", ".join(base.tariffs))
            if guess := nearest(name, base.tariffs, 0.8):
                fix = tr("did you mean `{guess}`?", guess=guess)
            raise SadzbaError(joined("; ", [cause, fix]), "tariffs", code="invalid_request")
    wanted = {name.casefold() for name in tariffs}
    return [each for each in base.tariffs if each.casefold() in wanted]


def _unchanged_version(heading: str, base: Program, tariffs: list[str], files: Files) -> Checked:
    """A version that changes no price shows which of them its tariffs reach."""
    text = f'decision {heading} operator "" valid {base.header.valid_from}\n'
    if tariffs:
        text += f"keep tariffs {', '.join(tariffs)}\n"
    gatherer = Gatherer(files)
    return gatherer.check(gatherer.versions_of(text, "", None))


def _follower(number: str, base: Program, checked: Checked, lang: str) -> Iterator[object]:
    program, pattern = checked.program, base.header.number
    assert program
    yield _comment(tr("Fill in the operator, its IČO and the dates. `sadzba check` says what is left to do."))
    yield f"decision {number}"
    yield f"  follows {pattern}"
    yield joined("", ['  operator "', UNNAMED_OPERATOR, '"  #ico "12345678"'])
    yield f"  valid {_validity(number, base.header)}"
    yield ""
    yield f"keep tariffs {', '.join(program.tariffs)}"
    yield ""
    yield _comment(tr("To use a line below, remove the # that starts it."))
    if regimes := _regimes(checked):
        yield from ("", _comment(joined("", ["---- ", tr("Regimes. Drop those that your decision lacks.")])))
        width = max(map(len, regimes))
        for name, label in regimes.items():
            yield f"#drop {name:{width}}  # {label.in_language(lang)}" if label else f"#drop {name}"
        yield ""
    for day in inherited_days(program, checked.inheritance):
        why = tr("a date of {number}; if you have it too: unchanged {day}", number=pattern, day=str(day))
        yield joined("  # ", [f"#drop {day}", why])
    if clause := _first_clause(program):
        yield joined(
            "  # ",
            [f"#renumber {clause} to {clause}", tr("the clause of {number}, then yours", number=pattern)],
        )
    yield from _figures(
        checked, tr("The prices of {number}. Type yours in their place.", number=pattern), lang
    )
    yield ""
    yield joined("  # ", ["#unchanged others", tr("confirms every price that you have not replaced")])


def _amendment(number: str, base: Program, checked: Checked, lang: str) -> Iterator[object]:
    amended = base.header.number
    yield _comment(
        tr("Fill in the first day. All that you do not replace stays as in {number}.", number=amended)
    )
    yield f"decision {number}"
    yield f"  amends {amended}"
    yield joined(" ", ["  valid", tr("YYYY-MM-DD")])
    yield ""
    yield _comment(tr("To use a line below, remove the # that starts it."))
    yield from _figures(
        checked, tr("The prices of {number}. Type yours in their place.", number=amended), lang
    )


def _figures(checked: Checked, title: str, lang: str) -> Iterator[object]:
    assert checked.program
    terms = Terms(checked.program)
    replacements = Replacements(checked)
    for heading, statements in (
        (title, replacements.of_prices()),
        (tr("Shares and coefficients, which stay unless you replace them."), replacements.of_shares()),
    ):
        if statements:
            yield from ("", _comment(joined("", ["---- ", heading])))
            for line in format_text("\n".join(statements)).splitlines():
                typed = Text(line, _with_decimal_commas(line)).in_language(lang)
                yield f"#{_labelled(typed, terms, lang)}"


def _with_decimal_commas(line: str) -> str:
    """As the decision prints a price. A formula keeps its points, since there a comma can part two values."""
    return _ONE_FIGURE.sub(r"\1,\2", line)


def _labelled(line: str, terms: Terms, lang: str) -> str:
    """With a comment that says what the prices named in the line are."""
    statement, _, clause = line.partition("  # ")
    if replaced := _REPLACED_NAME.match(statement):
        names = [replaced[1]]
    else:
        names = statement.replace("|", " ").split()
        if not set(names) <= terms.program.values.keys():
            return line
    labels = [in_language(label, lang) for name in names if (label := terms.stated_label(name))]
    if not labels:
        return line
    return f"{statement}  # {'  '.join(filter(None, ['; '.join(labels), clause]))}"


def _comment(text: str) -> str:
    """A line for the author to use has no space after its #, so that it then starts at the margin."""
    return joined("", ["# ", text])


def _validity(number: str, pattern: st.Header) -> str:
    """A first guess: the year in the number, or else the pattern's days."""
    if year := _YEAR.search(number.partition("/")[2]):
        return f"{date(int(year[0]), 1, 1)} to {date(int(year[0]), 12, 31)}"
    return f"{pattern.valid_from} to {pattern.valid_to}" if pattern.valid_to else str(pattern.valid_from)


def _regimes(checked: Checked) -> dict[str, Text | None]:
    """Those that the kept tariffs have, with their labels."""
    program = checked.program
    assert program
    used = names_of(tuple(program.statements()))
    names = set()
    labels = {}
    for regime in checked.statements:
        if isinstance(regime, st.Regime):
            if regime.label:
                labels[regime.name] = regime.label
            has_lines = any(line.name in program.charges for line in regime.lines)
            if has_lines or names_of(regime.condition) & used:
                names.add(regime.name)
    return {name: labels.get(name) for name in sorted(names)}


def _first_clause(program: Program) -> str | None:
    cites = (rule.cite for rule in program.charges.values() if rule.cite)
    return next((cite.split(", ")[0] for cite in cites), None)
