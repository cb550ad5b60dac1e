"""Writes a decision, with all that it uses and amends, as one file that stands alone."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from sadzba.dsl.checker.named_prices import with_price_names
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.program import TARIFF, Lineage
from sadzba.dsl.core.types import Choice, Plain, Text
from sadzba.dsl.errors import Position
from sadzba.dsl.syntax.separators import as_decimal, doubtful_figures
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_periods, plain_value
from sadzba.dsl.writing.printer import source
from sadzba.dsl.writing.table_writer import table_lines, unit_text

# The order within each part is kept, since it is that of a bill's lines and of its notes.
_PARTS: tuple[tuple[str, tuple[type, ...]], ...] = (
    ("Prices", (st.Price,)),
    ("Rules", (st.Rule,)),
    ("Requirements and notes", (st.Requirement, st.Note)),
    ("Changes and settlements", (st.ChangeRule, st.Event, st.Carry, st.Settlement)),
    ("Inputs, readings and lines", (st.Input, st.Reading, ws.Choices, st.Band, st.Meter, st.LineLabel)),
    ("What a customer may choose", (st.Offer,)),
    ("Regimes", (st.Regime,)),
    ("What the text does not print", (st.Assumption,)),
    ("What is left out, and examples", (st.Omission, st.Example)),
)
_CONSTRAINTS = {
    "wait": "after {}",
    "wait_last": "after {}",
    "term": "at the end of a term of {}",
    "yearly": "at most {} times per calendar year",
    "deadline": "submitted by {}",
    "condition": "require {} else",
    "document": "needs",
    "remark": "note",
}
_WORD = re.compile(r"[\w%€.][\w%€./·-]*")


def written(statements: Sequence[st.Cited], lineage: Lineage) -> str:
    """`statements` are consolidated, and not yet typed. The text is not yet laid out."""
    statements = with_price_names(statements)
    first: list[st.Cited] = [each for each in statements if isinstance(each, st.Header)]
    first += [each for each in statements if isinstance(each, st.Input) and each.name == TARIFF]
    tables = [each for each in statements if isinstance(each, st.Rule) and each.table]
    placed = set(map(id, (*first, *tables)))
    rest = [each for each in statements if id(each) not in placed]
    parts: list[tuple[str, Sequence[st.Cited]]] = [
        ("Tables", tables),
        *((title, [x for x in rest if isinstance(x, kinds)]) for title, kinds in _PARTS),
    ]

    writer = _Writer(lineage)
    lines = [line for each in first for line in (*writer.lines(each), "")]
    for title, part in parts:
        if part:
            lines += ["", f"# ---- {title}", ""]
        for _, alike in groupby(part, lambda each: (type(each), each.position.file)):
            for statement in alike:
                own = list(writer.lines(statement))
                # A statement of several lines stands apart from its neighbours.
                lines += ["", *own, ""] if len(own) > 1 else own
            lines.append("")
    return "\n".join(lines)


def _text(text: Text | None, before: str = "") -> str:
    if text is None:
        return ""
    if text.slovak:
        return f' {before}"{text.english}" sk "{text.slovak}"'
    return f' {before}"{text.english}"'


def _message(message: st.Message | None) -> str:
    return _text(message.text if message else None)


def _names(before: str, names: Iterable[ex.Name | None]) -> str:
    listed = ", ".join(each.name for each in names if each)
    return f" {before} {listed}" if listed else ""


def _name_and_colon(name: str | None) -> str:
    return f"{name}: " if name else ""


def _formula(node: ex.Expr) -> str:
    return source(node, as_typed=True)


def _assignments(effect: st.Effect) -> str:
    return ", ".join(f"{name.name} = {_formula(value)}" for name, value in effect.assignments)


class _Writer:
    def __init__(self, lineage: Lineage) -> None:
        self._lineage = lineage

    def _ending(self, cite: str | None, places: Sequence[Position]) -> str:
        """The clause, and as a comment the amendments that these places are in."""
        versions = dict.fromkeys(filter(None, map(self._lineage.version_at, places)))
        earlier = self._lineage.earlier
        later = [each for each in versions if earlier and each != earlier[0]]
        ending = f"  § {cite}" if cite else ""
        if later:
            ending += f"  # {', '.join(later)}"
        return ending

    def _line(self, text: str, part: st.Cited) -> str:
        return text + self._ending(part.cite, [part.position])

    def lines(self, statement: st.Cited) -> Iterator[str]:
        if isinstance(statement, st.Rule) and statement.table:
            yield from table_lines(statement, self._ending)
            if statement.cases or statement.guards:
                yield f"extend {statement.name}"
                yield from self._clauses(*statement.guards, *statement.cases)
        elif isinstance(statement, st.Header):
            yield from self._header(statement)
        elif isinstance(statement, st.Omission):
            yield f"left out as {statement.reason}"
            yield self._line(f" {_text(statement.subject)}", statement)
        else:
            # Each other kind of statement has a method named after its class.
            first, *others = getattr(self, f"_{type(statement).__name__.lower()}")(statement)
            yield from (self._line(first, statement), *others)

    def _clauses(
        self, *parts: st.Guard | st.Case | st.Constraint | st.Effect, when: str = "except when"
    ) -> Iterator[str]:
        for part in parts:
            match part:
                case st.Guard():
                    text = f"{part.keyword} {_formula(part.condition)}"
                case st.Case():
                    text = f"{when} {_formula(part.condition)}: {_formula(part.value)}"
                case st.Effect():
                    text = f"sets {_assignments(part)}{_message(part.message)}"
                case st.Constraint():
                    text = _constraint(part)
            yield self._line(f"  {text}", part)

    def _header(self, header: st.Header) -> Iterator[str]:
        if earlier := self._lineage.earlier:
            yield f"# Consolidated from {', '.join([*earlier, header.number])}."
            yield "# A number at the end of a line is the later version that the line comes from."
        yield f"decision {header.number}" + self._ending(header.cite, [])
        operator = f'  operator "{header.operator}"'
        yield f'{operator} ico "{header.ico}"' if header.ico else operator
        if header.issued:
            yield f"  issued {header.issued}"
        valid = f"  valid {header.valid_from}"
        yield f"{valid} to {header.valid_to}" if header.valid_to else valid

    def _input(self, declared: st.Input) -> Iterator[str]:
        type_ = declared.type
        if isinstance(type_, Choice) and declared.name == TARIFF and declared.default is None:
            if all(map(_WORD.fullmatch, type_.words)):
                yield f"tariffs {', '.join(type_.words)}"
            else:
                yield from ("tariffs", *(f"  | {word} |" for word in type_.words))
            return
        text = f"input {declared.name}: "
        if isinstance(type_, Unit):
            text += unit_text(type_)
        elif isinstance(type_, Plain):
            text += type_.value
        else:
            text += ", ".join(type_.words)
        text += _text(declared.label)
        if declared.at_most is not None:
            limit = str(plain_value(declared.at_most, type_))
            assert isinstance(type_, Unit)
            if doubtful_figures([limit], type_):
                limit = as_decimal(limit)
            text += f" at most {limit} {type_}"
        if declared.summed:
            text += " summed"
        if declared.once:
            text += " once"
        text += _names("instead of", [declared.instead_of])
        text += _names("written after", [declared.written_after])
        if declared.default:
            text += f" default {_formula(declared.default)}"
        yield text

    def _choices(self, choices: ws.Choices) -> Iterator[str]:
        keyword = "index" if choices.is_index else "choices"
        yield f"{keyword} {choices.name}: {', '.join(choices.type.words)}"

    def _reading(self, reading: st.Reading) -> Iterator[str]:
        yield f"reading {reading.name}: {' or '.join(reading.type.words)}"
        if reading.question:
            yield f" {_text(reading.question)}"

    def _linelabel(self, line: st.LineLabel) -> Iterator[str]:
        yield f"line {line.name}{_text(line.label)}"

    def _band(self, band: st.Band) -> Iterator[str]:
        yield f'band {band.name} = "{band.hours}"{_names("outside", band.outside)}'

    def _meter(self, meter: st.Meter) -> Iterator[str]:
        where = _names("in", [meter.within]) + _names("across", meter.across)
        yield f"meter {meter.input.name} = {meter.function} of {meter.source.name}{where}"

    def _rule(self, rule: st.Rule) -> Iterator[str]:
        kind = "" if rule.kind == "value" else f"{rule.kind} "
        unit = f" in {unit_text(rule.type)}" if isinstance(rule.type, Unit) else ""
        formula = _formula(rule.base) if rule.base else ""
        yield f"{kind}{rule.name}{unit} = {formula}"
        yield from self._clauses(*rule.guards, *rule.cases, when="except when" if rule.base else "when")
        if rule.needs:
            yield f" {_names('needs', rule.needs)}"
        if rule.label:
            yield f" {_text(rule.label, 'label ')}"

    def _requirement(self, required: st.Requirement) -> Iterator[str]:
        yield f"require {_name_and_colon(required.name)}{_formula(required.condition)}"
        yield from self._clauses(*required.guards)
        yield f"  else{_message(required.message)}{_names('about', [required.about])}"

    def _note(self, note: st.Note) -> Iterator[str]:
        yield f"note {_name_and_colon(note.name)}when {_formula(note.condition)}"
        yield f" {_message(note.message)}"
        if note.until_amended:
            yield "  until amended"

    def _price(self, price: st.Price) -> Iterator[str]:
        yield f"price {price.name} = {_formula(price.figure)}"

    def _regime(self, regime: st.Regime) -> Iterator[str]:
        yield f"regime {regime.name}{_text(regime.label)}"
        if regime.lines:
            yield f" {_names('lines', regime.lines)}"
        if regime.condition:
            yield f"  when {_formula(regime.condition)}"

    def _offer(self, offer: st.Offer) -> Iterator[str]:
        if offer.step:
            yield f"choose {offer.input.name} in steps of {_formula(offer.step)}"
        elif offer.words:
            yield f"choose {offer.input.name} among {', '.join(offer.words)}"
        else:
            yield f"choose {offer.input.name}"
        yield from self._clauses(*offer.guards)
        if offer.provided:
            yield f"  provided{_text(offer.provided)}"
        if offer.least:
            yield f"  suggest at least {_formula(offer.least)}{_text(offer.cost)}"

    def _changerule(self, rule: st.ChangeRule) -> Iterator[str]:
        yield f"change {rule.title}"
        yield from self._clauses(*rule.guards, *rule.effects, *rule.constraints)

    def _event(self, event: st.Event) -> Iterator[str]:
        yield f"on {_formula(event.day)}"
        yield from self._clauses(*event.guards, *event.effects)

    def _carry(self, carry: st.Carry) -> Iterator[str]:
        if look_back := carry.look_back:
            gathered = f"{look_back.function} of {carry.value.name} {look_back}"
            yield f"carry {gathered} to {carry.input.name}{_names('from', [look_back.opening])}"
        else:
            yield f"carry {carry.value.name} to {carry.input.name}"

    def _settlement(self, settlement: st.Settlement) -> Iterator[str]:
        yield f"settlement {settlement.name} over {format_periods(settlement.periods)}"
        if settlement.label:
            yield f" {_text(settlement.label, 'label ')}"
        opening = _names("from", [settlement.opening])
        if settlement.joins_next:
            opening += " to the end of the first whole period"
        if opening:
            yield f" {opening}"
        yield from self._clauses(*settlement.guards, *settlement.conditions)
        rebill = settlement.rebill
        yield self._line(f" {_names('rebill', settlement.lines)} with {_assignments(rebill)}", rebill)
        for further in settlement.further_lines:
            yield self._line(
                f" {_names('rebill', further.lines)} when {_formula(further.condition)}", further
            )
        if deadline := settlement.deadline:
            yield self._line(f"  invoiced by {_formula(deadline.day)}", deadline)

    def _assumption(self, assumption: st.Assumption) -> Iterator[str]:
        lists = [", ".join(map(_formula, assumption.figures)), ", ".join(assumption.names)]
        yield f"assumed {' in '.join(filter(None, lists))}"
        yield f" {_text(assumption.reason)}"

    def _example(self, example: st.Example) -> Iterator[str]:
        yield f'example "{example.title}"'
        for keyword, pairs in example.parts:
            settings = ", ".join(f"{name.name} {_example_value(value)}" for name, value in pairs)
            yield f"  {keyword} {settings}"


def _example_value(text: str) -> str:
    """In quotes where it is empty, or would be read as a comment, a clause or two values."""
    return f'"{text}"' if re.search(r"^$|[#§@]|,(?!\d)", text) else text


def _constraint(constraint: st.Constraint) -> str:
    kind = constraint.kind
    amount = _operand(constraint.amount, kind) if constraint.amount else ""
    text = _CONSTRAINTS[kind].format(amount)
    if kind == "yearly" and amount == "1":
        text = "at most once per calendar year"
    if constraint.since:
        keyword = "since last" if kind == "wait_last" else "since"
        text += f" {keyword} {_operand(constraint.since, kind)}"
    return text + _message(constraint.message)


def _operand(node: ex.Expr, kind: str) -> str:
    """A duration, and the date that it counts from, stand where the grammar takes no bare `if`."""
    return f"({_formula(node)})" if isinstance(node, ex.If) and kind != "condition" else _formula(node)
