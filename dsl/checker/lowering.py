"""Lowers add-ons, `subtotal`, dated prices and tiers to the core, each after what it rests on."""

from collections.abc import Sequence

import attrs

from sadzba.dsl.checker.addons import refuse_caps, validity_by_file, with_addons
from sadzba.dsl.checker.dated import with_dated_prices, with_price_changes
from sadzba.dsl.checker.dated_tables import READERS
from sadzba.dsl.checker.look_backs import check_look_backs
from sadzba.dsl.checker.named_prices import with_figures
from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.subtotals import with_own_subtotals
from sadzba.dsl.checker.tiers import with_tiers
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.days import PriceChanges
from sadzba.dsl.core.hidden_names import DAY_PRICED, is_subtotal
from sadzba.dsl.core.nodes import names_of
from sadzba.dsl.core.program import SUBTOTAL, Program


@attrs.frozen
class Lowered:
    statements: list[st.Cited]
    _changes: PriceChanges | None

    def completed(self, program: Program) -> Program:
        """With what can be known only once the statements are typed."""
        return with_price_changes(program, self._changes) if self._changes else program


def lowered(decision: Sequence[st.Cited], addons: Sequence[Sequence[st.Cited]], report: Report) -> Lowered:
    """The decision's statements are consolidated, and not yet typed."""
    # Most decisions have none of these constructs, and one look at their names says so.
    names = names_of((*decision, *map(tuple, addons)))
    report.implicit.append(SUBTOTAL)
    statements, changes = list(decision), None
    refuse_caps(decision, report)
    if any(map(is_subtotal, names)):
        statements = with_own_subtotals(statements, report)
    if addons:
        statements = with_figures(with_addons(statements, addons, report), report)
    if not names.isdisjoint([DAY_PRICED, *READERS]):
        statements, changes = with_dated_prices(statements, validity_by_file(addons), report)
    statements = with_tiers(statements, report)
    check_look_backs(statements, report)
    return Lowered(statements, changes)
