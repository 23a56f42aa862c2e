"""Cross-validation of the map: by single stations, by groups of nearby masts, and by spatial blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._parallel import in_parallel
from windmap.model.background import FEWEST_FOR_A_MAP
from windmap.model.hub_wind import HubWind
from windmap.model.interpolation import compact_groups
from windmap.model.residual_kriging import mast_groups

_MOST_FOLDS = 8
_FEWEST_FOR_BLOCKS = 6  # stations


@dataclass(frozen=True)
class CrossValidation:
    """Each measurement as the map predicts it without itself, and each mast without its whole group."""

    estimate: Array  # (3, measurements), of power density in standard air
    group_folds: list[Array]  # each marks the masts that were held out together
    mast_groups: Array  # a label for each mast
    background_errors: Array  # ln(background / mast) in mean speed, at each mast
    map_errors: Array  # the same for the map

    def at_masts(self, values: Array) -> float:
        """The mean of one value for each mast, in which every group counts once."""
        return float(np.average(values, weights=1 / np.bincount(self.mast_groups)[self.mast_groups]))


def cross_validated(wind: HubWind) -> CrossValidation:
    """Leave-one-out in closed form, and a fresh fit wherever a mast has neighbours that would give it away."""
    is_mast = wind.measured.is_mast
    estimate = np.array(wind.leave_one_out(), float)
    background_errors, map_errors = wind.errors_at_masts(estimate)
    groups = mast_groups(wind.measured.predictors.places.xyz[is_mast])
    folds = [
        held for held in _group_folds(groups, is_mast) if wind.setup.cells.atlas or np.sum(~held) >= FEWEST_FOR_A_MAP
    ]
    for held, refit in zip(folds, in_parallel(wind.without, folds), strict=True):
        estimate[:, held] = refit.for_stations(wind.measured.subset(held))
        map_errors[held[is_mast]] = wind.errors_at_masts(estimate, refit)[1][held[is_mast]]
    return CrossValidation(estimate, folds, groups, background_errors, map_errors)


def _group_folds(groups: Array, is_mast: Array) -> list[Array]:
    """The groups of several masts, dealt into a few folds, since each fold costs a whole fit."""
    several = np.flatnonzero(np.bincount(groups) > 1)
    folds = []
    for fold in range(min(len(several), _MOST_FOLDS)):
        held = np.zeros(len(is_mast), bool)
        held[is_mast] = np.isin(groups, several[fold::_MOST_FOLDS])
        folds.append(held)
    return folds


def by_spatial_blocks(wind: HubWind) -> Array | None:
    """The estimate (3, measurements) from fits that each leave out a whole area. None with too few measurements."""
    xyz = wind.measured.predictors.places.xyz
    if len(xyz) < _FEWEST_FOR_BLOCKS:
        return None
    blocks = compact_groups(xyz, min(_MOST_FOLDS, len(xyz) // 2))
    folds = [blocks == block for block in np.unique(blocks)]

    def predicted(held: Array) -> Array:
        return wind.without(held).for_stations(wind.measured.subset(held))

    estimate = np.empty((3, len(xyz)))
    for held, part in zip(folds, in_parallel(predicted, folds), strict=True):
        estimate[:, held] = part
    return estimate


def by_rivals(wind: HubWind, group_folds: Sequence[Array]) -> dict[str, Array]:
    """The same test of the other methods, and of one national mean, as an estimate (3, measurements) for each."""
    setup, samples = wind.setup, wind.background.samples
    cells, values = setup.cells.predictors, samples.values
    folds = [held for held in group_folds if np.sum(~held) >= FEWEST_FOR_A_MAP]
    estimates = {}
    for rival in ("ordinary", "idw"):
        if rival != setup.method:
            fit = setup.methods.interpolator(rival, as_rival=True)
            estimates[rival] = fit(samples).leave_one_out(cells)
            for held in folds:
                estimates[rival][:, held] = fit(samples.subset(~held)).estimate(cells.subset(held))
    mean = (values.sum() - values) / (len(values) - 1)
    for held in folds:
        mean[held] = values[~held].mean()
    return estimates | {"mean": np.stack([mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan)])}


def score(observed: Array, estimate: Array) -> dict[str, float]:
    """Scores of an estimate (3, stations) against the observed values.

    `mae` is the mean absolute error and `bias` the mean error, both in the values' unit. `log_rmse` is the root mean
    square of ln(predicted / observed), and `coverage` is the share of the values inside the 90% interval.
    """
    predicted, low, high = estimate
    inside = (low <= observed) & (observed <= high)
    return {
        "mae": float(np.mean(np.abs(predicted - observed))),
        "log_rmse": float(np.sqrt(np.mean(np.log(predicted / observed) ** 2))),
        "median_relative_error": float(np.median(np.abs(predicted / observed - 1))),
        "bias": float(np.mean(predicted - observed)),
        "coverage": float(inside.mean()) if np.isfinite(low).all() else np.nan,
    }


def beats_the_mean(scores: pd.DataFrame, method: str) -> bool:
    """Whether the method's `mae` and `log_rmse` are both at least 2% below those of one national mean."""
    measures = ["mae", "log_rmse"]
    return bool((scores.loc[method, measures] < 0.98 * scores.loc["mean", measures]).all())
