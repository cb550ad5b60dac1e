"""Reads the official text of a decision, from a PDF or a text file, into clauses and printed figures."""

from sadzba.readers.decision_text.document import DecisionText, Passage
from sadzba.readers.decision_text.files import MAX_BYTES, read_decision_text

__all__ = ["MAX_BYTES", "DecisionText", "Passage", "read_decision_text"]
