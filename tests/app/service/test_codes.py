"""Whatever refuses a request, the answer has a code, and speaks the language asked for."""

from typing import get_args

import pytest
from starlette.testclient import TestClient

from sadzba.dsl.errors import Code
from sadzba.service import limits, server
from sadzba.service.workers import Busy, TooSlow, Workers
from serving import MARCH, SEO

BILL = {"decision": SEO, "context": MARCH}
SLOVAK = BILL | {"lang": "sk"}
NO_PEAK = {name: value for name, value in MARCH.items() if name != "peak"}


def refusal(response):
    error = response.json()["error"]
    assert error.keys() >= {"code", "message", "input", "cite"}
    return response.status_code, error["code"], error["message"]


@pytest.mark.parametrize(
    ("change", "code", "slovak"),
    [
        ({"decision": None}, "invalid_request", "chýba `decision`; táto adresa prijíma"),
        ({"contxt": {}}, "invalid_request", "mysleli ste `context`?"),
        ({"explain": "yes"}, "invalid_request", "musí byť true alebo false"),
        ({"addons": ["vat"] * 9}, "limit_exceeded", "prekračuje limit 8 položiek"),
        ({"decision": "0243/2032/E"}, "unknown_decision", "nie je známe rozhodnutie"),
        ({"addons": ["levy"]}, "unknown_addon", "nie je známy doplnok"),
        ({"context": NO_PEAK}, "missing_input", "chýba"),
        ({"context": MARCH | {"rk": 600}}, "requirement_failed", "RK musí byť medzi"),
    ],
)
def test_a_refused_body(client, change, code, slovak):
    english = refusal(client.post("/v1/bill", json=BILL | change))
    status, found, message = refusal(client.post("/v1/bill", json=SLOVAK | change))
    assert english[:2] == (status, found) == (422, code)
    assert (slovak in message, slovak in english[2]) == (True, False), message


def test_refusals_before_a_body_is_read(client):
    large = client.post("/v1/bill", content=b" " * (limits.BODY_BYTES + 1))
    assert refusal(large)[:2] == (413, "limit_exceeded")
    assert refusal(client.post("/v1/meter", files={"meter": b""}))[:2] == (422, "invalid_request")
    assert refusal(client.get("/v1/bill"))[:2] == (405, "invalid_request")
    status, code, message = refusal(client.get("/v1/bil?lang=sk"))
    assert (status, code, "zoznam adries" in message) == (404, "invalid_request", True)


def test_a_side_of_a_diff_keeps_its_code(client):
    _, code, message = refusal(client.get(f"/v1/diff?old={SEO}&new=none&lang=sk"))
    assert (code, message.startswith("`new`: `none` nie je známe")) == ("unknown_decision", True)


@pytest.mark.parametrize(
    ("fault", "status", "code"),
    [(Busy, 429, "unavailable"), (TooSlow, 422, "limit_exceeded"), (RuntimeError, 500, "internal_error")],
)
def test_a_worker_that_gives_no_answer(monkeypatch, fault, status, code):
    async def call(*_):
        raise fault

    monkeypatch.setattr(Workers, "call", call)
    client = TestClient(server.create_app(), raise_server_exceptions=False)
    assert refusal(client.post("/v1/bill", json=BILL | {"explain": True}))[:2] == (status, code)


def test_openapi_has_every_code(client):
    document = client.get("/openapi.json").json()
    model = document["components"]["schemas"]["Refusal"]
    assert "code" in model["required"]
    assert model["properties"]["code"]["examples"] == list(get_args(Code))
    assert document["paths"]["/v1/bill"]["post"]["responses"].keys() == {
        "200",
        "401",
        "408",
        "409",
        "413",
        "422",
        "429",
        "500",
        "503",
    }
