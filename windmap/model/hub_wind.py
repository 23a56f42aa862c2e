"""The wind at one height: the background, corrected in mean speed and in Weibull k by residual kriging."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windmap._arrays import Array
from windmap.climate.normal import MAD_TO_DEVIATION
from windmap.climate.weibull import POWER_PER_SPEED, energy_pattern_factor
from windmap.geography.landscape import LandscapeSample
from windmap.geography.places import Places
from windmap.model.background import K_ERROR_PER_POWER_ERROR, USUAL_SHAPE, Background, BackgroundValues, Measurements
from windmap.model.interpolation import widened
from windmap.model.methods import Interpolators
from windmap.model.priors import ATLAS_SHAPE, ATLAS_SPEED, STATIONS_SHAPE, STATIONS_SPEED, USUAL_SPEED
from windmap.model.residual_kriging import ErrorCovariates, ErrorModel, KrigedResidual, Observations, ResidualKriging

_SPEEDS_WITH_CONTRAST = (2.0, 10.0)  # m/s; no mast says what an atlas's error does beyond
# Standard deviations of ln(mean speed), or of ln k.
_ATLAS_ERROR_PER_DECADE = 0.13  # where a law must carry it to the map's height
_MAST_ERROR = 0.03  # of its cups and its booms, and of a few years against the long term
_LEAST_STATION_SCATTER = 0.08  # around an atlas
_OUTLIER_LIMIT = 2.25  # standard deviations
_ON_THE_ATLAS = 0.5  # of its weight


@dataclass(frozen=True)
class ModelSetup:
    """All that a `HubWind` needs beside its measurements. Cross-validation fits it again to subsets of those."""

    height: float
    methods: Interpolators
    method: str
    priors: Mapping[str, ErrorModel]
    cells: LandscapeSample  # those of all measurements
    inside_atlas: LandscapeSample | None  # places spread over an atlas that covers only part of the region


class HubWind:
    """The fitted model at one height.

    Its estimates are of power density in W/m² at 1.225 kg/m³, as (3, places): the median and the 90% interval. With the
    kriged residuals d_U of ln(mean speed) and d_k of ln k, and the energy pattern factor E:

        k = k_background exp(d_k)
        P = P_background exp(3 d_U) E(k) / E(k_background)
    """

    def __init__(self, measured: Measurements, setup: ModelSetup) -> None:
        self.measured, self.setup = measured, setup
        landscape = setup.cells.landscape
        self.background = Background(
            measured, setup.height, setup.methods, setup.method, setup.inside_atlas,
            has_whole_atlas=landscape.has_whole_atlas,
        )  # fmt: skip
        self._places = setup.cells.places.subset(measured.index)
        self.in_cells = self._in_all_cells.subset(measured.index)
        self._compared = self._at_compared_heights()
        # Off the atlas, a station has already had its say in the background.
        self.corrects = measured.is_mast | (self.in_cells.atlas_share > _ON_THE_ATLAS)
        self._corrects_shape = measured.is_mast & measured.knows_shape
        speed_prior, shape_prior = self._priors()
        self.speed = ResidualKriging(self._speed_observations().subset(self.corrects), speed_prior)
        self.shape = ResidualKriging(self._shape_observations().subset(self._corrects_shape), shape_prior)

    @cached_property
    def _in_all_cells(self) -> BackgroundValues:
        """The background in every measurement's cell.

        Kriging k is half of the work, so it is done only where a mast or an atlas needs it.
        """
        cells = self.setup.cells
        if cells.atlas or self.measured.is_mast.any():
            return self.background.at(cells)
        estimate = self.background.power.estimate(cells.predictors)
        return BackgroundValues(estimate, np.full(estimate.shape[1], USUAL_SHAPE), np.zeros(estimate.shape[1]))

    def _at_compared_heights(self) -> BackgroundValues:
        """The background at the height at which each measurement is compared with it."""
        estimate, k = self.in_cells.estimate.copy(), self.in_cells.k.copy()
        for height in set(self.measured.compared_height.tolist()) - {self.setup.height}:
            there = self.background.at(self.setup.cells, height).subset(self.measured.index)
            chosen = self.measured.compared_height == height
            estimate[:, chosen], k[chosen] = there.estimate[:, chosen], there.k[chosen]
        return BackgroundValues(estimate, k, self.in_cells.atlas_share)

    def _priors(self) -> tuple[ErrorModel, ErrorModel]:
        """The prior error models of the background's mean speed and of its k."""
        priors, landscape = self.setup.priors, self.setup.cells.landscape
        atlas = landscape.atlas
        speed = priors[ATLAS_SPEED if atlas else STATIONS_SPEED]
        shape = priors[ATLAS_SHAPE if atlas and atlas.shapes else STATIONS_SHAPE]
        if atlas:
            carried = _ATLAS_ERROR_PER_DECADE * atlas.carried_decades(self.setup.height)
            speed = replace(speed, level=float(np.hypot(speed.level, carried)))
        elif self._kriges_masts:  # the kriging has taken all but their own spots
            speed, shape = (replace(errors, level=0.0, regional=0.0) for errors in (speed, shape))
        local_km = max(speed.local_km, landscape.terrain.cell_km)
        return replace(speed, local_km=local_km), replace(shape, local_km=local_km)

    def _speed_observations(self) -> Observations:
        """Each measurement's residual in ln(mean speed), with its own and its shared error.

        Weather stations are winsorised around the median of their kind, and their scatter sets their own error.
        """
        measured, is_mast = self.measured, self.measured.is_mast
        residuals = np.log(measured.compared_speed / self._compared.speed)
        own = np.hypot(measured.own_errors, measured.record_errors) / POWER_PER_SPEED
        shared = measured.shared_against_atlas / POWER_PER_SPEED
        # A mast shares no error with low sensors, nor with other masts.
        own[is_mast] = np.sqrt(own**2 + shared**2 + _MAST_ERROR**2)[is_mast]
        for kind in np.unique(measured.kinds[self.corrects & ~is_mast]):
            members = (measured.kinds == kind) & self.corrects & ~is_mast
            offset = np.median(residuals[members])
            scatter = max(MAD_TO_DEVIATION * np.median(np.abs(residuals[members] - offset)), _LEAST_STATION_SCATTER)
            limit = _OUTLIER_LIMIT * scatter
            residuals[members] = np.clip(residuals[members], offset - limit, offset + limit)
            own[members] = np.maximum(own[members], scatter)
            # A network far from the atlas is more likely sheltered than right.
            shared[members] = max(shared[members].mean(), abs(offset))
        return Observations(
            _speed_covariates(self._places, self._compared),
            residuals,
            own,
            shared,
            measured.kinds,
            is_mast,
            measured.sampling_errors / POWER_PER_SPEED,
        )

    def _shape_observations(self) -> Observations:
        """Each measurement's residual in ln k."""
        measured = self.measured
        residuals = np.log(measured.compared_k / self._compared.k)
        sampling = K_ERROR_PER_POWER_ERROR * measured.sampling_errors
        own = np.hypot(_MAST_ERROR, sampling)
        covariates = _shape_covariates(self._places, self._compared)
        return Observations(covariates, residuals, own, 0 * own, measured.kinds, measured.is_mast, sampling)

    def estimate(self, sample: LandscapeSample) -> tuple[Array, Array]:
        """The estimate of power density (3, places), and Weibull k. The interval includes the extrapolation's error."""
        background = self.background.at(sample)
        if not (self.corrects.any() or sample.atlas):
            return self._for_a_turbine(background), background.k
        speed = _speed_covariates(sample.places, background)
        shape_change = self.shape.at(_shape_covariates(sample.places, background)).change
        return self._corrected(
            background._replace(estimate=self._for_a_turbine(background)), speed, self.speed.at(speed), shape_change
        )

    def _for_a_turbine(self, background: BackgroundValues) -> Array:
        """The background's estimate, with the interval of the stations' part widened from a station to a turbine.

        It gains the error of the height step, which all stations share. And no number of low stations shows a place's
        own ridge or forest, which an atlas does see. So their map is taken to be at least as uncertain as an atlas.
        The height step was learned against an atlas, so its error comes on top of that.
        """
        shared_error, off_atlas = self.background.shared_error, 1 - background.atlas_share
        if not shared_error:  # a named law, or masts at the map's height
            return background.estimate
        of_an_atlas = self.setup.priors[ATLAS_SPEED]
        least = POWER_PER_SPEED**2 * (of_an_atlas.level**2 + of_an_atlas.regional**2 + of_an_atlas.local**2)
        least += shared_error**2
        if self.setup.method != "auto" or self._kriges_masts:
            least = 0.0
        return widened(background.estimate, off_atlas * shared_error**2, least=off_atlas * least)

    @property
    def _kriges_masts(self) -> bool:
        """Whether masts are part of the kriged background, as they are when there is little else."""
        return bool((self.background.kriged & self.measured.is_mast).any())

    def without(self, held: Array) -> "HubWind":
        """A fresh fit to the measurements that are not `held` out."""
        return HubWind(self.measured.subset(~held), self.setup)

    def speed_change(self, sample: LandscapeSample) -> Array:
        """What residual kriging adds to the background's ln(mean speed) at each place."""
        return self.speed.at(_speed_covariates(sample.places, self.background.at(sample))).change

    def _corrected(
        self, background: BackgroundValues, covariates: ErrorCovariates, speed: KrigedResidual, shape_change: Array
    ) -> tuple[Array, Array]:
        k = background.k * np.exp(shape_change)
        factor = np.exp(POWER_PER_SPEED * speed.change) * energy_pattern_factor(k) / energy_pattern_factor(background.k)
        of_atlas = POWER_PER_SPEED**2 * self.speed.errors.variance(covariates)
        variance = background.atlas_share * of_atlas
        least = POWER_PER_SPEED**2 * speed.least_variance
        return widened(background.estimate * factor, variance, speed.share, least), k

    def for_stations(self, others: Measurements) -> Array:
        """The estimate in the cells of stations that are not in this fit, with an interval as in `leave_one_out`."""
        background = self._in_all_cells.subset(others.index)
        places = self.setup.cells.places.subset(others.index)
        speed = _speed_covariates(places, background)
        shape_change = self.shape.at(_shape_covariates(places, background)).change
        return self._for_measurements(others, background, speed, self.speed.at(speed), shape_change)

    def leave_one_out(self) -> Array:
        """The map in each station's cell, had that station never been given."""
        atlas, predictors = self.setup.cells.landscape.atlas, self.setup.cells.predictors.subset(self.measured.index)
        background = self.background.leave_one_out(
            self.in_cells, predictors, shape_is_kriged=not (atlas and atlas.shapes)
        )
        speed = _speed_covariates(self._places, background)
        corrected = _without_each(self.speed, self.corrects, speed)
        shape_change = _without_each(
            self.shape, self._corrects_shape, _shape_covariates(self._places, background)
        ).change
        return self._for_measurements(self.measured, background, speed, corrected, shape_change)

    def _for_measurements(
        self,
        measured: Measurements,
        background: BackgroundValues,
        covariates: ErrorCovariates,
        speed: KrigedResidual,
        shape_change: Array,
    ) -> Array:
        """The estimate with an interval for a measured value, which adds that measurement's own error.

        It includes the shared error of the height step only where the map does not rest on the same kind of station.
        """
        unlike = measured.is_mast & (not self._kriges_masts)
        background = background._replace(
            estimate=np.where(unlike, self._for_a_turbine(background), background.estimate)
        )
        estimate, _ = self._corrected(background, covariates, speed, shape_change)
        on_atlas = measured.own_errors**2 + measured.shared_against_atlas**2
        kriged = np.maximum(measured.own_errors**2 - self.background.least_error**2, 0)
        further = background.atlas_share * on_atlas + (1 - background.atlas_share) * kriged
        return widened(estimate, further) if further.any() else estimate

    def errors_at_masts(self, held_out: Array, refit: "HubWind | None" = None) -> tuple[Array, Array]:
        """ln(map / mast) in mean speed at each mast: for the background, and for the cross-validated map.

        `held_out` is the cross-validated estimate at every measurement. It is from `leave_one_out`, or else from a
        `refit`.
        """
        observations, masts = self.speed.observations, self.measured.is_mast
        of_background = -observations.residuals[observations.is_mast]
        if self._kriges_masts and not self.setup.cells.atlas:
            return of_background, np.log(held_out[0] / self.measured.wind.power_density())[masts] / POWER_PER_SPEED
        kriged = refit.speed.at(observations.covariates) if refit else self.speed.leave_one_out(observations.covariates)
        return of_background, of_background + kriged.change[observations.is_mast]


def _speed_covariates(places: Places, background: BackgroundValues) -> ErrorCovariates:
    """An atlas exaggerates its departures from a usual speed, and its local error grows where the wind is low.

    z = ln(U / 6 m/s) on the atlas and 0 off it, and s = exp(-z).
    """
    contrast = background.atlas_share * np.log(np.clip(background.speed, *_SPEEDS_WITH_CONTRAST) / USUAL_SPEED)
    return ErrorCovariates(places, contrast, np.exp(-contrast))


def _shape_covariates(places: Places, background: BackgroundValues) -> ErrorCovariates:
    return ErrorCovariates(places, np.log(background.k / USUAL_SHAPE), np.ones_like(background.k))


def _without_each(kriging: ResidualKriging, members: Array, covariates: ErrorCovariates) -> KrigedResidual:
    """The kriged residual at every measurement. Each of the kriging's own `members` is predicted without itself."""
    whole = np.array(kriging.at(covariates), float)
    whole[:, members] = kriging.leave_one_out(covariates.subset(members))
    return KrigedResidual(*whole)
