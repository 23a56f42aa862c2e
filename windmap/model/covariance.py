"""The Gaussian process behind `--method auto`, and its priors.

    ln(value) = level + drifts . coefficients + a plane + a Matérn field + a nugget + the record's error

This is Bayesian kriging with external drifts. Covariances are in units of one unknown variance, which has an
inverse-gamma prior and is integrated out, as are the coefficients. docs/model.md gives the reasons for each choice.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from windmap._arrays import Array
from windmap.model.interpolation import Samples

_UNKNOWN = 1e4  # the prior variance of the level: in effect infinite
_TREND_KM = 500.0


@dataclass(frozen=True)
class Prior:
    """What is assumed of a quantity before any station is seen."""

    scale: float  # the typical standard deviation of the logarithm around its drifts
    coefficients: Array  # (hypotheses, drifts): each row is one hypothesis on the drifts' effects
    probability: Array  # of each hypothesis
    coefficient_covariance: Array  # in units of scale squared
    trend_variance: float = 0.5  # of a plane's slope per 500 km
    ranges_km: tuple[float, ...] = (20, 40, 80, 160, 320, 640, 1280)
    nuggets: tuple[float, ...] = (0.03, 0.1, 0.25, 0.45, 0.65, 0.85)
    typical_range_km: float = 150.0
    scale_weight: float = 3.0  # the belief in `scale` counts as this many stations
    outlier_limit: float = 2.25  # standard deviations
    drift_margin: float = 0.5  # how far a drift may go past the range seen at the stations, in its own units


def matern(distances_km: Array, range_km: float) -> Array:
    """The Matérn correlation of smoothness 3/2, at distances d of any shape.

    It is (1 + u) exp(-u), with u = sqrt(3) d / range. It has neither the exponential model's spikes at the stations,
    nor the Gaussian model's overshoot.
    """
    scaled = distances_km * (-(3**0.5) / float(range_km))
    np.maximum(scaled, -30, out=scaled)  # smaller results would be denormal, and slow
    correlation = np.exp(scaled)
    np.subtract(1, scaled, out=scaled)
    correlation *= scaled
    return correlation


@dataclass(frozen=True)
class Variogram:
    """One candidate variogram, with the Cholesky factor of the stations' covariance under it."""

    range_km: float
    nugget: float
    log_weight: float  # the prior and the determinant's share of the likelihood
    cholesky: Array

    def solve(self, right: Array) -> Array:
        """C^-1 `right`, where C is the stations' covariance."""
        return np.asarray(lapack.dpotrs(self.cholesky, right, lower=True)[0])

    def precision(self) -> Array:
        """C^-1, as (stations, stations)."""
        lower = np.tril(lapack.dpotri(self.cholesky, lower=True)[0])
        return lower + np.tril(lower, -1).T


class TermScale:
    """Builds the design matrix (terms, places): the centred drifts, three rows for a plane, and one for the level."""

    def __init__(self, samples: Samples, margin: float) -> None:
        self.origin, self._margin = samples.xyz.mean(axis=0), margin
        drifts = samples.predictors.drifts.astype(float)
        self._centres = drifts.mean(axis=1, keepdims=True)
        self.at_stations = self._unlimited(samples.xyz, drifts)

    def at(self, xyz: Array, drifts: Array, *, leaving_one_out: bool = False) -> Array:
        """The design matrix at some places. Beyond the range that the stations span, each term levels off by a tanh.

        With `leaving_one_out`, place i is station i's cell, and the range is that of the other stations.
        """
        terms = self._unlimited(xyz, drifts)
        ordered = np.sort(self.at_stations, axis=1).astype(terms.dtype)
        low, high = ordered[:, :1], ordered[:, -1:]
        if leaving_one_out:
            low = np.where(self.at_stations <= low, ordered[:, 1:2], low)
            high = np.where(self.at_stations >= high, ordered[:, -2:-1], high)
        for row, least, most in zip(terms, low, high, strict=True):
            if row.size and (row.min() < least.max() or row.max() > most.min()):
                inside = np.clip(row, least, most)
                row[:] = inside + self._margin * np.tanh((row - inside) / self._margin)
        return terms

    def _unlimited(self, xyz: Array, drifts: Array) -> Array:
        terms = np.ones((len(drifts) + 4, len(xyz)), drifts.dtype)
        terms[:-4] = drifts - self._centres.astype(drifts.dtype)
        for row, along, origin in zip(terms[-4:-1], xyz.T, self.origin, strict=True):
            np.divide(along - origin, _TREND_KM, out=row, casting="same_kind")
        return terms


class CovarianceModel:
    """The prior applied to a set of stations: their centred logarithms, design matrix and candidate covariances."""

    def __init__(self, samples: Samples, prior: Prior) -> None:
        self.samples, self.prior = samples, prior
        self.distances = cdist(samples.xyz, samples.xyz)
        logs = np.log(samples.values)
        self.level = float(np.median(logs))
        self.values = logs - self.level
        self.term_scale = TermScale(samples, prior.drift_margin)
        self.terms = self.term_scale.at_stations
        count = len(samples.predictors.drifts)
        self.term_covariance = np.diag([0.0] * count + [prior.trend_variance] * 3 + [_UNKNOWN])
        self.term_covariance[:count, :count] = prior.coefficient_covariance
        self.coefficients = np.pad(prior.coefficients, ((0, 0), (0, 4)))
        self.loadings = self.terms.T @ self.term_covariance
        self._shared = self.loadings @ self.terms + np.diag((samples.errors / prior.scale) ** 2)

    def variogram(self, range_km: float, nugget: float, correlation: Array | None = None) -> Variogram:
        """The candidate with this range and this nugget, which is a share of the sill from 0 to 1."""
        if correlation is None:
            correlation = matern(self.distances, range_km)
        covariance = (1 - nugget) * correlation + self._shared
        covariance[np.diag_indices_from(covariance)] += nugget * self.samples.predictors.scatter
        cholesky, failed = lapack.dpotrf(covariance, lower=True)
        if failed:
            raise np.linalg.LinAlgError("the covariance of the stations is not positive definite")
        log_prior = -0.5 * np.log(range_km / self.prior.typical_range_km) ** 2
        return Variogram(range_km, nugget, log_prior - np.log(np.diag(cholesky)).sum(), cholesky)

    def variograms(self) -> Iterator[Variogram]:
        for range_km in self.prior.ranges_km:
            correlation = matern(self.distances, range_km)
            for nugget in self.prior.nuggets:
                yield self.variogram(range_km, nugget, correlation)

    def marginal_likelihood(self, misfit: Array, stations: int) -> tuple[Array, Array]:
        """The residuals' part of the log marginal likelihood, and the posterior mean of the unknown variance.

        `misfit` is the quadratic form r' C^-1 r. Integrating out the variance makes the likelihood a Student's t.
        """
        total = misfit + self.prior.scale_weight * self.prior.scale**2
        freedom = self.prior.scale_weight + stations - 1
        return -freedom / 2 * np.log(total), total / (freedom - 2)
