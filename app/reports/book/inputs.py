"""The table of what a site must or can say about itself."""

from collections.abc import Iterator

from sadzba.dsl.core import statements as st
from sadzba.dsl.core.nodes import names_of
from sadzba.dsl.core.program import END, START, TARIFF
from sadzba.dsl.core.types import Choice, describe
from sadzba.dsl.messages import joined, tr
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.words.printed import PrintedWords
from sadzba.dsl.writing.words.sentences import any_of, capitalised, figure, sentence, unit_in_words
from sadzba.reports.book.origins import Origins
from sadzba.reports.book.parts import Cell, Grid


def inputs_grid(words: PrintedWords, origins: Origins) -> Grid:
    """Without those that a shared file declares and no rule reads."""
    program = words.program
    used = names_of((*program.statements(), *program.meters.values())) | {TARIFF, START, END}
    used |= {x.look_back.opening.name for x in program.carries if x.look_back and x.look_back.opening}
    rows = []
    for name, declared in program.inputs.items():
        if name in used:
            label = capitalised(words.stated_label(name) or "")
            remarks = joined(" ", [sentence(each).text for each in _remarks(words, declared)])
            marks = origins.marks(declared, [declared.position], filter(None, [declared.default]))
            if addon := origins.addon_of(declared):
                marks = [tr("add-on {name}", name=addon)]
            kind = Cell(_kind(words, declared))
            rows.append([Cell(label, is_heading=True), Cell(f"`{name}`"), kind, Cell(remarks, marks=marks)])
    titles = [tr("Input"), tr("Typed as"), tr("Unit or choices"), tr("Remarks")]
    return Grid([[Cell(each, is_heading=True) for each in titles]], rows)


def _kind(words: PrintedWords, declared: st.Input) -> str:
    if isinstance(declared.type, Choice):
        return any_of(words.choice(declared.name, word) for word in declared.type.words)
    if isinstance(declared.type, Unit) and str(declared.type):
        return unit_in_words(declared.type)
    return describe(declared.type)


def _remarks(words: PrintedWords, declared: st.Input) -> Iterator[str]:
    if declared.default:
        yield words.input(declared)
    if declared.at_most is not None:
        yield tr("it can be at most {limit}", limit=figure(declared.at_most, declared.type))
    if declared.summed:
        yield tr("a part of the period has a part of it")
    if declared.once:
        yield tr("it holds only for the change that names it")
    if declared.instead_of:
        yield tr("a change gives either this or {other}", other=words.label(declared.instead_of.name))
    if meter := words.program.meters.get(declared.name):
        yield words.meter(meter)
