"""A short name for what a program computes, and for the words and clauses in which it answers."""

import hashlib

from sadzba.dsl.core.facts import facts_of
from sadzba.dsl.core.program import Program


def fingerprint(program: Program) -> str:
    facts = sorted(
        ascii((each.subject, each.name, each.role, each.identity, each.meaning, each.clauses, each.wording))
        for each in facts_of(program)
    )
    return hashlib.sha256("\n".join([ascii(program.header.number), *facts]).encode()).hexdigest()[:16]
