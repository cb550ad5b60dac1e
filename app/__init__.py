"""Sadzba bills electricity distribution by the Slovak regulator's price decisions, exactly."""

from sadzba.catalogue import Catalogue, load
from sadzba.decision import Decision
from sadzba.difference import diff
from sadzba.dsl.errors import ContextError, DecisionError, SadzbaError
from sadzba.interpreter.bill import Bill
from sadzba.meter import Meter

__all__ = [
    "Bill",
    "Catalogue",
    "ContextError",
    "Decision",
    "DecisionError",
    "Meter",
    "SadzbaError",
    "diff",
    "load",
]
