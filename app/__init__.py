"""Sadzba bills electricity distribution by the Slovak regulator's price decisions, exactly."""

from sadzba.decision import Decision, load
from sadzba.dsl.errors import ContextError, DecisionError, SadzbaError
from sadzba.interpreter.bill import Bill

__all__ = ["Bill", "ContextError", "Decision", "DecisionError", "SadzbaError", "load"]
