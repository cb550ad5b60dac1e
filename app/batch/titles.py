"""Tells the reader of a table of sites which columns a decision takes."""

from collections.abc import Collection, Sequence
from functools import partial

from sadzba.dsl.core.program import END, START, TARIFF, Program
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.messages import LANGUAGES
from sadzba.dsl.units import Unit
from sadzba.interpreter.context import unknown_input
from sadzba.readers.sites.titles import Field, Titles


def titles_for(programs: Sequence[Program], ignored: Collection[str], has_meter: bool) -> Titles:
    """`programs` are the versions of a decision, the latest first."""
    return Titles(fields_for(programs, has_meter), ignored, partial(unknown_input, programs[0]))


def fields_for(programs: Sequence[Program], has_meter: bool) -> dict[str, Field]:
    needed = (TARIFF,) if has_meter else (TARIFF, START, END)
    inputs = {name: each for program in reversed(programs) for name, each in program.inputs.items()}
    fields = {}
    for name in dict.fromkeys([*needed, *inputs]):
        declared = inputs[name]
        types = [each.inputs[name].type for each in programs if name in each.inputs]
        fields[name] = Field(
            labels=[declared.label.in_language(lang) for lang in LANGUAGES if declared.label],
            units=[each for each in types if isinstance(each, Unit) and isinstance(declared.type, Unit)],
            words=declared.type.words if isinstance(declared.type, Choice) else (),
            is_date=declared.type is Plain.DATE,
            is_summed=declared.summed,
            is_needed=name in needed and not declared.default,
            is_of_period=name in (START, END),
        )
    return fields
