"""The files of a wind atlas: what each holds, at which height, and how much of the region."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.geography.covariates import POWER_MEDIANS, SPEED_MEDIANS
from windmap.geography.fields import Raster
from windmap.messages import Message

SPEED, POWER, SCALE, SHAPE = (
    Message("atlas.speed"),
    Message("atlas.power"),
    Message("atlas.scale"),
    Message("atlas.shape"),
)
CANOPY_M = 25.0  # a lower layer may lie inside a forest
LEAST_OPEN_SPEED = 1.0  # m/s; less is found only among trees
# The Global Wind Atlas names its files like KEN_wind-speed_100m.tif, or custom_... for an area drawn by hand.
_HEIGHT_IN_NAME = re.compile(r"(?i)(?:speed|density|weibull)\D*?(?<!\d)(10|50|100|150|200)(?: ?m)?(?![a-z\d])")
_GLOBAL_WIND_ATLAS = re.compile(r"(?i)gwa|^([a-z]{3}|custom)_(wind-speed|power-density|combined-weibull-[ak])_\d+m")
_WEIBULL = re.compile(r"(?i)weibull[\W_]?([ack])(?![a-z])")
_OTHER_LAYERS = re.compile(r"(?i)capacity.?factor|air.?density|elevation|roughness|rix(?![a-z])")
_MEDIANS = {SPEED: SPEED_MEDIANS, SCALE: SPEED_MEDIANS, POWER: (1.0, POWER_MEDIANS[1]), SHAPE: (0.8, 8.0)}
_SMALL_SHARE = 0.02  # of the region
_WHOLE_COVERAGE = 0.85  # of the region. The Global Wind Atlas's India lacks 5.5% of the bundled outline
_ENOUGH_VALUES = 30


@dataclass(frozen=True)
class AtlasFile:
    raster: Raster
    height: float
    quantity: str
    usual: float  # its median in the region
    covered: float  # the share of the region that has values
    sheltered: float  # the share of those that lie inside a forest

    @property
    def is_partial(self) -> bool:
        return self.covered < _WHOLE_COVERAGE

    @property
    def is_global_wind_atlas(self) -> bool:
        return bool(_GLOBAL_WIND_ATLAS.search(self.raster.name))


def checked_files(
    rasters: Sequence[Raster], heights: Sequence[float], region: Any, points: tuple[Array, Array], notes: Notes
) -> list[AtlasFile]:
    """`heights` are those that the user gave, if any. `points` are spread over the region."""
    if heights and len(heights) != len(rasters):
        raise WindmapError(Message("atlas.heights_differ", files=len(rasters), heights=len(heights)))
    files = [_checked(raster, height, region, points, notes) for raster, height in zip_longest(rasters, heights)]
    kinds = [(file.height, file.quantity) for file in files]
    if len(set(kinds)) < len(kinds):
        raise WindmapError(Message("atlas.same_height"))
    for file in files:
        if file.quantity == SCALE and not {(file.height, SHAPE), (file.height, SPEED)} & set(kinds):
            raise WindmapError(Message("atlas.scale_without_shape", raster=file.raster.name))
    if not (winds := [file for file in files if file.quantity != SHAPE]):
        raise WindmapError(Message("atlas.shape_alone"))
    if (top := max(winds, key=lambda file: file.height)).sheltered > _SMALL_SHARE:
        raise WindmapError(Message("atlas.inside_forest", raster=top.raster.name, share=top.sheltered))
    return files


def _height(name: str, given: float | None, notes: Notes) -> float:
    named = _HEIGHT_IN_NAME.search(name)
    if given and named and float(named[1]) != given:
        notes.add("warning", Message("atlas.height_overruled", named=named[1], given=given), name)
    if given:
        return given
    if not named:
        raise WindmapError(Message("atlas.no_height", name=name))
    return float(named[1])


def _quantity(name: str, median: float, height: float) -> str:
    if weibull := _WEIBULL.search(name):
        quantity = SHAPE if weibull[1].lower() == "k" else SCALE
    else:
        quantity = SPEED if median < SPEED_MEDIANS[1] and "power" not in name.lower() else POWER
    low, high = _MEDIANS[quantity]
    is_credible = (low < median or height < CANOPY_M) and median < high
    if _OTHER_LAYERS.search(name) or not is_credible or (quantity == POWER and "speed" in name.lower()):
        raise WindmapError(Message("atlas.wrong_quantity", name=name, speed=SPEED, power=POWER, median=median))
    return quantity


def _checked(
    raster: Raster, given_height: float | None, region: Any, points: tuple[Array, Array], notes: Notes
) -> AtlasFile:
    name, height = raster.name, _height(raster.name, given_height, notes)
    values = raster.at(*points)
    covered = float(np.isfinite(values).mean())
    if np.isfinite(values).sum() < _ENOUGH_VALUES:  # a small atlas may lie between the points
        lon, lat = raster.spread_points()
        values = np.r_[values, raster.at(lon, lat)[region.distance_km(lon, lat) == 0]]
    if not (values := values[np.isfinite(values)]).size:
        raise WindmapError(Message("raster.no_values", name=name))
    if np.mean(values < 0 if height < CANOPY_M else values <= 0) > _SMALL_SHARE:
        raise WindmapError(Message("raster.undeclared_nodata", name=name, value=values.min()))
    median = float(np.median(values))
    quantity = _quantity(name, median, height)
    notes.add("read", Message("atlas.read", quantity=quantity, height=height), name)
    # 1 m/s carries about 1 W/m², so the one limit serves both.
    sheltered = np.mean(values < LEAST_OPEN_SPEED) if height < CANOPY_M and quantity != SHAPE else 0.0
    return AtlasFile(raster, height, quantity, median, covered, float(sheltered))
