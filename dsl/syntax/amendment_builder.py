"""Lark's tree of what one version says of another to ours. Each method is named for a grammar rule."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from lark import Token
from lark.tree import Meta

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Mistake, Position, tr
from sadzba.dsl.syntax.offer_builder import OfferBuilder
from sadzba.dsl.syntax.statement_builder import only
from sadzba.dsl.writing.printer import source


class AmendmentBuilder(OfferBuilder):
    def replacement(self, meta: Meta, statement: st.Cited | tuple[st.Cited, ...]) -> ws.Replacement:
        if isinstance(statement, tuple):
            statement = statement[-1]
            if not isinstance(statement, ws.Grid):
                fix = tr("add one with `tariffs T3`, or remove one with `repeal tariff T1`")
                raise Mistake(self.at(meta), tr("the list of tariffs is not replaced as a whole"), fix)
        return ws.Replacement(statement, position=self.at(meta))

    def exceptions(self, meta: Meta, kind: Token | None, name: Token, *cases: st.Case) -> st.Rule:
        return self._rule(meta, str(kind or "value"), name, None, cases)

    def repeal(self, meta: Meta, keyword: str | None, name: Token, *parts: Any) -> ws.Repeal:
        return ws.Repeal(
            keyword or "value",
            str(name),
            only(ws.Row, parts),
            tuple(each for each in parts if isinstance(each, ex.Expr)),
            only(st.Guard, parts),
            **self._place(meta),
        )

    def repealed(self, meta: Meta, keyword: Token) -> str:
        return {"penalty": "charge", "rates": "value", "table": "value"}.get(keyword, str(keyword))

    def exception_clause(self, meta: Meta, condition: ex.Expr) -> ex.Expr:
        return condition

    def repeal_tariffs(self, meta: Meta, words: tuple[str, ...]) -> tuple[ws.Repeal, ...]:
        return tuple(ws.Repeal(TARIFF, word, **self._place(meta)) for word in words)

    def repeal_requirement(self, meta: Meta, name_or_condition: ex.Expr) -> ws.Repeal:
        return ws.Repeal("require", source(name_or_condition), **self._place(meta))

    def repeal_note(self, meta: Meta, name_or_condition: ex.Expr) -> ws.Repeal:
        return ws.Repeal("note", source(name_or_condition), **self._place(meta))

    def repeal_change(self, meta: Meta, trigger: tuple[str, Any, Any], *guards: st.Guard) -> ws.Repeal:
        return ws.Repeal("change", trigger[0], guards=guards, **self._place(meta))

    def repeal_event(self, meta: Meta, day: ex.Expr) -> ws.Repeal:
        return ws.Repeal("on", source(day), **self._place(meta))

    def unchanged(self, meta: Meta, *parts: ex.Name | date) -> ws.Unchanged:
        return ws.Unchanged(only(ex.Name, parts), only(date, parts), **self._place(meta))

    def drop(self, meta: Meta, *parts: ex.Name | date) -> ws.Drop:
        return ws.Drop(only(ex.Name, parts), only(date, parts), **self._place(meta))

    def day(self, meta: Meta, text: Token) -> Any:
        return self._day(text)

    def keep(self, meta: Meta, *tariffs: Token) -> ws.Keep:
        return ws.Keep(tuple(self.name(meta, each) for each in tariffs), **self._place(meta))

    def rename(self, meta: Meta, *words: Token) -> tuple[ws.Rename, ...]:
        return tuple(ws.Rename(str(old), str(new), position=at) for old, new, at in self._pairs(words))

    def renumber(self, meta: Meta, *clauses: Token) -> tuple[ws.Renumber, ...]:
        return tuple(
            ws.Renumber(old.rstrip("."), new.rstrip("."), position=at)
            for old, new, at in self._pairs(clauses)
        )

    def _pairs(self, tokens: tuple[Token, ...]) -> Iterator[tuple[Token, Token, Position]]:
        for old, new in zip(tokens[::2], tokens[1::2], strict=True):
            yield old, new, self.at(old).through(self.at(new))

    def regime(
        self,
        meta: Meta,
        name: Token,
        label: Text | None,
        lines: tuple[ex.Name, ...] | None,
        condition: ex.Expr | None,
    ) -> st.Regime:
        if not lines and condition is None:
            fix = tr("add a line such as `when heating` or `lines power_factor`")
            raise Mistake(self.at(name), tr("this regime does not say what belongs to it"), fix)
        return st.Regime(str(name), label, lines or (), condition, **self._place(meta))

    def regime_lines(self, meta: Meta, lines: tuple[ex.Name, ...]) -> tuple[ex.Name, ...]:
        return lines

    def regime_condition(self, meta: Meta, condition: ex.Expr) -> ex.Expr:
        return condition
