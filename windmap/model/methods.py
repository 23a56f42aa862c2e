"""The interpolation methods by name, and their cross-validation against each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.geography.globe import to_xyz
from windmap.geography.places import Predictors
from windmap.geography.regions import Region
from windmap.model.classical import EqualAreaPlane, InverseDistance, Ordinary
from windmap.model.interpolation import Interpolator, Samples, compact_groups
from windmap.model.kriging import Kriging
from windmap.model.patches import in_patches
from windmap.model.priors import Learned, prior_for

# Stations up to which ordinary kriging is validated by fitting it anew; beyond, its variogram is held fixed.
_MOST_REFITTED, _MOST_REFITTED_AS_RIVAL = 400, 100
_FLOORS = {"power_density": 1.0, "k": 0.5}
_MOST_BLOCKS, _FEWEST_FOR_BLOCKS = 8, 6


@dataclass(frozen=True)
class Interpolators:
    """Makes the interpolator of each --method for one region and one set of drifts."""

    region: Region
    drifts: Sequence[str]
    stations: int
    variogram: str | None = None
    learned: Learned | None = None

    def interpolator(self, method: str, quantity: str = "power_density", *, as_rival: bool = False) -> Interpolator:
        if method == "auto":
            return in_patches(
                partial(
                    Kriging, prior=prior_for(quantity, self.drifts, self.learned, width_km=self.region.area_km2**0.5)
                )
            )
        if method == "idw":
            return in_patches(InverseDistance)
        plane, refit = (
            EqualAreaPlane.around(to_xyz(*self.region.centre)),
            self.stations <= (_MOST_REFITTED_AS_RIVAL if as_rival else _MOST_REFITTED),
        )
        return in_patches(
            partial(Ordinary, plane=plane, variogram=self.variogram, floor=_FLOORS[quantity], refit=refit)
        )

    def rivals(self, method: str, samples: Samples, cells: Predictors) -> dict[str, Array]:
        """The leave-one-out estimates (3, stations) in the stations' `cells`, by each other method and by one
        national mean.
        """
        estimates = {}
        for rival in ("ordinary", "idw"):
            if rival != method:
                estimates[rival] = self.interpolator(rival, as_rival=True)(samples).leave_one_out(cells)
        count = len(samples.values)
        mean = (samples.values.sum() - samples.values) / (count - 1)
        estimates["mean"] = np.stack([mean, np.full(count, np.nan), np.full(count, np.nan)])
        return estimates


def spatial_blocks(xyz: Array) -> Array | None:
    """Each station's fold for spatial block cross-validation. None if there are too few stations for that."""
    return compact_groups(xyz, min(_MOST_BLOCKS, len(xyz) // 2)) if len(xyz) >= _FEWEST_FOR_BLOCKS else None


def score(observed: Array, estimate: Array) -> dict[str, float]:
    """Scores of an estimate (3, stations) against the observed values.

    `mae` is the mean absolute error and `bias` the mean error, both in the values' unit. `log_rmse` is the root mean
    square
    of ln(predicted / observed), and `coverage` is the share of the values inside the 90% interval.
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
