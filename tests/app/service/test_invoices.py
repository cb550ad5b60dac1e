"""One invoice, over HTTP and on the Bill tab."""

from playwright.sync_api import expect

from sadzba.service import response_models
from serving import MARCH, SEO


def test_the_route(client):
    body = {"decision": SEO, "context": MARCH | {"invoiced_access": "1 821,85 €"}, "tolerance": 0.05}
    response = client.post("/v1/reconcile", json=body | {"lang": "sk"})
    answer = response_models.Reconciliation.model_validate_json(response.content, extra="forbid")
    assert (answer.status, answer.difference, answer.kind) == ("differs", "0.05", "rounding")
    assert answer.cause == "Zaokrúhlenie, najviac o 0,05 € na položku"
    refused = client.post("/v1/reconcile", json=body | {"context": MARCH})
    assert (refused.status_code, refused.json()["error"]["input"]) == (422, "invoiced_total")
    assert "post" in client.get("/openapi.json").json()["paths"]["/v1/reconcile"]


def test_check_an_invoice_on_the_bill_tab(page):
    page.get_by_label("Decision").select_option(SEO)
    page.get_by_text("Examples from the file").click()
    page.get_by_role("button", name="31.2 kW over RK").click()
    page.get_by_text("Check an invoice").click()
    page.get_by_label("Invoiced total").fill("5 827,63")
    expect(page.locator("#invoice h2")).to_have_text("The invoice agrees")

    page.get_by_label("Invoiced total").fill("lots")
    expect(page.locator("#fault")).to_contain_text("is not an amount in euros")
    expect(page.locator(".total")).to_have_text("5,827.63 €")

    # 450 kW at 4.5545 €, and no overrun.
    page.get_by_label("Invoiced total").fill("5019.71")
    page.locator("[name=invoiced_access]").fill("2049,53")
    expect(page.locator("#invoice .notice")).to_have_text(
        "RK 450 kW instead of 400 kW would give this amount"
    )
    expect(page.locator("#invoice tfoot td")).to_have_text(
        ["Total", "5,019.71 €", "5,827.63 €", "\u2212807.92 €"]
    )
