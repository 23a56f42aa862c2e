"""The methods in common use: ordinary kriging of the raw value, and inverse distance."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pykrige.ok import OrdinaryKriging
from scipy.spatial.distance import cdist

from windmap._arrays import Array
from windmap.climate.normal import Z_90
from windmap.geography.places import Predictors
from windmap.model.interpolation import Samples, by_refitting, lognormal_estimate

FEWEST_FOR_A_VARIOGRAM = 8
_DISTANCES_AT_A_TIME = 2_000_000
_SAME_SPOT_DECIMALS = 2  # of a km


@dataclass(frozen=True)
class EqualAreaPlane:
    """Lambert's azimuthal projection in km, since PyKrige works on a plane."""

    axes: Array  # rows: east, north, up
    radius: float

    @classmethod
    def around(cls, centre: Array) -> "EqualAreaPlane":
        radius = float(np.linalg.norm(centre))
        up = centre / radius
        east = np.array([-up[1], up[0], 0]) / np.hypot(up[0], up[1])
        return cls(np.array([east, np.cross(up, east), up]), radius)

    def of(self, xyz: Array) -> Array:
        local = xyz / np.linalg.norm(xyz, axis=1, keepdims=True) @ self.axes.T
        return np.asarray(self.radius * np.sqrt(2 / (1 + local[:, 2:])) * local[:, :2])


class Ordinary:
    """PyKrige's ordinary kriging. `floor` stands in for the negative values it can give.

    With `refit`, leave-one-out fits the variogram anew each time; without, it holds it fixed.
    """

    def __init__(
        self, samples: Samples, *, plane: EqualAreaPlane, variogram: str | None, floor: float, refit: bool
    ) -> None:
        self.samples, self._plane, self._floor, self._refit = samples, plane, floor, refit
        self._again = partial(Ordinary, plane=plane, variogram=variogram, floor=floor, refit=refit)
        # Stations at one spot would make the matrix singular, so they count as their mean.
        spots = np.round(plane.of(samples.xyz), _SAME_SPOT_DECIMALS)
        self._spots, spot_of = np.unique(spots, axis=0, return_inverse=True)
        self._spot_of = spot_of.ravel()  # NumPy 2.0.0 gives a column
        values = self._values = np.bincount(self._spot_of, samples.values) / np.bincount(self._spot_of)
        self._kriging = None
        if np.ptp(values) > 0:
            self._kriging = OrdinaryKriging(*self._spots.T, values, **self._variogram_arguments(variogram))

    def _variogram_arguments(self, variogram: str | None) -> dict:
        if variogram or len(self._values) >= FEWEST_FOR_A_VARIOGRAM:
            return {"variogram_model": variogram or "linear"}
        # Surfer's default, a line through the origin. Its slope sets only the interval.
        gaps = np.subtract.outer(self._values, self._values) ** 2 / 2
        slope = gaps.sum() / cdist(self._spots, self._spots).sum()
        return {"variogram_model": "linear", "variogram_parameters": {"slope": slope, "nugget": 0.0}}

    def median(self, predictors: Predictors) -> Array:
        return np.asarray(self.estimate(predictors)[0])

    def estimate(self, predictors: Predictors) -> Array:
        points = self._plane.of(predictors.places.xyz)
        if self._kriging is None:
            return np.full((3, len(points)), self._values[0])
        pieces = [self._kriging.execute("points", *chunk.T) for chunk in _chunks(points, len(self._spots))]
        mean, variance = np.concatenate([np.asarray(piece) for piece in pieces], axis=1)
        return self._interval(mean, variance)

    def leave_one_out(self, predictors: Predictors) -> Array:
        if self._refit or self._kriging is None:
            return by_refitting(self._again, self.samples, predictors, np.arange(len(self.samples.values)))
        # Dubrule (1983), on the bordered variogram matrix.
        count = len(self._values)
        system = np.pad(-self.semivariance(cdist(self._spots, self._spots)), (0, 1), constant_values=1)
        np.fill_diagonal(system, 0)
        inverse = np.linalg.inv(system)[:count, :count]
        mean = self._values - inverse @ self._values / np.diag(inverse)
        return self._interval(mean, 1 / np.diag(inverse))[:, self._spot_of]

    def semivariance(self, distances_km: Array) -> Array:
        if self._kriging is None:
            return np.zeros_like(distances_km)
        return np.asarray(self._kriging.variogram_function(self._kriging.variogram_model_parameters, distances_km))

    def residuals(self) -> Array:
        return self.samples.values

    def _interval(self, mean: Array, variance: Array) -> Array:
        margin = Z_90 * np.sqrt(np.maximum(variance, 0))
        return np.asarray(np.maximum([mean, mean - margin, mean + margin], self._floor))


class InverseDistance:
    """Weights of one over the distance squared.

    The method has no variance of its own, so the interval is as wide as its leave-one-out errors.
    """

    def __init__(self, samples: Samples) -> None:
        self.samples = samples

    def _weights(self, xyz: Array) -> Array:
        return np.asarray(np.maximum(cdist(xyz, self.samples.xyz), 1e-6) ** -2.0)

    def _without_each(self, xyz: Array) -> Array:
        weights = self._weights(xyz)
        np.fill_diagonal(weights, 0)
        return np.asarray(weights @ self.samples.values / weights.sum(axis=1))

    def _squared_errors(self) -> Array:
        return np.asarray(np.log(self._without_each(self.samples.xyz) / self.samples.values) ** 2)

    def median(self, predictors: Predictors) -> Array:
        weights = map(self._weights, _chunks(predictors.places.xyz, len(self.samples.values)))
        return np.concatenate([chunk @ self.samples.values / chunk.sum(axis=1) for chunk in weights])

    def estimate(self, predictors: Predictors) -> Array:
        return lognormal_estimate(np.log(self.median(predictors)), self._squared_errors().mean(keepdims=True))

    def leave_one_out(self, predictors: Predictors) -> Array:
        squared = self._squared_errors()
        others = (squared.sum() - squared) / (len(squared) - 1)
        return lognormal_estimate(np.log(self._without_each(predictors.places.xyz)), others)


def _chunks(points: Array, stations: int) -> list[Array]:
    return np.array_split(points, 1 + len(points) * stations // _DISTANCES_AT_A_TIME)
