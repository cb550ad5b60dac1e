"""The options on meter data, and layout files, over HTTP and on the page."""

import json

import pytest
from playwright.sync_api import expect

from serving import SEO, upload

SITE = {"tariff": "D2"}
# A day of 1 kWh a quarter-hour, half of it in each rate, on the secondary side of a transformer of 40.
ROWS = [f"6.3.2023 {at // 4}:{at % 4 * 15:02};{'0,025;' if at < 48 else ';0,025'}\n" for at in range(96)]
EXPORT = "".join(["Násobiteľ: 40\n", "Od;VT [kWh];NT [kWh]\n", *ROWS]).encode("cp1250")
LAYOUT = 'multiplier = 40\ncolumns.energy = ["VT [kWh]", "NT [kWh]"]\n'


def asked(client, **options):
    return client.post(
        "/v1/meter", json={"decision": SEO, "context": SITE, "meter": upload(EXPORT) | options}
    )


def energy(response):
    assert response.status_code == 200, response.text
    (bill,) = response.json()["bills"]
    return next(line["quantity"] for line in bill["lines"] if line["name"] == "losses")


def test_options_and_a_layout_read_an_export(client):
    proposal = 'columns={"start": "Od", "energy": ["VT [kWh]", "NT [kWh]"]}, multiplier=40'
    assert asked(client).json()["error"]["message"].endswith(proposal)
    assert energy(asked(client, columns={"energy": ["VT [kWh]", "NT [kWh]"]}, multiplier=40)) == "96"
    assert energy(asked(client, layout=LAYOUT)) == "96"
    assert energy(asked(client, layout=LAYOUT, multiplier="1")) == "2.4"


def test_a_layout_is_never_a_path(client, tmp_path):
    (tmp_path / "layout.toml").write_text(LAYOUT, encoding="utf-8")
    response = asked(client, layout=str(tmp_path / "layout.toml"))
    assert response.status_code == 422
    assert response.json()["error"]["message"].startswith("the layout: line 1, ")


@pytest.mark.parametrize(
    "options", [{"multiplier": [1]}, {"multiplier": True}, {"columns": {"energy": 5}}, {"layout": "\ud800"}]
)
def test_an_option_of_the_wrong_kind(client, options):
    body = {"decision": SEO, "context": SITE, "meter": upload(EXPORT) | options}
    headers = {"content-type": "application/json"}
    assert client.post("/v1/meter", content=json.dumps(body), headers=headers).status_code == 422


@pytest.mark.slow
def test_a_layout_is_saved_and_used_on_the_page(page):
    def pick(field, name, content):
        page.set_input_files(f"[name={field}]", {"name": name, "mimeType": "text/plain", "buffer": content})

    page.get_by_label("Decision").select_option(SEO)
    page.select_option("[name=tariff]", "D2")
    pick("meter-file", "march.csv", EXPORT)
    expect(page.locator("#meter-fault")).to_contain_text("These options read it")
    page.fill("[name=meter-energy]", "VT [kWh]")
    page.fill("[name=meter-added]", "NT [kWh]")
    page.get_by_label("Multiplier").fill("40")
    expect(page.locator("#bill")).to_contain_text("96 kWh")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the layout").click()
    saved = download.value.path().read_text(encoding="utf-8")

    page.get_by_role("button", name="SK", exact=True).click()
    page.get_by_role("button", name="Odstrániť").click()
    pick("meter-file", "april.csv", EXPORT.replace(b"0,025", b"0,05"))
    expect(page.locator("#meter-fault")).to_contain_text("Súbor prečítajú tieto voľby")
    pick("layout-file", "portal.toml", saved.encode("utf-16"))
    expect(page.locator("#layout")).to_contain_text("Rozloženie: portal.toml")
    expect(page.locator("#bill")).to_contain_text("192 kWh")
