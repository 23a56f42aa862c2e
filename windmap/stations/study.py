"""The tables of one station's full study."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from windmap.climate.ground import bundled_laws
from windmap.climate.height import COMMON_LAWS, Shear
from windmap.climate.power_curve import Turbine
from windmap.climate.year import months_text
from windmap.options.stations import StudyOptions
from windmap.stations.station import StationClimate
from windmap.stations.tables import station_table

_PROFILE_HEIGHTS = (2, 5, 10, 20, 30, 40, 50, 60, 80, 100, 120, 150)


@dataclass(frozen=True)
class Study:
    station: StationClimate
    tables: dict[str, pd.DataFrame]
    options: StudyOptions


def study_station(
    station: StationClimate, options: StudyOptions, turbine: Turbine | None, hubs: Sequence[float]
) -> Study:
    """All the tables of one station. `hubs` are the turbine's heights in m."""
    target, table_of = options.target, partial(station_table, [station], cut_in=options.cut_in)
    sensor = station.sensor_for()
    tables = {"summary": table_of(), "fits": table_of(every_method=True)}
    tables["sensors"] = table_of(heights=[each.height for each in station.sensors if not each.problem])
    for by, periods in sensor.periods.items():
        if periods:
            tables[f"by_{by.replace('-', '_')}"] = table_of(by=by)
    extra = {}
    if sensor.comparison:
        extra["long_term"] = _measured_and_corrected(tables["summary"].iloc[0])
    if sensor.rose:
        extra["rose"] = sensor.rose.table()
    if sensor.history:
        extra["coverage"] = sensor.history.coverage.copy()
    if sensor.shelter and len(shelter := sensor.shelter.table(bundled_laws())):
        extra["shelter"] = shelter
    if not station.reason:
        laws = [station.shear, *(law for law in COMMON_LAWS if str(law) != str(station.shear))]
        extra["heights"] = pd.DataFrame([row for law in laws for row in _profile(station, law, options.height)])
        extra["lowest_height"] = pd.DataFrame(
            {
                "law": map(str, laws),
                "target_power_density": target,
                "lowest_height_m": [_lowest(station, law, target) for law in laws],
            }
        )
        if turbine:
            extra["energy"] = pd.DataFrame([{"height_m": hub} | _energy(station, turbine, hub) for hub in hubs])
            if options.months:
                extra["energy"]["months"] = months_text(options.months)
    for table in extra.values():
        table.insert(0, "station", station.site.id)
    return Study(station, tables | extra, options)


def _measured_and_corrected(summary: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "basis": ["as measured", "corrected to the long term"],
            "mean_speed": [summary.mean_speed / summary.long_term_speed_factor, summary.mean_speed],
            "power_density": [summary.power_density / summary.long_term_factor, summary.power_density],
        }
    )


def _density(station: StationClimate, height: float) -> float:
    sensor = station.sensor_for(height)
    return station.air_density(sensor, sensor.climate, height)


def _profile(station: StationClimate, law: Shear, wanted: Sequence[float]) -> list[dict]:
    heights = sorted({*_PROFILE_HEIGHTS, *wanted, *(sensor.height for sensor in station.sensors)})
    return [
        {
            "law": str(law),
            "k_profile": law.k_profile,
            "used": law == station.shear,
            "height_m": height,
            "mean_speed": wind.mean_speed,
            "k": wind.k,
            "c": wind.c,
            "power_density": wind.power_density(_density(station, height)),
        }
        for height in heights
        if height > law.lowest_height and (wind := station.at_height(height, law))
    ]


def _lowest(station: StationClimate, law: Shear, target: float) -> float:
    def power(height: float) -> float:
        wind = station.at_height(height, law)
        return float(wind.power_density(_density(station, height))) if wind else 0.0

    return law.height_reaching(power, target)


def _energy(station: StationClimate, turbine: Turbine, hub: float) -> dict:
    wind = station.at_height(hub)
    return turbine.yields(wind, _density(station, hub)) if wind else {}
