"""What `sadzba show` prints for people, from the data of `description`. Each line is a message."""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.errors import in_language, joined, tr
from sadzba.dsl.units import read_unit
from sadzba.dsl.writing.formatting import format_unit
from sadzba.dsl.writing.words.sentences import all_of
from sadzba.dsl.writing.words.terms import Terms, days_in_words
from sadzba.interpreter.overview import days_needing
from sadzba.reports.columns import aligned
from sadzba.reports.description import rules

Described = dict[str, Any]
# How far a clause is encoded, and why a part of it is left out.
COVERAGE = {
    "encoded": tr("encoded"),
    "partly encoded": tr("partly encoded"),
    "left out": tr("left out"),
    "procedure only": tr("procedure only"),
    "outside the bill": tr("outside the bill"),
    "needs interval data": tr("needs interval data"),
}


def overview_report(described: Described, program: Program, lang: str) -> Iterator[str]:
    """The header, the rates, the amended rules, the readings and, for one tariff, its inputs."""
    yield from _header(described, program)
    yield from _rates(described, program, lang)
    yield from _amended_rules(described, program)
    yield from _readings(described)
    yield ""
    if not described["tariff"]:
        yield tr("Add --tariff for the inputs that a tariff needs, and --template for a context to fill in.")
        return
    yield tr("Inputs that a plain bill needs")
    yield from _input_table(_inputs(described, required=True), lang)
    on_days = _inputs_on_days(described, program)
    if on_days:
        yield ""
        yield tr("Inputs that it needs on some days")
        rows = [(x["name"], x["label"], _how_written(x), days) for x, days in on_days]
        yield from aligned(rows, lang=lang)
    yield ""
    yield tr("Inputs that it can also use")
    listed = [each for each, _ in on_days]
    yield from _input_table([x for x in _inputs(described, required=False) if x not in listed], lang)


def _header(described: Described, program: Program) -> Iterator[str]:
    header = program.header
    names = [header.number, header.operator]
    if header.ico:
        names.append(f"IČO {header.ico}")
    yield " · ".join(names)
    if header.valid_to:
        yield tr("Valid from {first} to {last}", first=header.valid_from, last=header.valid_to)
    else:
        yield tr("Valid from {first}", first=header.valid_from)
    if amended := program.lineage.amended:
        yield tr("Amends {numbers}; shown consolidated", numbers=", ".join(reversed(amended)))
    if followed := program.lineage.followed:
        yield tr("Follows the rules of {number}; shown consolidated", number=followed[-1])
    if header.partial_from:
        yield tr("Partial: known only from the figures that {number} quotes", number=header.partial_from)
    yield tr("Tariffs: {tariffs}", tariffs=described["tariff"] or ", ".join(described["tariffs"]))


def _rates(described: Described, program: Program, lang: str) -> Iterator[str]:
    """The name and the keys are as a file spells them; the label says what they mean."""
    terms = Terms(program)
    rows = []
    for rate in described["rates"]:
        value, unit = rate["value"], rate["unit"]
        if lang == "sk":
            value, unit = value.replace(".", ","), format_unit(read_unit(unit), lang)
        version = [rate["version"]] if program.lineage.earlier else []
        name = rate["price"] or rate["name"]
        label = terms.stated_label(name) or ""
        rows.append((name, value, unit, *version, _clause(rate), _keys(rate["for"]), label))
    yield from ("", tr("Rates"), *aligned(rows, right=[1], lang=lang))


def _amended_rules(described: Described, program: Program) -> Iterator[str]:
    """What the amendments wrote, less the prices that the table of rates has already shown."""
    if not program.lineage.earlier:
        return
    originals = program.lineage.followed or program.lineage.amended[:1]
    shown = {f"{rate['value']} {rate['unit']}" for rate in described["rates"]} | {"charge", "penalty"}
    amended = [
        line
        for line in rules(program)
        if line["version"] not in originals and line["text"].rpartition(": ")[2] not in shown
    ]
    if tariff := described["tariff"]:
        amended = [line for line in amended if line["for"].get(TARIFF, tariff) in (tariff, "any")]
    if amended:
        yield ""
        yield tr("Other amended rules (--rules lists them all; --as-file prints a file)")
        yield from rules_report(amended, "  ")


def _readings(described: Described) -> Iterator[str]:
    if described["readings"]:
        yield ""
        yield tr("Readings (the first word is the default)")
    for reading in described["readings"]:
        *others, words = _titled_words(reading)
        for word in reversed(others):
            words = tr("{word} or {others}", word=word, others=words)
        yield joined("", [f"  {reading['name']}: ", words, f"  {_clause(reading)}"])
        if reading["question"]:
            yield f"    {reading['question']}"


def _titled_words(choice: Described) -> list[str]:
    """Each word as it is typed, and in brackets what it means."""
    titles = choice["titles"]
    return [f"{word} ({titles[word]})" if word in titles else word for word in choice["values"]]


def _inputs(described: Described, required: bool) -> list[Described]:
    return [each for each in described["inputs"] if each["required"] is required and each["name"] != TARIFF]


def _inputs_on_days(described: Described, program: Program) -> list[tuple[Described, str]]:
    """Each with the days, in words, on which a plain bill needs it."""
    days = days_needing(program, described["tariff"])
    return [
        (each, all_of(map(days_in_words, days[each["name"]])))
        for each in described["inputs"]
        if each["name"] in days
    ]


def _input_table(inputs: list[Described], lang: str) -> list[str]:
    return aligned([(each["name"], each["label"], _how_written(each)) for each in inputs], lang=lang)


def _how_written(described_input: Described) -> str:
    match described_input["type"]:
        case "choice":
            return ", ".join(_titled_words(described_input))
        case "date":
            return tr("2023-03-01 or 1. 3. 2023")
        case "flag":
            return tr("true or false")
        case "schedule":
            return "Mon-Fri 07:00-11:00"
        case "text":
            return "text"
    return described_input["unit"] or tr("a number")


def rules_report(lines: Iterable[Described], indent: str = "") -> Iterator[str]:
    """Each rule's lines as a file spells them, with their clauses and versions."""
    for (subject, name), group in groupby(lines, lambda each: (each["subject"], each["name"])):
        yield indent + (name if subject == "value" else f"{subject} {name}")
        for line in group:
            text = ": ".join(filter(None, [_keys(line["for"]), line["text"]]))
            yield "  ".join(filter(None, [f"{indent}  {text}", _clause(line), f"({line['version']})"]))


def _clause(cited: Described) -> str:
    return f"§ {cited['cite']}" if cited["cite"] else ""


def _keys(keys: dict[str, str]) -> str:
    return ", ".join(f"{name} {word}" for name, word in keys.items())


def context_template(described: Described, program: Program, lang: str) -> Iterator[str]:
    """A TOML context to fill in. The inputs that a plain bill does not need are commented out."""
    days = {each["name"]: when for each, when in _inputs_on_days(described, program)}

    def rows(inputs: list[Described], prefix: str) -> list[str]:
        cells = []
        for each in inputs:
            key = each["name"] if each["name"].isascii() else f'"{each["name"]}"'
            how = _how_written(each)
            if each["name"] in days:
                how = tr("{form}; needed {days}", form=how, days=days[each["name"]])
            cells.append((f'{prefix}{key} = ""', f"# {each['label']}: {in_language(how, lang)}"))
        return aligned(cells, indent="")

    yield tr(
        '# A context for {number}. A value can have its own unit, as in "0,4 MW".',
        number=described["decision"],
    )
    yield f"{TARIFF} = {json.dumps(described['tariff'], ensure_ascii=False)}"
    yield from rows(_inputs(described, required=True), "")
    yield ""
    yield tr("# Where they apply:")
    yield from rows(_inputs(described, required=False), "# ")


def coverage_report(clauses: Iterable[Described], lang: str) -> list[str]:
    """Each clause with the rules that encode it, and what of it is left out and why."""
    rows = []
    for clause in clauses:
        details = [", ".join(clause["rules"])] if clause["rules"] else []
        for omission in clause["left_out"]:
            details.append(joined(": ", [COVERAGE[omission["reason"]], omission["subject"]]))
        rows.append((clause["cite"], COVERAGE[clause["status"]], joined("; ", details)))
    return aligned(rows, indent="", lang=lang)
