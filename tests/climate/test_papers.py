"""Values printed in the five papers, or recomputed from their tables."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import windmap
from windmap import climate
from windmap.climate import Distribution, Weibull

# Recomputed from Table 1 of Hove et al. (2014), by bin centres: mean, W/m2, then k and c by each method.
METHODS = ("graphical", "mle", "moments", "epf", "wasp")
HOVE_TABLE_1 = {
    "Harare": (2.367, 18.66, (1.657, 2.589), (1.653, 2.647), (1.666, 2.649), (1.699, 2.652), (1.862, 2.765)),
    "Gweru": (3.375, 54.26, (1.577, 3.562), (1.561, 3.740), (1.635, 3.771), (1.695, 3.782), (1.805, 3.895)),
    "Bulawayo": (2.280, 19.79, (1.585, 2.484), (1.496, 2.532), (1.478, 2.521), (1.496, 2.525), (1.523, 2.551)),
    "Masvingo": (3.171, 49.10, (1.559, 3.282), (1.456, 3.493), (1.517, 3.518), (1.584, 3.534), (1.714, 3.680)),
}
OKOTH_TABLE_1 = Weibull(
    c=np.array([4.3, 4.7, 5.0, 4.8, 4.8, 4.2, 4.5, 4.8, 5.0, 5.4, 4.8, 4.2]),
    k=np.array([1.6, 1.6, 1.4, 1.4, 1.5, 1.6, 1.7, 1.6, 1.6, 1.6, 1.4, 1.4]),
)
CHERUIYOT_TABLE_4_2009 = Weibull(
    k=np.array([3.20, 2.28, 6.28, 3.33, 3.91, 5.33, 3.97, 5.43, 4.31, 3.09, 2.87, 4.31]),
    c=np.array([3.70, 4.03, 3.00, 2.87, 2.40, 2.07, 1.80, 1.95, 2.27, 3.15, 3.20, 2.40]),
)
CHERUIYOT_TABLE_2_2009 = [4.82, 5.21, 4.22, 3.91, 3.36, 2.98, 2.58, 2.80, 3.17, 4.18, 4.27, 3.39]
CHERUIYOT_TABLE_3_2009 = [8.21, 8.96, 7.61, 7.07, 6.25, 5.63, 4.99, 5.28, 5.85, 7.35, 7.59, 6.33]
# k by EMJ and by MoM. Voi 2020 (4.65, 4.45) does not follow, and is left out.
ROTICH_TABLE_1 = [
    (4.91, 5.01), (4.81, 4.90), (3.40, 3.43), (3.87, 3.90), (3.84, 3.89), (3.49, 3.51), (4.45, 4.50),
    (5.24, 5.34), (3.68, 3.72), (4.19, 4.26), (3.97, 4.03), (4.36, 4.42), (3.80, 3.83),
]  # fmt: skip


def hove(station):
    table = pd.read_csv(windmap.example("zimbabwe") / "frequencies.csv").query("station == @station")
    return Distribution.from_bins(*table.iloc[:, 1:].to_numpy().T)


@pytest.mark.parametrize("station", HOVE_TABLE_1)
def test_hove_table_1(station):
    mean, power, *fits = HOVE_TABLE_1[station]
    speeds = hove(station)
    assert speeds.mean == approx(mean, abs=5e-4)
    assert climate.fit_weibull(speeds).power_density() == approx(power, abs=0.01)
    for method, expected in zip(METHODS, fits, strict=True):
        fit = climate.fit_weibull(speeds, method)
        assert (fit.k, fit.c) == approx(expected, abs=6e-4), method


def test_hove_table_2():
    fit = climate.fit_weibull(hove("Bulawayo"), "graphical")
    assert (fit.k, fit.c) == approx((1.59, 2.49), abs=0.01)
    for station, printed in (("Harare", 10.8), ("Bulawayo", 11.5)):
        assert climate.BETZ_LIMIT * climate.fit_weibull(hove(station)).power_density(1.2) == approx(printed, abs=0.05)


def test_the_graphical_method_is_low_in_power_on_hove_table_1():
    errors = [climate.fit_scores(hove(s), climate.fit_weibull(hove(s), "graphical")).power_error for s in HOVE_TABLE_1]
    assert sorted(errors) == approx([-0.18, -0.14, -0.07, -0.04], abs=0.006)


@pytest.mark.parametrize(
    ("method", "k", "c"),
    [("moments-power", 1.6902, 4.8025), ("standard-deviation", 1.7036, 4.8060), ("justus", 1.7036, 4.8051)],
)
def test_idriss_table_3_site_b(method, k, c):
    fit = climate.fit_weibull_to_summary(4.286, 2.624, method)
    assert (fit.k, fit.c) == approx((k, c), abs=0.001)


def test_okoth_table_1():
    power = OKOTH_TABLE_1.power_density().mean()
    assert power == approx(127.4, abs=0.05)
    assert OKOTH_TABLE_1.mean_speed.mean() == approx(4.25, abs=0.005)
    assert climate.power_classes(10).classify(power) == 2


def test_okoth_reaches_200_near_19_m():
    year = Weibull(k=OKOTH_TABLE_1.k.mean(), c=OKOTH_TABLE_1.c.mean())
    assert climate.height_reaching(year, 10, 200, shear="power:0.3", k_profile="justus") == approx(19, abs=1)


@pytest.mark.parametrize(
    ("height", "printed", "within"), [(10, CHERUIYOT_TABLE_2_2009, 0.02), (100, CHERUIYOT_TABLE_3_2009, 0.05)]
)
def test_cheruiyot_tables_2_and_3_follow_from_table_4(height, printed, within):
    # The paper applies the law to the mean speed itself, which is c when k is 1.
    as_speed = Weibull(k=1.0, c=CHERUIYOT_TABLE_4_2009.mean_speed)
    assert climate.at_height(as_speed, 2, height).c == approx(printed, rel=within)


def test_rotich_table_1():
    """The MoM k follows from the EMJ k within 1% in ten rows, and within 1.3% in the other three."""
    found = [climate.fit_weibull_to_summary(1, k ** (-1 / 1.086), "moments-linear").k for k, _ in ROTICH_TABLE_1]
    errors = np.abs(np.array(found) / np.array(ROTICH_TABLE_1)[:, 1] - 1)
    assert np.sum(errors < 0.01) == 10 and errors.max() < 0.013
