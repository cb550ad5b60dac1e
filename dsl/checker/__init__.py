"""Turns parsed statements into a checked program, or into all their mistakes."""

from sadzba.dsl.checker.assembly import Checked, check

__all__ = ["Checked", "check"]
