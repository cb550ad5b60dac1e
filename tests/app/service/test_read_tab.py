"""The Read tab in headless Chromium."""

from decision_texts import FILE, TEXT, pdf_of
from playwright.sync_api import expect

MARKUP = "<img src=x onerror=alert(1)>"


def upload(page, name, content):
    file = {"name": name, "mimeType": "application/pdf", "buffer": content}
    page.set_input_files("[name=official-text]", file)


def test_read_a_draft_beside_its_text_and_save_it(page):
    page.evaluate("text => localStorage.setItem('sadzba.draft.0001/2030/E', text)", FILE)
    page.reload()
    page.get_by_role("link", name="Read", exact=True).click()
    book = page.frame_locator("#book iframe")
    page.locator("[name=read]").select_option("0157/2019/E")
    expect(book.locator("h1")).to_have_text("Decision 0157/2019/E in words")
    book.get_by_role("link", name="What is left out").click()
    expect(book.get_by_role("heading", name="What is left out")).to_be_in_viewport()

    page.locator("[name=read]").select_option("draft of 0001/2030/E")
    upload(page, "scan.pdf", pdf_of(""))
    expect(page.get_by_role("alert")).to_contain_text("scan.pdf")
    expect(page.get_by_role("button", name="Save the page")).to_be_disabled()
    page.get_by_role("button", name="Remove the text scan.pdf").click()
    expect(book.locator("h1")).to_have_text("Decision 0001/2030/E in words")

    # The answer is held back, to see the page at work.
    held = []
    page.route("**/workbench/book", lambda route: held.append(route))
    upload(page, "text.pdf", pdf_of(TEXT.replace("Nižšie", MARKUP)))
    expect(page.get_by_role("status")).to_have_text("Putting the decision into words…")
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    expect(book.locator(".wording", has_text="dohodnutej hodnoty")).to_contain_text(MARKUP)

    with page.expect_download() as saved:
        page.get_by_role("button", name="Save the page").click()
    assert saved.value.suggested_filename == "0001-2030-E.html"
    assert "dohodnutej hodnoty" in saved.value.path().read_text(encoding="utf-8")
