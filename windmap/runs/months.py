"""How a run's wind varies through the year: factors on the year's map, kept on a coarse lattice of its cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from windmap._arrays import Array, between_nodes
from windmap.climate.weibull import Weibull, shape_from_pattern_factor, with_mean
from windmap.climate.year import ALL_MONTHS, MONTH_SHARES

MONTHS_FILE = "months.npz"
_LEAST_PATTERN_FACTOR = 1.02  # of a wind that hardly varies


@dataclass(frozen=True)
class MonthlyFactors:
    """At one height. Node (i, j) is the centre of the cell in row i x `step` and column j x `step`."""

    step: int
    logs: Array  # (12, rows, columns): ln(mean speed), but for a constant
    error: Array  # (rows, columns): the deviation of one month's

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        """On mean speed and on power density. Over the days of a year, each averages to one."""
        speed, power = np.exp(self.logs), np.exp(3 * self.logs)
        return speed / np.tensordot(MONTH_SHARES, speed, 1), power / np.tensordot(MONTH_SHARES, power, 1)

    def _in_cells(self, nodes: Array, rows: Array, columns: Array) -> Array:
        return between_nodes(nodes.astype("float32"), rows / self.step, columns / self.step)

    def of(self, months: Sequence[int], rows: Array, columns: Array) -> tuple[Array, Array]:
        """The factors on the year's mean speed and on its power density, in these cells, for these months together.

        No months stand for the whole year, whose factors are 1.
        """
        chosen = np.array(months or ALL_MONTHS) - 1
        nodes = (np.average(factors[chosen], 0, MONTH_SHARES[chosen]) for factors in self._factors)
        speed, power = (self._in_cells(each, rows, columns) for each in nodes)
        return speed, power

    def each_month(self, season: Sequence[int], rows: Array, columns: Array) -> tuple[Array, Array]:
        """Each month's factors on mean speed and on power density, as (12, cells), for a map that is of `season`."""
        own = np.array(self.of(season, rows, columns))
        speed, power = np.stack([self.of([month], rows, columns) / own for month in ALL_MONTHS], axis=1)
        return speed, power

    def error_in(self, rows: Array, columns: Array) -> Array:
        return self._in_cells(self.error, rows, columns)


def wind_with(mean_speed: Array, power_density: Array, air_density: Array | float) -> Weibull:
    """The Weibull distribution with this mean speed (m/s) and power density (W/m²), in air of this density (kg/m³)."""
    pattern = 2 * power_density / (air_density * mean_speed * mean_speed * mean_speed)
    k = shape_from_pattern_factor(np.maximum(pattern, _LEAST_PATTERN_FACTOR))
    return with_mean(k, mean_speed)


def write_months(by_height: Mapping[str, MonthlyFactors], folder: Path) -> None:
    arrays = {f"{name}_{key}m": part for key, factors in by_height.items() for name, part in _parts(factors).items()}
    np.savez_compressed(folder / MONTHS_FILE, **arrays)  # type: ignore[arg-type]


def _parts(factors: MonthlyFactors) -> dict[str, Array]:
    return {"step": np.array(factors.step), "logs": factors.logs, "error": factors.error}


def read_months(folder: Path, key: str) -> MonthlyFactors:
    with np.load(folder / MONTHS_FILE) as stored:
        return MonthlyFactors(int(stored[f"step_{key}m"]), stored[f"logs_{key}m"], stored[f"error_{key}m"])
