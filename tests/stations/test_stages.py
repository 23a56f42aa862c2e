"""The stages take frozen stations, in an order that leaves nothing to redo."""

from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest

import windmap
from tests.evidence import records
from tests.helpers import as_speeds, weather
from windmap._notes import Notes
from windmap.climate import ESTIMATORS, fit_weibull
from windmap.options.stations import StationOptions
from windmap.stations.network import build_network
from windmap.stations.sensors import Extras


def brazilian_records():
    """In UTC, at 10 m. Around solar noon the wind peaks in September, and in the other hours it peaks in March."""
    time = pd.date_range("2019", "2020", freq="h", inclusive="left", tz="UTC")
    season = np.cos(2 * np.pi * (time.day_of_year - 258) / 365)
    parts = []
    for seed, (lon, lat) in enumerate([(-39.0, -4.0), (-40.0, -5.5), (-38.8, -6.0), (-40.3, -3.6)]):
        is_day = np.abs((time.hour + lon / 15) % 24 - 13) < 4
        speed = as_speeds(weather(len(time), seed, memory=0.3), c=5 + np.where(is_day, season, -season))
        table = {"time": time, "station": f"S{seed}", "longitude": lon, "latitude": lat, "speed (m/s)": speed}
        parts.append(pd.DataFrame(table).assign(temperature=27.0))
    return pd.concat(parts)


def test_positions_without_signs_give_the_map_of_the_signed_ones(make):
    signed = brazilian_records()
    unsigned = signed.assign(longitude=-signed.longitude, latitude=-signed.latitude)
    expected, run = (make(table, country="BR", province="Ceará") for table in (signed, unsigned))
    months = run.at(latitude=-5, longitude=-39.5, by="month")
    assert months.month[months.mean_speed.idxmax()] in (8, 9, 10)
    pd.testing.assert_frame_equal(months, expected.at(latitude=-5, longitude=-39.5, by="month"))
    pd.testing.assert_frame_equal(run.stations, expected.stations)


@pytest.mark.parametrize(("method", "fits"), [("energy", 1), ("best", len(ESTIMATORS))])
def test_a_distribution_is_fitted_once(make, monkeypatch, method, fits):
    calls = []
    monkeypatch.setattr("windmap.stations.fit.fit_weibull", lambda *given: calls.append(1) or fit_weibull(*given))
    run = make(records(height=10, years=1), height=[50, 100], fit=method)
    assert len(calls) == fits * len(run.stations)


def test_a_station_cannot_be_changed():
    station = build_network([windmap.example("zimbabwe")], StationOptions(), Notes(), Extras()).stations[0]
    for part, name in ((station, "elevation"), (station.sensors[0], "uncertainty")):
        with pytest.raises(FrozenInstanceError):
            setattr(part, name, 1.0)
