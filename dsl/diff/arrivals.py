"""One sentence for each tariff or regime that comes or goes. A new one has its prices in that sentence."""

from collections.abc import Collection, Iterator, Sequence
from itertools import starmap

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.facts import Fact, facts_of
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.diff.change import joined_cites
from sadzba.dsl.diff.comparison import prices_in
from sadzba.dsl.diff.fact_words import FactWords, with_remark
from sadzba.dsl.diff.regimes import Regime
from sadzba.dsl.diff.sections import Point
from sadzba.dsl.diff.sentences import tariffs_are_new, tariffs_end
from sadzba.dsl.diff.sites import Sites
from sadzba.dsl.errors import Position
from sadzba.dsl.messages import Message, joined, tr, tr_count
from sadzba.dsl.writing.words.sentences import together

# A sentence with more prices than this only counts the rest.
_MOST_PRICES = 6


def arrivals(old: Program, new: Program, gone: Sequence[Regime], added: Sequence[Regime]) -> Iterator[Point]:
    """`gone` and `added` are the regimes that only one of the versions has."""
    for regime in gone:
        yield Point(tr("The regime “{label}” ends.", label=_label(regime)), old_cite=regime.cite)
    if ended := [each for each in old.tariffs if each not in new.tariffs]:
        rows = [fact for fact in facts_of(old) if prices_in(fact) and _tariff_of(fact) in ended]
        yield Point(tariffs_end(ended), old_cite=joined_cites(sorted(each.cite or "" for each in rows)))
    if added or not set(new.tariffs) <= set(old.tariffs):
        yield from _Arrivals(old, new, added).points()


class _Arrivals:
    def __init__(self, old: Program, new: Program, regimes: Sequence[Regime]) -> None:
        self._new, self._regimes = new, regimes
        self._kept = [each for each in new.tariffs if each in old.tariffs]
        self._words = FactWords(new)
        self._priced = [fact for fact in facts_of(new) if prices_in(fact)]

    def points(self) -> Iterator[Point]:
        new = self._new
        everything = Sites(new, new.tariffs).figures
        for regime in self._regimes:
            tariffs = set(new.tariffs) - regime.tariffs
            own = everything - Sites(new, tariffs, [regime]).figures
            facts = [each for each in self._priced if _tariff_of(each) not in regime.tariffs]
            text = tr("The regime “{label}” is new.", label=_label(regime))
            yield Point(joined(" ", [text, *self._prices(facts, own)]), new_cite=regime.cite)
        known = Sites(new, self._kept, self._regimes).figures
        # Tariffs with the same prices share a sentence.
        alike: dict[tuple[Message, ...], dict[str, list[Fact]]] = {}
        for tariff in new.tariffs:
            if tariff not in self._kept:
                facts, reached = self._of_tariff(tariff, known)
                alike.setdefault(self._prices(facts, reached), {})[tariff] = facts
        for prices, group in alike.items():
            cite = joined_cites(fact.cite for each in group.values() for fact in each)
            yield Point(joined(" ", [tariffs_are_new(list(group)), *prices]), new_cite=cite)

    def _of_tariff(self, tariff: str, known: Collection[Position]) -> tuple[list[Fact], set[Position]]:
        """The facts with its prices, and all the figures that it reaches.

        A price outside its own rows of the tables is left out if an older tariff uses it too.
        """
        regimes = [each for each in self._regimes if tariff not in each.tariffs]
        reached = Sites(self._new, [tariff], regimes).figures
        facts = []
        for fact in self._priced:
            positions = {price.position for price in prices_in(fact)} & reached
            row = _tariff_of(fact)
            if positions and (row == tariff or (row is None and positions.isdisjoint(known))):
                facts.append(fact)
        return facts, reached

    def _prices(self, facts: list[Fact], figures: Collection[Position]) -> tuple[Message, ...]:
        """Where there are many, those in a tariff's own rows are listed, and the others counted."""
        prices = [(fact, price) for fact in facts for price in prices_in(fact) if price.position in figures]
        listed = prices
        if len(prices) > _MOST_PRICES:
            listed = [(fact, price) for fact, price in prices if _tariff_of(fact)][:_MOST_PRICES]
        sentences = []
        if listed:
            sentences.append(tr("Prices: {prices}.", prices=joined("; ", starmap(self._price, listed))))
        if rest := len(prices) - len(listed):
            sentences.append(
                tr_count(
                    "The full report has {count} more price.",
                    "The full report has {count} more prices.",
                    rest,
                )
            )
        return tuple(sentences)

    def _price(self, fact: Fact, price: ex.Literal) -> Message:
        name = with_remark(*self._words.price_name([fact], price))
        return together(name, " ", self._words.words.value(price.value, price.type))


def _label(regime: Regime) -> object:
    return regime.label or f"`{regime.name}`"


def _tariff_of(fact: Fact) -> object:
    """The tariff in whose row a cell stands."""
    return next((match for key, match in fact.cell if key.name == TARIFF), None)
