"""How well a fitted distribution matches the measured one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from windmap.climate.distribution import Distribution
from windmap.climate.weibull import Weibull

BEST_FIT_POWER_TOLERANCE = 0.02
HIGHER_IS_BETTER = ("r2", "index_of_agreement")


@dataclass(frozen=True)
class FitScores:
    """The first five compare binned frequencies. Errors are fractions: 0.05 is 5% too high."""

    rmse: float
    r2: float
    index_of_agreement: float  # with absolute differences, as in Idriss et al. (2019)
    mad: float
    mape: float  # over the bins that hold readings
    mean_error: float
    power_error: float
    power_nrmse: float  # of the power in each bin, as in Hove et al. (2014)


def fit_scores(speeds: Distribution, fit: Weibull) -> FitScores:
    """Score `fit` on the table's own bins, or on bins of 1 m/s for a time series."""
    edges, observed = speeds._histogram()
    modelled = np.diff(fit.cdf(edges[1:]), prepend=0)
    misfit, spread = modelled - observed, observed - observed.mean()
    cubes = ((edges[:-1] + edges[1:]) / 2) ** 3
    filled = observed > 1e-12
    potential = np.sum(np.abs(modelled - observed.mean()) + np.abs(spread))
    return FitScores(
        rmse=float(np.sqrt(np.mean(misfit**2))),
        r2=float(1 - misfit @ misfit / (spread @ spread)) if spread.any() else np.nan,
        index_of_agreement=float(1 - np.abs(misfit).sum() / potential) if potential else 1.0,
        mad=float(np.mean(np.abs(misfit))),
        mape=float(np.mean(np.abs(misfit[filled]) / observed[filled])),
        mean_error=float(fit.mean_speed / speeds.mean - 1),
        power_error=float(fit.moment(3) / speeds.moment(3) - 1),
        power_nrmse=float(np.sqrt(np.mean((misfit * cubes) ** 2)) / np.mean(observed * cubes)),
    )


def best_method(scores: Mapping[str, FitScores]) -> str:
    """The lowest RMSE among the fits within 2% of the measured power; failing that, the nearest in power."""
    return min(
        scores, key=lambda name: (max(abs(scores[name].power_error), BEST_FIT_POWER_TOLERANCE), scores[name].rmse)
    )
