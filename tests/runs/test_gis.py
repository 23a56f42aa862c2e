"""Every export, reopened by another reader, shows the same value at the same place."""

import io
import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import windkit
import xarray as xr
from matplotlib import colormaps
from PIL import Image
from pyproj import CRS, Transformer
from pytest import approx

import windmap
from tests.helpers import lopsided_stations, value_at

PLACES = [(31.01, -17.81), (28.61, -20.11), (26.51, -18.41)]


def mapped(run, layer="power_density"):
    return [value_at(run.folder / f"{layer}_50m.tif", *place) for place in PLACES]


def test_netcdf(run, tmp_path):
    (path,) = windmap.export(run, "netcdf", tmp_path)
    with netCDF4.Dataset(path) as data:
        power = data["power_density"]
        assert (data.Conventions[:3], power.units, data["height"][0]) == ("CF-", "W m-2", 50)
        to_map = Transformer.from_crs(4326, CRS.from_cf(vars(data[power.grid_mapping])), always_xy=True)
        cells = [
            (np.abs(data["y"][:] - y).argmin(), np.abs(data["x"][:] - x).argmin()) for x, y in to_map.itransform(PLACES)
        ]
        assert [power[0, row, column] for row, column in cells] == mapped(run)
        assert [data["class"][0, row, column] for row, column in cells] == mapped(run, "class")
        assert power[0, 0, 0] is np.ma.masked


def test_surfer(run, tmp_path):
    windmap.export(run, "surfer", tmp_path)
    with (
        rasterio.open(tmp_path / "power_density_50m.grd") as grid,
        rasterio.open(run.folder / "power_density_50m.tif") as tif,
    ):
        assert grid.driver == "GSAG" and grid.transform[:6] == approx(tif.transform[:6], rel=1e-12)
        np.testing.assert_allclose(grid.read(1, masked=True).filled(0), tif.read(1, masked=True).filled(0), rtol=1e-6)
        assert CRS((tmp_path / "power_density_50m.prj").read_text()).is_geographic == tif.crs.is_geographic


def test_kmz_and_the_qgis_style_share_the_map_colours(run, tmp_path):
    (path,) = windmap.export(run, "kmz", tmp_path)
    with zipfile.ZipFile(path) as archive:
        overlay = ElementTree.fromstring(archive.read(archive.namelist()[0])).find(".//{*}GroundOverlay")
        image = Image.open(io.BytesIO(archive.read(overlay.findtext(".//{*}href"))))
    west, east, south, north = (
        float(overlay.findtext(f".//{{*}}{side}")) for side in ("west", "east", "south", "north")
    )
    stops = [float(item.get("value")) for item in ElementTree.parse(run.folder / "power_density_50m.qml").iter("item")]
    palette = colormaps["viridis"](np.arange(256), bytes=True).astype(int)
    for (lon, lat), value in zip(PLACES, mapped(run), strict=True):
        colour = image.getpixel(
            (int((lon - west) / (east - west) * image.width), int((north - lat) / (north - south) * image.height))
        )
        share = np.abs(palette - colour).sum(axis=1).argmin() / 255
        assert np.interp(share, np.linspace(0, 1, len(stops)), stops) == approx(value, rel=0.02)
    assert image.getpixel((0, 0))[3] == 0


def test_class_polygons_are_valid_and_match_the_raster_and_the_table(projected_run):
    polygons = gpd.read_file(projected_run.folder / "classes_50m.gpkg")
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*np.transpose(PLACES)), crs=4326).to_crs(polygons.crs)
    assert polygons.is_valid.all() and list(points.sjoin(polygons)["class"]) == mapped(projected_run, "class")
    whole = projected_run.regions.iloc[0]
    land = polygons.intersection(
        gpd.read_file(projected_run.folder / "region.gpkg", layer="region").to_crs(polygons.crs).union_all()
    )
    for number, km2 in (land.area / 1e6).groupby(polygons["class"]).sum().items():
        assert whole[f"class_{number}_km2"] == approx(km2, rel=1e-3)


def test_the_table_of_regions(projected_run):
    whole, provinces = projected_run.regions.iloc[0], projected_run.regions.iloc[1:]
    outline = gpd.read_file(projected_run.folder / "region.gpkg", layer="region")
    power = np.sort(
        projected_run.dataset.power_density.rio.clip(outline.to_crs(projected_run.dataset.rio.crs).geometry).to_numpy(),
        axis=None,
    )
    power = power[np.isfinite(power)]
    assert (whole.province, len(provinces), provinces.area_km2.sum()) == ("Zimbabwe", 10, approx(whole.area_km2))
    assert (whole.mean_power_density, whole.windiest_10_percent) == approx(
        (power.mean(), power[-len(power) // 10 :].mean()), rel=1e-3
    )
    assert provinces.set_index("province").mean_power_density.idxmax() in (
        "Manicaland",
        "Mashonaland East",
        "Mashonaland Central",
    )


def test_stations_gpkg(run):
    layer = gpd.read_file(run.folder / "stations.gpkg")
    assert layer.geometry.y.to_numpy() == approx(run.stations.latitude) and "power_density_50m" in layer


def test_a_wrong_export_is_refused(run_copy):
    with pytest.raises(windmap.WindmapError, match="Choose from netcdf"):
        windmap.export(run_copy, "shp")
    with pytest.raises(windmap.WindmapError, match="--layer"):
        windmap.export(run_copy, "surfer", layer="speed")


def test_netcdf_claims_cf_only_for_a_crs_that_cf_names_and_exports_carry_the_elevations_credit(tmp_path):
    options = {"country": "ZW", "crs": "ESRI:54009", "resolution": "40km", "pictures": False}
    run = windmap.make_map(lopsided_stations(), tmp_path, **options)
    with xr.open_dataset(windmap.export(run, "netcdf")[0]) as dataset:
        assert "Conventions" not in dataset.attrs
        assert "Mapzen" in dataset.attrs["acknowledgement"]
    with rasterio.open(tmp_path / "elevation.tif") as raster:
        assert "Mapzen" in raster.tags()["TIFFTAG_COPYRIGHT"]
    assert "Mapzen" in windmap.export(run, "surfer", layer="elevation")[-1].read_text(encoding="utf-8")


def test_a_tab_file_has_at_most_50_bins_and_keeps_its_mean(tmp_path):
    edges = np.arange(0, 30, 0.25)
    counts = np.diff(-np.exp(-((np.r_[edges, 30] / 8) ** 2))) * 1e6
    table = pd.DataFrame({"station": "fine", "speed_from": edges, "speed_to": edges + 0.25, "count": counts.round()})
    windmap.study_stations(table, tmp_path)
    tab = windkit.read_bwc(tmp_path / "fine/fine.tab", crs=4326).squeeze()
    assert tab.wsbin.size == 50
    assert float((tab.wsbin * tab.wsfreq).sum()) == approx(8 * np.sqrt(np.pi) / 2, rel=0.005)
