"""Brings together, from worker to worker, what many tasks have packed for the same address."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from sadzba.batch.workers import Call, Future, Workers

# A task's result: by address, the parcels in their order.
Held = dict[int, list[bytes]]
# Beyond this many deliveries for each sender, they go through a second stage.
_MOST_DELIVERIES = 32


class Sender(NamedTuple):
    """The future of a `Held`, and the addresses that it has, in rising order."""

    held: Future
    addresses: Sequence[int]


class LostParcelError(Exception):
    """A task that was run again has not packed what it did the first time."""


def shuffled(workers: Workers, senders: list[Sender], count: int) -> list[list[Future]]:
    """For each of `count` addresses, the futures of `Held`s with its parcels alone, in the senders' order."""
    if sum(len(each.addresses) for each in senders) > _MOST_DELIVERIES * len(senders):
        # If n senders each have something for n addresses, this makes 2·n·√n tasks of n².
        width = math.isqrt(count) + 1
        runs = (senders[at : at + width] for at in range(0, len(senders), width))
        senders = [each for run in runs for each in _bundled(workers, run, width)]
    deliveries: list[list[Future]] = [[] for _ in range(count)]
    for sender in senders:
        calls = (Call(([address],), [sender.held]) for address in sender.addresses)
        for address, future in zip(sender.addresses, workers.submit(take, calls), strict=True):
            deliveries[address].append(future)
    return deliveries


def _bundled(workers: Workers, senders: list[Sender], width: int) -> list[Sender]:
    """The same parcels, with one sender for each `width` addresses."""
    futures: defaultdict[int, list[Future]] = defaultdict(list)
    addresses: defaultdict[int, set[int]] = defaultdict(set)
    for sender in senders:
        groups = {group: list(own) for group, own in groupby(sender.addresses, lambda at: at // width)}
        taken = workers.submit(take, (Call((own,), [sender.held]) for own in groups.values()))
        for (group, own), future in zip(groups.items(), taken, strict=True):
            futures[group].append(future)
            addresses[group].update(own)
    bundles = workers.submit(bundle, (Call((), each) for each in futures.values()))
    return [Sender(held, sorted(own)) for held, own in zip(bundles, addresses.values(), strict=True)]


def take(addresses: list[int], held: Held) -> Held:
    if not all(each in held for each in addresses):
        raise LostParcelError
    return {each: held[each] for each in addresses}


def bundle(*some: Held) -> Held:
    together: Held = {}
    for held in some:
        for address, parcels in held.items():
            together.setdefault(address, []).extend(parcels)
    return together
