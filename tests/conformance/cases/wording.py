"""A `words` table changes no result, and reserves no name."""

from conformance.case import Case, bills

CASES = [
    Case(
        "a table of words, beside a value called words",
        """
        input a: kW
        input kind: small or large  default small
        words = 2 €/kW
        charge x = words * a  § 1
          unless kind is large
        words
          | words              | price per kW       | cena za kW      |
          | kind is small      | a small site       | malé miesto     |
          | when kind is large | the site is large  | miesto je veľké |
        """,
        [bills({"a": 3}, x="6.00"), bills({"a": 3, "kind": "large"})],
    ),
]
