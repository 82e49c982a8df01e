"""The real MLflow UI in headless Chromium. RRM_SCREENSHOT=FILE saves the manual's picture."""

import contextlib
import os
import re
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from tests.support import RRM, TINY, chromium, free_port, metrics, wait_until

pytestmark = pytest.mark.slow


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def address(cli, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    cli(*TINY, "seed=9")  # of no sweep, so it is not listed
    cli(
        "-m",
        "gate=affine,mirror",
        "rules=paper,no_attention",
        "models=[rule_gating]",
        "protocol.splits=3",
        "output_dir=out",
    )
    port = free_port()
    with Path("ui.log").open("w") as log:
        server = subprocess.Popen(
            [*RRM, "ui", "--port", str(port)], stdout=log, stderr=log, start_new_session=True
        )
    try:
        wait_until(lambda: listening(port) or server.poll() is not None)
        yield re.search(r"MLflow UI: (\S+)", Path("ui.log").read_text())[1]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def test_runs_are_listed_compared_and_their_report_opens(address):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        page = chromium(playwright).new_page()
        page.set_viewport_size({"width": 1440, "height": 560})
        page.goto(address)
        expect(page.get_by_text("4 matching runs")).to_be_visible()
        expect(page.get_by_text("Judges", exact=True)).to_have_count(0)  # that is the GenAI view

        def column(name):
            return page.locator(f'.ag-cell[col-id="{name}"]')

        # With no click and no scrolling, though MLflow's assistant takes a quarter of a first visit's window.
        error = "cv/rule_gating/mse"
        for name, values in {
            "params.`gate.name`": ["mirror", "mirror", "affine", "affine"],
            "params.`rules`": ["no_attention", "paper"] * 2,
            f"metrics.`{error}`": [
                re.compile(f"^{metrics(f'out/{k}')[error]:.12f}"[:12]) for k in (3, 2, 1, 0)
            ],
        }.items():
            expect(column(name)).to_have_text(values)
            expect(column(name).first).to_be_in_viewport(ratio=0.9)
        page.get_by_label("Close", exact=True).last.click()
        expect(column("attributes.`Dataset`")).to_contain_text(["synthetic (simulated)"] * 4)
        expect(column("attributes.`Dataset`").first).to_be_in_viewport(ratio=0.5)
        link = page.get_by_role("link", name="gate=mirror rules=paper").get_attribute("href")
        if os.environ.get("RRM_SCREENSHOT"):
            page.screenshot(path=os.environ["RRM_SCREENSHOT"])
        for row in (0, 1):
            page.locator(f'.ag-row[row-index="{row}"] input[type=checkbox]').first.check()
        page.get_by_role("button", name="Compare").click()
        expect(page.get_by_text("Comparing 2 Runs")).to_be_visible()
        plotted = page.locator(".parcoords .axis-title")
        expect(plotted.filter(has_text=error)).to_have_count(1)
        expect(plotted.filter(has_text="data/")).to_have_count(0)

        page.goto(f"{address.partition('#')[0]}#{link.partition('#')[2].partition('?')[0]}/artifacts")
        page.get_by_text("report.html", exact=True).first.click()
        expect(page.frame_locator("iframe").get_by_role("heading", name="Held-out error")).to_be_visible()

        page.goto(address)
        page.reload()
        column("attributes.`Dataset`").first.get_by_text("synthetic").click()
        expect(page.get_by_text(re.compile(r"menus:\s*3000"))).to_be_visible()
