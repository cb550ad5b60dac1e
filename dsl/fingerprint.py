"""A short name for what a program computes."""

import hashlib

from sadzba.dsl.program import Program


def fingerprint(program: Program) -> str:
    named = (program.inputs, program.readings, program.values, program.charges, program.bands, program.meters)
    statements = [
        *(statement for group in named for statement in group.values()),
        *(program.header, *program.requirements, *program.notes),
        *(*program.changes, *program.events, *program.carries, *program.settlements),
    ]
    return hashlib.sha256("\n".join(sorted(map(ascii, statements))).encode()).hexdigest()[:16]
