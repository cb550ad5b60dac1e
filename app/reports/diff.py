"""Lays a diff out for people."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from textwrap import shorten
from typing import Any

from sadzba.dsl.core.expressions import NOT_STATED
from sadzba.dsl.core.program import TARIFF
from sadzba.reports.documents import Block, Document, Heading, Item, Table

Change = dict[str, Any]
_SECTIONS = {
    "Thresholds and tables": ("threshold", "table"),
    "Formulas, readings and inputs": ("formula", "reading", "input", "note"),
    "Constraints": ("constraint",),
}
# More than this many of a minor kind are summed up.
_FEW = 8
_LONGEST_CONTEXT = 56


def diff_document(diff: dict[str, Any], full: bool) -> Document:
    title = f"{diff['old']['decision']} → {diff['new']['decision']}"
    return Document(title, list(_Report(diff, full).blocks()))


def version_line(version: dict[str, Any]) -> str:
    dates = f"from {version['valid_from']}" + f" to {version['valid_to']}" * bool(version["valid_to"])
    partial = f"; partial, from the figures that {version['partial_from']} quotes" * bool(
        version["partial_from"]
    )
    return f"{version['decision']}: {version['operator']}, valid {dates}{partial}"


class _Report:
    def __init__(self, diff: dict[str, Any], full: bool) -> None:
        self._diff = diff
        self._full = full
        self._tariffs = [each for each in diff["new"]["tariffs"] if each in diff["old"]["tariffs"]]
        changes: list[Change] = diff["changes"]
        minor = [each for each in changes if each["part_of"] and not (each["kind"] == "rate" and each["new"])]
        self._summed_up = [] if full or len(minor) <= _FEW else minor
        hidden = set(map(id, self._summed_up))
        self._changes = [each for each in changes if id(each) not in hidden]

    def _of(self, *kinds: str) -> list[Change]:
        return [each for each in self._changes if each["kind"] in kinds]

    def blocks(self) -> Iterator[Block]:
        yield from dict.fromkeys(version_line(self._diff[side]) for side in ("old", "new"))
        if not self._diff["changes"]:
            yield "No change of substance."
        if general := list(self._general()):
            yield Heading("Validity and tariffs")
            yield from general
        if rates := self._of("rate"):
            yield Heading("Rates")
            header = ("", "Old", "New", "Difference", "%", "Unit", "Clause")
            yield Table(header, list(self._rates(rates)), numbers=(1, 2, 3, 4))
        for title, kinds in _SECTIONS.items():
            if changes := self._of(*kinds):
                yield Heading(title)
                yield from self._items(changes)
        yield from self._wholes()
        yield from self._editorial()

    def _general(self) -> Iterator[Item]:
        yield from (Item(f"valid {each['old']} → {each['new']}") for each in self._of("validity"))
        for verb, side in (("added", "new"), ("removed", "old")):
            if names := [each["name"] for each in self._of(TARIFF) if each[side]]:
                yield Item(f"tariff{'s' * (len(names) > 1)} {_runs(names)} {verb}")
        for change in self._of(NOT_STATED):
            partial = [self._diff[side]["decision"] for side in ("old", "new") if change[side] == NOT_STATED]
            yield Item(f"thresholds, formulas and constraints: {NOT_STATED} in {' and '.join(partial)}")

    def _rates(self, rates: list[Change]) -> Iterator[Sequence[str] | Heading]:
        for name, group in _by_title(rates):
            yield Heading(f"{name}  [{_targets(group, self._full)}]")
            for rate in group:
                keys = {key: text for key, text in rate["for"].items() if key != TARIFF}
                tariffs = rate["for"][TARIFF].split(", ") if TARIFF in rate["for"] else rate["tariffs"]
                yield (
                    ", ".join(filter(None, [self._tariff_list(tariffs), _where(keys)])),
                    rate["old"] or "-",
                    rate["new"] or "-",
                    _signed(rate["difference"]),
                    _signed(rate["percent"]),
                    rate["unit"],
                    rate["cite"] or "",
                )

    def _items(self, changes: list[Change]) -> Iterator[Item]:
        edits: dict[tuple[str, str], list[str]] = {}
        for title, group in _by_title(changes):
            for each in group:
                place = ", ".join(filter(None, [title, _where(each["for"])]))
                edits.setdefault((place, self._reach(each)), []).append(self._edit(each))
        return (Item(f"{place}: {'; '.join(each)}", reach) for (place, reach), each in edits.items())

    def _edit(self, change: Change) -> str:
        old, new, within = change["old"], change["new"], change["within"]
        if not (old and new):
            edit = f"added {new}" if new else f"removed {old if self._full else _cut(old)}"
            return edit + f", now {within}" * bool(within)
        is_telling = within and (self._full or (2 * len(new) < len(within) and within == _cut(within)))
        return f"{old} → {new}" + f", now {within}" * bool(is_telling)

    def _wholes(self) -> Iterator[Block]:
        names: dict[str, dict[str, dict[str, None]]] = {"added": {}, "removed": {}}
        touched: dict[str, None] = {}
        for change in self._summed_up:
            subject, _, name = change["part_of"].partition(" ")
            if subject != TARIFF:
                names["added" if change["new"] else "removed"].setdefault(subject, {})[name] = None
                if (subject, name) != (change["subject"], change["name"]):
                    touched[_title(change)] = None
        yield from [Heading("Added or removed as a whole (--full shows each)")] * any(names.values())
        for verb, subjects in names.items():
            lists = [f"{subject} {', '.join(each)}" for subject, each in subjects.items()]
            yield from [Item(f"{verb} {'; '.join(lists)}")] * bool(lists)
        if len(touched) > _FEW:
            yield Item(f"and the lines that used them in {len(touched)} rules")
        elif touched:
            yield Item(f"and the lines that used them in {', '.join(touched)}")

    def _editorial(self) -> Iterator[Block]:
        changes: list[Change] = self._diff["editorial"]
        yield from [Heading("Clauses and wording, with no change of substance")] * bool(changes)
        for kind, what in (("clause", "renumbered"), ("wording", "reworded")):
            edits = dict.fromkeys(
                f"{_title(x)}: {x['old'] or 'none'} → {x['new'] or 'none'}"
                for x in changes
                if x["kind"] == kind
            )
            if self._full or len(edits) <= _FEW:
                yield from (Item(edit, what) for edit in edits)
            else:
                yield Item(f"{len(edits)} {what}; --full lists them")

    def _reach(self, change: Change) -> str:
        tariffs = self._tariff_list(change["tariffs"])
        # What a change rule or a settlement reaches goes without saying.
        if tariffs and change["subject"] in ("change", "on", "settlement"):
            return tariffs
        return ": ".join(filter(None, [tariffs, _targets([change], self._full)]))

    def _tariff_list(self, tariffs: list[str]) -> str:
        others = [each for each in self._tariffs if each not in tariffs]
        if len(tariffs) < 3 or len(_runs(others)) + len("all but ") >= len(_runs(tariffs)):
            return _runs(tariffs)
        return f"all but {_runs(others)}" if others else "all"


def _title(change: Change) -> str:
    return str(
        change["name"] if change["subject"] == "value" else f"{change['subject']} {change['name']}".strip()
    )


def _by_title(changes: list[Change]) -> Iterable[tuple[str, list[Change]]]:
    groups: dict[str, list[Change]] = {}
    for change in changes:
        groups.setdefault(_title(change), []).append(change)
    return groups.items()


def _targets(changes: list[Change], full: bool) -> str:
    lines, also = ([name for each in changes for name in each[field]] for field in ("lines", "also"))
    if lines and not full:
        also = [each for each in also if each == "refusals"]
    return ", ".join(dict.fromkeys(lines + also)) or "reaches no bill"


def _cut(line: str) -> str:
    return shorten(line, _LONGEST_CONTEXT, placeholder=" …")


def _where(keys: dict[str, str]) -> str:
    return ", ".join(f"{key} {text}" for key, text in keys.items())


def _signed(number: str | None) -> str:
    return "" if number is None else number if number.startswith("-") else f"+{number}"


def _runs(tariffs: list[str]) -> str:
    """T1, T2, T3 as T1…T3."""

    def series(item: tuple[int, str]) -> tuple[str, int]:
        numbered = re.fullmatch(r"(.*?)([0-9]{1,6})", item[1])
        return (numbered[1], int(numbered[2]) - item[0]) if numbered else (item[1], 0)

    runs = ([tariff for _, tariff in run] for _, run in groupby(enumerate(tariffs), series))
    return ", ".join(f"{run[0]}…{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
