"""Tiers, and looks back over earlier months."""

from conformance.case import MONTHS, Case, bills, bills_months, refuses

FEBRUARY = {"start": "2030-02-01", "end": "2030-02-28"}
MARCH = {"start": "2030-03-01", "end": "2030-03-31"}


def two_months(second, *peaks):
    first = {"start": "2030-01-01", "end": "2030-01-31"}
    return {
        "tariff": "T1",
        "months": [days | {"peak": x} for days, x in zip((first, second), peaks, strict=True)],
    }


CASES = [
    Case(
        "tiers in a month",
        """
        input energy: kWh summed
        rates rate in €/MWh by energy in MWh tiered per month  § 1
          | up to 1           | 30         |
          | above 1 up to 3   | 20         |
          | above 3 up to 100 | 10         |
          | above 100         | not stated |
        charge distribution = rate * energy                    § 1
        """,
        [
            bills({"energy": 0}),
            bills({"energy": 1000}, distribution="30.00"),
            bills({"energy": 1500}, distribution="40.00"),
            bills({"energy": 4000}, distribution="80.00"),
            bills({"energy": 1000, "start": "2030-01-15", "energy_this_month": 2500}, distribution="15.00"),
            refuses({"energy": 1000, "start": "2030-01-15"}, "missing_input"),
            refuses({"energy": 100001}, "not_stated"),
        ],
    ),
    Case(
        "tiers over a year, and of a capacity",
        """
        input energy: kWh summed
        input rk: kW  default 0
        rates rate in €/MWh by tariff, energy in MWh tiered per year   § 1
          |    | below 1 000 | from 1 000 |
          | T1 | 12          | 9          |
          | T2 | 5 for all   |            |
        rates rk_rate in €/kW by rk in kW tiered               § 2
          | from 0   | 2 |
          | from 100 | 1 |
        charge distribution = rate * energy                    § 1
        charge access = rk_rate * rk                           § 2
        """,
        [
            bills({"energy": "1000 MWh", "rk": 150}, distribution="12000.00", access="250.00"),
            bills({**MARCH, "energy": "300 MWh", "energy_this_year": "900 MWh"}, distribution="3000.00"),
            bills({**MARCH, "energy": "300 MWh", "tariff": "T2"}, distribution="1500.00"),
            refuses({**MARCH, "energy": 1}, "missing_input"),
        ],
    ),
    Case(
        "the highest peak of the last months",
        """
        input peak: kW
        input earlier_peak: kW
        meter peak = peak of energy
        carry max of peak over the last 11 months to earlier_peak
        charge access = 1 €/kW * max(peak, 80 % of earlier_peak)   § 1
        """,
        [
            bills({"peak": 10, "earlier_peak": 100}, access="80.00"),
            refuses({"peak": 10}, "missing_input"),
        ],
    ),
    Case(
        "a look back along the months, and a month that is missing",
        """
        input peak: kW
        input earlier_peak: kW
        band high = "Oct-Mar working days 06:00-22:00"
        meter peak = peak of energy in high
        carry max of peak over the year so far to earlier_peak
        charge access = 1 €/kW * max(peak, 80 % of earlier_peak)   § 1
        """,
        [
            bills_months(two_months(FEBRUARY, 100, 10), totals=["100.00", "80.00"]),
            refuses(two_months(MARCH, 100, 10), "missing_input", kind=MONTHS),
        ],
        # It takes what a look back gives as any value.
        not_modelled=["solver"],
    ),
]
