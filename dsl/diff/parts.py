"""The smallest parts in which two expressions differ."""

from collections import Counter
from collections.abc import Iterator

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core.canonical import LOGICAL, canonical, head, is_chain, is_unordered, operands
from sadzba.dsl.writing.printer import source
from sadzba.dsl.writing.words.conditions import bounds_of


@attrs.frozen
class Part:
    """Each side is one expression, or the links that only its side of a chain has, with their `operator`."""

    old: tuple[ex.Expr, ...]
    new: tuple[ex.Expr, ...]
    operator: str = ""
    # The same conditions, in another order.
    reordered: bool = False

    def text(self, side: tuple[ex.Expr, ...]) -> str | None:
        """One side as it is typed. What only one side has starts with its operator."""
        if not side:
            return None
        links = []
        for link in side:
            needs_brackets = self.operator and _is_loose(link, self.operator)
            links.append(f"({source(link)})" if needs_brackets else source(link))
        text = f" {self.operator} ".join(links)
        return text if self.old and self.new else f"{self.operator} {text}"


def tests_in(condition: ex.Expr) -> list[ex.Expr]:
    """Those that must all hold. A range such as `1 <= x <= 2` is one."""
    is_a_chain = isinstance(condition, ex.Binary) and condition.operator == "and"
    if not is_a_chain or condition.written or bounds_of(condition):
        return [condition]
    return [test for part in ex.children(condition) for test in tests_in(part)]


def _is_loose(node: ex.Expr, operator: str) -> bool:
    looser = ("or",) if operator in LOGICAL else ("+", "-")
    return isinstance(node, ex.If) or (isinstance(node, ex.Binary) and node.operator in looser)


def differing(old: ex.Expr, new: ex.Expr) -> Iterator[Part]:
    if canonical(old) == canonical(new):
        return
    if old.written or new.written:
        yield Part((old,), (new,))
        return
    chain = next((each for each in (new, old) if is_chain(each)), None)
    if chain and (head(old) == head(new) or _is_link(old, new) or _is_link(new, old)):
        olds, news = [operands(x) if is_chain(x) and head(x) == head(chain) else [x] for x in (old, new)]
        yield from _links(olds, news, head(chain))
    elif head(old) == head(new) and len(operands(old)) == len(operands(new)) and operands(old):
        olds, news = operands(old), operands(new)
        if is_unordered(old):
            olds, news = _without(olds, news), _without(news, olds)
        for pair in zip(olds, news, strict=True):
            yield from differing(*pair)
    else:
        yield Part((old,), (new,))


def _is_link(node: ex.Expr, chain: ex.Expr) -> bool:
    return is_chain(chain) and canonical(node) in map(canonical, operands(chain))


def _without(nodes: list[ex.Expr], others: list[ex.Expr]) -> list[ex.Expr]:
    left = Counter(map(canonical, others))
    kept = []
    for node in nodes:
        left[key := canonical(node)] -= 1
        if left[key] < 0:
            kept.append(node)
    return kept


def _links(olds: list[ex.Expr], news: list[ex.Expr], operator: str) -> Iterator[Part]:
    gone, added = _without(olds, news), _without(news, olds)
    if not gone and not added:
        moved = [
            at for at, pair in enumerate(zip(olds, news, strict=True)) if len({*map(canonical, pair)}) > 1
        ]
        within = slice(moved[0], moved[-1] + 1) if moved else slice(None)
        yield Part(tuple(olds[within]), tuple(news[within]), operator, reordered=True)
    elif len(gone) == len(added):
        for pair in zip(gone, added, strict=True):
            yield from differing(*pair)
    else:
        yield Part(tuple(gone), tuple(added), operator)
