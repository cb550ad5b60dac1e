"""The difference in meaning between two decisions, as data and as a report."""

from typing import TYPE_CHECKING, Any

from sadzba.decision import Decision, engine_of

if TYPE_CHECKING:
    from sadzba.reports.documents import Document


class Diff:
    """True if there is a change of substance."""

    def __init__(self, old: Decision, new: Decision) -> None:
        from sadzba.dsl.diff import compare

        self._old, self._new = engine_of(old).program, engine_of(new).program
        self._changes = compare(self._old, self._new)

    def __bool__(self) -> bool:
        return not all(each.is_editorial for each in self._changes)

    def to_dict(self) -> dict[str, Any]:
        """`changes` are those of substance; `editorial` has renumbered clauses and reworded texts."""
        from sadzba.reports.description import summary

        tariffs = list(dict.fromkeys([*self._new.tariffs, *self._old.tariffs]))
        lines = list({**self._new.charges, **self._old.charges})
        return {
            "old": summary(self._old),
            "new": summary(self._new),
            "changes": [each.to_dict(tariffs, lines) for each in self._changes if not each.is_editorial],
            "editorial": [each.to_dict(tariffs, lines) for each in self._changes if each.is_editorial],
        }

    def to_text(self, full: bool = False) -> str:
        """Without `full`, long lists of what comes or goes as a whole, and of clauses, are summed up."""
        return self._document(full).text()

    def to_markdown(self, full: bool = False) -> str:
        return self._document(full).markdown()

    def to_html(self, full: bool = False) -> str:
        return self._document(full).html()

    def _document(self, full: bool) -> "Document":
        from sadzba.reports.diff import diff_document

        return diff_document(self.to_dict(), full)


def diff(old: Decision, new: Decision) -> Diff:
    """Compares what two decisions mean, however their files are written."""
    return Diff(old, new)
