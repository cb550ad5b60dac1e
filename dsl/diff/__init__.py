"""What differs in meaning between two checked programs, as data and in words."""

from functools import cached_property

from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.diff.change import Change
from sadzba.dsl.diff.comparison import compare
from sadzba.dsl.diff.renaming import new_tariff_names, with_tariff_names
from sadzba.dsl.diff.sections import Section
from sadzba.dsl.diff.sentences import Sentences
from sadzba.dsl.diff.summary import full_summary, short_summary

__all__ = ["Change", "Comparison", "Section"]


class Comparison:
    """Of two versions. A renamed tariff goes by its new name throughout."""

    def __init__(self, old: Program, new: Program) -> None:
        names = new_tariff_names(old, new)
        self.old, self.new = with_tariff_names(old, names), new
        self.changes = [Change("wording", TARIFF, now, was, now) for was, now in names.items()]
        self.changes += compare(self.old, self.new)
        self.sentences = Sentences(self.old, self.new)

    @cached_property
    def short(self) -> list[Section]:
        """What a customer would notice."""
        return short_summary(self.old, self.new, self.changes)

    @cached_property
    def full(self) -> list[Section]:
        """Every change."""
        return full_summary(self.old, self.new, self.changes)
