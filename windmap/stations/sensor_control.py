"""Quality control of one sensor: its record is selected, cleaned, weighted, and reduced to a climate."""

from dataclasses import dataclass, replace
from math import isnan, nan

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.cleaning.averaging import detect_averaging, mean_cubes, of_one_kind, spread_out
from windmap.cleaning.faults import Faults, find_faults
from windmap.cleaning.weighting import fair_weights
from windmap.climate.air import standard_air_density
from windmap.climate.distribution import Distribution
from windmap.climate.ground import ROUGHNESS_RANGE, HeightLaws
from windmap.climate.weibull import STANDARD_AIR_DENSITY, energy_pattern_factor, shape_from_moment_ratio
from windmap.messages import Message
from windmap.options.stations import AIR_DENSITY_RANGE, StationOptions
from windmap.records.calendar import Calendar, run_lengths
from windmap.records.model import Histogram, Series, Summary
from windmap.stations.air_density import recorded_density
from windmap.stations.history import History
from windmap.stations.long_term import sampling_uncertainty
from windmap.stations.periods import local_hours, split
from windmap.stations.roses import Rose
from windmap.stations.seasons import Seasons
from windmap.stations.sensors import Climate, Days, Extras, Sensor
from windmap.stations.shelter import DAILY_GUSTS, DEVIATION, GIVEN, GUSTS, Shelter, find_shelter
from windmap.stations.station import Station

_TURBULENCE_FROM = 4.0  # m/s; in lighter wind the ratio is large and of no account to a turbine
_CREDIBLE_SHAPES = (0.8, 8.0)
_DAYS_PER_MONTH = 365.25 / 12
_MANY_CALMS = 0.3  # of the time
_MANY_REPEATS = 0.3  # of the readings
_LARGEST_UNCERTAINTY = 5.0  # that a table may state


@dataclass(frozen=True)
class SensorControl:
    """Checks the sensors of one station. What it finds goes into `notes`."""

    station: Station
    options: StationOptions
    extras: Extras
    laws: HeightLaws
    notes: Notes

    @property
    def _has_dates(self) -> bool:
        return self.options.start is not None or self.options.end is not None

    def of_table(self, data: Histogram | Summary, height: float) -> Sensor:
        """A frequency table or a summary has no readings to clean, so it is taken as it is."""
        if self.options.months:
            return Sensor(height, Climate(), problem=Message("quality.months_without_dates"))
        if self._has_dates:
            self.notes.add("warning", Message("quality.period_without_dates"))
        if isinstance(data, Histogram):
            return Sensor(height, Climate(data.speeds, raw_cube=data.speeds.moment(3)), rose=Rose.of_histogram(data))
        density = data.air_density if AIR_DENSITY_RANGE[0] < data.air_density < AIR_DENSITY_RANGE[1] else nan
        sampling = _stated_sampling(data)
        return Sensor(
            height,
            Climate(summary=data, air_density=density, stated_shape=self._stated_shape(data, height)),
            problem="" if self.station.is_included else data.left_out_because,
            density_source="" if isnan(density) else "given",
            months=data.record_months,
            uncertainty=sampling
            if isnan(data.uncertainty)
            else float(np.clip(data.uncertainty, 0, _LARGEST_UNCERTAINTY)),
            sampling_uncertainty=sampling,
            shelter=_stated_shelter(data),
        )

    def _stated_shape(self, summary: Summary, height: float) -> float:
        """The Weibull k that a mean speed U and a power density P imply, as lists of masts give them. Else NaN.

        It solves Gamma(1 + 3/k) / Gamma(1 + 1/k)^3 = 2 P / (rho U^3), with the air density rho of the site.
        """
        if not (summary.power_density > 0 and summary.mean_speed > 0):
            return nan
        elevation = self.station.elevation
        usual = STANDARD_AIR_DENSITY if isnan(elevation) else standard_air_density(elevation + height)
        pattern = 2 * summary.power_density / ((self.options.air_density or usual) * summary.mean_speed**3)
        if energy_pattern_factor(_CREDIBLE_SHAPES[1]) < pattern < energy_pattern_factor(_CREDIBLE_SHAPES[0]):
            return shape_from_moment_ratio(pattern, 3)
        self.notes.add("warning", Message("quality.power_does_not_fit"))
        return nan

    def of_series(self, whole: Series, height: float) -> tuple[Sensor, Series]:
        """The sensor, and the readings that passed."""
        options = self.options
        raw = self._selected(whole)
        if not len(raw):
            lack = Message("quality.none_in_period") if len(whole) else Message("quality.no_valid_speeds")
            return Sensor(height, Climate(), problem=lack), raw
        if options.clean and not options.averaging:
            raw = of_one_kind(raw, whole, self.notes)
        averaging = options.averaging or raw.averaging or detect_averaging(whole, self.notes)
        faults, problem = self._faults(raw, averaging)
        series = raw if len(faults.kept) == len(raw) else raw.rows(faults.kept)
        has_history = self.extras.for_study and not raw.typical_year
        sensor = Sensor(
            height,
            Climate(),
            problem=problem,
            averaging=averaging,
            dropped=faults.dropped,
            typical_year=raw.typical_year,
            history=History.of(raw, faults.kept, averaging) if has_history else None,
        )
        if not len(series):
            problem = Message("quality.all_impossible")
            return replace(sensor, problem=problem), series
        if options.clean and not problem and np.mean(series.speed == 0) > _MANY_CALMS:
            self.notes.add("warning", Message("quality.many_calms"))
        return self._reduced(sensor, raw, series), series

    def _selected(self, series: Series) -> Series:
        """The readings in the dates and months that the user chose."""
        options = self.options
        if series.typical_year and self._has_dates:
            self.notes.add("warning", Message("quality.period_of_typical_year"))
        elif len(series):
            first = 0 if options.start is None else np.searchsorted(series.time, options.start)
            last = len(series) if options.end is None else np.searchsorted(series.time, options.end)
            series = series if last - first == len(series) else series.rows(np.arange(first, last))
        if options.months:
            series = series.rows(np.isin(Calendar.of(series.time).month_of_year + 1, options.months))
        return series

    def _faults(self, raw: Series, averaging: str) -> tuple[Faults, str]:
        """The faulty readings, and the reason not to use the sensor at all if there is one."""
        if not self.options.clean:
            return Faults(np.arange(len(raw)), {}, dead_sensor=False), ""
        faults, problem = find_faults(raw, averaging), ""
        if faults.dead_sensor:
            share = (faults.dropped["dead"] + faults.dropped["stuck"]) / len(raw)
            if self.station.is_included:
                self.notes.add("warning", Message("quality.dead_but_included", share=share))
            else:
                problem = Message("quality.dead", share=share)
            faults = find_faults(raw, averaging, trust_sensor=True)
        if faults.dropped["repeated"] > _MANY_REPEATS * len(raw):
            self.notes.add("warning", Message("quality.mostly_repeated"))
        for rule, count in faults.dropped.items():
            if count:
                self.notes.add("repaired", Message("quality.removed", kind=Message(f"fault.{rule}"), rule=rule))
        return faults, problem

    def _reduced(self, sensor: Sensor, raw: Series, series: Series) -> Sensor:
        """The sensor with all that is kept of its sound readings, `series`. `raw` has them before cleaning."""
        extras, site, averaging = self.extras, self.station.site, sensor.averaging
        calendar = Calendar.of(series.time)
        recorded = recorded_density(
            series, self.station.elevation, sensor.height, self.notes, is_guessed=isnan(site.elevation)
        )
        density, density_source = recorded or (None, "")
        record = self._weighted(series, calendar, averaging, density)
        periods, zone = self._periods(record, raw)
        has_rose = (extras.for_study or extras.for_map) and "direction" in series.columns
        first, last = ("" if raw.typical_year else str(series.time[end].astype("datetime64[D]")) for end in (0, -1))
        return replace(
            sensor,
            climate=record.climate(slice(None), raw.speed),
            periods=periods,
            zone=zone,
            density_source=density_source,
            days=(days := record.days(calendar)),
            months=len(days.days) if averaging == "month" else len(days.days) / _DAYS_PER_MONTH,
            first=first,
            last=last,
            has_daily_maximum="speed_max" in series.columns,
            rose=Rose.of_readings(series.speed, series.columns["direction"], record.weights) if has_rose else None,
            seasons=Seasons.of(series, calendar, record.weights, averaging, site.longitude) if extras.for_map else None,
            shelter=None
            if self.options.named_law
            else find_shelter(series, averaging, sensor.height, self.laws, self.notes),
        )

    def _weighted(self, series: Series, calendar: Calendar, averaging: str, density: Array | None) -> "_WeightedRecord":
        clean = self.options.clean
        weights = fair_weights(calendar, averaging, self.notes) if clean else np.ones(len(series))
        is_restored = bool(clean and averaging != "spot" and np.ptp(series.speed) > 0)
        cubes = mean_cubes(series, averaging, self.notes) if is_restored else _cubed(series.speed)
        if averaging != "spot" and not clean:
            self.notes.add("warning", Message(f"quality.uncorrected_{averaging}_means"))
        return _WeightedRecord(series, averaging, weights, cubes, is_restored, density)

    def _periods(self, record: "_WeightedRecord", raw: Series) -> tuple[dict[str, dict[str, Climate]], str]:
        """The climate of each period, by grouping and then by name, and the time zone of the hours."""
        extras, longitude = self.extras, self.station.site.longitude
        periods, zone = {}, ""
        for by in extras.groupings:
            hours = raw_hours = None
            if by == "hour" and record.averaging == "spot":
                hours, zone = local_hours(record.series, longitude, extras.time_zone)
                raw_hours, _ = local_hours(raw, longitude, extras.time_zone)
            before = dict(split(raw, by, extras.seasons, raw_hours))
            parts = split(record.series, by, extras.seasons, hours)
            periods[by] = {name: record.climate(rows, raw.speed[before[name]]) for name, rows in parts}
        return periods, zone


@dataclass(frozen=True)
class _WeightedRecord:
    """A cleaned record. Each array has one value for each reading."""

    series: Series
    averaging: str
    weights: Array  # the hours that a reading stands for
    cubes: Array  # the mean of the cubed speed in a reading's interval, in m³/s³
    is_restored: bool  # the readings are means, and `cubes` has the variation that they averaged away
    air_density: Array | None  # kg/m³

    def climate(self, rows: Array | slice, raw_speeds: Array) -> Climate:
        """The climate of some rows. `raw_speeds` are those of the same period before cleaning."""
        speed, weights = self.series.speed[rows], self.weights[rows]
        turbulence = nan
        if self.averaging == "spot" and "speed_std" in self.series.columns:
            intensities = self.series.columns["speed_std"][rows] / np.where(speed >= _TURBULENCE_FROM, speed, nan)
            turbulence = _mean(intensities, weights)
        return Climate(
            spread_out(speed, self.cubes[rows], weights)
            if self.is_restored
            else Distribution.from_speeds(speed, weights),
            raw_cube=float(np.mean(_cubed(raw_speeds))),
            maximum=float(speed.max()),
            turbulence=turbulence,
            air_density=nan if self.air_density is None else _mean(self.air_density[rows], weights),
        )

    def days(self, calendar: Calendar) -> Days:
        starts, _ = run_lengths(calendar.days)
        hours = np.add.reduceat(self.weights, starts)
        speeds, cubes = (
            np.add.reduceat(self.weights * part, starts) / hours for part in (self.series.speed, self.cubes)
        )
        return Days(calendar.days[starts], hours, speeds, cubes)


def _cubed(speeds: Array) -> Array:
    return np.asarray(speeds * speeds * speeds)  # NumPy's power is several times slower


def _stated_sampling(summary: Summary) -> float:
    """A summary's sampling uncertainty: as `windmap fit` wrote it, or else from the months of its record, or 0."""
    if summary.sampling_uncertainty >= 0:
        return min(summary.sampling_uncertainty, _LARGEST_UNCERTAINTY)
    months = summary.record_months
    return sampling_uncertainty(months * _DAYS_PER_MONTH, max(1 - months / 12, 0)) if months > 0 else 0.0


def _stated_shelter(summary: Summary) -> Shelter | None:
    """A table from `windmap fit` keeps what the records showed. A roughness that was only inferred is found anew."""
    if not summary.roughness_m > 0 or summary.height_evidence not in ("", GUSTS, DAILY_GUSTS, DEVIATION, GIVEN):
        return None
    roughness = float(np.clip(summary.roughness_m, *ROUGHNESS_RANGE))
    return Shelter(summary.height_evidence or GIVEN, roughness, summary.gust_factor)


def _mean(values: Array, weights: Array) -> float:
    known = np.isfinite(values)
    return float(np.average(values[known], weights=weights[known])) if known.any() else nan
