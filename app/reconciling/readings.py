"""Bills invoices under other readings, and counts the words that they speak for."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from sadzba.dsl.core.program import TARIFF
from sadzba.reconciling.invoices import Flags, Invoices, Trial
from sadzba.reconciling.rules import Rules
from sadzba.reconciling.solver import Places

# Readings with the words that they are changed to.
Change = frozenset[tuple[str, str]]
# For each reading and word, the invoices that agree under it and not under every other word.
Votes = Counter[tuple[str, str]]


def best_readings(votes: Votes) -> dict[str, str]:
    """Each reading of which one word has more votes than any other."""
    best = {}
    for name in sorted({name for name, _ in votes}):
        (word, most), *others = Counter({x: n for (own, x), n in votes.items() if own == name}).most_common()
        if most and all(count < most for _, count in others):
            best[name] = word
    return best


class ReadingTrials:
    """Whether each of the rows agrees under each other word of a reading, and `in_pairs` under each two."""

    def __init__(self, rules: Rules, invoices: Invoices, rows: Places, in_pairs: bool) -> None:
        self._rules, self._rows = rules, rows
        tariffs = invoices.sites.words(TARIFF)[rows]
        is_moved = {name: np.zeros(len(rows), np.bool_) for name in rules.readings}
        for tariff in set(tariffs):
            has_tariff = tariffs == tariff
            for name in set().union(*rules.reach(tariff).values()).intersection(is_moved):
                is_moved[name] |= has_tariff
        singles = [
            (name, word)
            for name, words in rules.readings.items()
            for word in words
            if word != rules.chosen_word(name) and is_moved[name].any()
        ]
        changes = [frozenset([each]) for each in singles]
        if in_pairs:
            changes += [frozenset(pair) for pair in combinations(singles, 2) if pair[0][0] != pair[1][0]]
        places = [np.flatnonzero(np.all([is_moved[name] for name, _ in x], axis=0)) for x in changes]
        trials = [Trial(rows[own], dict(change)) for change, own in zip(changes, places, strict=True)]
        billed = invoices.sites.bill(rules.adjustable, trials, invoices.columns)
        self._agrees: dict[Change, Flags] = {frozenset(): np.asarray(~invoices.differs[rows].any(axis=1))}
        for change, own, cents in zip(changes, places, billed, strict=True):
            # Where one of the readings moves nothing, the outcome is that of the rest.
            agrees = np.zeros(len(rows), np.bool_)
            for pair in change:
                agrees |= ~is_moved[pair[0]] & self._agrees[change - {pair}]
            agrees[own] = invoices.fit(rows[own], cents)
            self._agrees[change] = agrees

    def causes(self) -> Iterator[tuple[Mapping[str, str], Places]]:
        """Each change, with the rows that agree under it and under no part of it."""
        for change, agrees in self._agrees.items():
            if change:
                under_less = np.any([self._agrees[change - {pair}] for pair in change], axis=0)
                yield dict(sorted(change)), self._rows[agrees & ~under_less]

    def votes(self) -> Votes:
        votes: Votes = Counter()
        for name, words in self._rules.readings.items():
            speaks_for = np.zeros((len(words), len(self._rows)), np.bool_)
            for rest in self._agrees:
                changes = [rest if x == self._rules.chosen_word(name) else rest | {(name, x)} for x in words]
                if name not in dict(rest) and all(each in self._agrees for each in changes):
                    agrees = np.array([self._agrees[each] for each in changes])
                    speaks_for |= agrees & ~agrees.all(axis=0)
            votes.update({(name, x): int(own.sum()) for x, own in zip(words, speaks_for, strict=True)})
        return +votes
