"""The station table: what `windmap fit` prints. docs/outputs.md describes each column."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from windmap.cleaning.faults import FAULT_KINDS
from windmap.climate.classes import power_classes
from windmap.climate.ground import GroundShear
from windmap.climate.scores import HIGHER_IS_BETTER, FitScores, fit_scores
from windmap.climate.weibull import BETZ_LIMIT, HOURS_PER_YEAR
from windmap.messages import Message
from windmap.options.stations import DEFAULT_CUT_IN
from windmap.stations.sensors import Climate, Sensor
from windmap.stations.station import StationClimate, WeibullFit

SCORES = [field.name for field in fields(FitScores)]
_AT_HEIGHT = [
    "fitted_calm_share", "betz_power_density", "energy_kwh_per_m2_year", "class", "most_probable_speed",
    "max_energy_speed", "share_above_cut_in", "shear",
]  # fmt: skip
_AT_SENSOR = [
    "sensor_height_m", "sensor_mean_speed", "std", "max_speed", "skewness", "excess_kurtosis",
    "coefficient_of_variation", "turbulence_intensity", "measured_power_density", "raw_power_density",
]  # fmt: skip
DROPPED = [f"dropped_{rule}" for rule in FAULT_KINDS]
_OF_WHOLE_RECORD = [
    *DROPPED,
    "long_term_factor",
    "long_term_correlation",
    "uncertainty",
    "long_term_speed_factor",
    "record_months",
    "sampling_uncertainty",
]
COLUMNS = [
    "station", "latitude", "longitude", "height_m", "records", "mean_speed", "calm_share", "method", "k", "c",
    "air_density", "power_density", "used", "reason", "name", "elevation_m", *_AT_HEIGHT, *_AT_SENSOR, *SCORES,
    "air_density_source", "measured_shear_exponent", "averaging", "first_day", "last_day", *DROPPED,
    "long_term_factor", "reference_stations", "uncertainty", "notes",
    "height_evidence", "gust_factor", "roughness_m", "height_factor", "model", "long_term_correlation",
    "long_term_speed_factor", "record_months", "sampling_uncertainty",
]  # fmt: skip
Row = dict[str, Any]


def station_table(
    stations: Sequence[StationClimate],
    *,
    heights: Sequence[float] = (),
    by: str | None = None,
    every_method: bool = False,
    cut_in: float = DEFAULT_CUT_IN,
) -> pd.DataFrame:
    """A row for each station, height (as measured if none is given), period and method."""
    rows = [
        row
        for station in stations
        for height in heights or [station.sensor_for().height]
        for row in _rows(station, height, by, every_method, cut_in)
    ]
    extra = ["period"] if by else []
    ranks = ["rank", *(f"rank_{score}" for score in SCORES)] if every_method else []
    table = pd.DataFrame(
        rows, columns=[COLUMNS[0], *extra, *COLUMNS[1:], *ranks, *(["time_zone"] if by == "hour" else [])]
    )
    return table.astype(dict.fromkeys(["records", "class", *DROPPED, *ranks], "Int64"))


def _rows(station: StationClimate, height: float, by: str | None, every_method: bool, cut_in: float) -> Iterator[Row]:
    sensor = station.sensor_for(height)
    about = _about(station, sensor)
    periods = sensor.periods.get(by) if by else {"": sensor.climate}
    if not periods:
        lack = Message("table.no_hours") if sensor.days and by == "hour" else Message("table.no_dates")
        yield about | {"height_m": height, "used": False, "reason": about["reason"] or lack}
        return
    for period, climate in periods.items():
        found = station.fits[climate]
        fits = found.every if every_method and found.every else [found.chosen]
        described = about | _described(station, sensor, climate) | {"period": period, "time_zone": sensor.zone}
        if by:
            described |= dict.fromkeys(_OF_WHOLE_RECORD, nan) | {"reference_stations": ""}
        rows = [described | _fitted(station, sensor, climate, fit, height, cut_in, described) for fit in fits]
        yield from _ranked(rows) if every_method else rows


def _about(station: StationClimate, sensor: Sensor) -> Row:
    site, shear = station.site, station.shear
    return {
        "station": site.id,
        "name": site.name,
        "latitude": site.latitude,
        "longitude": site.longitude,
        "elevation_m": site.elevation,
        "reason": station.left_out_because or sensor.problem,
        "sensor_height_m": station.measuring_height(sensor.height),
        "air_density_source": station.density_source(sensor),
        "measured_shear_exponent": station.measured_exponent,
        "averaging": sensor.averaging,
        "first_day": sensor.first,
        "last_day": sensor.last,
        **{f"dropped_{rule}": sensor.dropped.get(rule, 0) for rule in FAULT_KINDS},
        "long_term_factor": sensor.long_term_factor,
        "long_term_correlation": sensor.long_term_correlation,
        "reference_stations": "; ".join(sensor.references),
        "uncertainty": sensor.uncertainty,
        "long_term_speed_factor": sensor.long_term_speed_factor,
        "record_months": sensor.months,
        "sampling_uncertainty": sensor.sampling_uncertainty,
        "notes": "; ".join(f"{note.kind}: {note.text}" for note in station.notes),
        "model": site.model,
        "height_evidence": station.height_evidence,
        "gust_factor": sensor.shelter.gust_factor if sensor.shelter else nan,
        "roughness_m": shear.roughness if isinstance(shear, GroundShear) else nan,
    }


def _described(station: StationClimate, sensor: Sensor, climate: Climate) -> Row:
    row: Row
    if summary := climate.summary:
        records = round(summary.records) if 0 <= summary.records < 1e12 else nan
        row = {
            "records": records,
            "sensor_mean_speed": summary.mean_speed,
            "std": summary.std,
            "calm_share": summary.calm_share,
        }
    elif speeds := climate.speeds:
        half_density = station.air_density(sensor, climate, sensor.height) / 2
        row = {
            "records": speeds.count,
            "sensor_mean_speed": speeds.mean,
            "std": speeds.std,
            "calm_share": speeds.calm_share,
            "max_speed": climate.maximum,
            "skewness": speeds.skewness,
            "excess_kurtosis": speeds.excess_kurtosis,
            "turbulence_intensity": climate.turbulence,
            "measured_power_density": half_density * speeds.moment(3),
            "raw_power_density": half_density * climate.raw_cube,
        }
    else:
        return {"records": 0, "sensor_mean_speed": nan}
    return row | {
        "coefficient_of_variation": row["std"] / row["sensor_mean_speed"] if row["sensor_mean_speed"] else nan
    }


def _fitted(
    station: StationClimate,
    sensor: Sensor,
    climate: Climate,
    fit: WeibullFit,
    height: float,
    cut_in: float,
    described: Row,
) -> Row:
    reason, mean = described["reason"] or fit.reason, described["sensor_mean_speed"]
    density = station.air_density(sensor, climate, height)
    row: Row = {"height_m": height, "method": fit.method, "used": not reason, "reason": reason, "air_density": density}
    if fit.weibull is None:
        return row | {"mean_speed": mean if height == sensor.height else nan}
    wind = station.shear.carry(fit.weibull, sensor.height, height)
    power = float(wind.power_density(density))
    as_measured = climate.speeds if height == sensor.height else None
    return row | {
        "mean_speed": wind.mean_speed * (1 if np.isnan(mean) else mean / fit.weibull.mean_speed),
        "height_factor": wind.mean_speed / fit.weibull.mean_speed,
        "k": wind.k,
        "c": wind.c,
        "fitted_calm_share": wind.calm_share,
        "power_density": power,
        "betz_power_density": BETZ_LIMIT * power,
        "energy_kwh_per_m2_year": power * HOURS_PER_YEAR / 1000,
        "class": int(power_classes(height, station.class_scheme).classify(power)),
        "most_probable_speed": wind.most_probable_speed,
        "max_energy_speed": wind.max_energy_speed,
        "share_above_cut_in": float(1 - (as_measured or wind).cdf(cut_in)),
        "shear": "" if height == sensor.height else f"{station.shear}, k {station.shear.k_profile}",
        **(asdict(fit_scores(climate.speeds, fit.weibull)) if climate.speeds else {}),
    }


def _ranked(rows: list[Row]) -> list[Row]:
    """By each score, and overall by the mean of those ranks. Differences of rounding are ties."""
    scores = pd.DataFrame(rows, columns=SCORES).astype(float).round(9)
    badness = scores.abs().assign(**{name: -scores[name] for name in HIGHER_IS_BETTER})
    ranks = badness.rank(method="min").add_prefix("rank_")
    ranks["rank"] = ranks.mean(axis=1).rank(method="min")
    return [rows[index] | ranks.loc[index].to_dict() for index in ranks.sort_values("rank", kind="stable").index]
