import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import stats
from windkit import weibull as windkit_weibull

from windmap.climate import ESTIMATORS, Distribution, FitError, Weibull, fit_scores, fit_weibull, fit_weibull_to_summary
from windmap.climate.scores import best_method
from windmap.climate.weibull import absorb_calms

# The empirical formulas are approximations, and are held only to what they were made for.
K_TOLERANCE = {"epf": 0.06, "epf-mathew": 0.17, "moments-linear": 0.13}


def drawn(seed, count=40_000):
    random = np.random.default_rng(seed)
    k, c = random.uniform(1.6, 3), random.uniform(4, 9)
    return k, c, c * random.weibull(k, count)


@pytest.mark.parametrize("method", [name for name in ESTIMATORS if name != "rayleigh"])
def test_known_parameters_are_recovered_from_series_and_from_bins(method):
    for seed in range(5):
        k, c, speeds = drawn(seed)
        edges = np.arange(0, 40, 0.5)
        binned = Distribution.from_bins(edges[:-1], edges[1:], np.histogram(speeds, edges)[0])
        for distribution in (Distribution.from_speeds(speeds), binned):
            fit = fit_weibull(distribution, method)
            assert fit.k == approx(k, rel=K_TOLERANCE.get(method, 0.03))
            assert fit.c == approx(c, rel=0.02)


def test_rayleigh_is_the_closed_form():
    fit = fit_weibull_to_summary(5, None, "rayleigh")
    assert (fit.k, fit.c) == approx((2, 10 / np.sqrt(np.pi)))


@pytest.mark.parametrize("method", ESTIMATORS)
def test_scaling_the_speeds_scales_c_and_keeps_k(method):
    for seed in range(3):
        speeds, factor = drawn(seed)[2], 0.8 + 0.4 * seed
        first, second = (fit_weibull(Distribution.from_speeds(v), method) for v in (speeds, factor * speeds))
        # The graphical method's bins stay 1 m/s wide.
        assert (second.k, second.c) == approx((first.k, factor * first.c), rel=0.02 if method == "graphical" else 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_energy_keeps_mean_and_power_of_any_wind_calms_included(seed):
    random = np.random.default_rng(seed)
    speeds = np.r_[np.zeros(random.integers(300)), random.gamma(3, 1.5, 500), random.normal(12, 1, 100)]
    fit = fit_weibull(Distribution.from_speeds(speeds))
    assert (fit.mean_speed, fit.power_density(1.0)) == approx((speeds.mean(), np.mean(speeds**3) / 2))


def test_mle_agrees_with_scipy_and_carries_the_calms():
    speeds = drawn(1, 3000)[2]
    k, _, c = stats.weibull_min.fit(speeds, floc=0)
    fit = fit_weibull(Distribution.from_speeds(np.r_[speeds, np.zeros(1000)]), "mle")
    assert (fit.k, fit.c, fit.calm_share) == approx((k, c, 0.25), rel=1e-4)
    assert fit.mean_speed == approx(0.75 * stats.weibull_min(k, scale=c).mean(), rel=1e-4)
    plain = absorb_calms(fit)
    assert (plain.calm_share, plain.mean_speed, plain.power_density()) == approx(
        (0, fit.mean_speed, fit.power_density())
    )


@pytest.mark.parametrize("seed", range(4))
def test_wasp_agrees_with_windkit(seed):
    speeds = np.random.default_rng(seed).gamma(2 + seed, 1.5, 5000)
    moments = (xr.DataArray([value]) for value in (speeds.mean(), np.mean(speeds**3), np.mean(speeds > speeds.mean())))
    c, k = windkit_weibull.fit_weibull_wasp_m1_m3_fgtm(*moments)
    fit = fit_weibull(Distribution.from_speeds(speeds), "wasp")
    assert (fit.k, fit.c) == approx((float(k[0]), float(c[0])), rel=1e-4)


@pytest.mark.parametrize("method", ["graphical", "wasp"])
@pytest.mark.parametrize("step", [1.0, 1852 / 3600])
def test_rounded_speeds_do_not_upset_binned_fits(method, step):
    k, c, speeds = drawn(2)
    fit = fit_weibull(Distribution.from_speeds((np.round(speeds / step) * step).round(1)), method)
    assert (fit.k, fit.c) == approx((k, c), rel=0.04)


@pytest.mark.parametrize("method", ESTIMATORS)
@pytest.mark.parametrize(
    ("speeds", "reason"), [([5] * 50, "never changes"), ([0] * 50, "calm"), ([1, 2, 3], "too few")]
)
def test_an_impossible_fit_gives_its_reason(method, speeds, reason):
    with pytest.raises(FitError, match=reason):
        fit_weibull(Distribution.from_speeds(speeds), method)


def test_a_summary_cannot_serve_a_method_that_needs_the_distribution():
    with pytest.raises(FitError, match="needs a time series"):
        fit_weibull_to_summary(5, 2, "mle")


def test_statistics_agree_with_scipy():
    speeds = drawn(0, 500)[2]
    found = Distribution.from_speeds(speeds)
    assert (found.std, found.skewness, found.excess_kurtosis) == approx(
        (speeds.std(ddof=1), stats.skew(speeds), stats.kurtosis(speeds))
    )


def test_characteristic_speeds_are_where_the_curves_peak():
    v, wind = np.linspace(0.001, 30, 30_000), Weibull(k=2.3, c=7)
    density = stats.weibull_min(2.3, scale=7).pdf(v)
    assert wind.pdf(v) == approx(density)
    assert (wind.most_probable_speed, wind.max_energy_speed) == approx(
        (v[density.argmax()], v[(density * v**3).argmax()]), abs=2e-3
    )


def test_scores_by_hand():
    # An exponential with half of the time under 1 m/s puts 1/2 and 1/4 in the two bins.
    scores = fit_scores(Distribution.from_bins([0, 1], [1, 2], [60, 40]), Weibull(k=1, c=1 / np.log(2)))
    assert scores.rmse == approx(np.sqrt((0.1**2 + 0.15**2) / 2))
    assert (scores.mad, scores.mape) == approx((0.125, (0.1 / 0.6 + 0.15 / 0.4) / 2))
    assert (scores.r2, scores.index_of_agreement) == approx((1 - 0.0325 / 0.02, 1 - 0.25 / 0.45))
    assert scores.mean_error == approx(1 / np.log(2) / 0.9 - 1)
    assert scores.power_nrmse == approx(np.sqrt((0.0125**2 + 0.50625**2) / 2) / 0.7125)


def test_the_best_fit_never_trades_power_for_shape():
    speeds = Distribution.from_speeds(np.random.default_rng(0).gamma(2, 2, 5000))
    scores = {name: fit_scores(speeds, fit_weibull(speeds, name)) for name in ESTIMATORS}
    best = scores[best_method(scores)]
    assert best.rmse == min(s.rmse for s in scores.values() if abs(s.power_error) <= 0.02)
    assert best.rmse > min(s.rmse for s in scores.values())
