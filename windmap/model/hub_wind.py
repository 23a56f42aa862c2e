"""The wind at one height: the first guess, corrected in speed and in k by whatever was measured."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windmap._arrays import Array
from windmap.climate.weibull import POWER_PER_SPEED, pattern_factor
from windmap.geography.landscape import Spots
from windmap.geography.places import Places
from windmap.model.background import USUAL_SHAPE, FirstGuess, Guessed, Measurements
from windmap.model.interpolation import widened
from windmap.model.methods import Methods
from windmap.model.priors import ATLAS_SHAPE, ATLAS_SPEED, STATIONS_SHAPE, STATIONS_SPEED, USUAL_SPEED
from windmap.model.residual_kriging import Corrected, Correction, Errors, Evidence, Guess

_SPEEDS_WITH_CONTRAST = (2.0, 10.0)  # m/s; no mast says what an atlas's error does beyond
# Standard deviations of ln(mean speed), or of ln k.
_ATLAS_ERROR_PER_DECADE = 0.13  # where a law must carry it to the map's height
_MAST_ERROR = 0.03  # of its cups and its booms, and of a few years against the long term
_LEAST_STATION_SCATTER = 0.08  # around an atlas
_OUTLIER_LIMIT = 2.25  # standard deviations
_MAD_TO_DEVIATION = 1.4826
_ON_THE_ATLAS = 0.5  # of its weight


@dataclass(frozen=True)
class Recipe:
    """How a map is to be fitted."""

    height: float
    methods: Methods
    method: str
    priors: Mapping[str, Errors]
    cells: Spots  # those of all measurements
    inside_atlas: Spots | None  # places spread over an atlas that covers only part of the region


class HubWind:
    """Estimates are of power density in standard air: (3, places), with the median and the 90% interval."""

    def __init__(self, measured: Measurements, recipe: Recipe) -> None:
        self.measured, self.recipe = measured, recipe
        landscape = recipe.cells.landscape
        self.first = FirstGuess(
            measured, recipe.height, recipe.methods, recipe.method, recipe.inside_atlas,
            has_whole_atlas=landscape.has_whole_atlas,
        )  # fmt: skip
        self._places = recipe.cells.places.subset(measured.index)
        self.in_cells = self._in_all_cells.subset(measured.index)
        self._compared = self._at_compared_heights()
        # Off the atlas, a station has already had its say in the first guess.
        self.corrects = measured.is_mast | (self.in_cells.atlas_share > _ON_THE_ATLAS)
        self._corrects_shape = measured.is_mast & measured.knows_shape
        speed_prior, shape_prior = self._priors()
        self.speed = Correction(self._speed_evidence().subset(self.corrects), speed_prior)
        self.shape = Correction(self._shape_evidence().subset(self._corrects_shape), shape_prior)

    @cached_property
    def _in_all_cells(self) -> Guessed:
        """Only a mast or an atlas needs k here, and kriging it is half of the work."""
        cells = self.recipe.cells
        if cells.atlas or self.measured.is_mast.any():
            return self.first.at(cells)
        estimate = self.first.power.estimate(cells.sites)
        return Guessed(estimate, np.full(estimate.shape[1], USUAL_SHAPE), np.zeros(estimate.shape[1]))

    def _at_compared_heights(self) -> Guessed:
        estimate, k = self.in_cells.estimate.copy(), self.in_cells.k.copy()
        for height in set(self.measured.compared_height.tolist()) - {self.recipe.height}:
            there = self.first.at(self.recipe.cells, height).subset(self.measured.index)
            chosen = self.measured.compared_height == height
            estimate[:, chosen], k[chosen] = there.estimate[:, chosen], there.k[chosen]
        return Guessed(estimate, k, self.in_cells.atlas_share)

    def _priors(self) -> tuple[Errors, Errors]:
        priors, landscape = self.recipe.priors, self.recipe.cells.landscape
        atlas = landscape.atlas
        speed = priors[ATLAS_SPEED if atlas else STATIONS_SPEED]
        shape = priors[ATLAS_SHAPE if atlas and atlas.shapes else STATIONS_SHAPE]
        if atlas:
            carried = _ATLAS_ERROR_PER_DECADE * atlas.carried_decades(self.recipe.height)
            speed = replace(speed, level=float(np.hypot(speed.level, carried)))
        elif (self.first.kriged & self.measured.is_mast).any():  # the kriging has taken all but their own spots
            speed, shape = (replace(errors, level=0.0, regional=0.0) for errors in (speed, shape))
        local_km = max(speed.local_km, landscape.terrain.cell_km)
        return replace(speed, local_km=local_km), replace(shape, local_km=local_km)

    def _speed_evidence(self) -> Evidence:
        measured, is_mast = self.measured, self.measured.is_mast
        residuals = np.log(measured.compared_speed / self._compared.speed)
        own = np.hypot(measured.own_errors, measured.record_errors) / POWER_PER_SPEED
        shared = measured.shared_against_atlas / POWER_PER_SPEED
        # A mast shares no error with low sensors, nor with other masts.
        own[is_mast] = np.sqrt(own**2 + shared**2 + _MAST_ERROR**2)[is_mast]
        for kind in np.unique(measured.kinds[self.corrects & ~is_mast]):
            members = (measured.kinds == kind) & self.corrects & ~is_mast
            offset = np.median(residuals[members])
            scatter = max(_MAD_TO_DEVIATION * np.median(np.abs(residuals[members] - offset)), _LEAST_STATION_SCATTER)
            limit = _OUTLIER_LIMIT * scatter
            residuals[members] = np.clip(residuals[members], offset - limit, offset + limit)
            own[members] = np.maximum(own[members], scatter)
            # A network far from the atlas is more likely sheltered than right.
            shared[members] = max(shared[members].mean(), abs(offset))
        return Evidence(_of_speed(self._places, self._compared), residuals, own, shared, measured.kinds, is_mast)

    def _shape_evidence(self) -> Evidence:
        measured = self.measured
        residuals = np.log(measured.compared_k / self._compared.k)
        own = np.full(len(residuals), _MAST_ERROR)
        guess = _of_shape(self._places, self._compared)
        return Evidence(guess, residuals, own, 0 * own, measured.kinds, measured.is_mast)

    def estimate(self, spots: Spots) -> tuple[Array, Array]:
        """The estimate, with the error of the height step in its interval, and k."""
        guessed = self.first.at(spots)
        if not (self.corrects.any() or spots.atlas):
            shared = self.first.shared_error
            return widened(guessed.estimate, shared**2) if shared else guessed.estimate, guessed.k
        speed = _of_speed(spots.places, guessed)
        shape_change = self.shape.at(_of_shape(spots.places, guessed)).change
        return self._corrected(guessed, speed, self.speed.at(speed), shape_change, self.first.shared_error)

    def speed_change(self, spots: Spots) -> Array:
        """What the evidence adds to the first guess's ln(mean speed)."""
        return self.speed.at(_of_speed(spots.places, self.first.at(spots))).change

    def _corrected(
        self, guessed: Guessed, guess: Guess, speed: Corrected, shape_change: Array, shared_error: Array | float
    ) -> tuple[Array, Array]:
        k = guessed.k * np.exp(shape_change)
        factor = np.exp(POWER_PER_SPEED * speed.change) * pattern_factor(k) / pattern_factor(guessed.k)
        of_atlas = POWER_PER_SPEED**2 * self.speed.errors.variance(guess)
        variance = guessed.atlas_share * of_atlas + (1 - guessed.atlas_share) * shared_error**2
        least = POWER_PER_SPEED**2 * speed.least_variance
        return widened(guessed.estimate * factor, variance, speed.share, least), k

    def for_stations(self, others: Measurements) -> Array:
        """The estimate in the cells of stations that are not in this fit, with an interval as in `leave_one_out`."""
        guessed = self._in_all_cells.subset(others.index)
        places = self.recipe.cells.places.subset(others.index)
        speed = _of_speed(places, guessed)
        shape_change = self.shape.at(_of_shape(places, guessed)).change
        return self._for_measurements(others, guessed, speed, self.speed.at(speed), shape_change)

    def leave_one_out(self) -> Array:
        """The map in each station's cell, had that station never been given."""
        atlas, sites = self.recipe.cells.landscape.atlas, self.recipe.cells.sites.subset(self.measured.index)
        guessed = self.first.leave_one_out(self.in_cells, sites, shape_is_kriged=not (atlas and atlas.shapes))
        speed = _of_speed(self._places, guessed)
        corrected = _without_each(self.speed, self.corrects, speed)
        shape_change = _without_each(self.shape, self._corrects_shape, _of_shape(self._places, guessed)).change
        return self._for_measurements(self.measured, guessed, speed, corrected, shape_change)

    def _for_measurements(
        self, measured: Measurements, guessed: Guessed, guess: Guess, speed: Corrected, shape_change: Array
    ) -> Array:
        """The interval is for the measured value, so it has that one's own error.

        It has the shared error only where the map does not rest on the same kind of station.
        """
        unlike = measured.is_mast & ~(self.first.kriged & self.measured.is_mast).any()
        estimate, _ = self._corrected(guessed, guess, speed, shape_change, self.first.shared_error * unlike)
        on_atlas = measured.own_errors**2 + measured.shared_against_atlas**2
        kriged = np.maximum(measured.own_errors**2 - self.first.least_error**2, 0)
        further = guessed.atlas_share * on_atlas + (1 - guessed.atlas_share) * kriged
        return widened(estimate, further) if further.any() else estimate

    def misses_at_masts(self, without_each: Array) -> tuple[Array, Array]:
        """ln(map / mast) in mean speed, for the first guess and for the map without that mast.

        `without_each` is what `leave_one_out` gives.
        """
        evidence, masts = self.speed.evidence, self.measured.is_mast
        first = -evidence.residuals[evidence.is_mast]
        if (self.first.kriged & masts).any() and not self.recipe.cells.atlas:
            return first, np.log(without_each[0] / self.measured.wind.power_density())[masts] / POWER_PER_SPEED
        return first, first + self.speed.leave_one_out(evidence.guess).change[evidence.is_mast]


def _of_speed(places: Places, guessed: Guessed) -> Guess:
    """An atlas has too much contrast, and its local error grows where the wind is low."""
    contrast = guessed.atlas_share * np.log(np.clip(guessed.speed, *_SPEEDS_WITH_CONTRAST) / USUAL_SPEED)
    return Guess(places, contrast, np.exp(-contrast))


def _of_shape(places: Places, guessed: Guessed) -> Guess:
    return Guess(places, np.log(guessed.k / USUAL_SHAPE), np.ones_like(guessed.k))


def _without_each(correction: Correction, members: Array, guess: Guess) -> Corrected:
    """At all measurements, of which `members` are the correction's evidence."""
    whole = np.array(correction.at(guess), float)
    whole[:, members] = correction.leave_one_out(guess.subset(members))
    return Corrected(*whole)
