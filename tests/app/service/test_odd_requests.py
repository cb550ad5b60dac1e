"""Good requests with one part spoilt. They reach deeper than requests made from OpenAPI alone."""

import json
from functools import cache

from hypothesis import given, settings
from hypothesis import strategies as st

from sadzba.service.routes import reply
from sadzba.service.served_decisions import ServedDecisions
from serving import MARCH, SEO, SITE, upload
from support import HEADER

DRAFT = f"""{HEADER}tariffs T1, T2
input energy: kWh  summed
input peak: kW
meter peak = peak of energy
limit = 5 kW  label "Limit"
charge fee = 0.05 €/kWh * energy + 1 €/kW * max(0 kW, peak - limit)  § 1
example "A month"
  given tariff T1, start 2030-01-01, end 2030-01-31, energy 10 kWh, peak 6 kW
  expect total 1.50 €
"""
DAY = "start,energy\n" + "".join(f"2023-03-01T{at // 4:02}:{at % 4 * 15:02},1\n" for at in range(96))
METER = upload(DAY.encode()) | {
    "timezone": "Europe/Bratislava",
    "unit": "kWh",
    "columns": {"energy": "energy"},
}
YEAR = [{"month": f"2023-{month:02}", "peak": 1, "energy": 1} for month in range(1, 13)]
CHANGE = {
    "history": [{"start": "2027-02-01"}],
    "request": {"submitted": "2027-10-20", "effective": "2027-11-01", "rk": 450},
}
DRAFTED = {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-31", "energy": 1, "peak": 1}
REQUESTS = [
    (
        "/v1/bill",
        {"decision": "46566538", "context": MARCH, "readings": {"overrun": "split"}, "explain": True},
    ),
    ("/v1/bills", {"decision": SEO, "contexts": [MARCH], "addons": ["nuclear-levy"]}),
    ("/v1/meter", {"decision": SEO, "context": SITE, "meter": METER}),
    ("/v1/change", {"decision": "46566538", "context": SITE | CHANGE}),
    ("/v1/settle", {"decision": SEO, "context": SITE | {"tariff": "X2-S", "months": YEAR}, "rule": None}),
    ("/workbench/bill", {"decision": SEO, "context": SITE, "meter": METER, "shown": 0}),
    ("/workbench/form", {"decision": "46566538", "addons": ["nuclear-levy"]}),
    ("/workbench/bill", {"draft": DRAFT, "context": DRAFTED}),
    ("/workbench/form", {"draft": DRAFT, "tariff": "T2"}),
    ("/workbench/check", {"draft": DRAFT, "decision": "0157/2019/E", "site": {"context": DRAFTED}}),
    ("/workbench/align", {"draft": DRAFT}),
]
ODD = [
    None,
    True,
    0,
    -1,
    1e300,
    10**50,
    "",
    "\0",
    "\ud800",
    "../x",
    "0001-01-01",
    "9999-12-31",
    [],
    [[]],
    {},
    {"": {}},
]

served = cache(lambda: ServedDecisions(None))


@st.composite
def spoilt(draw, value):
    if isinstance(value, dict) and draw(st.integers(0, 9)):
        name = draw(st.sampled_from(list(value)))
        return value | {name: draw(spoilt(value[name]))}
    if isinstance(value, list) and draw(st.integers(0, 9)):
        return [draw(spoilt(value[0])), *value[1:]]
    if isinstance(value, str) and draw(st.booleans()):
        at = draw(st.integers(0, len(value)))
        return (
            value[:at] + draw(st.text("09 \n|€\0\ud800", max_size=2)) + value[at + draw(st.integers(0, 9)) :]
        )
    return draw(st.sampled_from(ODD))


def test_the_requests_are_good_until_spoilt():
    assert [reply(served(), path, json.dumps(body).encode())[0] for path, body in REQUESTS] == [200] * len(
        REQUESTS
    )


@settings(max_examples=400)
@given(st.data())
def test_a_spoilt_request_is_answered_or_refused(data):
    path, body = data.draw(st.sampled_from(REQUESTS))
    status, answer = reply(served(), path, json.dumps(data.draw(spoilt(body))).encode())
    assert (status, "error" in json.loads(answer)) in [(200, False), (422, True)]
