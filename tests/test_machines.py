"""What goes wrong on users' own computers."""

import os
import runpy
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import windmap
from tests.helpers import hourly, lopsided_stations
from windmap.runs.folder import whole_results

PROJECT = Path(__file__).parents[1]


@pytest.mark.parametrize(("variable", "first"), [("PROJ_LIB", "os"), ("PROJ_DATA", "rasterio")])
def test_another_programs_proj_database(variable, first, tmp_path, write):
    with closing(sqlite3.connect(tmp_path / "proj.db")) as database, database:
        database.execute("CREATE TABLE metadata (key, value)")
        versions = [("DATABASE.LAYOUT.VERSION.MAJOR", "1"), ("DATABASE.LAYOUT.VERSION.MINOR", "0")]
        database.executemany("INSERT INTO metadata VALUES (?, ?)", versions)
    script = f"import {first}; from windmap.cli import main; main()"
    flags = ["--country", "ZW", "--crs", "EPSG:32736", "--resolution", "30km", "--no-pictures", "--verbose"]
    done = subprocess.run(
        [sys.executable, "-c", script, "map", write(lopsided_stations()), "--out", tmp_path / "run", *flags],
        env=os.environ | {variable: str(tmp_path), "PYTHONPATH": str(PROJECT)}, capture_output=True, encoding="utf-8",
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    assert f"{variable} names another program's" in done.stderr


def test_the_link_to_a_folder_with_accents_reads_in_any_code_page(tmp_path, monkeypatch):
    home = tmp_path / "Álvaro"
    link = home / ".venv/Lib/site-packages/_editable_impl_windmap.pth"
    link.parent.mkdir(parents=True)
    link.write_text(str(home), encoding="utf-8")
    (home / "start.py").write_bytes((PROJECT / "start.py").read_bytes())
    runpy.run_path(str(home / "start.py"))["make_link_portable"](home / ".venv")
    monkeypatch.setattr(sys, "path", [])
    exec(link.read_text(encoding="cp1252"))
    assert sys.path == [str(home.resolve())]


def test_a_name_that_changes_case_does_not_block_a_rerun(tmp_path):
    def study(name):
        with whole_results(tmp_path, "stations") as folder:
            (folder / name).mkdir()
            (folder / name / "summary.csv").write_text(name)

    study("DUBLIN")
    if not (tmp_path / "Dublin").exists():  # as on Windows, both names lead to one file
        (tmp_path / "Dublin").mkdir()
        (tmp_path / "Dublin/summary.csv").hardlink_to(tmp_path / "DUBLIN/summary.csv")
    study("Dublin")
    assert [path.read_text() for path in tmp_path.glob("*/summary.csv")] == ["Dublin"]


def test_parquet_with_a_time_zone_needs_no_database_of_arrows(tmp_path):
    """On Windows, Arrow has none. Here it is given none either."""
    record = hourly(0.1)
    record.assign(time=record.time.dt.tz_localize("Africa/Nairobi")).to_parquet(tmp_path / "wind.parquet")
    script = "import sys, windmap; print(windmap.fit_stations(sys.argv[1]).first_day[0])"
    environment = os.environ | {"TZDIR": str(tmp_path), "PYTHONPATH": str(PROJECT)}
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "wind.parquet"], env=environment)
    assert output.strip() == b"2019-01-01"


def test_fit_writes_a_file_that_excel_reads_with_its_accents(cli, write, tmp_path):
    source = write("station,k,c\nSão Luís,2,5\n")
    assert cli("fit", source, "--out", tmp_path / "fits.csv")[:2] == (0, "")
    assert (tmp_path / "fits.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(tmp_path / "fits.csv").station[0] == "São Luís"
    assert cli("fit", source, "--out", source)[0] == 2


def test_repeated_flags_mean_all_and_no_pictures_means_none(cli, write, tmp_path):
    flags = "--height 50 --height 100 --country ZW --country ZM --resolution 40km --no-pictures"
    assert cli("map", write(lopsided_stations()), "--out", tmp_path / "run", *flags.split())[0] == 0
    run = windmap.open_run(tmp_path / "run")
    assert list(run.dataset.height) == [50, 100]
    assert run.regions.area_km2[0] == pytest.approx(386_850 + 743_400, rel=0.02)
    assert not [*run.folder.glob("*.png"), *run.folder.glob("*.html")]


def test_the_terminal_is_short_unless_verbose(cli, write):
    files = [write(hourly(0.01).rename(columns={"speed": f"wind speed {n} (m/s)"}), f"{n}.csv") for n in "abcdefghi"]
    short, whole = (cli("fit", *files, *flags)[2] for flags in ([], ["--verbose"]))
    assert (short.count("wind speed from"), whole.count("wind speed from")) == (1, 9)
    assert "(and 8 more like it)" in short
    assert "--verbose" in short


def test_a_python_that_is_too_new_is_told_which_versions_work(monkeypatch, tmp_path):
    def fail(*arguments, **_):
        raise subprocess.CalledProcessError(1, arguments)

    monkeypatch.setenv("WINDMAP_VENV", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr("venv.create", lambda *_, **__: None)
        patch.setattr(subprocess, "run", fail)
        patch.setattr(sys, "version_info", (3, 99, 0))
        with pytest.raises(SystemExit, match=r"Python 3\.11 to 3\.14, and this is 3\.99"):
            runpy.run_path(str(PROJECT / "start.py"))["main"](["app"])
