"""Holds a checked decision against its official text."""

from sadzba.interpreter.verifier.assumed import assumed_figures
from sadzba.interpreter.verifier.results import Assumed, Finding, Verification
from sadzba.interpreter.verifier.verifier import verify

__all__ = ["Assumed", "Finding", "Verification", "assumed_figures", "verify"]
