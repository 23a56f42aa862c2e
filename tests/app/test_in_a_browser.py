"""The app as its users meet it, in Chromium."""

import json
import shlex
import shutil
import tomllib
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import windmap
from tests.app.conftest import PATIENCE, App
from tests.helpers import hourly, lopsided_stations

expect.set_options(timeout=PATIENCE)
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.getElementById("drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def new_project(page, name, files, country="ZWE"):
    page.select_option("#country", country)
    page.fill("#name", name)
    page.click("#create")
    page.wait_for_url("**/start")
    for file, text in files.items():
        page.evaluate(DROP, [file, text])
        expect(page.locator("#files")).to_contain_text(file)


def go_to(page, step):
    page.locator("#steps a", has_text=step).click()
    expect(page.locator("#steps [aria-current]")).to_contain_text(step)
    page.wait_for_load_state()


def windy_stations():
    return lopsided_stations().eval("c = 1.5 * c").to_csv(index=False)


def start_map(page, resolution):
    page.evaluate("document.getElementById('more').open = true")
    page.fill("#resolution-field", resolution)
    page.click("#make")


def saved(page, link, path):
    with page.expect_download() as download:
        link.click()
    download.value.save_as(path)
    return path


def draw_around(page, marker):
    box = marker.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for across, down in ((-22, -22), (22, -22), (22, 22), (-22, 22)):
        page.mouse.click(x + across, y + down)
    page.click("#finish")


def test_from_dropped_files_to_a_shortlist_that_equals_the_commands(page, app, tmp_path, cli, monkeypatch):
    new_project(page, "whole", {"stations.csv": windy_stations()})
    go_to(page, "Check the files")
    expect(page.locator("#station-table tbody tr")).to_have_count(42)
    expect(page.locator(".sketch circle")).to_have_count(42)

    go_to(page, "Map")
    expect(page.locator("#height-field")).to_have_value("100")
    start_map(page, "3km")
    page.wait_for_selector("#map[data-layer=mean_speed]")
    page.click("#map")
    expect(page.locator("#values")).to_contain_text("Mean wind speed")
    commands = [page.text_content("#command")]

    go_to(page, "Sites")
    page.wait_for_selector("#map[data-layer=usable_land]")
    page.fill("#discount_rate-field", "7")
    page.click("#update")
    expect(page.locator("#discount_rate-error")).to_contain_text("--discount-rate")
    page.fill("#discount_rate-field", "0.07")
    page.fill("#top-field", "1")
    page.click("#update")
    expect(page.locator("#details table").first.locator("tbody tr")).to_have_count(1)
    expect(page.locator("#details")).to_contain_text("The discount rate is 7%")
    expect(page.locator("#discount_rate-error")).to_be_empty()

    project = app.folder / "whole"
    page.reload()
    page.wait_for_selector("#view[data-shown]")
    expect(page.locator("#job.job")).to_have_count(0)
    first, totals = gpd.read_file(project / "run/shortlist.gpkg").geometry[0], page.text_content("#summary .figures")
    page.click("#draw-exclude")
    draw_around(page, page.locator("#map path.leaflet-interactive").last)
    expect(page.locator("#summary .figures")).not_to_have_text(totals)
    (drawn,) = gpd.read_file(project / "layers/drawn_exclusions.geojson").geometry
    assert drawn.contains(first.centroid)
    assert not drawn.contains(gpd.read_file(project / "run/shortlist.gpkg").geometry[0].centroid)
    commands.append(page.text_content("#command"))

    go_to(page, "Take away")
    page.click("#prepare")
    brief = saved(page, page.get_by_text("Save brief.pdf"), tmp_path / "brief.pdf")
    assert "Zimbabwe" in PdfReader(brief).pages[0].extract_text()
    in_the_app = pd.read_csv(saved(page, page.get_by_text("shortlist.csv"), tmp_path / "shortlist.csv"))
    with zipfile.ZipFile(saved(page, page.locator("#gis"), tmp_path / "gis.zip")) as archive:
        assert {"power_density_100m.tif", "power_density_100m.qml", "shortlist.gpkg"} <= set(archive.namelist())
    with page.expect_popup() as report:
        page.get_by_role("link", name="Open").first.click()
    report.value.wait_for_selector("#map[data-layer]")

    monkeypatch.chdir(shutil.copytree(project, tmp_path / "by_hand", ignore=shutil.ignore_patterns("run")))
    for command in commands:
        assert cli(*shlex.split(command)[1:], "--no-pictures")[0] == 0
    pd.testing.assert_frame_equal(in_the_app, pd.read_csv("run/shortlist.csv"))


def test_a_misread_file_is_corrected_by_clicks_and_the_command_line_then_agrees(page, app):
    """Nothing in these files says that the speeds are in knots, or that the second column is a gust."""
    series = hourly().head(2000)
    table = pd.DataFrame({"time": series.time, "speed": 2 * series.speed, "other": series.speed * 3600 / 1852})
    new_project(page, "misread", dict.fromkeys(("north.csv", "south.csv"), table.to_csv(index=False)))
    go_to(page, "Check the files")
    page.get_by_role("link", name="north.csv").click()
    expect(page.locator(".outcome")).to_contain_text(f"{2 * series.speed.mean():.2f} m/s")
    page.get_by_label("other: Holds").select_option("speed")
    page.get_by_label("other: Unit").select_option("knots")
    page.get_by_label("speed: Holds").select_option("gust")
    expect(page.locator(".outcome")).to_contain_text(f"{series.speed.mean():.2f} m/s")
    page.click("#save-alike")
    page.wait_for_url("**/check")

    records = app.folder / "misread/records"
    assert tomllib.loads((records / "windmap.toml").read_text(encoding="utf-8"))
    speeds = [report.stations.mean_speed.item() for report in windmap.inspect(records)]
    assert speeds == pytest.approx([series.speed.mean()] * 2, abs=0.001)


def test_a_run_is_cancelled_and_started_again_and_the_project_outlives_the_app(page, app):
    new_project(page, "cancelled", {"stations.csv": windy_stations()})
    go_to(page, "Map")
    start_map(page, "150m")
    expect(page.locator("#job-step")).not_to_have_text("Working")
    page.click("#cancel")
    expect(page.locator("#problem")).to_contain_text("cancelled")
    assert not (app.folder / "cancelled/run/run.json").exists()
    start_map(page, "20km")
    page.wait_for_selector("#map[data-layer]")
    expect(page.locator("#problem")).to_be_empty()

    again = App.start(app.folder, app.services)
    try:
        page.goto(again.address)
        page.get_by_role("link", name="cancelled").click()
        page.wait_for_selector("#view[data-shown]")
        expect(page.locator("#resolution-field")).to_have_value("20km")
    finally:
        again.stop()


def test_names_of_files_and_stations_stay_text(page):
    name = "<img src=x onerror=alert(1)>"
    new_project(page, "<b>names", {"a&lt;'.csv": windy_stations().replace("S1,", f"{name},")})
    go_to(page, "Check the files")
    expect(page.locator("#station-table")).to_contain_text(name)
    expect(page.locator("#file-table")).to_contain_text("a&lt;'.csv")
    assert page.locator("main img").count() == 0


def test_the_size_of_a_download_is_shown_before_it_begins(page, app):
    new_project(page, "island", {}, "MUS")
    page.click("#find-size")
    expect(page.locator("#agree")).to_contain_text("MB")
    assert not list(app.folder.glob("island/download/**/*.tif"))
    page.click("#agree")
    page.wait_for_selector(".done")
    files = json.loads((app.folder / "island/download/windmap-download.json").read_text())["files"]
    assert "atlas/MUS_wind-speed_100m.tif" in files


def test_the_keyboard_alone_starts_a_project_in_another_language(page):
    def press_on(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                with page.expect_navigation():
                    return page.keyboard.press("Enter")
        return pytest.fail(f"The tab key does not reach {selector}")

    press_on("[value=fr]")
    expect(page.locator("html")).to_have_attribute("lang", "fr")
    press_on("#create")
    expect(page.locator("h1")).to_have_text("Ajouter les données")
