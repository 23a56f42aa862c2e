from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging
from pykrige.uk import UniversalKriging
from pytest import approx
from rasterio import Affine
from rasterio.windows import Window

from tests.helpers import field_samples, predictors
from windmap.climate.normal import Z_90
from windmap.geography.globe import equal_area_crs, to_xyz
from windmap.geography.grid import Grid
from windmap.geography.places import Cells, Points, Predictors
from windmap.model.classical import EqualAreaPlane, InverseDistance, Ordinary
from windmap.model.covariance import Prior
from windmap.model.cross_validation import score
from windmap.model.interpolation import Samples, by_refitting, compact_groups, probability_above
from windmap.model.kriging import Kriging
from windmap.model.patches import Patches
from windmap.model.priors import prior_for

DRIFTS = ["shore", "sea", "exposure"]
PRIOR = prior_for("power_density", DRIFTS)
PLANE = EqualAreaPlane.around(to_xyz(1, 1))
auto = partial(Kriging, prior=PRIOR)


def ordinary(samples, refit=True, variogram=None):
    return Ordinary(samples, plane=PLANE, variogram=variogram, floor=1.0, refit=refit)


def matern_variogram(parameters, distance):
    scaled = np.sqrt(3) * distance / 80
    return 0.25 + 0.75 * (1 - (1 + scaled) * np.exp(-scaled))


@pytest.mark.parametrize("universal", [False, True])
def test_with_fixed_parameters_it_is_pykrige(universal):
    samples, targets = field_samples(40, width=2), field_samples(30, seed=1, width=2).predictors
    fixed = Prior(
        1.0,
        np.zeros((1, 3)),
        np.ones(1),
        np.eye(3) * 1e6 * universal,
        trend_variance=0,
        ranges_km=(80,),
        nuggets=(0.25,),
        scale_weight=1e9,
        outlier_limit=1e9,
        drift_margin=1e6,
    )
    median, _, high = np.log(Kriging(samples, fixed).estimate(targets))
    stations, points = PLANE.of(samples.xyz).T, PLANE.of(targets.places.xyz).T
    model = {"variogram_model": "custom", "variogram_parameters": [1], "variogram_function": matern_variogram}
    if universal:
        theirs = UniversalKriging(
            *stations,
            np.log(samples.values),
            drift_terms=["specified"],
            specified_drift=list(samples.predictors.drifts),
            **model,
        )
        mean, variance = theirs.execute("points", *points, specified_drift_arrays=list(targets.drifts))
    else:
        mean, variance = OrdinaryKriging(*stations, np.log(samples.values), **model).execute("points", *points)
    assert median == approx(mean.data, abs=2e-3)
    assert ((high - median) / Z_90) ** 2 == approx(variance.data, rel=5e-3)


@pytest.mark.parametrize("count", [4, 12, 40])
def test_leave_one_out_equals_a_rerun_even_with_an_outlier(count):
    samples = field_samples(count, seed=count)
    samples.values[0] *= 30
    cells = replace(samples.predictors, drifts=samples.predictors.drifts + 0.05)
    assert auto(samples).leave_one_out(cells) == approx(by_refitting(auto, samples, cells, np.arange(count)), rel=0.005)


def test_the_classical_closed_forms_agree_with_reruns():
    samples = field_samples(150)
    rerun = ordinary(samples).leave_one_out(samples.predictors)[0]
    assert (
        np.percentile(np.abs(ordinary(samples, refit=False).leave_one_out(samples.predictors)[0] / rerun - 1), 95)
        < 0.03
    )
    rerun = by_refitting(InverseDistance, samples, samples.predictors, np.arange(150))[0]
    assert InverseDistance(samples).leave_one_out(samples.predictors)[0] == approx(rerun)


def test_inverse_distance_by_hand():
    samples = Samples(predictors(np.array([0.0, 3.0]), np.zeros(2)), np.array([100.0, 200.0]), np.zeros(2))
    assert InverseDistance(samples).median(predictors(np.array([1.0]), np.zeros(1))) == approx([120], rel=1e-3)


def test_a_known_field_is_recovered_with_honest_intervals():
    samples, fresh = field_samples(300), field_samples(1500, seed=1)
    surface = auto(samples)
    found = score(fresh.values, surface.estimate(fresh.predictors))
    assert found["log_rmse"] < 0.125 and 0.86 < found["coverage"] < 0.94
    # The drift that matters is found, and the two that do not have faded.
    assert surface.coefficients[:3] == approx([0.6, 0, 0], abs=0.06)


def test_one_bad_station_does_not_bend_the_map_and_a_doubtful_one_counts_less():
    samples, fresh = field_samples(30), field_samples(500, seed=1).predictors
    sound = auto(samples).median(fresh)
    bad = replace(samples, values=samples.values * np.r_[200, np.ones(29)])
    unguarded = Kriging(bad, replace(PRIOR, outlier_limit=1e9))
    shifts = [np.abs(np.log(surface.median(fresh) / sound)).mean() for surface in (unguarded, auto(bad))]
    assert shifts[0] > 0.2 and shifts[1] < 0.06
    doubted = Kriging(replace(bad, errors=np.r_[50, np.zeros(29)]), replace(PRIOR, outlier_limit=1e9))
    without = Kriging(samples.subset(np.arange(30) > 0), doubted.prior)
    assert np.abs(np.log(doubted.median(fresh) / without.median(fresh))).mean() < 0.01


def test_a_drift_far_outside_the_stations_range_cannot_run_wild():
    samples = field_samples(20)
    edge = samples.predictors.drifts.max(axis=1, keepdims=True)
    at_edge, beyond = (
        auto(samples).median(predictors(np.array([3.0]), np.array([3.0]), drifts)) for drifts in (edge, edge + 1000)
    )
    assert beyond < 2 * at_edge


def test_a_raster_that_only_looks_like_an_atlas_fades_out():
    samples = field_samples(40)
    noise = np.random.default_rng(5).normal(0, 0.6, (1, 40))
    samples = replace(
        samples, predictors=replace(samples.predictors, drifts=np.vstack([samples.predictors.drifts, noise]))
    )
    assert Kriging(samples, prior_for("power_density", [*DRIFTS, "atlas"])).coefficients[3] == approx(0, abs=0.12)


@pytest.mark.parametrize("fit", [auto, ordinary, partial(ordinary, variogram="gaussian"), InverseDistance])
def test_twins_and_clusters_give_positive_finite_ordered_values(fit):
    random = np.random.default_rng(0)
    lon, lat = (
        np.r_[1, 1, 1 + random.normal(0, 1e-3, 6), 0, 2, 0.5],
        np.r_[1, 1, 1 + random.normal(0, 1e-3, 6), 0, 0, 2],
    )
    samples = Samples(predictors(lon, lat), np.r_[2, 900, random.uniform(2, 50, 6), 3, 800, 2], np.zeros(11))
    surface = fit(samples)
    for median, low, high in (
        surface.estimate(field_samples(200, width=2).predictors),
        surface.leave_one_out(samples.predictors),
    ):
        assert np.all((low > 0) & (low <= median) & (median <= high) & np.isfinite(high)) and np.ptp(median) > 0


@pytest.mark.parametrize("fit", [auto, ordinary, InverseDistance])
def test_equal_stations_give_that_value(fit):
    samples = Samples(predictors(np.arange(9.0), np.arange(9.0) % 3), np.full(9, 70.0), np.zeros(9))
    assert fit(samples).median(predictors(np.array([2.5]), np.array([1.0]))) == approx([70])


def test_a_variogram_that_fits_best_and_maps_worst_is_exposed_by_prediction():
    """A Gaussian variogram with no nugget passes through every station, and swings wildly between them."""
    samples = field_samples(40, width=2)
    exact = {"sill": samples.values.var(), "range": 150, "nugget": 0}
    gaussian = type(
        "Gaussian",
        (Ordinary,),
        {"_variogram_arguments": lambda *_: {"variogram_model": "gaussian", "variogram_parameters": exact}},
    )
    fit = partial(gaussian, plane=PLANE, variogram=None, floor=1.0, refit=False)
    assert fit(samples).median(samples.predictors) == approx(samples.values, rel=0.01)
    errors = [
        score(samples.values, surface.leave_one_out(samples.predictors))["mae"]
        for surface in (fit(samples), auto(samples))
    ]
    assert errors[0] > 5 * errors[1]


def test_distances_are_true_across_the_date_line_and_near_the_pole():
    samples = Samples(
        predictors(np.array([179.9, 170.0, 175.0]), np.array([80.0, 80.0, 70.0])),
        np.array([500.0, 100, 100]),
        np.zeros(3),
    )
    assert InverseDistance(samples).median(predictors(np.array([-179.9]), np.array([80.0])))[0] > 499
    assert np.linalg.norm(to_xyz(0, 60) - to_xyz(1, 60)) == approx(55.80, abs=0.01)  # a degree of longitude, WGS 84


@pytest.mark.parametrize(("count", "noise", "width"), [(5, 0.1, 6), (60, 0.02, 2), (30, 0.05, 2), (200, 0.4, 6)])
def test_the_shortcuts_stay_within_half_a_percent_and_blocks_meet(count, noise, width):
    samples = field_samples(count, noise=noise, width=width)
    grid = Grid(equal_area_crs(1, 1), Affine(700, 0, -6e4, 0, -700, 6e4), (120, 200), 1)

    def estimate(surface, window):
        cells = Cells(grid, window, np.ones((window.height, window.width), bool))
        described = Predictors(cells, np.full((3, cells.wanted.size), 0.2, "float32"), np.ones(cells.wanted.size))
        return surface.estimate(described).reshape(3, window.height, window.width)

    whole = estimate(auto(samples), Window(0, 0, 200, 120))
    np.testing.assert_allclose(whole, estimate(Kriging(samples, PRIOR, exact=True), Window(0, 0, 200, 120)), rtol=0.005)
    np.testing.assert_allclose(estimate(auto(samples), Window(77, 31, 60, 50)), whole[:, 31:81, 77:137], rtol=1e-4)


def test_patches_have_no_seams_and_predict_as_well_as_one_surface():
    samples = field_samples(400, width=12)
    patches = Patches(samples, auto, core=50, size=130)
    line = np.linspace(0, 12, 6000)
    assert np.abs(np.diff(np.log(patches.median(predictors(line, line))))).max() < 0.003
    errors = [
        score(samples.values, surface.leave_one_out(samples.predictors))["log_rmse"]
        for surface in (patches, auto(samples))
    ]
    assert errors[0] == approx(errors[1], rel=0.08)


def test_blocks_are_compact_and_even():
    xyz = Points(to_xyz(np.r_[0, 10, 0.1, 10.1, 0.2, 10.2], np.zeros(6))).xyz
    labels = compact_groups(xyz, 2)
    assert len(set(labels[::2])) == len(set(labels[1::2])) == 1 and labels[0] != labels[1]


def test_probability_agrees_with_the_interval():
    estimate = np.array([200.0]), np.array([50.0]), np.array([300.0])
    assert [probability_above(level, *estimate)[0] for level in (50, 200, 300)] == approx([0.95, 0.5, 0.05])
