"""What earlier versions stored still opens. The samples in tests/stored are never made again.

format-1 is the Zimbabwe example at 60 km, less its pictures, pages and styles.
format-1-with-months is of made-up records and one mast, from the last release that stored no message codes.
"""

import html
import shutil
from pathlib import Path

import pytest
from pytest import approx

import windmap
from tests.helpers import value_at
from windmap.runs.description import FORMAT_VERSION

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_opens_whole_and_serves_every_command(version, tmp_path):
    run = windmap.open_run(shutil.copytree(STORED / f"format-{version}", tmp_path / "run"))
    assert list(run.dataset.height) == [50, 80] and len(run.dataset.data_vars) >= 10
    assert (len(run.stations), len(run.validation), run.regions.province[0]) == (4, 8, "Zimbabwe")
    assert run.regions.area_km2[0] == approx(386_850, rel=0.02)  # the country's land area
    assert len(windmap.shortlist(run, top=2, height=80).sites) == 2
    gweru = run.at(latitude=-19.45, longitude=29.85)
    stored = [value_at(run.folder / f"power_density_{height}m.tif", 29.85, -19.45) for height in (50, 80)]
    assert list(gweru.power_density) == stored
    assert all(windmap.export(run, name)[0].exists() for name in ("netcdf", "kmz", "surfer"))
    again = windmap.fit_stations(run.folder / "stations.csv")
    assert again.power_density.to_numpy() == approx(run.stations.power_density, rel=1e-5)


def test_a_run_with_sentences_and_no_codes_shows_them_in_any_language(tmp_path):
    run = windmap.open_run(shutil.copytree(STORED / "format-1-with-months", tmp_path / "run"))
    assert "messages" not in run.info and run.info["language"] == "fr"
    windmap.shortlist(run, top=2)
    page = html.unescape((run.folder / "shortlist.html").read_text(encoding="utf-8"))
    sentences = [*run.info["maps"]["100"]["warnings"], *(note["text"] for note in run.info["notes"])]
    assert len(sentences) > 4 and [text for text in sentences if text[1:] not in page] == []
    months = run.at(latitude=-19.4, longitude=29.8, by="month")
    assert months.month[months.mean_speed.idxmax()] in (8, 9)
    assert len(run.at(latitude=-19.4, longitude=29.8, by="direction")) == 12
