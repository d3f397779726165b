"""One server on the loopback address, and one headless Chromium, for all the page's tests."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from urllib.parse import urlsplit

import pytest

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
PATIENCE = 90_000
"""Milliseconds. An economy may have to be compiled."""


@pytest.fixture(scope="session")
def chromium():
    path = shutil.which(os.environ.get("BANKCYCLE_CHROMIUM", "chromium"))
    if not (path and find_spec("playwright") and find_spec("solara")):
        give_up = pytest.fail if os.environ.get("BANKCYCLE_REQUIRE_BROWSER") else pytest.skip
        give_up("Needs the app and dev extras, and chromium on PATH or in BANKCYCLE_CHROMIUM.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def address(chromium, tmp_path_factory):
    """The server must log no error, ask for no missing asset, and write nothing where it runs."""
    folder, log = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("log") / "errors"
    command = [sys.executable, "-m", "scenarios", "app", "--port", "0", "--no-open"]
    # Solara would fetch an asset that it lacks. This address makes that fail, and on this machine.
    env = os.environ | {"SOLARA_ASSETS_CDN": "no-network://127.0.0.1/"}
    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as server,
    ):
        try:
            printed = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())
            assert printed, log.read_text()
            yield printed[0]
        finally:
            server.kill()
    assert not re.search("Traceback|Could not load", log.read_text()), log.read_text()
    assert list(folder.iterdir()) == []


@pytest.fixture
def open_tab(chromium, address):
    """Tabs of one browser. None may log an error, or ask for anything but the server."""
    context, problems = chromium.new_context(viewport={"width": 1440, "height": 900}), []
    context.set_default_timeout(PATIENCE)

    def check(url):
        if urlsplit(url.removeprefix("blob:")).hostname not in ("127.0.0.1", None):
            problems.append(url)

    def opened():
        tab = context.new_page()
        tab.on("console", lambda said: said.type == "error" and problems.append(said.text))
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("request", lambda request: check(request.url))
        tab.on("websocket", lambda socket: check(socket.url))
        tab.goto(address)
        tab.wait_for_selector("img.picture")
        return tab

    yield opened
    context.close()
    assert problems == []
