"""The compiled functions must bill exactly as the interpreter does, and never where it refuses."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from types import MappingProxyType

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sadzba
from sadzba.dsl import limits
from sadzba.interpreter.biller import PATIENCE
from sadzba.interpreter.compiled.plans import KINDS_KEPT, Plans
from sadzba.interpreter.context import choose_readings
from sadzba.interpreter.periods import bill_context
from strategies import billable, decimals
from support import JANUARY, amounts, bundled, cases, draft

SITE = {"tariff": "T1", **JANUARY}
X2 = {"tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500, "rk": 400, "rk_type": "12m"}
X2 |= {"id": "hall-2", "peak": 431.2, "energy": 90000, "reactive": 40000, "capacitive": 100}

drafted = cache(draft)


@cache
def plans_of(decision):
    return Plans(decision._program, patience=0)


def interpreted(decision, context, readings=None):
    """The interpreter's bill, or its refusal."""
    program = decision._program
    try:
        return bill_context(program, context, choose_readings(program, readings))[0]
    except sadzba.SadzbaError as error:
        return error


def seen(outcome):
    """All that a caller can see, in the order in which it is written."""
    if isinstance(outcome, sadzba.SadzbaError):
        return type(outcome), outcome.to_dict(), outcome.to_dict("sk")
    return repr([outcome, outcome.to_dict(), outcome.to_dict("sk"), outcome.lines])


def compare(decision, context, readings=None, may_decline=False):
    expected, bill = interpreted(decision, context, readings), plans_of(decision).bill(context, readings)
    if bill is None:
        assert may_decline or isinstance(expected, sadzba.SadzbaError)
    else:
        assert seen(bill) == seen(expected)
        assert bill._workings.inputs == expected._workings.inputs
        assert may_decline or all(bill._workings._plan._describers.values())
    return bill


def warmed(decision, context):
    """A copy of the decision that has compiled this kind of context."""
    decision = sadzba.Decision(decision._program)
    for _ in range(2 * PATIENCE + 1):
        bill = decision.bill(context)
    assert type(bill._workings) is not type(interpreted(decision, context)._workings)
    return decision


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


# ---- Made-up decisions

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


# ---- Spellings

READS_ALL = """
input x: kW  at most 2 GW
input share: %
input tariff_rate: €/kW/month
input on: flag
input phases: 1 or 3
reading way: near, far or 1
charge a = 1 €/kW * x  § 1
"""
_numerals = st.from_regex(
    r"[-+ ]?[0-9]{0,8}([., ][0-9]{0,8}){0,2}(e-?[0-9])?( ?(kW|MW|kw|%))? ?", fullmatch=True
)
_equal_ones = [1, 1.0, True, "1", Decimal(1), Decimal("1.0"), Fraction(1), 0, 0.0, -0.0, False, Decimal("-0")]
_odd = [None, "", " ", "\u200b", " " * 2000, "²", "١", "1_0", "1\n", [1], {}, (1,), b"1", "\ud800", "žilina"]
_odd += [10**50, 2_000_000, 2_000_001, 2000000.000001, "2000000.000001", 999999999.9999999, Decimal("sNaN")]
_days = ["2030-01-02", "2. 1. 2030", "20300102", "2030-W01-3", date(2030, 1, 2), datetime(2030, 1, 2)]
_days += [datetime(2030, 1, 2, 1), datetime(2030, 1, 2, tzinfo=UTC), "2029-12-31", "2030-02-01"]
_names = ["id", "tariff", "start", "x", "share", "tariff_rate", "on", "phases"]


@pytest.mark.parametrize("name", _names)
def test_odd_values(name):
    for raw in [*_equal_ones, *_odd, *_days, "t1", " T2", "Áno", "nie", *_equal_ones]:
        compare(drafted(READS_ALL), SITE | {"x": 1, name: raw}, may_decline=True)


@settings(max_examples=400)
@given(
    st.sampled_from(["x", "share", "tariff_rate"]),
    st.one_of(_numerals, st.floats(), st.floats(0, 2e9), decimals(0, 10**9, 6).map(float), st.decimals()),
)
def test_every_spelling_of_a_number(name, raw):
    compare(drafted(READS_ALL), SITE | {"x": 1, name: raw}, may_decline=True)


@pytest.mark.parametrize(
    "raw", [431.2, "431,2", "431.2 kW", "0,4312 MW", Decimal("431.20"), Fraction(2156, 5)]
)
def test_common_spellings_are_compiled(raw):
    context = {
        "Tariff": "t1",
        "START": "1. 1. 2030",
        "end": date(2030, 1, 31),
        "x": raw,
        "on": "",
        "share": None,
    }
    context |= {"phases": Decimal(3)}
    assert str(compare(drafted(READS_ALL), MappingProxyType(context)).total) == "431.20"


@pytest.mark.parametrize(
    ("changes", "readings"),
    [
        ({"energy": -1}, None),
        ({"energy": None}, None),
        ({"rk": 501}, None),
        ({"rk_type": "adapt"}, None),
        ({"end": "2023-04-01"}, None),
        ({"end": "2023-02-28"}, None),
        ({"start": "2028-03-01", "end": "2028-03-31"}, None),
        ({"PEAK": 1}, None),
        ({"peek": 1}, None),
        ({1: 1}, None),
        ({"months": []}, None),
        ({}, {"overrun": "piled"}),
        ({}, {"cos_phi": True}),
        ({}, []),
    ],
    ids=str,
)
def test_refusals_read_the_same_after_compiling(changes, readings):
    decision, context = warmed(bundled("0243/2023/E"), X2), X2 | changes
    for _ in range(PATIENCE + 2):
        with pytest.raises(sadzba.ContextError) as refusal:
            decision.bill(context, readings)
        assert seen(refusal.value) == seen(interpreted(decision, context, readings))


def test_text_stays_text():
    text = "{ 0} {} %s \\N '''+str(1/0)+''' {__import__('os')}"
    decision = draft(f"""
        line class "{text}" sk "{text}"
        input v1: ratio
        input Declined: text
        charge class = 1 € * v1  § 1
        note k1: when v1 > 0 "{text} {{Declined}}"
    """)
    bill = compare(decision, SITE | {"v1": 2, "Declined": '"\n' + text, "id": text})
    assert (bill.id, bill.lines[0].label, bill.notes[0].message) == (text, text, f'{text} "\n{text}')


# ---- Files at the limits


def chain(first, step, length):
    steps = "".join(f"v{n + 1} = {step.format(f'v{n}')}\n" for n in range(length))
    return draft(f"input x: ratio\nv0 = {first}\n{steps}charge a = 1 € * min(v{length}, 5)  § 1")


def test_repeated_squaring_stops_at_the_same_size():
    decision = chain("x", "{0} * {0}", 11)
    assert (3**2048).bit_length() < limits.NUMBER_BITS < (4**2048).bit_length()
    assert [x for x in (0, 1, 3, 4, "1.000001") if compare(decision, SITE | {"x": x})] == [0, 1, 3]


@pytest.mark.parametrize(
    ("step", "length"), [("{0} + 1", 79), ("if x > 1 then {0} else {0} + 1", 59), ("max({0}, x) / {0}", 59)]
)
def test_long_chains_still_bill(step, length):
    decision = chain("x", step, length)
    context = SITE | {"x": 2}
    expected = seen(interpreted(decision, context))
    assert all(seen(decision.bill(context)) == expected for _ in range(2 * PATIENCE + 2))


def test_a_large_table_is_compiled():
    rows = "".join(f"  | {n} | {n + 1},01 |\n" for n in range(2000))
    table = f"table price in €/kW by x in ratio rounded to 1\n{rows}  | from 2000 | 1 |\n"
    decision = draft(f"input x: ratio\n{table}charge a = price * 2 kW  § 1")
    assert str(compare(decision, SITE | {"x": 1320.5}).total) == "2644.02"


def test_a_line_with_too_many_forms_is_described_by_the_interpreter():
    terms = " + ".join(f"(if x > {n} then 1 € else 2 €)" for n in range(16))
    bill = compare(draft(f"input x: ratio\ncharge a = {terms}  § 1"), SITE | {"x": 2}, may_decline=True)
    assert bill.to_dict()["lines"][0]["arithmetic"] == " + ".join(["1 €"] * 2 + ["2 €"] * 14)


def test_only_so_many_plans_are_kept():
    flags = [f"f{n}" for n in range(11)]
    decision = draft("".join(f"input {flag}: flag\n" for flag in flags) + "charge a = 1 €  § 1")
    plans = Plans(decision._program, PATIENCE)
    for bits in range(KINDS_KEPT + 100):
        plans.bill(SITE | {flag: bits >> at & 1 for at, flag in enumerate(flags)}, None)
    assert plans._plan.cache_info().currsize == KINDS_KEPT


# ---- The public objects


def test_a_compiled_bill_explains_itself_and_is_pickled_with_its_decision():
    decision = warmed(bundled("0243/2023/E"), X2)
    bill, expected = decision.bill(X2), interpreted(decision, X2)
    copy, copied_decision = pickle.loads(pickle.dumps((bill, decision)))
    for each in (bill, copy, copied_decision.bill(X2), *decision.bills(X2)):
        assert each == expected
        assert (seen(each), each.explain()) == (seen(expected), expected.explain())


def test_bills_share_nothing_that_a_caller_can_change():
    decision, context = warmed(bundled("0243/2023/E"), X2), dict(X2)
    spoilt, kept = decision.bill(context), decision.bill(context)
    for mapping in (context, spoilt.to_dict()["lines"][0], spoilt.lines[0].to_dict(), spoilt.readings):
        mapping.clear()
    assert seen(kept) == seen(decision.bill(X2)) == seen(interpreted(decision, X2))


def test_threads_share_a_decision_while_it_compiles():
    decision = sadzba.Decision(bundled("0243/2023/E")._program)
    contexts = [X2 | {"rk_type": kind, "peak": 380 + n} for n in range(60) for kind in ("12m", "3m", "1m")]
    with ThreadPoolExecutor(8) as pool:
        bills = list(pool.map(lambda context: decision.bill(context).to_dict(), contexts))
    assert bills == [interpreted(decision, context).to_dict() for context in contexts]


def test_a_first_bill_does_not_load_the_compiler():
    script = f"import sadzba, sys; sadzba.load('0243/2023/E').bill({X2}).to_dict(); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "sadzba.interpreter.biller" in modules
    assert "sadzba.interpreter.compiled" not in modules
