"""A weighted distribution of speeds: what a time series, a frequency table and a .tab all become."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from windmap._arrays import Array, Numeric
from windmap._errors import FitError
from windmap.messages import Message

KNOT = 1852 / 3600  # m/s
MILE_PER_HOUR = 0.44704  # m/s
# Steps that observers round to, each with the error left by storing it again in tenths of m/s.
_ROUNDING_STEPS = ((1.0, 1e-4), (KNOT, 0.056), (0.5, 1e-4), (MILE_PER_HOUR, 0.056), (1 / 3.6, 0.01))
_TENTH = 0.1
_STRETCH_EXPONENTS = (0.6, 1.6)  # no long-term correction changes the shape more than this

_HIGHEST_COUNTED = 1000.0  # m/s


@dataclass(frozen=True)
class Distribution:
    """Speeds in m/s with their shares of the time. Build one with `from_speeds` or `from_bins`.

    Each speed stands for an interval of its `widths`: a table's bin, or a reading's rounding step.
    `count` is the number of readings, or None where only shares are known.
    """

    speeds: Array
    shares: Array
    widths: Array
    count: int | None
    _table_edges: Array | None = None

    @classmethod
    def from_speeds(cls, speeds: ArrayLike, weights: ArrayLike | None = None) -> "Distribution":
        """From readings, calms included.

        >>> Distribution.from_speeds([0, 2, 4, 6]).mean
        3.0
        """
        readings = np.asarray(speeds, dtype=float)
        _require_amounts(readings, "speeds")
        values, totals = _counted(readings)
        if weights is not None:
            amounts = np.asarray(weights, dtype=float)
            _require_amounts(amounts, "weights")
            if amounts.min() < amounts.max():
                totals = np.bincount(np.searchsorted(values, readings), amounts)
        shares = totals / totals.sum()
        return cls(values, shares, rounding_steps(values, shares), readings.size)

    @classmethod
    def from_bins(cls, lower: ArrayLike, upper: ArrayLike, counts: ArrayLike) -> "Distribution":
        """From a frequency table, by bin centres. A bin from 0 to 0 holds the calms."""
        low, high, amounts = (np.asarray(column, dtype=float) for column in (lower, upper, counts))
        _require_amounts(amounts, "counts")
        total = amounts.sum()
        if total == 0:
            raise FitError(Message("fit.all_counts_zero"))
        order = np.lexsort((high, low))
        low, high, amounts = low[order], high[order], amounts[order]
        count = int(total) if np.all(amounts == np.round(amounts)) else None
        edges = np.unique(np.r_[0.0, low, high])
        return cls((low + high) / 2, amounts / total, high - low, count, edges)

    def moment(self, order: float) -> float:
        """The mean of v^order."""
        return float(self.shares @ self.speeds**order)

    @cached_property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def std(self) -> float:
        """The sample standard deviation."""
        correction = self.count / (self.count - 1) if self.count and self.count > 1 else 1.0
        return float(np.sqrt(self._central_moment(2) * correction))

    @property
    def skewness(self) -> float:
        return self._standardised_moment(3)

    @property
    def excess_kurtosis(self) -> float:
        return self._standardised_moment(4) - 3

    @property
    def calm_share(self) -> float:
        return float(self.shares[self.speeds == 0].sum())

    def cdf(self, speed: Numeric) -> Numeric:
        """The share of the time at or below `speed`, interpolating inside a bin or a rounding step."""
        low = np.maximum(self.speeds - self.widths / 2, 0)
        span = np.maximum(self.speeds + self.widths / 2 - low, 1e-9)
        return np.clip((np.asarray(speed)[..., None] - low) / span, 0, 1) @ self.shares

    def _histogram(self) -> tuple[Array, Array]:
        """Bin edges and the share in each bin: the table's own bins, or else bins of 1 m/s."""
        top = (self.speeds + self.widths / 2)[self.shares > 0].max()
        if self._table_edges is None:
            edges = np.arange(np.ceil(top + 1e-6) + 1)
        else:
            edges = self._table_edges[: max(2, int(np.searchsorted(self._table_edges, top - 1e-9)) + 1)]
        return edges, np.diff(self.cdf(edges[1:]), prepend=0)

    def _scaled(self, factor: float) -> "Distribution":
        edges = None if self._table_edges is None else self._table_edges * factor
        return replace(self, speeds=self.speeds * factor, widths=self.widths * factor, _table_edges=edges)

    def _stretched(self, on_mean: float, on_mean_cube: float) -> "Distribution":
        """Every speed v as a v^b, with a and b such that the mean and the mean cube change by these factors."""

        def raised(exponent: float) -> "Distribution":
            low, high = np.maximum(self.speeds - self.widths / 2, 0), self.speeds + self.widths / 2
            return replace(self, speeds=self.speeds**exponent, widths=high**exponent - low**exponent, _table_edges=None)

        def excess(exponent: float) -> float:
            changed = raised(exponent)
            return changed.moment(3) / self.moment(3) / (changed.mean / self.mean) ** 3 - on_mean_cube / on_mean**3

        low, high = _STRETCH_EXPONENTS
        changed = raised(low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high))
        return changed._scaled(on_mean * self.mean / changed.mean)

    def _central_moment(self, order: int) -> float:
        return float(self.shares @ (self.speeds - self.mean) ** order)

    def _standardised_moment(self, order: int) -> float:
        variance = self._central_moment(2)
        return self._central_moment(order) / variance ** (order / 2) if variance > 1e-20 else np.nan


def rounding_steps(values: Array, shares: Array) -> Array:
    """The step each value was rounded to; one record may hold years of knots and years of m/s."""
    steps = np.zeros_like(values)
    unexplained = shares * (values > 0)
    total = unexplained.sum()
    for step, tolerance in (*_ROUNDING_STEPS, (_TENTH, 1e-4)):
        on_step = np.abs(values - np.round(values / step) * step) <= tolerance
        by_chance = 0.0 if step == _TENTH else max(_TENTH, 2 * tolerance) / step
        if unexplained[on_step].sum() - by_chance * unexplained.sum() > 0.25 * total:
            steps[on_step & (steps == 0)] = step
            unexplained = np.where(on_step, 0, unexplained)
    return steps


def _counted(readings: Array) -> tuple[Array, Array]:
    """Each distinct value, and how often it occurs. Most speeds are in hundredths, which need no sorting."""
    if readings.ndim == 1 and readings.size and readings.max() < _HIGHEST_COUNTED:
        hundredths = np.rint(readings * 100)
        if np.array_equal(hundredths / 100, readings):
            counts = np.bincount(hundredths.astype(np.intp))
            return np.flatnonzero(counts) / 100, counts[counts > 0]
    values, counts = np.unique(readings, return_counts=True)
    return values, counts


def _require_amounts(values: Array, name: str) -> None:
    if values.size == 0:
        raise FitError(Message("fit.no_values", name=name))
    if not (np.isfinite(values).all() and values.min() >= 0):
        raise FitError(Message("fit.bad_values", name=name))
