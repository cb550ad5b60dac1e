"""What a settlement can have beside its conditions: further lines, a deadline, and an extension."""

from conformance.case import SETTLE, Case, refuses, settles
from conformance.cases.over_time import two_months

CASES = [
    Case(
        "further lines and a deadline, added to a settlement",
        """
        input energy: kWh  summed
        input cheap: flag
        input exempt: flag
        input late: flag
        rate = if cheap then 1 €/kWh else 3 €/kWh
        charge x = rate * energy                                § 1
        charge y = 10 * rate * energy                           § 2
        settlement audit over January to February               § 3
          rebill x with cheap = no
        extend settlement audit                                 § 4
          unless exempt
          rebill y when late
          invoiced by end_of_month(end + 1 month)
        """,
        [
            settles(two_months({"energy": 1}, {"energy": 2}, cheap=True), total="6.00"),
            settles(two_months({"energy": 1}, {"energy": 2}, cheap=True, late=True), total="66.00"),
            refuses(two_months({"energy": 1}, {"energy": 2}, exempt=True), "no_settlement", kind=SETTLE),
        ],
    ),
]
