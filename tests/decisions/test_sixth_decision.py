"""A made-up decision, with tariffs, inputs and bands that no Python knows."""

import pytest

import sadzba
from support import amounts, euros

TEXT = """\
decision 0999/2028/E
  operator "Horská sieť s.r.o."  ico "00000999"
  valid 2028-01-01 to 2028-12-31

use common/site

tariffs
  |         | tariff_level | kind     |
  | Z7-vlek | VN           | business |

input snow_guns: ratio  "Snow guns" sk "Snežné delá"
input altitude: low or high  default low

rates gun_rate in EUR/month by altitude       @ II.1
  | low  | 12,50 |
  | high | 9,75  |

charge snowmaking = gun_rate * snow_guns * calendar_months(start, end)   @ II.1
  label "Snowmaking" sk "Zasnežovanie"
charge distribution = 31,4 EUR/MWh * energy   @ II.2
"""
SITE = {
    "tariff": "z7-VLEK",
    "start": "2028-02-01",
    "end": "2028-02-10",
    "energy": "1,5 MWh",
    "altitude": "high",
}


@pytest.fixture
def decision(tmp_path):
    (tmp_path / "mountain.tariff").write_text(TEXT, encoding="utf-8")
    return sadzba.load(tmp_path / "mountain.tariff")


def test_it_bills(decision):
    bill = decision.bill({**SITE, "snow_guns": 7})
    assert amounts(bill) == {"distribution": "47.10", "snowmaking": euros("9.75", 7, "10/29")}
    assert bill.to_dict("sk")["lines"][1]["label"] == "Zasnežovanie"


def test_its_own_input_is_asked_for(decision):
    with pytest.raises(sadzba.ContextError, match=r"`snow_guns` is missing \(Snow guns\)"):
        decision.bill(SITE)
