"""What a turbine makes of a wind climate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windmap._arrays import Array, Numeric, between_nodes
from windmap.climate.weibull import HOURS_PER_YEAR, STANDARD_AIR_DENSITY, Weibull
from windmap.climate.year import share_of_year

_TABLE_STEP = 0.25  # m/s
_TABLE_LOGS = (-20, 4)  # of (speed / c)^k; beyond, nothing changes and numbers only grow slow
_TABLE_K = np.geomspace(0.3, 100, 240)
_TABLE_C = np.geomspace(0.2, 40, 480)


@dataclass(frozen=True)
class Turbine:
    """A turbine's power curve at 1.225 kg/m³. It is linear between its points, and zero outside them."""

    name: str
    speeds: Array
    power_kw: Array
    rated_kw: float
    losses: float  # the share of the gross yield that is lost
    usual_hub_m: float = np.nan
    stall_regulated: bool = False
    iec_class: str = ""  # I, II or III of IEC 61400-1; empty if it is not known
    rotor_m: float = np.nan
    hours: float = HOURS_PER_YEAR  # in each year, that its energy is counted for
    # Above a mean speed of about 13 m/s, stops in storms cost more than the wind adds. A turbine that stands for all
    # of its kind keeps its peak yield there, since a developer would choose one with a higher cut-out speed.
    keeps_its_peak: bool = False

    def during(self, months: Sequence[int]) -> "Turbine":
        """The same turbine, with its energy counted only in these months. No months stand for the whole year."""
        return replace(self, hours=HOURS_PER_YEAR * share_of_year(months))

    def capacity_factor(self, wind: Weibull, air_density: Numeric) -> Numeric:
        """Gross capacity factor from 0 to 1: the mean power under the Weibull distribution, over the rated power.

        The integral is exact on each linear piece of the curve. `air_density` is in kg/m³. The arguments may be arrays
        of one shape.
        """
        scale, power_factor = self._in_standard_air(wind.c, air_density)
        if self.keeps_its_peak:
            before_the_peak = _TABLE_C[self._table.argmax(axis=1) - 1]  # the highest node may lie just past it
            scale = np.minimum(scale, np.interp(wind.k, _TABLE_K, before_the_peak))
        k, c = (np.asarray(value)[..., None] for value in (wind.k, scale))
        equivalent = Weibull(k=k, c=c)
        time = np.diff(equivalent.cdf(self.speeds))
        run = np.diff(equivalent.partial_moment(1, self.speeds))
        slopes = np.diff(self.power_kw) / np.diff(self.speeds)
        mean_kw = time @ (self.power_kw[:-1] - slopes * self.speeds[:-1]) + run @ slopes
        return (1 - wind.calm_share) * power_factor * np.maximum(mean_kw, 0) / self.rated_kw

    def output(self, speeds: Array, air_density: float) -> Array:
        """The gross power at each speed (m/s) as a share of the rated power, in air of this density (kg/m³)."""
        in_standard_air, power_factor = self._in_standard_air(speeds, air_density)
        power_kw = np.interp(in_standard_air, self.speeds, self.power_kw, left=0, right=0)
        return np.asarray(np.clip(power_factor * power_kw / self.rated_kw, 0, None))

    def _in_standard_air(self, speed: Numeric, air_density: Numeric) -> tuple[Numeric, Numeric]:
        """The speed or Weibull scale to look up on the curve, and a factor on the power (IEC 61400-12-1).

        With pitch control, thin air counts as slower wind. A stalling rotor loses power in step with the density.
        """
        ratio = air_density / STANDARD_AIR_DENSITY
        return (speed, ratio) if self.stall_regulated else (speed * np.cbrt(ratio), 1.0)

    def capacity_factor_of_cells(self, wind: Weibull, air_density: Array) -> Array:
        """`capacity_factor` within 0.001, interpolated in a table of k and c. It is meant for millions of cells."""
        scale, power_factor = self._in_standard_air(wind.c, air_density)
        rows, columns = (
            np.log(values / float(axis[0])) / float(np.log(axis[1] / axis[0]))
            for values, axis in ((wind.k, _TABLE_K), (scale, _TABLE_C))
        )
        return np.asarray(power_factor * between_nodes(self._table, rows, columns))

    def net_capacity_factor_of_cells(self, wind: Weibull, air_density: Array) -> Array:
        """`capacity_factor_of_cells` after the losses."""
        return self.capacity_factor_of_cells(wind, air_density).astype("float32") * np.float32(1 - self.losses)

    def yields(self, wind: Weibull, air_density: float) -> dict[str, float | str]:
        """One turbine's gross capacity factor, and its gross and net annual energy production (AEP) in MWh."""
        factor = float(self.capacity_factor(wind, air_density))
        gross = factor * self.rated_kw * self.hours / 1000
        return {
            "turbine": self.name,
            "capacity_factor": factor,
            "gross_mwh_per_year": gross,
            "losses": self.losses,
            "net_mwh_per_year": gross * (1 - self.losses),
        }

    @cached_property
    def _table(self) -> Array:
        """The gross capacity factor over `_TABLE_K` and `_TABLE_C`.

        Integrated by parts, the mean power is the sum of each step of the curve times the share of the time above that
        speed.
        """
        speeds = np.union1d(self.speeds, np.arange(self.speeds[0], self.speeds[-1], _TABLE_STEP))
        steps = np.diff(np.interp(speeds, self.speeds, self.power_kw), prepend=0, append=0).astype("float32")
        middles = np.r_[max(speeds[0], _TABLE_STEP / 100), (speeds[1:] + speeds[:-1]) / 2, speeds[-1]]
        logs = np.log(middles / _TABLE_C[:, None]).astype("float32")
        rows = [np.exp(-np.exp(np.clip(float(k) * logs, *_TABLE_LOGS))) @ steps for k in _TABLE_K]
        table = np.asarray(np.maximum(rows, 0) / self.rated_kw, "float32")
        return np.maximum.accumulate(table, axis=1) if self.keeps_its_peak else table
