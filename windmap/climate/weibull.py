"""The Weibull distribution of wind speed, and the power it carries."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma, gammainc, gammaln

from windmap._arrays import Numeric
from windmap._errors import FitError
from windmap.messages import Message

STANDARD_AIR_DENSITY = 1.225  # kg/m3, at sea level and 15 C (ISO 2533)
BETZ_LIMIT = 16 / 27
HOURS_PER_YEAR = 8766.0  # 365.25 days
SHAPE_RANGE = (0.3, 100.0)
_INVERSE_NODES = 8000
POWER_PER_SPEED = 3  # an error in ln(speed) is three times as large in ln(power)


@dataclass(frozen=True, kw_only=True)
class Weibull:
    """Speeds with shape `k` and scale `c` (m/s), except for a `calm_share` of the time with no wind.

    The fields may be arrays of one shape.

    >>> round(float(Weibull(k=2, c=6).power_density()), 1)
    175.9
    """

    k: Numeric
    c: Numeric
    calm_share: Numeric = 0.0

    def moment(self, order: float) -> Numeric:
        """The mean of v^order, in (m/s)^order: (1 - calm share) c^order Gamma(1 + order/k)."""
        return (1 - self.calm_share) * self.c**order * gamma(1 + order / self.k)

    @property
    def mean_speed(self) -> Numeric:
        """The mean speed in m/s, calms included."""
        return self.moment(1)

    @property
    def most_probable_speed(self) -> Numeric:
        """The mode in m/s: c (1 - 1/k)^(1/k). It is zero for k up to 1."""
        return self.c * np.maximum(1 - 1 / self.k, 0) ** (1 / self.k)

    @property
    def max_energy_speed(self) -> Numeric:
        """The speed that carries most energy: c (1 + 2/k)^(1/k)."""
        return self.c * (1 + 2 / self.k) ** (1 / self.k)

    def power_density(self, air_density: Numeric = STANDARD_AIR_DENSITY) -> Numeric:
        """Wind power density in W/m², for an air density rho in kg/m³: 0.5 rho c^3 Gamma(1 + 3/k)."""
        return 0.5 * air_density * self.moment(3)

    def cdf(self, speed: Numeric) -> Numeric:
        """The share of the time at or below `speed`."""
        return 1 - (1 - self.calm_share) * np.exp(-((speed / self.c) ** self.k))

    def pdf(self, speed: Numeric) -> Numeric:
        """The probability density at a `speed` above zero, in s/m."""
        scaled = (speed / self.c) ** self.k
        return (1 - self.calm_share) * self.k / speed * scaled * np.exp(-scaled)

    def _quantile(self, share: Numeric) -> Numeric:
        """The speed in m/s that is not exceeded for this share of the time: the inverse of `cdf`."""
        return self.c * np.maximum(-np.log((1 - share) / (1 - self.calm_share)), 0) ** (1 / self.k)

    def partial_moment(self, order: float, speed: Numeric) -> Numeric:
        """The part of `moment(order)` that comes from speeds up to `speed`."""
        return self.moment(order) * gammainc(1 + order / self.k, (speed / self.c) ** self.k)


def shape_from_moment_ratio(ratio: float, order: int) -> float:
    """The k for which Gamma(1 + order/k) / Gamma(1 + 1/k)^order equals `ratio`."""

    def excess(k: float) -> float:
        return float(gammaln(1 + order / k) - order * gammaln(1 + 1 / k) - np.log(ratio))

    if not excess(SHAPE_RANGE[0]) > 0:
        raise FitError(Message("fit.too_variable"))
    if not excess(SHAPE_RANGE[1]) < 0:
        raise FitError(Message("fit.hardly_varies"))
    return float(brentq(excess, *SHAPE_RANGE, xtol=1e-12))


def energy_pattern_factor(k: Numeric) -> Numeric:
    """The energy pattern factor of a Weibull distribution.

    It is mean(v^3) / mean(v)^3 = Gamma(1 + 3/k) / Gamma(1 + 1/k)^3.
    """
    return gamma(1 + 3 / k) / gamma(1 + 1 / k) ** 3


def shape_from_pattern_factor(factor: Numeric) -> Numeric:
    """The Weibull k that has this energy pattern factor, held within `SHAPE_RANGE`. Any shape.

    The inverse has no closed form, so it is interpolated between nodes. That is exact to a millionth.
    """
    shapes = np.geomspace(*SHAPE_RANGE[::-1], _INVERSE_NODES)
    logs = np.interp(factor, energy_pattern_factor(shapes), np.log(shapes))
    return np.exp(logs).astype(np.result_type(factor, np.float32))


def with_mean(k: Numeric, mean_speed: Numeric) -> Weibull:
    """The Weibull distribution with this k and this mean speed in m/s: c = mean / Gamma(1 + 1/k)."""
    return Weibull(k=k, c=mean_speed / gamma(1 + 1 / k))


def with_power_density(k: Numeric, power_density: Numeric, air_density: Numeric) -> Weibull:
    """The Weibull distribution with this k and power density P (W/m²): c = (2 P / (rho Gamma(1 + 3/k)))^(1/3)."""
    return Weibull(k=k, c=np.cbrt(2 * power_density / (air_density * gamma(1 + 3 / k))))


def absorb_calms(weibull: Weibull) -> Weibull:
    """The two-parameter distribution with the same mean speed and power density."""
    if not weibull.calm_share:
        return weibull
    k = shape_from_moment_ratio(weibull.moment(3) / weibull.mean_speed**3, 3)
    return with_mean(k, weibull.mean_speed)
