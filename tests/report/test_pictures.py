from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import colormaps
from matplotlib.text import Text

import windmap
from tests.helpers import lopsided_stations, value_at
from windmap.report.pictures import figures
from windmap.report.pictures.maps import PrintedMaps
from windmap.runs.run import MapView


def drawn(run, layer="power_density"):
    maps = PrintedMaps(MapView(run))
    with figures.drawing():
        figure = maps.figure(layer)
        figure.canvas.draw()
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    return maps, figure, texts


def test_the_map_shows_each_value_in_its_place_with_clean_text(run):
    maps, figure, texts = drawn(run)
    pixels, scale = np.asarray(figure.canvas.buffer_rgba()), MapView(run).scale("power_density")
    for lon, lat in ((31.4, -17.3), (28.4, -20.4)):
        x, y = figure.axes[0].transData.transform(maps.sheet.xy(np.array([lon]), np.array([lat]))[0]).astype(int)
        shown = np.median(pixels[-y - 6 : -y + 6, x - 6 : x + 6], axis=(0, 1))
        value = value_at(run.folder / "power_density_50m.tif", lon, lat)
        assert np.abs(shown - colormaps["viridis"](scale.norm(value), bytes=True)).max() < 8
    labels = [
        text.get_window_extent() for text in texts if text.get_text().startswith("S") and text.get_text()[1:].isdigit()
    ]
    assert len(labels) > 25 and not any(one.overlaps(other) for one, other in combinations(labels, 2))
    words = " ".join(text.get_text() for text in texts).replace("\n", " ")
    # Its sensors are at 50 m, which only the default method takes for masts.
    evidence = (
        ("42 masts", "error in mean speed")
        if run.info["method"] == "auto"
        else ("42 stations", "Typical cross-validated error")
    )
    assert all(part in words for part in ("Zimbabwe", "50 m", *evidence, "W/m²", "km", "class 2"))
    assert "mathdefault" not in words


def test_an_own_boundary_a_calm_thin_network_and_far_places(write, tmp_path):
    gpd.GeoDataFrame({"name": ["Squareland"]}, geometry=[shapely.box(24, -22, 34, -14)], crs=4326).to_file(
        tmp_path / "own.gpkg"
    )
    stations = lopsided_stations().iloc[[16, 17, 23, 25]].assign(c=[2.0, 3.0, 3.1, 1.9])
    run = windmap.make_map(
        write(stations),
        tmp_path / "run",
        boundary=tmp_path / "own.gpkg",
        resolution="10km",
        method="idw",
        pictures=False,
    )
    maps, figure, texts = drawn(run, "class")
    words = " ".join(text.get_text() for text in texts).replace("\n", " ")
    assert all(
        part in words
        for part in (
            "Squareland",
            "thin network",
            "not clearly better than one national mean",
            "any station",
            "all is class 1",
        )
    )
    assert maps.sheet.shape.convex_hull.area == pytest.approx(maps.sheet.shape.area, rel=0.01)
    neighbours = figure.axes[0].patches[0]
    assert neighbours.get_edgecolor() == neighbours.get_facecolor()


def test_far_islands_a_title_a_language_a_pdf_and_a_name_that_no_font_has(tmp_path, caplog):
    places = {"latitude": [-20.43, -20.3, -20.02, -19.68], "longitude": [57.68, 57.5, 57.58, 63.42]}
    names = {"station": ["a", "b", "c", "d"], "name": ["Plaisance", "Vacoas", "\U00016800\U00016801x", "Rodrigues"]}
    stations = pd.DataFrame(names | places).assign(k=2.0, c=[5, 4.5, 5.5, 7])
    options = {"title": "Le vent", "language": "fr", "pdf": True, "credit": "MMS", "resolution": "0.01deg"}
    run = windmap.make_map(stations, tmp_path, **options)
    maps, figure, texts = drawn(run, "mean_speed")
    words = [text.get_text().replace("\n", " ") for text in texts]
    assert {"Le vent", "Port Louis", "Rodrigues"} < set(words)
    assert all(part in " ".join(words) for part in ("Vitesse moyenne", "0,01°", "MMS", "Le réseau est peu dense"))
    assert maps.sheet.shape.area > 0.2 * shapely.box(*maps.sheet.grid.bounds).area
    assert len(figure.axes) == 3  # the map, one inset and the colour bar
    assert ("c" in words) == ("no installed font can draw its name" in caplog.text) != (names["name"][2] in words)
    for name in ("map", "classes", "mean_speed", "uncertainty"):
        assert (tmp_path / f"{name}_50m.pdf").read_bytes().startswith(b"%PDF")
