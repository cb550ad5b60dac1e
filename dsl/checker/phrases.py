"""Decides which rows of the `words` tables count, and checks those of the decision's own file.

A row words the name as its own version has it. It lapses where a later version or an add-on defines a name
of its own that is spelt the same, and it yields to a later row and to a `label` from another file.
"""

from collections.abc import Iterator, Sequence

from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.phrases import GIVEN, Phrase, Subject, WordsTable
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain, Text, Type
from sadzba.dsl.errors import Position, quoted, tr

# The statements of each version, oldest first, and then those of each add-on.
Layers = Sequence[Sequence[st.Cited]]
_DEFINITIONS = (st.Input, st.Reading, ws.Choices, st.Price, st.Band, st.Rule)


def without_words(layers: Layers) -> list[list[st.Cited]]:
    """No other check concerns a `words` table."""
    return [[each for each in layer if not isinstance(each, WordsTable)] for layer in layers]


def wording_of(program: Program, layers: Layers) -> dict[Subject, Text]:
    """The text for each subject that the program has."""
    types = _types(program)
    chosen: dict[Subject, Phrase] = {}
    for layer in layers:
        for name in _defined_anew(layer, program) & {subject.name for subject in chosen}:
            chosen = {subject: x for subject, x in chosen.items() if subject.name != name}
        own_file = next((x.position.file for x in layer if isinstance(x, st.Header | ws.AddOn)), None)
        # The version's own file has the last word, wherever its `use` lines stand.
        for phrase in sorted(_phrases(layer), key=lambda each: each.position.file == own_file):
            chosen[phrase.subject] = phrase
        for name, file in _labels(layer):
            rival = chosen.get(Subject(name))
            if rival and rival.position.file not in (file, own_file):
                del chosen[rival.subject]
    return {
        subject: phrase.text
        for subject, phrase in chosen.items()
        if subject.name in types and _fits(subject, types[subject.name], program)
    }


def check_own_words(program: Program, statements: Sequence[st.Cited], report: Report) -> None:
    """A shared file may word what this decision lacks; in the decision's own file, that is a mistake."""
    types = _types(program)
    seen: dict[Subject, Position] = {}
    for phrase in _phrases(statements):
        subject, at = phrase.subject, phrase.position
        if at.file != program.header.position.file:
            continue
        with report.attempt():
            if subject.name not in types:
                fix = tr("name an input, a value or a reading; a line of the bill has its `label`")
                raise report.unknown(at, subject.name, tr("a name of this decision"), types, fix)
            if not _fits(subject, types[subject.name], program):
                message = tr("{subject} cannot be given words", subject=quoted(str(subject)))
                report.add(at, message, _what_fits(subject.name, types[subject.name]))
            elif seen.setdefault(subject, at) != at:
                message = tr("this already has its words, at {place}", place=seen[subject])
                report.add(at, message, tr("remove one"))


def _phrases(layer: Sequence[st.Cited]) -> list[Phrase]:
    return [phrase for each in layer if isinstance(each, WordsTable) for phrase in each.phrases]


def _types(program: Program) -> dict[str, Type | None]:
    types: dict[str, Type | None] = dict.fromkeys([*program.bands, *program.prices])
    for named in (program.inputs, program.readings, program.values):
        types |= {name: each.type for name, each in named.items()}
    return types | dict(program.indexes)


def _fits(subject: Subject, type_: Type | None, program: Program) -> bool:
    if subject.word is None:
        return subject.holds is None or type_ is Plain.FLAG
    if subject.word == GIVEN and subject.name in program.inputs:
        return True
    return isinstance(type_, Choice) and subject.word in type_.words


def _what_fits(name: str, type_: Type | None) -> str:
    if isinstance(type_, Choice):
        return tr("write `{name} is` and one of {words}", name=name, words=", ".join(type_.words))
    if type_ is Plain.FLAG:
        return tr("write `when {name}` or `when not {name}`", name=name)
    return tr("write the name alone")


def _defined_anew(layer: Sequence[st.Cited], program: Program) -> set[str]:
    """Not a name that the layer replaces, nor a table to which it only adds rows."""
    names = {
        each.name
        for each in layer
        if isinstance(each, _DEFINITIONS) and getattr(each, "kind", "value") == "value"
    }
    # `tariffs` in a later version adds to those that there are.
    names.discard(TARIFF)
    grids = [each.position for each in layer if isinstance(each, ws.Grid)]
    for name, rule in program.values.items():
        at = rule.position
        if any(grid.file == at.file and grid.line <= at.line <= grid.end_line for grid in grids):
            names.add(name)
    return names


def _labels(layer: Sequence[st.Cited]) -> Iterator[tuple[str, str]]:
    """Each input and value that the layer gives a `label`, with the file that does."""
    for statement in layer:
        each = statement.statement if isinstance(statement, ws.Replacement) else statement
        is_value = isinstance(each, st.Rule) and each.kind == "value"
        if isinstance(each, st.Input | st.Rule) and each.label and (is_value or isinstance(each, st.Input)):
            yield each.name, each.position.file
