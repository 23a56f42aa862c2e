"""The shelter around a sensor, as its own gusts or ten-minute deviations show it (Wieringa 1976; Verkaik 2000)."""

from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.cleaning.averaging import maximum_is_a_gust
from windmap.climate import ground
from windmap.climate.ground import HeightLaws
from windmap.messages import Message
from windmap.records.calendar import Calendar
from windmap.records.model import Series
from windmap.stations.roses import SECTORS

GUSTS, DAILY_GUSTS, DEVIATION, GIVEN = "gusts", "daily gusts", "ten-minute deviation", "given roughness"
_WINDIEST = 0.3  # the share of the readings used: in light wind, heat makes the gusts and not the ground
_FEWEST_READINGS = {"spot": 200, "day": 60}
_SECTOR_PRIOR_READINGS = 15  # readings; a sector with this many is halfway between its own ratio and the station's
_MOST_GUSTS_MISSING = 0.25  # among the windy readings of the days that have gusts
_SHORTEST_WINDOW, _LONGEST_INTERVAL = 10, 200  # minutes, for which the meaning of a gust is known
_CREDIBLE_GUST_FACTORS = (1.1, 4.5)
_CREDIBLE_INTENSITIES = (0.04, 0.7)
_HIGHEST_GUST = 115.0  # m/s; the world record is 113
_STILL = 0.5  # m/s
_LIKE_A_DAILY_GUST = 0.75  # the share of readings that repeat the gust before them


@dataclass(frozen=True)
class Shelter:
    evidence: str
    roughness: float  # m; one length that gives the same wind at 100 m as the sectors together
    gust_factor: float = nan
    sector_roughness: Array | None = None  # the first sector is centred on north
    sector_shares: Array | None = None  # of the wind's run

    def table(self, laws: HeightLaws) -> pd.DataFrame:
        """By direction; empty where the record has no directions."""
        if self.sector_roughness is None:
            return pd.DataFrame()
        return pd.DataFrame(
            {
                "sector": np.arange(SECTORS) * 360 // SECTORS,
                "wind_share": self.sector_shares,
                "roughness_m": self.sector_roughness,
                "factor_10m_to_100m": np.exp(ground.log_ratio_from_roughness(self.sector_roughness, laws)),
            }
        )


def find_shelter(series: Series, averaging: str, height: float, laws: HeightLaws, notes: Notes) -> Shelter | None:
    """The roughness around a sensor at `height` (m), from its ten-minute deviations or else from its gusts.

    None if the cleaned record has neither.
    """
    if averaging == "month":
        return None
    step = float(np.median(np.diff(series.time[:5000]).astype(float))) / 60 if len(series) > 1 else nan
    minutes = series.gust_minutes if series.gust_minutes > 0 else step
    is_assumed = np.isnan(series.gust_minutes) and step > _SHORTEST_WINDOW
    if averaging == "spot" and "speed_std" in series.columns and (found := _from_deviation(series, height, laws)):
        return found
    gust = series.columns.get("gust")
    if gust is None and (averaging == "spot" or maximum_is_a_gust(series)):
        gust = series.columns.get("speed_max")  # the highest sample within minutes is a gust
    if gust is None:
        return None
    if averaging == "spot" and _is_daily(series, gust):
        series, gust = _in_blocks(series, gust, "D")
        averaging = "day"
    elif averaging == "spot" and step <= minutes <= _SHORTEST_WINDOW / 2:
        series, gust = _in_blocks(series, gust, f"{_SHORTEST_WINDOW}m")
        minutes = _SHORTEST_WINDOW
    elif averaging == "spot" and minutes <= _SHORTEST_WINDOW / 2:
        notes.add("note", Message("shelter.gust_too_short"))
        return None
    known = (gust >= series.speed) & (gust < _HIGHEST_GUST) & (series.speed > _STILL)
    if _only_above_threshold(series, known):
        notes.add("note", Message("shelter.gusts_above_threshold"))
        return None
    if known.sum() < _FEWEST_READINGS[averaging] or (averaging == "spot" and minutes > _LONGEST_INTERVAL):
        notes.add("note", Message("shelter.too_few_gusts"))
        return None
    overall, by_sector, shares = _ratios(series, gust, known, gust)
    if averaging == "day":
        overall, by_sector, minutes = overall**laws.daily_gust_exponent, None, 60
    if not _CREDIBLE_GUST_FACTORS[0] < overall < _CREDIBLE_GUST_FACTORS[1]:
        notes.add("warning", Message("shelter.gusts_do_not_fit"))
        return None
    if averaging == "spot" and is_assumed:
        notes.add("assumed", Message("shelter.gust_window_assumed", minutes=step))
    intensities = ground.turbulence_from_gusts(overall if by_sector is None else by_sector, minutes)
    return _shelter(GUSTS if averaging == "spot" else DAILY_GUSTS, intensities, shares, height, laws, overall)


def _from_deviation(series: Series, height: float, laws: HeightLaws) -> Shelter | None:
    deviation = series.columns["speed_std"]
    known = (deviation > 0) & (deviation < series.speed * 2) & (series.speed > _STILL)
    if known.sum() < _FEWEST_READINGS["spot"]:
        return None
    overall, by_sector, shares = _ratios(series, deviation, known, series.speed)
    if not _CREDIBLE_INTENSITIES[0] < overall < _CREDIBLE_INTENSITIES[1]:
        return None
    return _shelter(DEVIATION, overall if by_sector is None else by_sector, shares, height, laws)


def _shelter(
    evidence: str, intensities: Array | float, shares: Array, height: float, laws: HeightLaws, gust_factor: float = nan
) -> Shelter:
    """From the turbulence intensity, overall or by sector. The sectors count by their `shares` of the wind's run."""
    roughness = ground.roughness_from_turbulence(intensities, height)
    if not np.ndim(roughness):
        return Shelter(evidence, float(roughness), gust_factor)
    log_ratio = np.log(shares @ np.exp(ground.log_ratio_from_roughness(roughness, laws)))
    return Shelter(evidence, float(ground.roughness_from_log_ratio(log_ratio, laws)), gust_factor, roughness, shares)


def _ratios(series: Series, values: Array, known: Array, strength: Array) -> tuple[float, Array | None, Array]:
    """mean(`values`) / mean(speed) in the windiest readings: overall, and by sector, with each sector's share."""
    strong = known & (strength >= np.quantile(strength[known], 1 - _WINDIEST))
    overall = float(values[strong].sum() / series.speed[strong].sum())
    direction = series.columns.get("direction")
    if direction is None or np.isfinite(direction[strong]).mean() < 0.5:
        return overall, None, np.ones(1)
    aimed = np.isfinite(direction)
    sectors = np.floor(direction[aimed] * SECTORS / 360 + 0.5).astype(int) % SECTORS
    runs = np.bincount(sectors, series.speed[aimed], SECTORS)
    chosen = strong[aimed]
    prior = _SECTOR_PRIOR_READINGS * series.speed[strong].mean()
    above = np.bincount(sectors[chosen], values[aimed][chosen], SECTORS) + prior * overall
    below = np.bincount(sectors[chosen], series.speed[aimed][chosen], SECTORS) + prior
    return overall, above / below, runs / runs.sum()


def _only_above_threshold(series: Series, known: Array) -> bool:
    """As in METAR, ISD and GSOD. A sensor that began to give gusts late has them throughout its later months."""
    months = Calendar.of(series.time).months
    reporting = np.isin(months, np.unique(months[known])) & (series.speed > _STILL)
    if not reporting.any():
        return False
    light = series.speed <= np.median(series.speed[reporting])
    in_light_wind = known[reporting & light].mean()
    in_strong_wind = known[reporting & ~light].mean() if (reporting & ~light).any() else in_light_wind
    return bool(in_light_wind < (1 - _MOST_GUSTS_MISSING) * in_strong_wind)


def _is_daily(series: Series, gust: Array) -> bool:
    """An hourly table may hold the day's gust, repeated in every row or given once a day."""
    given = np.isfinite(gust)
    if given.sum() < 2:
        return False
    days = Calendar.of(series.time).days
    each_day_once = given.sum() == np.unique(days[given]).size > 0.9 * np.unique(days).size
    repeated = np.mean(np.diff(gust[given]) == 0) > _LIKE_A_DAILY_GUST
    return bool(each_day_once or repeated)


def _in_blocks(series: Series, gust: Array, length: str) -> tuple[Series, Array]:
    """The mean speed and the highest gust in each block of time, with the direction at its start."""
    direction = series.columns.get("direction", np.nan) if length != "D" else np.nan
    table = pd.DataFrame({"speed": series.speed, "gust": gust, "direction": direction})
    starts = series.time.astype(f"datetime64[{length}]").astype("datetime64[s]")
    blocks = table.groupby(starts).agg({"speed": "mean", "gust": "max", "direction": "first"})
    columns = {name: blocks[name].to_numpy() for name in ("speed", "direction")}
    return Series(blocks.index.to_numpy("datetime64[s]"), columns), blocks.gust.to_numpy()
