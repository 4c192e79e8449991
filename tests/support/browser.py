"""Chromium, and real `fgrdp serve` and `fgrdp agent` processes for it to look at."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from fgrdp.population import Population
from fgrdp.shards import write_shards
from tests.support.network import wait_for

expect.set_options(timeout=30_000)

TOKEN = "a-token/with+odd#signs&%41"
MARKUP = "<img src=x onerror=alert(1)><b>\"&amp;'</b>"
_OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("the browser tests need `chromium` on PATH")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_OFF_THE_NETWORK) as browser,
    ):
        yield browser


@contextmanager
def strict_page(browser, **options):
    """A page that must log no error or warning, which is also how a CSP violation shows.

    Chromium logs each request that fails. A test that causes one says so with `page.may_fail`.
    """
    with browser.new_context(**options) as context:
        page, complaints, expected = context.new_page(), [], []

        def note(message):
            is_expected = message.text.startswith("Failed to load resource") and any(
                cause in message.text for cause in expected
            )
            if message.type in ("error", "warning") and not is_expected:
                complaints.append(f"{message.text} ({message.location['url']})")

        page.may_fail = expected.append
        page.on("console", note)
        page.on("pageerror", lambda error: complaints.append(error.stack))
        yield page
        assert not complaints, complaints


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def shown_query(page):
    page.wait_for_url(lambda url: "#query/" in url)
    return page.url.split("#query/")[1]


def saved(page, label):
    with page.expect_download() as download:
        button(page, label).click()
    return download.value.path().read_text("utf-8-sig")


class Deployment(ExitStack):
    """An analyst process on loopback, and any agent processes that are added."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.url, self._enrolled = folder, None, 0
        self.start_analyst()
        headers = {"authorization": f"Bearer {TOKEN}"}
        self.http = self.enter_context(
            httpx.Client(base_url=self.url, headers=headers, trust_env=False, timeout=60)
        )

    def start_analyst(self):
        """A second start takes the same port and the same data."""
        port = httpx.URL(self.url).port if self.url else 0
        options = ["--port", port, "--data", self.folder / "analyst", "--exit-with-parent"]
        self._analyst = self._spawn(["serve", *options])
        self.url = self._analyst.stdout.readline().split()[-1]

    def kill_analyst(self):
        self._analyst.kill()
        self._analyst.wait()

    def link(self):
        with self._spawn(["token", "--link", self.url]) as process:
            return process.stdout.readline().strip()

    def add_agents(self, graph, levels, shards=1, cap=1e12):
        """Gives the processes. `wait_for_enrolment` tells when they are ready."""
        population = Population(graph, np.broadcast_to(levels, len(graph)), [])
        folders = write_shards(population, self.folder / f"views-{self._enrolled}", shards, TOKEN)
        self._enrolled += len(graph)
        options = ["--analyst", self.url, "--lifetime-epsilon", cap, "--exit-with-parent"]
        return [self._spawn(["agent", folder, *options]) for folder in folders]

    def wait_for_enrolment(self):
        wait_for(lambda: self.http.get("/v1/network").json()["enrolled"] == self._enrolled)

    def start(self, **question):
        return self.http.post("/v1/queries", json=question).raise_for_status().json()["id"]

    def status(self, query):
        return self.http.get(f"/v1/queries/{query}").json()

    def ask(self, **question):
        query = self.start(**question)
        wait_for(lambda: self.status(query)["ended_at"])
        return self.status(query)

    def _spawn(self, arguments):
        inherited = {name: value for name, value in os.environ.items() if "FGRDP" not in name}
        process = subprocess.Popen(
            [sys.executable, "-m", "fgrdp", *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=inherited | {"FGRDP_TOKEN": TOKEN, "OPENBLAS_NUM_THREADS": "1"},
            text=True,
        )
        self.enter_context(process)
        self.callback(process.kill)
        return process
