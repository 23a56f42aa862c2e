"""The step to hub height, from each kind of evidence."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import windmap
from tests.helpers import hourly, lopsided_stations
from windmap.geography.terrain import water_share


def gust_factor(roughness, height=10):
    """For an hour (Wieringa 1976)."""
    return 1.09 + 2.28 / np.log(height / roughness)


def at_hub(table, **options):
    return windmap.fit_stations(table, height=100, **options).iloc[0]


def gusty(roughness, height=10, **weibull):
    record = hourly(0.5, **weibull)
    return record.assign(gust=(record.speed * gust_factor(roughness, height)).round(2))


@pytest.mark.parametrize(("roughness", "height"), [(0.0002, 10), (0.03, 10), (1.0, 10), (0.03, 2), (0.3, 30)])
def test_gusts_give_the_roughness(roughness, height):
    row = at_hub(gusty(roughness, height), sensor_height=height)
    assert row.height_evidence == "gusts"
    assert row.roughness_m == approx(roughness, rel=0.03)
    assert row.mean_speed == approx(row.sensor_mean_speed * row.height_factor)


@pytest.mark.parametrize(("roughness", "height"), [(0.0002, 10), (0.03, 10), (0.03, 2), (0.1, 30)])
def test_open_ground_is_near_the_log_law(roughness, height):
    """Stable nights add some shear on land, so a little more is right."""
    by_log_law = np.log(100 / roughness) / np.log(height / roughness)
    assert 1 <= at_hub(gusty(roughness, height), sensor_height=height).height_factor / by_log_law < 1.15


def test_a_ten_minute_deviation_gives_the_roughness():
    record = hourly(0.5)
    record = record.assign(time=pd.date_range("2019", periods=len(record), freq="10min"))
    row = at_hub(record.assign(speed_std=(record.speed / np.log(10 / 0.25)).round(3)))
    assert (row.height_evidence, row.roughness_m) == ("ten-minute deviation", approx(0.25, rel=0.02))


def test_shelter_is_found_by_direction(tmp_path):
    record = hourly(1).assign(direction=lambda rows: np.where(rows.index % 2, 90, 270))
    factors = np.where(record.direction == 90, gust_factor(1.0), gust_factor(0.03))
    tables = windmap.study_stations(record.assign(gust=record.speed * factors), tmp_path, by="year")
    sectors = tables["shelter"].set_index("sector").roughness_m
    assert list(sectors[[90, 270]]) == approx([1.0, 0.03], rel=0.1)
    (page,) = tmp_path.glob("*/*.html")
    assert "Chart: shelter_rose" in page.read_text(encoding="utf-8")


def test_a_daily_gust_in_an_hourly_table_is_not_taken_for_hourly():
    record = gusty(0.1)
    row = at_hub(record.assign(gust=record.groupby(record.time.dt.date).gust.transform("max")))
    assert row.height_evidence == "daily gusts"
    assert row.height_factor == approx(at_hub(record).height_factor, rel=0.15)


def test_gusts_reported_only_above_a_threshold_are_not_used():
    record = gusty(0.1)
    row = at_hub(record.assign(gust=record.gust.where(record.gust > 12)))
    assert row.height_evidence == "learned law"
    assert "only in strong wind" in row.notes


def test_measured_shear_comes_before_gusts():
    record = gusty(1.0).rename(columns={"speed": "speed_10m", "gust": "gust_10m"})
    row = at_hub(record.assign(speed_40m=record.speed_10m * 4**0.2))
    assert (row.height_evidence, row.height_factor) == ("measured shear", approx(2.5**0.2, rel=1e-3))


def test_the_learned_law_tells_sea_shore_and_land_apart():
    places = {"sea": (52.3, 3.5), "shore": (52.46, 4.55), "land": (52.1, 6.0)}
    table = pd.DataFrame(places, ["latitude", "longitude"]).T.assign(k=2.0, c=5.5)
    factors = windmap.fit_stations(table, height=100).set_index("station").height_factor
    assert factors["sea"] == approx(10**0.11)  # Hsu, Meindl and Gilhousen (1994)
    assert factors["sea"] < factors["shore"] < factors["land"]
    sea_share = water_share(np.array([4.55]), np.array([52.46]))[0] ** 3
    assert factors["shore"] == approx(factors["sea"] ** sea_share * factors["land"] ** (1 - sea_share), rel=1e-3)


def test_the_table_of_fit_carries_the_shelter_on():
    record = gusty(0.8)
    again, direct = at_hub(windmap.fit_stations(record)), at_hub(record)
    assert (again.k, again.c) == approx((direct.k, direct.c), rel=1e-4)


def test_a_network_that_is_sheltered_as_a_whole_is_said_to_be(caplog):
    windmap.fit_stations(lopsided_stations()[:5].assign(height_m=10, roughness_m=0.05))
    assert "sheltered as a whole" not in caplog.text
    windmap.fit_stations(lopsided_stations()[:5].assign(height_m=10, roughness_m=1.5))
    assert "sheltered as a whole" in caplog.text


def test_the_recipe_of_cheruiyot_keeps_the_justus_mikhail_law():
    options = {"clean": False, "sensor_height": 2, "fit": "justus", "k_profile": "constant"}
    low, high = windmap.fit_stations(gusty(0.1), height=[2, 100], **options).itertuples()
    exponent = (0.37 - 0.088 * np.log(low.c)) / (1 - 0.088 * np.log(0.2))
    assert (high.k, high.c) == approx((low.k, low.c * 50**exponent))
