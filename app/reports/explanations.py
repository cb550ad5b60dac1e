"""Explanations as lines for people: in words, and as the whole derivation."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from sadzba.dsl.errors import in_language, joined, tr
from sadzba.dsl.writing.formatting import format_money
from sadzba.interpreter.bill import Bill, scope_of
from sadzba.interpreter.billing import Remark
from sadzba.reports.bills import bill_heading
from sadzba.wording import signed_money

if TYPE_CHECKING:
    from sadzba.interpreter.changes import Verdict
    from sadzba.interpreter.explaining.passage import Passage
    from sadzba.interpreter.explanation import Alternative, Explanation, Step
    from sadzba.interpreter.settlement import Settlement

WIDTH = 100
# Where the amounts end.
_AMOUNT_COLUMN = 64
# The spaces within a figure, a date or a citation, at which no line breaks.
_UNBROKEN = re.compile(
    r"(?<=\d) (?=[\d€%]|[kMG]?(?:W|VA|V\b)|A\b|month|days?\b|mesiac|dn[ií]\b|deň)"
    r"|(?<=\d\.) (?=\d)|(?<=[§…×=/+−]) | (?=φ)"
)
_GLUE = "\0"

_ORIGINS = {
    "input": tr("input"),
    "default": tr("default"),
    "reading": tr("reading"),
    "table": tr("table"),
    "exception": tr("exception"),
    "excluded": tr("excluded"),
    "not evaluated": tr("not evaluated"),
    "above": tr("above"),
}


def as_object(result: Bill | Verdict | Settlement, explain: bool, lang: str) -> dict[str, Any]:
    """A result as JSON has it, with its `explanation` where that is asked for."""
    fields = result.to_dict(lang)
    if explain:
        fields["explanation"] = result.explain().to_dict(lang)
    return fields


def explained_bill(bill: Bill, lang: str) -> Iterator[str]:
    """Each line with its sentences; then the total, the notes, and the readings that would move it."""
    from sadzba.interpreter.explaining.passage import Passage

    passages = bill.explain().words
    yield bill_heading(bill)
    yield from passage_lines((each for each in passages if each.name), lang)
    yield from passage_lines([Passage(tr("Total"), (), amount=bill.total)], lang)
    if bill.notes:
        yield ""
    inputs = scope_of(bill).program.inputs
    for note in bill.notes:
        text = _with_backticks(note, inputs, lang)
        yield from _wrapped(in_language(joined(": ", [tr("Note"), text]), lang), note.cite)
    yield from passage_lines((each for each in passages if not each.name), lang)


def _with_backticks(note: Remark, inputs: Collection[str], lang: str) -> str:
    """A note may name inputs for the reader to give. Its own text is fixed, since fingerprints cover it."""

    def marked(text: str, names: str) -> str:
        return re.sub(rf"`[^`]*`|{names}", lambda x: f"`{x[0]}`" if x[0] in inputs else x[0], text)

    text = note.text.in_language(lang)
    if note.name and note.name.endswith("_not_evaluated"):
        label, colon, lacking = text.rpartition(": ")
        return label + colon + marked(lacking, r"\w+")
    return marked(text, r"\w+_\w+")


def passage_lines(passages: Iterable[Passage], lang: str) -> Iterator[str]:
    for passage in passages:
        title = passage.title.in_language(lang)
        if passage.amount is not None:
            title += "  " + format_money(passage.amount, lang).rjust(_AMOUNT_COLUMN - len(title) - 2)
        yield ""
        yield from _wrapped(title, passage.cite, indent="", hanging=" " * (_AMOUNT_COLUMN + 4))
        for sentence in passage.sentences:
            yield from _wrapped(sentence.text.in_language(lang), sentence.cite)


def _wrapped(text: str, cite: str | None, indent: str = "  ", hanging: str = "    ") -> list[str]:
    glued = _UNBROKEN.sub(_GLUE, text + _clause(cite))
    if len(text) > WIDTH:
        hanging = "    "
    lines = textwrap.wrap(
        glued,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_GLUE, " ") for line in lines]


def _clause(cite: str | None) -> str:
    return f"  § {cite}" if cite else ""


def trace_report(explanation: Explanation, lang: str) -> Iterator[str]:
    """Every charge down to the inputs, by the names that the file uses, and every other reading."""
    yield from ("", tr("Derivation"))
    tree = _Tree(lang, names_versions=len(explanation.versions) > 1)
    for step in explanation.lines:
        yield ""
        yield from tree.lines(step, depth=1)
    if explanation.alternatives:
        yield from ("", tr("Other readings"))
    for alternative in explanation.alternatives:
        yield from _alternative(alternative, lang)


class _Tree:
    def __init__(self, lang: str, names_versions: bool) -> None:
        self._lang = lang
        self._names_versions = names_versions
        self._shown: set[str] = set()

    def lines(self, step: Step, depth: int) -> Iterator[str]:
        lang = self._lang
        head = f"{'  ' * depth}{step.name} = {step.value.in_language(lang)}"
        if depth > 1:
            if step.steps and step.name in self._shown:
                yield f"{head}  [{_ORIGINS['above'].in_language(lang)}]"
                return
            self._shown.add(step.name)
        if step.origin != "rule":
            origin = filter(None, [_ORIGINS[step.origin].in_language(lang), step.because])
            head += f"  [{': '.join(origin)}]"
        head += _clause(step.cite)
        if self._names_versions and step.version:
            head += f"  ({step.version})"
        yield head
        for formula in filter(None, [step.formula, step.arithmetic and step.arithmetic.in_language(lang)]):
            yield f"{'  ' * depth}  = {formula}"
        # A line that does not concern this site gets only the reason.
        if depth > 1 or step.origin != "excluded":
            for part in step.steps:
                yield from self.lines(part, depth + 1)


def _alternative(alternative: Alternative, lang: str) -> Iterator[str]:
    if alternative.total is None or alternative.difference is None:
        effect = tr("refused: {cause}", cause=alternative.refusal)
    else:
        difference = (
            signed_money(alternative.difference, lang) if alternative.difference else tr("no difference")
        )
        effect = joined("", [format_money(alternative.total, lang), " (", difference, ")"])
    option = f"{alternative.reading}={alternative.word}"
    choice = tr("{other} in place of {chosen}", other=option, chosen=alternative.chosen)
    yield joined("", ["  ", choice, ": ", effect, _clause(alternative.cite)])
    if alternative.question:
        yield f"    {alternative.question.in_language(lang)}"
