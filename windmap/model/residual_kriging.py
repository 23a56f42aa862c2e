"""Residual kriging: simple kriging of the background's error, from masts and weather stations.

For observation i at the place x, in logarithms:

    residual_i = ln(measured_i / background(x)) = e(x) + s_kind(x) + n_i

e is the background's error, whose covariance `ErrorModel` gives. s is the error that all stations of one kind share,
such as shelter, and n is the observation's own error. All three have zero mean, so with no observations nothing
changes. Only masts are used to estimate the size of e, since a low sensor cannot tell e from s.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from windmap._arrays import Array
from windmap.geography.places import Places
from windmap.model.covariance import matern

REGIONAL_KM = 300.0
LOCAL_KM = 3.0  # how far a mast's own hill or clearing reaches
_NODES_PER_RANGE = 12
_LOCAL_REACH = 4.0  # lengths; beyond, a mast's local effect is nothing
# The variance that a kind of station shares by region, relative to that in level. Its range and its ratio are about
# those of an atlas, so that a region's stations cannot pass their own error off as the atlas's.
_SHARED_BY_REGION = 2.0
_LEARNED = ("level", "regional", "local", "contrast")
_FEWEST_TO_LEARN_FROM = 5  # groups of masts
_PRIOR_LOG_STD = 0.4  # how far each error may be from its prior, as the standard deviation of its logarithm
_USUAL_LOCAL_STDS = 2.0  # standard deviations; what a mast shows beyond this is taken for a feature of its own place
# Between these numbers of standard deviations, a mast's residual turns from a shared one into its own site effect.
_OUTLIER_RAMP_STDS = (1.5, 3.0)
_FALSE_ALARMS = 0.1  # the chance that any of the masts is called an outlier when none is
_ROUNDS = 8
_SEASONAL_RECORD = 0.11  # the sampling error in ln(mean speed) of half a year whose season is not known
_CLOSEST_FIT = 0.03  # the map follows a mast with a long record this closely
GROUP_KM = 10.0  # masts that are linked by shorter steps count as one project
_DRAWS_FROM_GROUPS = 4
_DISTANCES_AT_A_TIME = 500_000


@dataclass(frozen=True)
class ErrorModel:
    """The covariance of the background's error e, in ln(mean speed) or in ln k.

        cov(e(a), e(b)) = level² + regional² M(d / regional_km) + contrast² z(a) z(b) + local² s(a) s(b) G(d / local_km)

    d is the distance between the places, M is the Matérn 3/2 correlation, and G(u) = exp(-u² / 2). z and s are the
    `ErrorCovariates`. The first four fields are standard deviations.
    """

    level: float
    regional: float
    local: float
    contrast: float = 0.0  # of the slope on the background itself
    regional_km: float = REGIONAL_KM
    local_km: float = LOCAL_KM

    def large_scale_covariance(self, distances_km: Array) -> Array:
        """The covariance from the level and the regional term, at distances of any shape."""
        return self.level**2 + self.regional**2 * matern(distances_km, self.regional_km)

    def local_correlation(self, distances_km: Array) -> Array:
        """The Gaussian correlation of the local term, at distances of any shape."""
        return np.exp(-(np.minimum(distances_km / self.local_km, 2 * _LOCAL_REACH) ** 2) / 2)

    def variance(self, covariates: "ErrorCovariates") -> Array:
        """The prior variance of the background's error at each place."""
        wide = self.level**2 + self.regional**2
        return np.asarray(
            wide + (self.contrast * covariates.contrast) ** 2 + (self.local * covariates.local_scale) ** 2
        )


@dataclass(frozen=True)
class ErrorCovariates:
    """What the size of the background's error depends on. Each array has one value for each place."""

    places: Places
    contrast: Array  # z: the logarithm of the background over a usual value
    local_scale: Array  # s: a factor on the local error

    def subset(self, chosen: Array) -> "ErrorCovariates":
        return ErrorCovariates(self.places.subset(chosen), self.contrast[chosen], self.local_scale[chosen])


@dataclass(frozen=True)
class Observations:
    """Measurements against the background. Each array has one value for each. Errors are standard deviations."""

    covariates: ErrorCovariates
    residuals: Array
    own_errors: Array
    shared_errors: Array
    kinds: Array  # stations of one kind share their error
    is_mast: Array  # only a mast sees the wind of its own spot; a low sensor sees its shelter
    sampling_errors: Array  # the part of the own error that comes from a short record

    @property
    def is_regional(self) -> Array:
        """Marks those that may correct the map beyond their own surroundings.

        A mast that missed half of the year, in a season that nothing corrects, may not. Its error is as large as the
        background's, and masts of one campaign share it, so it would not average out.
        """
        return np.asarray(~self.is_mast | (self.sampling_errors < _SEASONAL_RECORD))

    def among_regional(self, covariance: Array) -> Array:
        """A covariance matrix of wide-reaching errors. One that is not regional keeps only its own variance."""
        is_linked = np.outer(self.is_regional, self.is_regional) | np.eye(len(covariance), dtype=bool)
        return np.asarray(covariance * is_linked)

    def subset(self, chosen: Array) -> "Observations":
        covariates, *arrays = (getattr(self, field.name) for field in fields(self))
        return Observations(covariates.subset(chosen), *(array[chosen] for array in arrays))


class KrigedResidual(NamedTuple):
    """The result of residual kriging. Each array has one value for each place."""

    change: Array  # to add to the logarithm of the background
    share: Array  # of the prior variance that is left
    least_variance: Array  # a floor near a mast: its own error, and its disagreement with its neighbours


def _mast_covariance(masts: Observations, distances_km: Array, errors: ErrorModel) -> Array:
    """The covariance matrix (masts, masts) of the background's error."""
    contrast, local = errors.contrast * masts.covariates.contrast, errors.local * masts.covariates.local_scale
    local_effect = np.outer(local, local) * errors.local_correlation(distances_km)
    wide = errors.large_scale_covariance(distances_km) + np.outer(contrast, contrast)
    return np.asarray(masts.among_regional(wide) + local_effect)


def mast_groups(xyz: Array) -> Array:
    """A label for each mast. Masts of one project stand close together and predict each other, so they share one."""
    return np.asarray(connected_components(cdist(xyz, xyz) < GROUP_KM, directed=False)[1])


def estimate_error_model(masts: Observations, prior: ErrorModel, prior_log_std: float = _PRIOR_LOG_STD) -> ErrorModel:
    """The maximum a posteriori estimate of the error model's four standard deviations, from the masts' residuals.

    The likelihood is Gaussian. It takes one mast from each group, and is averaged over a few such draws, so that a
    project with many masts cannot make the errors look small. The logarithm of each standard deviation has a normal
    prior around that of `prior`, with the standard deviation `prior_log_std`. One that is zero in the prior stays
    zero. Too few groups leave the prior as it is.
    """
    names = [name for name in _LEARNED if getattr(prior, name)]
    labels = mast_groups(masts.covariates.places.xyz)
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    if len(groups) < _FEWEST_TO_LEARN_FROM or not names:
        return prior
    distances = cdist(masts.covariates.places.xyz, masts.covariates.places.xyz)
    only = dict.fromkeys(_LEARNED, 0.0)
    parts = np.array([_mast_covariance(masts, distances, replace(prior, **only | {name: 1.0})) for name in names])
    turns = range(min(max(map(len, groups)), _DRAWS_FROM_GROUPS))
    draws = [np.array([members[turn % len(members)] for members in groups]) for turn in turns]
    usual = np.log([getattr(prior, name) for name in names])

    def negative_log_posterior(logs: Array) -> tuple[float, Array]:
        """Its value, and its gradient in the logarithms of the standard deviations."""
        variances, departures = np.exp(2 * logs), (logs - usual) / prior_log_std
        value, gradient = departures @ departures / 2, departures / prior_log_std
        for drawn in draws:
            own_parts, residuals = parts[:, drawn][:, :, drawn], masts.residuals[drawn]
            factor = cho_factor(np.tensordot(variances, own_parts, 1) + np.diag(masts.own_errors[drawn] ** 2))
            precision = cho_solve(factor, np.eye(len(drawn)))
            dual_weights = precision @ residuals
            value += (residuals @ dual_weights / 2 + np.log(np.diag(factor[0])).sum()) / len(draws)
            gradient += (
                variances * np.tensordot(own_parts, precision - np.outer(dual_weights, dual_weights), 2) / len(draws)
            )
        return value, gradient

    best = minimize(negative_log_posterior, usual, jac=True, method="L-BFGS-B").x
    return replace(prior, **dict(zip(names, np.exp(best).tolist(), strict=True)))


class ResidualKriging:
    """Simple kriging of the background's error in dual form: e(x) = c(x)' C^-1 r.

    r holds the residuals, C is their covariance, and c(x) is their covariance with the error at x.
    """

    def __init__(self, observations: Observations, prior: ErrorModel) -> None:
        self.observations, self._is_mast = observations, observations.is_mast
        masts = self._masts = observations.subset(observations.is_mast)
        self.errors = estimate_error_model(masts, prior)
        distances = cdist(masts.covariates.places.xyz, masts.covariates.places.xyz)
        self._local_correlation = self.errors.local_correlation(distances)
        self._noise = np.minimum(masts.own_errors**2, _CLOSEST_FIT**2 + masts.sampling_errors**2)
        usual = _mast_covariance(masts, distances, self.errors) + np.diag(self._noise)
        self._site_variances = self._estimate_site_variances(usual)
        among_masts = usual + (self._local_correlation * self._site_variances) @ self._local_correlation
        # Weather stations hardly reduce the uncertainty, so its variance counts only the masts.
        self._mast_precision = np.linalg.inv(among_masts)
        self._precision = np.linalg.inv(self._covariance(among_masts))
        self._dual_weights = self._precision @ observations.residuals
        self._slope = self.errors.contrast**2 * masts.covariates.contrast * masts.is_regional
        gaps = np.subtract.outer(masts.residuals, masts.residuals) ** 2
        self._least = masts.own_errors**2 + np.sum(
            self._local_correlation * gaps, axis=1
        ) / self._local_correlation.sum(axis=1)

    def _estimate_site_variances(self, usual: Array) -> Array:
        """For each mast, the variance of a site effect: a term that only its own surroundings have.

        Masts are put in special places, such as hilltops. A residual that is too large for the usual local error
        therefore gets a site effect, and does not move the region. The error of the height step is treated in the same
        way. The variances depend on each other, so they are found by fixed-point iteration from the `usual` covariance.
        """
        masts = self._masts
        local = self.errors.local * masts.covariates.local_scale
        site_variances = other_errors = masts.own_errors**2 - self._noise
        for _ in range(_ROUNDS):
            own = (self._local_correlation * site_variances) @ self._local_correlation
            precision = np.linalg.inv(usual + own)
            residuals, stds = self._cross_validated(precision, site_variances)
            alone = residuals * np.interp(np.abs(residuals) / stds, _OUTLIER_RAMP_STDS, (0, 1))
            # Masts on one hill explain each other, so the hill is judged by its size too.
            local_effect = (np.outer(local, local) * self._local_correlation + own) @ precision @ masts.residuals
            site_variances = other_errors + np.maximum(alone**2, (local_effect / _USUAL_LOCAL_STDS) ** 2 - local**2)
        return np.asarray(site_variances)

    def _cross_validated(self, precision: Array, site_variances: Array) -> tuple[Array, Array]:
        """Each mast's leave-one-out residual, and the standard deviation that it would have without a site effect."""
        variances = 1 / np.diag(precision) - site_variances + self._masts.own_errors**2 - self._noise
        return precision @ self._masts.residuals / np.diag(precision), np.sqrt(np.maximum(variances, self._noise))

    def _covariance(self, among_masts: Array) -> Array:
        """The covariance matrix of all residuals. A weather station sees neither the local term nor the contrast."""
        observations = self.observations
        distances = cdist(observations.covariates.places.xyz, observations.covariates.places.xyz)
        shared = observations.shared_errors * ~observations.is_mast
        by_kind = np.outer(shared, shared) * np.equal.outer(observations.kinds, observations.kinds)
        covariance = observations.among_regional(self.errors.large_scale_covariance(distances))
        covariance += by_kind * (1 + _SHARED_BY_REGION * matern(distances, REGIONAL_KM))
        covariance += np.diag(
            observations.own_errors**2 + (self.errors.local * observations.covariates.local_scale) ** 2
        )
        covariance[np.ix_(self._is_mast, self._is_mast)] = among_masts
        return covariance

    @property
    def is_outlier(self) -> Array:
        """Marks the masts whose leave-one-out residual is significant, after a Bonferroni correction."""
        residuals, stds = self._cross_validated(self._mast_precision, self._site_variances)
        found = np.zeros(len(self._dual_weights), bool)
        found[self._is_mast] = np.abs(residuals) > -ndtri(_FALSE_ALARMS / 2 / max(len(residuals), 1)) * stds
        return found

    def at(self, covariates: ErrorCovariates) -> KrigedResidual:
        """The kriged error of the background at some places, and how much of its prior variance is left there."""
        count = len(covariates.contrast)
        least = np.zeros(count, "float32")
        if not len(self._dual_weights):
            return KrigedResidual(least, np.ones(count, "float32"), least)
        change, explained, cross = covariates.places.smooth(
            self._smooth_parts, self.errors.regional_km / _NODES_PER_RANGE
        )
        change += covariates.contrast * (self._slope @ self._dual_weights[self._is_mast])
        explained += covariates.contrast * (
            2 * cross + covariates.contrast * (self._slope @ self._mast_precision @ self._slope)
        )
        for near in self._near_masts(covariates.places):
            covariances, local_correlation = self._covariances_with_observations(
                covariates.places.xyz[near], covariates, near
            )
            change[near] = covariances @ self._dual_weights
            explained[near] = (
                self._explained(covariances[:, self._is_mast]) - local_correlation**2 @ self._site_variances
            )
            least[near] = np.max(local_correlation * self._least, axis=1)
        return KrigedResidual(change, np.maximum(1 - explained / self.errors.variance(covariates), 0), least)

    def _smooth_parts(self, xyz: Array) -> Array:
        """An array (3, places) that holds far from masts, where the local term is nil.

        Its rows are the kriged error, the variance that the masts explain, and that variance's cross term with the
        contrast.
        """
        pieces = []
        for chunk in self._chunks(xyz):
            wide = self.errors.large_scale_covariance(cdist(chunk, self.observations.covariates.places.xyz))
            wide *= self.observations.is_regional
            with_masts = wide[:, self._is_mast]
            cross = with_masts @ (self._mast_precision @ self._slope)
            pieces.append([wide @ self._dual_weights, self._explained(with_masts), cross])
        return np.concatenate(pieces, axis=1).astype("float32")

    def _chunks(self, rows: Array) -> list[Array]:
        return np.array_split(rows, 1 + len(rows) * len(self._dual_weights) // _DISTANCES_AT_A_TIME)

    def _near_masts(self, places: Places) -> list[Array]:
        """The places within reach of any mast, in groups that fit in memory."""
        if not self._is_mast.any():
            return []
        xyz, masts, reach = places.xyz, self._masts.covariates.places.xyz, _LOCAL_REACH * self.errors.local_km
        low, high = xyz.min(axis=0) - reach, xyz.max(axis=0) + reach
        near = np.zeros(len(xyz), bool)
        for mast in masts[np.all((masts > low) & (masts < high), axis=1)]:
            slab = np.flatnonzero(np.abs(xyz[:, 2] - mast[2]) < reach)
            near[slab[np.linalg.norm(xyz[slab] - mast, axis=1) < reach]] = True
        return self._chunks(np.flatnonzero(near))

    def _covariances_with_observations(
        self, xyz: Array, covariates: ErrorCovariates, chosen: Array | slice
    ) -> tuple[Array, Array]:
        """The covariances (places, observations), and the local correlations (places, masts)."""
        distances = cdist(xyz, self.observations.covariates.places.xyz)
        local_correlation = self.errors.local_correlation(distances[:, self._is_mast])
        local = self.errors.local**2 * np.outer(covariates.local_scale[chosen], self._masts.covariates.local_scale)
        covariances = self.errors.large_scale_covariance(distances) * self.observations.is_regional
        covariances[:, self._is_mast] += np.outer(covariates.contrast[chosen], self._slope) + local * local_correlation
        covariances[:, self._is_mast] += (local_correlation * self._site_variances) @ self._local_correlation
        return covariances, local_correlation

    def _explained(self, covariances_with_masts: Array) -> Array:
        return np.asarray(np.sum((covariances_with_masts @ self._mast_precision) * covariances_with_masts, axis=1))

    def leave_one_out(self, covariates: ErrorCovariates) -> KrigedResidual:
        """Leave-one-out cross-validation in closed form (Dubrule 1983): `at` each observation's cell, without it.

        The error model is not estimated again.
        """
        is_mast = self._is_mast
        covariances, local_correlation = self._covariances_with_observations(
            covariates.places.xyz, covariates, slice(None)
        )
        covariances[np.ix_(is_mast, is_mast)] -= self._site_variances[:, None] * self._local_correlation
        local_correlation[is_mast] -= np.eye(len(self._site_variances))
        through_itself = np.sum(covariances * self._precision, axis=1) / np.diag(self._precision)
        change = covariances @ self._dual_weights - through_itself * self._dual_weights
        with_masts = covariances[:, is_mast]
        explained = self._explained(with_masts) - local_correlation**2 @ self._site_variances
        own_part = np.sum(with_masts[is_mast] * self._mast_precision, axis=1) ** 2
        explained[is_mast] -= own_part / np.diag(self._mast_precision)
        least = np.max(local_correlation * self._masts.own_errors**2, axis=1, initial=0)
        return KrigedResidual(change, np.maximum(1 - explained / self.errors.variance(covariates), 0), least)
