"""The wind month by month, and by direction."""

import calendar
import shutil
from pathlib import Path

import numpy as np
import pytest
import windkit
import xarray as xr
from pytest import approx

import windmap
from tests.evidence import atlas_file, records, scattered
from windmap import WindmapError
from windmap.climate.year import sunshine
from windmap.model.annual_cycle import kriged_annual_cycles
from windmap.stations.seasons import Seasons

PLACE = {"longitude": 30.2, "latitude": -19.0}
DAYS = np.array([calendar.monthrange(2001, month)[1] + 0.25 * (month == 2) for month in range(1, 13)])
SMALL = {"country": "ZW", "resolution": "15km", "pictures": False, "height": [60, 100]}


@pytest.fixture(scope="module", params=["stations", "atlas"])
def year_and_season(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("months")
    options = SMALL | {"atlas": atlas_file(folder) if request.param == "atlas" else None}
    return [windmap.make_map(records(), folder / f"run{months}", months=months, **options) for months in (None, "8-10")]


def test_the_months_follow_the_records_and_average_to_the_year(year_and_season):
    year, _ = year_and_season
    whole, months = year.at(**PLACE, turbine="iea-3.4mw"), year.at(**PLACE, by="month", turbine="iea-3.4mw")
    assert list(months.month) == [*range(1, 13)] * 2
    for row in whole.itertuples():
        own = months[months.height_m == row.height_m]
        assert np.average(own.mean_speed, weights=DAYS) == approx(row.mean_speed, rel=1e-5)
        assert np.average(own.power_density, weights=DAYS) == approx(row.power_density, rel=1e-5)
        assert own.net_mwh.sum() == approx(row.net_mwh_per_year, rel=0.02)
        expected = 1 + 0.25 * np.cos(2 * np.pi * (DAYS.cumsum() - DAYS / 2 - 258) / 365)
        assert own.mean_speed.to_numpy() / row.mean_speed == approx(expected, abs=0.04)


def test_a_season_is_its_months_of_the_year(year_and_season):
    year, season = year_and_season
    months = year.at(**PLACE, height=100, by="month", turbine="iea-3.4mw")
    chosen, here = months[months.month.between(8, 10)], season.at(**PLACE, height=100, turbine="iea-3.4mw").iloc[0]
    for name in ("mean_speed", "power_density"):
        assert here[name] == approx(np.average(chosen[name], weights=DAYS[7:10]), rel=1e-4)
        assert season.at(**PLACE, height=100, by="month")[name].to_numpy() == approx(months[name], rel=1e-4)
    assert here.net_mwh_per_year == approx(chosen.net_mwh.sum(), rel=0.01)
    assert here.months == season.regions.months[0] == season.dataset.mean_speed.attrs["months"] == "Aug–Oct"


def test_a_seasons_shortlist_has_the_energy_of_its_months_and_no_cost(year_and_season, no_shortlist_files):
    _, season = year_and_season
    result = windmap.shortlist(season, height=100, top=2)
    site = result.sites.iloc[0]
    assert site.gwh_per_year == approx(site.capacity_mw * site.net_capacity_factor * 92 * 24 / 1000)
    assert (site.months, site.best_month, site.worst_month) == ("Aug–Oct", "Sep", "Mar")
    assert "TWh in Aug–Oct" in result.headline and "a year" not in result.headline and np.isnan(site.cost_per_mwh)
    with pytest.raises(WindmapError, match="whole year"):
        windmap.shortlist(season, rank_by="cost")


def test_netcdf_holds_the_months(year_and_season, tmp_path):
    year, _ = year_and_season
    with xr.open_dataset(windmap.export(year, "netcdf", tmp_path, by="month")[0]) as stored:
        mean = stored.monthly_power_density.weighted(xr.DataArray(DAYS, dims="month")).mean("month")
        np.testing.assert_allclose(mean, stored.power_density, rtol=1e-5)
        assert stored.monthly_mean_speed.mean(["height", "y", "x"]).idxmax() == 9


def test_directions_and_the_tab_file(year_and_season, tmp_path):
    year, _ = year_and_season
    sectors = year.at(**PLACE, height=100, by="direction", tab=tmp_path / "place.tab").set_index("sector")
    assert sectors.time_share[[90, 270]].sum() == approx(1) and sectors.energy_share[90] > 0.9 > sectors.time_share[90]
    assert sectors.nearest_station[0] == "middle" and sectors.nearest_station_km[0] == approx(61, abs=1)
    climate, here = windkit.read_bwc(tmp_path / "place.tab"), year.at(**PLACE, height=100).iloc[0]
    assert climate.wdfreq.to_numpy().ravel() == approx(sectors.time_share, abs=1e-4)
    assert windkit.mean_wind_speed(climate).item() == approx(here.mean_speed, rel=0.005)
    assert windkit.mean_power_density(climate, air_density=here.air_density).item() == approx(
        here.power_density, rel=0.01
    )
    year.at(**PLACE, tab=tmp_path / "both.tab")
    assert sorted(path.name for path in tmp_path.glob("both*")) == ["both_1_100m.tab", "both_1_60m.tab"]


def test_an_atlas_has_no_months_and_no_period_of_its_own(make, tmp_path, caplog):
    atlas = atlas_file(tmp_path)
    for inputs in (None, scattered("m", 3, 100)):
        with pytest.raises(WindmapError, match="an atlas is of the whole year"):
            make(inputs, atlas=atlas, months="6-8")
    make(records(), atlas=atlas, start=2020)
    assert "The map stays of the long term" in caplog.text


def test_a_low_sensors_summer_is_taken_down_at_hub_height(make):
    run = make(records(swing=0, height=10), height=[10, 100])
    low, high = run.at(**PLACE, by="month").mean_speed.to_numpy().reshape(2, 12)
    assert low.max() / low.min() < 1.05
    assert high[5] / high[11] > 1.03  # June is winter here


def test_sunshine_at_the_equator_and_the_pole():
    assert sunshine(0)[[2, 8]] == approx(1, abs=0.01)
    assert sunshine(89.9)[[5, 11]] == approx([np.pi * np.sin(np.radians(23.3)), 0], abs=0.01)


def test_far_from_every_record_the_seasons_lean_to_none():
    cycle = 0.2 * np.cos(np.arange(12) * np.pi / 6)
    found, error = kriged_annual_cycles(
        np.zeros((1, 3)), cycle[None], np.r_[0.01], np.r_[20.0], np.outer([0, 5000], [1, 0, 0])
    )
    assert found[:, 0] == approx(cycle, abs=0.005) and found[:, 1] == approx(0, abs=0.001)
    assert error[0] < 0.3 * error[1]


def test_an_earlier_run_says_that_it_has_no_months(tmp_path):
    run = windmap.open_run(shutil.copytree(Path(__file__).parents[1] / "stored/format-1", tmp_path / "run"))
    for by, lack in (("month", "no months"), ("direction", "no directions")):
        with pytest.raises(WindmapError, match=lack):
            run.at(**PLACE, by=by)


def test_a_low_sensor_keeps_seven_tenths_of_its_swing_less_the_sun_term():
    cycle = 0.2 * np.cos(np.arange(12) * np.pi / 6)
    aloft, _ = Seasons(cycle, cycle, years=5).at_height(10, 100, -20, modelled=False)
    assert aloft == approx(0.7 * cycle - 0.15 * (sunshine(-20) - sunshine(-20).mean()))
