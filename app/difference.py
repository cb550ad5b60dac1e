"""The difference in meaning between two decisions, as data and as a report."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sadzba.catalogue import Catalogue
from sadzba.decision import Decision, engine_of
from sadzba.dsl.errors import DecisionError, SadzbaError, joined
from sadzba.loading.finder import Named

if TYPE_CHECKING:
    from sadzba.reports.documents import Document


class Diff:
    """What differs between two decisions, from `sadzba.diff`. True if there is a change of substance."""

    def __init__(self, old: Decision, new: Decision) -> None:
        from sadzba.dsl.diff import Comparison

        self._old, self._new = engine_of(old).program, engine_of(new).program
        self._comparison = Comparison(self._old, self._new)

    def __bool__(self) -> bool:
        return not all(each.is_editorial for each in self._comparison.changes)

    def to_dict(self, lang: str = "en") -> dict[str, Any]:
        """As `sadzba diff --json`, with its sentences in `en` or `sk`.

        It has all the `changes` of substance, the `editorial` ones to clauses and wording, and the short
        `report`.
        """
        from sadzba.reports.description import summary
        from sadzba.reports.diff import changes_of, report_of

        return {
            "old": summary(self._old),
            "new": summary(self._new),
            **changes_of(self._comparison, lang),
            "report": report_of(self._comparison, full=False, lang=lang),
        }

    def to_text(self, full: bool = False, lang: str = "en") -> str:
        """The report for a terminal, in `en` or `sk`: what a customer would notice, or with `full` all."""
        return self._document(full, lang).text()

    def to_markdown(self, full: bool = False, lang: str = "en") -> str:
        """The report as Markdown. The arguments are as for `to_text`."""
        return self._document(full, lang).markdown()

    def to_html(self, full: bool = False, lang: str = "en") -> str:
        """The report as a self-contained page. The arguments are as for `to_text`."""
        return self._document(full, lang).html()

    def _document(self, full: bool, lang: str) -> "Document":
        from sadzba.reports.diff import diff_document

        return diff_document(self._comparison, full, lang)


def diff(
    old: Decision | Named,
    new: Decision | Named,
    *,
    decisions: Named | None = None,
    addons: Iterable[Named] = (),
) -> Diff:
    """Compares what two decisions mean, however their files are written.

    Args:
        old, new: Each is a `Decision`, or what `sadzba.load` takes. An operator stands for its latest
            version.
        decisions, addons: As for `sadzba.load`. They do not change a `Decision` that is already loaded.

    Raises:
        DecisionError: A file has mistakes.
        SadzbaError: A side cannot be loaded. The error's `input` is then `old` or `new`.
    """
    if isinstance(old, Decision) and isinstance(new, Decision):
        return Diff(old, new)
    catalogue = Catalogue(decisions)
    if isinstance(addons, Iterator):
        addons = list(addons)

    def loaded(side: str, given: Decision | Named) -> Decision:
        if isinstance(given, Decision):
            return given
        with naming_the_side(side):
            return catalogue.open(given, addons)

    return Diff(loaded("old", old), loaded("new", new))


@contextmanager
def naming_the_side(side: str) -> Iterator[None]:
    """A refusal within says that it is about `old` or `new`. A mistake in a file has its own place."""
    try:
        yield
    except DecisionError:
        raise
    except SadzbaError as error:
        raise SadzbaError(joined(": ", [f"`{side}`", error]), side, code=error.code) from None
