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
from sadzba.dsl.diff.sites import Sites
from sadzba.dsl.errors import Position
from sadzba.dsl.messages import Message, joined, tr, tr_count
from sadzba.dsl.writing.words.sentences import all_of, together

# A sentence with more prices than this only counts the rest.
_MOST_PRICES = 6


def arrivals(old: Program, new: Program, gone: Sequence[Regime], added: Sequence[Regime]) -> Iterator[Point]:
    """`gone` and `added` are the regimes that only one of the versions has."""
    for regime in gone:
        yield Point(tr("The regime “{label}” ends.", label=_label(regime)), old_cite=regime.cite)
    if ended := [each for each in old.tariffs if each not in new.tariffs]:
        text = tr_count(
            "The tariff {tariffs} ends.", "The tariffs {tariffs} end.", len(ended), tariffs=all_of(ended)
        )
        rows = [fact for fact in facts_of(old) if prices_in(fact) and _tariff_of(fact) in ended]
        yield Point(text, old_cite=joined_cites(each.cite for each in rows))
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
            yield Point(self._with_prices(text, facts, own), new_cite=regime.cite)
        known = Sites(new, self._kept, self._regimes).figures
        for tariff in new.tariffs:
            if tariff not in self._kept:
                yield self._tariff(tariff, known)

    def _tariff(self, tariff: str, known: Collection[Position]) -> Point:
        """Its own rows of the tables; and the other prices that it uses, unless an older tariff does too."""
        regimes = [each for each in self._regimes if tariff not in each.tariffs]
        reached = Sites(self._new, [tariff], regimes).figures
        facts = []
        for fact in self._priced:
            positions = {price.position for price in prices_in(fact)} & reached
            row = _tariff_of(fact)
            if positions and (row == tariff or (row is None and positions.isdisjoint(known))):
                facts.append(fact)
        text = self._with_prices(tr("The tariff {tariff} is new.", tariff=tariff), facts, reached)
        return Point(text, new_cite=joined_cites(each.cite for each in facts))

    def _with_prices(self, text: Message, facts: list[Fact], figures: Collection[Position]) -> Message:
        """Where there are many, those in a tariff's own rows are listed, and the others counted."""
        prices = [(fact, price) for fact in facts for price in prices_in(fact) if price.position in figures]
        listed = prices
        if len(prices) > _MOST_PRICES:
            listed = [(fact, price) for fact, price in prices if _tariff_of(fact)][:_MOST_PRICES]
        sentences = [text]
        if listed:
            sentences.append(tr("Its prices: {prices}.", prices=joined("; ", starmap(self._price, listed))))
        if rest := len(prices) - len(listed):
            sentences.append(
                tr_count(
                    "The full report has {count} more price.",
                    "The full report has {count} more prices.",
                    rest,
                )
            )
        return joined(" ", sentences)

    def _price(self, fact: Fact, price: ex.Literal) -> Message:
        name = with_remark(*self._words.price_name([fact], price))
        return together(name, " ", self._words.words.value(price.value, price.type))


def _label(regime: Regime) -> object:
    return regime.label or f"`{regime.name}`"


def _tariff_of(fact: Fact) -> object:
    """The tariff in whose row a cell stands."""
    return next((match for key, match in fact.cell if key.name == TARIFF), None)
