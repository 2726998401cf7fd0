"""A real browser, for the tests of the report's page."""

import pytest


@pytest.fixture(scope="module")
def browser():
    browsers = pytest.importorskip("benchmarks.browser")
    if not browsers.find_chromium():
        pytest.skip("no chromium on PATH")
    with browsers.chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens a report. It must raise no error and ask for nothing but itself."""
    page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda ask: ask.url.endswith("report.html") or faults.append(ask.url))

    def visit(path):
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert faults == []
