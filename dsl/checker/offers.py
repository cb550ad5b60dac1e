"""Checks the `choose` statements, which say what advice may change."""

from collections.abc import Iterable, Iterator

import attrs

from sadzba.dsl.checker.report import Report
from sadzba.dsl.checker.rules import RuleChecker
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.types import Choice, Plain
from sadzba.dsl.errors import Mistake, tr
from sadzba.dsl.units import Unit


def checked_offers(
    offers: Iterable[st.Offer], own_file: str | None, checker: RuleChecker, report: Report
) -> Iterator[st.Offer]:
    """One from another file lapses where this version has repealed what it names, or all its words."""
    for offer in offers:
        checked = None
        is_own = offer.position.file == own_file
        with report.attempt() if is_own else report.trial() as trial:
            checked = _checked(offer, checker)
        if checked and not (trial and trial.failed) and (checked.among is None or checked.words):
            yield checked


def _checked(offer: st.Offer, checker: RuleChecker) -> st.Offer:
    typer, name = checker.typer, offer.input.name
    checker.cited(offer, f"`choose {name}`")
    declared = typer.input_named(offer.input)
    is_metered = any(each.input.name == name for each in checker.declarations.all(st.Meter))
    is_choosable = isinstance(declared.type, Unit | Choice) or declared.type is Plain.FLAG
    if is_metered or declared.summed or declared.once or not is_choosable:
        message = tr("`{name}` is no quantity, word or flag of the contract", name=name)
        raise Mistake(offer.input.position, message, tr("choose an input that a history can change"))
    step = least = None
    if isinstance(declared.type, Unit):
        form = tr("write it as: choose {name} in steps of 1 {unit}", name=name, unit=declared.type)
        if offer.step is None or offer.provided:
            raise Mistake(offer.position, tr("a quantity is chosen in steps, and on no condition"), form)
        step = typer.require(offer.step, declared.type, f"`{name}`")
        if isinstance(step, ex.Literal) and not step.value:
            raise Mistake(step.position, tr("a step must be above zero"), form)
        least = offer.least and typer.require(offer.least, declared.type, f"`{name}`")
    elif offer.step or offer.least:
        fix = tr("write it as: choose {name} among first or second", name=name)
        raise Mistake(offer.position, tr("`{name}` is not a quantity", name=name), fix)
    if offer.among and not isinstance(declared.type, Choice):
        fix = tr("write it as: choose {name}", name=name)
        raise Mistake(offer.position, tr("`{name}` has no words to choose among", name=name), fix)
    among = offer.among and typer.condition(offer.among)
    return attrs.evolve(offer, among=among, step=step, guards=checker.guards(offer.guards), least=least)
