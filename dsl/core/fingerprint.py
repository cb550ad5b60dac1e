"""A short name for what a program computes, and for the words and clauses in which it answers.

It is the first 16 hexadecimal digits of the SHA-256 of these lines, joined by newlines: the decision's
number, and then one line for each of its facts, sorted. `facts` says what the facts are, `canonical` how a
formula is spelled, and `serialisation` how all else is. Users store fingerprints with their bills, so a
file that has not changed must keep its own for good.
"""

import hashlib

from sadzba.dsl.core import serialisation as spell
from sadzba.dsl.core.facts import Fact, facts_of
from sadzba.dsl.core.program import Program

_DIGITS = 16


def fingerprint(program: Program) -> str:
    return hashlib.sha256(serialised(program)).hexdigest()[:_DIGITS]


def serialised(program: Program) -> bytes:
    """The bytes that are hashed."""
    number = spell.as_ascii(spell.string(program.header.number))
    facts = sorted(spell.as_ascii(_line(fact)) for fact in facts_of(program))
    return b"\n".join([number, *facts])


def _line(fact: Fact) -> str:
    """(subject, name, role, identity, meaning, clauses, wording). The fact's `text` is for people alone."""
    keys = [spell.record(map(spell.string, key)) for key in fact.keys]
    meaning = [spell.string(term) for term in fact.meaning]
    return spell.record(
        [
            spell.string(fact.subject),
            spell.string(fact.name),
            spell.string(fact.role),
            spell.record([*keys, *meaning[: fact.naming]]),
            spell.record(meaning),
            spell.word_set(fact.clauses),
            spell.wording(fact.wording),
        ]
    )
