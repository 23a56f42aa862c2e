"""Layouts: guessed, saved, corrected and followed. And what a reading must account for."""

import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import windmap
from tests.evidence import atlas_file
from tests.helpers import hourly
from windmap import WindmapError
from windmap.geography.towns import towns
from windmap.records.plain.headers import understand
from windmap.records.plain.sites import is_placeholder
from windmap.records.totals import is_total

TESTS = Path(__file__).parents[1]
FOLDER = TESTS / "misread_3"
EXPECTED = pd.read_csv(FOLDER / "expected.csv", index_col="file").dropna(subset="mean_speed")
# The layouts that the manual teaches, by their files.
MANUAL = (TESTS.parent / "docs/layouts.md").read_text(encoding="utf-8")
TAUGHT = {
    name: block
    for block in re.findall(r"(?s)```toml\n(.*?)```", MANUAL)
    for name in tomllib.loads(block)
    if name in EXPECTED.index
}
FIRST_STATION = {
    "day_counter_and_summary.xlsx": "Puerto Alto",
    "element_rows_station_columns.csv": "EL ROBLE",
    "grid_time_pattern_header.xlsx": "-9 120.5",
    "station_named_wave_hill.csv": "Wave Hill",
    "stations_named_like_words.csv": "Soma",
}
WIND = hourly(years=0.02)


@pytest.mark.parametrize("name", EXPECTED.index)
def test_each_file_is_read_right(name, tmp_path):
    shutil.copy(FOLDER / name, tmp_path)
    if name in TAUGHT:
        before = windmap.inspect(tmp_path / name)
        assert all(report.problem or report.warnings for report in before)
        assert len(TAUGHT[name].strip().splitlines()) <= 13
        (tmp_path / "windmap.toml").write_text(TAUGHT[name], encoding="utf-8")
    table = windmap.fit_stations(tmp_path, strict=True, clean=False).set_index("station")
    row, expected = table.loc[FIRST_STATION.get(name, table.index[0])], EXPECTED.loc[name]
    assert row.mean_speed == approx(expected.mean_speed, abs=1e-3)
    assert pd.isna(expected.records) or row.records == expected.records
    assert row.height_m == np.nan_to_num(expected.height_m, nan=2 if "dssat" in name else 10)
    assert bool(row.model) == any(word in name for word in ("vortex", "ninja", "power_", "open_meteo"))
    assert len(TAUGHT) <= 6


def test_the_files_without_wind_are_named_for_what_they_are(make, tmp_path, caplog):
    assert "generalised wind climate" in windmap.inspect(FOLDER / "atlas_point_climate.lib")[0].problem
    assert list(windmap.inspect(FOLDER / "synop_with_buoy.txt")[0].stations.station) == ["63740"]
    run = make(None, atlas=atlas_file(tmp_path))
    here = run.at(latitude=-19, longitude=30, turbine=FOLDER / "curve_in_watts.csv").iloc[0]
    assert (
        here.gross_mwh_per_year == approx(here.capacity_factor * 2.4 * 8766, rel=0.01) and "to be in W" in caplog.text
    )
    with pytest.raises(WindmapError, match="local coordinate system"):
        windmap.shortlist(run, exclude_raster=f"{FOLDER / 'exclusion_local_crs.tif'}:5")


def test_a_list_with_degrees_and_minutes_can_be_described():
    roles = ["name", "ignore", "latitude", "latitude_minutes", "longitude", "longitude_minutes", "elevation", "station"]
    layout = {
        "skip_lines": 2,
        "header_lines": 0,
        "widths": [25, 19, 5, 8, 11, 8, 11, 7],
        "columns": dict(enumerate(roles, 1)),
    }
    first = windmap.inspect(FOLDER / "list_degrees_minutes_columns.txt", layout=layout)[0].stations.iloc[0]
    assert (first.station, first.latitude, first.longitude) == ("99100", approx(-41.8), approx(-62 - 5 / 60))


@pytest.mark.parametrize("folder", ["misread", "misread_3"])
def test_a_saved_layout_reads_as_the_guess_did(folder, tmp_path):
    copy = shutil.copytree(TESTS / folder, tmp_path / "copy")
    guessed = windmap.inspect(copy, save=True)
    saved = (copy / "windmap.toml").read_text(encoding="utf-8")
    assert len(tomllib.loads(saved)) > 15
    for before, after in zip(guessed, windmap.inspect(copy, save=True), strict=True):
        if not before.problem:
            pd.testing.assert_frame_equal(before.stations, after.stations, obj=before.file)
    assert (copy / "windmap.toml").read_text(encoding="utf-8") == saved


def test_a_refused_table_gets_an_attempt_that_can_be_corrected(cli, tmp_path):
    file = Path(shutil.copy(FOLDER / "columns_named_in_a_sentence.dat", tmp_path))
    layouts = tmp_path / "windmap.toml"
    layouts.write_text('# Our own remark\n["*.csv"]\nunit = "mph"\n', encoding="utf-8")
    assert "--save" in cli("fit", file)[2]
    status, said, _ = cli("inspect", file, "--save")
    text = layouts.read_text(encoding="utf-8")
    assert status == 2 and "windmap.toml" in said and text.startswith("# Our own remark") and "only an attempt" in text
    for number, role in {4: '"hour"', 7: '{ role = "speed", unit = "knots" }'}.items():
        text = re.sub(rf"(?m)^(# )?{number} = .*", f"{number} = {role}", text)
    layouts.write_text(text, encoding="utf-8")
    assert windmap.fit_stations(file, clean=False).mean_speed[0] == approx(4.6, abs=1e-3)


def test_a_change_is_previewed_and_then_saved_for_like_files(write):
    files = [write(WIND.rename(columns={"speed": "speed [x]"}), f"mast[{n}].csv") for n in (1, 2)]
    (report,) = windmap.inspect(files[0])
    assert list(report.preview) == ["time", "speed [x]"] and report.layout["separator"] == ","
    layout = report.layout | {"utc_offset": 2, "modelled": "WRF", "missing": [WIND.speed[0]]}
    layout["columns"]["speed [x]"] = {"role": "speed", "unit": "knots", "height": 40}
    station = windmap.inspect(files[0], layout=layout)[0].stations.iloc[0]
    kept = WIND.speed[WIND.speed != WIND.speed[0]]
    assert (station.height_m, station.records, station.mean_speed) == (40, len(kept), approx(kept.mean() * 1852 / 3600))
    assert not files[0].with_name("windmap.toml").exists()
    windmap.save_layout(files, layout)
    table = windmap.fit_stations(files[0].parent, clean=False, unit="mph")
    assert table.mean_speed.to_numpy() == approx(station.mean_speed) and set(table.model) == {"WRF"} and len(table) == 2


def test_stations_hours_heights_and_rows_can_be_mixed(write):
    days = pd.date_range("2020", periods=40)
    parts = [(station, hour, height) for station in "AB" for hour in (6, 18.5) for height in (10, 40)]
    values = {f"c{n}": np.random.default_rng(n).weibull(2, 40).round(2) * 5 for n in range(len(parts))}
    table = pd.DataFrame({"day": days, "kind": "mean", **values})
    columns = {
        name: dict(zip(("station", "hour", "height"), part, strict=True))
        for name, part in zip(values, parts, strict=True)
    }
    layout = {"rows": {"kind": "MEAN"}, "columns": {"day": "date", **columns}}
    (report,) = windmap.inspect(write(pd.concat([table, table.assign(kind="max")])), layout=layout)
    found = report.stations.set_index(["station", "height_m"])
    assert found.mean_speed["B", 10] == approx(np.mean([values["c4"], values["c6"]])) and set(found.records) == {80}
    assert str(found["last"]["A", 40]) == "2020-02-09 18:30:00"


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"seperator": ";"}, "Did you mean separator"),
        ({"separator": ";;"}, "one character"),
        ({"columns": {"speed": "velocity"}}, "role"),
        ({"columns": {"speed": {"unit": "furlongs"}}}, "furlongs"),
        ({"modelled": "false"}, "without quotes"),
        ({"start": "2020-01-01"}, "go together"),
        ({"rows": {"time": "never"}}, "no row has"),
        ({"rows": {"kind": "wind"}}, "does not have"),
    ],
)
def test_a_bad_layout_is_refused_in_words(write, layout, cause):
    with pytest.raises(WindmapError, match=cause):
        windmap.fit_stations(write(WIND), layout=layout)


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("Position (lat 12 30 N / long 8 15 E)", "states a position"),
        ("Mean wind at 40 m above ground", "height of 40"),
        ("All speeds in knots", "names knots"),
        ("Extracted from ERA5", "names ERA5"),
    ],
)
def test_what_a_file_states_in_vain_is_a_warning(write, title, cause):
    text = f"{title}\n" + WIND.rename(columns={"speed": "speed (m/s)"}).to_csv(index=False)
    assert cause in " ".join(windmap.inspect(write(text))[0].warnings)


def test_a_true_total_is_left_out_and_named(write):
    parts = {"A": WIND.speed, "B": WIND.speed[::-1].to_numpy()}
    parts["Mean"] = ((parts["A"] + parts["B"]) / 2).round(1)
    (report,) = windmap.inspect(write(pd.concat(WIND.assign(station=name, speed=own) for name, own in parts.items())))
    assert list(report.stations.station) == ["A", "B"] and "'Mean' is taken for a total" in report.warnings[0]


@pytest.fixture(scope="module")
def telling_names():
    """Every bundled town whose name means something to the reader."""
    return [
        name for name in towns()["name"].unique() if understand(name).role or is_total(name) or is_placeholder(name)
    ]


def test_no_town_is_lost_from_a_column_of_stations(telling_names, write):
    names = list({name.casefold(): name for name in [*telling_names, "Nan", "Somme"]}.values())
    speeds = np.random.default_rng(0).weibull(2, (len(names), 12)).round(2) * 6
    series = pd.DataFrame(
        {"station": np.repeat(names, 12), "time": np.tile(WIND.time[:12], len(names)), "speed": speeds.ravel()}
    )
    summary = pd.DataFrame({"station": names, "latitude": 10.0, "longitude": 10.0, "mean speed": speeds[:, 0]})
    for table in (series, summary):
        (report,) = windmap.inspect(write(table))
        lost = set(names) - set(report.stations.station)
        assert all(name in " ".join(report.notes) for name in lost) and len(lost) < 0.01 * len(names)


def test_no_town_is_lost_in_silence_as_a_header(telling_names):
    speeds = np.random.default_rng(0).weibull(2, (3, 30)).round(2) * 6
    # Names with the same words of the vocabulary behave alike.
    alike = {
        (
            understand(name).role,
            len(name.split()) > 1,
            understand(name).is_vague,
            bool(understand(name).unit),
            name[:3],
        ): name
        for name in telling_names
    }
    tables = [
        pd.DataFrame({"time": WIND.time[:30], name: speeds[0], "Harare": speeds[1], "Gweru": speeds[2]})
        for name in alike.values()
    ]
    reports = dict(zip(alike.values(), windmap.inspect(tables), strict=True))
    lost = [name for name, report in reports.items() if len(report.stations) != 3]
    assert [name for name in lost if not (reports[name].problem or reports[name].warnings)] == []
    assert len(lost) < 0.05 * len(alike), lost


def test_a_mast_of_a_ministry_of_renewable_energy_is_measured():
    def model(institution, **options):
        dataset = xr.Dataset({"wind_speed": ("time", WIND.speed)}, {"time": WIND.time}, {"institution": institution})
        return windmap.fit_stations(dataset, **options).model[0]

    assert not model("Ministry of Renewable Energy") and model("NEWA mesoscale runs") == "NEWA"
    assert not model("NEWA mesoscale runs", layout={"modelled": False})


def test_bulletins_of_one_station_are_joined(write):
    for hour in range(12):
        file = write(
            f"SMKN01 HKNC 01{hour:02}00\nAAXX 01{hour:02}1\n63740 32570 419{hour + 1:02} 10197=\n", f"b/{hour}.txt"
        )
    table = windmap.fit_stations(file.parent)
    assert (list(table.station), table.records[0], table.mean_speed[0]) == (["63740"], 12, 6.5)


def test_grib_editions_may_follow_each_other():
    from windmap.records.containers.grib import _with_constants_unscaled

    first = (TESTS / "misread/grib_named_nc.nc").read_bytes()
    second = b"GRIB\0\0\0\2" + (24).to_bytes(8) + b"data7777"
    assert _with_constants_unscaled(first) != first
    assert _with_constants_unscaled(second + first) == second + _with_constants_unscaled(first)


@pytest.mark.parametrize("name", ["wasa_style.csv", "ninja_style.csv"])
def test_a_publishers_table_is_read_after_a_spreadsheet_has_saved_it(name, write):
    original = Path(__file__).parents[1] / "misread_3" / name
    lines = original.read_text(encoding="utf-8").splitlines()
    saved = [line if line.startswith("#") else ";".join(reversed(line.split(","))) for line in lines]
    before, after = (windmap.inspect(path)[0].stations for path in (original, write("\n".join(saved))))
    assert dict(zip(after.height_m, after.mean_speed, strict=True)) == dict(
        zip(before.height_m, before.mean_speed, strict=True)
    )
