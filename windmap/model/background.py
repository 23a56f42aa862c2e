"""The background at one height: the wind before the masts correct it.

It is the atlas where there is one, and the kriged stations elsewhere.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windmap._arrays import Array
from windmap.climate.weibull import POWER_PER_SPEED, STANDARD_AIR_DENSITY, Weibull, energy_pattern_factor
from windmap.geography.landscape import LandscapeSample
from windmap.geography.places import Predictors
from windmap.model.interpolation import Samples, Surface, widened
from windmap.model.methods import Interpolators
from windmap.model.residual_kriging import ErrorCovariates, ErrorModel, Observations, ResidualKriging

FEWEST_FOR_A_MAP = 3
USUAL_SHAPE = 2.0
K_ERROR_PER_POWER_ERROR = 0.3
_K_MARGIN = 1.25  # k stays within this factor of the stations' range
_UNKNOWN_LAND = 0.7  # the standard deviation of ln(power density) where neither an atlas nor a station tells anything
# How the gap between an atlas and the stations' map goes on beyond the atlas's edge, in ln(mean speed).
_BRIDGE = ErrorModel(level=0.08, regional=0.12, local=0.0, regional_km=120.0)
_BRIDGE_SCATTER = 0.06


def speed_of(power: Array, k: Array) -> Array:
    """The mean speed in m/s that has this power density (W/m²) in standard air, with Weibull shape k. Any shape.

    U = (2 P / (rho E(k)))^(1/3), where E is the energy pattern factor.
    """
    return np.asarray(np.cbrt(2 * power / (STANDARD_AIR_DENSITY * energy_pattern_factor(k))))


@dataclass(frozen=True)
class Measurements:
    """Stations and masts, carried to the map's height. Each array has one value for each.

    Errors are standard deviations of ln(power density).
    """

    index: Array  # its position in the list of all the map's measurements
    k: Array
    c: Array
    record_errors: Array  # from the record's length and repairs
    sampling_errors: Array  # the part of those that comes from its length
    own_errors: Array  # of the step in height
    shared_errors: Array  # of that step too, and common to all stations of one kind
    shared_against_atlas: Array  # never zero, since a network is sheltered at its own height too
    kinds: Array  # the evidence that carried it up, or the model that it comes from
    is_mast: Array
    knows_shape: Array  # its k is measured, and not assumed
    # A mast is held against an atlas at its own height, since the atlas knows the profile there better than a law.
    compared_height: Array
    compared_k: Array
    compared_speed: Array
    predictors: Predictors  # at the stations themselves

    @property
    def wind(self) -> Weibull:
        return Weibull(k=self.k, c=self.c)

    def subset(self, chosen: Array) -> "Measurements":
        *arrays, predictors = (getattr(self, field.name) for field in fields(self))
        return type(self)(*(array[chosen] for array in arrays), predictors.subset(chosen))  # type: ignore[call-arg]


class BackgroundValues(NamedTuple):
    """The background at some places."""

    estimate: Array  # of power density in standard air. The atlas's part has no interval yet
    k: Array
    atlas_share: Array  # from 0 where the stations make it to 1 on the atlas

    @property
    def speed(self) -> Array:
        return speed_of(self.estimate[0], self.k)

    def subset(self, chosen: Array) -> "BackgroundValues":
        return BackgroundValues(self.estimate[:, chosen], self.k[chosen], self.atlas_share[chosen])


class Background:
    """The background of one height, fitted to the `measured` stations.

    `inside_atlas` samples an atlas that covers only part of the region. Near its edge, the stations' map is drawn
    towards it.
    """

    def __init__(
        self, measured: Measurements, height: float, methods: Interpolators, method: str,
        inside_atlas: LandscapeSample | None,
        *, has_whole_atlas: bool,
    ) -> None:  # fmt: skip
        self.height, self._methods, self._method = height, methods, method
        self.kriged = _kriged(measured, has_whole_atlas=has_whole_atlas)
        # The kriging finds for itself the scatter that all stations have. It is told only how much more some have.
        self.least_error = measured.own_errors[self.kriged].min() if self.kriged.any() else 0.0
        further = np.maximum(measured.own_errors**2 - self.least_error**2, 0)
        errors = np.hypot(measured.record_errors, np.sqrt(further))
        self.samples = Samples(measured.predictors, measured.wind.power_density(), errors, measured.is_mast)
        self.shared_error = float(np.mean(measured.shared_errors[self.kriged])) if self.kriged.any() else 0.0
        self._shapes = measured.k[self.kriged]
        few = measured.k[measured.knows_shape & ~measured.is_mast]
        self._plain_shape = float(np.exp(np.mean(np.log(few)))) if few.size else USUAL_SHAPE
        self._bridge = self._bridged(inside_atlas) if inside_atlas and self.kriged.any() else None

    @cached_property
    def power(self) -> Surface:
        """The kriged surface of the stations' power density in standard air."""
        return self._methods.interpolator(self._method)(self.samples.subset(self.kriged))

    @cached_property
    def _k(self) -> Surface:
        samples = self.samples.subset(self.kriged)
        shapes = replace(samples, values=self._shapes, errors=K_ERROR_PER_POWER_ERROR * samples.errors)
        return self._methods.interpolator(self._method, "k")(shapes)

    def _bridged(self, inside: LandscapeSample) -> ResidualKriging:
        """Residual kriging of ln(atlas / stations' map) from inside the atlas, so that the two meet without a seam."""
        k = self._shape(inside, self.height)
        speed, _ = inside.atlas.speed(self.height, k) if inside.atlas else (np.nan, 0)
        gaps = np.log(speed / speed_of(self.power.median(inside.predictors), k))
        nothing = np.zeros(len(gaps))
        covariates = ErrorCovariates(inside.places, nothing, nothing)
        return ResidualKriging(
            Observations(covariates, gaps, nothing + _BRIDGE_SCATTER, nothing, nothing, nothing > 0, nothing), _BRIDGE
        )

    def _stations_shape(self, sample: LandscapeSample) -> Array:
        if not self.kriged.any():
            return np.full(len(sample.elevation), self._plain_shape, "float32")
        return self._limited(self._k.median(sample.predictors))

    def _limited(self, k: Array) -> Array:
        """Kriged k, held near the range that the stations have."""
        return np.clip(k, float(self._shapes.min() / _K_MARGIN), float(self._shapes.max() * _K_MARGIN))

    def _shape(self, sample: LandscapeSample, height: float) -> Array:
        """Weibull k at each place: the atlas's own where it has one, and else the stations'."""
        own = sample.atlas.shape(height) if sample.atlas else None
        if own is None:
            return self._stations_shape(sample)
        return np.where(gaps, self._stations_shape(sample), own) if (gaps := np.isnan(own)).any() else own

    def at(self, sample: LandscapeSample, height: float | None = None) -> BackgroundValues:
        """The background at the sampled places. At another `height` than the map's, only the atlas's part is valid.

        Across an atlas's edge, the power density is a geometric mean of the atlas's and the stations', by the atlas's
        weight.
        """
        height = height or self.height
        k = self._shape(sample, height)
        if not sample.atlas:
            return BackgroundValues(self.power.estimate(sample.predictors), k, np.zeros(len(k), "float32"))
        speed, weights = sample.atlas.speed(height, k)
        power = STANDARD_AIR_DENSITY / 2 * speed * speed * speed * energy_pattern_factor(k)
        estimate = np.stack([power] * 3)
        if not (edge := weights < 1).any():
            return BackgroundValues(estimate, k, weights)
        if not self.kriged.any():
            return BackgroundValues(widened(estimate, _UNKNOWN_LAND**2 * (weights == 0)), k, np.ones_like(weights))
        stations = self._beyond_atlas(LandscapeSample(sample.landscape, sample.places.subset(edge)))
        estimate[:, edge] = estimate[:, edge] ** weights[edge] * stations ** (1 - weights[edge])
        return BackgroundValues(estimate, k, weights)

    def _beyond_atlas(self, sample: LandscapeSample) -> Array:
        estimate = self.power.estimate(sample.predictors)
        if not self._bridge:
            return estimate
        nothing = np.zeros(estimate.shape[1])
        return np.asarray(
            estimate * np.exp(POWER_PER_SPEED * self._bridge.at(ErrorCovariates(sample.places, nothing, nothing))[0])
        )

    def leave_one_out(
        self, whole: BackgroundValues, predictors: Predictors, *, shape_is_kriged: bool
    ) -> BackgroundValues:
        """The background in each measurement's cell, had that measurement not been kriged.

        `whole` is the background in those cells with every measurement, and `predictors` describe the cells.
        """
        estimate, k, kriged = whole.estimate.astype(float), whole.k.astype(float), self.kriged
        if not kriged.any():
            return whole
        predictors, share = predictors.subset(kriged), whole.atlas_share[kriged]
        if np.any(share < 1):
            estimate[:, kriged] *= (self.power.leave_one_out(predictors) / self.power.estimate(predictors)) ** (
                1 - share
            )
        if shape_is_kriged and share.any():  # an atlas of speed gets its power by way of k
            k[kriged] = self._limited(self._k.leave_one_out(predictors)[0])
            estimate[:, kriged] *= (energy_pattern_factor(k[kriged]) / energy_pattern_factor(whole.k[kriged])) ** share
        return BackgroundValues(estimate, k, whole.atlas_share)


def _kriged(measured: Measurements, *, has_whole_atlas: bool) -> Array:
    """Marks the measurements that are kriged into the background.

    Masts only correct the background, unless there is no whole atlas and they outnumber the stations.
    """
    stations = ~measured.is_mast
    if stations.sum() >= max(FEWEST_FOR_A_MAP, 0 if has_whole_atlas else measured.is_mast.sum()):
        return stations
    return np.full(len(stations), not has_whole_atlas and len(stations) >= FEWEST_FOR_A_MAP)
