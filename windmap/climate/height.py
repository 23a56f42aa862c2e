"""Carrying a wind climate from one height to another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.optimize import brentq

from windmap._errors import WindmapError
from windmap.climate.weibull import STANDARD_AIR_DENSITY, Weibull
from windmap.messages import Message

K_PROFILES = ("constant", "justus")
HEIGHT_RANGE = (0.5, 500.0)  # m; the laws describe the surface layer only


@dataclass(frozen=True)
class Shear:
    """A law with its exponent or roughness length, and how k changes with height."""

    law: str
    parameter: float = 0.0
    k_profile: str = "constant"

    @classmethod
    def parse(cls, text: str, k_profile: str | None = None) -> "Shear":
        if k_profile not in (None, *K_PROFILES):
            raise WindmapError(Message("height.bad_k_profile", k_profile=k_profile), option="k_profile")
        law, _, value = text.strip().lower().partition(":")
        if law == "justus-mikhail" and not value:
            return cls(law, k_profile=k_profile or "justus")
        try:
            parameter = float(Fraction(value))
        except (ValueError, ZeroDivisionError, OverflowError):
            parameter = np.nan
        if (law == "power" and -0.5 <= parameter <= 1) or (law == "log" and 0 < parameter <= 5):
            return cls(law, parameter, k_profile or "constant")
        raise WindmapError(Message("height.bad_shear", text=text), option="shear")

    def __str__(self) -> str:
        return self.law if self.law == "justus-mikhail" else f"{self.law}:{self.parameter:.4g}"

    def carry(self, fit: Weibull, from_height: float, to_height: float) -> Weibull:
        """The Weibull distribution at `to_height` (m). `at_height` gives the equation of each law."""
        if self.law == "log":
            if min(from_height, to_height) <= self.parameter:
                raise WindmapError(
                    Message("height.below_roughness", roughness=self.parameter, height=min(from_height, to_height))
                )
            ratio = np.log(to_height / self.parameter) / np.log(from_height / self.parameter)
        elif self.law == "power":
            ratio = (to_height / from_height) ** self.parameter
        else:
            ratio = (to_height / from_height) ** ((0.37 - 0.088 * np.log(fit.c)) / _justus_term(from_height))
        k_ratio = justus_shape_ratio(from_height, to_height) if self.k_profile == "justus" else 1.0
        return Weibull(k=fit.k * k_ratio, c=fit.c * ratio, calm_share=fit.calm_share)

    @property
    def lowest_height(self) -> float:
        return self.parameter if self.law == "log" else 0.0

    def height_reaching(self, power_at: Callable[[float], float], power_density: float) -> float:
        """The lowest height from 2 m up with `power_density`; NaN if none up to 500 m has it."""

        def excess(height: float) -> float:
            return power_at(height) - power_density

        heights = np.geomspace(max(2.0, 2 * self.lowest_height), HEIGHT_RANGE[1], 40)
        for index, height in enumerate(heights):
            if excess(height) >= 0:
                return float(brentq(excess, heights[index - 1], height) if index else height)
        return np.nan


# Laws in common use over open country; their spread is shown as the uncertainty of the height.
COMMON_LAWS = tuple(map(Shear.parse, ("justus-mikhail", "power:1/7", "power:0.2", "log:0.03", "log:0.25")))


def _justus_term(height: float) -> float:
    return float(1 - 0.088 * np.log(height / 10))


def justus_shape_ratio(from_height: float, to_height: float) -> float:
    """k2 / k1 between two heights in m: (1 - 0.088 ln(z1/10)) / (1 - 0.088 ln(z2/10)) (Justus and Mikhail 1976)."""
    return _justus_term(from_height) / _justus_term(to_height)


def at_height(
    fit: Weibull, from_height: float, to_height: float, *, shear: str = "justus-mikhail", k_profile: str | None = None
) -> Weibull:
    """The climate at `to_height` (m); `shear` and `k_profile` take the values of the flags.

    power:ALPHA    c2 = c1 (z2/z1)^alpha
    justus-mikhail the same, with alpha = (0.37 - 0.088 ln c1) / (1 - 0.088 ln(z1/10))
    log:Z0         c2 = c1 ln(z2/z0) / ln(z1/z0)

    >>> round(float(at_height(Weibull(k=2, c=5), 10, 80, shear="power:1/3").c), 6)
    10.0
    """
    return Shear.parse(shear, k_profile).carry(fit, from_height, to_height)


def height_reaching(
    fit: Weibull,
    from_height: float,
    power_density: float,
    *,
    shear: str = "justus-mikhail",
    k_profile: str | None = None,
    air_density: float = STANDARD_AIR_DENSITY,
) -> float:
    """The lowest height in m, from 2 to 500, at which `power_density` (W/m2) is reached, or NaN."""
    law = Shear.parse(shear, k_profile)
    return law.height_reaching(
        lambda height: law.carry(fit, from_height, height).power_density(air_density), power_density
    )


def shear_exponent(heights: Sequence[float], mean_speeds: Sequence[float]) -> float:
    """The exponent of the power law through concurrent mean speeds: the least-squares slope of ln v on ln z."""
    return float(np.polyfit(np.log(heights), np.log(mean_speeds), 1)[0])
