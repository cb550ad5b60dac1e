"""The Compare tab in headless Chromium, while the service is slow."""

from playwright.sync_api import expect


def test_it_shows_that_it_is_working_and_only_the_newest_answer(page):
    page.get_by_role("link", name="Compare").click()
    status, result = page.locator(".compare-tab [role=status]"), page.locator(".compare-tab > .stack")
    expect(status).to_have_text("The comparison is ready.", timeout=30_000)

    held = []
    page.route("**/workbench/compare", lambda route: held.append(route))
    with page.expect_request("**/workbench/compare"):
        page.get_by_label("Old version").select_option("enstra-2022")
    expect(status).to_have_text("Comparing…")
    expect(result).to_have_attribute("aria-busy", "true")

    page.get_by_label("Old version").select_option("0148/2023/E")
    page.get_by_label("New version").select_option("0177/2025/E")
    with page.expect_request("**/workbench/compare"):
        held[0].fulfill(json={"error": {"message": "a late answer"}})
    expect(status).to_have_text("Comparing…")
    expect(page.locator("#changes")).not_to_contain_text("a late answer")

    held[1].continue_()
    expect(page.locator("#changes")).to_contain_text("“Pools of traction sites” ends.", timeout=30_000)
    expect(result).not_to_have_attribute("aria-busy", "true")
