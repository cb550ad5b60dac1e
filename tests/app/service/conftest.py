import os
import shutil

import httpx
import pytest

from serving import fill_folder, serving

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("service") / "decisions"
    fill_folder(path)
    return path


@pytest.fixture(scope="session")
def server(folder):
    with serving("--decisions", folder, cwd=folder.parent) as process:
        yield process
        assert "Traceback" not in process.log()


@pytest.fixture(scope="session")
def client(server):
    with httpx.Client(base_url=server.address, timeout=60, trust_env=False) as client:
        yield client


# Playwright runs an event loop in this thread while it is open, so it does not outlive the module.
@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("SADZBA_REQUIRE_BROWSER") else pytest.skip
        give_up("the browser tests need Chromium on the PATH; on Debian, run: apt-get install chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser, server):
    """The workbench on a first visit. A script's error, or a request to any other address, fails the test."""
    faults = []
    with browser.new_context(locale="en-GB", viewport={"width": 1400, "height": 900}) as context:
        context.on("weberror", lambda error: faults.append(error.error))
        context.on(
            "console", lambda note: "Content Security Policy" in note.text and faults.append(note.text)
        )
        context.on("request", lambda asked: server.address not in asked.url and faults.append(asked.url))
        page = context.new_page()
        page.goto(server.address)
        page.wait_for_selector("#bill, .notice.bad")
        yield page
    assert faults == []
