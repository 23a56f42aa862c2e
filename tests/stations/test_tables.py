import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import windmap
from tests.helpers import hourly
from windmap.climate import ESTIMATORS, air_density, standard_air_density


@pytest.mark.parametrize("by", ["year", "month", "year-month", "hour", "season"])
def test_periods_agree_with_pandas(write, by):
    record = hourly(1.2)
    time = record.time.dt
    keys = {
        "year": time.year, "month": time.month, "hour": time.hour, "year-month": time.strftime("%Y-%m"),
        "season": time.month.between(5, 9).map({True: "dry", False: "Oct–Apr"}),
    }  # fmt: skip
    expected = record.speed.groupby(keys[by].astype(str)).agg(["count", "mean", "std", "max"])
    table = windmap.fit_stations(write(record), by=by, season=["10-4", "dry=may-sep"], clean=False).set_index("period")
    assert table.loc[expected.index, ["records", "mean_speed", "std", "max_speed"]].to_numpy(float) == approx(
        expected.to_numpy()
    )


@pytest.mark.parametrize(
    ("options", "peak", "zone"),
    [({}, "14", "UTC+02:00, from the longitude"), ({"timezone": "Asia/Tokyo"}, "21", "Asia/Tokyo")],
)
def test_hours_are_local_and_the_zone_is_stated(write, options, peak, zone):
    record = hourly(0.1).assign(latitude=-19, longitude=30)
    record.loc[record.time.dt.hour == 12, "speed"] += 5
    table = windmap.fit_stations(write(record.assign(time=record.time.dt.tz_localize("UTC"))), by="hour", **options)
    assert tuple(table.loc[table.mean_speed.idxmax(), ["period", "time_zone"]]) == (peak, zone)


def test_choosing_dates_and_months(fit):
    record = hourly(3)
    assert fit(record, start="2020", end="2020-02").records == 24 * (31 + 29)
    assert fit(record, months="12-1", end=2019).records == 24 * 62
    assert fit(record, start="2030").reason == "no readings in the chosen period"
    assert "no dates" in fit("station,k,c\nA,2,5\n", months="1").reason


def test_all_methods_are_ranked_and_the_best_is_named(write, fit):
    table = windmap.fit_stations(write(hourly(k=1.5)), fit="all")
    assert sorted(table.method) == sorted(ESTIMATORS) and table["rank"].is_monotonic_increasing
    assert table.method.iloc[-1] == "rayleigh"
    assert table.rmse[table.rank_rmse == 1].iloc[0] == approx(table.rmse.min())
    assert table.r2[table.rank_r2 == 1].iloc[0] == approx(table.r2.max())
    assert (
        fit(hourly(k=1.5), fit="best").method
        == table[table.power_error.abs() <= 0.02].set_index("method").rmse.idxmin()
    )


def test_a_station_that_cannot_be_fitted_has_a_reason_and_no_number(fit):
    row = fit(hourly(0.01).assign(speed=0), clean=False)
    assert row.reason == "every reading is calm" and np.isnan(row.k) and not row.used


@pytest.mark.parametrize("flags", [[], ["--fit", "mle"], ["--height", "50"], ["--height", "30,80"]])
def test_the_table_of_fit_is_valid_input(cli, write, flags):
    record = hourly().assign(station="=A1", latitude=-19, longitude=30, temperature=25, pressure=870)
    record.loc[::9, "speed"] = 0
    first = cli("fit", write(record), *flags)[1]
    second = cli("fit", write(first, "table.csv"))[1]
    before, after = (pd.read_csv(io.StringIO(text)).iloc[-1] for text in (first, second))
    columns = [
        "latitude",
        "height_m",
        "records",
        "mean_speed",
        "calm_share",
        "k",
        "c",
        "air_density",
        "power_density",
        "uncertainty",
    ]
    assert after.station == before.station == "'=A1"
    assert list(after[columns]) == approx(list(before[columns]), rel=1e-5)


@pytest.mark.parametrize(
    ("readings", "expected", "source"),
    [
        (
            {"temperature": 25, "pressure": 850, "humidity": 50},
            air_density(25, 85_000, 50),
            "temperature + humidity + pressure",
        ),
        ({"temp (°F)": 77, "pressure (kPa)": 85}, air_density(25, 85_000), "temperature + pressure"),
        ({"temperature": 5.25, "pressure": 1013.25}, standard_air_density(1500), "temperature + sea-level pressure"),
        ({"temperature": 278.4}, standard_air_density(1500), "temperature + elevation"),
        ({}, standard_air_density(1500), "elevation"),
    ],
)
def test_air_density_falls_back_step_by_step(fit, readings, expected, source):
    row = fit(hourly(0.01).assign(elevation=1500, height=2, **readings))
    assert (row.air_density, row.air_density_source) == (approx(expected, rel=1e-3), source)


def test_air_density_by_month(write):
    record = hourly().assign(pressure=1000, temperature=lambda rows: 2 * rows.time.dt.month, height=2)
    assert windmap.fit_stations(write(record), by="month").air_density.to_numpy() == approx(
        air_density(2.0 * np.arange(1, 13), 1e5)
    )


@pytest.mark.parametrize("long", [False, True])
def test_a_mast_measures_its_own_shear(fit, long):
    record = hourly()
    levels = {height: record.speed * (height / 10) ** 0.25 for height in (10, 40)}
    wide = record[["time"]].assign(**{f"speed_{height}m": speed for height, speed in levels.items()})
    mast = pd.concat([record.assign(height=height, speed=speed) for height, speed in levels.items()]) if long else wide
    row = fit(mast, height=80)
    assert (row.measured_shear_exponent, row.sensor_height_m) == approx((0.25, 40))
    assert row.mean_speed == approx(record.speed.mean() * 8**0.25)
    assert fit(mast, height=12).sensor_height_m == 10


def test_derived_columns(fit):
    row = fit("station,height_m,k,c\nA,10,2,6\n", air_density=1.2, cut_in=3)
    power = 0.5 * 1.2 * 216 * 0.75 * np.sqrt(np.pi)
    found = row[["power_density", "betz_power_density", "energy_kwh_per_m2_year", "share_above_cut_in", "class"]]
    assert list(found) == approx([power, power * 16 / 27, power * 8.766, np.exp(-0.25), 3])


def test_an_unknown_option_is_a_type_error():
    with pytest.raises(TypeError, match="Did you mean height"):
        windmap.fit_stations(windmap.example(), hieght=3)


def test_recorded_air_thins_up_to_the_hub(write):
    record = hourly().assign(pressure=1013.25, temperature=15, height=2, elevation=0)
    assert windmap.fit_stations(write(record), height=200).air_density[0] == approx(1.2017, abs=1e-3)  # ISO 2533
