"""The potential, its cost, the turbine, and the rules about fine ground."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from rasterio import Affine
from rasterio.windows import Window
from scipy.optimize import brentq
from scipy.spatial import KDTree

import windmap
from tests.evidence import LAT, LON, atlas_file
from tests.helpers import write_raster
from windmap.climate import Weibull
from windmap.geography.globe import to_xyz
from windmap.options.shortlist import CostOptions
from windmap.runs.run import MapView
from windmap.siting.window import RunWindow
from windmap.turbines.cost import Costs
from windmap.turbines.curves import default_turbine

AMOUNTS = ["area_km2", "capacity_mw", "gwh_per_year"]


def priced(**options):
    return Costs.of(CostOptions(**options))


@pytest.fixture(scope="module")
def windy_east(tmp_path_factory):
    folder = tmp_path_factory.mktemp("east")
    atlas = atlas_file(folder, values=3.5 + 0.75 * (LON - 25) + 0.05 * (LAT + 19))
    return windmap.make_map(
        None, folder / "run", atlas=atlas, country="ZW", height=100, resolution="4km", pictures=False
    )


def test_the_cost_is_discounted_spending_over_discounted_energy():
    costs, discounts = Costs(1500, 40, 0.09, 20, 1000, 5000, "", is_onshore=False), 1.09 ** -np.arange(1, 21)
    spent = 1_500_000 + 30 * 1000 + 4 * 5000 + 40_000 * discounts.sum()
    assert costs.lcoe(0.35, grid_km=30, road_km=4) == approx(spent / (0.35 * 8766 * discounts.sum()))
    assert priced(capital_cost=1000, running_cost=0, discount_rate=0, lifetime=20).lcoe(0.5) == approx(1e6 / 20 / 4383)


def test_the_reference_project_of_stehly_2024():
    """1,968 $/kW, 43 $/kW a year, a fixed charge of 6.5% and 4,104 MWh for each MW give 42 $/MWh."""
    rate = brentq(
        lambda rate: priced(capital_cost=1968, running_cost=43, discount_rate=rate).capital_recovery_factor - 0.065,
        0.01,
        0.1,
    )
    assert priced(capital_cost=1968, running_cost=43, discount_rate=rate).lcoe(4104 / 8766) == approx(42, abs=0.5)


def test_the_sums_agree_across_the_files(windy_east, tmp_path):
    result = windmap.shortlist(windy_east, tmp_path, top=2, min_capacity_factor=0.33, language="fr")
    names = ("potential_totals", "potential", "potential_bands", "supply_curve", "constraints")
    totals, classes, bands, supply, constraints = (pd.read_csv(tmp_path / f"{name}.csv") for name in names)
    whole = totals.iloc[0]
    parts = [classes.query("level == 'region'"), classes.query("level == 'province'")]
    for rows in [*parts, *(group for _, group in bands.groupby(["level", "by"]))]:
        assert rows.filter(like="viable_").sum().to_numpy() == approx(whole[AMOUNTS].to_numpy(float), rel=1e-5)
        assert rows.area_km2.sum() == approx(constraints.remaining_km2.iloc[-1], rel=1e-5)
    for rows in (totals.iloc[1:], supply):
        assert rows[AMOUNTS].sum().to_numpy() == approx(whole[AMOUNTS].to_numpy(float), rel=1e-5)
    assert 0 < whole.area_km2_low < whole.area_km2 < whole.area_km2_high < whole.allowed_km2
    assert supply.cost_per_mwh.is_monotonic_increasing and supply.cost_per_mwh.max() == approx(
        priced().lcoe(0.33), rel=0.01
    )
    assert not re.search(r"\de[-+]\d", "".join(path.read_text("utf-8") for path in tmp_path.glob("*.csv")))
    assert "Protected areas were not given" in result.headline and (tmp_path / "supply_curve.png").exists()


def test_a_total_is_surer_than_a_site_but_not_sure(windy_east, no_shortlist_files):
    result = windmap.shortlist(windy_east, min_capacity_factor=0, turbine="generic-i-2mw", default_constraints=False)
    cells = windy_east.at(longitude=29.5, latitude=-19).iloc[0]
    site = windmap.shortlist(
        windy_east, turbine="generic-i-2mw", candidates=shapely.Point(cells.longitude, cells.latitude)
    )
    widths = [np.log(t.gwh_per_year_high[0] / t.gwh_per_year_low[0]) for t in (result.totals, site.sites)]
    assert 0.3 * widths[1] < widths[0] < 0.8 * widths[1]
    point = site.sites.iloc[0]
    assert (
        point.capacity_mw == 1
        and 1000 * point.gwh_per_year == approx(point.mwh_per_mw) == 8766 * point.net_capacity_factor
    )


def test_calm_land_is_said_to_have_no_potential(make, tmp_path):
    result = windmap.shortlist(make(None, atlas=atlas_file(tmp_path, values=3.0)), top=1)
    assert result.headline.startswith("No allowed land has a net capacity factor of 25%")
    assert result.totals.capacity_mw[0] == 0 and "below 25%" in result.sites.warning[0]


def test_a_dear_connection_moves_the_cheapest_site_to_the_line(windy_east, no_shortlist_files):
    line = shapely.LineString([(30, -22), (30, -16)])
    options = {"rank_by": "cost", "top": 4, "grid": line, "grid_cost": 50_000, "roads": line}
    sites = windmap.shortlist(windy_east, **options).sites
    assert sites.cost_per_mwh.is_monotonic_increasing and sites.grid_km.max() < 5
    far = windmap.shortlist(windy_east, **options | {"rank_by": "power"}).sites.iloc[0]
    assert far.grid_km == approx((far.longitude - 30) * 111.3 * np.cos(np.radians(far.latitude)), rel=0.01)
    assert far.cost_per_mwh == approx(
        priced(grid="lines", grid_cost=50_000).lcoe(far.net_capacity_factor, far.grid_km, far.grid_km)
    )


@pytest.mark.parametrize("height", [10, 15, 30, 50, 80, 100, 150])
def test_the_default_turbine_fits_and_never_gives_less_in_more_wind(height):
    turbine = default_turbine(height, 0.15)
    assert turbine.rotor_m / 2 < 0.7 * height
    scales = np.arange(4, 22, 0.1)
    for k in (1.5, 2.0, 3.2):
        wind, air = Weibull(k=np.full_like(scales, k), c=scales), np.full_like(scales, 1.15)
        exact, in_cells = turbine.capacity_factor(wind, air), turbine.capacity_factor_of_cells(wind, air)
        assert np.diff(exact).min() > -1e-6 and np.diff(in_cells).min() > -1e-6
        assert in_cells == approx(exact, abs=0.001)


def test_an_ordinary_curve_draws_no_warning(windy_east, caplog):
    curve = pd.DataFrame({"speed": np.arange(3, 26), "power_kw": np.minimum(2 * np.arange(3, 26) ** 3, 2000)})
    windy_east.at(longitude=30, latitude=-19, turbine=curve)
    assert "km/h" not in caplog.text


def test_nearness_by_squares_is_exact(windy_east):
    area, points = RunWindow(MapView(windy_east), Window(3, 5, 150, 141)), KDTree(to_xyz([28.0, 30.3], [-18.0, -19.4]))
    distances = points.query(to_xyz(*area.grid.lonlat(*np.indices(area.grid.shape))))[0]
    for km in (3, 40, 170):
        assert np.array_equal(area.near(points, km), distances <= km)


def test_water_borders_slopes_and_heights_are_flagged(make, tmp_path, no_shortlist_files):
    cells = Affine(0.01, 0, 29.5, 0, -0.01, -19.5)
    lon, lat = cells @ (np.indices((330, 330))[::-1] + 0.5)
    heights = 900 + np.clip(35_000 * (lon - 32.0), 0, 2500) * (lat > -20.8)
    elevation = write_raster(tmp_path / "dem.tif", heights.astype("float32"), cells)
    run = make(None, atlas=atlas_file(tmp_path), elevation=elevation, resolution="1km", province="Masvingo")
    places = {
        "lakes and rivers": (30.998, -20.223),  # Lake Mutirikwi, which the outline of the country lacks
        "foreign border": (31.75, -21.93),
        "slope up to 20%": (32.035, -20.5),
        "elevation up to 3000 m": (32.12, -20.5),
        "": (30.9, -21.2),
    }
    table = pd.DataFrame([{"station": f"at {name}", "longitude": x, "latitude": y} for name, (x, y) in places.items()])
    result = windmap.shortlist(run, candidates=table)
    flags = result.sites.set_index("name")["flags"]
    assert flags["at"] == ""
    for rule in filter(None, places):
        assert rule in flags[f"at {rule}"]
        assert result.constraints[result.constraints.constraint.str.contains(rule)].alone_km2.item() > 0


def test_the_best_dutch_sites_are_on_land(reference, make, no_shortlist_files):
    atlas = reference / "rasters/netherlands_atlas_speed_10m.tif"
    run = make(None, atlas=atlas, country="NLD", resolution="500m")
    assert (
        windmap.shortlist(run, water_distance=0).sites.mean_speed.mean()
        > 1.02 * windmap.shortlist(run).sites.mean_speed.mean()
    )


def test_a_site_is_named_after_a_town_of_its_own_country(make, tmp_path, no_shortlist_files):
    """Livingstone in Zambia is nearer to this place than any town in Zimbabwe."""
    place = pd.DataFrame({"name": ["bank"], "latitude": [-17.84], "longitude": [25.68]})
    site = windmap.shortlist(make([], atlas=atlas_file(tmp_path)), candidates=place).sites.iloc[0]
    assert site.nearest_town == "Victoria Falls"


def test_the_headline_lies_within_its_printed_range(make, tmp_path, no_shortlist_files):
    """In strong wind all land is worth building on at both ends, so the range is given for the energy."""
    headline = windmap.shortlist(make([], atlas=atlas_file(tmp_path, values=11.0))).headline
    total, low, high = (float(text.replace(",", "")) for text in re.findall(r"([\d,]+) TWh\b", headline))
    assert low <= total <= high
