"""A station's climate, and that climate at any height."""

from dataclasses import dataclass, field, replace
from functools import reduce
from math import isnan, nan

import numpy as np

from windmap._errors import FitError
from windmap._notes import Notes
from windmap._text import station_label
from windmap.climate import ground
from windmap.climate.air import standard_air_density
from windmap.climate.estimators import ESTIMATORS, fit_weibull, fit_weibull_to_summary
from windmap.climate.ground import STANDARD_HEIGHT, GroundShear
from windmap.climate.height import Shear, shear_exponent
from windmap.climate.scores import best_method, fit_scores
from windmap.climate.weibull import STANDARD_AIR_DENSITY, Weibull, with_mean
from windmap.records.model import Series, Site
from windmap.records.spill_store import SpillStore
from windmap.records.stations import StationRecords, load_sensor
from windmap.stations.air_density import thinning
from windmap.stations.options import Settings
from windmap.stations.sensors import Climate, Request, Sensor, from_series, from_table

MAST_SHEAR, LEARNED_LAW, NAMED_LAW = "measured shear", "learned law", "named law"
_PLAUSIBLE_EXPONENTS = (-0.05, 0.7)
_FEWEST_CONCURRENT = 100
_WINDIEST_MEAN = 13.0  # m/s


@dataclass(frozen=True)
class WeibullFit:
    """A distribution, or the reason why there is none."""

    method: str
    weibull: Weibull | None
    reason: str = ""


@dataclass
class StationClimate:
    site: Site
    elevation: float  # surveyed, or else the terrain's; NaN without either
    sensors: list[Sensor]  # from the top down
    sources: list[str]
    settings: Settings
    measured_exponent: float = nan
    water_share: float = 0.0  # of its surroundings; NaN where nothing needed it
    left_out_because: str = ""
    notes: Notes = field(default_factory=Notes)

    @property
    def label(self) -> str:
        return station_label(self.site.id, self.site.name)

    def sensor_for(self, height: float | None = None) -> Sensor:
        """The usable sensor nearest to `height`, so that little is left to extrapolate; else the top one."""
        usable = [sensor for sensor in self.sensors if not sensor.problem] or self.sensors
        return usable[0] if height is None else min(usable, key=lambda sensor: abs(np.log(sensor.height / height)))

    @property
    def evidence(self) -> str:
        """What carries the wind to other heights: the best that the station has, unless the user named a law."""
        if not isnan(self.measured_exponent) and (self.settings.shear_is_implied or not self.settings.shear):
            return MAST_SHEAR
        if self.settings.shear:
            return NAMED_LAW
        shelter = self.sensor_for().shelter
        return shelter.evidence if shelter else LEARNED_LAW

    @property
    def shear(self) -> Shear:
        settings, sensor = self.settings, self.sensor_for()
        if self.evidence == MAST_SHEAR:
            return Shear("power", self.measured_exponent, settings.k_profile or "constant")
        if settings.shear:
            return settings.shear
        if sensor.shelter:
            log_ratio = ground.log_ratio_from_roughness(sensor.shelter.roughness, settings.laws)
        else:
            wind = fit_climate(sensor.climate, "energy").weibull
            log_ratio = (
                ground.learned_log_ratio(wind.mean_speed, sensor.height, self.water_share, settings.laws)
                if wind
                else nan
            )
        return GroundShear(self.evidence, float(log_ratio), settings.k_profile or "by the ground", laws=settings.laws)

    def measuring_height(self, height: float | None = None) -> float:
        """Where the wind used for `height` was measured. A table may hold a climate that was already carried up."""
        sensor = self.sensor_for(height)
        summary = sensor.climate.summary
        return summary.sensor_height_m if summary and summary.sensor_height_m > 0 else sensor.height

    def air_density(self, sensor: Sensor, climate: Climate, height: float) -> float:
        if self.settings.air_density:
            return self.settings.air_density
        recorded = sensor.climate.air_density if isnan(climate.air_density) else climate.air_density
        if not isnan(recorded):
            return recorded * thinning(self.elevation, sensor.height, height)
        return STANDARD_AIR_DENSITY if isnan(self.elevation) else float(standard_air_density(self.elevation + height))

    def density_source(self, sensor: Sensor) -> str:
        if self.settings.air_density:
            return "given"
        return sensor.density_source or ("sea level assumed" if isnan(self.elevation) else "elevation")

    def at_height(self, height: float, shear: Shear | None = None) -> Weibull | None:
        sensor = self.sensor_for(height)
        weibull = fit_climate(sensor.climate, self.settings.fit).weibull
        return weibull and (shear or self.shear).carry(weibull, sensor.height, height)

    @property
    def knows_shape(self) -> bool:
        return fit_climate(self.sensor_for().climate, self.settings.fit).method != "rayleigh"

    @property
    def reason(self) -> str:
        """Why the station cannot go into a map; empty if it can."""
        sensor = self.sensor_for()
        return self.left_out_because or sensor.problem or fit_climate(sensor.climate, self.settings.fit).reason


def fit_climate(climate: Climate, method: str) -> WeibullFit:
    """By `method`; a summary that cannot serve it gets the best fit it allows."""
    if climate.summary and climate.summary.k > 0 and climate.summary.c > 0:
        calms = climate.summary.fitted_calm_share
        return WeibullFit(
            "given", Weibull(k=climate.summary.k, c=climate.summary.c, calm_share=calms if 0 < calms < 0.95 else 0.0)
        )
    if climate.summary and climate.summary.k > 0 and climate.summary.mean_speed > 0:
        return WeibullFit("given", with_mean(climate.summary.k, climate.summary.mean_speed))
    if climate.summary:
        names = (method, "energy", "moments", "rayleigh")
        fits = (fit_exactly(climate, name) for name in names if name in ESTIMATORS)
        return next((fit for fit in fits if fit.weibull), fit_exactly(climate, "rayleigh"))
    if method == "best" and climate.speeds:
        every = {name: fit_exactly(climate, name) for name in ESTIMATORS}
        scores = {name: fit_scores(climate.speeds, fit.weibull) for name, fit in every.items() if fit.weibull}
        return every[best_method(scores) if scores else "energy"]
    return fit_exactly(climate, "energy" if method == "all" else method)


def fit_exactly(climate: Climate, method: str) -> WeibullFit:
    try:
        if climate.speeds:
            return WeibullFit(method, fit_weibull(climate.speeds, method))
        if climate.summary and method == "energy" and not isnan(climate.stated_shape):
            return WeibullFit(method, with_mean(climate.stated_shape, climate.summary.mean_speed))
        if climate.summary and not isnan(climate.summary.mean_speed):
            return WeibullFit(method, fit_weibull_to_summary(climate.summary.mean_speed, climate.summary.std, method))
    except FitError as error:
        return WeibullFit(method, None, str(error))
    return WeibullFit(method, None, "it has no speeds, and neither k and c nor a mean speed")


def reduce_station(station: StationRecords, store: SpillStore, request: Request) -> StationClimate:
    settings = request.settings
    result = StationClimate(station.site, request.elevation, [], station.sources, settings)
    readings = {}
    for height, entries in station.sensors.items():
        if isnan(height):
            height = settings.sensor_height or STANDARD_HEIGHT
            if not settings.sensor_height:
                text = "the sensor is 10 m above the ground (--sensor-height, or height_m in a station list, sets it)"
                result.notes.add("assumed", text)
        data = load_sensor(entries, store, result.notes)
        if isinstance(data, Series):
            sensor, readings[height] = from_series(data, height, request, result.notes)
        else:
            sensor = from_table(data, height, request, result.notes)
        result.sensors.append(sensor)
    result.sensors.sort(key=lambda sensor: -sensor.height)
    if len(result.sensors) > 1:
        _measure_shear(result, readings)
    elif (summary := result.sensors[0].climate.summary) and _is_plausible(summary.measured_shear_exponent):
        result.measured_exponent = summary.measured_shear_exponent
    _note_fallbacks(result)
    return result


def _is_plausible(exponent: float) -> bool:
    return _PLAUSIBLE_EXPONENTS[0] <= exponent <= _PLAUSIBLE_EXPONENTS[1]


def _measure_shear(station: StationClimate, readings: dict[float, Series]) -> None:
    fits = {s.height: fit_climate(s.climate, "energy").weibull for s in station.sensors if not s.problem}
    means = {height: float(weibull.mean_speed) for height, weibull in fits.items() if weibull}
    for sensor in station.sensors:
        if sensor.problem and means:
            station.notes.add("left out", f"its sensor at {sensor.height:g} m: {sensor.problem}")
    if len(means) < 2:
        return
    if readings:
        common = reduce(np.intersect1d, (readings[height].time for height in means))
        if len(common) < _FEWEST_CONCURRENT:
            station.notes.add("warning", "its heights have too few readings in common to measure the shear")
            return
        means = {
            height: readings[height].speed[np.searchsorted(readings[height].time, common)].mean() for height in means
        }
    exponent = shear_exponent(list(means), list(means.values())) if min(means.values()) > 0 else nan
    if _is_plausible(exponent) and max(means) >= 1.15 * min(means):
        station.measured_exponent = exponent
    else:
        station.notes.add("warning", f"its measured shear exponent of {exponent:.2f} is not realistic, and is not used")


def _note_fallbacks(station: StationClimate) -> None:
    sensor, asked = station.sensor_for(), station.settings.fit
    if sensor.climate.summary:
        method = fit_climate(sensor.climate, asked).method
        if method == "rayleigh" != asked:
            station.notes.add("assumed", "k is 2 (Rayleigh), since only a mean speed is given")
            station.sensors = [replace(each, uncertainty=max(each.uncertainty, 0.25)) for each in station.sensors]
        elif method not in (asked, "given") and asked not in ("best", "all"):
            station.notes.add("note", f"fitted by {method}, since {asked} needs more than a mean and a deviation")
    if (wind := fit_climate(sensor.climate, "energy").weibull) and wind.mean_speed > _WINDIEST_MEAN:
        station.notes.add("warning", f"its mean of over {_WINDIEST_MEAN:g} m/s is very rare. Check the unit")
    if station.density_source(sensor) == "sea level assumed":
        station.notes.add("assumed", "air density is 1.225 kg/m³, as neither elevation nor position is known")
