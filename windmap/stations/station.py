"""A station as each stage leaves it. Every type adds to the one before, and none can be changed."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from math import isnan, nan
from typing import Any, Self

import numpy as np

from windmap._notes import Kind, Note, Notes
from windmap._text import station_label
from windmap.climate.air import standard_air_density
from windmap.climate.height import Shear
from windmap.climate.weibull import STANDARD_AIR_DENSITY, Weibull
from windmap.records.model import Site
from windmap.records.reading import Entry
from windmap.stations.air_density import thinning
from windmap.stations.roses import Rose
from windmap.stations.sensors import Climate, Sensor

# What carries a station's wind to other heights, beside the kinds of shelter evidence.
MAST_SHEAR, LEARNED_LAW, NAMED_LAW = "measured shear", "learned law", "named law"


@dataclass(frozen=True, kw_only=True)
class Station:
    """What every stage knows of a station."""

    site: Site
    elevation: float  # m: surveyed, or else the terrain's. NaN without either
    sources: tuple[str, ...] = ()  # its files
    is_included: bool = False  # by --include-station, which overrules a reason to leave it out
    left_out_because: str = ""
    notes: tuple[Note, ...] = ()

    @classmethod
    def after(cls, earlier: "Station", **added: Any) -> Self:
        """A station of this stage, with all that an `earlier` stage knew of it."""
        known = {each.name: getattr(earlier, each.name) for each in fields(cls) if hasattr(earlier, each.name)}
        return cls(**known | added)

    @property
    def label(self) -> str:
        return station_label(self.site.id, self.site.name)

    def with_note(self, kind: Kind, text: str) -> Self:
        return replace(self, notes=tuple(Notes([*self.notes, Note(kind, text)])))

    def left_out(self, reason: str) -> Self:
        return replace(self, left_out_because=reason)


@dataclass(frozen=True, kw_only=True)
class LocatedStation(Station):
    """Its position is final. Its records are not read yet."""

    entries: Mapping[float, list[Entry]]  # by the sensor's height, which is NaN if no file gives one


@dataclass(frozen=True, kw_only=True)
class CheckedStation(Station):
    """Each sensor's record has passed quality control, and is reduced to a distribution of speeds."""

    sensors: tuple[Sensor, ...]  # from the top down
    measured_exponent: float = nan  # of the power law through its sensors

    def sensor_for(self, height: float | None = None) -> Sensor:
        """The usable sensor nearest to `height` (m), so that little is left to extrapolate. Without one, the top."""
        usable = [sensor for sensor in self.sensors if not sensor.problem] or self.sensors
        return usable[0] if height is None else min(usable, key=lambda sensor: abs(np.log(sensor.height / height)))

    def rose_for(self, height: float | None = None) -> Rose | None:
        """The rose of the sensor nearest to `height`, or else of any other, since a vane may be on another boom."""
        sensors = (self.sensor_for(height), *self.sensors)
        return next((sensor.rose for sensor in sensors if sensor.rose and not sensor.problem), None)

    def measuring_height(self, height: float | None = None) -> float:
        """The height in m at which the wind used for `height` was measured.

        It is not the sensor's height where a table holds a climate that was already carried up.
        """
        sensor = self.sensor_for(height)
        summary = sensor.climate.summary
        return summary.sensor_height_m if summary and summary.sensor_height_m > 0 else sensor.height

    @property
    def reason(self) -> str:
        """Why the station cannot go into a map. It is empty if the station can."""
        sensor = self.sensor_for()
        return self.left_out_because or sensor.problem or sensor.climate.why_unfit


@dataclass(frozen=True)
class WeibullFit:
    """A distribution, or the reason why the estimator gives none."""

    method: str
    weibull: Weibull | None
    reason: str = ""


@dataclass(frozen=True)
class WeibullFits:
    """The fits of one climate."""

    chosen: WeibullFit
    every: tuple[WeibullFit, ...] = ()  # by each estimator, where they are to be compared


@dataclass(frozen=True, kw_only=True)
class FittedStation(CheckedStation):
    """Each sensor's whole record, and each period of it, has its Weibull fit at the sensor's height."""

    fits: Mapping[Climate, WeibullFits]

    def fit_of(self, sensor: Sensor) -> WeibullFit:
        return self.fits[sensor.climate].chosen

    @property
    def knows_shape(self) -> bool:
        """Whether its Weibull k comes from its data, and is not assumed to be 2."""
        return self.fit_of(self.sensor_for()).method != "rayleigh"

    @property
    def reason(self) -> str:
        return super().reason or self.fit_of(self.sensor_for()).reason


@dataclass(frozen=True, kw_only=True)
class StationClimate(FittedStation):
    """The finished station, whose wind and air are known at any height."""

    height_evidence: str  # what `shear` rests on
    shear: Shear
    fixed_air_density: float | None  # kg/m³, from --air-density
    class_scheme: str  # from --classes

    def at_height(self, height: float, shear: Shear | None = None) -> Weibull | None:
        """The Weibull distribution at `height` (m), carried from the nearest sensor. None if that has no fit.

        Another `shear` than the station's own shows what that law would give.
        """
        sensor = self.sensor_for(height)
        weibull = self.fit_of(sensor).weibull
        return weibull and (shear or self.shear).carry(weibull, sensor.height, height)

    def air_density(self, sensor: Sensor, climate: Climate, height: float) -> float:
        """Air density in kg/m³ at `height` (m): the fixed one, else the recorded one, else the standard one."""
        if self.fixed_air_density:
            return self.fixed_air_density
        recorded = sensor.climate.air_density if isnan(climate.air_density) else climate.air_density
        if not isnan(recorded):
            return recorded * thinning(self.elevation, sensor.height, height)
        return STANDARD_AIR_DENSITY if isnan(self.elevation) else float(standard_air_density(self.elevation + height))

    def density_source(self, sensor: Sensor) -> str:
        """What `air_density` rests on, as the station table names it."""
        if self.fixed_air_density:
            return "given"
        return sensor.density_source or ("sea level assumed" if isnan(self.elevation) else "elevation")
