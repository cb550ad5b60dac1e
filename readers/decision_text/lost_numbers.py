"""Puts back the clause numbers that a scan or a conversion has moved or lost.

A scan may give a page's numbers in a block before their paragraphs, and a conversion may leave a dash or a
point in a number's place. Where there are as many paragraphs as numbers, each gets its own. Elsewhere the
numbers share one passage.
"""

import re
from bisect import bisect_right
from collections.abc import Sequence

import attrs

from sadzba.readers.decision_text.numbering import Heading, lines_of
from sadzba.readers.decision_text.plain import Span

_REMAINS_OF_A_NUMBER = re.compile(r"(?m)^[ \t]*[-.•][ \t]+[A-Z]")
_PARAGRAPH = re.compile(r"[ \t]*(?:\. +)?[A-Z]")


@attrs.define
class Restored:
    """`shared` has the passage of each clause that cannot be told from its neighbours."""

    headings: list[Heading] = attrs.Factory(list)
    shared: dict[str, Span] = attrs.Factory(dict)
    has_blocks: bool = False


def _is_within(cite: str, clause: str) -> bool:
    """Whether a citation is of the clause, or of one below it."""
    return cite == clause or cite.startswith(f"{clause}.")


def parent_of(cite: str) -> str:
    return cite.rpartition(".")[0]


def ordinal_of(cite: str) -> int | None:
    """3 for A.I.3 and for A.I.c."""
    label = cite.rpartition(".")[2]
    if re.fullmatch(r"[0-9]{1,3}", label):
        return int(label)
    if re.fullmatch(r"[a-z]", label):
        return ord(label) - ord("a") + 1
    return None


def _sibling(cite: str, ordinal: int) -> str:
    parent, point, label = cite.rpartition(".")
    return parent + point + (str(ordinal) if label.isdigit() else chr(ord("a") + ordinal - 1))


def paragraphs(text: str, span: Span) -> list[int]:
    """Where each starts, with a capital after an empty line. Without such lines, none can be told."""
    starts = []
    previous = ""
    for start, line in lines_of(text, span):
        if not previous and _PARAGRAPH.match(line):
            starts.append(start)
        previous = line.strip()
    return starts


def restored(headings: Sequence[Heading], text: str, end: int) -> Restored:
    """`text` is plain, and the last clause runs to `end`."""
    result = Restored()
    # For each clause, the last one below it so far.
    last_below: dict[str, Heading] = {}
    seen = {each.cite for each in headings}
    at = 0
    while at < len(headings):
        block = _block_at(headings, at)
        _fill_gap(result, last_below.get(parent_of(block[0].cite)), block[0], text, seen)
        at += len(block)
        last_below[parent_of(block[0].cite)] = block[-1]
        if len(block) == 1:
            result.headings += block
            continue
        inner = []
        while at < len(headings) and _is_within(parent_of(headings[at].cite), block[-1].cite):
            inner.append(headings[at])
            at += 1
        _spread_block(
            result, block, inner, (block[-1].body, headings[at].start if at < len(headings) else end), text
        )
    return result


def _block_at(headings: Sequence[Heading], at: int) -> list[Heading]:
    """The numbers of one list that follow each other with no words between them; or one heading."""
    block = [headings[at]]
    for place in range(at + 1, len(headings)):
        last, following = block[-1], headings[place]
        if last.has_words or following.has_words or not following.follows_at_once:
            break
        ordinals = ordinal_of(last.cite), ordinal_of(following.cite)
        if parent_of(last.cite) != parent_of(following.cite) or not 0 < (ordinals[0] or 0) < (
            ordinals[1] or 0
        ):
            break
        block.append(following)
    return block


def _spread_block(
    result: Restored, block: list[Heading], inner: list[Heading], span: Span, text: str
) -> None:
    first, last = ordinal_of(block[0].cite) or 0, ordinal_of(block[-1].cite) or 0
    cites = [_sibling(block[0].cite, ordinal) for ordinal in range(first, last + 1)]
    starts = paragraphs(text, span)
    result.has_blocks = True
    if len(starts) == len(cites):
        result.headings += _assigned(cites, starts, inner, block[-1].cite)
    else:
        result.headings.append(attrs.evolve(block[0], body=span[0]))
        result.shared.update(dict.fromkeys(cites, span))


def _fill_gap(result: Restored, before: Heading | None, after: Heading, text: str, seen: set[str]) -> None:
    """A skipped number counts as lost only where a paragraph shows what is left of one."""
    first = (ordinal_of(before.cite) or 0) + 1 if before else 1
    cites = [_sibling(after.cite, each) for each in range(first, ordinal_of(after.cite) or 0)]
    if not cites or not result.headings or seen.intersection(cites):
        return
    owner = before.cite if before else parent_of(after.cite)
    inner_from = len(result.headings)
    while inner_from > 1 and _is_within(parent_of(result.headings[inner_from - 1].cite), owner):
        inner_from -= 1
    span = result.headings[inner_from - 1].body, after.start
    starts = [match.start() for match in _REMAINS_OF_A_NUMBER.finditer(text, *span)]
    if len(starts) == len(cites):
        result.headings[inner_from:] = _assigned(cites, starts, result.headings[inner_from:], owner)
    elif len(starts) > len(cites):
        result.shared.update(dict.fromkeys(cites, span))


def _assigned(cites: list[str], starts: list[int], inner: list[Heading], owner: str) -> list[Heading]:
    """The items that were taken for those of `owner` go to the paragraph in which they stand."""
    headings = [Heading(cite, start, start) for cite, start in zip(cites, starts, strict=True)]
    for item in inner:
        if place := bisect_right(starts, item.start):
            item = attrs.evolve(item, cite=cites[place - 1] + item.cite.removeprefix(owner))
        headings.append(item)
    return sorted(headings, key=lambda heading: heading.start)
