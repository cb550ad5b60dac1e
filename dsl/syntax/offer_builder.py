"""Lark's tree of a `choose` statement to ours. Each method is named for a grammar rule."""

from typing import Any

from lark.tree import Meta

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.types import Text
from sadzba.dsl.syntax.statement_builder import Option, only, options_of
from sadzba.dsl.syntax.timed_builder import TimedRuleBuilder


class OfferBuilder(TimedRuleBuilder):
    def offer(self, meta: Meta, name: Any, *parts: Any) -> st.Offer:
        options, subject = options_of(parts), ex.Name(str(name), position=self.at(name))
        words = options.get("among")
        least, cost = options.get("suggest", (None, None))
        return st.Offer(
            subject,
            ex.Is(subject, words, position=self.at(meta)) if words else None,
            options.get("steps"),
            only(st.Guard, parts),
            options.get("provided"),
            least,
            cost,
            **self._place(meta),
        )

    def among(self, meta: Meta, words: tuple[str, ...]) -> Option:
        return Option("among", words, self.at(meta))

    def steps(self, meta: Meta, step: ex.Expr) -> Option:
        return Option("steps", step, self.at(meta))

    def provided(self, meta: Meta, condition: Text) -> Option:
        return Option("provided", condition, self.at(meta))

    def suggestion(self, meta: Meta, least: ex.Expr, cost: Text) -> Option:
        return Option("suggest", (least, cost), self.at(meta))
