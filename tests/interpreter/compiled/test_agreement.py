"""The compiled functions must bill exactly as the interpreter does, and never where it refuses."""

from datetime import date, timedelta
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sadzba
from compiling import SITE, X2, compare, drafted
from strategies import billable, decimals
from support import amounts, bundled, cases, draft


@pytest.mark.parametrize("number", sorted({case["decision"] for case in cases("bills")}))
def test_the_known_cases(number):
    for case in (each for each in cases("bills") if each["decision"] == number):
        bill = compare(bundled(number), case["context"], case.get("readings"))
        if "refused" in case["expect"]:
            assert bill is None
        else:
            assert {"lines": amounts(bill), "total": str(bill.total)} == case["expect"]


figures = st.one_of(
    decimals(0, 2000),
    st.integers(0, 700),
    st.sampled_from([0, "0.000001", "1e-30", "1e7", "1e11", "99999999999.999999", Fraction(1, 3)]),
    st.floats(0.001, 1e6),
)


@settings(max_examples=150)
@given(billable(), st.data())
def test_the_bundled_decisions_with_other_figures_and_periods(case, data):
    number, context, readings = case
    decision = bundled(number)
    for name in data.draw(st.lists(st.sampled_from(sorted(context)), max_size=2)):
        if name in ("start", "end"):
            context[name] = date.fromisoformat(str(context[name])) + timedelta(data.draw(st.integers(-9, 9)))
        elif hasattr(decision._program.inputs[name].type, "scale"):
            context[name] = data.draw(figures | st.none())
    compare(decision, context, readings)


def test_an_add_on_that_rests_on_the_other_lines(tmp_path):
    addon = tmp_path / "tax.tariff"
    addon.write_text("addon tax\ncharge tax = 20 % of subtotal  § 1\n", encoding="utf-8")
    # 1,821.80 + 888.66 + 2,081.52 + 1,035.65 € before the tax.
    context = {name: value for name, value in X2.items() if name not in ("reactive", "capacitive")}
    assert amounts(compare(sadzba.load("0243/2023/E", addons=[addon]), context))["tax"] == "1165.53"


def test_a_line_cites_the_clause_of_its_price_and_not_of_a_formula_on_the_way():
    household = {"tariff": "D4", "start": "2023-01-01", "end": "2023-01-31", "breaker": 25, "phases": 3}
    assert compare(bundled("0243/2023/E"), household | {"energy": 10}).lines[0].cite == "B.II.d"


def test_both_sides_of_every_edge_of_the_surcharge():
    decision = bundled("0243/2023/E")
    cells = decision._program.values["surcharge"].base.table.cells
    for edge in (cell.matches[0].high for cell in cells[:-1]):
        # Of 1,000 kWh, half a kVArh more rounds tg φ up into the next row.
        below, tie = (
            compare(decision, X2 | {"energy": 1000, "reactive": edge * 1000 + Fraction(more)})
            for more in ("0.499999", "0.5")
        )
        assert below.total < tie.total


@pytest.mark.parametrize(
    ("x", "amount"), [(1.005, "1.01"), ("1.004999", "1.00"), ("1.0049999999999", "1.00"), (2.675, "2.68")]
)
def test_half_a_cent_goes_away_from_zero(x, amount):
    decision = drafted("input x: ratio\ncharge up = 1 € * x  § 1\ncharge down = -1 € * x  § 2")
    assert amounts(compare(decision, SITE | {"x": x})) == {"up": amount, "down": f"-{amount}"}


DECLARATIONS = """
input x: ratio
input y: ratio  default x / 4
input z: %  at most 500 %
input power: W
input on: flag
input colour: red, green or blue  default if x > 1 then red else blue
input name: text
input hours: schedule
reading way: near or far
index part: one, two
table weight in ratio by part
  | one | y   |
  | two | 0,5 |
table stepped in ratio by x in ratio rounded to 0.5
  | 0 - 0,5   | 0,125 |
  | 1 - 2     | -     |
  | 2,5       | 7     |
  | above 2,5 | 3     |
table price in €/MWh by y in ratio, size                    § 2.1
  |                 | small     | large      |
  | up to 0,5       | 12,5      | 40         |
  | above 0,5 below 2 | 3 for all |            |
  | from 2          | 0,005     | not stated |              § 2.3
table fee in €/kWh by x in ratio
  | below 1 | 1 |                                           § 1.1
  | from 1  | 2 |                                           § 2.4
table flagged in ratio by high, colour
  | yes | any         | y |
  | no  | red         | 2 |
  | no  | green, blue | z |
high = x > 2
whole = if x > 2.5 then x else round(x to 1)
size = when x < 1: "small"
  when x >= 1: "large"
guarded = x * 3
  only when y > 0.5
  unless on
excepted = x
  except when x > 1: y
  except when y > 1: 2
share = weight * x
shares = sum(share for each part)
heaviest = max(weight for each part)
rate = price
  except when x > 3: 150 % of 2 €/kWh                       § 2.2
"""
_ATOMS = ["x", "y", "z", "stepped", "flagged", "guarded", "excepted", "0", "1", "0.5", "0.005", "3"]
_ATOMS += ["(power / 1 kW)", "shares", "heaviest", "month_of(end)"]
_FLAGS = ["on", "high", "colour is red", "size in (small)", "z is given", "way is far", "colour != blue"]


def _joined(form, *parts):
    return st.tuples(*parts).map(lambda texts: form.format(*texts))


def _words(text):
    return st.sampled_from(text.split())


_small = _words("x y 1 2 0.5")
_comparisons = _words("< <= = != >= >")
days = st.one_of(
    _words(
        "start end 2030-02-01 end_of_month(start) start_of_month(end) start_of_year(end) working_day(end)"
    ),
    _joined("(end {} {} * 1 {})", _words("+ -"), _words("1 12 whole"), _words("day month year")),
    _joined("{}(start + 9 days, end)", _words("min max")),
)
durations = st.one_of(
    _joined("(({} - {}) / 1 day)", days, days),
    _joined("({}({}, {}) / 1 month)", _words("calendar_months whole_months"), days, days),
    _joined("(odd_days({}, {}) / 1 h)", days, days),
)


def conditions(numbers):
    simple = st.one_of(
        _joined("{} {} {}", numbers, _comparisons, numbers),
        _joined("{} {} {}", days, _comparisons, days),
        st.sampled_from(_FLAGS),
    )
    return simple | _joined("({}) {} ({})", simple, st.sampled_from(["and", "or", "and not", "="]), simple)


numbers = st.recursive(
    st.one_of(st.sampled_from(_ATOMS), st.sampled_from(_ATOMS[:7]), durations),
    lambda inner: st.one_of(
        _joined("({} {} {})", inner, _words("+ - * /"), inner),
        _joined("{}({}, {})", _words("min max"), inner, inner),
        _joined("{}({} to {})", _words("round round_up round_down"), inner, _small),
        _joined("(if {} then {} else {})", conditions(inner), inner, inner),
        _joined("(-{})", inner),
    ),
    max_leaves=5,
)
charges = st.one_of(
    _joined("1 € * {}", numbers),
    _joined("{} * {} * 1000 kWh", _words("rate fee"), numbers),
    _joined("(if {} then 2 €/W else 3 €/kW * {}) * power", conditions(numbers), numbers),
    _joined("z of (3 € + {} * 1 €)", numbers),
    _joined("sum(1 € * share * {} for each part)", numbers),
    _joined("4.8 €/month * {} * calendar_months(start, end)", numbers),
)
RULES = """
v = {}
charge a = {}  § 1, 2
  except when {}: {}  § 3
charge b = 1 €/kW * power * v  § 4
  only when {}
  needs power
require x < 2.9 or {} else "no"
note n: when {}
  "{{v}} {{colour}} {{high}} {{end}} {{name}} {{hours}} {{z}} {{billed_days}}" sk "{{v}}, {{high}} {{end}}"
"""
_flags = conditions(numbers)
made_up = _joined(DECLARATIONS + RULES, numbers, charges, _flags, charges, _flags, _flags, _flags)
_values = st.one_of(
    _words("0.75 0.25 0.5 1 2 2.25 2.5 2.75 3 0.005 0"),
    decimals(0.1, 4, places=6),
    st.sampled_from([Fraction(1, 3), "1e-25", 0.1 + 0.2]),
)
sites = st.fixed_dictionaries(
    {
        "tariff": st.just("T1"),
        "start": st.dates(date(2030, 1, 1), date(2030, 1, 31)),
        "end": st.dates(date(2030, 1, 31), date(2030, 4, 30)),
        "x": _values,
        "z": _values,
        "power": _values | st.sampled_from([10**15, None]),
        "name": st.just("{x}'"),
        "hours": st.just("22:00-06:00"),
    },
    optional={
        "y": _values,
        "on": st.booleans(),
        "colour": _words("red green"),
    },
)


@pytest.mark.parametrize(
    "formula", [*_ATOMS[3:7], "shares", "heaviest", "rate * 1 MWh / 1 €", "fee * 1 kWh / 1 €", "1 / (x - y)"]
)
def test_each_made_up_value_at_its_edges(formula):
    decision = draft(f"{DECLARATIONS}charge a = 100 € * ({formula} + 1)  § 1")
    for x, y in product(
        ["0", "0.749999", "0.75", "1", "2", "2.25", "2.75", "4"], ["0.5", "0.500001", "2", "3"]
    ):
        compare(decision, SITE | {"x": x, "y": y, "z": 7, "power": 10})


def test_exceptions_that_apply_together_must_agree():
    decision = draft(f"{DECLARATIONS}charge a = 1 € * excepted  § 1")
    assert str(compare(decision, SITE | {"x": 3, "y": 2}).total) == "2.00"
    assert compare(decision, SITE | {"x": 3, "y": 2.5}) is None


@settings(max_examples=40)
@given(made_up, st.lists(sites, min_size=5, max_size=5), _words("near far"))
def test_made_up_decisions(text, contexts, way):
    decision = draft(text)
    for context in contexts:
        compare(decision, context, {"way": way})
