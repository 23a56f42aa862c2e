"""Fitting and cross-validating each height of a map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.climate.ground import HeightLaws, bundled_laws
from windmap.climate.weibull import STANDARD_AIR_DENSITY, Weibull, absorb_calms
from windmap.geography.globe import to_xyz
from windmap.geography.grid import Grid
from windmap.geography.landscape import Landscape, LandscapeSample
from windmap.geography.places import Points
from windmap.mapping.selection import positions
from windmap.model.background import FEWEST_FOR_A_MAP, USUAL_SHAPE, Measurements
from windmap.model.cross_validation import CrossValidation, by_rivals, by_spatial_blocks, cross_validated, score
from windmap.model.hub_wind import HubWind, ModelSetup
from windmap.model.methods import Interpolators
from windmap.model.priors import Learned, bundled_errors, learned_at, learned_for_named_laws
from windmap.model.residual_kriging import ErrorModel
from windmap.options.mapping import MapOptions
from windmap.stations.height_errors import height_error, is_mast
from windmap.stations.station import MAST_SHEAR, NAMED_LAW, StationClimate

_LEAST_STEP_AGAINST_ATLAS = 0.7  # decades of height; shelter alone is worth that much error
_PROFILE_ERROR = 0.3  # of an atlas's own profile, in ln(power density) for each decade of height
_RIVALS = ("ordinary", "idw", "mean")


@dataclass(frozen=True)
class Priors:
    """All that was learned from the reference data. A benchmark replaces it, to leave a country out."""

    laws: HeightLaws = field(default_factory=bundled_laws)
    drifts: Mapping[str, Learned] | None = None
    errors: Mapping[str, ErrorModel] = field(default_factory=bundled_errors)


@dataclass(frozen=True)
class HeightFit:
    """The model at one height, with its cross-validation."""

    height: float
    wind: HubWind
    validation: pd.DataFrame  # by station
    scores: pd.DataFrame  # by method; empty if there was nothing to validate with
    cross_validation: CrossValidation


class MapFitter:
    """Turns station climates into the model's measurements, and fits any height to them."""

    def __init__(
        self,
        stations: Sequence[StationClimate],
        grid: Grid,
        landscape: Landscape,
        methods: Interpolators,
        options: MapOptions,
        priors: Priors,
    ) -> None:
        # By position, so that the stations' names cannot change the numbers either.
        self.stations = sorted(stations, key=lambda station: (station.site.longitude, station.site.latitude))
        self.landscape, self.atlas, self.method = landscape, landscape.atlas, options.method
        # A named law alone gives the same numbers in every release: no masts, no height error, and fixed priors.
        self.by_named_law = not self.atlas and options.named_law is not None
        self.region, self._methods, self._priors = methods.region, methods, priors
        lon, lat = positions(self.stations)
        surveyed = np.array([station.site.elevation for station in self.stations])
        self._predictors = landscape.terrain.describe_stations(to_xyz(lon, lat), surveyed)
        # Validation may use only what the map has in a station's cell.
        self.cells = LandscapeSample(landscape, Points(to_xyz(*grid.lonlat(*grid.cell_at(lon, lat)))))
        edge = self.atlas and self.atlas.edge
        self._inside_atlas = LandscapeSample(landscape, Points(to_xyz(*edge.raster.spread_points()))) if edge else None

    def setup(self, height: float) -> ModelSetup:
        learned = learned_for_named_laws() if self.by_named_law else learned_at(height, self._priors.drifts)
        methods = replace(self._methods, learned=learned)
        return ModelSetup(height, methods, self.method, self._priors.errors, self.cells, self._inside_atlas)

    def fit(self, height: float) -> HeightFit:
        wind = HubWind(self.measurements(height), self.setup(height))
        held_out = cross_validated(wind)
        return HeightFit(height, wind, *self._validated(wind, held_out), held_out)

    def atlas_weights(self, height: float) -> Array:
        """The atlas's weight in each station's cell: 1 on the atlas, fading to 0 at its edge."""
        shapes = np.full(len(self.stations), USUAL_SHAPE)
        return self.cells.atlas.speed(height, shapes)[1] if self.cells.atlas else 0 * shapes

    def measurements(self, height: float) -> Measurements:
        """Every station's Weibull distribution at `height` (m), with the errors of its record and its extrapolation."""
        stations = self.stations
        follows_masts = self.method == "auto" and not self.by_named_law
        masts = np.array([follows_masts and is_mast(station, height) for station in stations], bool)
        by_law = np.array([station.height_evidence not in (MAST_SHEAR, NAMED_LAW) for station in stations], bool)
        own_heights = np.array([station.sensor_for(height).height for station in stations])
        by_profile = masts & by_law & (self.atlas_weights(height) == 1)
        compared_heights = np.where(by_profile, own_heights, height)
        winds, compared = _winds(stations, np.full(len(stations), height)), _winds(stations, compared_heights)
        errors = [height_error(*pair) for pair in zip(stations, compared_heights, strict=True)]
        against_atlas = [
            height_error(station, at, least_step=0.0 if mast else _LEAST_STEP_AGAINST_ATLAS).shared
            for station, at, mast in zip(stations, compared_heights, masts, strict=True)
        ]
        of_profile = _PROFILE_ERROR * np.log10(compared_heights / height)
        own_errors = np.hypot([error.own for error in errors], of_profile)
        shared_errors = np.array([error.shared for error in errors])
        if self.by_named_law:
            own_errors = shared_errors = np.zeros(len(stations))
        return Measurements(
            index=np.arange(len(stations)),
            k=winds.k,
            c=winds.c,
            record_errors=np.array([station.sensor_for(height).uncertainty for station in stations]),
            sampling_errors=np.array([station.sensor_for(height).sampling_uncertainty for station in stations]),
            own_errors=own_errors,
            shared_errors=shared_errors,
            shared_against_atlas=np.array(against_atlas),
            kinds=np.array([station.site.model or station.height_evidence for station in stations]),
            is_mast=masts,
            knows_shape=np.array([station.knows_shape for station in stations], bool),
            compared_height=compared_heights,
            compared_k=compared.k,
            compared_speed=compared.mean_speed,
            predictors=self._predictors,
        )

    def _estimates(self, wind: HubWind, held_out: CrossValidation) -> dict[str, Array]:
        """The cross-validated estimate (3, stations) by this map and by every method that it is compared with."""
        estimates, samples = {self.method: held_out.estimate}, wind.background.samples
        if len(self.stations) >= FEWEST_FOR_A_MAP:
            estimates |= by_rivals(wind, held_out.group_folds)
            if (blocks := by_spatial_blocks(wind)) is not None:
                estimates["blocks"] = blocks
            if self.atlas:
                estimates["offset"] = _with_shared_offset(held_out.estimate, samples.values)
        if self.atlas:
            estimates["atlas"] = wind.in_cells.estimate[0] * np.array([[1], [np.nan], [np.nan]])
        return estimates

    def _validated(self, wind: HubWind, held_out: CrossValidation) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows of validation.csv, and the scores of each method. Power densities are in each place's own air."""
        height, method = wind.setup.height, self.method
        sensors = [station.sensor_for(height) for station in self.stations]
        densities = [s.air_density(each, each.climate, height) for s, each in zip(self.stations, sensors, strict=True)]
        observed = wind.measured.wind.power_density(np.array(densities))
        thinning = self.landscape.air.density(self.cells.elevation.astype(float) + height) / STANDARD_AIR_DENSITY
        estimates = {name: estimate * thinning for name, estimate in self._estimates(wind, held_out).items()}
        validation = pd.DataFrame(
            {
                "station": [station.site.id for station in self.stations],
                "height_m": height,
                "observed": observed,
                **dict(zip(("predicted", "low", "high"), estimates[method], strict=True)),
                **{f"predicted_{name}": np.nan for name in _RIVALS if name != method},
                **{f"predicted_{name}": estimate[0] for name, estimate in estimates.items() if name != method},
                "is_mast": wind.measured.is_mast,
            }
        )
        scores = {name: score(observed, estimate) for name, estimate in estimates.items() if observed.size}
        return validation.sort_values("station"), pd.DataFrame(scores).T


def _winds(stations: Sequence[StationClimate], heights: Array) -> Weibull:
    carried = (station.at_height(height) for station, height in zip(stations, heights.tolist(), strict=True))
    winds = [absorb_calms(wind) for wind in carried if wind]
    return Weibull(k=np.array([wind.k for wind in winds]), c=np.array([wind.c for wind in winds]))


def _with_shared_offset(estimate: Array, values: Array) -> Array:
    """The estimate moved to the level of the other stations. That judges an atlas's pattern, and not their shelter."""
    misses = np.log(values / estimate[0])
    return np.asarray(estimate * np.exp((misses.sum() - misses) / (len(misses) - 1)))
