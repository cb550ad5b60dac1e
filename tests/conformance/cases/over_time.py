"""Histories, change rules, events, `carry` and settlements. Only the reference and the prover have them.

The prover does not judge waits, terms or deadlines. It is compared on refusals, on which `require` lines
fail, and on which notes apply, so a case shows a value to it by a `require` with a clause of its own.
"""

from conformance.case import CHANGE, SETTLE, Case, bills_months, judges, refuses, settles

CONTRACT = """
        input rk: kW
        input rk_type: 12m, 3m or 1m  default 12m
        charge x = 1 €/kW * rk  § 0"""


def history(first, *later, on, submitted="2030-01-01", **request):
    """A request after some entries, each a day with its values. The first is under the tariff T1."""
    entries = [{"start": day, **values} for day, values in (first, *later)]
    entries[0]["tariff"] = "T1"
    return {"history": entries, "request": {"effective": on, "submitted": submitted, **request}}


def two_months(january, february, **site):
    first = {"start": "2030-01-01", "end": "2030-01-31", **january}
    second = {"start": "2030-02-01", "end": "2030-02-28", **february}
    return {"tariff": "T1", **site, "months": [first, second]}


# Near the end of the validity.
LATE = "2031-12-28"
TEN = ("2031-01-01", {"rk": 10})
TEN_THEN_FORTY_THEN_TWENTY = (TEN, ("2031-02-01", {"rk": 40}), ("2031-03-01", {"rk": 20}))

CASES = [
    Case(
        "waits, terms and yearly counts",
        f"""{CONTRACT}
        change rk_type from 12m to 3m or 1m  after 3 months              § 1
        change rk_type to 12m  at most once per calendar year            § 2
        change rk falls                                                  § 3
          only when rk_type is 12m
          at the end of a term of 6 months since 2030-02-01
        change rk rises  after 10 days since last rk falls               § 4
        """,
        [
            judges(history(TEN, on="2031-03-31", rk_type="3m"), reasons=["1"], earliest="2031-04-01"),
            judges(history(TEN, on="2031-04-01", rk_type="3m")),
            judges(history(TEN, on="2031-07-30", rk=5), reasons=["3"], earliest="2031-08-01"),
            judges(
                history(TEN, ("2031-02-01", {"rk": 5}), on="2031-02-10", rk=6),
                reasons=["4"],
                earliest="2031-02-11",
            ),
            judges(
                history(
                    ("2031-01-01", {"rk": 10, "rk_type": "1m"}),
                    ("2031-02-01", {"rk_type": "12m"}),
                    ("2031-06-01", {"rk_type": "1m"}),
                    on=LATE,
                    rk_type="12m",
                ),
                reasons=["2"],
                earliest=None,
            ),
        ],
    ),
    Case(
        "deadlines, documents, remarks and requirements of the contract",
        f"""{CONTRACT}
        require rk >= 2 kW else "too little"                     § 1
        change anything                                          § 2
          submitted by start_of_month(effective) - 1 day
          needs "A form"
          note "It will be {{rk}}"
        """,
        [
            judges(
                history(TEN, on="2031-12-01", submitted="2031-11-30", rk=5),
                documents=["A form"],
                notes=["It will be 5 kW"],
            ),
            judges(history(TEN, on=LATE, submitted="2031-12-01", rk=1), reasons=["1", "2"], earliest=None),
        ],
    ),
    Case(
        "looking back along a history",
        f"""{CONTRACT}
        input breaker: A
        change anything
          require previous rk = 20 kW else "previous"                                § 1
          require not rk rises else "rises"                                          § 2
          require not rk falls else "falls"                                          § 3
          require not breaker changes else "changes"                                 § 4
          require rk is not named else "named"                                       § 5
          require unchanged_since(rk) = 2031-03-01 else "unchanged"                  § 6
        """,
        [
            judges(history(*TEN_THEN_FORTY_THEN_TWENTY, on=LATE, rk_type="1m")),
            judges(history(*TEN_THEN_FORTY_THEN_TWENTY, on=LATE, rk=20, breaker=25), reasons=["4", "5"]),
            judges(history(*TEN_THEN_FORTY_THEN_TWENTY, on=LATE, rk=21), reasons=["2", "5", "6"]),
            judges(history(TEN, on=LATE, rk=9), reasons=["1", "3", "5", "6"]),
            refuses(history(("2031-01-01", {}), on=LATE, rk=9), "missing_input", kind=CHANGE),
        ],
    ),
    Case(
        "aggregates over a history",
        f"""{CONTRACT}
        change anything
          require count(each change where rk > 10 kW) = 2 else "count"               § 1
          require sum(rk for each change) = 70 kW else "sum"                         § 2
          require average(greatest 2 of rk for each change) = 30 kW else "average"   § 3
          require min(rk for each change) = 10 kW else "min"                         § 4
          require max(rk for each change) = 40 kW else "max"                         § 5
          require latest(rk for each change where rk > 5 kW) = 20 kW else "latest"   § 6
        """,
        [
            judges(history(*TEN_THEN_FORTY_THEN_TWENTY, on=LATE, rk=1)),
            judges(history(TEN, on=LATE, rk=1), reasons=["1", "2", "3", "5", "6"]),
            refuses(history(("2031-01-01", {"rk": 5}), on=LATE, rk=1), "undefined_result", kind=CHANGE),
        ],
    ),
    Case(
        "effects, and inputs that hold once or instead of another",
        f"""{CONTRACT}
        input amps: A  instead of rk
        input urgent: flag  once
        change rk_type to 1m  sets rk = previous rk / 2  "Halved"          § 1
        change rk_type  § 2
          only when urgent
          sets rk = 7 kW
        change anything
          require rk is given and rk != 5 kW else "no RK, or 5 kW"         § 3
        """,
        [
            judges(history(TEN, on=LATE, rk_type="1m"), reasons=["3"], sets=[{"rk": "5"}]),
            judges(history(TEN, on=LATE, rk_type="3m", urgent=True), sets=[{"rk": "7"}]),
            judges(history(("2031-01-01", {"rk": 10, "urgent": True}), on=LATE, rk_type="3m"), sets=[]),
            judges(history(TEN, on=LATE, amps=25), reasons=["3"]),
            refuses(history(TEN, on=LATE, rk_type="1m", urgent=True), "conflicting_rules", kind=CHANGE),
        ],
    ),
    Case(
        "an event",
        f"""{CONTRACT}
        on 2031-12-20                                                § 1
          only when rk > 2 kW
          sets rk = rk + 1 kW, tariff = T2
        change anything
          require tariff is T1 else "moved"                          § 2
          require rk != 11 kW else "raised"                          § 3
        """,
        [
            judges(history(TEN, on="2031-12-19", rk_type="1m")),
            judges(history(TEN, on="2031-12-20", rk_type="1m"), reasons=["2", "3"]),
            judges(history(("2031-01-01", {"rk": 2}), on=LATE, rk_type="1m")),
        ],
    ),
    Case(
        "a value is carried to the next month",
        """
        input peak: kW
        input last_peak: kW
        meter peak = peak of energy
        doubled = 2 * peak
        carry doubled to last_peak
        charge x = 1 €/kW * last_peak  § 1
          only when last_peak is given
        note when last_peak is given and last_peak = 6 kW  § 2
          "Six"
        """,
        [
            bills_months(two_months({"peak": 3}, {"peak": 1}), totals=["0.00", "6.00"], notes=["2"]),
            bills_months(two_months({"peak": 3}, {"last_peak": 5}), totals=["0.00", "5.00"]),
            bills_months(two_months({}, {"peak": 3}), totals=["0.00", "0.00"]),
        ],
    ),
    Case(
        "a settlement",
        """
        input energy: kWh  summed
        input seasonal: flag
        input connected: date
        charge x = 1 €/kWh * energy                                           § 1
          except when seasonal: 0.5 €/kWh * energy
        settlement season over January to February, March to December        § 2
          label "Season"
          only when seasonal
          from connected to the end of the first whole period
          require sum(greatest 1 of energy for each month) >= 75 % of sum(energy for each month)  § 3
            else "too even"
          require average(energy for each month where energy > 0) <= 10 kWh   § 4
            else "too much"
          rebill x with seasonal = no
        """,
        [
            settles(two_months({"energy": 3}, {"energy": 1}, seasonal=True), total="0.00"),
            settles(two_months({"energy": 3}, {"energy": 2}, seasonal=True), total="2.50", reasons=["3"]),
            settles(two_months({"energy": 0}, {"energy": 12}, seasonal=True), total="6.00", reasons=["4"]),
            refuses(two_months({"energy": 0}, {"energy": 0}, seasonal=True), "undefined_result", kind=SETTLE),
            refuses(two_months({"energy": 1}, {"energy": 1}), "no_settlement", kind=SETTLE),
        ],
    ),
]
