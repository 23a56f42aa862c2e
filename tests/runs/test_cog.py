"""The GeoTIFFs that windmap packs itself, as GDAL and libtiff read them."""

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import CRS
from pytest import approx
from rio_cogeo.cogeo import cog_validate
from shapely import MultiPolygon, box

from tests.helpers import lopsided_stations

CORNERS = MultiPolygon([box(26, -22, 26.3, -21.7), box(32.7, -16.3, 33, -16)])


@pytest.fixture
def corners(make):
    """A grid of five million cells, most of whose tiles hold nothing."""
    return lambda: make(lopsided_stations(), country=None, boundary=CORNERS, resolution="300m", height=50).folder


def test_a_bigtiff_is_a_valid_cog_with_the_same_values(corners, monkeypatch):
    classic = corners() / "mean_speed_50m.tif"
    monkeypatch.setattr("windmap.runs.cog._LARGEST_CLASSIC", 0)
    big = corners() / "mean_speed_50m.tif"
    assert (classic.read_bytes()[:4], big.read_bytes()[:4]) == (b"II*\0", b"II+\0")
    assert cog_validate(big, strict=True)[0] and cog_validate(classic, strict=True)[0]
    with rasterio.open(classic) as expected, rasterio.open(big) as raster:
        assert raster.overviews(1) == expected.overviews(1) == [2, 4, 8]
        assert (raster.crs, raster.transform) == (expected.crs, expected.transform)
        np.testing.assert_array_equal(raster.read(1), expected.read(1))
        np.testing.assert_array_equal(raster.read(1, out_shape=(300, 300)), expected.read(1, out_shape=(300, 300)))


def test_libtiff_reads_the_empty_tiles_of_a_large_raster_as_gdal_does(corners):
    folder = corners()
    for name in ("mean_speed_50m.tif", "class_50m.tif"):
        with rasterio.open(folder / name) as raster, Image.open(folder / name) as image:
            values = raster.read(1)
            assert values.size > 4e6 and np.mean(values == raster.nodata) > 0.99
            np.testing.assert_array_equal(np.asarray(image), values)


@pytest.mark.parametrize("name", ["power_density_50m", "class_50m", "elevation"])
def test_a_raster_has_its_statistics_and_a_named_crs(projected_run, name):
    with rasterio.open(projected_run.folder / f"{name}.tif") as raster:
        values, stored = raster.read(1, masked=True).astype(float), raster.tags(1)
        assert "Lambert Azimuthal Equal Area" in CRS.from_user_input(raster.crs).name
    expected = {"MINIMUM": values.min(), "MAXIMUM": values.max(), "MEAN": values.mean(), "STDDEV": values.std()}
    assert {key: float(stored[f"STATISTICS_{key}"]) for key in expected} == approx(expected, rel=1e-6)
