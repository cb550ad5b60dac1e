"""What is owed, over HTTP and on the page."""

from playwright.sync_api import expect

from serving import MARCH, SEO

# 5,827.63 € by the decision; the losses of 2,081.52 € are capped at 456.30 €.
CAPPED = "4202.41"


def test_an_invoice_over_http(client):
    body = {"decision": "46566538", "context": MARCH}
    assert client.post("/v1/bill", json=body | {"addons": ["price-cap"]}).json()["total"] == CAPPED
    # With 1,431 + 566.78 + 294.30 € more, and 20 % of 6,494.49 €.
    assert client.post("/v1/bill", json=body | {"addons": ["owed", "vat"]}).json()["total"] == "7793.39"


def test_the_page_says_that_a_cap_applied_and_shows_it(page):
    page.get_by_label("Decision").select_option(SEO)
    page.get_by_text("Examples from the file").click()
    page.get_by_role("button", name="31.2 kW over RK").click()
    hint = page.locator("#bill .notice", has_text="a government cap")
    expect(hint).to_contain_text("tick “Government price cap” under Add-ons")
    page.get_by_text("Add-ons", exact=True).click()
    page.get_by_label("Government price cap").check()
    expect(page.locator(".total")).to_have_text("4,202.41 €")
    expect(hint).to_have_count(0)
    page.get_by_label("All that is owed").check()
    expect(page.locator(".total")).to_have_text("7,793.39 €")
