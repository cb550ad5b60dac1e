"""Lark's tree of a change rule, an event or a settlement to ours. Each method is named for a grammar rule."""

from typing import Any

from lark import Token
from lark.tree import Meta

from sadzba.dsl import limits
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Mistake, quoted, tr
from sadzba.dsl.syntax.statement_builder import Option, StatementBuilder, only, options_of
from sadzba.dsl.writing.formatting import MONTH_NAMES

_Trigger = tuple[str, ex.Name | None, ex.Expr]


class TimedRuleBuilder(StatementBuilder):
    def change(self, meta: Meta, trigger: _Trigger, *parts: Any) -> st.ChangeRule:
        guards, constraints, effects = (
            only(st.Guard, parts),
            only(st.Constraint, parts),
            only(st.Effect, parts),
        )
        return st.ChangeRule(*trigger, guards, constraints, effects, **self._place(meta))

    def any_change(self, meta: Meta) -> _Trigger:
        return "anything", None, ex.Literal(True, position=self.at(meta))

    def move(self, meta: Meta, subject: ex.Name, direction: Token) -> _Trigger:
        return f"{subject.name} {direction}", subject, self.movement(meta, subject, direction)

    def switch(self, meta: Meta, subject: ex.Name, old: Any, new: Any) -> _Trigger:
        at, title = self.at(meta), subject.name
        trigger: ex.Expr = ex.OverTime("changes", subject, position=at)
        for keyword, side, words in (("from", self.previous(meta, subject), old), ("to", subject, new)):
            if words:
                title += f" {keyword} {' or '.join(words)}"
                trigger = ex.Binary("and", trigger, ex.Is(side, words, position=at), position=at)
        return title, subject, trigger

    def wait_clause(self, meta: Meta, duration: ex.Expr, since: ex.Expr | None) -> st.Constraint:
        return st.Constraint("wait", duration, since, **self._place(meta))

    def wait_since_last_clause(self, meta: Meta, duration: ex.Expr, condition: ex.Expr) -> st.Constraint:
        return st.Constraint("wait_last", duration, condition, **self._place(meta))

    def term_clause(self, meta: Meta, length: ex.Expr, since: ex.Expr | None) -> st.Constraint:
        return st.Constraint("term", length, since, **self._place(meta))

    def yearly_clause(self, meta: Meta, times: Token) -> st.Constraint:
        count = {"once": "1", "twice": "2"}.get(times, times.split()[0])
        return st.Constraint("yearly", ex.Written(count, "", position=self.at(times)), **self._place(meta))

    def deadline_clause(self, meta: Meta, day: ex.Expr) -> st.Constraint:
        return st.Constraint("deadline", day, **self._place(meta))

    def condition_clause(self, meta: Meta, condition: ex.Expr, text: Text) -> st.Constraint:
        return st.Constraint("condition", condition, message=self._message(meta, text), **self._place(meta))

    def document_clause(self, meta: Meta, text: Text) -> st.Constraint:
        return st.Constraint("document", message=self._message(meta, text), **self._place(meta))

    def remark_clause(self, meta: Meta, text: Text) -> st.Constraint:
        return st.Constraint("remark", message=self._message(meta, text), **self._place(meta))

    def effect_clause(self, meta: Meta, assignments: Any, text: Text | None) -> st.Effect:
        return st.Effect(assignments, self._message(meta, text) if text else None, **self._place(meta))

    def assignments(self, meta: Meta, *assignments: tuple[ex.Name, ex.Expr]) -> tuple[Any, ...]:
        options_of(tuple(Option(name.name, value, name.position) for name, value in assignments))
        return assignments

    def assignment(self, meta: Meta, name: ex.Name, value: ex.Expr) -> tuple[ex.Name, ex.Expr]:
        return name, value

    def event(self, meta: Meta, day: ex.Expr, *parts: Any) -> st.Event:
        return st.Event(day, only(st.Guard, parts), only(st.Effect, parts), **self._place(meta))

    def carry(self, meta: Meta, value: ex.Name, target: ex.Name) -> st.Carry:
        return st.Carry(value, target, **self._place(meta))

    def look_back(
        self,
        meta: Meta,
        function: ex.Name,
        value: ex.Name,
        over: Token,
        target: ex.Name,
        opening: ex.Name | None,
    ) -> st.Carry:
        if function.name not in ("max", "min", "sum", "average"):
            message = tr("a look back gives no {name}", name=quoted(function.name))
            raise Mistake(function.position, message, tr("use {words}", words="max, min, sum, average"))
        _, _, span, number, *_ = over.split()
        if span != "last":
            look_back = st.LookBack(function.name, span, 0, opening)
        elif len(number) < 4 and 1 <= int(number) <= limits.MONTHS_LOOKED_BACK:
            look_back = st.LookBack(function.name, "months", int(number), opening)
        else:
            message = tr("a look back goes over 1 to {limit} months", limit=limits.MONTHS_LOOKED_BACK)
            raise Mistake(self.at(over), message, tr("write it as: over the last 11 months"))
        return st.Carry(value, target, look_back, **self._place(meta))

    def settlement(self, meta: Meta, name: Token, periods: Any, *parts: Any) -> st.Settlement:
        options = options_of(parts)
        if "rebill" not in options:
            fix = tr("add a line such as: rebill access with rk_type = 1m")
            raise Mistake(self.at(name), tr("this settlement does not say what is billed again"), fix)
        opening, joins_next = options.get("from", (None, False))
        lines, rebill = options["rebill"]
        return st.Settlement(
            str(name),
            options.get("label"),
            periods,
            only(st.Guard, parts),
            opening,
            joins_next,
            only(st.Constraint, parts),
            lines,
            rebill,
            only(st.FurtherLines, parts),
            options.get("invoiced_by"),
            **self._place(meta),
        )

    def settlement_extension(self, meta: Meta, name: Token, *parts: Any) -> ws.SettlementExtension:
        deadline = options_of(parts).get("invoiced_by")
        guards, further_lines = only(st.Guard, parts), only(st.FurtherLines, parts)
        return ws.SettlementExtension(str(name), guards, further_lines, deadline, **self._place(meta))

    def further_lines_clause(
        self, meta: Meta, lines: tuple[ex.Name, ...], condition: ex.Expr
    ) -> st.FurtherLines:
        return st.FurtherLines(lines, condition, **self._place(meta))

    def invoice_clause(self, meta: Meta, day: ex.Expr) -> Option:
        return Option("invoiced_by", st.InvoiceDeadline(day, **self._place(meta)), self.at(meta))

    def periods(self, meta: Meta, *periods: tuple[int, int]) -> tuple[tuple[int, int], ...]:
        return periods

    def period(self, meta: Meta, *ends: ex.Name) -> tuple[int, ...]:
        for end in ends:
            if end.name.title() not in MONTH_NAMES:
                raise Mistake(
                    end.position,
                    tr("{name} is not a month", name=quoted(end.name)),
                    tr("write January to December"),
                )
        return tuple(MONTH_NAMES.index(end.name.title()) + 1 for end in ends)

    def opening(self, meta: Meta, day: ex.Name, joins_next: Token | None) -> Option:
        return Option("from", (day, bool(joins_next)), self.at(meta))

    def rebill_clause(self, meta: Meta, lines: tuple[ex.Name, ...], assignments: Any) -> Option:
        return Option("rebill", (lines, st.Effect(assignments, **self._place(meta))), self.at(meta))
