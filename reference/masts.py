"""Learning how wrong a background usually is, from India's masts. No wind farm is an input."""

import logging
from dataclasses import asdict, replace
from functools import cache

import numpy as np

from reference.networks import data_folder
from windmap._notes import Notes
from windmap.mapping.job import MapJob
from windmap.model.hub_wind import HubWind
from windmap.model.priors import ATLAS_SHAPE, ATLAS_SPEED, STATIONS_SHAPE, STATIONS_SPEED
from windmap.model.residual_kriging import ErrorModel, estimate_error_model
from windmap.options.mapping import MapOptions

INPUTS = ("masts/india.csv", "world/india.csv")
ATLAS = ("rasters/IND_wind-speed_50m.tif", "rasters/IND_wind-speed_100m.tif", "rasters/IND_power-density_100m.tif")
# Where learning starts. One country shows only one level and one slope, so those two stay near these round figures.
STARTS = {
    ATLAS_SPEED: ErrorModel(level=0.06, regional=0.1, local=0.1, contrast=0.25),
    ATLAS_SHAPE: ErrorModel(level=0.06, regional=0.1, local=0.1, contrast=0.25),
    STATIONS_SPEED: ErrorModel(level=0.05, regional=0.1, local=0.15),
    STATIONS_SHAPE: ErrorModel(level=0.05, regional=0.1, local=0.15),
}
_LEARNED = ("regional", "local")
_PRIOR_LOG_STD = 1.0
_DECIMALS = 3


@cache
def indian_fitter(with_atlas=True):
    logging.getLogger("windmap").setLevel(logging.ERROR)
    atlas = [data_folder() / path for path in ATLAS] if with_atlas else None
    options = MapOptions([data_folder() / path for path in INPUTS], country="IND", resolution="1km", atlas=atlas)
    return MapJob(options, Notes()).prepare().fitter


def _evidence(with_atlas, height=100.0):
    """The masts against the background, in speed and in k. Without an atlas, that guess is the stations' alone."""
    fitter = indian_fitter(with_atlas)
    measured = fitter.measurements(height)
    stations, masts = np.flatnonzero(~measured.is_mast), np.flatnonzero(measured.is_mast)
    # In groups, since masts that outnumber the stations would join the background.
    groups = np.array_split(masts, 1 if with_atlas else 1 + len(masts) // len(stations))
    winds = [HubWind(measured.subset(np.r_[stations, group]), fitter.setup(height)) for group in groups]
    return [_joined([getattr(wind, part).observations for wind in winds]) for part in ("speed", "shape")]


def _joined(parts):
    parts = [part.subset(part.is_mast) for part in parts]

    def joined(items, *names):
        return {name: np.concatenate([getattr(item, name) for item in items]) for name in names}

    covariate_sets = [part.covariates for part in parts]
    places = replace(covariate_sets[0].places, **joined([covariates.places for covariates in covariate_sets], "xyz"))
    covariates = replace(covariate_sets[0], places=places, **joined(covariate_sets, "contrast", "local_scale"))
    return replace(
        parts[0],
        covariates=covariates,
        **joined(parts, "residuals", "own_errors", "shared_errors", "kinds", "is_mast", "sampling_errors"),
    )


@cache
def _all_evidence():
    kinds = (ATLAS_SPEED, ATLAS_SHAPE, STATIONS_SPEED, STATIONS_SHAPE)
    return dict(zip(kinds, [*_evidence(with_atlas=True), *_evidence(with_atlas=False)], strict=True))


def learn_errors(chosen=lambda xyz: np.ones(len(xyz), bool)):
    """From the masts whose places are `chosen`."""
    found = {}
    for kind, masts in _all_evidence().items():
        learned = estimate_error_model(masts.subset(chosen(masts.covariates.places.xyz)), STARTS[kind], _PRIOR_LOG_STD)
        found[kind] = replace(STARTS[kind], **{name: round(getattr(learned, name), _DECIMALS) for name in _LEARNED})
    return found


def as_stored(errors):
    return {
        kind: {name: size for name, size in asdict(each).items() if "km" not in name} for kind, each in errors.items()
    }
