"""What `sadzba verify` prints for people. Each line is a message."""

from collections.abc import Iterator
from itertools import groupby

from sadzba.dsl.errors import joined, tr, tr_count
from sadzba.interpreter.verifier import Verification


def verification_report(result: Verification) -> Iterator[str]:
    """The notes, the findings by kind, the assumed figures, and last the count."""
    if result.notes:
        yield from (*result.notes, "")
    titles = {
        "clause": tr("Clauses that the text lacks"),
        "figure": tr("Figures that differ from the text"),
        "uncovered": tr("Prices that no rule holds"),
    }
    for kind, findings in groupby(result.findings, lambda finding: finding.kind):
        yield titles[kind]
        yield from (joined("", ["  ", finding.message]) for finding in findings)
        yield ""
    if result.assumed:
        yield tr("Assumed, since the text does not print them")
        for each in result.assumed:
            clause = f"  § {each.cite}" if each.cite else ""
            place = f"{each.position.file}:{each.position.line}"
            yield joined("", [f"  {place}: `{each.name}`: ", each.figures, clause])
            yield joined("", ["      ", each.reason])
        yield ""
    checked = tr_count("{count} figure checked", "{count} figures checked", result.checked)
    found: str = tr("no findings")
    if result.findings:
        found = tr_count("{count} finding", "{count} findings", len(result.findings))
    yield joined("", [f"{result.decision}: ", checked, ", ", found])
