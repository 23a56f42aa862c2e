"""The parts of a download that serve a shortlist, and the hourly series."""

import io
import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import windmap
from tests.downloads.land_layers import COVER, FAR_BYTES, FOREST_WEST_OF, LINE, PARK, overture_path
from tests.downloads.stand_in import CELLS, NOAA, POWER, SHAPE, geotiff, power_series
from tests.helpers import value_at
from windmap import WindmapError

LAND = ["land-cover", "provinces", "power-lines", "protected"]
QUICK = {"height": 100, "resolution": "500m", "pictures": False}
MASTS = pd.DataFrame({"name": ["A", "B"], "latitude": [-20.1, -20.12], "longitude": [57.6, 57.62]})


def test_a_map_and_its_shortlist_use_the_layers_with_no_flag(server, folder, tmp_path):
    server.faults[COVER] += [503, "cut"]
    server.faults[overture_path("land_use")] += ["cut", None, None, "cut"]
    windmap.download("Mauritius", folder, only=[*LAND, "atlas"], height=100)
    run = windmap.make_map(folder, tmp_path / "run", **QUICK)
    assert set(run.regions.province) == {"Mauritius", "Région Nord", "South"}
    shutil.rmtree(folder)
    result = windmap.shortlist(run, pictures=False)
    assert "not given" not in result.headline
    assert not result.sites.intersects(PARK.buffer(-1e-4)).any()
    assert result.sites.grid_km.to_numpy() == approx(104.4 * abs(result.sites.longitude - 57.6), abs=0.3)
    usable = run.folder / "usable_land_100m.tif"
    assert value_at(usable, *PARK.centroid.coords[0]) == 0
    assert (
        "Protected areas were not given" in windmap.shortlist(run, pictures=False, default_constraints=False).headline
    )
    assert [value_at(usable, FOREST_WEST_OF + step, -20.42) for step in (-0.01, 0.01)] == approx([0.05, 0.3])


def test_only_the_region_is_read_and_only_once(server, folder):
    windmap.download("Mauritius", folder, only=LAND)
    assert server.sent < FAR_BYTES and not server.asked_for("part-00001")
    lines = gpd.read_file(folder / "power-lines/MUS_power-lines.gpkg")
    assert sorted(lines.geom_type) == ["LineString", "Point"] and lines.geom_equals(LINE).any()
    terms = [each["terms"] for each in json.loads((folder / "windmap-download.json").read_text())["files"].values()]
    assert sum("ODbL" in each for each in terms) == 3 and sum("CC BY 4.0" in each for each in terms) == 1
    server.log.clear()
    assert set(windmap.download("Mauritius", folder, only=LAND).files.status) == {"already there"} and not server.log


def test_a_layer_beyond_the_budget_is_left_out_with_its_size(folder, caplog):
    files = windmap.download("Mauritius", folder, only=LAND, layer_budget=0.1).files.set_index("part")
    assert files.status.to_dict() == dict.fromkeys(LAND, "fetched") | {"land-cover": "failed"}
    assert "--layer-budget" in caplog.text


def test_a_dry_run_states_the_sizes_and_writes_nothing(folder):
    files = windmap.download("Mauritius", folder, only=[*LAND, "series"], at=MASTS, dry_run=True).files
    assert set(files.status) == {"to fetch"} and (files.megabytes > 0).all() and not folder.exists()


@pytest.mark.parametrize("path", [COVER, "/catalog.json", overture_path("land_use")])
@pytest.mark.parametrize("fault", [404, "page", "no ranges"])
def test_a_layer_may_fail_and_the_others_still_come(server, folder, caplog, path, fault):
    server.faults[path] += [fault] * 20
    files = windmap.download("Mauritius", folder, start=2021, end=2021, height=100).files
    came = set(files.part[files.status == "fetched"])
    if path == overture_path("land_use") or fault != "no ranges":
        assert not came >= set(LAND) and "unless you give" in caplog.text
    assert came >= {"atlas", "stations"} and came & set(LAND)


def test_series_serve_as_the_reference_and_give_months_and_hours(server, folder, tmp_path):
    server.faults[f"{POWER}/point"] += [429, "silent cut"]
    windmap.download("Mauritius", folder, only="atlas", height=100)
    with pytest.raises(WindmapError, match="again"):
        windmap.download(out=folder, at=MASTS, start=2019, end=2022)
    files = windmap.download(out=folder, at=MASTS, start=2019, end=2022).files
    assert len(files) == 4  # both masts are in one cell
    assert all(
        "time-standard=UTC" in each["path"] and "latitude=-20&" in each["path"] for each in server.asked_for(POWER)
    )

    query = {"start": "20210101", "end": "20211231", "latitude": -20, "longitude": 57.5}
    year = pd.read_csv(io.BytesIO(power_series(query)), skiprows=10).head(90 * 24)
    time = pd.date_range("2021", periods=len(year), freq="h")
    mast = pd.DataFrame({"time": time, "speed 100m (m/s)": 1.3 * year.WS50M, "latitude": -20.1, "longitude": 57.6})
    run = windmap.make_map([folder, mast], tmp_path / "run", **QUICK)
    long_term = pd.concat([pd.read_csv(path, skiprows=10) for path in folder.glob("series/*")]).WS50M.mean()
    assert len(run.stations) == 1 and run.stations.mean_speed[0] == approx(1.3 * long_term, rel=0.01)
    assert len(run.at(latitude=-20.3, longitude=57.6, by="direction")) == 12
    assert len(run.at(latitude=-20.3, longitude=57.6, by="month")) == 12

    result = windmap.shortlist(run, series=folder, top=3, pictures=False)
    assert result.profiles.shape == (35064, 3) and result.sites.series_km.between(1, 80).all()
    assert len(windmap.download(out=folder, at=run.folder, start=2022, end=2022).files) in (1, 2)


def test_places_without_positions_are_refused_before_the_network(server, folder, write):
    record = write(pd.DataFrame({"time": pd.date_range("2021", periods=99, freq="h"), "speed": np.arange(99) % 9}))
    with pytest.raises(WindmapError, match="names no place with a position"):
        windmap.download(out=folder, at=record)
    assert not server.log


@pytest.mark.parametrize("below", ["", NOAA])
def test_a_mirror_may_have_a_path(server, folder, monkeypatch, below):
    """It holds either NOAA's whole tree, or only the data set."""
    server.files = {"/mirror" + path.removeprefix(below): data for path, data in server.files.items()}
    monkeypatch.setenv("WINDMAP_NOAA_URL", f"{server.url}/mirror/")
    assert (
        windmap.download("Mauritius", folder, only="stations", start=2021, end=2021).files.status.eq("fetched").sum()
        >= 4
    )


def test_an_atlas_in_degrees_without_a_crs_is_taken(server, folder, tmp_path, caplog):
    server.files["/cdn/MUS_wind-speed_100m.tif"] = geotiff(np.full(SHAPE, 8.0, "float32"), CELLS, crs=None)
    windmap.download("Mauritius", folder, only="atlas", height=100)
    run = windmap.make_map(folder, tmp_path / "run", **QUICK)
    assert run.at(latitude=-20.3, longitude=57.6).mean_speed[0] == approx(8, rel=1e-3) and "WGS 84" in caplog.text


def test_own_divisions_go_from_the_download_to_the_map(folder, tmp_path):
    halves = [shapely.box(57, -21, 57.6, -19), shapely.box(57.6, -21, 58, -19)]
    divisions = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=4326)
    windmap.download("Mauritius", folder, only="atlas", height=100, divisions=divisions, province="East")
    assert list(windmap.make_map(folder, tmp_path / "run", **QUICK).regions.province) == ["East (Mauritius)", "East"]
