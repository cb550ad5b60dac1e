"""Chooses the clauses that a line of a bill cites, from those of the rules that priced it."""

from collections.abc import Sequence
from itertools import takewhile


def line_cite(charge_cite: str, price_clauses: Sequence[str], exception_cites: Sequence[str]) -> str:
    """The charge's clause, followed by those of the exceptions that set its rate or its quantity.

    A cite can list several clauses, since one rule may serve several articles of a decision. The clauses
    of the price, innermost first, and those of exceptions that have only one, tell which is meant here.
    """
    certain = [cite for cite in exception_cites if ", " not in cite]
    clauses = _narrowed(charge_cite.split(", "), [*price_clauses, *certain])
    known = [*clauses, *certain]
    for cite in exception_cites:
        for clause in _nearest(cite.split(", "), known):
            if not any(_within(clause, each) or _within(each, clause) for each in clauses):
                clauses.append(clause)
    return ", ".join(clauses)


def _narrowed(listed: list[str], applied: Sequence[str]) -> list[str]:
    """Of a charge's several clauses, the one in which its price stands."""
    if len(listed) > 1:
        for clause in applied:
            if any(_within(clause, each) for each in listed):
                return [clause]
    return listed


def _nearest(listed: list[str], known: Sequence[str]) -> list[str]:
    """Those that share the most levels of numbering with a known clause; all, if none stands out."""
    nearness = [max(_shared_levels(clause, each) for each in known) for clause in listed]
    return [clause for clause, levels in zip(listed, nearness, strict=True) if levels == max(nearness)]


def _shared_levels(one: str, other: str) -> int:
    pairs = zip(one.split("."), other.split("."), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _within(clause: str, outer: str) -> bool:
    return f"{clause}.".startswith(f"{outer}.")
