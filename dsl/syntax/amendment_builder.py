"""Lark's tree of `replace`, `repeal` and `unchanged` to ours. Each method is named for a grammar rule."""

from typing import Any

from lark import Token
from lark.tree import Meta

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.errors import Mistake
from sadzba.dsl.syntax.statement_builder import StatementBuilder, only
from sadzba.dsl.writing.printer import source


class AmendmentBuilder(StatementBuilder):
    def replacement(self, meta: Meta, statement: st.Cited | tuple[st.Cited, ...]) -> st.Replacement:
        if isinstance(statement, tuple):
            statement = statement[-1]
            if not isinstance(statement, st.Grid):
                fix = "add one with `tariffs T3`, or remove one with `repeal tariff T1`"
                raise Mistake(self.at(meta), "the list of tariffs is not replaced as a whole", fix)
        return st.Replacement(statement, position=self.at(meta))

    def exceptions(self, meta: Meta, kind: Token | None, name: Token, *cases: st.Case) -> st.Rule:
        return self._rule(meta, str(kind or "value"), name, None, cases)

    def repeal(self, meta: Meta, keyword: str | None, name: Token, *parts: Any) -> st.Repeal:
        return st.Repeal(
            keyword or "value",
            str(name),
            only(st.Row, parts),
            only(ex.Expr, parts),
            only(st.Guard, parts),
            **self._place(meta),
        )

    def repealed(self, meta: Meta, keyword: Token) -> str:
        return {"penalty": "charge", "rates": "value", "table": "value"}.get(keyword, str(keyword))

    def exception_clause(self, meta: Meta, condition: ex.Expr) -> ex.Expr:
        return condition

    def repeal_tariffs(self, meta: Meta, words: tuple[str, ...]) -> tuple[st.Repeal, ...]:
        return tuple(st.Repeal(TARIFF, word, **self._place(meta)) for word in words)

    def repeal_requirement(self, meta: Meta, name_or_condition: ex.Expr) -> st.Repeal:
        return st.Repeal("require", source(name_or_condition), **self._place(meta))

    def repeal_note(self, meta: Meta, name_or_condition: ex.Expr) -> st.Repeal:
        return st.Repeal("note", source(name_or_condition), **self._place(meta))

    def repeal_change(self, meta: Meta, trigger: tuple[str, Any, Any], *guards: st.Guard) -> st.Repeal:
        return st.Repeal("change", trigger[0], guards=guards, **self._place(meta))

    def repeal_event(self, meta: Meta, day: ex.Expr) -> st.Repeal:
        return st.Repeal("on", source(day), **self._place(meta))

    def unchanged(self, meta: Meta, names: tuple[ex.Name, ...]) -> st.Unchanged:
        return st.Unchanged(names, **self._place(meta))
