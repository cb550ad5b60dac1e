"""`POST /v1/advise`, and the Advice tab."""

import pytest
from playwright.sync_api import expect

from sadzba.service import response_models
from serving import SEO
from support import bundled

SITE = {
    "tariff": "X2",
    "mrk": 1000,
    "history": [{"start": "2023-01-01", "rk": 600, "rk_type": "12m"}],
    "months": [{"month": f"2024-0{month}", "peak": 400, "energy": 10_000} for month in (1, 2, 3)],
}


def test_the_route_answers_as_the_library_does(client):
    options = {"only": {"rk_type": ["12m"]}, "margin": 10, "max_changes": 1, "year": 2025}
    response = client.post("/v1/advise", json={"decision": SEO, "context": SITE, "lang": "sk", **options})
    assert response.status_code == 200, response.text
    response_models.Advice.model_validate_json(response.content, extra="forbid")
    assert response.json() == bundled(SEO).advise(SITE, **options).to_dict("sk")
    assert response.json()["history"][-1]["rk"] == "440"


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"context": SITE | {"months": SITE["months"][::2]}}, "invalid_period"),
        ({"max_changes": 1.5}, "invalid_request"),
        ({"year": "soon"}, "invalid_request"),
        ({"margin": {}}, "invalid_request"),
        ({"only": {"tariff": [{}]}}, "invalid_input"),
    ],
)
def test_a_refusal_has_its_code(client, fields, code):
    response = client.post("/v1/advise", json={"decision": SEO, "context": SITE} | fields)
    assert (response.status_code, response.json()["error"]["code"]) == (422, code)


def test_the_tab_draws_the_plan_over_the_peaks(page):
    page.get_by_label("Decision").select_option(SEO)
    page.get_by_role("link", name="Advice").click()
    page.wait_for_selector(".advice-tab [name=tariff]")
    page.locator("[name=tariff]").select_option("X2")
    page.wait_for_selector(".advice-tab form:not([aria-busy]) [name=mrk]")
    for name, text in {"mrk": "1000", "rk": "600", "advice-since": "1. 1. 2023"}.items():
        page.locator(f"[name={name}]").fill(text)
    page.locator("[name=rk_type]").select_option("12m")
    page.locator("[name=months]").fill("Mesiac\tkWh\tkW\n1/2024\t10 000\t400\n2/2024\t10 000\t400,0\n")
    page.get_by_role("button", name="Find the plan").click()
    expect(page.get_by_role("alert")).to_contain_text("too few months")

    page.locator("[name=months]").press_sequentially("3/2024;10000;400")
    page.get_by_role("button", name="Find the plan").click()
    # 200 kW less at 4.5545 € for three months.
    expect(page.locator("#plan")).to_contain_text("Saves 2,732.70 €")
    expect(page.locator("#requests td")).to_contain_text(["2023-12-31", "2024-01-01", "RK 400 kW"])
    expect(page.locator(".chart rect.load")).to_have_count(3)
    expect(page.locator(".chart path.planned")).to_have_count(1)
