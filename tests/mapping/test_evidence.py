"""What must hold under any mix of stations, masts, atlases, heights and grids."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import gamma

import windmap
from tests.evidence import CELLS, LAT, LON, atlas_file, measured, scattered, true_speed
from tests.helpers import write_raster
from windmap import WindmapError
from windmap.climate import standard_air_density
from windmap.geography.places import Points
from windmap.model.residual_kriging import (
    ErrorCovariates,
    ErrorModel,
    Observations,
    ResidualKriging,
    estimate_error_model,
)

PLACE, FAR = {"longitude": 31.0, "latitude": -18.0}, {"longitude": 26.5, "latitude": -18.7}
ATLASES = ("none", "speed", "two heights", "speed and power", "power", "weibull", "partial")
MIXES = [(5, 0, "none"), (12, 2, "none"), (0, 6, "none"), (3, 8, "none")]
MIXES += [
    (*counts, atlas)
    for atlas, counts in zip(ATLASES[1:], ((0, 0), (0, 1), (1, 2), (8, 0), (0, 7), (6, 2)), strict=True)
]
MIXES += [(9, 6, "two heights"), (0, 1, "partial")]


def atlas_of(kind, folder):
    speed = true_speed(LON, LAT)
    power = 0.5 * 1.1 * speed**3 * gamma(1 + 3 / 2.6) / gamma(1 + 1 / 2.6) ** 3
    layers = {
        "none": [],
        "speed": [(100, "wind-speed", None)],
        "two heights": [(50, "wind-speed", None), (100, "wind-speed", None)],
        "speed and power": [(100, "wind-speed", None), (100, "power-density", power)],
        "power": [(100, "power-density", power)],
        "weibull": [(100, "combined-Weibull-A", speed / gamma(1 + 1 / 2.6)), (100, "combined-Weibull-k", 2.6)],
        "partial": [(100, "wind-speed", np.where(LON > 30.5, speed, np.nan))],
    }
    return [atlas_file(folder, *layer) for layer in layers[kind]]


def width(row):
    return float((row.power_density_high / row.power_density_low).iloc[0])


@pytest.mark.parametrize(("stations", "masts", "atlas"), MIXES)
def test_any_mix(make, tmp_path, stations, masts, atlas):
    seed = stations + masts
    tables = [
        scattered("s", stations, 10, factor=0.8, noise=0.1, seed=seed),
        scattered("m", masts, 80, noise=0.1, k=2.4),
    ]
    inputs, files = [table for table in tables if len(table)], atlas_of(atlas, tmp_path)
    grid = {"resolution": "0.15deg" if seed % 2 else "14km", "height": [40, 100]}
    run = make(inputs, atlas=files, **grid)
    layers = run.dataset.load()
    inside = layers.power_density.notnull().to_numpy()
    assert all(np.array_equal(np.isfinite(layers[name]), inside) for name in layers if name != "elevation")
    for factor in (layers.power_density / layers.power_density_low, layers.power_density_high / layers.power_density):
        assert factor.min() > 1.1 and factor.max() < 8
    power = 0.5 * layers.air_density * layers.weibull_c**3 * gamma(1 + 3 / layers.weibull_k)
    np.testing.assert_allclose(power, layers.power_density, rtol=1e-4)
    np.testing.assert_allclose(layers.weibull_c * gamma(1 + 1 / layers.weibull_k), layers.mean_speed, rtol=1e-4)
    assert (layers.mean_speed.sel(height=100) / layers.mean_speed.sel(height=40)).min() > 1

    turned = make([table[::-1] for table in inputs[::-1]], atlas=files[::-1], **grid)
    np.testing.assert_allclose(turned.dataset.power_density, layers.power_density, rtol=1e-5)

    here = run.at(**PLACE, height=100).iloc[0]
    agreeing = measured("new", *PLACE.values(), here.mean_speed, k=here.weibull_k)
    again = make([*inputs, agreeing], atlas=files, **grid).dataset.mean_speed
    assert abs(again / layers.mean_speed - 1).max() < 0.05

    for index, table in enumerate(inputs):
        changed = table.assign(c=table.c * np.r_[1.15, np.ones(len(table) - 1)])
        other = make([*inputs[:index], changed, *inputs[index + 1 :]], atlas=files, **grid)
        is_used = run.stations.set_index("station").used[table.station[0]]
        assert bool(abs(other.dataset.mean_speed / layers.mean_speed - 1).max() > 1e-5) == is_used


@pytest.mark.parametrize("kind", ["speed", "speed and power", "weibull"])
def test_an_atlas_alone_is_the_atlas_and_claims_no_test(make, tmp_path, kind):
    run = make(None, atlas=atlas_of(kind, tmp_path), country=None)
    here, facts = run.at(**PLACE).iloc[0], run.info["maps"]["100"]
    assert here.mean_speed == approx(true_speed(*PLACE.values()), rel=0.01)
    expected_pattern = 1.1 / standard_air_density(here.elevation + 100) if kind == "speed and power" else 1
    k = 2 if kind == "speed" else 2.6
    assert 2 * here.power_density / here.air_density / here.mean_speed**3 == approx(
        expected_pattern * gamma(1 + 3 / k) / gamma(1 + 1 / k) ** 3, rel=0.01
    )
    assert run.validation.empty and run.stations.empty and run.info["scores"]["100"] == {}
    assert (run.info["region"]["name"], facts["beats_the_mean"], facts["at_masts"]) == ("Zimbabwe", None, None)


def test_every_command_works_on_an_atlas_alone(cli, tmp_path):
    out = tmp_path / "run"
    status, said, _ = cli(
        "map", "--atlas", atlas_file(tmp_path), "--country", "ZW", "--resolution", "8km", "--out", out
    )
    assert status == 0 and "No measurement has tested this map" in said
    assert not list(out.glob("variogram*")) + list(out.glob("validation*.png"))
    commands = [("point", "--latitude", -18, "--longitude", 31), ("shortlist", "--top", 2, "--rank-by", "learning")]
    commands += [("export", "--format", name) for name in ("netcdf", "kmz", "surfer")]
    assert [cli(name, out, *flags)[0] for name, *flags in commands] == [0] * 5


def test_a_table_with_power_density_gives_its_own_k(make, tmp_path):
    table = pd.DataFrame([{"station": "m", "height_m": 100, "elevation_m": 0, "mean_speed": 7.0} | PLACE])
    table["WPD (W/m2)"] = 0.5 * standard_air_density(100) * 7**3 * gamma(2) / gamma(4 / 3) ** 3
    assert windmap.fit_stations(table).k[0] == approx(3)
    assert make(table, atlas=atlas_of("weibull", tmp_path)).at(**PLACE).weibull_k[0] == approx(3, rel=0.02)


@pytest.mark.parametrize("atlas", ["none", "speed"])
def test_masts_that_disagree_leave_their_cells_unsure(make, tmp_path, atlas):
    masts = measured("m", [31.0, 31.01], [-18.0, -18.0], np.array([8.0, 8.0 * (144 / 485) ** (1 / 3)]))
    options = {"atlas": atlas_of(atlas, tmp_path), "resolution": "1km", "province": "Harare"}
    assert width(make([scattered("s", 9, 10), masts], **options).at(**PLACE)) > 485 / 144


@pytest.mark.parametrize("atlas", ["none", "speed"])
def test_one_surprising_mast_stays_at_home_and_many_that_agree_move_the_map(make, tmp_path, atlas):
    stations, files = scattered("s", 25, 10), atlas_of(atlas, tmp_path)
    plain = make(stations, atlas=files)
    lone = make([stations, measured("odd", 32.6, -19.0, 13.0)], atlas=files)
    assert lone.at(**FAR).power_density[0] == approx(plain.at(**FAR).power_density[0], rel=0.15)
    assert lone.at(longitude=32.6, latitude=-19.0).mean_speed[0] == approx(13, rel=0.03)
    assert lone.info["maps"]["100"]["surprising_masts"] == ["odd0"]
    lon, lat = scattered("m", 20, 100, seed=1)[["longitude", "latitude"]].to_numpy().T
    many = measured("m", lon, lat, 1.25 * plain.at(longitude=lon, latitude=lat).mean_speed.to_numpy())
    assert make([stations, many], atlas=files).at(**FAR).mean_speed[0] > 1.12 * plain.at(**FAR).mean_speed[0]


def test_masts_teach_the_contrast_of_an_atlas(make, tmp_path):
    harsh = atlas_file(tmp_path, values=7 * (true_speed(LON, LAT) / 7) ** 2)
    run = make(scattered("m", 25, 100, noise=0.01), atlas=harsh)
    at_masts = run.info["maps"]["100"]["at_masts"]
    assert at_masts["map_error"] < 0.4 * at_masts["atlas_error"]


def test_a_partial_atlas_leaves_no_seam_and_the_map_says_so(make, tmp_path):
    stations, files = scattered("s", 12, 10, factor=0.5), atlas_of("partial", tmp_path)
    run = make(stations, atlas=files, resolution="5km")
    across = run.at(longitude=np.arange(29.5, 31.5, 0.05), latitude=-18.5).mean_speed
    assert make(stations).at(**PLACE).mean_speed[0] < 0.8 * true_speed(*PLACE.values())
    assert np.abs(np.diff(np.log(across))).max() < 0.03
    assert "The atlas covers only" in run.info["maps"]["100"]["warnings"][0]
    alone = make(None, atlas=files)
    assert alone.at(**PLACE).inside_map[0] and not alone.at(**FAR).inside_map[0]


def test_a_low_layer_inside_a_forest(make, tmp_path):
    low = atlas_file(tmp_path, 10, values=np.where(LON > 28, 0.3, true_speed(LON, LAT, 10)))
    with pytest.raises(WindmapError, match=r"inside forest.*50 m layer"):
        make(None, atlas=low, height=30)
    run = make(None, atlas=[low, atlas_file(tmp_path, 50)], height=30)
    assert run.at(**PLACE).mean_speed[0] == approx(true_speed(*PLACE.values(), 50) * 0.6**0.6, rel=0.01)
    assert run.at(**FAR).mean_speed[0] == approx(true_speed(*FAR.values(), 30), rel=0.01)


def test_an_atlas_keeps_its_name_through_a_link_and_an_area_download_its_credit(make, tmp_path):
    link = tmp_path / "custom_wind-speed_50m.tif"
    try:
        link.symlink_to(write_raster(tmp_path / "blob", true_speed(LON, LAT).astype("float32"), CELLS))
    except OSError:
        pytest.skip("this system allows no links")
    assert "Global Wind Atlas" in make(None, atlas=link, height=50).info["credits"][0]


def evidence(count, errors, seed=0):
    """Masts drawn from the model itself, and their covariance as written in the manual."""
    random = np.random.default_rng(seed)
    xyz, contrast = random.uniform(0, 1500, (count, 3)) * [1, 1, 0], random.normal(0, 0.3, count)
    distances = np.linalg.norm(xyz[:, None] - xyz, axis=-1)
    scaled = 3**0.5 * distances / 300
    covariance = errors.level**2 + errors.regional**2 * (1 + scaled) * np.exp(-scaled) + 0.03**2 * np.eye(count)
    covariance += errors.contrast**2 * np.outer(contrast, contrast) + errors.local**2 * np.exp(
        -((distances / 3) ** 2) / 2
    )
    residuals, ones = np.linalg.cholesky(covariance) @ random.normal(size=count), np.ones(count)
    return Observations(
        ErrorCovariates(Points(xyz), contrast, ones), residuals, 0.03 * ones, 0 * ones, ones, ones > 0, 0 * ones
    ), covariance


def test_the_correction_is_simple_kriging():
    errors = ErrorModel(0.06, 0.09, 0.12, 0.25)
    masts, covariance = evidence(4, errors)
    signal = covariance - 0.03**2 * np.eye(4)
    correction = ResidualKriging(masts, errors)
    assert correction.at(masts.covariates).change == approx(
        signal @ np.linalg.solve(covariance, masts.residuals), rel=1e-4
    )
    weights = np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
    without = correction.leave_one_out(masts.covariates)
    assert without.change[0] == approx(weights @ masts.residuals[1:])
    assert without.share[0] == approx(1 - weights @ covariance[0, 1:] / signal[0, 0])


def test_many_masts_overrule_the_prior():
    masts, _ = evidence(250, ErrorModel(0.06, 0.2, 0.04, 0.25))
    learned = estimate_error_model(masts, ErrorModel(0.06, 0.09, 0.12, 0.25))
    assert (learned.regional, learned.local) == approx((0.2, 0.04), rel=0.3)
