"""Lays the impact of a new version out for people."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from sadzba.batch.impact import BOTH, NEW, OLD
from sadzba.dsl.writing.formatting import format_money
from sadzba.reports.diff import version_line
from sadzba.reports.documents import Block, Chart, Document, Heading, Item, Table

Figures = dict[str, Any]
_AMOUNTS = ("Old", "New", "Difference", "%")


def impact_document(impact: dict[str, Any], refusals: Mapping[str, int], top: int) -> Document:
    """`refusals` counts the refused by side, of whom `impact` may list only the first."""
    title = f"Impact of {impact['old']['decision']} → {impact['new']['decision']}"
    return Document(title, list(_blocks(impact, refusals, top)))


def _blocks(impact: dict[str, Any], refusals: Mapping[str, int], top: int) -> Iterator[Block]:
    yield from dict.fromkeys(version_line(impact[side]) for side in ("old", "new"))
    compared, less, more = impact["compared"], impact["pay_less"], impact["pay_more"]
    yield (
        f"Customers billed under both: {compared:,} of {impact['customers']:,}. "
        f"Pay less: {less:,}; more: {more:,}; the same: {compared - less - more:,}."
    )
    if any(each["by"] != BOTH for each in impact["notes"]):
        yield (
            "Some notes below stand under one version only. "
            "A charge that a version did not evaluate counts as 0 € there, which skews the difference."
        )
    if compared:
        lines = [*impact["lines"], {"name": "Total", **impact["total"]}]
        yield from _section("By line", lines, "name")
        yield from _section("By tariff", impact["tariffs"], "tariff", "customers")
    for title, side in (("Largest winners", "winners"), ("Largest losers", "losers")):
        if impact[side]:
            yield Heading(title)
            yield _table([{**each, "site": _site(each)} for each in impact[side]], "site", "tariff")
    versions = {side: f"{impact[side]['decision']}, the {side} version" for side in (NEW, OLD)}
    for by, title in ({side: f"{x}, only" for side, x in versions.items()} | {BOTH: "both"}).items():
        if notes := [each for each in impact["notes"] if each["by"] == by]:
            items = [Item(each["message"], f"customers: {each['customers']:,}") for each in notes[:top]]
            yield from _list(f"Notes under {title}", items, len(notes))
    for by, title in (versions | {BOTH: "both"}).items():
        if refused := [each for each in impact["refused"] if each["by"] == by]:
            items = [Item(f"{_site(each)}: {each['message']}") for each in refused[:top]]
            yield from _list(f"Refused by {title}: {refusals[by]:,}", items, refusals[by])


def _list(title: str, items: list[Item], count: int) -> Iterator[Block]:
    yield Heading(title)
    yield from items
    if count > len(items):
        yield Item(f"and {count - len(items):,} more; --json lists all")


def _section(title: str, rows: list[Figures], *fields: str) -> Iterator[Block]:
    yield Heading(title)
    bars = [(each[fields[0]], Decimal(each["difference"]), _signed(each["difference"])) for each in rows]
    yield Chart(f"Difference {title.lower()}", bars)
    yield _table(rows, *fields)


def _table(rows: list[Figures], *fields: str) -> Table:
    header = ("", *(each.title() for each in fields[1:]), *_AMOUNTS)
    cells = [
        (
            *(str(row[each]) for each in fields),
            *(format_money(Decimal(row[side])) for side in ("old", "new")),
            _signed(row["difference"]),
            "" if row["percent"] is None else "+" * (Decimal(row["percent"]) > 0) + row["percent"],
        )
        for row in rows
    ]
    return Table(header, cells, [at for at, title in enumerate(header) if title in ("Customers", *_AMOUNTS)])


def _signed(amount: str) -> str:
    return "+" * (Decimal(amount) > 0) + format_money(Decimal(amount))


def _site(customer: Figures) -> str:
    return f"{customer['id'][:60]} ({customer['place']})" if customer["id"] else str(customer["place"])
