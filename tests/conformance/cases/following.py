"""Named prices, regimes, and a decision that follows another. The checker lowers them all."""

from conformance.case import Case, bills

PATTERN = """
    decision 0001/2030/E  operator "Test s.r.o."  ico "00000001"  valid 2030-01-01 to 2031-12-31
    use common/period
    tariffs T1, T2, T3
    input a: kW
    input blind: flag
    rates rate in €/kW by tariff                       § A.1
      | T1 | 1 |
      | T2 | 2 |
      | T3 | 3 |
    price blind_fee = 2.5 €                            § A.2
    price loss_price = 0.05 €/kW                       § A.3
    regime blindness "Blind customers" lines reader when blind
    fee = 4 €                                          § A.2
      except when blind: blind_fee
    charge access = rate * a                           § A.1
    charge site = fee                                  § A.2
    charge losses = loss_price * a                     § A.3
    charge reader = 1 €                                § A.4
    note early: when start < 2031-01-01                § A.5
      "Prices are for 2030"
      until amended
    on 2031-07-01                                      § A.6
      sets a = 1 kW
"""

CASES = [
    Case(
        "named prices",
        PATTERN,
        [
            bills(
                {"a": 100, "blind": True},
                access="100.00",
                site="2.50",
                losses="5.00",
                reader="1.00",
                notes=["early"],
            )
        ],
    ),
    Case(
        "an amendment of a named price",
        """
        decision 0002/2030/E  amends 0001/2030/E  valid 2030-01-01
        replace price loss_price = 70 €/MW
        """,
        [bills({"a": 100}, access="100.00", site="4.00", losses="7.00", reader="1.00")],
        files={"pattern": PATTERN},
    ),
    Case(
        "a decision that follows another",
        """
        decision 0003/2030/E  follows 0001/2030/E
          operator "Iný s.r.o."  ico "00000002"  valid 2030-01-01 to 2031-12-31
        keep tariffs T1, T2
        rename tariff T2 to N2
        renumber A.1 to B.1
        drop blindness, 2031-07-01
        replace rates rate in €/kW by tariff
          | T1 | 1,5 |
          | N2 | 2,5 |
        unchanged others
        """,
        [
            bills({"a": 100}, access="150.00", site="4.00", losses="5.00"),
            bills({"a": 2, "tariff": "N2"}, access="5.00", site="4.00", losses="0.10"),
        ],
        files={"pattern": PATTERN},
    ),
]
