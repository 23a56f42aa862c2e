"""A reading must explain its whole file: its times, its stations, and what its publisher says of each value."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import windmap
from tests.helpers import as_speeds, hourly, weather
from tests.records.test_layouts import rows
from tests.samples import DAYS, KNOT, SPEEDS, TIMES, workbook

MONTHS = pd.date_range("2011", periods=48, freq="MS")
TEN_MINUTES = pd.date_range("2021-03-14 22:00", periods=48, freq="10min")
SIX_HOURLY = pd.date_range("2021-03-14", periods=48, freq="6h")
OTHER = (SPEEDS[::-1] * 1.5).round(1)


def read(path):
    """Each station's first time, last time, count and mean."""
    (report, *_) = windmap.inspect(path)
    assert not report.problem
    return report.stations.set_index("station")


def year_fraction(time):
    return time.year + (time - pd.Timestamp(str(time.year))) / pd.Timedelta(days=365)


def davis(t, v):
    return f"{t:%d/%m/%y}\t{t.hour % 12 or 12}:{t:%M} {'ap'[t.hour // 12]}\t15\t{v}\tSSE\t{0.6 * v:.2f}\t{2 * v}\t14"


LAYOUTS = {
    "YYMMDD": ("date,speed", lambda t, v: f"{t:%y%m%d},{v}", DAYS),
    "DDMMYY": ("date,speed", lambda t, v: f"{int(f'{t:%d%m%y}')},{v}", DAYS),
    "MMDDYY": ("date,speed", lambda t, v: f"{t:%m%d%y},{v}", DAYS),
    "DDMMYYYY": ("date,speed", lambda t, v: f"{int(f'{t:%d%m%Y}')},{v}", DAYS),
    "YYYYDDD": ("date,speed", lambda t, v: f"{t:%Y%j},{v}", DAYS),
    "YYYYMM": ("date,speed", lambda t, v: f"{t:%Y%m},{v}", MONTHS),
    "YYMMDDhh": ("time,speed", lambda t, v: f"{t:%y%m%d%H},{v}", TIMES),
    "YYMMDDhhmm": ("time,speed", lambda t, v: f"{t:%y%m%d%H%M},{v}", TEN_MINUTES),
    "hhmmss": ("date,time,speed", lambda t, v: f"{t:%Y%m%d},{int(f'{t:%H%M%S}')},{v}", TEN_MINUTES),
    "hhmmss under hour": ("date,hour,speed", lambda t, v: f"{t:%y%m%d},{t:%H%M%S},{v}", TEN_MINUTES),
    "no known header": ("q1,q2,q3", lambda t, v: f"{t:%Y%m%d},{int(f'{t:%H%M%S}')},{v}", TEN_MINUTES),
    "no header": ("", lambda t, v: f"{t:%y%m%d} {t:%H%M} {v}", SIX_HOURLY),
    "no header beside a direction": ("", lambda t, v: f"{t},{v},{180 + v}", TIMES),
    "a dashed hour": ("time,reading", lambda t, v: f"{t:%Y%m%d-%H},{v}", TIMES),
    "decimal months": ("year,speed", lambda t, v: f"{t.year + (t.month - 1) / 12:.2f},{v}", MONTHS),
    "decimal days": ("time,speed", lambda t, v: f"{year_fraction(t):.4f},{v}", DAYS),
    "decimal hours": ("time,speed", lambda t, v: f"{year_fraction(t):.8f},{v}", TIMES),
    "spreadsheet days": ("päivä,keski (m/s)", lambda t, v: f"{(t - pd.Timestamp('1899-12-30')).days},{v}", DAYS),
    "a Julian day": ("Year,Julian Day,Hour,speed", lambda t, v: f"{t:%Y,%j,%H},{v}", TIMES),
    "an old logger": ("", lambda t, v: f"101,{t:%Y,%j},{int(f'{t:%H%M}')},{v},{200 + t.hour}", TEN_MINUTES),
    "short years in parts": ("", lambda t, v: f"{t:%y %m %d} {v}", DAYS),
    "channels": ("time,CH1Avg,CH1Max,CH1Min", lambda t, v: f"{t},{v},{v + 2},{v / 2}", TIMES),
    "units under some names": (
        "date        TEMP    DD      FF\n            [ºC]  [gr]  [km/h]",
        lambda t, v: f"{t:%F}  20.1   200 {3.6 * v:7.2f}",
        DAYS,
    ),
    "MIDAS": ("ob_end_time,src_id,mean_wind_speed", lambda t, v: f"{t},708,{v / KNOT}", TIMES),
    "no hours": ("date,speed", lambda t, v: f"{t:%F},{v}", pd.date_range("2021", periods=48, freq="3h")),
    "a numbered legend": (
        "# Column 1: date\n# Column 2: gust (kt)\n# Column 3: wind speed (m/s)\nx1,x2,x3",
        lambda t, v: f"{t},{4 * v},{v}",
        TIMES,
    ),
    "a legend": (
        "QQ = Temperatura (C)\nZZ = Velocidad del viento (km/h)\nRR = Racha (m/s)\n\nfecha;QQ;ZZ;RR",
        lambda t, v: f"{t};{v + 9};{3.6 * v};{2 * v}",
        TIMES,
    ),
    "booms": ("time,WS 60m North,WS 60m South,Spd40mS", lambda t, v: f"{t},{v},{1.01 * v},{0.9 * v}", TIMES),
    "booms with only a unit": ("time,60m_A [m/s],60m_B [m/s]", lambda t, v: f"{t},{v},{1.01 * v}", TIMES),
    "Davis, with tabs and in m/s": (
        "\t\tTemp\tWind\tWind\tWind\tHi\tWind\nDate\tTime\tOut\tSpeed\tDir\tRun\tSpeed\tChill",
        davis,
        TEN_MINUTES,
    ),
    "a high speed": ("time,High Wind Speed - m/s,Wind Speed - m/s", lambda t, v: f"{t},{2 * v},{v}", TIMES),
    "a constant": ("time,ws code,ws", lambda t, v: f"{t},7,{v}", TIMES),
    "a daily mean of three": (
        "date,morning,noon,evening,mean",
        lambda t, v: f"{t:%F},{0.5 * v},{2 * v},{0.5 * v},{v}",
        DAYS,
    ),
    "ERA5 in two parts": (
        "time,u10_0001,u10_0005,v10_0001,v10_0005",
        lambda t, v: f"{t},{-v},,0," if t < TIMES[30] else f"{t},,{-v},,0",
        TIMES,
    ),
    "SYNOP, wrapped": (
        "# 63999, Somewhere",
        lambda t, v: f"{t:%Y%m%d%H%M} AAXX {t:%d%H}1 63999 32570 419{round(v):02} 10197\n     333 91120=",
        TIMES,
    ),
    "METAR, wrapped": (
        "",
        lambda t, v: f"{t:%Y%m%d%H%M} METAR FVHA {t:%d%H%M}Z\n     190{round(v):02}MPS 9999\n     Q1020=",
        TIMES,
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_time_and_speed_is_found(write, name):
    top, row, times = LAYOUTS[name]
    found = read(write(rows(top, row, times))).iloc[0]
    speeds = SPEEDS.round() if name.endswith("wrapped") else SPEEDS
    assert (found.records, found.mean_speed) == approx((48, speeds.mean()))
    assert (found["first"], found["last"]) == (times[0], times[-1])


def test_packed_dates_that_read_two_ways_are_not_guessed(fit):
    with pytest.raises(windmap.WindmapError, match=r"--date-order dmy \(.*2012-01-01 to 2012-01-09.*--date-order mdy"):
        fit("date,speed\n" + "".join(f"0{day}0112,{day}\n" for day in range(1, 10)))


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"day": [f"{t:%d-%b}" for t in DAYS], 2005: SPEEDS, 2006: SPEEDS}),
        pd.DataFrame({"month": DAYS.month, "day": DAYS.day, "WS_2005": SPEEDS, "WS_2006": SPEEDS}),
        pd.DataFrame({"doy": DAYS.day_of_year, 2005: SPEEDS, 2006: SPEEDS}),
        pd.DataFrame(
            {
                "month": list(MONTHS[:12].strftime("%b")),
                **dict(zip(range(2005, 2009), SPEEDS.reshape(4, 12), strict=True)),
            }
        ),
    ],
)
def test_years_across_are_one_station(write, table):
    found = read(write(table))
    assert (len(found), found.mean_speed.iloc[0], found["first"].iloc[0].year) == (1, approx(SPEEDS.mean()), 2005)


@pytest.mark.parametrize("total", ["Average", "Promedio", "whole basin"])
def test_an_average_column_is_no_station(write, total):
    table = pd.DataFrame({"date": DAYS, "Harare": SPEEDS, "Gweru": OTHER, total: ((SPEEDS + OTHER) / 2).round(1)})
    assert dict(read(write(table)).mean_speed) == approx({"Harare": SPEEDS.mean(), "Gweru": OTHER.mean()})


def test_an_average_row_is_no_station_but_media_luna_is(write):
    names = ["Media Luna", "Gweru", "Average of all"]
    table = pd.DataFrame({"where": names, **dict.fromkeys(MONTHS[:12].strftime("%B"), (2.0, 4.0, 3.0))})
    assert dict(read(write(table, "wind.csv")).mean_speed) == {"Media Luna": 2, "Gweru": 4}


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (pd.DataFrame({"time": TIMES, "speed": 4.0}), "every speed is 4 m/s"),
        (pd.DataFrame({"time": TIMES, 2003: SPEEDS, 2004: OTHER}), "look like years"),
        (
            pd.DataFrame({"time": [*TIMES, *TIMES], "speed": [*SPEEDS, *OTHER], "source": np.repeat(["a", "b"], 48)}),
            "same time and station.*'source'",
        ),
        (
            workbook(
                wind=[["time", "speed"], *zip(TIMES, SPEEDS, strict=True)], more=[["x"], *([[1.5, 2.5]] * 6), [3]]
            ),
            r"\[more\]: not read",
        ),
    ],
)
def test_what_is_left_unexplained_is_a_warning(write, caplog, content, warning):
    windmap.fit_stations(write(content))
    assert re.search(f"warning: .*{warning}", caplog.text)


def test_advice_that_fails_is_not_given(fit):
    with pytest.raises(windmap.WindmapError) as refusal:
        fit(pd.DataFrame({"time": TIMES, "gust": SPEEDS, "logger": 412007, "direction": 90}))
    assert re.findall(r"--[a-z-]+", str(refusal.value)) == ["--save"]


def test_every_likely_unit_is_named(fit, caplog):
    fit(hourly(0.1, c=15))
    assert all(f"--unit {unit} (mean" in caplog.text for unit in ("knots", "mph", "km/h"))


@pytest.mark.parametrize("in_records", ["station", "kürzel"])
def test_a_list_is_joined_by_the_column_whose_values_match(write, tmp_path, in_records):
    write("name,sigle,lat,lon\nHarare,HRE,-17.8,31\nGweru,GWE,-19.4,29.8\n", "list.csv")
    write(pd.DataFrame({in_records: "GWE", "time": TIMES, "speed": SPEEDS}), "export.csv")
    row = windmap.fit_stations(tmp_path).iloc[0]
    assert (row.station, row["name"], row.latitude) == ("GWE", "Gweru", -19.4)


def test_ammonit_has_its_heights_and_place_under_the_table(write):
    header = "Date/time,Top;wind_speed;Avg,Low;wind_speed;Avg,V;Avg,addr"
    settings = "\n[System]\nlatitude=-19.5\nlongitude=29.8\n[Top;wind_speed]\nsensor_height=80\n"
    settings += "[Low;wind_speed]\nunit=m/s\nsensor_height=40\n"
    found = read(write(rows(header, lambda t, v: f"{t},{v},{0.9 * v},12.8,4") + settings))
    assert dict(zip(found.height_m, found.mean_speed, strict=True)) == approx(
        {80: SPEEDS.mean(), 40: 0.9 * SPEEDS.mean()}
    )
    assert set(found.latitude) == {-19.5}


def test_meteostat_forecasts_are_left_out(fit, caplog):
    origin = np.where(np.arange(48) < 40, "metar", "dwd_mosmix")
    row = fit(pd.DataFrame({"time": TIMES, "wspd": 3.6 * SPEEDS, "wspd_source": origin}), clean=False)
    assert (row.records, row.mean_speed) == approx((40, SPEEDS[:40].mean()))
    assert "8 speeds that Meteostat took from forecasts" in caplog.text


def test_the_wind_toolkit_is_a_model(fit):
    top = "SiteID,5,Longitude,-104.5,Latitude,39.5\nYear,Month,Day,Hour,Minute,wind speed at 100m (m/s)"
    row = fit(rows(top, lambda t, v: f"{t:%Y,%m,%d,%H,%M},{v}"))
    assert (row.model, row.height_m, row.latitude) == ("WIND Toolkit", 100, 39.5)


def test_json_has_its_position_further_down(write):
    records = [{"time": str(t), "speed": v} for t, v in zip(TIMES, SPEEDS, strict=True)]
    content = {"inputs": {"location": {"latitude": 45.0, "longitude": 8.0}}, "outputs": {"hourly": records}}
    assert read(write(json.dumps(content))).latitude.iloc[0] == 45


@pytest.mark.parametrize(
    "words", ["Wind blowing from the west-northwest", "Ветер, дующий с западо-северо-запада", "oeste-noroeste", "WNW"]
)
def test_directions_in_words(write, words):
    report = windmap.inspect(write(pd.DataFrame({"time": TIMES, "speed": SPEEDS, "DD": words})))[0]
    assert report.first_rows.direction[0] == 292.5


def test_metar_without_a_unit_is_read_and_said(fit, caplog):
    row = fit(rows("", lambda t, v: f"{t:%Y%m%d%H%M} METAR FVHA {t:%d%H%M}Z 19010 9999 Q1020="), clean=False)
    assert row.mean_speed == approx(10 * KNOT, abs=1e-3)
    assert "48 reports give no unit" in caplog.text


def gusty(minutes, header):
    wind = hourly(0.3)
    wind["time"] = pd.date_range("2020", periods=len(wind), freq="10min")
    return wind.assign(**{header: (wind.speed * 1.5).round(1)}).iloc[:: minutes // 10]


def test_a_gust_keeps_its_window_when_a_record_is_thinned(fit, caplog):
    full, thinned = (fit(gusty(minutes, "gust (10 min)")).roughness_m for minutes in (10, 60))
    assert thinned == approx(full, rel=0.1)
    assert "between readings" not in caplog.text
    assert fit(gusty(60, "gust")).roughness_m < 0.7 * full
    assert "highest of the 60 minutes between readings" in caplog.text


def test_calm_mornings_and_evenings_are_no_dead_sensor(fit, caplog):
    time = pd.DatetimeIndex(
        (pd.date_range("2015", "2017").to_numpy()[:, None] + np.array([7, 13, 19], "m8[h]")).ravel()
    )
    calm = (time.hour != 13) & (np.random.default_rng(0).random(len(time)) < 0.93)
    speed = np.where(calm, 0, as_speeds(weather(len(time), memory=0.3), c=4))
    row = fit(pd.DataFrame({"time": time, "speed": speed}))
    assert (row.used, row.records) == (True, len(time))
    assert "no readings for 11 hours" in caplog.text


def test_a_coarse_grid_does_not_overrule_a_station_pressure(fit):
    """Funchal is at sea level, in a cell that is hundreds of metres high."""
    table = hourly(0.1).assign(latitude=32.68, longitude=-16.92, temperature=15, pressure=1013.25)
    assert fit(table).air_density == approx(1.225, abs=0.005)
    assert fit(table.assign(elevation=800)).air_density < 1.13


def test_files_as_their_publishers_give_them(reference):
    folder = reference / "published/others"
    bern = windmap.fit_stations(sorted(folder.glob("ogd-smn*")), strict=True).iloc[0]
    assert (bern.station, bern.latitude, bern.elevation_m) == ("BER", approx(46.99, abs=0.01), 553)
    for path in folder.glob("tmy_*"):
        found = read(path).iloc[0]
        assert (found.holds, found.records, found.latitude, found.elevation_m) == ("a typical year", 8760, 45, 250)
    assert read(folder / "collective2.txt").mean_speed["KBTV"] == approx(13 * KNOT, abs=1e-3)
