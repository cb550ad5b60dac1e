"""Turns parsed statements into a checked program, or into all their mistakes."""

from sadzba.dsl.checker.assembly import check

__all__ = ["check"]
