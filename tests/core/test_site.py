"""The built manual in headless Chromium."""

import functools
import http.server
import sys
import threading
from pathlib import Path

import pytest

from tests.support import ROOT, chromium, run

pytestmark = pytest.mark.slow


@pytest.fixture
def address():
    site = Path("site").absolute()
    run(
        "build",
        "--config-file",
        ROOT / "mkdocs.yml",
        "--site-dir",
        site,
        command=[sys.executable, "-m", "mkdocs"],
    )
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_site_draws_equations_and_searches_without_any_other_host(address):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    asked = []
    with sync_playwright() as playwright:
        context = chromium(playwright).new_context()
        context.on("request", lambda request: asked.append(request.url))
        page = context.new_page()
        for file in sorted(Path("site").glob("*.html")):
            page.goto(f"{address}/{file.name}")
            text = page.locator("article").inner_text()
            assert "```" not in text and "$$" not in text and "\\frac" not in text, file.name

        page.goto(f"{address}/likelihood.html")
        above, below = (each.bounding_box() for each in page.locator("mfrac").first.locator("> *").all())
        assert above["y"] + above["height"] <= below["y"]

        page.get_by_placeholder("Search").click()
        page.keyboard.type("reliability")
        expect(page.locator(".md-search-result")).to_contain_text("Individual differences")
    assert {url for url in asked if not url.startswith((address, "data:"))} == set()
