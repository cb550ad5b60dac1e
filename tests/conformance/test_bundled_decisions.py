"""The bundled decisions through every evaluator: the known cases, and the same with other figures."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conformance import reference
from conformance.case import BILL, Question, Refused
from conformance.checking import EVALUATORS, check_evaluator
from sadzba.decision import engine_of
from sadzba.dsl.units import Unit
from strategies import BILLED, billable, decimals
from support import NUMBERS, bundled, cases

WEST = "0243/2023/E"
X2 = {"tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500, "rk": 400, "rk_type": "12m"}
FAST_PATHS = ("compiled", "columns", "recorded")


def check(number, questions, names):
    """None of these evaluators may fall back. Gives the reference's answers."""
    program = engine_of(bundled(number)).program
    expected = [reference.answer(program, question) for question in questions]
    for name in names:
        assert check_evaluator(name, program, questions, expected) == [], f"{name} fell back"
    return expected


def known_cases(number):
    known = [case for case in cases("bills") if case["decision"] == number]
    return known, [Question(BILL, case["context"], case.get("readings") or {}) for case in known]


@pytest.mark.parametrize("number", NUMBERS)
@pytest.mark.slow
def test_the_known_cases(number):
    known, questions = known_cases(number)
    answers = check(number, questions, FAST_PATHS)
    check(number, questions[::10], ["specialised", "prover"])
    for case, answer in zip(known, answers, strict=True):
        if "refused" in case["expect"]:
            assert isinstance(answer, Refused)
        else:
            assert {"lines": answer["amounts"], "total": answer["total"]} == case["expect"]


@pytest.mark.skipif("solver" not in EVALUATORS, reason="needs z3")
@pytest.mark.parametrize("number", ["0157/2019/E", WEST])
def test_a_known_case_through_the_solver(number):
    known, questions = known_cases(number)
    billed = [question for case, question in zip(known, questions, strict=True) if case in BILLED]
    check(number, billed[:1], ["solver"])


_odd_figures = st.sampled_from([0, "0.000001", "1e-30", "1e7", "1e11", "99999999999.999999", None])
_figures = decimals(0, 2000) | st.integers(0, 700) | st.floats(0.001, 1e6) | _odd_figures


@st.composite
def disturbed_cases(draw, number):
    """Known cases with other figures and periods, and with inputs that are lost or come from another case."""
    program = engine_of(bundled(number)).program
    among = [case for case in BILLED if case["decision"] == number]
    readings = {name: draw(st.sampled_from(each.type.words)) for name, each in program.readings.items()}
    questions = []
    for _, context, _ in draw(st.lists(billable(among), min_size=6, max_size=6)):
        other = draw(st.sampled_from(among))["context"]
        for name in draw(st.lists(st.sampled_from(sorted({*context, *other})), max_size=2, unique=True)):
            if name in ("start", "end"):
                context[name] = date.fromisoformat(context[name]) + timedelta(draw(st.integers(-9, 9)))
            elif isinstance(program.inputs[name].type, Unit):
                context[name] = draw(_figures)
            else:
                context[name] = other.get(name)
        questions.append(Question(BILL, context, readings))
    return questions


@pytest.mark.parametrize("number", NUMBERS)
@settings(max_examples=2)
@given(data=st.data())
def test_the_known_cases_with_other_figures(number, data):
    check(number, data.draw(disturbed_cases(number)), FAST_PATHS)


def _nudged(values):
    hairs = ("0", "1e-3", "-1e-3", "1e-9", "-1e-9", "1e-14", "-1e-14")
    return st.builds(lambda value, hair: abs(Decimal(value) + Decimal(hair)), values, st.sampled_from(hairs))


@st.composite
def awkward_x2(draw):
    """Half-cent ties, edges of the table of tg φ, RK at its limits, and the largest figures allowed."""
    mrk = draw(st.sampled_from([500, 1000, 9_999_995, 10_000_000]))
    rk = draw(st.sampled_from([mrk // 5, mrk, mrk - 10, 110 * (mrk // 500)]))
    # 2 500 kWh cost 24.685 € to distribute, and 50 kW over RK cost 1 659.695 €.
    energy = 2500 * (2 * draw(st.integers(0, 19_999_999) | st.integers(0, 50)) + 1)
    tg_phi = Decimal(draw(st.sampled_from(["0.3465", "0.346", "0.3795", "0.4105", "1.7555", "0.5265", "0"])))
    figures = {
        "end": draw(st.sampled_from(["2023-03-31", "2023-03-17"])),
        "mrk": mrk,
        "rk": rk,
        "peak": draw(_nudged(st.sampled_from([rk, mrk, rk + 50, rk + Decimal("0.00005")]))),
        "energy": draw(_nudged(st.sampled_from([energy, energy, energy, 0, 10**11]))),
        "reactive": draw(_nudged(st.just(energy * tg_phi))),
        "capacitive": draw(_nudged(st.sampled_from([25, 75, 10**11]))),
    }
    return Question(BILL, X2 | figures)


@settings(max_examples=3)
@given(st.lists(awkward_x2(), min_size=12, max_size=12))
def test_ties_edges_and_limits(questions):
    check(WEST, questions, FAST_PATHS)


def test_a_half_cent_goes_up():
    figures = [{"peak": 450, "energy": 2500}, {"peak": "449.9999", "energy": "2499.999"}]
    tie, below = check(WEST, [Question(BILL, X2 | each) for each in figures], FAST_PATHS)
    assert (tie["amounts"]["distribution"], tie["amounts"]["rk_overrun"]) == ("24.69", "1659.70")
    assert (below["amounts"]["distribution"], below["amounts"]["rk_overrun"]) == ("24.68", "1659.69")


def test_a_line_cites_the_clause_of_its_price_and_not_of_a_formula_on_the_way():
    household = {"tariff": "D4", "start": "2023-01-01", "end": "2023-01-31", "breaker": 25, "phases": 3}
    [answer] = check(WEST, [Question(BILL, household | {"energy": 10})], ["compiled"])
    assert answer["clauses"]["access"] == "B.II.d"


def test_both_sides_of_every_edge_of_the_surcharge():
    cells = engine_of(bundled(WEST)).program.values["surcharge"].table.cells
    edges = [int(cell.matches[0].high * 1000) for cell in cells[:-1]]
    # Of 1,000 kWh, half a kVArh more rounds tg φ up into the next row.
    contexts = [
        X2 | {"peak": 400, "energy": 1000, "reactive": edge + Decimal(more)}
        for edge in edges
        for more in ("0.499999", "0.5")
    ]
    answers = check(WEST, [Question(BILL, each) for each in contexts], FAST_PATHS)
    totals = [Decimal(answer["total"]) for answer in answers]
    assert all(below < tie for below, tie in zip(totals[::2], totals[1::2], strict=True))


@pytest.mark.parametrize(
    ("number", "tariff", "year", "least"), [(WEST, "C2-X3", 2023, 5), ("0177/2025/E", "X3-C2", 2025, 2)]
)
def test_amperes_that_equal_their_limits_after_conversion(number, tariff, year, least):
    site = {
        "tariff": tariff,
        "start": date(year, 2, 1),
        "end": date(year, 2, 28),
        "metering": "A",
        "energy": 900,
    }
    contexts = [
        site | {"breaker": breaker, "phases": phases, "rk_amps": amps, "peak": peak}
        for breaker in (20, 50, 200)
        for phases in (1, 3)
        for amps in (None, breaker, breaker // least, breaker // least - 1)
        for peak in ("1", str(Decimal("0.2185") * breaker), "170.5")
    ]
    answers = check(number, [Question(BILL, each) for each in contexts], FAST_PATHS)
    assert sum(isinstance(answer, Refused) for answer in answers) == len(contexts) // 4
