import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.downloads.stand_in import VARIABLES, StandIn

PATIENCE = 60_000  # ms. A map takes a few seconds, but a busy machine must not fail a test


@dataclass
class App:
    address: str
    folder: Path
    services: StandIn
    process: subprocess.Popen

    @classmethod
    def start(cls, folder, services):
        """Every public service points at a stand-in, so that no test can reach a real one."""
        own = dict.fromkeys(VARIABLES, services.url) | {"no_proxy": "127.0.0.1"}
        own["WINDMAP_CACHE"] = str(folder.parent / "cache")
        command = [sys.executable, "-m", "windmap", "app", folder, "--no-browser"]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | own)
        return cls(process.stdout.readline().strip(), folder, services, process)

    def stop(self):
        self.process.terminate()
        self.process.communicate()


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    services = StandIn()
    app = App.start(tmp_path_factory.mktemp("app") / "projects", services)
    yield app
    app.stop()
    services.shutdown()
    services.server_close()


@pytest.fixture
def page(browser, app):
    """The app's first page. The test fails on a fault in the script, on a dialog, or on a request to another host."""
    trouble, context = [], browser.new_context(viewport={"width": 1366, "height": 768}, locale="en")
    context.set_default_timeout(PATIENCE)
    context.on("request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:")) or trouble.append(sent))
    page = context.new_page()
    for event in ("pageerror", "dialog"):
        page.on(event, lambda found: trouble.append(found))
    page.on("console", lambda said: "Content Security Policy" in said.text and trouble.append(said.text))
    page.goto(app.address)
    yield page
    context.close()
    assert not trouble
