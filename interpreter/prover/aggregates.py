"""`sum`, `min` and the other aggregates, where it is unknown which members count.

`chosen` has a condition for each member, and `values` its value, which matters only where it is chosen.
"""

from collections.abc import Iterable
from itertools import combinations

from sadzba.dsl.core import expressions as ex
from sadzba.interpreter.prover import operators as op
from sadzba.interpreter.prover import terms as t
from sadzba.interpreter.prover.operators import Symbolic
from sadzba.interpreter.prover.terms import Formula

# On any other aggregate the prover gives up.
KNOWN = ("sum", "average", "min", "max", "latest", "count")
_BETTER = {"min": "<", "max": ">"}


def count(chosen: Iterable[Formula]) -> Formula:
    return t.plus(0, *(t.either(each, 1, 0) for each in chosen))


def only_the_last(chosen: list[Formula]) -> list[Formula]:
    """A member stays chosen only where no later one is."""
    return [t.all_of(each, t.negated(t.any_of(*chosen[after:]))) for after, each in enumerate(chosen, 1)]


def only_the_greatest(most: int, chosen: list[Formula], values: list[Symbolic]) -> list[Formula]:
    """A member stays chosen where fewer than `most` others beat it. Of two equal ones, the later wins."""
    beaten_by: list[list[Formula]] = [[] for _ in values]
    for one, other in combinations(range(len(values)), 2):
        less = op.compare("<=", values[one], values[other])
        beaten_by[one].append(t.all_of(chosen[other], less))
        beaten_by[other].append(t.all_of(chosen[one], t.negated(less)))
    ranks = [count(rivals) for rivals in beaten_by]
    return [t.all_of(each, t.compare("<", rank, most)) for each, rank in zip(chosen, ranks, strict=True)]


def gathered(node: ex.Aggregate, chosen: list[Formula], values: list[Symbolic]) -> Symbolic:
    """Where nothing is chosen, only a sum means anything."""
    if node.function in ("sum", "average"):
        total = t.plus(0, *(t.either(when, value, 0) for when, value in zip(chosen, values, strict=True)))
        return total if node.function == "sum" else t.divided(total, count(chosen))
    if not values:
        return op.placeholder(node.type)
    best = values[0]
    for at in range(1, len(values)):
        wins: Formula = True
        if node.function != "latest":
            is_first = t.negated(t.any_of(*chosen[:at]))
            wins = t.any_of(is_first, op.compare(_BETTER[node.function], values[at], best))
        best = op.either(t.all_of(chosen[at], wins), values[at], best)
    return best
