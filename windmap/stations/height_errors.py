"""The error of vertical extrapolation from a sensor to hub height. docs/height.md says where each figure comes from."""

from dataclasses import dataclass

import numpy as np

from windmap.climate.weibull import POWER_PER_SPEED
from windmap.stations.shelter import DAILY_GUSTS, DEVIATION, GIVEN, GUSTS
from windmap.stations.station import LEARNED_LAW, MAST_SHEAR, NAMED_LAW, CheckedStation, StationClimate

LOWEST_MAST = 25.0  # m; from here up, a sensor is above most trees and houses
_USUAL_LOG_RATIO = 0.6  # the more the learned law adds beyond this for shelter that it only infers, the more it may err
_LONGEST_STEP = 1.4  # decades; the part below 10 m is short and well known


@dataclass(frozen=True)
class HeightError:
    """Standard deviations of a logarithm: one station's own, and that which all stations of its kind share."""

    own: float
    shared: float


# Of the mean speed, for a step from 10 m to 100 m.
_BY_EVIDENCE = {
    MAST_SHEAR: HeightError(0.10, 0.03),
    GUSTS: HeightError(0.07, 0.07),
    DEVIATION: HeightError(0.07, 0.07),
    DAILY_GUSTS: HeightError(0.09, 0.09),
    GIVEN: HeightError(0.10, 0.09),
    LEARNED_LAW: HeightError(0.11, 0.09),
    NAMED_LAW: HeightError(0.15, 0.17),
}
_OF_A_MODEL = HeightError(0.10, 0.12)  # a reanalysis, at any height


def is_mast(station: CheckedStation, height: float) -> bool:
    """Whether the station's wind at `height` comes from a tall sensor, and not from a model."""
    return station.measuring_height(height) >= LOWEST_MAST and not station.site.model


def height_error(station: StationClimate, height: float, *, least_step: float = 0.0) -> HeightError:
    """The error of a station's ln(power density) at `height` (m), from its vertical extrapolation.

    It grows with the step, log10(height / sensor's height), which counts as `least_step` at least.
    """
    step = np.clip(abs(np.log10(height / station.measuring_height(height))), least_step, _LONGEST_STEP)
    if station.site.model:
        return HeightError(POWER_PER_SPEED * _OF_A_MODEL.own, POWER_PER_SPEED * _OF_A_MODEL.shared)
    if station.height_evidence == LEARNED_LAW:
        step *= max(station.shear.parameter / _USUAL_LOG_RATIO, 1)
    usual = _BY_EVIDENCE[station.height_evidence]
    return HeightError(float(POWER_PER_SPEED * step * usual.own), float(POWER_PER_SPEED * step * usual.shared))
