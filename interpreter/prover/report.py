"""A proof as lines of text."""

import shlex
from collections.abc import Iterator

from sadzba.interpreter.prover.hazards import CONFLICT, GAP, UNDEFINED
from sadzba.interpreter.prover.results import BOUND, NEVER, NOT_EXAMINED, Finding, Proof

_EXAMINED = {
    CONFLICT: ("pair of exceptions or effects", "pairs of exceptions or effects"),
    GAP: ("table or list of cases", "tables and lists of cases"),
    UNDEFINED: ("division or selection", "divisions and selections"),
    NEVER: ("rule", "rules"),
}


def finding_lines(finding: Finding, file: str) -> Iterator[str]:
    yield from str(finding.diagnostic).split("\n")
    if witness := finding.witness:
        command = shlex.join(["sadzba", witness.command, file, "context.toml", *witness.options()])
        if finding.shows:
            yield f"  No context gets there. In this one, {finding.shows} ({command}):"
        else:
            yield f"  This context shows it ({command}):"
        yield from (f"    {line}" for line in witness.toml())
    if finding.refusal:
        yield f"  The interpreter answers: {finding.refusal}"


def summary_lines(proof: Proof) -> Iterator[str]:
    counts = ((proof.examined[kind], words) for kind, words in _EXAMINED.items())
    yield f"  Examined: {', '.join(f'{count} {words[count != 1]}' for count, words in counts)}"
    if proof.proved:
        yield "  Proved under every tariff and reading: no conflict, gap, zero divisor or idle rule"
    lists = {
        "Undecided": proof.undecided,
        f"Not found in {BOUND}; undecided beyond them": proof.bounded,
        "Never reached here, but from a file that other decisions can use": proof.unreached,
    }
    for heading, remarks in lists.items():
        yield from [f"  {heading}:"] * bool(remarks)
        yield from (f"    {each.position}: {each.message}" for each in remarks)
    unstated = f"rules behind a figure that is not stated ({len(proof.unstated)}); " * bool(proof.unstated)
    yield f"  Not examined: {unstated}{NOT_EXAMINED}"
