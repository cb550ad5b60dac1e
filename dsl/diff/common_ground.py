"""What differs for the sites that both versions know.

A tariff or a regime that one version lacks is assumed away, so that its rules fall out, and intermediate
values are folded. Neither step changes the bill of a site that is left, so whatever moves that still shows.
"""

from collections.abc import Collection, Iterator

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.canonical import canonical
from sadzba.dsl.core.facts import Fact, Term
from sadzba.dsl.core.hidden_names import is_hidden, is_subtotal
from sadzba.dsl.core.program import Program
from sadzba.dsl.diff.change import Change
from sadzba.dsl.diff.comparison import compare
from sadzba.dsl.diff.folding import folded
from sadzba.dsl.diff.parts import tests_in
from sadzba.dsl.diff.sites import Sites, truth_of


class CommonGround:
    """`old` and `new` are the programs that its changes speak of."""

    def __init__(self, old: Sites, new: Sites) -> None:
        self._old_sites, self._new_sites = old, new
        was, now, self._folded = folded(old.simplified(), new.simplified(), old.figures | new.figures)
        self.old, self.new = _with_one_test_a_guard(was), _with_one_test_a_guard(now)

    def changes(self) -> list[Change]:
        noticed = [each for each in compare(self.old, self.new) if self._is_noticed(each)]
        return [self._for_its_tariffs(each) for each in _with_moves_paired(noticed)]

    def _is_noticed(self, change: Change) -> bool:
        if change.is_editorial or change.kind == "validity" or not change.reach.tariffs:
            return False
        if change.subject == "value" and self._shows_elsewhere(change):
            return False
        if change.subject in ("input", "reading", "index", "meter") and change.part_of:
            # It shows in the rule that uses it, but for which reading is the default.
            return change.subject == "reading" and change.fact.role == "default"
        if change.fact.role == "keys":
            return False
        if change.fact.cell:
            return any(
                _can_be_reached(old, self._old_sites) or _can_be_reached(new, self._new_sites)
                for old, new in change.pairs
            )
        return not all(self._is_the_same(change, tariff) for tariff in self._tariffs_of(change))

    def _shows_elsewhere(self, change: Change) -> bool:
        """The checker's own values follow from the lines. Where a value is gone, its users have changed."""
        name = change.name
        is_gone = name not in self.new.values and change.kind != "rate"
        return name in self._folded or is_hidden(name) or is_subtotal(name) or is_gone

    def _tariffs_of(self, change: Change) -> Collection[str]:
        """A rule on a request may look at a value as it was under any earlier tariff."""
        if change.subject == "value" and "changes" in change.reach.also:
            return self.new.tariffs
        return change.reach.tariffs

    def _is_the_same(self, change: Change, tariff: str) -> bool:
        """Whether the versions, for this tariff, only put the same thing otherwise."""
        old, new = change.pairs[0]
        was, now = _rule_of(change, self.old), _rule_of(change, self.new)
        if was and now and change.fact.role not in ("kind", "rounding", "tiers"):
            was, now = self._old_sites.for_tariffs(was, [tariff]), self._new_sites.for_tariffs(now, [tariff])
            if _meaning(was) == _meaning(now):
                return True
        if not (old and new):
            return False
        before = self._old_sites.for_tariffs(old.terms, [tariff])
        after = self._new_sites.for_tariffs(new.terms, [tariff])
        return list(map(canonical, before)) == list(map(canonical, after))

    def _for_its_tariffs(self, change: Change) -> Change:
        """Without the tests that only pick its tariffs, which the report lists anyway."""
        if change.fact.cell or change.kind == "rate":
            return change
        [(old, new)], tariffs = change.pairs, self._tariffs_of(change)
        pair = _shortened(old, self._old_sites, tariffs), _shortened(new, self._new_sites, tariffs)
        return attrs.evolve(change, pairs=(pair,))


def _with_one_test_a_guard(program: Program) -> Program:
    """`only when a and b` is two conditions, of which either can come or go by itself."""

    def split(rule: st.Cited) -> st.Cited:
        if not isinstance(rule, st.Rule):
            return rule
        guards = []
        for guard in rule.guards:
            tests = tests_in(guard.condition) if guard.wanted else [guard.condition]
            guards += [attrs.evolve(guard, condition=test) for test in tests]
        return attrs.evolve(rule, guards=tuple(guards))

    return program.with_statements([split(each) for each in program.statements()])


def _shortened(fact: Fact | None, sites: Sites, tariffs: Collection[str]) -> Fact | None:
    if fact is None:
        return None
    terms: list[Term] = []
    for at, term in enumerate(fact.terms):
        shorter = sites.for_tariffs(term, tariffs)
        are_guards = at == 1 and fact.subject in ("change", "on")
        if truth_of(shorter) is None:
            terms.append(shorter)
        else:
            terms.append(None if are_guards else term)
    return attrs.evolve(fact, terms=tuple(terms))


def _rule_of(change: Change, program: Program) -> st.Rule | None:
    rules = {"value": program.values, "charge": program.charges}
    return rules.get(change.subject, {}).get(change.name)


def _meaning(rule: st.Rule) -> object:
    """All but the cells of its table."""
    cases = sorted((canonical(each.condition), canonical(each.value)) for each in rule.cases)
    return canonical(rule.base), cases, [(each.wanted, canonical(each.condition)) for each in rule.guards]


def _can_be_reached(cell: Fact | None, sites: Sites) -> bool:
    if cell is None:
        return False
    value = cell.terms[0]
    return not isinstance(value, ex.Literal | ex.Refusal) or value.position in sites.figures


def _with_moves_paired(changes: list[Change]) -> Iterator[Change]:
    """A line that keeps its message, and moves to the rule on another change, is one change."""
    lines = [each for each in changes if each.subject == "change" and each.fact.wording]
    gone = {(each.fact.role, each.fact.wording): each for each in lines if not each.pairs[0][1]}
    moves: dict[int, Change | None] = {}
    for change in lines:
        old, new = change.pairs[0]
        if new and not old and (source := gone.pop((new.role, new.wording), None)):
            moves[id(change)] = attrs.evolve(
                change, pairs=((source.fact, new),), reach=change.reach | source.reach
            )
            moves[id(source)] = None
    return filter(None, (moves.get(id(each), each) for each in changes))
