"""Lays a diff out for people, in English or Slovak."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from sadzba.dsl.core.expressions import NOT_STATED, Literal, unit_of
from sadzba.dsl.diff import Comparison, Section
from sadzba.dsl.diff.sections import Point, Price
from sadzba.dsl.messages import in_language, joined, tr
from sadzba.dsl.writing.formatting import format_unit
from sadzba.reports.description import summary
from sadzba.reports.documents import Block, Document, Footnote, Heading, Item, Table
from sadzba.wording import signed_number, version_line

Data = dict[str, Any]


def changes_of(comparison: Comparison, lang: str) -> dict[str, list[Data]]:
    """The `changes` of substance and the `editorial` ones, each with its sentence."""
    tariffs = list(dict.fromkeys([*comparison.new.tariffs, *comparison.old.tariffs]))
    lines = list({**comparison.new.charges, **comparison.old.charges})
    lists: dict[str, list[Data]] = {"changes": [], "editorial": []}
    for change in comparison.changes:
        sentence = comparison.sentences.whole(change).in_language(lang)
        fields = change.to_dict(tariffs, lines) | {"sentence": sentence}
        lists["editorial" if change.is_editorial else "changes"].append(fields)
    return lists


def report_of(comparison: Comparison, full: bool, lang: str) -> list[Data]:
    """The report's sections as data, which the page shows too."""
    writer = _Writer(comparison, lang)
    return [writer.section(each) for each in (comparison.full if full else comparison.short)]


def diff_document(comparison: Comparison, full: bool, lang: str) -> Document:
    title = f"{comparison.old.header.number} → {comparison.new.header.number}"
    versions = [version_line(summary(each)) for each in (comparison.old, comparison.new)]
    blocks: list[Block] = [in_language(each, lang) for each in dict.fromkeys(versions)]
    sections = report_of(comparison, full, lang)
    if verdict := _verdict(comparison, full):
        blocks.append(in_language(verdict, lang))
    for section in sections:
        blocks.append(Heading(section["title"]))
        if section["prices"]:
            blocks.append(_price_table(section["prices"], lang))
        blocks += [Item(each["text"], _remark(each)) for each in section["sentences"]]
    if comparison.changes and not full:
        blocks.append(Footnote(in_language(_footer(comparison), lang)))
    return Document(title, blocks, lang)


def _verdict(comparison: Comparison, full: bool) -> str | None:
    if all(each.is_editorial for each in comparison.changes):
        return tr("No change of substance.")
    if not full and not comparison.short:
        return tr("No change that a customer would notice.")
    return None


def _footer(comparison: Comparison) -> str:
    editorial = sum(each.is_editorial for each in comparison.changes)
    return tr(
        "--full lists every difference. Of substance: {changes}; in clauses and wording only: {editorial}.",
        changes=len(comparison.changes) - editorial,
        editorial=editorial,
    )


class _Writer:
    def __init__(self, comparison: Comparison, lang: str) -> None:
        self._lang = lang
        self._tariffs = list(dict.fromkeys([*comparison.new.tariffs, *comparison.old.tariffs]))
        self._common = [each for each in comparison.new.tariffs if each in comparison.old.tariffs]

    def section(self, section: Section) -> Data:
        return {
            "name": section.name,
            "title": section.title.in_language(self._lang),
            "prices": [self._price(each) for each in section.prices],
            "sentences": [self._sentence(each) for each in section.points],
        }

    def _price(self, price: Price) -> Data:
        change = price.change
        figure = [each for each in change.prices if isinstance(each, Literal)][-1]
        label = joined(", ", filter(None, [self._listed(price.tariffs), price.label]))
        return {
            "title": price.title.in_language(self._lang),
            "label": label.in_language(self._lang),
            "old": change.old,
            "new": change.new,
            "difference": change.difference,
            "percent": change.percent,
            "unit": format_unit(unit_of(figure), self._lang),
            "old_cite": change.old_cite,
            "new_cite": change.new_cite,
        }

    def _sentence(self, point: Point) -> Data:
        is_for_all = point.tariffs == set(self._common)
        return {
            "text": point.text.in_language(self._lang),
            "applies_to": "" if is_for_all else in_language(self._listed(point.tariffs), self._lang),
            "old_cite": point.old_cite,
            "new_cite": point.new_cite,
        }

    def _listed(self, tariffs: frozenset[str]) -> str:
        """Whichever is shorter: the tariffs, or those that are not among them."""
        listed = _runs([each for each in self._tariffs if each in tariffs])
        if len(tariffs) < 3 or not tariffs <= set(self._common):
            return listed
        others = _runs([each for each in self._common if each not in tariffs])
        if not others:
            return tr("all tariffs")
        return min(listed, tr("all but {tariffs}", tariffs=others), key=len)


def _price_table(prices: list[Data], lang: str) -> Table:
    titles = ["", tr("Old"), tr("New"), tr("Difference"), "%", tr("Unit"), tr("Clause")]
    return Table([in_language(each, lang) for each in titles], list(_price_rows(prices, lang)), (1, 2, 3, 4))


def _price_rows(prices: list[Data], lang: str) -> Iterator[Sequence[str] | Heading]:
    for title, group in groupby(prices, lambda price: str(price["title"])):
        yield Heading(title)
        for price in group:
            figures = [_figure(price[side], lang) for side in ("old", "new")]
            moves = [signed_number(price[field], lang) for field in ("difference", "percent")]
            yield price["label"], *figures, *moves, price["unit"], _clauses(price)


def _figure(text: str | None, lang: str) -> str:
    if text == NOT_STATED:
        return tr("not stated").in_language(lang)
    return signed_number(text, lang).removeprefix("+") or "-"


def _clauses(change: Data) -> str:
    """The old clause and the new one, or the only one."""
    return " → ".join(dict.fromkeys(filter(None, [change["old_cite"], change["new_cite"]])))


def _remark(sentence: Data) -> str:
    clauses = _clauses(sentence)
    return "; ".join(filter(None, [sentence["applies_to"], clauses and f"§ {clauses}"]))


def _runs(tariffs: list[str]) -> str:
    """T1, T2, T3 as T1…T3."""

    def series(item: tuple[int, str]) -> tuple[str, int]:
        """The same for all the tariffs of one run."""
        place, tariff = item
        numbered = re.fullmatch(r"(.*?)([0-9]{1,6})", tariff)
        return (numbered[1], int(numbered[2]) - place) if numbered else (tariff, 0)

    parts = []
    for _, items in groupby(enumerate(tariffs), series):
        run = [tariff for _, tariff in items]
        parts += [f"{run[0]}…{run[-1]}"] if len(run) > 2 else run
    return ", ".join(parts)
