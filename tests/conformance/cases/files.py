"""What the checker lowers to the core, and statements that no evaluator has to know.

Bands and meters only say how a meter file gives inputs. `tests/interpreter/metering` tests that.
"""

from conformance.case import Case, bills, judges, refuses

BASE = """
    decision 0001/2030/E  operator "Test s.r.o."  ico "00000001"
      issued 2029-12-01  valid 2030-01-01 to 2031-12-31
    use common/period
    tariffs T1, T2, T3
    input a: kW
    input f: flag
    rates rate in €/kW by tariff  § 1
      | T1 | 1 |
      | T2 | 2 |
      | T3 | 3 |
    fee = 5 €                           § 2
      except when f: 6 €
      except when a > 100 kW: 7 €
    charge access = rate * a            § 1
    charge site = fee                   § 2
      unless a = 0
    charge old = 9 €                    § 3
    require least: a >= 1 kW or f       § 4
      else "too little"
    note large: when a > 5 kW           § 5
      "It is large"
    change a rises  after 12 months     § 6
    on 2030-07-01                       § 7
      sets a = 1000 kW
"""

CASES = [
    Case(
        "a shared file",
        """
        input a: kW
        rate = 2 €/kW
        use shared  § 1
          minimum § 2
        """,
        [bills({"a": 3}, x="6.00"), refuses({"a": 0}, "requirement_failed")],
        files={
            "shared": """
            charge x = rate * a
            require a > 0  § {minimum}
              else "nothing is reserved"
            """
        },
    ),
    Case(
        "an amendment that replaces",
        """
        decision 0002/2030/E  amends 0001/2030/E  valid 2030-01-01
        replace rates rate in €/MW by tariff
          | T1 | 1 500 |
        replace fee = 4 €
        replace fee except when f: 8 €
        replace charge old = 10 €
        charge new = 1 €  § 8
        """,
        [
            bills({"a": 2}, access="3.00", site="4.00", old="10.00", new="1.00"),
            bills({"a": 2, "tariff": "T2", "f": True}, access="4.00", site="8.00", old="10.00", new="1.00"),
        ],
        files={"base": BASE},
    ),
    Case(
        "an amendment that repeals",
        """
        decision 0002/2030/E  amends 0001/2030/E  valid 2030-01-01
        repeal charge old
        repeal fee except when f
        repeal charge site unless a = 0
        repeal rate
          | T2 |
        repeal tariff T3
        repeal require least
        repeal note large
        repeal change a rises
        repeal on 2030-07-01
        change anything  § 8
          require previous a < 10 kW else "too large"
        """,
        [
            bills({"a": 0}, site="5.00"),
            bills({"a": 6, "f": True}, access="6.00", site="5.00"),
            refuses({"a": 2, "tariff": "T2"}, "no_rule"),
            judges(
                {
                    "history": [{"start": "2030-06-01", "tariff": "T1", "a": 2}],
                    "request": {"effective": "2030-08-01", "submitted": "2030-07-01", "a": 3000},
                }
            ),
        ],
        files={"base": BASE},
    ),
    Case(
        "a partial version",
        """
        decision 0009/2029/E  partial from 0001/2030/E  valid 2029-01-01 to 2029-12-31
        replace rates rate in €/kW by tariff
          | T1 | 0,5 |
        unchanged fee
        repeal charge old
        """,
        [
            bills(
                {"a": 2, "start": "2029-01-01", "end": "2029-01-31"},
                access="1.00",
                site="5.00",
                notes=["partial_version"],
            ),
            refuses({"a": 2, "tariff": "T2", "start": "2029-01-01", "end": "2029-01-31"}, "not_stated"),
        ],
        files={"base": BASE},
    ),
    Case(
        "add-ons, and the subtotal of rounded lines",
        """
        input a: kW
        charge x = 0.005 €/kW * a  § 1
        charge y = 0.005 €/kW * a  § 2
        """,
        # 0.51 + 0.51 + 2.02 € before the tax.
        [
            bills({"a": 101}, x="0.51", y="0.51", levy="2.02", tax="6.08"),
            refuses({"a": 1, "end": "2031-01-31"}, "requirement_failed"),
        ],
        files={
            "tax": "addon tax\ncharge tax = 200 % of subtotal  § 3",
            "levy": "addon levy  valid 2030-01-01 to 2030-12-31\ncharge levy = 0.02 €/kW * a  § 4",
        },
        addons=("tax", "levy"),
    ),
    Case(
        "bands, meters, omissions, assumed figures and examples",
        """
        band day = "Mon-Fri 06:00-22:00"                    § 1
        band night = "00:00-24:00" outside day              § 1
        input group: text
        input energy_night: kWh  summed
        input peak: kW
        meter energy_night = sum of energy in night
        meter peak = peak of energy across group
        charge x = 0.1 €/kWh * energy_night + 1 €/kW * peak  § 2
        left out as procedure only
          "When meters are read"                            § 3
        assumed day, night "The hours are published elsewhere"
        assumed 1 €/kW in x "As last year"
        example "A night"
          given tariff T1, start 2030-01-01, end 2030-01-31, energy_night 50 kWh, peak 2 kW
          expect x 7 €
        """,
        [bills({"energy_night": 50, "peak": 2}, x="7.00")],
    ),
]
