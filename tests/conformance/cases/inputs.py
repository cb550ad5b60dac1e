"""Inputs that a context can give in one text."""

from conformance.case import Case, bills

CASES = [
    Case(
        "an input written after another",
        """
        input phases: 1 or 3
        input breaker: A  written after phases
        charge x = 0.5 €/A * breaker * (if phases is 3 then 3 else 1)  § 1
        """,
        [
            bills({"breaker": 25, "phases": 1}, x="12.50"),
            bills({"breaker": "3x25 A"}, x="37.50"),
        ],
        # Compiled code reads only the common spellings.
        falls_back={"compiled"},
    ),
]
