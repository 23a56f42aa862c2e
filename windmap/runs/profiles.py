"""Hourly wind and output at places on a map, by quantile mapping of a reference series.

The reference gives only the order of the hours, from the calmest to the windiest. The map gives their speeds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import HOURS_PER_YEAR, STANDARD_AIR_DENSITY, Weibull
from windmap.climate.year import ALL_MONTHS, share_of_year
from windmap.geography.globe import along_ground, to_xyz
from windmap.messages import Message
from windmap.model.annual_cycle import UNKNOWN_ERROR, UNSURE_SHARE
from windmap.runs.months import wind_with
from windmap.runs.run import MapView
from windmap.stations.hourly import HourlySeries

SERIES_COLUMNS = ["series", "series_km", "yearly_variation"]  # what a table says of each place's reference
_FEWEST_YEARS = 3  # for their variation
_COMPLETE = 0.9  # of a year's hours
_FAR_KM = 100.0
_TIE_HOURS = 5  # equal speeds are ordered by the mean of the hours around them


@dataclass(frozen=True)
class PlaceWind:
    """The map's climate at one place, and the turbine there."""

    label: str
    longitude: float
    latitude: float
    wind: Weibull
    air_density: float  # kg/m³
    turbine: Turbine


@dataclass(frozen=True)
class Profile:
    hours: pd.DataFrame  # `speed` in m/s and `net_capacity_factor`, indexed by the start of each hour in UTC
    reference: str
    reference_km: float  # NaN if the reference has no position
    yearly_variation: float  # the standard deviation of ln(energy) between years. NaN with too few whole years


def hourly_profiles(
    view: MapView, places: Sequence[PlaceWind], references: Sequence[HourlySeries], notes: Notes
) -> list[Profile]:
    """A profile for each place from its nearest reference.

    All have the same hours. On a seasonal run, those are the hours of its months.
    """
    if not places:
        return []
    nearest = [_nearest(place, references) for place in places]
    speeds = [reference.nearest_to(view.height) for reference, _ in nearest]
    hours = _common_hours(speeds, view.about.months, notes)
    is_whole = set(hours.month) >= set(view.about.months or ALL_MONTHS)
    profiles = []
    for place, (reference, km), own in zip(places, nearest, speeds, strict=True):
        speed = _mapped(own[hours], place.wind, _monthly_winds(view, place), is_whole, notes)
        output = place.turbine.output(speed, place.air_density) * (1 - place.turbine.losses)
        table = pd.DataFrame({"speed": speed, "net_capacity_factor": np.minimum(output, 1)}, hours.rename("time"))
        profiles.append(
            Profile(table, reference.label, km, _yearly_variation(table.net_capacity_factor, view.about.months))
        )
        _note_reference(place, profiles[-1], notes)
    notes.add("assumed", Message("series.caveats"))
    return profiles


def _nearest(place: PlaceWind, references: Sequence[HourlySeries]) -> tuple[HourlySeries, float]:
    if len(references) > 1 and not all(each.site.has_position for each in references):
        raise WindmapError(Message("series.no_positions"), option="series")
    xyz = np.array([to_xyz(each.site.longitude, each.site.latitude) for each in references])
    distances = along_ground(np.linalg.norm(xyz - to_xyz(place.longitude, place.latitude), axis=1))
    return references[int(np.argmin(distances))], float(distances.min())


def _common_hours(speeds: Sequence[pd.Series], months: Sequence[int], notes: Notes) -> pd.DatetimeIndex:
    hours = reduce(pd.DatetimeIndex.intersection, (each.index for each in speeds))
    if lost := max(map(len, speeds)) - len(hours):
        notes.add("left out", Message("series.not_common", count=lost))
    hours = hours[hours.month.isin(months or ALL_MONTHS)]
    if hours.empty:
        raise WindmapError(Message("series.no_hours"), option="series")
    return hours


def _monthly_winds(view: MapView, place: PlaceWind) -> Weibull | None:
    """The place's Weibull distribution in each month, as arrays (12,). None where the map does not know its months."""
    cell = view.grid.cell_at(np.array([place.longitude]), np.array([place.latitude]))
    if not view.factors or view.factors.error_in(*cell)[0] > UNSURE_SHARE * UNKNOWN_ERROR:
        return None
    on_speed, on_power = (factor[:, 0].astype(float) for factor in view.factors.each_month(view.about.months, *cell))
    return wind_with(place.wind.mean_speed * on_speed, place.wind.power_density() * on_power, STANDARD_AIR_DENSITY)


def _mapped(reference: pd.Series, wind: Weibull, monthly: Weibull | None, is_whole: bool, notes: Notes) -> Array:
    """Speeds in m/s that have the map's distribution.

    Each month is first mapped onto the map's own month, if it has one, so that the hours agree with the months. A
    series that `is_whole`, with every month of the map in it, is then mapped as a whole onto `wind`.
    """
    speeds = reference.to_numpy(float, copy=True)
    ties = reference.rolling(_TIE_HOURS, center=True, min_periods=1).mean().to_numpy()
    if monthly:
        for month in np.unique(reference.index.month):
            rows = np.asarray(reference.index.month == month)
            speeds[rows] = _in_order(Weibull(k=monthly.k[month - 1], c=monthly.c[month - 1]), speeds[rows], ties[rows])
    elif not is_whole:
        notes.add("warning", Message("series.part_of_year"))
    return speeds if monthly and not is_whole else _in_order(wind, speeds, ties)


def _in_order(wind: Weibull, speeds: Array, ties: Array) -> Array:
    """Evenly spaced quantiles of `wind`, in the order of `speeds`."""
    mapped = np.empty(len(speeds))
    mapped[np.lexsort((ties, speeds))] = wind._quantile((np.arange(len(speeds)) + 0.5) / len(speeds))
    return mapped


def _yearly_variation(factors: pd.Series, months: Sequence[int]) -> float:
    years = factors.groupby(factors.index.year)
    means = years.mean()[years.size() >= _COMPLETE * HOURS_PER_YEAR * share_of_year(months)]
    return float(np.log(means).std()) if len(means) >= _FEWEST_YEARS and means.min() > 0 else np.nan


def _note_reference(place: PlaceWind, profile: Profile, notes: Notes) -> None:
    if np.isnan(profile.reference_km):
        notes.add("assumed", Message("series.position_unknown", series=profile.reference), place.label)
    else:
        text = Message("series.distance", series=profile.reference, distance=profile.reference_km)
        notes.add("warning" if profile.reference_km > _FAR_KM else "read", text, place.label)
    if np.isnan(profile.yearly_variation):
        notes.add("warning", Message("series.too_few_years"))
