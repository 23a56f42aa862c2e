"""The last stage: the vertical profile that carries each station's wind to hub height. See docs/height.md."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from windmap.climate import ground
from windmap.climate.ground import GroundShear, HeightLaws
from windmap.climate.height import Shear
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.stations.station import LEARNED_LAW, MAST_SHEAR, NAMED_LAW, FittedStation, StationClimate


def with_profiles(
    stations: Sequence[FittedStation], options: StationOptions, laws: HeightLaws, *, is_carried: bool
) -> list[StationClimate]:
    """Give each station the profile that its best evidence supports, unless the user named a law.

    Without `is_carried`, the wind is wanted only at the sensors, and the water around them is not looked up.
    """
    evidence = [_evidence(station, options) for station in stations]
    placed = np.array([station.site.has_position for station in stations], bool)
    by_law = np.array([kind == LEARNED_LAW for kind in evidence], bool)
    water_shares = np.where(placed, np.nan, 0.0)  # a station without a position is taken to stand inland
    if is_carried and (needed := by_law & placed).any():
        from windmap.geography.terrain import water_share  # GDAL is slow to import

        lon, lat = np.array([(station.site.longitude, station.site.latitude) for station in stations]).T
        water_shares[needed] = water_share(lon[needed], lat[needed])
    climates = [
        StationClimate.after(
            station,
            height_evidence=kind,
            shear=_profile(station, kind, water, options, laws),
            fixed_air_density=options.air_density,
            class_scheme=options.classes,
        )
        for station, kind, water in zip(stations, evidence, water_shares.tolist(), strict=True)
    ]
    return [_with_assumptions_noted(station, is_carried) for station in climates]


def _evidence(station: FittedStation, options: StationOptions) -> str:
    """In this order: measured shear, the shelter that gusts or turbulence show, and the learned law."""
    if not isnan(station.measured_exponent) and (options.shear_is_implied or not options.named_law):
        return MAST_SHEAR
    if options.named_law:
        return NAMED_LAW
    shelter = station.sensor_for().shelter
    return shelter.evidence if shelter else LEARNED_LAW


def _profile(
    station: FittedStation, evidence: str, water_share: float, options: StationOptions, laws: HeightLaws
) -> Shear:
    if evidence == MAST_SHEAR:
        return Shear("power", station.measured_exponent, options.k_profile or "constant")
    if options.named_law:
        return options.named_law
    sensor = station.sensor_for()
    if sensor.shelter:
        log_ratio = ground.log_ratio_from_roughness(sensor.shelter.roughness, laws)
    else:
        log_ratio = ground.learned_log_ratio(sensor.climate.mean_speed, sensor.height, water_share, laws)
    return GroundShear(evidence, float(log_ratio), options.k_profile or "by the ground", laws=laws)


def _with_assumptions_noted(station: StationClimate, is_carried: bool) -> StationClimate:
    if is_carried and station.height_evidence == LEARNED_LAW and not (station.site.has_position or station.reason):
        station = station.with_note("assumed", Message("height.inland_assumed"))
    if isnan(station.elevation) and not (station.fixed_air_density or station.sensor_for().density_source):
        station = station.with_note("assumed", Message("air.sea_level_assumed"))
    return station
