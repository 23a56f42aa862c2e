"""The one interface that all interpolators share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from windmap._arrays import Array
from windmap.climate.normal import Z_90
from windmap.geography.places import Predictors


@dataclass(frozen=True)
class Samples:
    """Positive values at stations, with the predictors there. `errors` are the standard deviations of ln(value)."""

    predictors: Predictors
    values: Array
    errors: Array
    trusted: Array | None = None  # marks those that are never taken for outliers

    @property
    def xyz(self) -> Array:
        return self.predictors.places.xyz

    def subset(self, chosen: Array) -> "Samples":
        trusted = None if self.trusted is None else self.trusted[chosen]
        return Samples(self.predictors.subset(chosen), self.values[chosen], self.errors[chosen], trusted)


class Surface(Protocol):
    """A fitted interpolator. An estimate is an array (3, places): the median, and the ends of its 90% interval."""

    def median(self, predictors: Predictors) -> Array: ...

    def estimate(self, predictors: Predictors) -> Array: ...

    def leave_one_out(self, predictors: Predictors) -> Array:
        """The estimate at each of `predictors`, one per sample, had that sample never been given."""


Interpolator = Callable[[Samples], Surface]


def lognormal_estimate(mean: Array, variance: Array) -> Array:
    """The estimate (3, places) of a quantity whose logarithm is normal with this mean and variance."""
    margin = Z_90 * np.sqrt(np.maximum(variance, 0))
    return np.exp(np.stack([mean, mean - margin, mean + margin]))


def widened(estimate: Array, variance: Array | float, share: Array | float = 1.0, least: Array | float = 0.0) -> Array:
    """The estimate (3, places) with another interval. On each side, the variance v of its logarithm becomes

    max(share x (v + variance), least)
    """
    median, low, high = estimate
    extra, floor = (np.asarray(Z_90**2 * each, median.dtype) for each in (variance, least))
    below, above = (np.sqrt(np.maximum(share * (np.log(end / median) ** 2 + extra), floor)) for end in (low, high))
    return np.stack([median, median * np.exp(-below), median * np.exp(above)])


def by_refitting(fit: Interpolator, samples: Samples, predictors: Predictors, folds: Array) -> Array:
    """Cross-validation by brute force: the estimate at each sample's place, from a fit to the other `folds`."""
    estimate = np.empty((3, folds.size))
    for fold in np.unique(folds):
        held = folds == fold
        estimate[:, held] = fit(samples.subset(~held)).estimate(predictors.subset(held))
    return estimate


def probability_above(threshold: float, median: Array, low: Array, high: Array) -> Array:
    """The probability that the value exceeds `threshold`, given its median and 90% interval. Any shape.

    Each side of the median is lognormal with its own width, so that it agrees with the interval of any method.
    """
    margin = np.where(threshold > median, np.log(high / median), np.log(median / low))
    return np.asarray(ndtr(Z_90 * np.log(median / threshold) / np.maximum(margin, 1e-6)))


def compact_groups(xyz: Array, count: int) -> Array:
    """Labels that split points into `count` groups of near-equal size, by cuts across the longest extent."""
    labels = np.zeros(len(xyz), int)
    if count > 1:
        centred = xyz - xyz.mean(axis=0)
        axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        order = np.argsort(centred @ axis * np.sign(axis[np.argmax(np.abs(axis))]), kind="stable")
        first, second = np.split(order, [len(xyz) * (count // 2) // count])
        labels[first] = compact_groups(xyz[first], count // 2)
        labels[second] = count // 2 + compact_groups(xyz[second], count - count // 2)
    return labels
