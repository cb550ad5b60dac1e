"""What is billed again once a year, a half-year or a season is over."""

from sadzba.interpreter.settlement.results import Correction, Figure, Settlement
from sadzba.interpreter.settlement.settling import require_months, settle, settle_parts

__all__ = ["Correction", "Figure", "Settlement", "require_months", "settle", "settle_parts"]
