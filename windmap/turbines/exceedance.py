"""P50 and P90: the yearly energy that is exceeded with a probability of 50% and of 90%."""

import numpy as np

from windmap._arrays import Numeric
from windmap.climate.normal import Z_90, Z_P90
from windmap.climate.weibull import POWER_PER_SPEED


def p90_speed_ratio(power_density: Numeric, low: Numeric) -> Numeric:
    """The factor on every speed at the 10th percentile of the map's error. Any shape.

    `low` is the 5th percentile of the `power_density`, whose logarithm is normal below the median.
    """
    return (low / power_density) ** (Z_P90 / Z_90 / POWER_PER_SPEED)


def p90(p50: Numeric, long_term_p90: Numeric, yearly_variation: Numeric) -> Numeric:
    """The P90 of one year's energy, in the unit of `p50`. Any shape.

    ln(P50 / P90) = sqrt(ln(P50 / long-term P90)² + (1.28 s)²). The `long_term_p90` has only the map's error. The
    `yearly_variation` s is the standard deviation of ln(energy) between years. It is left out where it is NaN.
    """
    with np.errstate(divide="ignore", invalid="ignore"):  # still air has no energy
        of_the_map = np.nan_to_num(np.log(p50 / long_term_p90))
    return p50 * np.exp(-np.hypot(of_the_map, Z_P90 * np.nan_to_num(yearly_variation)))
