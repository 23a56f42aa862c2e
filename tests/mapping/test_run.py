import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from pytest import approx
from rasterio import Affine
from rio_cogeo.cogeo import cog_validate
from scipy.special import gamma

import windmap
from tests.helpers import hourly, lopsided, lopsided_stations, value_at, write_raster
from windmap.climate import standard_air_density
from windmap.mapping.fitted_map import FittedMap

PLACES = [(31.0, -17.8), (28.6, -20.1), (26.5, -18.4), (31.6, -21.0)]
SMALL = {"resolution": "8km"}


def test_the_lopsided_field_is_where_it_belongs(run):
    for lon, lat in PLACES:
        density = value_at(run.folder / "air_density_50m.tif", lon, lat)
        power = lopsided(lon, lat) * density / 1.225
        c = np.cbrt(2 * power / (density * gamma(2.5)))
        expected = {"power_density": power, "weibull_c": c, "weibull_k": 2, "mean_speed": c * gamma(1.5)}
        for name, value in expected.items():
            assert value_at(run.folder / f"{name}_50m.tif", lon, lat) == approx(value, rel=0.06), name
    assert value_at(run.folder / "power_density_50m.tif", 26, -21.5) == -9999  # Botswana


def test_the_layers_agree_in_every_cell(run):
    maps = run.dataset.sel(height=50).load()
    inside = maps.power_density.notnull().to_numpy()
    assert all((layer.notnull() == inside).all() for layer in maps.values())
    cell = {name: layer.to_numpy()[inside].astype(float) for name, layer in maps.items()}
    k, c, power = cell["weibull_k"], cell["weibull_c"], cell["power_density"]
    np.testing.assert_allclose(0.5 * cell["air_density"] * c**3 * gamma(1 + 3 / k), power, rtol=1e-5)
    np.testing.assert_allclose(c * gamma(1 + 1 / k), cell["mean_speed"], rtol=1e-5)
    assert np.all(
        (cell["power_density_low"] > 0) & (cell["power_density_low"] <= power) & (power <= cell["power_density_high"])
    )
    facts = run.info["maps"]["50"]
    assert np.array_equal(cell["class"], 1 + np.sum(power[:, None] >= facts["class_limits"], axis=1))
    assert np.all((cell["probability"] - 0.5) * (power - facts["target_power_density"]) >= 0)


def test_air_thins_with_elevation(projected_run):
    elevation = value_at(projected_run.folder / "elevation.tif", 31.05, -17.83)
    assert elevation == approx(1480, abs=60)  # Harare
    assert value_at(projected_run.folder / "air_density_50m.tif", 31.05, -17.83) == approx(
        standard_air_density(elevation + 50)
    )


def test_rasters_are_described_north_up_cogs(run):
    paths = list(run.folder.glob("*.tif"))
    assert len(paths) >= 11
    for path in paths:
        assert cog_validate(path, strict=True, quiet=True)[0], path.name
        with rasterio.open(path) as raster:
            assert raster.transform.e < 0 and raster.crs and raster.nodata is not None
            assert raster.units[0] and raster.descriptions[0]
    with rasterio.open(run.folder / "class_50m.tif") as raster:
        assert raster.colormap(1)[1] != raster.colormap(1)[2]


def test_run_json_records_the_run(run):
    info = json.loads((run.folder / "run.json").read_text(), parse_constant=pytest.fail)
    assert (info["format_version"], info["windmap_version"], info["settings"]["country"]) == (
        1,
        windmap.__version__,
        "ZW",
    )
    assert len(info["inputs"][0]["sha256"]) == 64
    assert sorted(info["files"]) == sorted(path.name for path in run.folder.iterdir() if path.is_file())
    table = run.validation.query("height_m == 50")
    assert info["scores"]["50"][info["method"]]["mae"] == approx(
        (table.predicted - table.observed).abs().mean(), rel=1e-4
    )
    assert {"ordinary", "idw", "mean", "blocks"} <= info["scores"]["50"].keys()


@pytest.mark.usefixtures("no_pictures")
class TestNumbers:
    @pytest.mark.parametrize("method", ["auto", "ordinary", "idw"])
    def test_validation_is_what_the_raster_shows_without_the_station(self, write, tmp_path, method):
        table = lopsided_stations()
        table["c"] *= np.exp(np.random.default_rng(0).normal(0, 0.1, len(table)))
        options = {"country": "ZW", "method": method} | SMALL
        whole = windmap.make_map(write(table), tmp_path / "all", **options).validation.set_index("station")
        without = windmap.make_map(write(table), tmp_path / "less", exclude_station="S24", **options)
        shown = value_at(without.folder / "power_density_50m.tif", table.longitude[24], table.latitude[24])
        assert whole.predicted["S24"] == approx(shown, rel=0.005)
        assert not without.stations.set_index("station").used["S24"]

    def test_the_order_of_stations_changes_nothing_and_each_block_is_computed_once(self, write, tmp_path, monkeypatch):
        calls, block = [], FittedMap.block
        monkeypatch.setattr(FittedMap, "block", lambda model, window: calls.append(window) or block(model, window))
        tables = lopsided_stations()[::3], lopsided_stations()[::3].sample(frac=1, random_state=1)
        first, second = (
            windmap.make_map(write(t), tmp_path / str(i), country="ZW", resolution="1500m")
            for i, t in enumerate(tables)
        )
        assert first.dataset.identical(second.dataset) and first.validation.equals(second.validation)
        assert len(calls) == 2 * len(set(calls)) == 4

    def test_hove_zimbabwe(self, cli, tmp_path):
        status, out, messages = cli("demo", "zimbabwe", "--out", tmp_path / "run")
        run = windmap.open_run(tmp_path / "run")
        assert status == 0 and "--fit graphical --shear power:1/7 --method ordinary --air-density 1.225" in out
        assert run.stations.set_index("station").power_density_50m["Gweru"] == approx(101, abs=0.5)
        assert float(run.dataset["class"].max()) == 1
        assert value_at(run.folder / "power_density_50m.tif", 29.85, -19.45) == approx(
            float(run.dataset.power_density.max()), rel=0.003
        )
        assert run.regions.set_index("province").mean_power_density.idxmax() in ("Midlands", "Masvingo")
        assert "thin network" in messages and "not clearly better than one national mean" in messages

    def test_an_atlas_is_corrected_by_the_stations(self, write, tmp_path):
        lon, lat = np.meshgrid(np.arange(24.025, 34, 0.05), np.arange(-15.025, -23, -0.05))

        def truth(lon, lat):
            return 5 * np.exp(0.2 * np.sin(4 * lon) * np.sin(3 * lat))

        atlas = write_raster(tmp_path / "atlas.tif", 1.4 * truth(lon, lat), Affine(0.05, 0, 24, 0, -0.05, -15))
        table = lopsided_stations()[1::2].assign(c=lambda rows: truth(rows.longitude, rows.latitude))
        run = windmap.make_map(write(table), tmp_path / "run", country="ZW", covariate=atlas, resolution="4km")
        assert [value_at(run.folder / "weibull_c_50m.tif", *place) for place in PLACES] == approx(
            [truth(*place) for place in PLACES], rel=0.04
        )

    def test_fine_elevation_lifts_a_hill_and_thins_its_air(self, write, tmp_path):
        rows, columns = np.indices((400, 400))
        hill = 1300 + 400 * np.exp(-((rows - 200) ** 2 + (columns - 200) ** 2) / 50)
        dem = write_raster(tmp_path / "dem.tif", hill, Affine(0.0025, 0, 30.55, 0, -0.0025, -17.35))
        run = windmap.make_map(
            write(lopsided_stations()),
            tmp_path / "run",
            country="ZW",
            province="Harare",
            elevation=dem,
            resolution="300m",
        )
        top, foot = (
            {name: value_at(run.folder / f"{name}_50m.tif", lon, -17.85) for name in ("weibull_c", "air_density")}
            for lon in (31.05, 31.12)
        )
        assert top["air_density"] == approx(standard_air_density(1750), rel=0.003)
        assert top["weibull_c"] > foot["weibull_c"]

    def test_a_seasonal_map(self, write, tmp_path):
        record = hourly()
        record["speed"] *= np.where(record.time.dt.month.between(5, 9), 0.5, 1)
        table = pd.concat(record.assign(station=i, longitude=lon, latitude=lat) for i, (lon, lat) in enumerate(PLACES))
        run = windmap.make_map(
            write(table), tmp_path / "run", months="10-4", height=10, air_density=1.2, method="idw", **SMALL
        )
        expected = 0.6 * np.mean(record.speed[~record.time.dt.month.between(5, 9)] ** 3)
        assert run.info["season"] == "Oct–Apr" and run.regions.mean_power_density[0] == approx(expected, rel=1e-4)

    def test_a_misplaced_station_is_left_out_with_its_cause(self, write, tmp_path):
        table = lopsided_stations()[::4].reset_index(drop=True)
        table.loc[5, "latitude"] *= -1
        stations = windmap.make_map(write(table), tmp_path / "run", country="ZW", **SMALL).stations
        assert "wrong sign" in stations.set_index("station").reason[table.station[5]]

    @pytest.mark.parametrize("name", ["netherlands", "brazil", "italy", "egypt", "colorado", "germany", "ireland"])
    def test_real_networks_map_whole(self, reference, tmp_path, name):
        baseline = pd.read_csv(reference / "baseline.csv", index_col=0).loc[name]
        region = {"country": "USA", "province": "Colorado"} if name == "colorado" else {}
        resolution = "20km" if name == "brazil" else "2km"
        run = windmap.make_map(
            reference / f"networks/{name}.csv",
            tmp_path / "run",
            height=10,
            air_density=1.225,
            resolution=resolution,
            **region,
        )
        scores = run.info["scores"]["10"]
        assert len(run.validation) == baseline.stations
        assert scores["ordinary"]["mae"] == approx(baseline.mae, rel=0.03)
        assert scores["auto"]["mae"] < baseline.mae and scores["auto"]["log_rmse"] < 1.15 * baseline.log_rmse

    @pytest.mark.parametrize(("name", "used"), [("netherlands", 46), ("brazil_northeast", 50), ("egypt", 11)])
    def test_real_folders_map_as_they_come(self, reference, tmp_path, name, used):
        run = windmap.make_map(reference / "records" / name, tmp_path / "run", strict=True, resolution="10km")
        assert run.stations.used.sum() == used


def test_each_overview_holds_the_means_of_the_cells_that_have_values(projected_run):
    path = projected_run.folder / "mean_speed_50m.tif"
    with rasterio.open(path) as whole, rasterio.open(path, overview_level=0) as half:
        cells, overview = whole.read(1, masked=True), half.read(1, masked=True)
    rows, columns = np.array(cells.shape) // 2
    expected = cells[: 2 * rows, : 2 * columns].reshape(rows, 2, columns, 2).mean(axis=(1, 3))
    np.testing.assert_allclose(overview[:rows, :columns].filled(np.nan), expected.filled(np.nan), rtol=1e-6)
