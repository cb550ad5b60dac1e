"""The page asks for the service's token."""

import pytest

from serving import serving

pytestmark = pytest.mark.slow


def test_the_page_asks_until_it_has_the_token_and_then_keeps_it(browser, tmp_path):
    (tmp_path / "token").write_text("s3cret\n")
    with (
        serving("--token-file", tmp_path / "token") as server,
        browser.new_context(locale="en-GB") as context,
    ):
        page = context.new_page()
        page.goto(server.address, wait_until="commit")
        for question, typed in (("needs a token", "wrong"), ("was not accepted", "s3cret")):
            page.get_by_label(question).fill(typed)
            page.keyboard.press("Enter")
        page.wait_for_selector("#bill", timeout=120_000)
        page.reload()
        page.wait_for_selector("#bill", timeout=120_000)
        assert page.locator("dialog").count() == 0
