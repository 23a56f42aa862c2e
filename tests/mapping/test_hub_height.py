"""Masts, atlases and the error of the height step, in whole maps."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from rasterio import Affine

import windmap
from tests.helpers import lopsided_stations, write_raster
from windmap import WindmapError
from windmap.climate import Weibull

SHELTERED = lopsided_stations().assign(height_m=10, c=lambda rows: rows.c * 0.45)
PLACE = {"latitude": -18.6, "longitude": 30.2}
FAR_AWAY = {"latitude": -20.2, "longitude": 28.3}
CELLS = Affine(0.05, 0, 24, 0, -0.05, -15)
LON, LAT = CELLS @ (np.indices((160, 200))[::-1] + 0.5)
ATLAS = (7 * np.exp(0.1 * np.sin(LON) * np.cos(LAT))).astype("float32")


def mast(speed):
    row = {"station": "mast", "height_m": 100, "k": 2.5, "c": speed / Weibull(k=2.5, c=1.0).mean_speed}
    return pd.DataFrame([row | PLACE])


def interval(row):
    return float((row.power_density_high / row.power_density_low).iloc[0])


@pytest.fixture
def atlas(tmp_path):
    return write_raster(tmp_path / "ZWE_wind-speed_100m.tif", ATLAS, CELLS)


def test_a_named_law_gives_the_map_of_the_first_release(tmp_path):
    stored = windmap.open_run(Path(__file__).parents[1] / "stored/format-1")
    options = {"shear": "justus-mikhail", "height": [50, 80], "resolution": "60km", "pictures": False}
    run = windmap.make_map(windmap.example("zimbabwe"), tmp_path, **options)
    for layer in stored.dataset.data_vars:
        np.testing.assert_allclose(run.dataset[layer], stored.dataset[layer], rtol=1e-4, atol=1e-6, err_msg=layer)
    assert set(stored.stations) <= set(run.stations)
    assert stored.info.keys() <= run.info.keys()
    assert stored.info["maps"]["50"].keys() <= run.info["maps"]["50"].keys()


@pytest.mark.parametrize("with_atlas", [False, True])
def test_a_mast_is_met_in_its_cell_and_makes_the_map_surer_there(make, atlas, with_atlas):
    run = make([SHELTERED, mast(9.5)], atlas=atlas if with_atlas else None)
    assert run.at(**PLACE).mean_speed[0] == approx(9.5, rel=0.02)
    assert interval(run.at(**PLACE)) < 0.6 * interval(run.at(**FAR_AWAY))


def test_an_atlas_sets_the_level_over_sheltered_stations(make, atlas):
    run = make(SHELTERED, atlas=atlas)
    expected = 7 * np.exp(0.1 * np.sin(PLACE["longitude"]) * np.cos(PLACE["latitude"]))
    assert make(SHELTERED).at(**PLACE).mean_speed[0] < 0.8 * expected
    assert 0.92 * expected < run.at(**PLACE).mean_speed[0] < expected
    facts = run.info["maps"]["100"]
    assert facts["atlas"]["stations_say"] < -0.2 < facts["atlas"]["mean_change"] < 0
    assert facts["mismatches"]


def test_between_two_atlases_each_cell_has_its_power_law(make, atlas, tmp_path):
    low = write_raster(tmp_path / "ZWE_wind-speed_50m.tif", ATLAS / 2**0.3, CELLS)
    exact = write_raster(tmp_path / "own.tif", ATLAS * 0.8**0.3, CELLS)
    between, direct = (
        make(SHELTERED, atlas=[atlas, low], height=80),
        make(SHELTERED, atlas=exact, atlas_height=80, height=80),
    )
    np.testing.assert_allclose(between.dataset.mean_speed, direct.dataset.mean_speed, rtol=1e-3)


def test_an_atlas_of_power_density_is_kept_in_its_own_air(make, tmp_path):
    path = write_raster(tmp_path / "ZWE_power-density_100m.tif", np.full_like(ATLAS, 120), CELLS)
    run = make(None, atlas=path)
    assert float(run.dataset.air_density.mean()) < 0.92 * 1.225  # so standard air would be 8% off
    power = run.dataset.power_density
    assert [float(power.min()), float(power.max())] == approx([120, 120], rel=1e-3)


def test_an_atlas_at_a_doubtful_height(make, atlas, tmp_path, caplog):
    with pytest.raises(WindmapError, match="--atlas-height 100"):
        make(SHELTERED, atlas=write_raster(tmp_path / "wind.tif", ATLAS, CELLS))
    make(SHELTERED, atlas=atlas, atlas_height=10)
    assert "its name says 100 m" in caplog.text
    assert "Check the heights and the units" in caplog.text


def test_the_interval_holds_the_error_of_the_height_step(make):
    carried = windmap.fit_stations(SHELTERED, height=100)[["station", "latitude", "longitude", "height_m", "k", "c"]]
    measured, from_10_m = make(carried), make(SHELTERED)
    assert interval(from_10_m.at(**PLACE)) > 1.5 * interval(measured.at(**PLACE))
    assert from_10_m.info["maps"]["100"]["height_law"].startswith("Carried to 100 m")


@pytest.mark.parametrize("with_atlas", [False, True])
def test_leave_one_out_is_what_a_map_without_that_station_says(make, atlas, with_atlas):
    noisy = SHELTERED.assign(c=SHELTERED.c * np.exp(0.1 * np.random.default_rng(0).normal(size=len(SHELTERED))))
    options = {"atlas": atlas if with_atlas else None, "air_density": 1.225}
    predicted = make([noisy, mast(8)], **options).validation.set_index("station").predicted
    station = noisy.set_index("station").loc["S24"]
    without = make([noisy[noisy.station != "S24"], mast(8)], **options)
    assert predicted["S24"] == approx(
        without.at(latitude=station.latitude, longitude=station.longitude).power_density[0], rel=0.01
    )
    assert predicted["mast"] == approx(make(noisy, **options).at(**PLACE).power_density[0], rel=0.01)
