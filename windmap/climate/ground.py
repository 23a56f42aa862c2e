"""How the ground around a sensor sets the wind above it. docs/height.md has the reasons and the trials.

One number describes the profile of a place: its *log ratio*, ln(mean speed at 100 m / mean speed at 10 m). It is small
at sea, and large among trees and houses.
"""

import json
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from windmap._arrays import Numeric
from windmap.climate.height import Shear, justus_shape_ratio
from windmap.climate.weibull import Weibull, with_mean

LAWS_FILE = Path(__file__).with_name("height_laws.json")
STANDARD_HEIGHT = 10.0  # m (WMO)
HUB_HEIGHT = 100.0  # m
ROUGHNESS_RANGE = (1e-4, 4.0)  # m, from a smooth sea to a yard between buildings
_SEA_EXPONENT = 0.11  # of the power law over open sea (Hsu, Meindl and Gilhousen 1994)
SEA_LOG_RATIO = float(_SEA_EXPONENT * np.log(HUB_HEIGHT / STANDARD_HEIGHT))

# Wieringa (1976): gust factor = base + peak factor x turbulence intensity. The base grows with the interval,
# since the wind's mean drifts within it.
_GUST_MINUTES = (10, 60, 180)
_GUST_BASES = (1.0, 1.09, 1.18)
_PEAK_FACTORS = (2.5, 2.28, 2.28)
_SEA_GUST_FACTOR = 1.3  # hourly, at 10 m
_LAND_GUST_FACTOR = 1.6  # the same over open farmland
_ROUGHEST_PLOT = 0.1  # m; below 10 m the wind follows the station's own plot, which is kept open
# A place counts as sea by its share of water to this power: a pier much, a beach little, since its high speed
# already shows its exposure. It is not learned, because an atlas's cell at the coast mixes sea and land.
_SHORE_EXPONENT = 3
_SOLVING_ROUNDS = 12
# Shelter that lowers the mean also makes calms, which lower k and do not reach a turbine.
_USUAL_HUB_SHAPE = 2.0
_SHELTERED_LOG_RATIOS = (0.6, 1.2)  # from where that begins to where k is brought fully up to the usual


@dataclass(frozen=True)
class HeightLaws:
    """What `python -m scripts.learn` finds in the world's networks."""

    intercept: float  # on land, ln(speed at 100 m) = intercept + slope x ln(speed at 10 m)
    slope: float
    gust_offset: float  # on land, log ratio = ln(gust factor) + offset
    daily_gust_exponent: float  # hourly gust factor = daily gust factor to this power


@cache
def bundled_laws() -> HeightLaws:
    return HeightLaws(**json.loads(LAWS_FILE.read_text(encoding="utf-8")))


def turbulence_from_gusts(gust_factor: Numeric, minutes: float) -> Numeric:
    """Turbulence intensity I from a gust factor G, the highest gust in `minutes` over the mean speed. Any shape.

    G = base + peak factor x I (Wieringa 1976).
    """
    base = np.interp(np.log(minutes), np.log(_GUST_MINUTES), _GUST_BASES)
    peak_factor = np.interp(np.log(minutes), np.log(_GUST_MINUTES), _PEAK_FACTORS)
    return np.maximum(gust_factor - base, 0) / peak_factor


def roughness_from_turbulence(intensity: Numeric, height: float) -> Numeric:
    """Roughness length z0 in m, from the turbulence intensity I at `height` (m).

    In strong wind, I = 1 / ln(height / z0).
    """
    return np.clip(height * np.exp(-1 / np.maximum(intensity, 0.01)), *ROUGHNESS_RANGE)


def standard_gust_factor(roughness: Numeric) -> Numeric:
    """The hourly gust factor at 10 m over a roughness length z0 in m: G = 1.09 + 2.28 / ln(10 / z0) (Wieringa 1976)."""
    return _GUST_BASES[1] + _PEAK_FACTORS[1] / np.log(STANDARD_HEIGHT / roughness)


def share_of_land(gust_factor: Numeric) -> Numeric:
    """0 for the standard gust factor of the sea, rising to 1 for that of land."""
    return np.clip((gust_factor - _SEA_GUST_FACTOR) / (_LAND_GUST_FACTOR - _SEA_GUST_FACTOR), 0, 1)


def log_ratio_from_roughness(roughness: Numeric, laws: HeightLaws) -> Numeric:
    """The log ratio over a roughness length in m: ln G, plus a learned offset on land.

    G is the standard gust factor. Gusts are air brought down from above, so the mean gust at 10 m is close to the mean
    speed at 100 m.
    """
    gust_factor = standard_gust_factor(roughness)
    return np.log(gust_factor) + laws.gust_offset * share_of_land(gust_factor)


def roughness_from_log_ratio(log_ratio: Numeric, laws: HeightLaws) -> Numeric:
    """The inverse of `log_ratio_from_roughness`."""
    return np.exp(np.interp(log_ratio, *_log_ratios_and_lengths(laws)))


@lru_cache(maxsize=4)
def _log_ratios_and_lengths(laws: HeightLaws) -> tuple[Numeric, Numeric]:
    lengths = np.geomspace(*ROUGHNESS_RANGE, 2000)
    return log_ratio_from_roughness(lengths, laws), np.log(lengths)


def learned_log_ratio(mean_speed: Numeric, height: float, water_share: Numeric, laws: HeightLaws) -> Numeric:
    """The usual log ratio of a place that has this mean speed (m/s) at `height` (m). Any shape.

    On land, ln U100 = intercept + slope x ln U10, so a low speed is taken as shelter. At sea the profile is a power law
    of
    0.11. The `water_share`, from 0 to 1, weighs the two. At other heights than 10 m, U10 is found by iteration.
    """
    sea = np.clip(water_share, 0, 1) ** _SHORE_EXPONENT
    log_ratio = SEA_LOG_RATIO
    for _ in range(1 if height == STANDARD_HEIGHT else _SOLVING_ROUNDS):
        at_10_m = mean_speed / relative_speed(height, log_ratio, laws)
        on_land = np.maximum(laws.intercept + (laws.slope - 1) * np.log(at_10_m), SEA_LOG_RATIO)
        log_ratio = sea * SEA_LOG_RATIO + (1 - sea) * on_land
    return log_ratio


def relative_speed(height: float, log_ratio: Numeric, laws: HeightLaws) -> Numeric:
    """The mean speed at `height` (m) as a ratio to that at 10 m.

    From 10 m up it is linear in ln(height), and reaches exp(`log_ratio`) at 100 m. Below, it follows the log law.
    """
    if height >= STANDARD_HEIGHT:
        return 1 + np.expm1(log_ratio) * np.log(height / STANDARD_HEIGHT) / np.log(HUB_HEIGHT / STANDARD_HEIGHT)
    roughness = np.minimum(roughness_from_log_ratio(log_ratio, laws), _ROUGHEST_PLOT)
    return np.log(height / roughness) / np.log(STANDARD_HEIGHT / roughness)


@dataclass(frozen=True, kw_only=True)
class GroundShear(Shear):
    """The profile of a place, whose `parameter` is its log ratio. `law` names the evidence for it."""

    laws: HeightLaws

    def __str__(self) -> str:
        return self.law

    @property
    def roughness(self) -> float:
        return float(roughness_from_log_ratio(self.parameter, self.laws))

    def carry(self, fit: Weibull, from_height: float, to_height: float) -> Weibull:
        if from_height == to_height:
            return fit
        start, end = (relative_speed(height, self.parameter, self.laws) for height in (from_height, to_height))
        mean_speed = Weibull(k=fit.k, c=fit.c).mean_speed * end / start
        k = self._shape(fit.k, from_height, to_height)
        return Weibull(k=k, c=with_mean(k, mean_speed).c, calm_share=fit.calm_share)

    def _shape(self, k: float, from_height: float, to_height: float) -> float:
        """Weibull k at another height.

        Over land k rises by the profile of Justus and Mikhail (1976) up to 100 m, as the daily cycle fades. At sea it
        stays the same. Under heavy shelter it is also raised towards 2.
        """
        if self.k_profile == "constant":
            return k
        if self.k_profile == "justus":
            return k * justus_shape_ratio(from_height, to_height)
        start, end = min(from_height, HUB_HEIGHT), min(to_height, HUB_HEIGHT)
        k *= justus_shape_ratio(start, end) ** share_of_land(np.exp(self.parameter))
        climbed = np.clip(np.log(end / max(start, STANDARD_HEIGHT)) / np.log(HUB_HEIGHT / STANDARD_HEIGHT), 0, 1)
        sheltered = np.interp(self.parameter, _SHELTERED_LOG_RATIOS, (0, 1))
        return float(k * max(_USUAL_HUB_SHAPE / k, 1) ** (climbed * sheltered))
