from decimal import Decimal

from support import bundled, euros

SEASONAL = {
    "tariff": "X2",
    "start": "2023-03-01",
    "end": "2023-03-31",
    "mrk": 500,
    "rk": 400,
    "rk_type": "12m",
}


def steps(step):
    yield step
    for part in step["steps"]:
        yield from steps(part)


def explained(number, context):
    return bundled(number).bill(context).explain().to_dict()


def test_a_line_is_derived_down_to_the_inputs_with_the_exception_that_applied():
    context = {**SEASONAL, "peak": 450, "energy": 1000, "trial": "capacity"}
    lines = {line["name"]: line for line in explained("0243/2023/E", context)["lines"]}
    access = {step["name"]: step for step in steps(lines["access"])}
    assert (access["billed_rk"]["origin"], access["billed_rk"]["cite"]) == ("exception", "A.I.l.6")
    assert access["billed_rk"]["arithmetic"] == "max(450 kW, 20 % × 500 kW, 0 kW)"
    assert access["capacity_rate(rk_type: 1m)"]["value"] == "6.162 €/kW/month"
    assert {name for name, step in access.items() if step["origin"] == "input"} >= {
        "peak",
        "mrk",
        "trial",
        "start",
    }
    assert (lines["rk_overrun"]["origin"], lines["rk_overrun"]["cite"]) == ("excluded", "A.I.j.3")
    assert lines["power_factor"]["origin"] == "not evaluated"


def test_each_other_reading_is_priced():
    others = explained("0243/2023/E", {**SEASONAL, "peak": 510, "energy": 1000})["alternatives"]
    stacked = Decimal(euros("33.1939", 110)) - Decimal(euros("33.1939", 100))
    assert {each["reading"]: each["difference"] for each in others} == {
        "overrun": str(stacked),
        "cos_phi": "0.00",
    }


def test_a_reading_under_which_the_bill_is_refused_says_so():
    # 13.5 kW is above 20 % of 3 × 100 A at cos φ 0.95 (13.16 kW), and below it at 1 (13.86 kW).
    context = {"tariff": "C2-X3", "start": "2023-03-01", "end": "2023-03-31", "metering": "A", "breaker": 100}
    others = explained("0243/2023/E", {**context, "phases": 3, "rk": "13.5", "peak": 1, "energy": 1})[
        "alternatives"
    ]
    assert "RK must lie between" in next(each for each in others if each["reading"] == "cos_phi")["refusal"]


def test_each_band_has_its_own_steps():
    bands = {f"{name}_cp{n}": 1000 for name in ("energy", "reactive") for n in (1, 2, 3)}
    lines = explained("0148/2023/E", {**SEASONAL, "peak": 100, "energy": 3000, **bands})["lines"]
    values = {step["name"]: step["value"] for line in lines for step in steps(line)}
    assert [values[f"k[cp{n}]"] for n in (1, 2, 3)] == ["0.3855"] * 3
