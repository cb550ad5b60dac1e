"""The lines of a book's contents. Clauses have no titles, so each line names what its rules are about."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from sadzba.dsl.core.program import Program
from sadzba.dsl.messages import joined, tr
from sadzba.dsl.writing.words.sentences import capitalised, within_a_sentence
from sadzba.interpreter.overview import cites_of, is_within
from sadzba.reports.book.parts import Book, Kind, Section

# An article with more clauses is listed by its points.
_MOST_CLAUSES = 30
_MOST_TOPICS = 4
_TOPICS = (Kind.CHARGE, Kind.SETTLEMENT, Kind.VALUE, Kind.TABLE)
_LONGEST_TOPIC = 60
_SAME_START = 10


class Article(NamedTuple):
    """`first` is the clause at which it starts."""

    title: str
    first: str
    topics: str


def contents(book: Book) -> Iterator[Article]:
    """Articles in a row that have no rules share a line."""
    articles = _articles([each for each in book.sections if each.entries], depth=2)
    for has_rules, run in groupby(articles, lambda article: _has_rules(article[1])):
        group = list(run)
        if has_rules:
            yield from (Article(title, own[0].cite, _topics(own, book.program)) for title, own in group)
        else:
            title = " – ".join(dict.fromkeys([group[0][0], group[-1][0]]))
            yield Article(title, group[0][1][0].cite, tr("No rules"))


def _articles(sections: Sequence[Section], depth: int) -> Iterator[tuple[str, list[Section]]]:
    for labels, run in groupby(sections, lambda each: each.cite.split(".")[:depth]):
        own = list(run)
        if len(own) > _MOST_CLAUSES:
            yield from _articles(own, depth + 1)
        else:
            yield ".".join(labels), own


def _has_rules(sections: Sequence[Section]) -> bool:
    return any(x.kind not in (Kind.LEFT_OUT, Kind.FINDING) for each in sections for x in each.entries)


def _topics(sections: Sequence[Section], program: Program) -> str:
    """The regimes first, then the lines of the bill, then the figures."""
    titles: list[str] = [
        within_a_sentence(regime.label)
        for regime in program.regimes
        if regime.label and any(is_within(x.cite, cite) for x in sections for cite in cites_of(regime))
    ]
    entries = [entry for section in sections for entry in section.entries]
    # A regime's own line is mostly named as the regime is.
    starts = tuple(title[:_SAME_START] for title in titles)
    others = (within_a_sentence(x.title) for kind in _TOPICS for x in entries if x.kind is kind)
    titles += [title for title in others if not title.startswith(starts)]
    titles = list(dict.fromkeys(each for each in titles if len(each) <= _LONGEST_TOPIC))
    if len(titles) > _MOST_TOPICS:
        titles[_MOST_TOPICS:] = ["…"]
    elif any(each.kind is Kind.CHANGE for each in entries):
        titles.append(tr("changes of contract"))
    return capitalised(joined("; ", titles or [tr("conditions and notes")]))
