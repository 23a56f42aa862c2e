import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats
from windpowerlib import power_output

import windmap
from tests.helpers import hourly
from windmap import climate
from windmap._notes import Notes
from windmap.climate import Distribution, Weibull
from windmap.climate.classes import iec_class
from windmap.turbines.curves import load_turbine

WIND = Weibull(k=2.0, c=5.0)
LAWS = [
    {"shear": "justus-mikhail"},
    {"shear": "power:1/7"},
    {"shear": "power:1/7", "k_profile": "justus"},
    {"shear": "power:0.3", "k_profile": "justus"},
]


def test_height_laws_by_hand():
    assert climate.at_height(WIND, 10, 50, shear="power:1/7").power_density() == approx(
        WIND.power_density() * 5 ** (3 / 7)
    )
    assert climate.at_height(WIND, 10, 100, shear="log:0.1").c == approx(7.5)
    carried = climate.at_height(WIND, 10, 50)
    assert (carried.k, carried.c) == approx((2 / (1 - 0.088 * np.log(5)), 5 * 5 ** (0.37 - 0.088 * np.log(5))))


@pytest.mark.parametrize("shear", ["power", "power:x", "power:1/0", "power:7", "log:0", "log:-1", "hellmann"])
def test_a_wrong_law_is_refused(shear):
    with pytest.raises(windmap.WindmapError, match="--shear"):
        climate.at_height(WIND, 10, 50, shear=shear)


def test_the_lowest_height_inverts_the_power_law():
    assert climate.height_reaching(WIND, 10, 2 * WIND.power_density(), shear="power:1/3") == approx(20)
    assert np.isnan(climate.height_reaching(WIND, 10, 1e5))


@pytest.mark.parametrize(
    ("mast", "column", "low", "high", "below", "errors"),
    [
        ("nrel_m5", "Speed (cup_ {} m)", 10, 55, (), (15, -7, -29, 58)),
        ("nrel_m5", "Speed (cup_ {} m)", 10, 105, (10, 30, 55), (37, 2, -29, 115, 12)),
        ("risoe", "WS{}", 44, 125, (44, 77), (1, -15, -22, 27, -2)),
    ],
)
def test_errors_of_the_height_laws_on_real_masts(reference, write, mast, column, low, high, below, errors):
    """The table in docs/methods.md; an independent trial gave the same figures."""
    # Only times at which every sensor worked can be compared.
    readings = pd.read_csv(reference / f"masts/{mast}.csv.gz")
    path = write(readings.dropna(subset=readings.filter(regex="^(Speed|WS)").columns))

    def power(heights, **options):
        columns = [column.format(height) for height in heights]
        return windmap.fit_stations(
            path, speed_column=columns, height=high, air_density=1.225, clean=False, **options
        ).power_density[0]

    found = [power([low], **law) for law in LAWS] + ([power(below)] if below else [])
    assert 100 * (np.array(found) / power([high]) - 1) == approx(errors, abs=1)


def test_air_density_against_the_standard_atmosphere():
    # ISO 2533 at 0, 1000 and 2000 m.
    assert climate.standard_air_density(np.array([0, 1000, 2000])) == approx([1.225, 1.1116, 1.0065], abs=2e-4)
    assert climate.station_pressure(101325, 1000, 8.5) == approx(89875, abs=5)
    assert climate.air_density(15, 101325) == approx(1.225, abs=5e-4)


def test_air_density_matches_the_m5_mast(reference):
    mast = pd.read_csv(reference / "masts/nrel_m5.csv.gz").dropna()
    found = climate.air_density(
        mast["Air Temperature (3 m)"], 100 * mast["Air Pressure (3 m)"], mast["Relative Humidity (3 m)"]
    )
    assert np.percentile(np.abs(found / mast["Air Density (3 m)"] - 1), 99) < 0.01
    row = windmap.fit_stations(reference / "masts/nrel_m5.csv.gz", height=10).iloc[0]
    assert row.air_density == approx(mast["Air Density (3 m)"].mean(), rel=0.01)


def test_classes():
    assert list(climate.power_classes(50).classify([199.9, 200, 799, 800])) == [1, 2, 6, 7]
    assert climate.power_classes(100).limits[0] == approx(200 * 2 ** (3 / 7))
    assert "scaled" in climate.power_classes(100).title
    assert climate.power_classes(50, "manwell").limits == (100, 400, 700)
    assert [iec_class(speed) for speed in (7.5, 8, 9, 10.1)] == ["III", "II", "I", "S"]
    with pytest.raises(windmap.WindmapError, match="rising limits"):
        climate.power_classes(50, "200,100")


@pytest.mark.parametrize("name", ["skystream-2kw", "nps-95kw", "iea-3.4mw", "nrel-5.5mw"])
def test_capacity_factor_against_direct_integration(name):
    """IEC 61400-12-1 scales the power of a stall-regulated turbine by the density, and the speed of the others."""
    turbine, v = load_turbine(name, 0.15, (), Notes()), np.linspace(0, 40, 400_001)
    for k, c, density in ((2, 7, 1.225), (1.4, 5, 1.0), (3.2, 10, 1.3)):
        if name == "nps-95kw":
            power = density / 1.225 * np.interp(v, turbine.speeds, turbine.power_kw, 0, 0)
        else:
            power = np.interp(v * (density / 1.225) ** (1 / 3), turbine.speeds, turbine.power_kw, 0, 0)
        expected = integrate.trapezoid(power * stats.weibull_min(k, scale=c).pdf(v), v) / turbine.rated_kw
        assert turbine.capacity_factor(Weibull(k=k, c=c), density) == approx(expected, abs=1e-4)
        cells = turbine.capacity_factor_of_cells(Weibull(k=np.array([k]), c=np.array([c])), np.array([density]))
        assert cells == approx([expected], abs=1e-3)


def windpowerlib_ratio(speeds, density):
    turbine = load_turbine("ge-1.5mw", 0.15, (), Notes())
    curve = pd.Series(turbine.speeds), pd.Series(turbine.power_kw)
    theirs = power_output.power_curve(speeds, *curve, np.full(len(speeds), density), density_correction=True)
    return (
        turbine.capacity_factor(climate.fit_weibull(Distribution.from_speeds(speeds)), density) * 1500 / np.mean(theirs)
    )


def test_yield_against_windpowerlib():
    assert windpowerlib_ratio(hourly(0.4, c=8).speed.to_numpy(), 1.225) == approx(1, abs=0.02)


@pytest.mark.parametrize("density", [1.225, 1.1])
def test_yield_against_windpowerlib_on_a_real_mast(reference, density):
    speeds = pd.read_csv(reference / "masts/risoe.csv.gz").WS77.dropna().to_numpy()[::12]
    assert windpowerlib_ratio(speeds, density) == approx(1, abs=0.03)
