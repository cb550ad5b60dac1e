"""Add-ons that cap lines at an earlier year's prices, or include other add-ons."""

from conformance.case import Case, bills, refuses
from conformance.cases.dated_prices import FAST, PROVERS, period

RULES = """
        decision 0001/2030/E  operator "Test s.r.o."  ico "00000001"  valid 2030-01-01 to 2031-12-31
        use common/period
        tariffs T1, T2
        input energy: kWh summed
        rates rate in €/MWh by tariff                          § 1
          | T1 | 30 |
          | T2 | 5  |
        charge distribution = rate * energy                    § 1
        penalty overrun = 2 * rate * energy                    § 2
        """
CAP = """
        addon cap
          hint during 2030 "Prices were capped"
        cap relief at the prices of 2029
          during 2030: distribution, access                    § C
        """
FORMER = """
        decision 0001/2029/E  operator "Test s.r.o."  ico "00000001"  valid 2029-01-01 to 2029-12-31
        use common/period
        tariffs T1, T2
        input energy: kWh summed
        old_rate = 14 €/MWh                                    § 1
        charge distribution = old_rate * energy                § 1
        """

CASES = [
    Case(
        "a cap at an earlier year's prices, within another add-on",
        RULES,
        [
            bills({"energy": 1000}, distribution="30.00", overrun="60.00", relief="-16.00", tax="7.40"),
            # 0.015 € is billed as 0.02, and 0.007 € as 0.01.
            bills({"energy": "0.5"}, distribution="0.02", overrun="0.03", relief="-0.01"),
            # The earlier price is the higher.
            bills({"energy": 1000, "tariff": "T2"}, distribution="5.00", overrun="10.00", tax="1.50"),
            bills(
                period("2031-01-01", "2031-01-31", energy=1000),
                distribution="30.00",
                overrun="60.00",
                tax="9.00",
            ),
            # Half of the days are capped: 7 + 15 €.
            bills(
                period("2030-12-01", "2031-01-31", energy=1000),
                distribution="30.00",
                overrun="60.00",
                relief="-8.00",
                tax="8.20",
                notes=["relief_distribution_in_parts", "divided_by_days"],
            ),
        ],
        files={
            "former": FORMER,
            "cap": CAP,
            "all": """
                addon all  includes cap
                charge tax = 10 % of subtotal                  § T
                """,
        },
        addons=("all",),
        falls_back=FAST,
        not_modelled=PROVERS,
    ),
    Case(
        "a cap without the earlier prices",
        RULES,
        [
            refuses({"energy": 1000}, "not_stated"),
            bills(period("2031-01-01", "2031-01-31", energy=1000), distribution="30.00", overrun="60.00"),
        ],
        files={"cap": CAP},
        addons=("cap",),
        not_modelled=PROVERS,
    ),
    Case(
        "a date that concerns only some sites",
        """
        input energy: kWh summed
        input group: small or large  default small
        rate = 10 €/MWh                                        § 1
          except when group is large and from 2030-07-01: 20 €/MWh
        charge distribution = rate * energy                    § 1
        """,
        [
            bills(period("2030-01-01", "2030-12-31", energy=365), distribution="3.65"),
            # 181 kWh × 0.01 + 184 kWh × 0.02.
            bills(
                period("2030-01-01", "2030-12-31", energy=365, group="large"),
                distribution="5.49",
                notes=["distribution_in_parts", "divided_by_days"],
            ),
        ],
        falls_back=FAST,
        not_modelled=PROVERS,
    ),
]
