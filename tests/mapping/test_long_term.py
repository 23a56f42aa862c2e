"""Short records, hourly series, and the intervals of a place."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from rasterio import Affine
from scipy.stats import kstest, norm, weibull_min

import windmap
from reference import long_term
from tests.evidence import TOWNS, atlas_file, measured, records, scattered, true_speed
from tests.helpers import as_speeds, hourly, weather, write_raster
from windmap import WindmapError

PLACE = {"latitude": -19.2, "longitude": 30.3}
SERIES = (
    hourly(years=4.003, start="2017").rename(columns={"speed": "speed 50m (m/s)"}).assign(latitude=-19, longitude=30)
)


def spring_mast(lon, lat, factor, name="new"):
    """August to October, with `factor` times the true wind of the year."""
    time = pd.date_range("2023-08", "2023-11", freq="h", inclusive="left")
    speeds = as_speeds(weather(len(time), 7, memory=0.3), c=factor * true_speed(lon, lat) / 0.886)
    return pd.DataFrame({"time": time, "station": name, "longitude": lon, "latitude": lat, "speed 100m (m/s)": speeds})


def test_masts_of_one_windy_season_do_not_raise_the_country(make, tmp_path):
    masts = [spring_mast(lon, lat, 1.25, name) for name, (lon, lat) in TOWNS.items()]
    run = make(masts, atlas=atlas_file(tmp_path))
    assert run.at(**PLACE).mean_speed[0] == approx(true_speed(30.3, -19.2), rel=0.005)
    assert run.stations.record_months.to_numpy() == approx(3, abs=0.1)
    assert sum("3 months" in warning for warning in run.info["maps"]["100"]["warnings"]) >= 3
    assert "misses" not in (run.folder / "run.json").read_text(encoding="utf-8")


def test_the_season_is_taken_out_where_other_records_show_it(make):
    """The made-up year is 22.5% windier than its mean from August to October."""
    stations = make([records(), spring_mast(30.0, -19.3, 1.225)]).stations.set_index("station")
    assert stations.mean_speed["new"] == approx(true_speed(30.0, -19.3), rel=0.03)


@pytest.mark.parametrize("months", [None, "8-10"])
@pytest.mark.parametrize("evidence", ["atlas", "records", "both", "named law"])
def test_hours_months_and_the_year_agree(make, tmp_path, evidence, months):
    options = {"atlas": atlas_file(tmp_path)} if evidence in ("atlas", "both") else {}
    options |= {"shear": "power:1/7"} if evidence == "named law" else {}
    inputs = None if evidence == "atlas" else records()
    if evidence == "atlas":
        options["reference"] = SERIES
    run = make(inputs, turbine="iea-3.4mw", months=months, **options)
    year, hours = run.at(**PLACE).iloc[0], run.at(**PLACE, series=SERIES)
    assert list(hours) == ["time", "speed", "net_capacity_factor"]
    assert kstest(hours.speed, weibull_min(year.weibull_k, scale=year.weibull_c).cdf).statistic < 0.002
    assert hours.net_capacity_factor.mean() == approx(0.85 * year.capacity_factor, rel=0.002)
    assert set(hours.time.dt.month) == (set(range(8, 11)) if months else set(range(1, 13)))
    if not (months and evidence == "named law"):
        by_month = run.at(**PLACE, by="month").set_index("month").mean_speed
        found = hours.groupby(hours.time.dt.month).speed.mean()
        assert found.to_numpy() == approx(by_month[found.index].to_numpy(), rel=0.02)
    result = windmap.shortlist(run, series=SERIES, top=2, pictures=False)
    assert result.profiles.mean().to_numpy() == approx(result.sites.net_capacity_factor.to_numpy(), rel=0.002)
    assert (result.sites.gwh_per_year_p90 < result.sites.gwh_per_year_p50).all()


def test_p90_follows_from_the_interval_and_from_the_years(make, tmp_path):
    run = make(None, atlas=atlas_file(tmp_path), turbine="iea-3.4mw")
    alone, with_years = run.at(**PLACE).iloc[0], run.at(**PLACE, series=SERIES, by="year").iloc[0]
    assert alone.mean_speed_low == approx(alone.mean_speed * (alone.power_density_low / alone.power_density) ** (1 / 3))
    tenth = alone.mean_speed * (alone.mean_speed_low / alone.mean_speed) ** (norm.ppf(0.1) / norm.ppf(0.05))
    slower = make(None, atlas=atlas_file(tmp_path, values=tenth), turbine="iea-3.4mw").at(**PLACE).iloc[0]
    assert alone.net_mwh_per_year_p90 == approx(slower.net_mwh_per_year, rel=0.002)
    hours = run.at(**PLACE, series=SERIES).set_index("time").net_capacity_factor[:"2020"]
    variation = np.log(hours.groupby(hours.index.year).mean()).std()
    of_the_map = np.log(alone.net_mwh_per_year / alone.net_mwh_per_year_p90)
    expected = alone.net_mwh_per_year * np.exp(-np.hypot(of_the_map, norm.ppf(0.9) * variation))
    assert with_years.net_mwh_per_year_p90 == approx(expected, rel=1e-3) and with_years.series_km == approx(
        38.5, abs=0.5
    )


def test_each_site_takes_the_nearest_series_and_pypsa_takes_the_profiles(make, tmp_path):
    import pypsa  # slow to import

    run = make(None, atlas=atlas_file(tmp_path))
    west, east = (
        hourly(seed=seed).assign(station=name, latitude=-19, longitude=lon)
        for seed, (name, lon) in enumerate([("west", 27), ("east", 32)])
    )
    places = pd.DataFrame({"name": ["A", "B"], "latitude": -19, "longitude": [27.5, 31.5]})
    sites = windmap.shortlist(run, candidates=places, series=[west, east], pictures=False).sites
    assert sites.sort_values("longitude").series.tolist() == ["west", "east"]
    profiles = pd.read_csv(run.folder / "profiles.csv", index_col=0, parse_dates=True).head(240)
    network = pypsa.Network()
    network.set_snapshots(profiles.index)
    network.add("Bus", "country")
    network.add("Load", "demand", bus="country", p_set=500)
    network.add("Generator", "diesel", bus="country", p_nom=500, marginal_cost=200)
    network.add("Generator", profiles.columns, bus="country", p_nom=100, p_max_pu=profiles)
    assert network.optimize(log_to_console=False)[0] == "ok"
    assert network.generators_t.p[profiles.columns].to_numpy() == approx(100 * profiles.to_numpy(), abs=1e-6)


def test_a_series_must_be_dated(make, tmp_path):
    with pytest.raises(WindmapError, match="--series"):
        make(None, atlas=atlas_file(tmp_path)).at(**PLACE, series=measured("fit", 30, -19, 7))


def test_masts_of_one_project_are_left_out_together(make, tmp_path):
    """Each project's masts share an error of 15%, which they would hide by predicting each other."""
    projects = scattered("P", 12, 100, noise=0.15)
    masts = pd.concat(
        [projects.assign(station=projects.station + f"-{n}", latitude=projects.latitude + 0.004 * n) for n in range(3)]
    )
    alone, grouped = (
        make(each, atlas=atlas_file(tmp_path)).info["maps"]["100"]["at_masts"] for each in (projects, masts)
    )
    assert grouped["groups"] == alone["groups"] and grouped["map_error"] == approx(alone["map_error"], rel=0.15)


def test_a_coarse_atlas_ranks_only_what_it_can_tell_apart(make, tmp_path):
    cells = Affine(0.25, 0, -61, 0, -0.25, 14)
    atlas = write_raster(tmp_path / "speed_100m.tif", np.full((8, 8), 8, "float32"), cells)
    run = make(None, atlas=atlas, country="Barbados", resolution="250m")
    assert len(windmap.shortlist(run, pictures=False).sites) <= 2
    close = windmap.shortlist(run, spacing="3km", top=3, pictures=False).sites
    assert close.warning[1:].str.contains("too coarse to tell it from site 1").all()
    assert "cells of 28" in " ".join(run.info["maps"]["100"]["warnings"])


def test_a_named_law_says_that_its_interval_lacks_the_height(make, caplog):
    run = make(scattered("S", 8, 10, noise=0.1), shear="power:1/7")
    caplog.clear()
    run.at(**PLACE)
    caveat = caplog.messages[0].removeprefix("warning: ")
    assert "height" in caveat and caveat in windmap.shortlist(run, min_capacity_factor=0, pictures=False).headline


def test_inmets_stuck_vane_is_left_out_of_the_roses(reference, make):
    run = make(reference / "records/brazil_northeast", country="BRA", province="Paraíba")
    stations = run.stations.set_index("station")
    faulty = stations.index[stations.notes.fillna("").str.contains("vane")]
    assert "A313" in faulty and len(faulty) <= 5 and stations.used["A313"]
    assert "A313" not in set(pd.read_csv(run.folder / "roses.csv").station)


def test_two_months_at_risoe_stay_near_the_whole_record(reference, tmp_path):
    whole, short = (long_term.denmark(long_term.risoe(*span), tmp_path) for span in ((), ("1998-02", "1998-03")))
    assert short[0] == approx(whole[0], rel=0.15)
    # The whole record lowers the country by 4.9%. Two months are too weak evidence to move it, up or down.
    assert short[1] == approx(long_term.denmark([], tmp_path)[1], rel=0.005)


def test_the_brightwind_mast_with_merra_2(reference, tmp_path):
    assert long_term.root_mean_square(long_term.three_month_windows().corrected) < 0.025
    hours = long_term.brightwind_hours(tmp_path)
    assert hours["correlation"] >= 0.83 and abs(hours["error of the energy"]) < 0.01
