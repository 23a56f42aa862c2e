import numpy as np
import pandas as pd
import pytest
from pytest import approx

import windmap
from tests.helpers import as_speeds, hourly, weather


def power(speeds):
    return 0.5 * 1.225 * np.mean(np.asarray(speeds) ** 3)


@pytest.mark.parametrize("step", [0.1, 1852 / 3600, 1.0])
def test_a_sound_record_is_left_alone(fit, step):
    record = hourly(3)
    record["speed"] = ((record.speed / step).round() * step).round(1)
    row = fit(record)
    assert (row.records, row.power_density) == (len(record), approx(power(record.speed)))


@pytest.mark.parametrize(
    ("rows", "value", "rule"),
    [
        (slice(100, None, 900), 90.5, "impossible"),
        (slice(100, None, 900), 50, "spike"),
        (slice(100, 101), 45, "spike"),
        (slice(1000, 1200), 12.34, "stuck"),
        (slice(1000, 1400), 0, "dead"),
    ],
)
def test_a_planted_fault_is_dropped_and_counted(fit, write, rows, value, rule):
    record = hourly(2)
    record.loc[rows, "speed"] = value
    faulty = record.loc[rows].index
    row = fit(record)
    assert row[f"dropped_{rule}"] == len(faulty)
    assert (row.power_density, row.raw_power_density) == approx((power(record.speed.drop(faulty)), power(record.speed)))
    assert fit(record, clean=False).power_density == approx(power(record.speed))


def test_a_storm_stays_but_a_spike_spread_by_gap_filling_goes(fit):
    record = hourly(c=5)
    record.loc[1000:1035, "speed"] += (24 * np.hanning(36)).round(1)
    assert fit(record).dropped_spike == 0
    record.loc[5000:5016, "speed"] = np.r_[np.linspace(4, 52, 13), np.linspace(52, 4, 5)[1:]]
    assert fit(record).dropped_spike == 15


def test_a_cup_resting_at_its_offset_is_dead(fit):
    record = hourly()
    record["speed"] += 0.35
    record.loc[2000:2499, "speed"] = 0.35
    assert fit(record).dropped_dead == 500


def test_a_mostly_dead_station_is_left_out_unless_forced(fit):
    record = hourly()
    record["speed"] *= np.random.default_rng(0).random(len(record)) > 0.7
    row = fit(record)
    assert not row.used and "dead" in row.reason
    assert fit(record, include_station="wind").used
    assert fit(hourly(), exclude_station="wind").reason == "excluded with --exclude-station"
    with pytest.raises(windmap.WindmapError, match="Did you mean wind"):
        fit(record, exclude_station="wnd")


@pytest.mark.parametrize("minutes", [0, 20])
def test_repeats_and_special_reports_do_not_count_double(fit, minutes):
    record = hourly()
    extra = record[record.speed > 9].assign(time=lambda rows: rows.time + pd.Timedelta(minutes=minutes))
    assert fit(pd.concat([record, extra])).power_density == approx(power(record.speed))


def test_a_change_of_interval_does_not_favour_the_denser_years(fit):
    calm, windy = hourly(c=4), hourly(start="2020", seed=1, c=8)
    expected = (power(calm.speed[::3]) + power(windy.speed)) / 2
    assert fit(pd.concat([calm[::3], windy])).power_density == approx(expected, rel=0.01)


@pytest.mark.parametrize("part", ["night", "summer"])
def test_gaps_in_part_of_the_day_or_year_are_weighted_away(fit, part):
    record = hourly(6)
    quiet = record.time.dt.hour < 10 if part == "night" else record.time.dt.month.between(5, 9)
    record.loc[quiet, "speed"] = (record.speed / 2).round(1)
    thinned = record[~quiet | (record.time.dt.day % 3 == 0)]
    assert power(thinned.speed) > 1.25 * power(record.speed)
    assert fit(thinned).power_density == approx(power(record.speed), rel=0.03)


def test_years_without_nights_borrow_them_from_the_others(fit):
    record = hourly(6)
    night = ~record.time.dt.hour.between(6, 17)
    record.loc[night, "speed"] = (record.speed / 2).round(1)
    assert fit(record[~night | (record.time.dt.year < 2021)]).power_density == approx(power(record.speed), rel=0.02)


def test_a_daytime_record_is_warned_about(fit):
    record = hourly()
    assert "no readings for 11 hours" in fit(record[record.time.dt.hour.between(6, 18)]).notes


def daily(record):
    return record.resample("D", on="time").speed.agg(speed="mean", max_speed="max").reset_index()


def test_daily_means_get_back_their_variation_and_keep_their_mean(fit):
    record = hourly(3)
    record["speed"] = as_speeds(weather(len(record), memory=0.9))
    days = daily(record)
    assert power(days.speed) < 0.8 * power(record.speed)
    from_mean, with_maximum = fit(days[["time", "speed"]]), fit(days)
    assert from_mean.power_density == approx(power(record.speed), rel=0.15)
    assert with_maximum.power_density == approx(power(record.speed), rel=0.06)
    assert from_mean.mean_speed == approx(record.speed.mean())
    assert with_maximum.uncertainty < from_mean.uncertainty
    assert "must be a gust" in fit(days.assign(max_speed=3 * days.speed)).notes
    assert fit(days, averaging="spot").power_density == approx(power(days.speed))


def test_a_record_that_changes_from_daily_means_to_hours_is_not_fitted_as_one(fit):
    record = hourly(4)
    days, hours = daily(record[record.time < "2022"])[["time", "speed"]], record[record.time >= "2022"]
    both = pd.concat([days, hours])
    row = fit(both)
    assert (row.averaging, row.power_density) == ("spot", approx(power(hours.speed)))
    assert f"{len(days)} daily means among" in row.notes
    assert fit(both, clean=False).records == len(both)
    for row in (fit(both, end=2021), fit(both[both.time < "2022-03"])):
        assert (row.averaging, row.power_density) == ("day", approx(fit(days).power_density))


def test_spot_readings_need_no_repair_and_monthly_means_warn(fit):
    record = hourly(2)
    assert fit(record[::6]).power_density == approx(power(record.speed[::6]))
    months = fit(record.resample("MS", on="time").speed.mean().reset_index())
    assert months.averaging == "month" and "only monthly" in months.notes
    assert months.power_density == approx(power(record.speed), rel=0.1)


def network(years=4, count=5, shared=0.95):
    regional = weather(8760 * years) + 0.5 * np.cos(np.arange(8760 * years) / 8760 * 2 * np.pi)
    parts = []
    for index in range(count):
        speed = as_speeds(shared * regional + np.sqrt(1 - shared**2) * weather(len(regional), index + 1))
        parts.append(hourly(years).assign(speed=speed, station=f"S{index}", latitude=52 + index / 5, longitude=6))
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(("shared", "corrected"), [(0.95, True), (0.1, False)])
def test_a_short_record_follows_only_well_correlated_neighbours(fit, shared, corrected):
    records = network(2, 4, shared)
    first = records.station == "S0"
    row = fit(records[~first | records.time.between("2019-04", "2019-10")])
    if corrected:
        assert row.raw_power_density < 0.7 * row.power_density
        assert row.power_density / row.air_density == approx(power(records.speed[first]) / 1.225, rel=0.08)
        assert len(row.reference_stations.split(";")) == 3
    else:
        assert row.long_term_factor == 1 and "no neighbour follows it" in row.notes and row.uncertainty > 0.25


def test_neighbours_make_up_for_a_dead_spell(fit):
    records = network(2, 4)
    first = records.station == "S0"
    row = fit(records.assign(speed=records.speed.mask(first & records.time.between("2019-12", "2020-02"), 0)))
    assert row.dropped_dead > 1400 and row.long_term_factor > 1.03
    assert row.power_density / row.air_density == approx(power(records.speed[first]) / 1.225, rel=0.015)


def test_a_step_is_found_at_its_station_only(write):
    records = network()
    records.loc[(records.station == "S2") & (records.time >= "2021-03"), "speed"] *= 0.7
    notes = windmap.fit_stations(write(records)).notes
    assert list(notes.str.contains("speeds change by")) == [False, False, True, False, False]
    assert "around 2021-03" in notes[2]


def test_checks_of_level_elevation_and_position(write, caplog):
    rows = "".join(f"S{i},{52 + i / 10},6,10,2,5\n" for i in range(6))
    windmap.fit_stations(write(f"station,lat,lon,elevation,k,c\n{rows}knots,52.2,6.1,10,2,9.7\nhigh,52,6,1500,2,5\n"))
    assert "knots: its mean speed is far above that of its neighbours. Check for knots" in caplog.text
    assert "high: its elevation is 1500 m" in caplog.text
    assert "S0 and high are at the same position" in caplog.text


def test_real_faults_are_caught_and_sound_stations_untouched(reference):
    egypt = windmap.fit_stations(reference / "records/egypt").set_index("name")
    assert (egypt.max_speed < 20).all() and egypt.dropped_spike["Asyut"] > 0
    brazil = windmap.fit_stations(reference / "records/brazil_northeast").set_index("name")
    assert brazil.reason[["CABROBO", "MONTEIRO", "SOBRAL"]].str.contains("dead").all() and brazil.used["MACAU"]
    dutch = windmap.fit_stations(reference / "records/netherlands").query("records > 35000")
    assert (dutch.measured_power_density / dutch.raw_power_density).to_numpy() == approx(1, abs=0.01)
