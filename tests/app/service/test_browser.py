"""The workbench in headless Chromium, used as a specialist would."""

import re

import pytest
from playwright.sync_api import expect

from serving import OWN, OWN_TEXT, SEO, meter_file
from support import ROOT

ORIGINAL = (ROOT / "decisions" / "0243-2023-E.tariff").read_text(encoding="utf-8")
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def march(page):
    """The Bill tab with the first example of 0243/2023/E."""
    page.get_by_label("Decision").select_option(SEO)
    page.get_by_text("Examples from the file").click()
    page.get_by_role("button", name="31.2 kW over RK").click()
    expect(page.locator(".total")).to_have_text("5,827.63 €")
    return page


def go_to(page, tab):
    page.get_by_role("link", name=tab).click()
    page.wait_for_selector({"Bill": ".total", "Write": "#mistakes", "Compare": "#texts"}[tab])


def retype(page, old, new):
    """Finds the text with the editor's own search, and types over it."""
    page.locator(".cm-content").focus()
    page.keyboard.press("ControlOrMeta+f")
    page.keyboard.type(old)
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    page.keyboard.type(new)


def pick(page, field, name, content):
    page.set_input_files(f"[name={field}]", {"name": name, "mimeType": "text/plain", "buffer": content})


def drop(page, target, name, text):
    script = (
        "([name, text]) => { const x = new DataTransfer(); x.items.add(new File([text], name)); return x }"
    )
    page.dispatch_event(target, "drop", {"dataTransfer": page.evaluate_handle(script, [name, text])})


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    return download.value.suggested_filename, download.value.path().read_text(encoding="utf-8")


def test_edit_a_rate_and_break_a_unit(march):
    page = march
    go_to(page, "Write")
    expect(page.locator("#changes")).to_contain_text("No change of substance")
    expect(page.locator("#examples .badge").first).to_have_text("passes")
    expect(page.locator(".tok-keyword").first).to_have_text("decision")

    # 90,000 kWh at 0.0112 € for 0.009874 €.
    retype(page, "0,009874", "0,011200")
    expect(page.locator("#effect tfoot td")).to_have_text(["Total", "5,827.63 €", "5,946.97 €", "+119.34 €"])
    expect(page.locator("#changes td")).to_contain_text(
        ["Distribution rate", "0.009874", "0.011200", "+13.43 %"]
    )
    expect(page.locator("#examples .badge").first).to_have_text("fails")

    retype(page, "33.1939 €/kW", "33.1939 €/kWh")
    line = ORIGINAL[: ORIGINAL.index("penalty rk_overrun")].count("\n") + 1
    expect(page.locator("#mistakes")).to_contain_text(re.compile(rf"Line {line} .* must be in €"))
    expect(page.locator(".cm-line:has(.cm-lintRange-error)")).to_contain_text("penalty rk_overrun")
    expect(page.locator("#effect")).to_have_count(0)

    page.keyboard.press("Backspace")
    expect(page.locator("#effect tfoot")).to_contain_text("5,946.97 €")


def test_a_likely_slip_is_a_warning(march):
    go_to(march, "Write")
    retype(march, "33.1939 €/kW", "-33.1939 €/kW")
    expect(march.locator("#warnings")).to_contain_text("rk_overrun")
    expect(march.locator(".cm-line:has(.cm-lintRange-warning)")).to_contain_text("price rk_overrun_rate")


def test_start_a_follower_and_an_amendment(march):
    page = march
    go_to(page, "Write")
    page.get_by_role("button", name="New for another operator").click()
    expect(page.locator(".cm-content")).to_contain_text("follows 0243/2023/E")
    expect(page.locator("#mistakes")).to_contain_text("neither replaced nor confirmed")
    retype(page, "#unchanged others", "unchanged others")
    expect(page.locator("#effect tfoot td")).to_contain_text(["Total", "5,827.63 €", "5,827.63 €"])

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="New amendment").click()
    expect(page.locator(".cm-content")).to_contain_text("amends 0243/2023/E")


def test_a_draft_survives_a_reload_and_can_be_used(march):
    page = march
    go_to(page, "Write")
    retype(page, "0,009874", "0,011200")
    page.reload()
    expect(page.locator("#effect tfoot")).to_contain_text("5,946.97 €")
    assert downloaded(page) == ("0243-2023-E.tariff", ORIGINAL.replace("0,009874", "0,011200"))

    go_to(page, "Compare")
    expect(page.locator("#changes")).to_contain_text("+13.43 %")
    expect(page.locator(".cm-changedLine")).to_contain_text(["0,009874", "0,011200"])
    go_to(page, "Bill")
    page.get_by_label("Decision").select_option(label=f"My draft of {SEO}")
    expect(page.locator(".total")).to_have_text("5,946.97 €")

    go_to(page, "Write")
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Back to the original").click()
    go_to(page, "Bill")
    expect(page.locator(".total")).to_have_text("5,827.63 €")


def test_another_tab_costs_neither_the_place_nor_the_undoing(march):
    page = march
    go_to(page, "Write")
    retype(page, "33.1939", "4")
    go_to(page, "Bill")
    go_to(page, "Write")
    expect(page.locator(".cm-activeLine", has_text="rk_overrun_rate = 4 €/kW")).to_be_in_viewport()
    page.locator(".cm-content").press("ControlOrMeta+z")
    expect(page.locator(".status")).to_have_text("The original")


def test_a_second_window_loses_no_draft(march):
    go_to(march, "Write")
    other = march.context.new_page()
    other.goto(march.url)
    other.wait_for_selector("#mistakes")
    retype(other, "0,009874", "0,011200")
    expect(other.locator("#effect tfoot")).to_contain_text("5,946.97 €")
    go_to(march, "Bill")
    go_to(march, "Write")
    expect(march.locator("#effect tfoot")).to_contain_text("5,946.97 €")


def test_open_a_file_from_windows_and_align_it(page):
    go_to(page, "Write")
    page.get_by_label("Start from").select_option(OWN)
    expect(page.locator(".cm-content")).to_contain_text("parts/metered")
    text = OWN_TEXT.replace("0.05", "0.06") + "# Žiar\ntable fee in € by tariff\n  |T1|1|\n  |T2|22|\n"
    pick(page, "draft-file", "mine.tariff", text.replace("\n", "\r\n").encode("cp1250"))
    expect(page.locator("#changes")).to_contain_text("+20.00 %")
    assert downloaded(page)[1] == text
    page.get_by_role("button", name="Align").click()
    expect(page.locator(".cm-content")).to_contain_text("| T2 | 22 |")

    page.once("dialog", lambda dialog: dialog.accept())
    drop(page, ".cm-content", "mine.tariff", OWN_TEXT.replace("0.05", "0.07"))
    expect(page.locator("#changes")).to_contain_text("+40.00 %")


def test_the_form_the_derivation_and_a_refusal(march):
    page = march
    expect(page.get_by_text("Peak 431.2 kW is 31.2 kW above RK 400 kW.")).to_be_visible()
    expect(page.locator("#bill")).not_to_contain_text("above_rk")
    expect(page.locator("[name=rk_type] option:checked")).to_have_text("12-month")
    page.locator("summary .label", has_text="RK overrun").click()
    page.locator(".step summary", has_text="above_rk").click()
    expect(page.locator("#bill")).to_contain_text("min(431.2 kW, 500 kW) - 400 kW")
    expect(page.locator("#chart .key")).to_have_text(["Peak 431.2 kW", "RK 400 kW", "MRK 500 kW"])

    page.fill("[name=rk]", "0,6 MW")
    expect(page.get_by_role("alert")).to_contain_text("RK must lie between 100 kW and 500 kW")
    expect(page.locator("[name=rk]")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("[name=rk]")).to_have_accessible_description(re.compile("RK must lie between"))

    # 10 kW above MRK, which pay 33.1939 € each again if the penalties stack.
    page.fill("[name=rk]", "400")
    page.fill("[name=peak]", "510")
    expect(page.locator("#readings")).to_contain_text("331.94 € more")
    expect(page.get_by_text("min(510 kW, 500 kW) - 400 kW")).to_be_visible()

    # A month at 1.3206 €, and 90,000 kWh at 0.038904 and 0.052307 €.
    page.select_option("[name=tariff]", "D1")
    expect(page.locator(".total")).to_have_text("8,210.31 €")
    expect(page.locator("[name=peak]")).to_have_count(0)


def test_a_dropped_meter_file(march):
    page = march
    drop(page, ".drop", "a.csv", meter_file().decode())
    expect(page.locator("#chart .key")).to_have_text(["Highest load 450 kW", "RK 400 kW", "MRK 500 kW"])
    expect(page.locator("#chart .readout")).to_have_text("2023-01-10 09:00 · 450 kW")
    page.get_by_role("button", name="Feb 2023").click()
    expect(page.locator(".total")).to_have_text("4,039.53 €")
    expect(page.locator("#chart .key").first).to_have_text("Highest load 100 kW")

    # The file has no reactive energy, so that is typed: 1,000 kVArh at 0.0166 €.
    page.get_by_text("More inputs").click()
    page.fill("[name=start]", "2023-02-01")
    page.fill("[name=capacitive]", "1000")
    expect(page.locator(".total")).to_have_text("4,056.13 €")

    # What was typed before comes back, and one file's options are not the next one's.
    page.get_by_text("How to read the file").click()
    page.get_by_label("Unit of the values").select_option("kW")
    page.get_by_role("button", name="Remove").click()
    expect(page.locator(".total")).to_have_text("5,827.63 €")
    pick(page, "meter-file", "gap.csv", meter_file().replace(b"2023-01-20T10:00:00,25\n", b""))
    expect(page.get_by_role("alert")).to_contain_text("gap.csv")
    page.get_by_label("Count gaps as zero").select_option("true")
    expect(page.locator("#periods button").last).to_contain_text("4,039.53 €")


def test_a_change_request(march):
    page = march
    page.get_by_role("button", name="Change request").click()
    page.get_by_label("In force from").fill("1. 2. 2023")
    request = page.get_by_role("group", name="The request")
    request.get_by_label("Submitted on").fill("2023-03-20")
    request.get_by_label("To take effect on").fill("2023-04-01")
    request.get_by_label("Type of RK").first.select_option("1m")
    expect(page.locator("#verdict")).to_contain_text(re.compile("Not allowed.*from 2023-05-01.*§ A.I.h.2.1"))
    expect(page.get_by_text("Not met: a wait of 3 months runs from 2023-02-01")).to_be_visible()
    request.get_by_label("To take effect on").fill("2023-05-01")
    expect(page.locator("#verdict .total")).to_have_text("Allowed")

    page.get_by_role("button", name="Add a later change").click()
    expect(page.get_by_role("alert")).to_contain_text("Fill in “In force from”.")
    later = page.get_by_role("group", name="A later change")
    later.get_by_label("In force from").fill("1. 3. 2023")
    for entry in ("1", "2", "request"):
        page.fill(f"[name='{entry}-mrk']", "much")
        expect(page.get_by_role("alert")).to_contain_text("much")
        expect(page.locator("[aria-invalid=true]")).to_have_attribute("name", f"{entry}-mrk")
        page.fill(f"[name='{entry}-mrk']", "500")


def test_an_add_on_and_the_version_in_force(march):
    page = march
    page.get_by_text("Add-ons", exact=True).click()
    page.get_by_label("Nuclear fund levy").check()
    expect(page.locator(".total")).to_have_text("6,121.93 €")  # 90 MWh at 3.27 € more
    page.fill("[name=start]", "2022-03-01")
    page.fill("[name=end]", "2022-03-31")
    page.fill("[name=peak]", "400")
    page.get_by_label("Decision").select_option("46566538")
    page.reload()
    expect(page.locator("#bill")).to_contain_text(re.compile("seo-2022.*Nuclear fund levy.*294.30"))


def test_the_keyboard_keeps_its_place(march):
    page = march
    page.get_by_role("button", name="Change request").press("Enter")
    expect(page.get_by_role("button", name="Change request", pressed=True)).to_be_focused()
    page.get_by_role("button", name="SK", exact=True).press("Enter")
    expect(page.get_by_role("button", name="SK", pressed=True)).to_be_focused()


def test_compare_two_versions(page):
    go_to(page, "Compare")
    page.get_by_label("Old version").select_option("seo-2022")
    page.get_by_label("New version").select_option(SEO)
    row = page.locator("#changes tr", has_text="0.005070").locator("td")
    expect(row).to_contain_text(["Rate for losses", "0.005070", "0.023128", "+356.17 %"])
    expect(page.locator(".cm-merge-a")).to_contain_text("decision seo-2022")

    # However much two files differ, a line that they share is not marked.
    page.get_by_label("Old version").select_option("0148/2023/E")
    page.get_by_label("New version").select_option("0177/2025/E")
    expect(page.locator(".cm-merge-b .cm-changedLine").first).to_have_text("decision 0177/2025/E")
    # The editor draws only the lines in view.
    page.locator(".cm-mergeView").hover()
    shared = page.locator(".cm-merge-b .cm-line:not(.cm-changedLine)", has_text="common/site")
    for _ in range(60):
        if shared.count():
            break
        page.mouse.wheel(0, 400)
        page.wait_for_timeout(50)
    expect(shared).to_have_count(1)


def test_users_text_stays_text(march):
    page = march
    page.get_by_text("More inputs").click()
    page.fill("[name=id]", MARKUP)
    expect(page.locator("#bill h2")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)
    go_to(page, "Write")
    retype(page, "31.2 kW over RK", MARKUP)
    expect(page.locator("#examples")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)


def test_in_slovak_on_a_telephone(march):
    page = march
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("button", name="SK", exact=True).click()
    expect(page.locator(".total")).to_have_text("5 827,63 €")
    expect(page.locator("#bill")).to_contain_text("Prekročenie RK")
    expect(page.get_by_text("Súbor nemožno použiť")).to_contain_text("broken.tariff")
    for tab, sign in (("Úpravy", "#effect"), ("Porovnanie", "#texts"), ("Faktúra", "#chart")):
        page.get_by_role("link", name=tab).click()
        page.wait_for_selector(sign)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("nav").evaluate("nav => nav.scrollWidth <= nav.clientWidth")
