"""Periods, and arithmetic and functions of dates. 2032 is a leap year."""

from conformance.case import Case, bills, refuses

CASES = [
    Case(
        "the period billed",
        """
        charge x = 1 €/day * billed_days  § 1
        """,
        [
            bills({"start": "2030-02-28", "end": "2030-02-28"}, x="1.00"),
            bills({"start": "2030-01-01", "end": "2031-12-31"}, x="730.00"),
            refuses({"start": "2030-02-01", "end": "2030-01-31"}, "invalid_period"),
            refuses({"start": "2029-12-31"}, "outside_validity"),
            refuses({"end": "2032-01-01"}, "outside_validity"),
        ],
    ),
    Case(
        "dates compare",
        """
        input day_of: date
        charge before = if day_of < 2030-02-01 then 1 € else 0         § 1
        charge from_on = if day_of >= 31. 1. 2030 then 1 € else 0      § 1
        charge same = if day_of = end then 1 € else 0                  § 1
        charge span = 1 €/day * (max(day_of, end) - min(day_of, start))  § 2
        """,
        [
            bills({"day_of": "2029-12-31"}, before="1.00", span="31.00"),
            bills({"day_of": "2030-01-31"}, before="1.00", from_on="1.00", same="1.00", span="30.00"),
            bills({"day_of": "2030-02-01"}, from_on="1.00", span="31.00"),
        ],
    ),
    Case(
        "a date moves by whole days or months",
        """
        input first: date
        input n: ratio  at most 30
        later = first + n * 1 month
        charge day_reached = 1 €/day * (later - start_of_month(later))   § 1
        charge month_reached = 1 € * month_of(first - n * 1 day)         § 2
        """,
        [
            bills({"first": "2030-01-31", "n": 1}, day_reached="27.00", month_reached="1.00"),
            bills({"first": "2032-01-31", "n": 1}, day_reached="28.00", month_reached="1.00"),
            bills({"first": "2030-01-02", "n": 12}, day_reached="1.00", month_reached="12.00"),
            refuses({"first": "2030-01-01", "n": "0.5"}, "undefined_result"),
        ],
    ),
    Case(
        "a date cannot leave the calendar",
        """
        input n: year
        charge x = 1 € * month_of(start + round(n to 1 year))  § 1
        """,
        [bills({"n": 7969}, x="1.00"), refuses({"n": 7970}, "undefined_result")],
        not_modelled=["prover", "solver"],
    ),
    Case(
        "starts and ends",
        """
        input day_of: date
        charge into_month = 1 €/day * (day_of - start_of_month(day_of))   § 1
        charge left = 1 €/day * (end_of_month(day_of) - day_of)           § 2
        charge into_year = 1 €/day * (day_of - start_of_year(day_of))     § 3
        """,
        [
            bills({"day_of": "2032-02-10"}, into_month="9.00", left="19.00", into_year="40.00"),
            bills({"day_of": "2100-02-28"}, into_month="27.00", into_year="58.00"),
            bills({"day_of": "2030-12-31"}, into_month="30.00", into_year="364.00"),
        ],
    ),
    Case(
        "months and odd days",
        """
        charge parts = 868 €/month * calendar_months(start, end)   § 1
        charge whole = 1 €/month * whole_months(start, end)        § 2
        charge odd = 1 €/day * odd_days(start, end)                § 3
        """,
        # 868 is 28 × 31.
        [
            bills({}, parts="868.00", whole="1.00"),
            bills({"start": "2030-01-31", "end": "2030-02-01"}, parts="59.00", odd="2.00"),
            bills({"start": "2030-01-22", "end": "2030-03-05"}, parts="1288.00", whole="1.00", odd="15.00"),
        ],
    ),
    Case(
        "working days",
        """
        input due: date
        charge x = 1 € + 1 €/day * (working_day(due) - due)  § 1
        """,
        # Thursday 18 April 2030 is followed by Good Friday, the weekend and Easter Monday.
        [bills({"due": "2030-04-18"}, x="1.00"), bills({"due": "2030-04-19"}, x="5.00")],
        # The days of rest come from a library, which only a bill that needs them may import.
        falls_back=["folded", "prover", "solver"],
    ),
]
