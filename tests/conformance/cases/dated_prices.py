"""Prices by date and by season. Only the reference prices a period in parts; the others leave it to it."""

from conformance.case import Case, bills, refuses

FAST = ("compiled", "columns", "folded")
# Proofs are about periods that have one price.
PROVERS = ("prover", "solver")
INPUTS = """
        input energy: kWh summed
        input peak: kW
        billed_months = calendar_months(start, end)"""
IN_PARTS = ["distribution_in_parts", "divided_by_days"]


def period(start, end, **inputs):
    return {"start": start, "end": end, **inputs}


CASES = [
    Case(
        "a price by season",
        f"""{INPUTS}
        rates rate in €/MWh by tariff, season                  § 1
          |    | October to March | April to September |
          | T1 | 20               | 10                 |
          | T2 | 15 for all       |                    |
        charge distribution = rate * energy                    § 1
        """,
        [
            bills(period("2030-10-01", "2031-03-31", energy=1000), distribution="20.00"),
            bills(period("2030-04-01", "2030-04-30", energy=1000), distribution="10.00"),
            # 1 day of 184 in winter: 10 kWh × 0.02 + 1830 kWh × 0.01.
            bills(period("2030-03-31", "2030-09-30", energy=1840), distribution="18.50", notes=IN_PARTS),
            # 90 + 182 + 92 days of winter, and 2 × 183 of summer, at 1 kWh a day.
            bills(period("2030-01-01", "2031-12-31", energy=730), distribution="10.94", notes=IN_PARTS),
            bills(period("2030-03-31", "2030-09-30", energy=1840, tariff="T2"), distribution="27.60"),
        ],
        falls_back=FAST,
        not_modelled=PROVERS,
    ),
    Case(
        "a monthly price that changes twice, and a penalty",
        """
        input peak: kW
        billed_months = whole_months(start, end) + odd_days(start, end) * 12 months / 365 days
        fee = 10 €/month                                       § 1
          except from 2030-07-11: 20 €/month
          except from 1. 1. 2031: 30 €/month
        charge access = fee * billed_months + 1 €              § 1
        penalty overrun = fee * 1 month/kW * peak              § 2
        """,
        [
            bills(period("2030-07-01", "2030-07-10", peak=0), access="4.29"),
            # (10 × 10 + 21 × 20) × 12/365 = 17.0959, and the 1 € once. The penalty has the last price.
            bills(
                period("2030-07-01", "2030-07-31", peak=2),
                access="18.10",
                overrun="40.00",
                notes=["access_in_parts", "overrun_on_last_day"],
            ),
            bills(period("2030-12-01", "2031-02-28", peak=0), access="81.00", notes=["access_in_parts"]),
        ],
        falls_back=FAST,
        not_modelled=PROVERS,
    ),
    Case(
        "a charge, a note and a requirement of some days",
        f"""{INPUTS}
        charge heating = 31 €/month * billed_months            § 1
          only during November to January
        note reported: when up to 2030-01-15 "Reported"        § 2
        require energy <= 5 kWh                                § 3
          only when during 2031-03-01 to 2031-03-02
          else "too much"
        """,
        [
            bills(
                period("2030-01-15", "2030-02-10", energy=9),
                heating="17.00",
                notes=["heating_in_parts", "reported"],
            ),
            bills(period("2030-02-01", "2030-02-10", energy=9)),
            refuses(period("2031-02-01", "2031-03-31", energy=9), "requirement_failed"),
        ],
        falls_back=FAST,
        not_modelled=PROVERS,
    ),
    Case(
        "add-ons with rates by year",
        f"""{INPUTS}
        charge distribution = 100 €/MWh * energy               § 1
        """,
        [
            bills(
                period("2030-01-01", "2030-01-31", energy=1000),
                distribution="100.00",
                levy="4.00",
                tax="20.80",
            ),
            # 31 days in each year. The levy is 2 + 3 €; the tax is 52.50 × 20 % + 52.50 × 10 %.
            bills(
                period("2030-12-01", "2031-01-31", energy=1000),
                distribution="100.00",
                levy="5.00",
                tax="15.75",
                notes=["levy_in_parts", "tax_in_parts", "divided_by_days"],
            ),
            refuses(period("2030-12-01", "2031-01-31", energy=1000, group="b"), "not_stated"),
        ],
        files={
            "levy": """
                addon levy
                input group: a or b  default a
                rates levy_rate in €/MWh by year, group        § L
                  |              | a          | b          |
                  | up to 2028   | not stated | not stated |
                  | 2029 to 2030 | 4          | not stated |
                  | from 2031    | 6          | 1          |
                charge levy = levy_rate * energy               § L
                """,
            "tax": """
                addon tax
                tax_rate =                                     § T
                  when up to 2030: 20 %
                  when from 2031: 10 %
                charge tax = tax_rate of subtotal              § T
                """,
        },
        addons=("levy", "tax"),
        falls_back=FAST,
        not_modelled=PROVERS,
    ),
]
