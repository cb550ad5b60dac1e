"""A bill in words: each line that is billed, and each that an exception has waived."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import cast

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.types import Text, Wording
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.writing.formatting import from_cents
from sadzba.dsl.writing.words.sentences import Sentence, figure, sentence, together
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.explaining.reasons import with_figures
from sadzba.interpreter.explaining.waivers import waiver
from sadzba.interpreter.explaining.working import Said, Working
from sadzba.interpreter.lines import applied
from sadzba.interpreter.parts import Part, parts_of, stretches_of
from sadzba.interpreter.scope import Scope
from sadzba.interpreter.split_lines import days_of, describe_any_line


def bill_in_words(scope: Scope, cents: Mapping[str, int]) -> Iterator[Passage]:
    """`cents` has the lines that are not zero."""
    working = Working(scope.program)
    for name, charge in scope.program.charges.items():
        if name in cents:
            cite = describe_any_line(scope, name, cents[name], "en")["cite"]
            sentences = as_sentences(worked_out(working, scope, charge), cite)
            yield Passage(title_of(charge), sentences, cite, name, from_cents(cents[name]))
        elif not stretches_of(scope, charge.expressions()) and (facts := waiver(scope, charge)):
            why = sentence(tr("it is not billed, because {reason}", reason=with_figures(facts)))
            cites = [clause for fact in facts for clause in _clauses(fact.cite or charge.cite)]
            yield Passage(
                title_of(charge), (why,), ", ".join(dict.fromkeys(cites)) or None, name, Decimal("0.00")
            )


def title_of(charge: st.Rule) -> Wording:
    if charge.label and charge.label != Text(charge.name):
        return charge.label
    return together(f"`{charge.name}`")


def worked_out(working: Working, scope: Scope, charge: st.Rule, result: Message | None = None) -> list[Said]:
    """What a line rests on, and last its own arithmetic: once, or for each part of the period."""
    parts = parts_of(scope, charge)
    if parts:
        return [said for part in parts if part.terms for said in _part(working, part, charge)]
    formula, case = applied(scope, charge)
    text = working.phrase(scope, formula)
    if result:
        text = together(text, " = ", result)
    if reason := working.reason(scope, charge, case):
        text = tr("{statement}, because {reason}", statement=text, reason=reason)
    return [*working.taken(), Said(text, None)]


def _part(working: Working, part: Part, charge: st.Rule) -> list[Said]:
    pieces: list[object] = []
    for sign, scope, formula in part.terms:
        if pieces or sign < 0:
            pieces.append(" + " if sign > 0 else " − ")
        pieces.append(working.phrase(cast(Scope, scope), formula))
    text: Message = together(days_of(part), ": ", *pieces, " = ", figure(part.amount, charge.type))
    return [*working.taken(), Said(text, None)]


def as_sentences(said: Iterable[Said], cited_above: str | None) -> tuple[Sentence, ...]:
    """Each is said once, and a clause is cited once."""
    cited = set(_clauses(cited_above))
    sentences = []
    for text, cite in dict.fromkeys(said):
        new = [clause for clause in _clauses(cite) if clause not in cited]
        cited.update(new)
        sentences.append(sentence(text, ", ".join(new) or None))
    return tuple(sentences)


def _clauses(cite: str | None) -> list[str]:
    return cite.split(", ") if cite else []
