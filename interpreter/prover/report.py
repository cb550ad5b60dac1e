"""A proof as lines of text."""

import shlex
from collections.abc import Iterator

from sadzba.dsl.errors import Message, joined, tr, tr_count
from sadzba.interpreter.prover.hazards import CONFLICT, GAP, UNDEFINED
from sadzba.interpreter.prover.results import BOUND, NEVER, Finding, Proof


def finding_lines(finding: Finding, file: str, lang: str = "en") -> Iterator[str]:
    """The error, and the context that shows it, with the command that runs it on `file`."""
    yield from finding.diagnostic.in_language(lang).split("\n")
    if witness := finding.witness:
        command = shlex.join(["sadzba", witness.command, file, "context.toml", *witness.options()])
        if finding.shows:
            heading = tr(
                "No context gets there. In this one, {obstacle} ({command}):",
                obstacle=finding.shows,
                command=command,
            )
        else:
            heading = tr("This context shows it ({command}):", command=command)
        yield f"  {heading.in_language(lang)}"
        yield from (f"    {line}" for line in witness.toml())
    if finding.refusal:
        answer = tr("The interpreter answers: {refusal}", refusal=finding.refusal)
        yield f"  {answer.in_language(lang)}"


def summary_lines(proof: Proof, lang: str = "en") -> Iterator[str]:
    """What was examined, what is proved, and what is left open."""
    return (f"  {line.in_language(lang)}" for line in _summary(proof))


def _summary(proof: Proof) -> Iterator[Message]:
    yield tr("Examined: {counts}", counts=joined(", ", _counts(proof)))
    if proof.proved:
        yield tr("Proved under every tariff and reading: no conflict, gap, zero divisor or idle rule")
    lists = (
        (tr("Undecided:"), proof.undecided),
        (tr("Not found in {bound}; undecided beyond them:", bound=BOUND), proof.bounded),
        (tr("Never reached here, but from a file that other decisions can use:"), proof.unreached),
    )
    for heading, notices in lists:
        if notices:
            yield heading
            yield from (joined(": ", [f"  {each.position}", each.message]) for each in notices)
    yield tr("Not examined: {subjects}", subjects=joined("; ", _not_examined(proof)))


def _counts(proof: Proof) -> list[Message]:
    examined = proof.examined
    return [
        tr_count(
            "{count} pair of exceptions or effects",
            "{count} pairs of exceptions or effects",
            examined[CONFLICT],
        ),
        tr_count("{count} table or list of cases", "{count} tables and lists of cases", examined[GAP]),
        tr_count("{count} division or selection", "{count} divisions and selections", examined[UNDEFINED]),
        tr_count("{count} rule", "{count} rules", examined[NEVER]),
    ]


def _not_examined(proof: Proof) -> Iterator[Message]:
    if proof.unstated:
        yield tr("rules behind a figure that is not stated ({number})", number=len(proof.unstated))
    yield tr("whether the figures are the decision's")
    yield tr("single table rows and branches of `if`")
    yield tr("whether a wait, a term or a deadline can be missed")
