"""What a run says of itself, on its maps, in its report and in the terminal, under each mix of evidence."""

import re

import numpy as np
import pandas as pd
import pytest
from markupsafe import escape
from PIL import Image

import windmap
from tests.evidence import LON, atlas_file, measured, records, scattered
from tests.report.test_pictures import drawn
from windmap.cli.terminal import Terminal
from windmap.messages import Language
from windmap.report import statements
from windmap.report.pictures.maps import PrintedMaps
from windmap.runs.run import MapView

STATIONS = scattered("S", 12, 10, noise=0.05)
MASTS = scattered("M", 6, 100, noise=0.05, seed=1)
# Inputs, whether there is an atlas, other options, and how the two lines of the caption begin.
MIXES = {
    "stations": ([STATIONS], False, {}, "Typical cross-validated error in power", "From 12 stations by kriging"),
    "atlas": ([], True, {}, "No measurement has tested", "From a long-term wind atlas alone"),
    "atlas, stations": ([STATIONS], True, {}, "No mast has tested", "From a long-term wind atlas, with 12 stations"),
    "atlas, one mast": ([MASTS[:1]], True, {}, "The atlas alone misses", "From a long-term wind atlas, with one mast"),
    "all": (
        [STATIONS, MASTS],
        True,
        {},
        "Cross-validated error in mean speed at the masts",
        "From a long-term wind atlas, with 6 masts and",
    ),
    "masts": ([MASTS], False, {}, "Cross-validated error in mean speed at the masts", "From 6 masts by"),
    "a season": (
        [records(height=10, years=1)],
        True,
        {"months": "8-10"},
        "No mast",
        "From a long-term wind atlas, with 4",
    ),
}


@pytest.mark.parametrize("mix", MIXES)
def test_every_output_says_the_same_true_things(make, tmp_path, capsys, mix):
    inputs, has_atlas, options, trust, source = MIXES[mix]
    run = make(inputs, atlas=atlas_file(tmp_path) if has_atlas else None, **options)
    view = MapView(run)
    caption = statements.caption(view)
    assert len(caption) == 3 and caption[0].startswith(trust) and caption[1].startswith(source)
    Terminal().show_run(run)
    printed = capsys.readouterr().out
    assert caption[0] in printed and caption[1] in printed
    assert ("Aug" in printed.split(", the mean speed")[0]) == ("months" in options)
    everything = " ".join([printed, *view.facts.warnings, *map(str, view.about.notes)])
    assert not re.search(r"-0%|no province|\bnan\b", everything)
    assert not has_atlas or "thin" not in everything
    for code in ("fr", "es", "pt"):
        translated = list(map(Language(code), caption))
        for own, english in zip(translated[:2], caption, strict=False):
            assert own != english and re.findall(r"\d+", own) == re.findall(r"\d+", english)


@pytest.fixture(scope="module")
def part_atlas(tmp_path_factory):
    """An atlas over the east only, with stations and masts, and all its pictures."""
    folder = tmp_path_factory.mktemp("part")
    atlas = atlas_file(folder, values=np.where(LON > 29.5, 7.0, np.nan))
    options = {"country": "ZW", "height": 100, "resolution": "10km", "pdf": True}
    return windmap.make_map([STATIONS, MASTS], folder / "run", atlas=atlas, **options)


def test_a_report_opens_with_the_wind_and_folds_the_rest_away(part_atlas):
    page = (part_atlas.folder / "report.html").read_text(encoding="utf-8")
    order = ["net capacity factor there", escape(statements.trust(MapView(part_atlas))), "<summary>Other methods"]
    assert sorted(order, key=page.index) == order


def test_an_atlas_that_covers_a_part_is_said_on_the_printed_map(part_atlas):
    _, _, texts = drawn(part_atlas)
    words = " ".join(text.get_text() for text in texts).replace("\n", " ")
    assert re.search(r"atlas covers", words) and "Mast" in words and "Station" in words


def test_a_pdf_is_a4_or_a3(part_atlas):
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+)", (part_atlas.folder / "map_100m.pdf").read_bytes())
    assert sorted(round(float(side) / 72 * 25.4) for side in box.groups()) in ([210, 297], [297, 420])


def test_an_atlas_alone_has_no_variogram_and_an_uncertainty_that_shows_something(make, tmp_path):
    run = make([], atlas=atlas_file(tmp_path), pictures=True)
    assert not list(run.folder.glob("variogram*")) and not list(run.folder.glob("validation*.png"))
    picture = np.asarray(Image.open(run.folder / "uncertainty_100m.png").convert("L"), float)
    rows, columns = picture.shape
    assert picture[2 * rows // 5 : 3 * rows // 5, columns // 3 : columns // 2].std() > 15


def test_calm_mountains_do_not_take_the_colours(make, tmp_path):
    speeds = np.where(LON < 27.5, 1.5, 5 + (LON - 27.5) / 2)
    norm = MapView(make([], atlas=atlas_file(tmp_path, values=speeds))).scale("power_density").norm
    assert norm(400) - norm(200) > 0.3


def test_the_terminal_gives_one_line_for_each_kind_of_warning(cli, write):
    table = pd.concat([STATIONS, MASTS]).assign(elevation=np.arange(18) + 4000)
    messages = cli("fit", write(table))[2]
    assert len(re.findall("its elevation is", messages)) == 1 and "17 more like it" in messages


def test_tall_masts_do_not_make_low_stations_look_faulty(caplog):
    windmap.fit_stations([scattered("S", 6, 10, factor=0.6), scattered("M", 40, 100, factor=1.2, seed=1)])
    assert "far below" not in caplog.text


def test_a_licence_beside_the_records_is_not_mentioned(cli, write, tmp_path):
    write("You may copy this.", "COPYING")
    write(STATIONS)
    assert "COPYING" not in cli("fit", tmp_path, "--verbose")[2]


def test_islets_do_not_widen_the_sheet(make):
    towns = measured("S", [174.8, 172.6, 168.3, 174.8], [-36.9, -43.5, -46.4, -41.3], np.array([5, 5.5, 6, 8]))
    maps = PrintedMaps(MapView(make([towns], country="NZL", resolution="25km")))
    west, south, east, north = maps.sheet.grid.bounds
    assert north - south < 1.7e6 and east - west < 1.5e6  # m; the two main islands are 1,450 km long
