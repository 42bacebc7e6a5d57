import pytest
from playwright.sync_api import expect, sync_playwright

from servers import system_program

FLAGS = (
    "--no-sandbox --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync"
)


# Not for the whole session, since Playwright keeps an event loop running in this thread.
@pytest.fixture(scope="module")
def chromium():
    program = system_program("chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS.split())


@pytest.fixture
def page(chromium):
    """Far from the plant's time zone. A script error, or a request that leaves this machine, fails the test."""
    context, trouble = chromium.new_context(timezone_id="Pacific/Auckland", has_touch=True), []
    context.set_default_timeout(60_000)
    page = context.new_page()
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("console", lambda line: "Content Security Policy" in line.text and trouble.append(line.text))
    page.on("request", lambda r: r.url.startswith(("http://127.0.0.1:", "file:", "data:")) or trouble.append(r.url))
    yield page
    context.close()
    assert trouble == []
