"""Numbers, units, operators and the functions of quantities."""

from conformance.case import Case, bills, refuses

A_AND_B = """
        input a: kW
        input b: kW"""
SQUARES = "".join(f"\n        p{n + 1} = p{n} * p{n}" for n in range(11))

CASES = [
    Case(
        "sums, products and their order",
        f"""{A_AND_B}
        charge added = 1 €/kW * (a + b)                       § 1
        charge taken = 1 €/kW * (a - b - 1 kW)                § 2
        charge mixed = 1 € + 2 €/kW × a - b * 0,5 €/kW        § 3
        charge share = 20 % of a * 1 EUR/kW                   @ 4
        penalty minus = -(b - a) * 1 €/kW                     § 5
        """,
        [bills({"a": 7, "b": 2}, added="9.00", taken="4.00", mixed="14.00", share="1.40", minus="5.00")],
    ),
    Case(
        "half a cent goes away from zero",
        """
        input x: ratio
        charge up = 1 € * x       § 1
        charge down = -1 € * x    § 2
        """,
        [
            bills({"x": "1.0050"}, up="1.01", down="-1.01"),
            bills({"x": 2.675}, up="2.68", down="-2.68"),
            bills({"x": "1.0049999999999"}, up="1.00", down="-1.00"),
            bills({"x": "0.004"}),
        ],
    ),
    Case(
        "quotients are exact, and a zero divisor is refused",
        f"""{A_AND_B}
        charge thirds = 0.005 € * (a / b + 2 * a / b - 3 * (a / b) + 1)    § 1
        charge below_zero = 1 € * (a / (b - 5 kW))                         § 2
        """,
        [
            bills({"a": 1, "b": 3}, thirds="0.01", below_zero="-0.50"),
            refuses({"a": 1, "b": 0}, "undefined_result"),
            refuses({"a": 0, "b": 5}, "undefined_result"),
        ],
    ),
    Case(
        "units convert",
        """
        input energy: kWh
        input power: W
        input current: A
        apparent in kW = 0.4 kV * current
        charge drawn = 12,50 €/MWh * energy                          § 1
        charge hours = 1 €/kWh * power * 2 h                         § 2
        charge amps = 2 €/kW * apparent                              § 3
        charge yearly = 24 €/year * calendar_months(start, end)      § 4
        """,
        [
            bills(
                {"energy": "2 MWh", "power": 1500, "current": 25},
                drawn="25.00",
                hours="3.00",
                amps="20.00",
                yearly="2.00",
            )
        ],
    ),
    Case(
        "comparisons",
        f"""{A_AND_B}
        charge less = if a < b then 1 € else 0               § 1
        charge at_most = if a <= b then 1 € else 0           § 1
        charge same = if a = b then 1 € else 0               § 1
        charge other = if a != b then 1 € else 0             § 1
        charge at_least = if a ≥ b then 1 € else 0           § 1
        charge more = if a > b then 1 € else 0               § 1
        charge within = if 1 kW < a <= 2 kW then 1 € else 0  § 1
        """,
        [
            bills({"a": 1, "b": 2}, less="1.00", at_most="1.00", other="1.00"),
            bills({"a": 2, "b": "2000 W"}, at_most="1.00", same="1.00", at_least="1.00", within="1.00"),
            bills({"a": "2.000001", "b": 2}, other="1.00", at_least="1.00", more="1.00"),
        ],
    ),
    Case(
        "min and max",
        f"""{A_AND_B}
        charge least = 1 €/kW * min(a, b, 5 kW)      § 1
        charge excess = 1 €/kW * max(a - b, 0)       § 2
        """,
        [
            bills({"a": 7, "b": 2}, least="2.00", excess="5.00"),
            bills({"a": 6, "b": 9}, least="5.00"),
        ],
    ),
    Case(
        "abs",
        f"""{A_AND_B}
        charge gap = 1 €/kW * abs(a - b)                  § 1
        charge share = 1 € * abs(a / (b + 1 kW) - 1)      § 2
        """,
        [
            bills({"a": 7, "b": 2}, gap="5.00", share="1.33"),
            bills({"a": 2, "b": "7.0050"}, gap="5.01", share="0.75"),
            bills({"a": 2, "b": 2}, share="0.33"),
        ],
    ),
    Case(
        "rounding to a step",
        f"""{A_AND_B}
        charge nearest = 1 €/kW * round(a - 9 kW to b)       § 1
        charge up = 1 €/kW * round_up(a - 9 kW to b)         § 2
        charge down = 1 €/kW * round_down(a - 9 kW to b)     § 3
        """,
        [
            bills({"a": 14, "b": 2}, nearest="6.00", up="6.00", down="4.00"),
            bills({"a": 4, "b": 2}, nearest="-6.00", up="-4.00", down="-6.00"),
            bills({"a": "10.24", "b": "0.5"}, nearest="1.00", up="1.50", down="1.00"),
            bills({"a": 12, "b": 3}, nearest="3.00", up="3.00", down="3.00"),
            refuses({"a": 1, "b": 0}, "undefined_result"),
        ],
    ),
    Case(
        "amounts beyond 64 bits",
        f"""{A_AND_B}
        charge x = 0.0000001 € * (a / 1 kW) * (b / 1 kW)  § 1
        """,
        [bills({"a": 10**15 - 1, "b": 10**15 - 1}, x="99999999999999800000000.00")],
        falls_back=["columns"],
    ),
    Case(
        "a number beyond the limit of 4,096 bits",
        f"""
        input p0: ratio{SQUARES}
        charge x = 1 € * min(p11, 5)  § 1
        """,
        # 3 to the power of 2,048 has 3,247 bits, and 4 to that power 4,097.
        [bills({"p0": 1}, x="1.00"), bills({"p0": 3}, x="5.00"), refuses({"p0": 4}, "undefined_result")],
        falls_back=["columns"],
        not_modelled=["prover", "solver"],
    ),
]
