"""Ways to find Weibull k and c. docs/methods.md has each formula's source.

To add one, write a function and enter it in `_FROM_DISTRIBUTION` or `_FROM_MEAN_AND_STD`.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma, gammaln

from windmap._arrays import Array
from windmap._errors import FitError, WindmapError
from windmap.climate.distribution import Distribution
from windmap.climate.weibull import SHAPE_RANGE, Weibull, shape_from_moment_ratio, with_mean
from windmap.messages import Message

FEWEST_READINGS = 10


def _energy_pattern_factor(speeds: Distribution) -> float:
    """E = mean(v^3) / mean(v)^3."""
    return speeds.moment(3) / speeds.mean**3


def _energy(speeds: Distribution) -> Weibull:
    """Keeps the mean speed and the power density: k solves Gamma(1 + 3/k) / Gamma(1 + 1/k)^3 = E."""
    return with_mean(shape_from_moment_ratio(_energy_pattern_factor(speeds), 3), speeds.mean)


def _wasp(speeds: Distribution) -> Weibull:
    """WAsP's fit. It keeps mean(v^3), and the share of the time above the mean speed."""
    target = np.log(-np.log(1 - speeds.cdf(speeds.mean)))
    log_factor = np.log(_energy_pattern_factor(speeds))
    k = _root(lambda k: k / 3 * (gammaln(1 + 3 / k) - log_factor) - target)
    return Weibull(k=k, c=np.cbrt(speeds.moment(3) / gamma(1 + 3 / k)))


def regression_points(speeds: Distribution) -> tuple[Array, Array]:
    """ln(upper bin edge) and ln(-ln(1 - F)), for the bins with F strictly between 0 and 1."""
    edges, shares = speeds._histogram()
    cumulative = np.cumsum(shares)
    inside = (cumulative > 1e-9) & (cumulative < 1 - 1e-9)
    return np.log(edges[1:][inside]), np.log(-np.log(1 - cumulative[inside]))


def _graphical(speeds: Distribution) -> Weibull:
    """Least squares on the Weibull plot: ln(-ln(1 - F)) = k ln v - k ln c (Hove et al. 2014)."""
    x, y = regression_points(speeds)
    if x.size < 2 or np.ptp(y) == 0:
        raise FitError(Message("fit.too_few_bins"))
    k, intercept = np.polyfit(x, y, 1)
    return Weibull(k=k, c=np.exp(-intercept / k))


def _maximum_likelihood(speeds: Distribution) -> Weibull:
    """Maximum likelihood: k solves 1/k + mean(ln v) = mean(v^k ln v) / mean(v^k), and c = mean(v^k)^(1/k).

    The likelihood cannot take zeros, so the calms are carried beside the fit.
    """
    blowing = speeds.speeds > 0
    shares = speeds.shares[blowing] / speeds.shares[blowing].sum()
    top = speeds.speeds.max()
    logs = np.log(speeds.speeds[blowing] / top)

    def slope(k: float) -> float:
        tilted = shares * np.exp(k * logs)
        return float(1 / k + shares @ logs - tilted @ logs / tilted.sum())

    k = _root(slope)
    return Weibull(k=k, c=top * (shares @ np.exp(k * logs)) ** (1 / k), calm_share=speeds.calm_share)


def _moments_of_distribution(speeds: Distribution) -> Weibull:
    """The method of moments: k solves Gamma(1 + 2/k) / Gamma(1 + 1/k)^2 = mean(v^2) / mean(v)^2."""
    return with_mean(shape_from_moment_ratio(speeds.moment(2) / speeds.mean**2, 2), speeds.mean)


def _justus_shape(mean: float, std: float) -> float:
    """The empirical formula of Justus: k = (std / mean)^-1.086."""
    return float((std / mean) ** -1.086)


def _lysen(mean: float, std: float) -> Weibull:
    """k as by Justus, with Lysen's scale: c = mean (0.568 + 0.433 / k)^(-1/k)."""
    k = _justus_shape(mean, std)
    return Weibull(k=k, c=mean * (0.568 + 0.433 / k) ** (-1 / k))


def _standard_deviation(mean: float, std: float) -> Weibull:
    """k as by Justus, with c = mean k^2.6674 / (0.184 + 0.816 k^2.73855) (Idriss et al. 2019)."""
    k = _justus_shape(mean, std)
    return Weibull(k=k, c=mean * k**2.6674 / (0.184 + 0.816 * k**2.73855))


_FROM_DISTRIBUTION: dict[str, Callable[[Distribution], Weibull]] = {
    "energy": _energy,
    "wasp": _wasp,
    "graphical": _graphical,
    "mle": _maximum_likelihood,
    "moments": _moments_of_distribution,
    "epf": lambda speeds: with_mean(1 + 3.69 / _energy_pattern_factor(speeds) ** 2, speeds.mean),
    "epf-mathew": lambda speeds: with_mean(3.957 * _energy_pattern_factor(speeds) ** -0.898, speeds.mean),
}
_FROM_MEAN_AND_STD: dict[str, Callable[[float, float], Weibull]] = {
    "moments": lambda mean, std: with_mean(shape_from_moment_ratio(1 + (std / mean) ** 2, 2), mean),
    "moments-power": lambda mean, std: with_mean((0.9874 * mean / std) ** 1.0983, mean),
    "moments-linear": lambda mean, std: with_mean(1.2785 * mean / std - 0.5004, mean),
    "justus": lambda mean, std: with_mean(_justus_shape(mean, std), mean),
    "lysen": _lysen,
    "standard-deviation": _standard_deviation,
    "rayleigh": lambda mean, _: with_mean(2.0, mean),
}
ESTIMATORS = tuple(dict.fromkeys([*_FROM_DISTRIBUTION, *_FROM_MEAN_AND_STD]))


def fit_weibull(speeds: Distribution, method: str = "energy") -> Weibull:
    """Fit by one of `ESTIMATORS`; raises `FitError` with the reason if that cannot be done.

    >>> table = Distribution.from_bins([0, 2, 4, 6], [2, 4, 6, 8], [20, 45, 25, 10])
    >>> round(float(fit_weibull(table).mean_speed), 6) == table.mean
    True
    """
    _require_known(method)
    if reason := why_unfit(speeds):
        raise FitError(reason)
    if method in _FROM_DISTRIBUTION:
        return _checked(_FROM_DISTRIBUTION[method](speeds))
    return fit_weibull_to_summary(speeds.mean, speeds.std, method)


def fit_weibull_to_summary(mean_speed: float, std: float | None, method: str = "moments") -> Weibull:
    """Fit to a mean and a standard deviation in m/s. Only `rayleigh` does without the deviation."""
    _require_known(method)
    if method not in _FROM_MEAN_AND_STD:
        raise FitError(Message("fit.needs_distribution", method=method))
    if not mean_speed > 0:
        raise FitError(Message("fit.mean_is_zero"))
    if method != "rayleigh" and not (std and std > 0):
        raise FitError(Message("fit.needs_deviation", method=method))
    return _checked(_FROM_MEAN_AND_STD[method](mean_speed, std or 0.0))


def _require_known(method: str) -> None:
    if method not in ESTIMATORS:
        raise WindmapError(Message("fit.unknown_estimator", method=method, names=ESTIMATORS))


def why_unfit(speeds: Distribution) -> str:
    """Why no estimator can fit these speeds. It is empty if one may."""
    if speeds.count is not None and speeds.count < FEWEST_READINGS:
        return Message("fit.too_few", count=speeds.count, needed=FEWEST_READINGS)
    if speeds.mean == 0:
        return Message("fit.all_calm")
    if np.count_nonzero(speeds.shares) == 1:
        return Message("fit.constant")
    return ""


def _root(function: Callable[[float], float]) -> float:
    if not function(SHAPE_RANGE[0]) * function(SHAPE_RANGE[1]) < 0:
        raise FitError(Message("fit.no_shape"))
    return float(brentq(function, *SHAPE_RANGE, xtol=1e-12))


def _checked(fit: Weibull) -> Weibull:
    if not (SHAPE_RANGE[0] <= fit.k <= SHAPE_RANGE[1] and 0 < fit.c < np.inf):
        raise FitError(Message("fit.absurd_shape", k=fit.k))
    return Weibull(k=float(fit.k), c=float(fit.c), calm_share=fit.calm_share)
