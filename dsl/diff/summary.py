"""The changes in the order in which a customer would notice them, as sections of prices and sentences."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.hidden_names import is_hidden
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.diff.arrivals import arrivals
from sadzba.dsl.diff.change import Change, joined_cites
from sadzba.dsl.diff.common_ground import CommonGround
from sadzba.dsl.diff.comparison import is_partial, prices_in
from sadzba.dsl.diff.regimes import regimes_only_in
from sadzba.dsl.diff.sections import Point, Price, Section, section
from sadzba.dsl.diff.sentences import Sentences, about, changed_figures
from sadzba.dsl.diff.sites import Sites
from sadzba.dsl.messages import Message, joined, tr, tr_count
from sadzba.dsl.writing.words.sentences import all_of, capitalised

# The short report only counts the changed values of a table that has more of them.
_MOST_CELLS = 6
_OVER_TIME = ("change", "on", "settlement")


def full_summary(old: Program, new: Program, changes: list[Change]) -> list[Section]:
    """Every one of the changes."""
    return _Sorter(old, new).sections(changes)


def short_summary(old: Program, new: Program, changes: list[Change]) -> list[Section]:
    """What comes or goes as a whole in one sentence each, and what differs for the sites that are left."""
    if is_partial(old, new) or is_partial(new, old):
        return _of_partial_versions(old, new, changes)
    substantive = [each for each in changes if not each.is_editorial and each.kind != "validity"]
    if all(each.difference and changed_figures(*each.pairs[0]) for each in substantive):
        # Only prices move, as in most amendments, so there is nothing to fold.
        prices = [each for each in substantive if each.reach.tariffs and not is_hidden(each.name)]
        return _Sorter(old, new).sections([*_renamings(changes), *prices])
    gone, added = regimes_only_in(old, new), regimes_only_in(new, old)
    whole = list(arrivals(old, new, gone, added))
    regimes = [*gone, *added]
    tariffs = set(old.tariffs) & set(new.tariffs)
    tariffs -= {tariff for regime in regimes for tariff in regime.tariffs}
    if not tariffs:
        whole.append(Point(tr("The versions have no tariff in common, so their rules are not compared.")))
        return _Sorter(old, new).sections(_renamings(changes), whole)
    ground = CommonGround(Sites(old, tariffs, regimes), Sites(new, tariffs, regimes))
    noticed = [*_renamings(changes), *ground.changes()]
    rest = [each for each in noticed if each.subject != "note"]
    return _Sorter(ground.old, ground.new, is_short=True).sections(rest, whole, _notes(noticed))


def _notes(changes: list[Change]) -> Iterator[Point]:
    """They move no amount."""
    if notes := {each.pairs for each in changes if each.subject == "note"}:
        yield Point(
            tr_count(
                "{count} note on the bill is new, changed or gone.",
                "{count} notes on the bill are new, changed or gone.",
                len(notes),
            )
        )


def _renamings(changes: list[Change]) -> list[Change]:
    return [each for each in changes if each.subject == TARIFF and each.is_editorial and not each.pairs]


def _of_partial_versions(old: Program, new: Program, changes: list[Change]) -> list[Section]:
    """A price that only one side states is counted, not listed."""
    unstated = [each for each in changes if each.kind == "rate" and ex.NOT_STATED in (each.old, each.new)]
    left_out = {id(each) for each in unstated}
    rest = [x for x in changes if id(x) not in left_out and not x.is_editorial and x.kind != "validity"]
    points = []
    if unstated:
        text = tr_count(
            "{count} further price is known in only one of the versions.",
            "{count} further prices are known in only one of the versions.",
            len(unstated),
        )
        points.append(Point(text))
    return _Sorter(old, new).sections(rest, others=points)


class _Sorter:
    """Puts changes into sections."""

    def __init__(self, old: Program, new: Program, is_short: bool = False) -> None:
        self._is_short = is_short
        self._sentences = Sentences(old, new)
        sides = self._sentences.old, self._sentences.new
        charges = {**old.charges, **new.charges}
        self._lines = {name: side.words.line(name) for side in sides for name in side.program.charges}
        self._penalties = {name for name, rule in charges.items() if rule.kind == "penalty"}

    def sections(
        self, changes: list[Change], whole: Iterable[Point] = (), others: Iterable[Point] = ()
    ) -> list[Section]:
        """`whole` and `others` are further sentences, on tariffs and regimes and for the end."""
        by_section: dict[str, list[Change]] = {}
        for change in changes:
            by_section.setdefault(self._section_of(change), []).append(change)
        prices = list(self._prices(by_section.pop("prices", [])))
        points = {name: list(self._points(each)) for name, each in by_section.items()}
        sections = [
            section("prices", prices=prices),
            section("tariffs", [*whole, *points.get("tariffs", [])]),
            *(section(name, points.get(name, [])) for name in ("limits", "deadlines", "penalties")),
            section("other", [*points.get("other", []), *others]),
            section("editorial", points.get("editorial", [])),
        ]
        return [each for each in sections if each.prices or each.points]

    def _section_of(self, change: Change) -> str:
        reach = change.reach
        if change.subject == TARIFF:
            return "tariffs"
        if change.is_editorial:
            return "editorial"
        if not change.pairs or change.subject in ("decision", "reading", "input", "note"):
            return "other"
        if change.subject == "charge" and _is_of_a_whole(change):
            return "tariffs"
        if _is_a_price(change):
            return "prices"
        if change.subject in _OVER_TIME or (not reach.lines and reach.also & {"changes", "settlements"}):
            return "limits" if "refusals" in reach.also else "deadlines"
        if reach.lines and reach.lines <= self._penalties:
            return "penalties"
        if change.subject == "require" or changed_figures(*change.pairs[0]) or reach.also == {"refusals"}:
            return "limits"
        return "other"

    def _prices(self, changes: list[Change]) -> Iterator[Price]:
        """The title whose price moves most comes first. Below a title, the order is the decision's."""
        by_title: dict[str, list[Price]] = {}
        for price in map(self._price, changes):
            by_title.setdefault(price.title, []).append(price)
        for group in sorted(by_title.values(), key=_greatest_move, reverse=True):
            yield from group

    def _price(self, change: Change) -> Price:
        side = self._sentences.side(change)
        figure = change.prices[1] or change.prices[0]
        assert figure
        rows = [match for each in change.facts for key, match in each.cell if key.name == TARIFF and match]
        tariffs = frozenset(map(str, rows)) or change.reach.tariffs
        title, label = side.price_name(change.facts, figure)
        return Price(capitalised(title), label, tariffs, change)

    def _points(self, changes: list[Change]) -> Iterator[Point]:
        """The changes of one subject stand together, and those of a figure first."""
        by_subject: dict[tuple[Message, frozenset[str]], list[Change]] = {}
        wholes: dict[str | None, list[Change]] = {}
        for change in sorted(changes, key=_is_of_a_formula):
            if not change.pairs or change.subject == TARIFF:
                yield Point(self._sentences.whole(change), change.old_cite, change.new_cite)
            elif self._is_short and _is_of_a_whole(change):
                wholes.setdefault(change.part_of, []).append(change)
            else:
                # The keys of a cell say whom it is for.
                tariffs = frozenset() if change.fact.cell else change.reach.tariffs
                by_subject.setdefault((self._subject(change), tariffs), []).append(change)
        for group in wholes.values():
            tariffs = frozenset().union(*(each.reach.tariffs for each in group))
            yield Point(self._sentences.of_statement(group[0]), *self._cites(group), tariffs)
        # Subjects of which the same is said share a sentence.
        alike: dict[tuple[tuple[Message, ...], frozenset[str]], dict[Message, list[Change]]] = {}
        for (subject, tariffs), group in by_subject.items():
            alike.setdefault((self._predicates(group), tariffs), {})[subject] = group
        for (predicates, tariffs), groups in alike.items():
            members = [change for group in groups.values() for change in group]
            yield Point(about(all_of(groups), predicates), *self._cites(members), tariffs)

    def _cites(self, changes: list[Change]) -> tuple[str | None, str | None]:
        cites = [self._sentences.cites(each) for each in changes]
        return joined_cites(old for old, _ in cites), joined_cites(new for _, new in cites)

    def _subject(self, change: Change) -> Message:
        """A value that serves one line of the bill, or one kind of change, stands under that."""
        subject, reach = self._sentences.subject(change), change.reach
        users: set[Message] = set()
        if change.subject == "value" and not reach.also:
            users = {self._lines[line] for line in reach.lines}
        elif change.subject == "value" and not reach.lines and "refusals" not in reach.also:
            users = self._sentences.side(change).users[change.name]
        return joined(": ", [*users, subject]) if len(users) == 1 else subject

    def _predicates(self, changes: list[Change]) -> tuple[Message, ...]:
        cells = [each for each in changes if each.fact.cell]
        if self._is_short and len(cells) > _MOST_CELLS:
            count = sum(len(each.pairs) for each in cells)
            return (
                tr_count(
                    "{count} value of its table differs; the full report has it",
                    "{count} values of its table differ; the full report has them",
                    count,
                ),
            )
        return tuple(dict.fromkeys(map(self._sentences.predicate, changes)))


def _is_of_a_whole(change: Change) -> bool:
    """Whether it is a line of a charge or a settlement that only one version has."""
    return change.subject in ("charge", "settlement") and change.part_of == f"{change.subject} {change.name}"


def _is_of_a_formula(change: Change) -> bool:
    return not (change.pairs and changed_figures(*change.pairs[0]))


def _is_a_price(change: Change) -> bool:
    """Not two of several prices in a formula that was rewritten, which may have nothing in common."""
    old, new = change.pairs[0]
    if change.kind != "rate":
        return False
    if not (old and new) or changed_figures(old, new):
        return True
    return max(len(prices_in(old)), len(prices_in(new))) <= 1 or ex.NOT_STATED in (change.old, change.new)


def _greatest_move(prices: list[Price]) -> Decimal:
    return max(abs(Decimal(each.change.percent or 0)) for each in prices)
