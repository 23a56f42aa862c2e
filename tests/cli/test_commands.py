import io
import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from hatchling.builders.wheel import WheelBuilder

import windmap
from scripts import options_page
from tests.helpers import lopsided_stations
from tests.samples import SERIES, SUMMARY
from windmap.cli.commands import windmap_command
from windmap.records.layout_file import LayoutFile

PROJECT = Path(__file__).parents[2]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]


def test_help_imports_no_scientific_library():
    script = (
        "import sys; from windmap.cli.commands import windmap_command as c; c(['map', '-h'], "
        "standalone_mode=False); print(*sys.modules)"
    )
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "--covariate" in words and not {"numpy", "pandas", "matplotlib"} & set(words)


def test_fit_prints_only_csv_on_standard_output(cli, write):
    status, out, messages = cli("fit", write(SERIES), "--unit", "knots", "--sensor-height", "2")
    table = pd.read_csv(io.StringIO(out))
    promised = "station latitude longitude height_m records mean_speed calm_share method k c air_density power_density"
    assert status == 0 and list(table)[:12] == promised.split() and table.height_m[0] == 2
    assert "assumed:" in messages


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--country Narnia", "no country"),
        ("--height 0", "--height"),
        ("--height nan", "--height"),
        ("--fit all", "--fit"),
        ("--shear log:x", "--shear"),
        ("--method spline", "--method"),
        ("--variogram gaussian", "--method ordinary"),
        ("--resolution fine", "--resolution"),
        ("--classes 3,2", "--classes"),
        ("--air-density 1225", "--air-density"),
        ("--months 13", "--months"),
        ("--from 2020-13", "--from"),
        ("--unit furlongs", "--unit"),
        ("--target class:9", "--target"),
        ("--covariate missing.tif", "no such file"),
        ("--boundary missing.gpkg", "no such file"),
        ("--crs EPSG:1", "--crs"),
        ("--crs EPSG:2053", "--crs"),
        ("--language de", "--language"),
        ("--country Chile", "more than 300 km"),
        ("--column colour=red", "--column"),
        ("missing.csv", "No such file"),
    ],
)
def test_wrong_options_give_one_message_status_2_and_no_files(cli, write, tmp_path, flags, message):
    status, out, messages = cli("map", write(lopsided_stations()[16:26]), "--out", tmp_path / "run", *flags.split())
    assert (status, out, messages.count("Error:")) == (2, "", 1) and message in messages.split("Error:")[1]
    assert not (tmp_path / "run").exists()


def test_two_stations_are_too_few(cli, write):
    status, _, messages = cli("map", write(SUMMARY))
    assert status == 2 and "at least 3 usable stations" in messages


def test_the_wheel_runs_the_demo_anywhere_without_a_network(tmp_path):
    (wheel,) = WheelBuilder(str(PROJECT)).build(directory=str(tmp_path), versions=["standard"])
    assert Path(wheel).stat().st_size < 12e6
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    (metadata,) = tmp_path.glob("site/*.dist-info/METADATA")
    assert "License-Expression: MIT AND GPL-2.0-or-later AND LGPL-3.0-or-later AND BSD" in metadata.read_text(
        encoding="utf-8"
    )
    script = (
        "import sys\n"
        "def refuse(event, arguments):\n"
        "    assert event not in ('socket.connect', 'socket.getaddrinfo'), 'the network was used'\n"
        "sys.addaudithook(refuse)\n"
        "from windmap.cli import main; main()"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script, "demo"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert str(Path("site/windmap/_data/stations/ireland")) in done.stdout and "Warning" not in done.stderr
    run = windmap.open_run(tmp_path / "outputs/ireland")
    assert run.stations.used.sum() == 12 and run.info["maps"]["50"]["beats_the_mean"]
    assert (run.folder / "map_50m.png").exists() and (run.folder / "report.html").stat().st_size < 10e6


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (PROJECT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_walk_to_a_shortlist_runs_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parks.geojson").write_text(blocks("shortlist.md", "json")[0])
    for line in "".join(blocks("shortlist.md", "sh")).splitlines():
        assert cli(*shlex.split(line)[1:])[0] == 0, line
    sites = pd.read_csv("outputs/ireland/shortlist.csv")
    assert len(sites) == 10 and (sites["class"] >= 4).all()
    assert pd.read_csv("outputs/ireland/constraints.csv").removed_km2[1] > 1000


def test_the_python_examples_run_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    matplotlib.use("agg")
    exec("\n".join(blocks("python.md", "python")), names)
    assert len(names["sites"]) == 5 and names["table"].station.nunique() == 12
    assert 4 < names["here"].mean_speed[0] < 9 and names["axes"].images


def test_the_manuals_windmap_toml_is_valid(write):
    examples = blocks("layouts.md", "toml")
    assert examples
    for example in examples:
        assert LayoutFile.load(write(example, "windmap.toml")).by_pattern


def test_the_docs_name_only_real_flags_and_pages_and_every_flag():
    known = {
        name
        for command in windmap_command.commands.values()
        for flag in command.params
        for name in flag.opts
        if name[0] == "-"
    }
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", text))
    assert named - {"--help", "--nworkers", "--host"} == known
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), target


def test_the_page_of_options_is_up_to_date():
    assert options_page.PAGE.read_text(encoding="utf-8") == options_page.page(), "Run python -m scripts.options_page"


def test_the_citation_is_of_this_version():
    assert f"\nversion: {windmap.__version__}\n" in (PROJECT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_public_names_are_the_documented_ones():
    text = (PROJECT / "docs/python.md").read_text(encoding="utf-8")
    for module in (windmap, windmap.climate):
        assert [name for name in module.__all__ if name not in text or getattr(module, name) is None] == []
