"""The usable potential, against sums made directly over the rasters."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx
from scipy.stats import weibull_min

import windmap
from tests.evidence import CELLS, LAT, LON, atlas_file
from tests.helpers import value_at, write_raster
from windmap import WindmapError
from windmap._bundled import bundled
from windmap.geography.regions import named_country

QUICK = {"pictures": False, "top": 3}
# Open land, farmland, forest and a town in each legend.
CODES = {
    "WorldCover": (30, 40, 10, 50),
    "ESA CCI": (130, 10, 60, 190),
    "CORINE (1": (26, 12, 24, 2),
    "CORINE (111": (321, 211, 312, 112),
}
BAND = np.digitize(LAT, [-20.5, -19.0, -17.5])  # which of those four each cell of the atlas has


@pytest.fixture(scope="module")
def zimbabwe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usable")
    atlas = atlas_file(folder, values=3.5 + 0.6 * (LON - 25))
    return windmap.make_map(
        None, folder / "run", atlas=atlas, country="ZW", height="100,50", resolution="5km", pictures=False
    )


def cover(folder, legend="WorldCover"):
    return write_raster(folder / "cover.tif", np.array(CODES[legend], "uint16")[BAND], CELLS)


def cells(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).astype(float).filled(np.nan)


def test_the_totals_equal_an_independent_sum(zimbabwe, tmp_path):
    """The power curve is integrated numerically in each cell, and each cell is 25 km²."""
    shares = np.array([0.7, 0.2, 0.05, 0])
    options = {"land_share": "open=0.7,farmland=0.2", "land_cover": cover(tmp_path), "default_constraints": False}
    result = windmap.shortlist(zimbabwe, tmp_path, **QUICK | options)
    k, c, air = (cells(zimbabwe.folder / f"{name}_100m.tif") for name in ("weibull_k", "weibull_c", "air_density"))
    curve = pd.read_csv(bundled("turbines", "curves.csv")).query("turbine == 'iea-3.4mw'")
    speeds = np.arange(0.025, 30, 0.05)
    power = np.interp(speeds, curve.speed, curve.power_kw, left=0, right=0) / 3370
    factors = 0.85 * 0.05 * weibull_min.pdf(speeds, k[..., None], scale=(c * np.cbrt(air / 1.225))[..., None]) @ power
    assert cells(tmp_path / "net_capacity_factor_100m.tif") == approx(factors, abs=0.002, nan_ok=True)
    with rasterio.open(zimbabwe.folder / "weibull_k_100m.tif") as raster:
        x, y = raster.transform @ (np.indices(k.shape)[::-1] + 0.5)
        centres = gpd.GeoSeries.from_xy(x.ravel(), y.ravel(), crs=raster.crs).to_crs(4326)
    inside = centres.within(named_country("ZW")["geometry"]).to_numpy().reshape(k.shape)
    band = np.digitize(centres.y, [-20.5, -19.0, -17.5]).reshape(k.shape)
    megawatts = 25 * 4 * shares[band] * (factors >= 0.25) * inside
    whole = result.totals.iloc[0]
    assert whole.usable_capacity_mw == approx(megawatts.sum(), rel=0.02)
    assert whole.usable_gwh_per_year == approx(np.nansum(megawatts * factors) * 8.766, rel=0.02)
    assert whole.usable_capacity_mw == approx(100 * np.nansum(cells(tmp_path / "usable_land_100m.tif")), rel=1e-4)
    kinds = result.by_land.query("level == 'region'").usable_capacity_mw.to_numpy()[:4]
    assert kinds == approx([megawatts[band == each].sum() for each in range(4)], rel=0.05)
    for rows in (result.totals[1:], result.supply_curve, result.potential.query("level == 'region'")):
        assert rows.usable_capacity_mw.sum() == approx(whole.usable_capacity_mw)
    recovery = 0.1 / (1 - 1.1**-25)
    lcoe = (1819 * recovery + 64.2) / (8.766 * cells(tmp_path / "net_capacity_factor_100m.tif"))
    assert cells(tmp_path / "lcoe_100m.tif") == approx(lcoe, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("legend", CODES)
def test_each_legend_is_recognised(zimbabwe, tmp_path, legend, caplog):
    caplog.set_level("DEBUG", "windmap")
    windmap.shortlist(zimbabwe, tmp_path, land_cover=cover(tmp_path, legend), default_constraints=False, **QUICK)
    found = [value_at(tmp_path / "usable_land_100m.tif", 31.5, lat) for lat in (-21, -19.7, -18.2, -17)]
    assert found == approx([0.8, 0.3, 0.05, 0]) and f"codes of {legend}" in caplog.text


def test_bad_land_options_are_refused(zimbabwe, tmp_path):
    for options, cause in (
        ({"land_share": "desert=1"}, "not a kind of land"),
        ({"land_share": {"open": 80}}, "--land-share open"),
        ({"land_cover": atlas_file(tmp_path)}, "not the codes of"),
        (
            {"divisions": gpd.GeoDataFrame({"name": ["Far"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)},
            "None of the",
        ),
    ):
        with pytest.raises(WindmapError, match=cause):
            windmap.shortlist(zimbabwe, tmp_path / "out", **options)


def test_each_row_of_the_sensitivity_is_what_that_option_gives(zimbabwe, tmp_path):
    options = QUICK | {"land_cover": cover(tmp_path), "default_constraints": False}
    table = windmap.shortlist(zimbabwe, tmp_path, **options).sensitivity
    assert (
        table[table.is_chosen].usable_capacity_mw.nunique() == 1
        or table[table.is_chosen].usable_capacity_mw.std() < 1e-3
    )
    for row in table[~table.is_chosen].groupby("assumption").head(1).itertuples():
        name, _, kind = row.assumption.removesuffix("_m").partition("share_")
        changed = {"land_share": {kind: row.value}} if kind else {name: row.value}
        whole = windmap.shortlist(zimbabwe, tmp_path, **options | changed).totals.iloc[0]
        assert (row.usable_capacity_mw, row.usable_gwh_per_year) == approx(
            (whole.usable_capacity_mw, whole.usable_gwh_per_year), rel=1e-5
        )


def test_only_protected_areas_remove_their_caveat_and_a_low_hub_is_said_first(zimbabwe, tmp_path):
    park = shapely.box(31, -20, 32, -19)
    excluded, protected = (
        windmap.shortlist(zimbabwe, tmp_path, **QUICK, **{name: park}) for name in ("exclude", "protected")
    )
    assert "Protected areas were not" in excluded.headline and "Protected areas" not in protected.headline
    assert excluded.totals.usable_capacity_mw[0] == protected.totals.usable_capacity_mw[0]
    first = windmap.shortlist(zimbabwe, tmp_path, height=50, **QUICK).headline.splitlines()[0]
    assert "Today's turbines stand" in first and "--height 100" in first


def test_own_divisions_give_the_totals_and_the_provinces_to_choose(zimbabwe, make, tmp_path, caplog):
    caplog.set_level("INFO", "windmap")
    halves = [shapely.box(24, -24, 31, -15), shapely.box(31, -24, 34, -15)]
    divisions = gpd.GeoDataFrame({"NAME_1": ["West", "East"]}, geometry=halves, crs=4326).to_crs(32736)
    result = windmap.shortlist(zimbabwe, tmp_path, divisions=divisions, **QUICK)
    assert list(result.totals.province) == ["Zimbabwe", "East", "West"] and "about 2012" not in caplog.text
    east = make(None, atlas=atlas_file(tmp_path), divisions=divisions, province="east")
    assert east.at(latitude=-19, longitude=[30.8, 31.2]).inside_map.tolist() == [False, True]
    windmap.shortlist(zimbabwe, tmp_path, **QUICK)
    assert "about 2012" in caplog.text


def test_a_shortlist_keeps_its_maps_turbine(make, tmp_path):
    curve = pd.DataFrame({"speed (m/s)": [3, 12, 25], "power_kw": [0, 900, 900]})
    run = make(None, atlas=atlas_file(tmp_path), turbine=curve)
    site = windmap.shortlist(run, candidates=shapely.Point(30, -19), pictures=False).sites.iloc[0]
    assert site.net_capacity_factor == approx(
        0.85 * value_at(run.folder / "capacity_factor_100m.tif", 30, -19), abs=0.001
    )


def test_quotas_are_named_and_bring_in_no_site_that_is_not_viable(make, tmp_path):
    """Only one hill is viable. A second hill is viable in the second atlas."""
    hill = 5 * np.exp(-((LON - 30) ** 2 + (LAT + 19) ** 2) / 1.5)
    options = {"top": 6, "per_area": 2, "pictures": False}
    alone = windmap.shortlist(make(None, atlas=atlas_file(tmp_path, values=3.0 + hill * (hill > 4))), **options)
    assert alone.sites.net_capacity_factor.min() >= 0.25 and "gave way" in alone.ranking
    run = make(None, atlas=atlas_file(tmp_path, values=7.0 + hill / 3))
    spread, free = windmap.shortlist(run, **options), windmap.shortlist(run, **options | {"per_area": 6}).sites
    passed_over = free.iloc[2]
    assert f"({passed_over.latitude:.2f}, {passed_over.longitude:.2f}) would be number 3" in spread.ranking
    assert "at most 2 within" in spread.ranking


def test_a_site_at_sea_has_no_onshore_cost(make, tmp_path):
    atlas = write_raster(
        tmp_path / "speed_100m.tif", np.full((40, 40), 9, "float32"), rasterio.Affine(0.05, 0, 2, 0, -0.05, 53)
    )
    run = make(None, atlas=atlas, country=None, boundary=shapely.box(2.6, 51.9, 3.2, 52.4), resolution="2km")
    result = windmap.shortlist(run, top=2)
    assert result.sites.cost_per_mwh.isna().all() and result.supply_curve.empty and "at sea" in result.sites.warning[0]
    assert result.totals.usable_capacity_mw[0] == approx(result.totals.capacity_mw[0])
    with pytest.raises(WindmapError, match="--capital-cost"):
        windmap.shortlist(run, rank_by="cost")
    assert windmap.shortlist(run, capital_cost=4000, rank_by="cost", **QUICK).sites.cost_per_mwh.notna().all()


def test_an_atlas_with_other_borders_is_whole_and_its_gap_is_marked(make, tmp_path):
    run = make(None, atlas=atlas_file(tmp_path, values=np.where(LON < 27, np.nan, 7.0)), pictures=True)
    facts = run.info["maps"]["100"]
    assert run.info["region"]["name"] == "Zimbabwe" and facts["atlas"]["is_whole"]
    zimbabwe = named_country("ZW")["geometry"]
    share = float(re.search(r"lacks ([\d.]+)%", " ".join(facts["warnings"]))[1])
    assert share == approx(100 * shapely.clip_by_rect(zimbabwe, 0, -30, 27, 0).area / zimbabwe.area, abs=0.3)
    assert run.at(latitude=-18.5, longitude=[26.5, 27.5]).inside_map.tolist() == [False, True]


def test_territories_and_foreign_names_of_countries():
    assert [named_country(name)["code"] for name in ("Reunion", "GP", "Tchéquie", "Alemania")] == [
        "REU",
        "GLP",
        "CZE",
        "DEU",
    ]
    assert named_country("Réunion")["geometry"].bounds == approx((55.2, -21.4, 55.85, -20.87), abs=0.05)
