"""Wherever a file goes, its object goes too, and gives the same numbers."""

import copy

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rioxarray
import shapely
from rasterio import Affine

import windmap
from tests.helpers import hourly, lopsided_stations, write_raster
from windmap import WindmapError

RECORD = hourly(0.3)
NUMBERS = ["records", "mean_speed", "k", "c", "power_density"]
OUTLINE = shapely.box(28, -20, 31, -18)
CELLS = Affine(0.05, 0, 24, 0, -0.05, -15)
LON, LAT = CELLS @ (np.indices((160, 200))[::-1] + 0.5)


@pytest.mark.parametrize(
    "given",
    [
        RECORD,
        RECORD.set_index("time"),
        RECORD.set_index("time").speed,
        RECORD.set_index("time").tz_localize("Africa/Nairobi"),
        RECORD.set_index("time").to_xarray(),
        RECORD.set_index("time").to_xarray().speed,
        RECORD.astype(str),
    ],
    ids=["table", "indexed", "series", "zoned", "dataset", "array", "text"],
)
def test_records(given, write):
    before = copy.deepcopy(given)
    from_object, from_file = windmap.fit_stations(given), windmap.fit_stations(write(RECORD))
    pd.testing.assert_frame_equal(from_object[NUMBERS], from_file[NUMBERS], rtol=1e-3)
    assert given.equals(before)


def test_stations_as_points_in_any_crs_and_as_a_list():
    table = lopsided_stations()[:6]
    points = gpd.points_from_xy(table.longitude, table.latitude, crs=4326).to_crs(32736)
    layer = gpd.GeoDataFrame(table.drop(columns=["latitude", "longitude"]), geometry=points)
    expected = windmap.fit_stations(table)[["latitude", "longitude", *NUMBERS]]
    listed = windmap.fit_stations(table[["station", "k", "c"]], stations=layer.drop(columns=["k", "c"]))
    for fitted in (windmap.fit_stations(layer), listed, windmap.fit_stations(windmap.fit_stations(table))):
        pd.testing.assert_frame_equal(fitted[expected.columns], expected, rtol=1e-6)


def test_a_map_and_its_shortlist(write, tmp_path, monkeypatch):
    monkeypatch.setattr("windmap.siting.job.write_shortlist", lambda *_, **__: None)
    fields = {"atlas": 6 + np.sin(LON * 3), "elevation": 1000 + 200 * np.cos(LAT * 5), "covariate": np.sin(LON * LAT)}
    rasters = {name: write_raster(tmp_path / f"{name}.tif", v.astype("float32"), CELLS) for name, v in fields.items()}
    arrays = {name: rioxarray.open_rasterio(path).squeeze().load() for name, path in rasters.items()}
    curve = pd.DataFrame({"speed": [3, 12, 25], "power_kw": [0, 2000, 2000]})
    park = shapely.box(30, -19, 31, -18)
    for name, shape in {"outline": OUTLINE, "park": park}.items():
        gpd.GeoSeries([shape], crs=4326).to_file(tmp_path / f"{name}.gpkg")
    common = {"atlas_height": 50, "pictures": False}
    files = windmap.make_map(
        write(lopsided_stations()), tmp_path / "files", boundary=tmp_path / "outline.gpkg", resolution="4km",
        turbine=write(curve, "curve.csv"), **rasters, **common,
    )  # fmt: skip
    objects = windmap.make_map(
        lopsided_stations(), tmp_path / "objects", boundary=OUTLINE, resolution=4000, turbine=curve, **arrays, **common
    )
    for layer in files.dataset.data_vars:
        np.testing.assert_allclose(objects.dataset[layer], files.dataset[layer], rtol=1e-4, atol=1e-6, err_msg=layer)
    by_file = windmap.shortlist(files, exclude=f"{tmp_path / 'park.gpkg'}:5km", spacing="30km").sites
    by_object = windmap.shortlist(objects, exclude=(park, 5000), spacing=30_000).sites
    assert list(by_object.latitude) == list(by_file.latitude)
    ranked = windmap.shortlist(objects, candidates=by_file[["geometry"]][:3]).sites
    assert len(ranked) == 3


@pytest.mark.parametrize(
    "options",
    [
        {"inputs": 5},
        {"inputs": {"speed": object()}},
        {"boundary": 5},
        {"boundary": pd.DataFrame({"a": [1]})},
        {"atlas": np.ones((3, 3))},
        {"elevation": RECORD},
        {"turbine": 3.4},
        {"country": 4},
        {"resolution": [1]},
        {"height": {"a": 1}},
        {"out": 7},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_wrong_type_is_a_windmap_error(options, tmp_path):
    with pytest.raises(WindmapError):
        windmap.make_map(**{"inputs": lopsided_stations()[16:26], "out": tmp_path / "run"} | options)
