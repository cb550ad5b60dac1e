"""Tries each cause on all the invoices that differ, and keeps those that give the invoiced cents."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sadzba.dsl.core.types import Choice
from sadzba.reconciling.adjustable import EXTRA_AMOUNT, RATE_NAME, without
from sadzba.reconciling.alternatives import OtherRules
from sadzba.reconciling.amounts import Floats
from sadzba.reconciling.figures import FigureSearch, reaching
from sadzba.reconciling.invoices import Flags, Invoices, Trial
from sadzba.reconciling.readings import ReadingTrials, Votes
from sadzba.reconciling.result import ADDON_APPLIED, EXTRA_LINE, MISSING_LINE, Cause
from sadzba.reconciling.rules import Rules
from sadzba.reconciling.solver import Places
from sadzba.reconciling.wording import Finding, Wordings

# So many differing invoices are searched at once. Each is billed some dozens of times in one step.
_AT_ONCE = 10_000


class Findings(NamedTuple):
    # For each invoice that differs.
    by_row: dict[int, Finding]
    votes: Votes


def find_causes(rules: Rules, invoices: Invoices, tolerance: int) -> Findings:
    """`tolerance` is the most cents by which a line may differ through rounding."""
    findings = Findings({}, Counter())
    differing = np.flatnonzero(invoices.differs.any(axis=1))
    for first in range(0, len(differing), _AT_ONCE):
        search = _Search(rules, invoices, differing[first : first + _AT_ONCE], tolerance)
        findings.by_row.update(search.run())
        findings.votes.update(search.votes)
    return findings


class _Search:
    def __init__(self, rules: Rules, invoices: Invoices, rows: Places, tolerance: int) -> None:
        self._rules, self._invoices, self._tolerance = rules, invoices, tolerance
        self._words = Wordings(rules, invoices)
        self._causes: dict[int, list[Cause]] = {row: [] for row in rows.tolist()}
        # For each invoice, the lines whose presence or absence an add-on has already explained.
        self._of_addons: dict[int, set[str]] = {}
        self.votes: Votes = Counter()
        # A change proves something only where the bill without it is the very one that was compared.
        (unchanged,) = self._bill([Trial(rows, {})])
        self._rows = rows[(unchanged == invoices.billed[rows]).all(axis=1)]

    def run(self) -> dict[int, Finding]:
        readings = ReadingTrials(self._rules, self._invoices, self._rows, in_pairs=True)
        self.votes = readings.votes()
        for change, rows in readings.causes():
            self._add(rows, self._words.reading(change))
        for other in self._rules.load_others():
            self._try_rules(other)
        self._try_rounding()
        self._try_lines()
        self._try_merged_lines()
        self._try_choices()
        solved = FigureSearch(self._rules, self._invoices, self._rows_to_solve()).run()
        return {row: self._words.finding(row, own, solved.get(row, [])) for row, own in self._causes.items()}

    def _rows_to_solve(self) -> Places:
        """Those without a cause, and those whose overrun, say, is extra or missing by a different peak."""
        rows = []
        for row in self._rows.tolist():
            kinds = {each.kind for each in self._causes[row]}
            if not kinds or (kinds <= {EXTRA_LINE, MISSING_LINE} and self._invoices.differs[row, :-1].any()):
                rows.append(row)
        return np.array(rows, np.intp)

    def _bill(self, trials: Sequence[Trial]) -> list[Floats]:
        return self._invoices.sites.bill(self._rules.adjustable, trials, self._invoices.columns)

    def _add(self, rows: Places, cause: Cause) -> None:
        for row in rows.tolist():
            self._causes[row].append(cause)

    def _try_rules(self, other: OtherRules) -> None:
        invoices, rows = self._invoices, self._rows
        if other.kind == ADDON_APPLIED:
            rows = rows[self._may_have(other)]
        (cents,) = invoices.sites.bill(other.engine, [Trial(rows, {})], invoices.columns)
        if other.kind == ADDON_APPLIED and other.engine.program.charges.keys() <= set(other.lines):
            cents += invoices.billed[rows]
        fits = invoices.fit(rows, cents)
        self._add(rows[fits], self._words.other_rules(other))
        for row in rows[fits].tolist():
            self._of_addons.setdefault(row, set()).update(other.lines)
        if other.kind == ADDON_APPLIED:
            # An invoice may show a cap, say, as a lower amount of the line that it caps.
            is_own = np.isin(invoices.columns[:-1], self._rules.lines)
            added = cents[:, -1] - (cents[:, :-1] * (is_own | invoices.is_given[rows, :-1])).sum(axis=1)
            for at in np.flatnonzero(is_own).tolist():
                merged = cents.copy()
                merged[:, at] += added
                if (is_merged := invoices.fit(rows, merged) & ~fits).any():
                    self._add(rows[is_merged], self._words.other_rules(other, within=invoices.columns[at]))

    def _may_have(self, addon: OtherRules) -> Flags:
        """An add-on moves its own lines and those on a subtotal, and it may stand within one more."""
        movable = {*addon.lines, *self._rules.lines_on_subtotal}
        is_fixed = [name not in movable for name in self._invoices.columns[:-1]]
        return np.asarray((self._invoices.differs[self._rows, :-1] & is_fixed).sum(axis=1) <= 1)

    def _try_rounding(self) -> None:
        invoices, rows = self._invoices, self._rows
        gaps = np.abs(invoices.residuals(rows, invoices.billed[rows]))
        for_a_line = self._tolerance * invoices.bills[rows]
        lines = ((invoices.billed[rows, :-1] != 0) | (gaps[:, :-1] > 0)).sum(axis=1)
        is_near = (gaps[:, :-1] <= for_a_line[:, None]).all(axis=1) & (gaps[:, -1] <= for_a_line * lines)
        self._add(rows[is_near], self._words.rounding(self._tolerance))

    def _try_lines(self) -> None:
        """Bills without the missing lines, and adds the extra ones as they were invoiced."""
        invoices, names = self._invoices, np.array(self._invoices.columns[:-1])
        is_extra = (invoices.billed[:, :-1] == 0) & invoices.differs[:, :-1]
        extra = np.where(is_extra, invoices.invoiced[:, :-1], 0)
        trials, left_out = [], []
        for missing, rows in self._missing_lines():
            changes = dict.fromkeys(map(without, names[missing]), True)
            trials.append(Trial(rows, changes))
            left_out.append(missing)
            if self._rules.lines_on_subtotal and len(taxed := rows[extra[rows].sum(axis=1) > 0]):
                trials.append(Trial(taxed, {**changes, EXTRA_AMOUNT: extra[taxed].sum(axis=1) / 100}))
                left_out.append(missing)
        for trial, missing, cents in zip(trials, left_out, self._bill(trials), strict=True):
            cents += np.column_stack([extra[trial.rows], extra[trial.rows].sum(axis=1)])
            for row in trial.rows[invoices.fit(trial.rows, cents)].tolist():
                if not self._of_addons.get(row, set()).issuperset(names[missing | is_extra[row]]):
                    cause = self._words.lines(row, np.flatnonzero(missing), np.flatnonzero(is_extra[row]))
                    if cause not in self._causes[row]:
                        self._causes[row].append(cause)

    def _missing_lines(self) -> Iterator[tuple[Flags, Places]]:
        """Each set of lines that some invoices may lack, with those invoices.

        A line that is invoiced as zero is missing. Where the total differs, so may be one of the lines
        that are not given, or all of them.
        """
        invoices, rows = self._invoices, self._rows
        is_billed = invoices.billed[rows, :-1] != 0
        as_zero = is_billed & (invoices.invoiced[rows, :-1] == 0)
        unseen = is_billed & ~invoices.is_given[rows, :-1] & invoices.differs[rows, -1:]
        sets = [(as_zero, invoices.differs[rows, :-1].any(axis=1))]
        for at, only in enumerate(np.eye(is_billed.shape[1], dtype=np.bool_)):
            sets.append((as_zero | only, unseen[:, at]))
        sets.append((as_zero | unseen, (unseen.sum(axis=1) > 1) & invoices.is_given[rows, :-1].any(axis=1)))
        for missing, applies in sets:
            if applies.any():
                patterns, codes = np.unique(missing[applies], axis=0, return_inverse=True)
                yield from ((each, rows[applies][codes.ravel() == at]) for at, each in enumerate(patterns))

    def _try_merged_lines(self) -> None:
        """One line is invoiced as the sum of two, and the other not by itself."""
        invoices = self._invoices
        rows = self._rows[~invoices.differs[self._rows, -1]]
        billed = invoices.billed[rows]
        for within in np.flatnonzero(invoices.differs[rows].any(axis=0)).tolist():
            surplus = invoices.invoiced[rows, within] - billed[:, within]
            for place, line in zip(*np.nonzero(billed[:, :-1] == surplus[:, None]), strict=True):
                cents = billed[[place]]
                cents[0, [line, within]] += -surplus[place], surplus[place]
                if line != within and billed[place, within] and invoices.fit(rows[[place]], cents)[0]:
                    names = invoices.columns[line], invoices.columns[within]
                    self._add(rows[[place]], self._words.merged_line(*names))

    def _try_choices(self) -> None:
        """Another word for one input, such as the tariff or the type of RK."""
        trials, tried = [], []
        for name, rows in sorted(reaching(self._rules, self._invoices, self._rows).items()):
            declared = self._rules.inputs.get(name)
            if declared and isinstance(declared.type, Choice) and name != RATE_NAME:
                given = self._invoices.sites.words(name)[rows]
                for word in declared.type.words:
                    trials.append(Trial(rows[given.astype(np.bool_) & (given != word)], {name: word}))
                    tried.append((name, word))
        for trial, (name, word), cents in zip(trials, tried, self._bill(trials), strict=True):
            for row in trial.rows[self._invoices.fit(trial.rows, cents)].tolist():
                given = self._invoices.sites.words(name)[row]
                self._causes[row].append(self._words.choice(name, word, str(given)))
