"""One browser and one server for all the tests of the live page."""

import re

import pytest

from benchmarks.page import chromium
from tests.browser.pages import DESK, PLANT, open_file
from tests.web.serving import PATIENCE, serving


@pytest.fixture(scope="session")
def browser():
    """A page lives for seconds here, which is too short to repay the optimising of its scripts."""
    with chromium("--disable-gpu", "--disable-software-rasterizer", "--js-flags=--no-opt --no-maglev") as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "plant.yaml").write_text(PLANT, encoding="utf-8")
    with serving(folder, "plant.yaml") as started:
        yield started
    assert "Traceback" not in started.errors, started.errors


@pytest.fixture(scope="session")
def context(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * PATIENCE)
    made = browser.new_context(viewport=DESK, reduced_motion="reduce")
    made.set_default_timeout(1000 * PATIENCE)
    yield made
    made.close()


class Tabs:
    """Opens tabs. None may complain, or ask another host."""

    def __init__(self, context, server):
        self._context, self._server = context, server
        self.pages, self._complaints, self._requests = [], [], []

    def open(self):
        self.pages.append(page := self._context.new_page())
        page.on(
            "console", lambda message: message.type in ("error", "warning") and self._complaints.append(message.text)
        )
        page.on("pageerror", lambda error: self._complaints.append(str(error)))
        page.on("dialog", self._answer)
        page.on("request", lambda asked: self._requests.append(asked.url))
        page.on("websocket", lambda socket: self._requests.append(socket.url))
        page.goto(self._server.address)
        page.get_by_role("tab", name="Explore").wait_for()
        return page

    def close(self):
        while self.pages:
            self.pages.pop().close()

    def check(self):
        own = rf"data:|(http|ws|blob:http)://127.0.0.1:{self._server.port}/"
        faults = [*self._complaints, *(url for url in self._requests if not re.match(own, url))]
        self._complaints.clear()
        self._requests.clear()
        assert faults == []

    def _answer(self, dialog):
        self._complaints.extend([dialog.message] * (dialog.type != "beforeunload"))
        dialog.accept()


@pytest.fixture
def visit(context, server):
    """Opens a new tab on the served file, or on other contents of it."""
    tabs, path = Tabs(context, server), server.folder / "plant.yaml"

    def opened(contents=None):
        if contents is not None:
            path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return tabs.open()

    yield opened
    tabs.close()
    path.write_text(PLANT, encoding="utf-8")
    tabs.check()


@pytest.fixture(scope="session")
def lasting(context, server):
    yield (tabs := Tabs(context, server))
    tabs.close()


@pytest.fixture
def bring(lasting, request, tmp_path):
    """Uploads a scenario into the one tab that such tests share, as a new tab costs more than most of them do."""
    page, failed = lasting.pages[0] if lasting.pages else lasting.open(), request.session.testsfailed

    def opened(contents=PLANT):
        (path := tmp_path / "plant.yaml").write_text(contents, encoding="utf-8")
        page.set_viewport_size(DESK)
        open_file(page, path)
        return page

    yield opened
    if request.session.testsfailed > failed:
        lasting.close()
    lasting.check()
