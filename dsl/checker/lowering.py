"""Lowers add-ons, `subtotal`, dated prices and tiers to the core, each after what it rests on."""

from collections.abc import Sequence

import attrs

from sadzba.dsl.checker.addons import validity_by_file, with_addons
from sadzba.dsl.checker.dated import with_dated_prices, with_price_changes
from sadzba.dsl.checker.look_backs import check_look_backs
from sadzba.dsl.checker.named_prices import with_figures
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.subtotals import with_own_subtotals
from sadzba.dsl.checker.tiers import with_tiers
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.days import PriceChanges
from sadzba.dsl.core.program import Program


@attrs.frozen
class Lowered:
    statements: list[st.Cited]
    _changes: PriceChanges | None

    def completed(self, program: Program) -> Program:
        """With what can be known only once the statements are typed."""
        return with_price_changes(program, self._changes) if self._changes else program


def lowered(decision: Sequence[st.Cited], addons: Sequence[Sequence[st.Cited]], report: Report) -> Lowered:
    """The decision's statements are consolidated, and not yet typed."""
    statements = with_own_subtotals(decision, report)
    if addons:
        statements = with_figures(with_addons(statements, addons, report), report)
    statements, changes = with_dated_prices(statements, validity_by_file(addons), report)
    statements = with_tiers(statements, report)
    check_look_backs(statements, report)
    return Lowered(statements, changes)
