"""A minimum bill and a discount."""

from conformance.case import Case, bills, settles

LINES = """
        input energy: kWh summed
        charge distribution = 0.1 €/kWh * energy               § 1
        charge losses = 0.005 €/kWh * energy                   § 2"""

CASES = [
    Case(
        "a discount, and then a minimum, under a tax",
        f"""{LINES}
        charge minimum = max(0, 10 € - subtotal with discount)    § 4
        charge discount = -10 % of subtotal without losses        § 3
        """,
        [
            bills(
                {"energy": 1},
                distribution="0.10",
                losses="0.01",
                discount="-0.01",
                minimum="9.90",
                tax="2.00",
            ),
            bills(
                {"energy": 100},
                distribution="10.00",
                losses="0.50",
                discount="-1.00",
                minimum="0.50",
                tax="2.00",
            ),
            bills({"energy": 1000}, distribution="100.00", losses="5.00", discount="-10.00", tax="19.00"),
        ],
        files={"tax": "addon tax\ncharge tax = 20 % of subtotal  § T\n"},
        addons=("tax",),
    ),
    Case(
        "a value of the decision's own that is named subtotal",
        f"""{LINES}
        subtotal = 7 €
        charge fee = 50 % of subtotal                          § 3
        """,
        [bills({"energy": 1000}, distribution="100.00", losses="5.00", fee="3.50")],
    ),
    Case(
        "a discount follows the lines that a settlement bills again",
        """
        input rk: kW
        charge access = 1 €/kW * rk                            § 1
        charge other = 2 €/kW * rk                             § 2
        charge discount = -10 % of subtotal                    § 3
        settlement again over January to January               § 4
          rebill access with rk = 200 kW
        """,
        # Access rises by 100 € and the discount by 10 €. `other` stays as it was billed.
        [
            settles(
                {"tariff": "T1", "rk": 100, "months": [{"start": "2030-01-01", "end": "2030-01-31"}]},
                total="90.00",
            )
        ],
    ),
]
