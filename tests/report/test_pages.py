import zipfile
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
import windkit
from playwright.sync_api import expect
from pytest import approx

import windmap
from tests.helpers import hourly, lopsided_stations, value_at
from windmap.report.pages import webmap
from windmap.runs.run import MapView

NAMES = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    "$\\frac{$ 東京",
    "=1+1",
    "../x",
    "\x1b[2J[bold]]]>&",
    "CON",
]


@pytest.fixture
def visit(browser):
    """Opens a page, and fails the test on any console message, dialog or request."""
    trouble, context = [], browser.new_context(offline=True)

    def visit(path, width=1100):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda found: trouble.append(found))
        page.on("request", lambda request: request.url.startswith((path.as_uri(), "data:")) or trouble.append(request))
        page.goto(path.as_uri())
        return page

    yield visit
    context.close()
    assert not trouble


def test_the_report_shows_a_known_value_at_a_known_place(visit, geographic_run):
    page = visit(geographic_run.folder / "report.html")
    page.select_option("#height", "80 m")
    page.select_option("#layer", "Mean wind speed")
    page.wait_for_selector("#map[data-layer=mean_speed]")
    page.locator("#map").scroll_into_view_if_needed()
    (left, bottom, right, top), box = (MapView(geographic_run).grid.bounds, page.locator("#map img").bounding_box())
    page.mouse.move(
        box["x"] + box["width"] * (31.4 - left) / (right - left),
        box["y"] + box["height"] * (top + 17.3) / (top - bottom),
    )
    expect(page.locator("#values h3")).to_contain_text("· 80 m")
    lat, lon = map(float, page.inner_text("#values h3").split(" · ")[0].split(","))
    assert (lon, lat) == approx((31.4, -17.3), abs=0.03)
    shown = float(page.locator("#values dd").first.inner_text().split()[0])
    assert shown == approx(value_at(geographic_run.folder / "power_density_80m.tif", 31.4, -17.3), rel=0.015)
    page.get_by_role("link", name="S24", exact=True).click()
    expect(page.locator("#marker")).to_contain_text("Weibull k2")
    carried = geographic_run.stations.set_index("station").power_density_80m["S24"]
    expect(page.locator("#marker")).to_contain_text(f"At 80 m (W/m²){carried:.0f}")
    page.locator("#map").click()
    expect(page.locator("#map .pin")).to_have_count(1)
    expect(page.locator("#map .town").first).to_be_visible()
    expect(page.locator("#map .scale")).to_contain_text("km")


def test_pages_fit_a_phone(visit, run_copy, write, tmp_path):
    windmap.shortlist(run_copy, top=3)
    windmap.study_stations(write(hourly(0.2)), tmp_path / "study", by="month")
    for path in (run_copy / "report.html", run_copy / "shortlist.html", tmp_path / "study/wind/wind.html"):
        page = visit(path, 380)
        if page.locator("#map").count():
            page.wait_for_selector("#map[data-layer]")
        assert page.evaluate("document.documentElement.scrollWidth") == 380
        for heading in ("In the 90% interval (%)", "Power (W/m²)")[: 2 * (path.stem != "wind")]:
            for cell in page.get_by_role("columnheader", name=heading, exact=True).all()[:1]:
                assert cell.bounding_box()["x"] + cell.bounding_box()["width"] <= 380


def test_the_labels_of_sites_never_cover_each_other(visit, run_copy):
    windmap.shortlist(run_copy, top=20, spacing="5km")
    page = visit(run_copy / "shortlist.html")
    page.wait_for_selector("#map[data-layer]")
    boxes = [label.bounding_box() for label in page.locator("#map .rank:visible").all()]
    shapes = [shapely.box(b["x"] + 1, b["y"] + 1, b["x"] + b["width"] - 1, b["y"] + b["height"] - 1) for b in boxes]
    assert shapes and not any(one.overlaps(other) for one, other in combinations(shapes, 2))


def test_the_page_keeps_the_borders_between_provinces(projected_run):
    data = webmap.WebMap([MapView(projected_run)]).data([])
    country, provinces = (
        [shapely.Polygon(ring).area for ring in rings] for rings in (data["border"], data["provinces"])
    )
    assert sum(area > 0.05 * max(country) for area in provinces) == 8  # Zimbabwe's, without its two cities


def test_the_layers_shrink_to_their_budget(projected_run, monkeypatch):
    monkeypatch.setattr(webmap, "_BUDGET", 100_000)
    layers = webmap.WebMap([MapView(projected_run)]).data([])["heights"][0]["layers"]
    assert 30_000 < sum(len(layer.get("data", "")) for layer in layers) <= 100_000


@pytest.fixture(scope="module")
def awkward_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    lopsided_stations()[15:22].assign(station=NAMES).to_csv(folder / "in.csv", index=False)
    return windmap.make_map(folder / "in.csv", folder / "run", country="ZW", resolution="15km")


def test_awkward_names_stay_text_in_the_report(visit, awkward_run):
    page = visit(awkward_run.folder / "report.html")
    page.wait_for_selector("#map[data-layer]")
    for name in NAMES[:2]:
        page.get_by_role("link", name=name).click()
        expect(page.locator("#marker h3")).to_have_text(name)


def test_awkward_names_stay_text_in_tables_and_kml(awkward_run, tmp_path):
    cells = pd.read_csv(awkward_run.folder / "validation.csv").station
    assert "'=1+1" in set(cells) and "=1+1" in set(awkward_run.stations.station)
    with zipfile.ZipFile(windmap.export(awkward_run, "kmz", tmp_path)[0]) as archive:
        names = {
            mark.findtext("{*}name")
            for mark in ElementTree.fromstring(archive.read("doc.kml")).findall(".//{*}Placemark")
        }
    assert set(NAMES[:5]) < names


def test_awkward_names_stay_out_of_paths_and_the_terminal(cli, write, tmp_path):
    table = pd.DataFrame({"station": [*NAMES[4:], "..\\x"], "mean_speed": [4, 5, 6, 7]})
    status, _, messages = cli("station", write(table), "--out", tmp_path / "deep/study")
    assert status == 0 and "\x1b" not in messages and "[bold]" in messages
    folders = sorted(path.name for path in (tmp_path / "deep/study").glob("[!.]*/"))
    assert folders == ["2J_bold", "CON_", "x", "x_2"] and len(list((tmp_path / "deep").iterdir())) == 1


def test_a_station_study(write, tmp_path):
    record = hourly(1.1).assign(direction=lambda rows: np.where(rows.index % 2, 350, 10.0))
    record.loc[::10, ["speed", "direction"]] = 0
    record.loc[5::10, "direction"] = np.nan
    tables = windmap.study_stations(
        write(record),
        tmp_path / "study",
        turbine="nps-95kw",
        shear="power:1/3",
        air_density=1.2,
        target=400,
        clean=False,
    )
    rose, summary = tables["rose"].set_index("sector"), tables["summary"].iloc[0]
    # Calms and readings without a direction count in the mean, and stay out of the sector centred on north.
    assert summary.mean_speed == approx(record.speed.mean())
    assert list(rose.time_share[["0", "calm", "variable or unknown"]]) == approx([0.8, 0.1, 0.1], abs=0.002)
    assert rose.energy_share["0"] == approx(1)
    assert tables["lowest_height"].lowest_height_m[0] == approx(10 * 400 / summary.power_density)
    assert tables["energy"].net_mwh_per_year[0] == approx(0.85 * tables["energy"].capacity_factor[0] * 95 * 8.766)
    folder = tmp_path / "study/wind"
    assert {path.stem for path in folder.glob("*.csv")} == tables.keys() and len(list(folder.glob("*.png"))) == 10

    tab = windkit.read_bwc(folder / "wind.tab", crs=4326).squeeze()
    assert float((tab.wsbin * tab.wsfreq * tab.wdfreq).sum()) == approx(summary.mean_speed, abs=0.07)
    assert float(tab.wdfreq[0]) == approx(1)
    windmap.study_stations(write("station,k,c\nother,2,5\n"), tmp_path / "study")
    assert (folder / "wind.html").exists()
