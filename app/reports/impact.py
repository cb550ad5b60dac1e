"""Lays the impact of a new version out for people, in English or Slovak."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from sadzba.batch.impact import BOTH, NEW, OLD
from sadzba.dsl.errors import in_language, tr
from sadzba.dsl.writing.formatting import format_money
from sadzba.reports.documents import Block, Chart, Document, Heading, Item, Table
from sadzba.wording import grouped, signed_money, signed_number, version_line

Figures = dict[str, Any]


def impact_document(impact: Figures, refusals: Mapping[str, int], top: int, lang: str = "en") -> Document:
    """`refusals` counts the refused by side, of whom `impact` may list only the first."""
    title = tr("Impact of {old} → {new}", old=impact[OLD]["decision"], new=impact[NEW]["decision"])
    return Document(in_language(title, lang), list(_Report(impact, refusals, top, lang).blocks()), lang)


class _Report:
    def __init__(self, impact: Figures, refusals: Mapping[str, int], top: int, lang: str) -> None:
        self._impact = impact
        self._refusals = refusals
        self._top = top
        self._lang = lang

    def blocks(self) -> Iterator[Block]:
        yield from map(self._say, self._introduction())
        if self._impact["compared"]:
            yield from self._sums()
        yield from self._largest(tr("Largest winners"), self._impact["winners"])
        yield from self._largest(tr("Largest losers"), self._impact["losers"])
        yield from self._notes()
        yield from self._refused()

    def _say(self, message: object) -> str:
        return in_language(message, self._lang)

    def _introduction(self) -> Iterator[str]:
        impact = self._impact
        yield from dict.fromkeys(version_line(impact[side]) for side in (OLD, NEW))
        compared, less, more = impact["compared"], impact["pay_less"], impact["pay_more"]
        yield tr(
            "Customers billed under both: {compared} of {customers}. "
            "Pay less: {less}; more: {more}; the same: {same}.",
            compared=grouped(compared),
            customers=grouped(impact["customers"]),
            less=grouped(less),
            more=grouped(more),
            same=grouped(compared - less - more),
        )
        if any(each["by"] != BOTH for each in impact["notes"]):
            yield tr(
                "Some notes below stand under one version only. "
                "A charge that a version did not evaluate counts as 0 € there, which skews the difference."
            )

    def _sums(self) -> Iterator[Block]:
        lines = [*self._impact["lines"], {"label": self._say(tr("Total")), **self._impact["total"]}]
        yield Heading(self._say(tr("By line")))
        yield self._chart(tr("Difference by line"), lines, "label")
        yield self._table(lines, {"label": ""})
        tariffs = self._impact["tariffs"]
        yield Heading(self._say(tr("By tariff")))
        yield self._chart(tr("Difference by tariff"), tariffs, "tariff")
        yield self._table(tariffs, {"tariff": "", "customers": tr("Customers")})

    def _largest(self, title: str, customers: list[Figures]) -> Iterator[Block]:
        if customers:
            yield Heading(self._say(title))
            rows = [{**each, "site": _site(each)} for each in customers]
            yield self._table(rows, {"site": "", "tariff": tr("Tariff")})

    def _notes(self) -> Iterator[Block]:
        titles = {
            NEW: tr("Notes under {number}, the new version, only", number=self._impact[NEW]["decision"]),
            OLD: tr("Notes under {number}, the old version, only", number=self._impact[OLD]["decision"]),
            BOTH: tr("Notes under both"),
        }
        for side, title in titles.items():
            notes = [each for each in self._impact["notes"] if each["by"] == side]
            items = [
                Item(each["message"], self._say(tr("customers: {number}", number=grouped(each["customers"]))))
                for each in notes[: self._top]
            ]
            yield from self._list(title, items, len(notes))

    def _refused(self) -> Iterator[Block]:
        new, old = self._impact[NEW]["decision"], self._impact[OLD]["decision"]
        counts = {side: self._refusals.get(side, 0) for side in (NEW, OLD, BOTH)}
        titles = {
            NEW: tr("Refused by {number}, the new version: {sites}", number=new, sites=grouped(counts[NEW])),
            OLD: tr("Refused by {number}, the old version: {sites}", number=old, sites=grouped(counts[OLD])),
            BOTH: tr("Refused by both: {sites}", sites=grouped(counts[BOTH])),
        }
        for side, title in titles.items():
            refused = [each for each in self._impact["refused"] if each["by"] == side]
            items = [Item(f"{_site(each)}: {each['message']}") for each in refused[: self._top]]
            yield from self._list(title, items, counts[side])

    def _list(self, title: str, items: list[Item], count: int) -> Iterator[Block]:
        if not items:
            return
        yield Heading(self._say(title))
        yield from items
        if count > len(items):
            yield Item(self._say(tr("and {rest} more; --json lists all", rest=grouped(count - len(items)))))

    def _chart(self, title: str, rows: list[Figures], label_field: str) -> Chart:
        bars = []
        for row in rows:
            difference = Decimal(row["difference"])
            bars.append((row[label_field], difference, signed_money(difference, self._lang)))
        return Chart(self._say(title), bars)

    def _table(self, rows: list[Figures], titles: Mapping[str, str]) -> Table:
        """`titles` has the fields that come before the amounts."""
        header = [*titles.values(), tr("Old"), tr("New"), tr("Difference"), "%"]
        cells = [(*(str(row[field]) for field in titles), *self._amounts(row)) for row in rows]
        numbers = list(range(len(titles), len(header)))
        if "customers" in titles:
            numbers.append(list(titles).index("customers"))
        return Table([self._say(each) for each in header], cells, numbers)

    def _amounts(self, row: Figures) -> tuple[str, ...]:
        return (
            format_money(Decimal(row[OLD]), self._lang),
            format_money(Decimal(row[NEW]), self._lang),
            signed_money(Decimal(row["difference"]), self._lang),
            signed_number(row["percent"], self._lang),
        )


def _site(customer: Figures) -> str:
    if customer["id"]:
        return f"{customer['id'][:60]} ({customer['place']})"
    return str(customer["place"])
