"""What a customer may choose. Only advice reads it, and no evaluator's bill may depend on it."""

from conformance.case import Case, bills

CASES = [
    Case(
        "what a customer may choose",
        """
        input a: kW
        input limit: kW  default 100 kW
        input plan: low or high  default low
        choose a in steps of 10 kW                         § 1
          only when plan is low
        choose plan among high                             § 2
          provided "the site has a heat pump" sk "miesto má tepelné čerpadlo"
        choose limit in steps of 1 kW                      § 3
          suggest at least a "A new contract is not counted"
        charge x = 2 €/kW * min(a, limit)                  § 4
          except when plan is high: 5 €
        """,
        [bills({"a": 7}, x="14.00"), bills({"a": 7, "plan": "high"}, x="5.00")],
    )
]
