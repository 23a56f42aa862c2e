"""Tables in layouts that people bring. Each holds the same wind, and is read with no flag."""

import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import windmap
from tests.samples import DAYS, EPW_TOP, KNOT, SPEEDS, TIMES, comma, lines, workbook

MPH = 0.44704


def rows(top, row, times=TIMES):
    return lines(top + "\n" if top else "", lambda t, n: row(t, n / 10), times)


def netcdf(engine, **variables):
    data = {name: (("time", "lat", "lon"), values[:, None, None]) for name, values in variables.items()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "point.nc")
        xr.Dataset(data, {"time": TIMES, "lat": [-19.45], "lon": [29.85]}).to_netcdf(path, engine=engine)
        return path.read_bytes()


def tmy2(t, v):
    return f" 61{t:%m%d}{t.hour + 1:02}".ljust(67, "0") + "0210A70050A7050A70850A7270A7" + f"{round(10 * v):03}A7"


def dly():
    by_month = pd.Series(SPEEDS, DAYS).groupby(DAYS.month)
    cells = {
        month: [f"{round(10 * v):5}  W" for v in days] + ["-9999   "] * (31 - len(days)) for month, days in by_month
    }
    return "".join(f"USW000123452021{m:02}{e}{''.join(c)}\n" for m, c in cells.items() for e in ("TMAX", "AWND"))


# name: content, and what else the first station must show
LAYOUTS = {
    "dates under an unknown header": (rows("wann,speed", lambda t, v: f"{t},{v}"), {"first_day": "2021-03-14"}),
    "an unknown language": (
        rows("aika,kello,lämpö (°C),keski (m/s),puuska (m/s)", lambda t, v: f"{t:%d.%m.%Y,%H:%M},4,{v},{1.6 * v}"),
        {"averaging": "spot"},
    ),
    "date parts in an unknown language": (
        rows("rok;miesiąc;dzień;godzina;prędkość wiatru", lambda t, v: f"{t:%Y;%m;%d;%H};{v}"),
        {"averaging": "spot"},
    ),
    "chinese": (
        rows("站号,时间,气温,平均风速,极大风速", lambda t, v: f"54511,{t:%Y年%m月%d日 %H时},4,{v},{2 * v}").encode(
            "gbk"
        ),
        {"averaging": "spot"},
    ),
    "russian": (
        rows("Дата;Скорость ветра, м/с;Порыв", lambda t, v: f"{t:%d.%m.%Y %H:%M};{comma(v)};20").encode("cp1251"),
        {},
    ),
    "order in the header": (
        rows("Date (MM/DD/YYYY),speed", lambda t, v: f"{t:%m/%d/%Y},{v}", pd.date_range("2020", periods=48, freq="MS")),
        {"last_day": "2023-12-01"},
    ),
    "packed day first": (rows("date,speed", lambda t, v: f"{t:%d%m%Y},{v}", DAYS), {"first_day": "2021-03-01"}),
    "no year": (rows("month,day,hour,speed", lambda t, v: f"{t:%m,%d,%H},{v}"), {"first_day": ""}),
    "heights above the names": (
        rows(",40 m,,80 m,\ntime,speed,dir,speed,dir", lambda t, v: f"{t},{v * 0.8},9,{v},9"),
        {"height_m": 80},
    ),
    "three header rows": (
        rows(
            "time,wind speed,wind speed,wind speed\n,max,min,mean\n,km/h,km/h,km/h", lambda t, v: f"{t},99,0,{v * 3.6}"
        ),
        {},
    ),
    "a rule under the header": (rows("time speed\n---------- -----", lambda t, v: f"{t:%Y%m%d%H} {v}"), {}),
    "a pandas multi-index": (
        pd.DataFrame({("wind_speed", 10): SPEEDS / 2, ("wind_speed", 80): SPEEDS}, TIMES.rename("time"))
        .rename_axis(["variable", "height"], axis=1)
        .to_csv(),
        {"height_m": 80},
    ),
    "details in feet": (
        rows(
            "Station: Gweru\nLatitude: 19.45 S\nLongitude: 29.85 E\nElevation: 4690 ft\nAnemometer height (ft): "
            "33\ntime,speed",
            lambda t, v: f"{t},{v}",
        ),
        {"station": "Gweru", "latitude": -19.45, "elevation_m": 1429.512, "height_m": 10.0584},
    ),
    "a changing text column": (
        rows("time,location,speed", lambda t, v: f"{t},{'ABC'[t.hour % 3]},{v}"),
        {"station": "wind"},
    ),
    "an unknown station": (rows("time,station,speed", lambda t, v: f"{t},unknown,{v}"), {"station": "wind"}),
    "a wave height": (rows("time,speed,height", lambda t, v: f"{t},{v},{0.1 + t.hour / 7:.2f}"), {"height_m": 10}),
    "a spoilt spare column": (rows("time,speed,altitude,count", lambda t, v: f"{t},{v},high,x"), {}),
    "instantaneous first": (rows("time,instant wind speed,wind speed", lambda t, v: f"{t},{v + 1},{v}"), {}),
    "vector first": (rows("time,vector mean speed,scalar mean speed", lambda t, v: f"{t},{v * 0.9},{v}"), {}),
    "an uncertainty first": (rows("time,speed uncertainty,speed", lambda t, v: f"{t},0.3,{v}"), {}),
    "an unnamed deviation": (rows("time,ws_b,ws_a", lambda t, v: f"{t},{v * 0.1:.2f},{v}"), {}),
    "two units": (rows("time,speed (km/h),speed (m/s)", lambda t, v: f"{t},{v * 3.6},{v}"), {}),
    "an empty column first": (rows("time,speed_a,speed_b", lambda t, v: f"{t},,{v}"), {}),
    "a gust's unit": (rows("time,speed,gust (knots)", lambda t, v: f"{t},{v / KNOT},{2 * v / KNOT}"), {}),
    "a unit in words": (rows("time,wind speed in miles per hour", lambda t, v: f"{t},{v / MPH}"), {}),
    "a daily wind run": (rows("date,wind run (km)", lambda t, v: f"{t:%F},{v * 86.4}", DAYS), {}),
    "speeds with no dates": (rows("station,speed,direction", lambda t, v: f"A,{v},200"), {"station": "A"}),
    "a bare list": (rows("", lambda t, v: f"{v}"), {}),
    "components at a height": (rows("time,U80,V80", lambda t, v: f"{t},{-0.6 * v},{0.8 * v}"), {"height_m": 80}),
    "elements with units": (
        rows(
            "estacion,fecha,variable,unidad,valor",
            lambda t, v: f"A,{t},Temperatura,°C,21\nA,{t},Velocidad del viento,km/h,{v * 3.6}",
        ),
        {"station": "A"},
    ),
    "elements under unknown headers": (
        rows("wann,was,wieviel", lambda t, v: f"{t},temperature,21\n{t},wind_speed,{v}"),
        {},
    ),
    "lcd 2": (
        rows(
            "STATION,DATE,REPORT_TYPE,HourlyStationPressure,HourlyWindSpeed,DailyAverageWindSpeed",
            lambda t, v: f"USW1,{t:%FT%T},FM-15,1001.2,{v},",
        ),
        {},
    ),
    "ghcn-daily in mph": (
        rows('"STATION","NAME","DATE","AWND","TMAX"', lambda t, v: f"USW1,X,{t:%F},{v / MPH:.3f},55", DAYS),
        {},
    ),
    "ghcn-daily .dly": (dly(), {"station": "USW00012345", "averaging": "day"}),
    "ghcn-daily by station": (
        rows(
            "",
            lambda t, v: f"USW00012345,{t:%Y%m%d},TMAX,120,,,W,\nUSW00012345,{t:%Y%m%d},AWND,{round(10 * v)},,,W,",
            DAYS,
        ),
        {},
    ),
    "meteostat bulk": (rows("", lambda t, v: f"{t:%F,%H},4.0,1.0,80,,,200,{v * 3.6:.3f},,1012.0,,"), {}),
    "meteostat": (
        rows(
            "year,month,day,hour,temp,temp_source,wspd,wspd_source", lambda t, v: f"{t:%Y,%m,%d,%H},4,isd,{v * 3.6},isd"
        ),
        {},
    ),
    "visual crossing, us": (
        rows(
            "name,datetime,temp,feelslike,windgust,windspeed,stations",
            lambda t, v: f"X,{t},61,60,30,{v / MPH},K{t.hour}",
        ),
        {},
    ),
    "visual crossing, daily": (
        rows(
            "name,datetime,tempmax,temp,windspeed,windspeedmean", lambda t, v: f"X,{t:%F},20,15,{v * 5},{v * 3.6}", DAYS
        ),
        {},
    ),
    "open-meteo": (
        rows(
            "latitude,longitude,elevation,timezone\n-19.45,29.85,1429,GMT\n\ntime,wind_speed_100m (km/h)",
            lambda t, v: f"{t:%FT%H:%M},{v * 3.6}",
        ),
        {"model": "Open-Meteo", "height_m": 100, "latitude": -19.45},
    ),
    "open-meteo json": (
        json.dumps(
            {
                "latitude": -19.45,
                "longitude": 29.85,
                "hourly_units": {"time": "iso8601", "wind_speed_10m": "km/h"},
                "hourly": {"time": list(TIMES.astype(str)), "wind_speed_10m": list(SPEEDS * 3.6)},
            }
        ),
        {"model": "Open-Meteo", "latitude": -19.45},
    ),
    "merra-2": (
        netcdf("scipy", U50M=0.6 * SPEEDS, V50M=-0.8 * SPEEDS),
        {"model": "MERRA-2", "height_m": 50, "latitude": -19.45},
    ),
    "metar with dates": (
        rows("", lambda t, v: f"{t:%Y%m%d%H%M} METAR FVTL {t:%d%H%M}Z 270{round(v / KNOT):02}KT CAVOK 21/05 Q1015="),
        {"station": "FVTL", "first_day": "2021-03-14"},
    ),
    "tmy2": (
        rows(" 67867 GWERU                  MI   2 S 19 27 E  29 51  1429", tmy2),
        {"latitude": -19.45, "longitude": 29.85},
    ),
    "tmy3": (
        rows(
            '678670,"GWERU",MI,2.0,-19.45,29.85,1429\nDate (MM/DD/YYYY),Time (HH:MM),Wspd (m/s)',
            lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{v}",
        ),
        {"latitude": -19.45},
    ),
    "nsrdb": (
        rows(
            "Source,Location ID,Latitude,Longitude,Time "
            "Zone,Elevation\nNSRDB,7,-19.45,29.85,0,1429\nYear,Month,Day,Hour,Minute,Wind Speed",
            lambda t, v: f"{t:%Y,%m,%d,%H},30,{v}",
        ),
        {"height_m": 2, "model": "MERRA-2"},
    ),
    "bom": (
        rows(
            "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local time,Year Month "
            "Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local standard time,Wind speed in km/h,Wind speed "
            "quality,Speed of maximum windgust in last 10 minutes in  km/h,#",
            lambda t, v: f"hm, 66037,{t:%Y,%m,%d,%H,%M},{t:%Y,%m,%d,%H,%M},{v * 3.6:.2f},N,50,#",
        ),
        {"station": "066037", "averaging": "spot"},
    ),
    "bom, 9am and 3pm": (
        "Date,Speed of maximum wind gust (km/h),Time of maximum wind gust,9am wind speed (km/h),3pm wind speed (km/h)\n"
        + "".join(
            f"{day:%F},60,13:1{day.day % 9},{a * 3.6},{b * 3.6}\n"
            for day, (a, b) in zip(DAYS, SPEEDS.reshape(-1, 2), strict=False)
        ),
        {"averaging": "spot"},
    ),
    "ndbc": (
        rows(
            "#YY  MM DD hh mm WDIR WSPD GST  WVHT\n#yr  mo dy hr mn degT m/s  m/s     m",
            lambda t, v: f"{t:%Y %m %d %H} 50  200 {v:4} 19.0  1.20",
        ),
        {"first_day": "2021-03-14", "last_day": "2021-03-15"},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_with_no_flag(write, name):
    content, besides = LAYOUTS[name]
    (row,) = windmap.fit_stations(write(content), strict=True, clean=False).to_dict("records")
    whole_knots = 0.03 * name.startswith("metar")
    assert (row["records"], row["mean_speed"]) == approx((48, SPEEDS.mean()), abs=1e-3 + whole_knots)
    assert {key: row[key] for key in besides} == approx(besides)


OTHER = SPEEDS[::-1] * 1.5
SEVERAL_STATIONS = {
    "groups over two rows": "time,Harare,,Gweru,\n,speed,dir,speed,dir\n"
    + "".join(f"{t},{a},9,{b},9\n" for t, a, b in zip(TIMES, SPEEDS, OTHER, strict=True)),
    "names in the headers": pd.DataFrame({"time": TIMES, "Harare speed": SPEEDS, "Gweru speed": OTHER}),
    "an unknown station column": pd.DataFrame(
        {"wo": np.repeat(["Harare", "Gweru"], 48), "time": [*TIMES, *TIMES], "speed": [*SPEEDS, *OTHER]}
    ).sort_values("time"),
    "sectors": pd.DataFrame(
        {
            "station": np.repeat(["Harare", "Gweru"], 4),
            "sector": [0, 90, 180, 270] * 2,
            "frequency": 25,
            "k": 1.0,
            "A": np.repeat([SPEEDS.mean(), OTHER.mean()], 4),
        }
    ),
}


@pytest.mark.parametrize("name", SEVERAL_STATIONS)
def test_stations_are_kept_apart(write, name):
    table = windmap.fit_stations(write(SEVERAL_STATIONS[name]), clean=False)
    assert dict(zip(table.station, table.mean_speed, strict=True)) == approx(
        {"Harare": SPEEDS.mean(), "Gweru": OTHER.mean()}
    )


def test_a_shared_sheet_name_joins_files_only_if_their_wind_agrees(write, tmp_path):
    def sheet(name, times, speeds):
        write(workbook(Messwerte=[["time", "speed"], *zip(times, speeds, strict=True)]), name)

    sheet("apart/north.xlsx", TIMES, SPEEDS)
    sheet("apart/south.xlsx", TIMES, OTHER)
    sheet("one/early.xlsx", TIMES[:24], SPEEDS[:24])
    sheet("one/late.xlsx", TIMES[24:], SPEEDS[24:])
    assert list(windmap.fit_stations(tmp_path / "apart").station) == ["north", "south"]
    assert list(windmap.fit_stations(tmp_path / "one").records) == [48]


def test_components_give_the_direction_that_the_wind_comes_from(write):
    first = windmap.inspect(write(rows("time,u,v", lambda t, v: f"{t},3,{-3 - v}")))[0].first_rows.iloc[0]
    assert (first.speed, first.direction) == approx((18**0.5, 315))


def test_the_mesonet_names_its_zone(write):
    top = "#DEBUG: Time Zone     -> America/Sao_Paulo\nstation,valid,sknt"
    table = windmap.fit_stations(
        write(rows(top, lambda t, v: f"X,{t:%F %H:%M},{v / KNOT}")), by="hour", timezone="-03:00", clean=False
    )
    assert table.mean_speed.to_numpy() == approx(SPEEDS[:24])


def test_an_epw_of_several_real_years_keeps_them(fit):
    hours = pd.date_range("2019-12-31", periods=48, freq="h")
    row = fit(
        rows(EPW_TOP.strip(), lambda t, v: f"{t.year},{t.month},{t.day},{t.hour + 1}" + ",0" * 17 + f",{v}", hours)
    )
    assert (row.first_day, row.last_day) == ("2019-12-31", "2020-01-01")


def test_a_parquet_keeps_its_zone(write):
    buffer = io.BytesIO()
    pd.DataFrame({"time": TIMES.tz_localize("Africa/Nairobi"), "speed": SPEEDS}).to_parquet(buffer)
    table = windmap.fit_stations(write(buffer.getvalue()), by="hour", timezone="UTC", clean=False)
    assert table.mean_speed.to_numpy() == approx(np.roll(SPEEDS[:24], -3))


def test_a_packed_table_is_measured_before_it_is_unpacked(fit, monkeypatch):
    monkeypatch.setattr("windmap.records.files.MOST_CELLS", 50)
    for content in (
        netcdf("h5netcdf", u10=SPEEDS, v10=SPEEDS),
        pd.DataFrame({"time": TIMES, "speed": SPEEDS}).to_parquet(),
    ):
        with pytest.raises(windmap.WindmapError, match="more than the limit"):
            fit(content)
