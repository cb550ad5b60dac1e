"""Holds a request to the `fingerprint` that it names."""

from collections.abc import Callable, Iterator
from typing import Any

from sadzba.decision import Decision, engine_of
from sadzba.dsl.errors import SadzbaError, quoted, tr
from sadzba.service.request_models import DecisionQuestion
from sadzba.service.served_decisions import ServedDecisions

Answer = dict[str, Any]


def pinned_answer(served: ServedDecisions, request: DecisionQuestion, answer: Callable[[], Answer]) -> Answer:
    """The answer, if the rules behind it have the fingerprint, alone or with the request's add-ons."""
    pin = (request.fingerprint or "").strip().casefold()
    rules = served.decision(request.decision, getattr(request, "addons", None))
    in_use, alone = _fingerprints(rules), _fingerprints(served.decision(request.decision))
    matching = {found for number, found in in_use.items() if pin in (found, alone.get(number))}
    if not matching:
        raise _mismatch(request, set(in_use.values()))
    made = answer()
    # Only the answer tells which of an operator's versions were in force on its days.
    if engine_of(rules).is_operator and (others := set(_fingerprints_in(made)) - matching):
        raise _mismatch(request, others)
    return made


def _fingerprints(rules: Decision) -> dict[str, str]:
    """That of each version, by its number."""
    engine = engine_of(rules)
    programs = [span.program for span in engine.spans] if engine.is_operator else [engine.program]
    return {each.header.number: each.fingerprint for each in programs}


def _fingerprints_in(answer: Any) -> Iterator[str]:
    if isinstance(answer, list):
        for each in answer:
            yield from _fingerprints_in(each)
    elif isinstance(answer, dict):
        if "fingerprint" in answer:
            yield answer["fingerprint"]
        else:
            yield from _fingerprints_in(list(answer.values()))


def _mismatch(request: DecisionQuestion, found: set[str]) -> SadzbaError:
    message = tr(
        "the rules of {decision} have the fingerprint {found}, not {pin}; find out what changed, "
        "and then send the new one",
        decision=quoted(request.decision),
        found=", ".join(sorted(found)),
        pin=quoted(request.fingerprint),
    )
    return SadzbaError(message, "fingerprint", code="fingerprint_mismatch")
