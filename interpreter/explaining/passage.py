"""One paragraph of an explanation in words."""

from decimal import Decimal
from typing import Any

import attrs

from sadzba.dsl.core.types import Wording
from sadzba.dsl.writing.words import Sentence


@attrs.frozen
class Passage:
    """The sentences on one line of a bill, one change rule, or one step of a settlement.

    `name` and `amount` are those of the line, where the passage is about one.
    """

    title: Wording
    sentences: tuple[Sentence, ...]
    cite: str | None = None
    name: str | None = None
    amount: Decimal | None = None

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """The fields as JSON has them, with texts in `en` or `sk`."""
        return {
            "name": self.name,
            "title": self.title.in_language(lang),
            "amount": None if self.amount is None else str(self.amount),
            "cite": self.cite,
            "sentences": [each.to_dict(lang) for each in self.sentences],
        }
