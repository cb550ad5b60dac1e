"""Lark's tree of a statement to ours. Each method is named for a rule of the grammar."""

import re
from typing import Any, NamedTuple, TypeVar

from lark import Token
from lark.tree import Meta

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.days import Dates, read_days
from sadzba.dsl.core.hours import read_hours
from sadzba.dsl.core.phrases import WordsTable
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.types import Choice, Plain, Text, Type
from sadzba.dsl.errors import Mistake, Position, quoted, tr
from sadzba.dsl.syntax.expression_builder import ExpressionBuilder, read_at, read_date
from sadzba.dsl.syntax.phrase_reader import read_phrase
from sadzba.dsl.units import Unit, read_number, read_unit

_PLAIN_TYPES: dict[str, Type] = {each.value: each for each in Plain}
Part = TypeVar("Part")


class Option(NamedTuple):
    """A part that a statement can have once."""

    name: str
    value: Any
    position: Position


def only(kind: type[Part], parts: tuple[Any, ...]) -> tuple[Part, ...]:
    return tuple(each for each in parts if isinstance(each, kind))


def options_of(parts: tuple[Any, ...]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for option in only(Option, parts):
        if option.name in options:
            message = tr("`{name}` stands here twice", name=option.name.replace("_", " "))
            raise Mistake(option.position, message, tr("remove one"))
        options[option.name] = option.value
    return options


class StatementBuilder(ExpressionBuilder):
    def __init__(self, file: str, first_line: int, citations: dict[int, str]) -> None:
        super().__init__(file, first_line)
        self._citations = citations

    def _place(self, meta: Meta) -> dict[str, Any]:
        return {"position": self.at(meta), "cite": self._citations.get(meta.start_pos)}

    def _unit(self, text: Token | None) -> Unit | None:
        return read_at(self.at(text), read_unit, str(text), named=False) if text else None

    def _day(self, text: Token | None) -> Any:
        return text and read_at(self.at(text), read_date, text)

    def _message(self, meta: Meta, text: Text) -> st.Message:
        both = f"{text.english} {text.slovak}"
        if odd := re.search(r"\{(?!\w+\}) *[^\W\d]\w* *\}", both):
            raise Mistake(
                self.at(meta),
                tr("{odd} is not a placeholder", odd=quoted(odd[0])),
                tr("put one name in braces: {{mrk}}"),
            )
        names = dict.fromkeys(re.findall(r"\{(\w+)\}", both))
        return st.Message(text, tuple(ex.Name(name, position=self.at(meta)) for name in names))

    def text(self, meta: Meta, english: Token, slovak: Token | None) -> Text:
        return Text(english[1:-1], slovak and slovak[1:-1])

    def label(self, meta: Meta, text: Text) -> Option:
        return Option("label", text, self.at(meta))

    # Declarations

    def header(self, meta: Meta, number: Token, *parts: Option) -> st.Header:
        fields = options_of(parts)
        bases = fields.keys() & {"amends", "follows", "partial"}
        if len(bases) > 1:
            fix = tr("keep one of `amends`, `follows` and `partial`")
            raise Mistake(self.at(number), tr("a version builds on one other"), fix)
        same_operator = bases - {"follows"}
        for field, form in (("operator", '"Name s.r.o."'), ("valid", "2026-01-01 to 2026-12-31")):
            if field not in fields and not (same_operator and field == "operator"):
                raise Mistake(
                    self.at(number),
                    tr("the header has no `{field}`", field=field),
                    tr("add the line: {field} {form}", field=field, form=form),
                )
        first, last = fields["valid"]
        return st.Header(
            str(number),
            fields.get("operator", ""),
            fields.get("ico"),
            fields.get("issued"),
            first,
            last,
            fields.get("amends"),
            fields.get("partial"),
            fields.get("follows"),
            **self._place(meta),
        )

    def amends(self, meta: Meta, number: Token) -> Option:
        return Option("amends", str(number), self.at(meta))

    def follows(self, meta: Meta, number: Token) -> Option:
        return Option("follows", str(number), self.at(meta))

    def partial(self, meta: Meta, number: Token) -> Option:
        return Option("partial", str(number), self.at(meta))

    def addon(self, meta: Meta, name: Token, *parts: Option) -> ws.AddOn:
        fields = options_of(parts)
        first, last = fields.get("valid", (None, None))
        included = fields.get("includes", ())
        return ws.AddOn(str(name), first, last, included, fields.get("label"), **self._place(meta))

    def includes(self, meta: Meta, names: tuple[str, ...]) -> Option:
        return Option("includes", names, self.at(meta))

    def hint(self, meta: Meta, days: Token, text: Text) -> Option:
        """It is for bills without the add-on, so it is only checked here, and shown from the heading."""
        if not isinstance(read_at(self.at(days), read_days, " ".join(days.split())), Dates):
            message = tr("a hint is for years or dates, not for a season")
            raise Mistake(self.at(days), message, tr("write it as: hint during 2023"))
        return Option("hint", text, self.at(meta))

    def cap(self, meta: Meta, name: Token, year: Token, *periods: ws.CappedPeriod) -> ws.Cap:
        if not re.fullmatch(r"[1-9][0-9]{3}", year):
            raise Mistake(self.at(year), tr("this is not a year"), tr("write it as: at the prices of 2022"))
        return ws.Cap(str(name), int(year), periods, **self._place(meta))

    def capped_clause(self, meta: Meta, days: ex.Expr, lines: tuple[ex.Name, ...]) -> ws.CappedPeriod:
        return ws.CappedPeriod(days, lines, **self._place(meta))

    def operator(self, meta: Meta, name: Token) -> Option:
        return Option("operator", name[1:-1], self.at(meta))

    def ico(self, meta: Meta, text: Token) -> Option:
        digits = text[1:-1].replace(" ", "")
        if not re.fullmatch(r"[0-9]{8}", digits):
            raise Mistake(self.at(text), tr("an IČO has eight digits"), tr("keep its leading zeros"))
        return Option("ico", digits, self.at(meta))

    def issued(self, meta: Meta, day: Token) -> Option:
        return Option("issued", self._day(day), self.at(meta))

    def valid(self, meta: Meta, first: Token, last: Token | None) -> Option:
        if last and self._day(last) < self._day(first):
            raise Mistake(
                self.at(meta), tr("the validity ends before it starts"), tr("put the earlier date first")
            )
        return Option("valid", (self._day(first), self._day(last)), self.at(meta))

    def use(self, meta: Meta, path: Token, *bindings: Option) -> ws.Use:
        cite = self._citations.get(meta.start_pos)
        return ws.Use(str(path), tuple(options_of(bindings).items()), position=self.at(path), cite=cite)

    def binding_clause(self, meta: Meta, name: Token) -> Option:
        if meta.start_pos not in self._citations:
            raise Mistake(
                self.at(name),
                tr("`{name}` has no clause", name=name),
                tr("write on a line of its own: {name} § A.I.5", name=name),
            )
        return Option(str(name), self._citations[meta.start_pos], self.at(meta))

    def input(
        self, meta: Meta, name: Token, words: tuple[str, ...], label: Text | None, *parts: Option
    ) -> st.Input:
        type_ = Choice(words) if len(words) > 1 else _PLAIN_TYPES.get(words[0])
        if type_ is None:
            type_ = read_at(self.at(meta), read_unit, words[0], named=False)
        if {word.casefold() for word in words} == {"yes", "no"}:
            raise Mistake(
                self.at(name),
                tr("an input that is yes or no is a flag"),
                tr("write: input {name}: flag", name=name),
            )
        options = options_of(parts)
        if limit := options.get("at_most"):
            unit = read_at(limit.position, read_unit, limit.unit, named=False)
            if not (isinstance(type_, Unit) and type_.measures(unit)):
                raise Mistake(
                    limit.position,
                    tr("this is not a limit for `{name}`", name=name),
                    tr("give it in the input's unit"),
                )
            options["at_most"] = read_at(limit.position, read_number, limit.number) * unit.scale
        if "summed" in options and not isinstance(type_, Unit):
            raise Mistake(self.at(name), tr("only a quantity can be summed"), tr("remove `summed`"))
        return st.Input(str(name), type_, label, **options, **self._place(meta))

    def default(self, meta: Meta, value: ex.Expr) -> Option:
        return Option("default", value, self.at(meta))

    def at_most(self, meta: Meta, limit: ex.Written) -> Option:
        return Option("at_most", limit, self.at(meta))

    def summed(self, meta: Meta) -> Option:
        return Option("summed", True, self.at(meta))

    def once(self, meta: Meta) -> Option:
        return Option("once", True, self.at(meta))

    def instead_of(self, meta: Meta, name: ex.Name) -> Option:
        return Option("instead_of", name, self.at(meta))

    def written_after(self, meta: Meta, name: ex.Name) -> Option:
        return Option("written_after", name, self.at(meta))

    def choices(self, meta: Meta, name: Token, words: tuple[str, ...]) -> ws.Choices:
        return ws.Choices(str(name), Choice(words), is_index=False, **self._place(meta))

    def index(self, meta: Meta, name: Token, words: tuple[str, ...]) -> ws.Choices:
        return ws.Choices(str(name), Choice(words), is_index=True, **self._place(meta))

    def reading(self, meta: Meta, name: Token, words: tuple[str, ...], question: Text | None) -> st.Reading:
        if len(words) < 2:
            raise Mistake(
                self.at(name),
                tr("a reading needs an alternative"),
                tr("write: {words} or another", words=words[0]),
            )
        return st.Reading(str(name), Choice(words), question, **self._place(meta))

    def line(self, meta: Meta, name: Token, label: Text) -> st.LineLabel:
        return st.LineLabel(str(name), label, **self._place(meta))

    def words_table(self, meta: Meta, *rows: ws.Row) -> WordsTable:
        return WordsTable(tuple(map(read_phrase, rows)), **self._place(meta))

    def band(self, meta: Meta, name: Token, text: Token, outside: tuple[ex.Name, ...] | None) -> st.Band:
        hours = read_at(self.at(text), read_hours, text[1:-1])
        return st.Band(str(name), hours, outside or (), **self._place(meta))

    def meter(self, meta: Meta, target: ex.Name, function: ex.Name, source: ex.Name, *rest: Any) -> st.Meter:
        if function.name not in ("sum", "peak"):
            raise Mistake(
                function.position,
                tr("a meter gives no {name}", name=quoted(function.name)),
                tr("write `sum` or `peak`"),
            )
        within, across = rest
        return st.Meter(target, function.name, source, within, across or (), **self._place(meta))

    # Rules that price a period

    def tariffs(self, meta: Meta, *parts: Any) -> tuple[st.Cited, ...]:
        rows = only(ws.Row, parts)
        listed = [word.strip() for row in rows for word in row.cells[0][0].split(",") if word.strip()]
        words = tuple(dict.fromkeys(listed)) if rows else parts[0]
        if not words:
            raise Mistake(
                self.at(meta), tr("this table lists no tariff"), tr("put the tariffs in its first column")
            )
        declared = st.Input(TARIFF, Choice(words), Text("Tariff", "Sadzba"), **self._place(meta))
        key = (ex.Name(TARIFF, position=self.at(meta)), None, None)
        if all(len(row.cells) == 1 for row in rows):
            return (declared,)
        return declared, ws.Grid(None, None, (key,), rows, **self._place(meta))

    def table(
        self,
        meta: Meta,
        name: Token | None,
        unit: Token | None,
        keys: Any,
        tiered: Token | None,
        *rows: ws.Row,
    ) -> ws.Grid:
        tiers = " ".join(tiered.split()) if tiered else None
        return ws.Grid(name and str(name), self._unit(unit), keys, rows, tiers, **self._place(meta))

    def keys(self, meta: Meta, *keys: Any) -> tuple[Any, ...]:
        return keys

    def key(self, meta: Meta, name: ex.Name, unit: Token | None, step: ex.Written | None) -> tuple[Any, ...]:
        return name, self._unit(unit), step

    def row_clause(self, meta: Meta, text: Token) -> ws.Row:
        row = self.at(text)
        cells = []
        for match in re.finditer(r"\|( *)([^|]*)(?=\|)", text):
            content, column = match[2].rstrip(), row.column + match.start(2 if match[2] else 1)
            cells.append((content, Position(row.file, row.line, column, row.line, column + len(content))))
        return ws.Row(tuple(cells), **self._place(meta))

    def _rule(
        self, meta: Meta, kind: str, name: Token, base: ex.Expr | None, parts: Any, unit: Unit | None = None
    ) -> st.Rule:
        cases, guards = only(st.Case, parts), only(st.Guard, parts)
        return st.Rule(
            kind, str(name), base, cases, guards, type=unit, **options_of(parts), **self._place(meta)
        )

    def price(self, meta: Meta, name: Token, figure: ex.Written) -> st.Price:
        read_at(figure.position, read_number, figure.number)
        read_at(figure.position, read_unit, figure.unit, named=False)
        return st.Price(str(name), figure, **self._place(meta))

    def value(
        self, meta: Meta, name: Token, unit: Token | None, base: ex.Expr | None, *parts: Any
    ) -> st.Rule:
        return self._rule(meta, "value", name, base, parts, self._unit(unit))

    def charge(self, meta: Meta, kind: Token, name: Token, base: ex.Expr | None, *parts: Any) -> st.Rule:
        return self._rule(meta, str(kind), name, base, parts)

    def extension(self, meta: Meta, kind: Token | None, name: Token, *parts: Any) -> ws.Extension:
        return ws.Extension(self._rule(meta, str(kind or "value"), name, None, parts), **self._place(meta))

    def case_clause(self, meta: Meta, condition: ex.Expr, value: ex.Expr) -> st.Case:
        return st.Case(condition, value, **self._place(meta))

    def only_clause(self, meta: Meta, condition: ex.Expr) -> st.Guard:
        return st.Guard(condition, True, **self._place(meta))

    def unless_clause(self, meta: Meta, condition: ex.Expr) -> st.Guard:
        return st.Guard(condition, False, **self._place(meta))

    def needs(self, meta: Meta, names: tuple[ex.Name, ...]) -> Option:
        return Option("needs", names, self.at(meta))

    def requirement(self, meta: Meta, name: Token | None, condition: ex.Expr, *parts: Any) -> st.Requirement:
        *guards, text, about = parts
        message = self._message(meta, text)
        return st.Requirement(
            name and str(name), condition, tuple(guards), message, about, **self._place(meta)
        )

    def note(
        self, meta: Meta, name: Token | None, condition: ex.Expr, text: Text, lapses: bool | None
    ) -> st.Note:
        message = self._message(meta, text)
        return st.Note(name and str(name), condition, message, bool(lapses), **self._place(meta))

    def until_amended(self, meta: Meta) -> bool:
        return True

    # Coverage and examples

    def omissions(self, meta: Meta, reason: Token, *lines: tuple[Text, Meta]) -> tuple[st.Omission, ...]:
        return tuple(st.Omission(str(reason), subject, **self._place(line)) for subject, line in lines)

    def omission_clause(self, meta: Meta, subject: Text) -> tuple[Text, Meta]:
        return subject, meta

    def assumption(self, meta: Meta, *parts: Any) -> st.Assumption:
        *lists, reason = parts
        listed = tuple(each for part in lists for each in part or ())
        names = tuple(each.name for each in only(ex.Name, listed))
        place = self._place(meta)
        if not names and not place["cite"]:
            message = tr("this does not say where the assumed figure is")
            raise Mistake(self.at(meta), message, tr("add `in` and the rule's name, or the clause"))
        return st.Assumption(only(ex.Written, listed), names, reason, **place)

    def assumed_figures(self, meta: Meta, *figures: ex.Written) -> tuple[ex.Written, ...]:
        for figure in figures:
            read_at(figure.position, read_number, figure.number)
            read_at(figure.position, read_unit, figure.unit, named=False)
        return figures

    def example(self, meta: Meta, title: Token, *parts: Any) -> st.Example:
        return st.Example(title[1:-1], parts, **self._place(meta))

    def example_part(self, meta: Meta, keyword: Token, *pairs: Any) -> tuple[str, tuple[Any, ...]]:
        return str(keyword), pairs

    def pair(self, meta: Meta, name: Token, value: Token) -> tuple[ex.Name, str]:
        return ex.Name(str(name), position=self.at(meta)), value.strip().strip('"')
