"""Inputs, conditions, guards, exceptions, requirements and notes."""

from conformance.case import Case, bills, refuses

INPUTS = """
        input a: kW
        input b: kW
        input f: flag
        input w: low, mid or high"""

CASES = [
    Case(
        "and, or and not go only as far as needed",
        f"""{INPUTS}
        charge both = if b > 0 and a / b > 1 then 1 € else 0         § 1
        charge either = if not f or a > 1 kW then 2 € else 0         § 2
        """,
        [
            bills({"b": 0}, either="2.00"),
            bills({"a": 3, "b": 2, "f": True}, both="1.00", either="2.00"),
            bills({"a": 1, "b": 2, "f": True}),
            refuses({"b": 0, "f": True}, "missing_input"),
        ],
    ),
    Case(
        "only the branch taken is evaluated",
        f"""{INPUTS}
        charge x = 1 €/kW * (if f then a else if w is low then b else 1 kW)  § 1
        """,
        [
            bills({"f": True, "a": 3}, x="3.00"),
            bills({"w": "low", "b": 2}, x="2.00"),
            bills({"w": "mid"}, x="1.00"),
            refuses({"a": 3, "b": 2}, "missing_input"),
        ],
    ),
    Case(
        "words and flags",
        f"""{INPUTS}
        choices c: low or high
        c = if f then "low" else high
        charge one = if w is not low then 1 € else 0                      § 1
        charge among = if w in (low, mid) then 1 € else 0                 § 1
        charge outside = if w not in (low, high) then 1 € else 0          § 1
        charge same = if c = w then 1 € else 0                            § 1
        charge flags = if (w is mid) = f or no then 1 € else 0            § 1
        charge second = if tariff is T2 and yes then 1 € else 0           § 1
        """,
        [
            bills({"w": "low", "f": True}, among="1.00", same="1.00"),
            bills({"w": "mid", "f": True}, one="1.00", among="1.00", outside="1.00", flags="1.00"),
            bills({"w": "high", "tariff": "T2"}, one="1.00", same="1.00", flags="1.00", second="1.00"),
        ],
    ),
    Case(
        "defaults, and whether an input is given",
        """
        input a: kW  "Power" sk "Výkon"  at most 5 kW
        input c: kW  default a * 2
        input on: flag  default a is not given
        charge x = 1 €/kW * c   § 1
          only when a is given or c is given
        charge y = 1 €          § 2
          only when on
        """,
        [
            bills({"a": 2}, x="4.00"),
            bills({"a": 2, "c": 0, "on": True}, y="1.00"),
            bills({"c": 3}, x="3.00", y="1.00"),
            bills({"on": False}),
        ],
    ),
    Case(
        "guards are tried in order",
        f"""{INPUTS}
        ratio_of = a / b
          unless b = 0
        is_large = a > 2 kW
          only when w is high
        charge x = 1 € * ratio_of + (if is_large then 10 € else 0)  § 1
          unless f
          only when w is not low
        """,
        [
            bills({"f": True}),
            bills({"w": "low"}),
            bills({"w": "mid", "b": 0}),
            bills({"w": "mid", "a": 3, "b": 2}, x="1.50"),
            bills({"w": "high", "a": 3, "b": 2}, x="11.50"),
            refuses({"a": 3, "b": 2}, "missing_input"),
        ],
    ),
    Case(
        "exceptions that apply together must agree",
        f"""{INPUTS}
        charge x = 1 €                            § 1
          except when f: 1 €/kW * a               § 2
          except when b >= 2 kW: 1 €/kW * b       § 3
        """,
        [
            bills({"b": 1}, x="1.00"),
            bills({"b": 1, "a": 7, "f": True}, x="7.00"),
            bills({"b": 3}, x="3.00"),
            bills({"b": 3, "a": 3, "f": True}, x="3.00"),
            refuses({"b": 3, "a": "3.000001", "f": True}, "conflicting_rules"),
        ],
    ),
    Case(
        "a value without a base",
        f"""{INPUTS}
        v =
          when a > 1 kW: 2
          when f: 3
        charge x = v * 1 €  § 1
        """,
        [
            bills({"a": 2}, x="2.00"),
            bills({"a": 1, "f": True}, x="3.00"),
            refuses({"a": 1}, "no_rule"),
            refuses({"a": 2, "f": True}, "conflicting_rules"),
        ],
    ),
    Case(
        "a rule that is extended",
        f"""{INPUTS}
        rate = 2 €/kW
        charge x = rate * a                  § 1
        extend rate
          except when w is high: 3 €/kW      § 2
        extend charge x
          unless f                           § 3
        """,
        [
            bills({"a": 2, "w": "low"}, x="4.00"),
            bills({"a": 2, "w": "high"}, x="6.00"),
            bills({"f": True}),
        ],
    ),
    Case(
        "a line that needs inputs, and the order of lines",
        f"""{INPUTS}
        charge x = 1 €/kW * (a + b)  § 1
          unless f
          needs a, b
        charge y = 1 €               § 2
          label "Fee" sk "Poplatok"
        charge z = 2 €               § 3
        line z "First" sk "Prvý"
        """,
        [
            bills({"a": 1, "b": 2}, x="3.00", y="1.00", z="2.00"),
            bills({"a": 1}, y="1.00", z="2.00", notes=["x_not_evaluated"]),
            bills({"f": True}, y="1.00", z="2.00"),
        ],
    ),
    Case(
        "a figure that is not stated",
        f"""{INPUTS}
        rate = 2 €/kW
          except when f: not stated
        charge x = rate * a  § 1
        """,
        [bills({"a": 2}, x="4.00"), refuses({"a": 2, "f": True}, "not_stated")],
    ),
    Case(
        "requirements",
        f"""{INPUTS}
        require order: a <= b  § 1
          unless f
          else "{{a}} is over {{b}}" about b
        charge x = 1 €  § 2
        """,
        [
            bills({"a": 2, "b": 2}, x="1.00"),
            bills({"f": True}, x="1.00"),
            refuses({"a": 3, "b": 2}, "requirement_failed"),
            refuses({"a": 3}, "missing_input"),
        ],
    ),
    Case(
        "notes show values of every type",
        f"""{INPUTS}
        third = a / 3
        note when a > b                                                        § 1
          "{{third}}, {{w}}, {{f}}, {{tariff}}, {{start}}, {{billed_days}}" sk "{{third}} od {{start}}, {{f}}"
        note flagged: when f                                                   § 2
          "It is flagged"
        charge x = 1 €  § 3
        """,
        [
            bills({"a": 1, "b": 1}, x="1.00"),
            bills(
                {"a": 4500, "b": 1, "w": "mid", "f": True},
                x="1.00",
                notes=["1 500 kW, mid, yes, T1, 2030-01-01, 31 days", "flagged"],
            ),
            refuses({"a": 3, "b": 1}, "missing_input"),
        ],
    ),
    Case(
        "texts and schedules",
        """
        input owner: text
        input hours: schedule
        note when id = owner
          "{id} owns itself"
        note timed: when hours is given
          "At {hours}"
        charge x = 1 €  § 1
        """,
        [
            bills({"id": "a", "owner": "a"}, x="1.00", notes=["a owns itself"]),
            bills({"id": "007", "owner": "7", "hours": "22:00-06:00"}, x="1.00", notes=["timed"]),
        ],
    ),
    Case(
        "readings",
        """
        reading way: near or far  § 1
          "Which way?"
        charge x = 1 €                   § 1
          except when way is far: 2 €
        """,
        [bills({}, x="1.00"), bills({}, readings={"way": "far"}, x="2.00")],
    ),
]
