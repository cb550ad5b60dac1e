"""What differs in meaning between two checked programs."""

from sadzba.dsl.diff.change import Change
from sadzba.dsl.diff.comparison import compare

__all__ = ["Change", "compare"]
