import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import windmap
from tests.helpers import lopsided_stations
from windmap.cli import main


@pytest.fixture(scope="session")
def reference():
    folder = Path(os.environ.get("WINDMAP_REFERENCE_DATA", "not set"))
    if not folder.is_dir():
        pytest.skip("WINDMAP_REFERENCE_DATA does not name the folder of real reference data")
    return folder


@pytest.fixture
def write(tmp_path):
    def write(content, name="wind.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def fit(write):
    """The first row of the station table for some content."""
    return lambda content, **options: windmap.fit_stations(write(content), **options).iloc[0]


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command line, and gives its status, output and messages."""

    def cli(*arguments):
        monkeypatch.setattr(sys, "argv", ["windmap", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return cli


def _lopsided_run(factory, **options):
    folder = factory.mktemp("lopsided")
    lopsided_stations().to_csv(folder / "stations.csv", index=False)
    return windmap.make_map(folder / "stations.csv", folder / "run", country="ZW", **options)


@pytest.fixture(scope="session")
def projected_run(tmp_path_factory):
    """Zimbabwe in more than one block, by the default method."""
    return _lopsided_run(tmp_path_factory, resolution="1.5km", turbine="ge-1.5mw", classes="60,100,150,200")


@pytest.fixture(scope="session")
def geographic_run(tmp_path_factory):
    return _lopsided_run(tmp_path_factory, resolution="0.025deg", method="ordinary", air_density=1.225, height="50,80")


@pytest.fixture(params=["projected_run", "geographic_run"])
def run(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def run_copy(geographic_run, tmp_path):
    return Path(shutil.copytree(geographic_run.folder, tmp_path / "copy"))


@pytest.fixture
def no_pictures(monkeypatch):
    """For tests of a map's numbers: drawing is most of a small run's time."""
    monkeypatch.setattr("windmap.mapping.products._write_pictures", lambda *_, **__: None)


@pytest.fixture
def make(tmp_path_factory):
    """Makes a quick map of Zimbabwe at 100 m."""

    def make(inputs, **options):
        options = {"country": "ZW", "height": 100, "resolution": "10km", "pictures": False} | options
        return windmap.make_map(inputs, tmp_path_factory.mktemp("run"), **options)

    return make


@pytest.fixture
def no_shortlist_files(monkeypatch):
    monkeypatch.setattr("windmap.siting.job.write_shortlist", lambda *_, **__: None)


@pytest.fixture(scope="session")
def browser():
    program = os.environ.get("WINDMAP_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        pytest.skip("Chromium is not on the PATH, and WINDMAP_CHROMIUM does not name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking", "--disable-component-update"]
        )
