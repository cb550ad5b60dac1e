"""Finds which fact of one version is which of the other."""

from collections.abc import Callable, Hashable, Iterator

import attrs

from sadzba.dsl.core.facts import Fact
from sadzba.dsl.diff.change import Pair
from sadzba.dsl.diff.likeness import Likeness

# Past this many pairs to try, what is left is listed as removed and added.
_MOST_TRIED = 40_000
_CLOSEST_FIRST: tuple[Callable[[Fact], Hashable], ...] = (
    lambda fact: (fact.identity, fact.meaning, fact.wording, tuple(fact.clauses)),
    lambda fact: (fact.identity, fact.meaning),
    # A rule can set several conditions, so that its heading does not tell which is which.
    lambda fact: fact if fact.role == "condition" and fact.naming == 2 else fact.identity,
)


def paired(old: list[Fact], new: list[Fact]) -> Iterator[Pair]:
    """In the order of the new version, and then what it no longer has."""
    groups: dict[tuple[str, str, str], tuple[list[Fact], list[Fact]]] = {}
    for side, facts in ((1, new), (0, old)):
        for fact in facts:
            groups.setdefault((fact.subject, fact.name, fact.role), ([], []))[side].append(fact)
    for olds, news in groups.values():
        yield from _within_group(olds, news)


def _within_group(olds: list[Fact], news: list[Fact]) -> Iterator[Pair]:
    partners: dict[Fact, Fact] = {}
    for key in _CLOSEST_FIRST:
        taken = set(partners.values())
        waiting: dict[Hashable, list[Fact]] = {}
        for old in reversed([each for each in olds if each not in taken]):
            waiting.setdefault(key(old), []).append(old)
        for new in news:
            if new not in partners and (found := waiting.get(key(new))):
                partners[new] = found.pop()
    taken = set(partners.values())
    gone, added = [x for x in olds if x not in taken], [x for x in news if x not in partners]
    cheap = len(gone) * len(added) <= _MOST_TRIED
    if any(each.cell for each in (*gone, *added)):
        yield from ((partners.get(new), new) for new in news if new in partners)
        yield from _regrouped_cells(gone, added) if cheap else _unpaired(gone, added)
        return
    partners |= _most_alike(gone, added) if cheap else {}
    taken = set(partners.values())
    yield from ((partners.get(new), new) for new in news)
    yield from ((old, None) for old in gone if old not in taken)


def _unpaired(gone: list[Fact], added: list[Fact]) -> list[Pair]:
    return [*((None, new) for new in added), *((old, None) for old in gone)]


def _most_alike(gone: list[Fact], added: list[Fact]) -> dict[Fact, Fact]:
    """Lines whose conditions were edited. The one line of a named statement is always its own like."""
    if len(gone) == len(added) == 1 and gone[0].subject in ("require", "note") and gone[0].name:
        return {added[0]: gone[0]}

    likeness = Likeness()
    scored = [(likeness.of(old, new), old, new) for old in gone for new in added]
    partners: dict[Fact, Fact] = {}
    taken: set[Fact] = set()
    for score, old, new in sorted(scored, key=lambda each: -each[0]):
        if score and new not in partners and old not in taken:
            partners[new] = old
            taken.add(old)
    return partners


def _regrouped_cells(gone: list[Fact], added: list[Fact]) -> Iterator[Pair]:
    """Where one figure for all becomes several, or the other way, each is set against the one."""
    narrower = {new: old for new in added if (old := _covering(new, gone))}
    wider = {old: new for old in gone if (new := _covering(old, added))}
    yield from ((attrs.evolve(old, cell=new.cell), new) for new, old in narrower.items())
    yield from ((old, attrs.evolve(new, cell=old.cell)) for old, new in wider.items())
    spread, gathered = {old: new for new, old in narrower.items()}, {new: old for old, new in wider.items()}
    yield from ((_keys_of(old), _keys_of(new)) for old, new in spread.items())
    yield from ((_keys_of(old), _keys_of(new)) for new, old in gathered.items())
    yield from _unpaired(
        [old for old in gone if old not in wider and old not in spread],
        [new for new in added if new not in narrower and new not in gathered],
    )


def _keys_of(fact: Fact) -> Fact:
    keys = ", ".join(key.name for key, match in fact.cell if match is not None)
    text = f"by {keys}" if keys else "one for all"
    return attrs.evolve(fact, role="keys", terms=(text,), text=text, cell=())


def _covering(narrow: Fact, among: list[Fact]) -> Fact | None:
    matches = {key.name: match for key, match in narrow.cell}
    return next(
        (x for x in among if all(match is None or matches.get(key.name) == match for key, match in x.cell)),
        None,
    )
