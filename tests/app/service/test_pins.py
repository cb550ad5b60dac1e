"""A request that names a fingerprint is answered under those rules or not at all."""

import pytest
from starlette.testclient import TestClient

import sadzba
from sadzba.service import create_app
from serving import MARCH, SEO, SITE

CHANGE = SITE | {
    "history": [{"start": "2023-02-01", "rk": 400, "rk_type": "12m"}],
    "request": {"submitted": "2023-03-10", "effective": "2023-04-01", "rk": 450, "rk_type": "12m"},
}
PIN = sadzba.load(SEO).bill(MARCH).fingerprint
OTHER = "0123456789abcdef"


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/v1/bill", {"context": MARCH}),
        ("/v1/bill", {"context": MARCH, "explain": True}),
        ("/v1/bills", {"contexts": [MARCH]}),
        ("/v1/change", {"context": CHANGE}),
    ],
)
def test_a_pin_is_held(client, path, body):
    own = PIN
    answer = client.post(path, json=body | {"decision": SEO, "fingerprint": own})
    assert (answer.status_code, f'"fingerprint":"{own}"' in answer.text) == (200, True)
    for wrong in (OTHER, own[:-1], ""):
        refused = client.post(path, json=body | {"decision": SEO, "fingerprint": wrong})
        error = refused.json()["error"]
        assert (refused.status_code, error["code"], own in error["message"]) == (
            409,
            "fingerprint_mismatch",
            True,
        )


def test_a_verdict_has_the_fingerprint_of_a_bill():
    verdict = sadzba.load(SEO).check_change(CHANGE)
    assert verdict.fingerprint == verdict.to_dict()["fingerprint"] == PIN


def test_with_add_ons_the_pin_is_the_bills_or_the_decisions(client):
    body = {"decision": SEO, "context": MARCH, "addons": ["nuclear-levy"]}
    pins = client.post("/v1/bill", json=body).json()["fingerprint"], PIN, OTHER
    assert [client.post("/v1/bill", json=body | {"fingerprint": x}).status_code for x in pins] == [
        200,
        200,
        409,
    ]


def test_an_operators_pin_is_that_of_the_version_in_force(tmp_path):
    (tmp_path / "later.tariff").write_text(f"decision 0900/2023/E  amends {SEO}  valid 2023-06-01\n")
    decision = sadzba.load(SEO)
    client = TestClient(create_app(tmp_path))
    for month, status in (("04", 200), ("06", 409)):
        context = MARCH | {"start": f"2023-{month}-01", "end": f"2023-{month}-30"}
        body = {"decision": decision.ico, "context": context, "fingerprint": PIN}
        assert client.post("/v1/bill", json=body).status_code == status
