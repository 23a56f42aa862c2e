import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Transformer
from pytest import approx
from rasterio import Affine

from tests.helpers import write_raster
from windmap import WindmapError
from windmap._notes import Notes
from windmap.geography import world
from windmap.geography.fields import Field, Raster, Water, between_nodes
from windmap.geography.globe import to_xyz
from windmap.geography.grid import make_grid
from windmap.geography.places import Points
from windmap.geography.regions import choose_region, misplaced
from windmap.geography.terrain import Terrain
from windmap.options.values import several

GWERU = (29.85, -19.45)


def region(*stations, country=None, provinces=(), boundary=None):
    lon, lat = np.array(stations, float).T
    return choose_region(lon, lat, countries=several(country), provinces=provinces, boundary=boundary, notes=Notes())


@pytest.mark.parametrize("name", [None, "zimbabwe", "ZW", "ZWE", "Republic of Zimbabwe"])
def test_a_country_by_name_code_or_stations(name):
    found = region(GWERU, country=name)
    assert found.name == "Zimbabwe" and found.area_km2 == approx(386_850, rel=0.01)  # its land area


def test_every_country_has_land_and_no_name_means_two():
    table = world.countries()
    assert len(table) > 240 and table.is_valid.all() and table["name"].is_unique and table.code.is_unique
    assert region((-5, 7), country="cote d'ivoire").name == region((-5, 7), country="Ivory Coast").name


def test_wrong_names_get_a_hint():
    with pytest.raises(WindmapError, match="Did you mean Zimbabwe"):
        region(GWERU, country="Zimbabwy")
    with pytest.raises(WindmapError, match="Did you mean Midlands"):
        region(GWERU, provinces=["Midland"])


def test_a_province():
    assert region((-105, 39), country="USA", provinces=["colorado"]).area_km2 == approx(269_600, rel=0.01)


@pytest.mark.parametrize(
    ("station", "widest_km"), [((178.4, -18.1), 700), ((174.8, -41.3), 1700), ((37.6, 55.8), 8500)]
)
@pytest.mark.parametrize("resolution", ["10km", "0.1deg"])
def test_a_country_across_180_degrees_is_not_world_wide(station, widest_km, resolution):
    grid = make_grid(region(station), resolution, None)
    assert grid.shape[1] < (widest_km / 10 if resolution == "10km" else 1750)
    rows, columns = grid.cell_at(np.array([station[0]]), np.array([station[1]]))
    assert np.ravel(grid.lonlat(rows, columns)) == approx(station, abs=0.15)


def test_far_territories_join_only_with_a_station():
    paris, cayenne = (2.3, 48.9), (-52.3, 4.9)
    assert region(paris).shape.bounds == approx((-5.1, 41.4, 9.6, 51.1), abs=0.2)
    assert region(paris, cayenne).shape.contains(shapely.Point(-53, 4))
    assert region((101.7, 3.1)).shape.contains(shapely.Point(113, 2.5))  # Borneo is no far territory


def test_misplaced_stations_get_their_likely_cause_and_near_ones_stay():
    lon, lat = np.array([GWERU, GWERU[::-1], (29.85, 19.45), (28.3, -15.4), (10, 50)]).T
    reasons = misplaced(region(GWERU), lon, lat)
    assert (reasons[0], reasons[3]) == ("", "")
    assert "swapped" in reasons[1] and "latitude seems to have the wrong sign" in reasons[2] and "300 km" in reasons[4]
    with pytest.raises(WindmapError, match="swapped"):
        region(GWERU[::-1], (-20, 31), (-18, 30))


def test_an_own_boundary_in_any_crs_brings_its_own_provinces(tmp_path):
    halves = [shapely.box(2e5, 78e5, 3e5, 79e5), shapely.box(3e5, 78e5, 4e5, 79e5)]
    layer = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=32736)
    layer.to_file(tmp_path / "own.gpkg")
    found = region(GWERU, boundary=tmp_path / "own.gpkg")
    assert found.area_km2 == approx(20_000, rel=0.002) and list(found.provinces["name"]) == ["East", "West"]
    layer.to_file(tmp_path / "bare.shp")
    (tmp_path / "bare.prj").unlink()
    with pytest.raises(WindmapError, match="no coordinate system"):
        region(GWERU, boundary=tmp_path / "bare.shp")


@pytest.mark.parametrize(
    ("resolution", "crs"), [(None, None), ("0.05deg", None), ("5km", "EPSG:3857"), ("5km", "EPSG:4326")]
)
def test_cell_areas_are_true_in_any_crs(resolution, crs):
    zimbabwe = region(GWERU)
    grid = make_grid(zimbabwe, resolution, crs)
    inside = grid.covered(grid.project(zimbabwe.shape))
    assert grid.cell_areas()[inside].sum() == approx(zimbabwe.area_km2, rel=0.003)
    assert resolution or 0.5e6 < inside.sum() < 2e6


@pytest.mark.parametrize(
    ("resolution", "crs", "message"),
    [
        ("1m", None, "Use --resolution 20m"),
        ("5", None, "with its unit"),
        ("900km", None, "finer"),
        (None, "nonsense", "EPSG"),
    ],
)
def test_a_wrong_grid_is_refused(resolution, crs, message):
    with pytest.raises(WindmapError, match=message):
        make_grid(region(GWERU), resolution, crs)


def test_water_is_sea_and_lakes_also_across_the_date_line():
    lon, lat = np.array([(-30, 40), (33, -1), (20, 20), (179.99, 67), (-179.99, 67)]).T
    assert Field(Water(), 3).at(lon, lat) == approx([1, 1, 0, 0, 0], abs=0.02)


def test_a_field_smooths_in_true_kilometres_without_seams(tmp_path):
    # A wave of length L keeps exp(-2 pi^2 sigma^2 / L^2) of its height.
    lon = np.arange(0.005, 30, 0.01)
    path = write_raster(
        tmp_path / "wave.tif", np.tile(np.cos(2 * np.pi * lon), (300, 1)), Affine(0.01, 0, 0, 0, -0.01, 61.5)
    )
    along = np.linspace(2, 28, 2000)
    kept = np.exp(-2 * (np.pi * 5 / 55.6) ** 2)
    assert Field(Raster.open(path), 5).at(along, np.full(2000, 60.0)) == approx(
        kept * np.cos(2 * np.pi * along), abs=0.02
    )


def test_a_covariate_that_covers_half_the_region_leaves_no_seam(tmp_path):
    speeds = np.tile(np.linspace(4.1, 9.3, 100), (180, 1))
    path = write_raster(tmp_path / "west.tif", speeds, Affine(0.05, 0, 25, 0, -0.05, -14))
    zimbabwe, notes = region(GWERU), Notes()
    (covariate,) = Terrain.load(zimbabwe, make_grid(zimbabwe, "2km", None), None, [path], notes).covariates
    drift = covariate.at(np.arange(28, 32, 0.01), np.full(400, -19.0))
    assert drift.max() > 0.3 and drift[-150:] == approx(0) and np.abs(np.diff(drift)).max() < 0.05
    assert any("lacks values" in note.text for note in notes)


def test_a_picture_follows_a_mercator_grid_past_180_degrees():
    fiji = region((178.4, -18.1))
    mercator, degrees = make_grid(fiji, "5km", "EPSG:3857"), make_grid(fiji, "0.05deg", None)
    longitudes = mercator.lonlat(*np.indices(mercator.shape))[0] % 360
    shown = between_nodes(longitudes, *mercator.places_of(degrees))
    assert shown[20, 1:-1] == approx(degrees.axes[1][1:-1], abs=0.002)


def test_a_covariate_in_another_crs_with_gaps(tmp_path):
    east = np.arange(-5e5, 6e5, 5e3) + 2500
    speeds = np.tile(6 * np.exp(east / 3e6), (200, 1)).astype("float32")
    speeds[100:103, 100:103] = -1
    path = write_raster(tmp_path / "atlas.tif", speeds, Affine(5e3, 0, -5e5, 0, -5e3, 84e5), "EPSG:32736", nodata=-1)
    zimbabwe, notes = region(GWERU), Notes()
    terrain = Terrain.load(zimbabwe, make_grid(zimbabwe, "2km", None), None, [path], notes)
    lon, lat = Transformer.from_crs(32736, 4326, always_xy=True).transform([-1e5, 7500, 2e5], [7892500] * 3)
    atlas = terrain.describe(Points(to_xyz(np.array(lon), np.array(lat))))[0].drifts[terrain.drift_names.index("atlas")]
    assert atlas - atlas[0] == approx([0, 0.1075, 0.3], abs=0.01)  # three times the change in ln(speed)
    assert any("atlas of mean wind speed" in note.text for note in notes)
    ireland = region((-8, 53))
    with pytest.raises(WindmapError, match="no values in the region"):
        Terrain.load(ireland, make_grid(ireland, "2km", None), None, [path], notes)
