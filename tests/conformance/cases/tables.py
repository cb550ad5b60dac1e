"""Tables and indexes."""

from conformance.case import Case, bills, refuses

LONG_TABLE = "".join(f"\n          | from {n} | {n},5 |" for n in range(150))

CASES = [
    Case(
        "a table with a value in each column",
        """
        input energy: kWh
        rates by tariff                     § 1
          |    | energy_rate | site_rate |
          |    | €/MWh       | €/month   |
          | T1 | 12,50       | 4,80      |
          | T2 | 40,00       | -         |  § 2
        charge drawn = energy_rate * energy                       § 1, 2
        charge site = site_rate * calendar_months(start, end)     § 1
          unless energy = 0
        """,
        [
            bills({"energy": 2000}, drawn="25.00", site="4.80"),
            bills({"energy": 0, "tariff": "T2"}),
            refuses({"energy": 1, "tariff": "T2"}, "no_rule"),
        ],
    ),
    Case(
        "a table by two keys, and under another key",
        """
        input rk_type: 12m, 3m or 1m
        rates rate in € by tariff, rk_type     § 1
          |    | 12m       | 3m         | 1m |
          | T1 | 5         | not stated | 7  |
          | T2 | 2 for all |            |    |
        charge own = rate                      § 1
        charge monthly = rate(rk_type: 1m)     § 2
        """,
        [
            bills({"rk_type": "12m"}, own="5.00", monthly="7.00"),
            bills({"tariff": "T2", "rk_type": "3m"}, own="2.00", monthly="2.00"),
            refuses({"rk_type": "3m"}, "not_stated"),
        ],
    ),
    Case(
        "ranges, holes, and keys that a row does not use",
        """
        input a: kW
        input w: low, mid or high
        table r in € by w, a in kW  § 1
          | low  | any       | 1 |
          | high | below 0.5 | 2 |
          | high | 0.5 - 2   | - |
          | high | above 2   | 4 |
          | mid  | up to 1   | 5 |
          | mid  | above 1   | 6 |
        charge x = r  § 1
        """,
        [
            bills({"w": "low"}, x="1.00"),
            bills({"w": "high", "a": "0.499999"}, x="2.00"),
            refuses({"w": "high", "a": "0.5"}, "no_rule"),
            refuses({"w": "high", "a": 2}, "no_rule"),
            bills({"w": "high", "a": "2.000001"}, x="4.00"),
            bills({"w": "mid", "a": 1}, x="5.00"),
            refuses({"w": "mid"}, "missing_input"),
        ],
    ),
    Case(
        "a key that is rounded, and one below every row",
        """
        input a: kW
        input b: kW
        input f: flag
        q = (a - 1 kW) / b
        table s in € by q rounded to 0.001, f  § 1
          | 0 - 0,346  | any | 10 |
          | from 0,347 | yes | 20 |
          | from 0,347 | no  | 30 |
        charge x = s  § 1
        """,
        [
            bills({"a": "347.499999", "b": 1000}, x="10.00"),
            bills({"a": "347.5", "b": 1000}, x="30.00"),
            bills({"a": "347.5", "b": 1000, "f": True}, x="20.00"),
            bills({"a": "0.500001", "b": 1000}, x="10.00"),
            refuses({"a": "0.5", "b": 1000}, "no_rule"),
        ],
    ),
    Case(
        "cells that hold names, words and flags",
        """
        input a: kW
        input b: kW
        choices size: small or large
        table by tariff                  § 1
          |    | billed | size  | taxed |
          |    | kW     |       |       |
          | T1 | a      | small | yes   |
          | T2 | b      | large | no    |
        charge x = billed * (if size is small then 1 €/kW else 2 €/kW)  § 1
        charge tax = 1 €                                                § 2
          only when taxed
        """,
        [
            bills({"a": 3}, x="3.00", tax="1.00"),
            bills({"b": 3, "tariff": "T2"}, x="6.00"),
            refuses({"a": 3, "tariff": "T2"}, "missing_input"),
        ],
    ),
    Case(
        "a long table",
        f"""
        input a: kW
        table r in € by a in kW  § 1{LONG_TABLE}
        charge x = r  § 1
        """,
        [bills({"a": "0.999"}, x="0.50"), bills({"a": "77.7"}, x="77.50"), bills({"a": 5000}, x="149.50")],
    ),
    Case(
        "an index",
        """
        input a: kW
        input b: kW
        index k: one, two
        table m in kW by k  § 1
          | one | a |
          | two | b |
        part = m * 0.333 €/kW
          unless m < 1 kW
        charge all = sum(part for each k)          § 1
        charge most = max(part for each k)         § 2
        charge least = min(part for each k)        § 3
        """,
        [
            bills({"a": 2, "b": 3}, all="1.67", most="1.00", least="0.67"),
            bills({"a": 3, "b": "0.5"}, all="1.00", most="1.00"),
            refuses({"a": 3}, "missing_input"),
        ],
    ),
    Case(
        "two indexes",
        """
        input a: kW
        index row: top, bottom
        index side: left, right
        table weight in €/kW by row, side  § 1
          |        | left | right |
          | top    | 1    | 2     |
          | bottom | 8    | 4     |
        heaviest = max(weight * a for each side)
        charge x = sum(heaviest for each row)  § 1
        """,
        [bills({"a": 3}, x="30.00")],
    ),
]
