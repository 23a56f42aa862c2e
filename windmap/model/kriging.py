"""Kriging of a logarithm with external drifts, by Bayesian model averaging.

The average runs over the candidate variograms, and over hypotheses on how strongly the drifts act. Each is weighted by
its posterior probability.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from windmap._arrays import Array
from windmap.geography.places import Predictors
from windmap.model import outliers
from windmap.model.covariance import CovarianceModel, Prior, Variogram, matern
from windmap.model.interpolation import Samples, lognormal_estimate

_NEGLIGIBLE = 1e-4  # a variogram with less weight is left out of the map
_NEGLIGIBLE_WITHOUT_ONE = 1e-9  # its weight may rise when a station goes
_NODES_PER_RANGE = 20
_CHUNK = 96_000  # distances at a time, so that the work stays in the processor's cache


@dataclass
class _Range:
    """All the variograms of one range, folded into one linear and one quadratic form.

    This makes a prediction cost one set of correlations for each range, however many nuggets and hypotheses there are.
    """

    km: float
    mean: Array  # on the correlations with the stations
    square: Array  # on the correlations, twice
    cross: Array  # on the correlations and the terms


class Kriging:
    """A `Surface` through positive values. `exact` keeps every variogram, works in float64, and uses no lattice."""

    def __init__(self, samples: Samples, prior: Prior, *, exact: bool = False) -> None:
        self.samples, self.prior, self._exact = samples, prior, exact
        model = CovarianceModel(samples, prior)
        self._terms_at, self._level, self._origin = model.term_scale.at, model.level, model.term_scale.origin
        values = outliers.winsorised(model)
        self.pulled_in = model.values - values
        self._residuals = values[:, None] - model.terms.T @ model.coefficients.T
        scored = {(v.range_km, v.nugget): self._score(model, v) for v in model.variograms()}
        weights = softmax(np.array([log_weight for log_weight, _ in scored.values()]))
        # (range, nugget): the weight and the variance under each hypothesis
        self.posterior = {
            key: (weight, variance) for (key, (_, variance)), weight in zip(scored.items(), weights, strict=True)
        }
        self._fold(model)

    def _score(self, model: CovarianceModel, variogram: Variogram) -> tuple[Array, Array]:
        """The log posterior weight and the posterior mean variance of each hypothesis under this variogram."""
        misfit = np.sum(self._residuals * variogram.solve(self._residuals), axis=0)
        log_likelihood, variance = model.marginal_likelihood(misfit, len(model.values))
        return variogram.log_weight + np.log(self.prior.probability) + log_likelihood, variance

    def _fold(self, model: CovarianceModel) -> None:
        """Sum the mixture into `_Range`s.

        Its mean is linear in the correlations and the terms, and its second moment is quadratic in them.
        """
        kept = {key: value for key, value in self.posterior.items() if self._exact or value[0].sum() > _NEGLIGIBLE}
        total = sum(weights.sum() for weights, _ in kept.values())
        stations, terms = model.loadings.shape
        ranges: dict[float, _Range] = {}
        self.coefficients, self._term_square = np.zeros(terms), np.zeros((terms, terms))
        self._sill = self._nugget = 0.0
        for (km, nugget), (weights, variances) in kept.items():
            weights = weights / total
            variance, smooth = float(weights @ variances), 1 - nugget
            precision = model.variogram(km, nugget).precision()
            dual_weights = precision @ self._residuals
            coefficients = model.coefficients.T + model.loadings.T @ dual_weights
            pull = precision @ model.loadings
            blank = _Range(km, np.zeros(stations), np.zeros((stations, stations)), np.zeros((terms, stations)))
            part = ranges.setdefault(km, blank)
            part.mean += smooth * dual_weights @ weights
            part.square += smooth**2 * ((dual_weights * weights) @ dual_weights.T - variance * precision)
            part.cross += 2 * smooth * ((coefficients * weights) @ dual_weights.T - variance * pull.T)
            self.coefficients += coefficients @ weights
            self._term_square += (coefficients * weights) @ coefficients.T
            self._term_square += variance * (model.term_covariance - model.loadings.T @ pull)
            self._sill += variance * smooth
            self._nugget += variance * nugget
        self._dtype = np.float64 if self._exact else np.float32
        self._ranges = [
            _Range(part.km, *(form.astype(self._dtype) for form in (part.mean, part.square, part.cross)))
            for part in ranges.values()
        ]
        # The error of cubic interpolation grows with a range's weight, and with the cube of the step.
        shares = {km: sum(w.sum() for (own, _), (w, _) in kept.items() if own == km) for km in ranges}
        steps = [km / max(_NODES_PER_RANGE * share ** (1 / 3), 2) for km, share in shares.items()]
        self._step_km = 0.0 if self._exact else min(steps)

    def median(self, predictors: Predictors) -> Array:
        smooth = predictors.places.smooth(lambda xyz: self._station_forms(xyz, with_variance=False), self._step_km)
        return np.asarray(np.exp(self._level + self._mean(smooth, self._terms(predictors))))

    def estimate(self, predictors: Predictors) -> Array:
        """The median and the 90% interval (3, places) of a new station's value. The interval includes the nugget."""
        smooth = predictors.places.smooth(lambda xyz: self._station_forms(xyz, with_variance=True), self._step_km)
        terms = self._terms(predictors)
        mean = self._mean(smooth, terms)
        on_terms = np.einsum("ij,ij->j", smooth[2:] + self._term_square.astype(self._dtype) @ terms, terms)
        unexplained = np.maximum(self._sill + smooth[1] + on_terms - mean**2, 0)
        return lognormal_estimate(self._level + mean, unexplained + self._nugget * predictors.scatter)

    def _terms(self, predictors: Predictors) -> Array:
        return self._terms_at(predictors.places.xyz, predictors.drifts.astype(self._dtype))

    def _mean(self, smooth: Array, terms: Array) -> Array:
        return np.asarray(smooth[0] + self.coefficients.astype(self._dtype) @ terms)

    def _station_forms(self, xyz: Array, *, with_variance: bool) -> Array:
        """All that depends on the distances to the stations, as (forms, places): the mean, square and cross terms."""
        forms = np.zeros((2 + len(self.coefficients) if with_variance else 1, len(xyz)), self._dtype)
        # |a - b|^2 as one matrix product; float64, since it is a small difference of large numbers.
        stations = self.samples.xyz - self._origin
        right = np.vstack([-2 * stations.T, np.sum(stations**2, axis=1), np.ones(len(stations))])
        chunk = max(_CHUNK // len(stations), 256)
        for start in range(0, len(xyz), chunk):
            rows = slice(start, start + chunk)
            near = xyz[rows] - self._origin
            left = np.column_stack([near, np.ones(len(near)), np.einsum("ij,ij->i", near, near)])
            distances = (left @ right).astype(self._dtype)
            np.sqrt(np.abs(distances, out=distances), out=distances)
            for part in self._ranges:
                correlations = matern(distances, part.km)
                forms[0, rows] += correlations @ part.mean
                if with_variance:
                    forms[1, rows] += np.einsum("ij,ij->i", correlations @ part.square, correlations)
                    forms[2:, rows] += part.cross @ correlations.T
        return forms

    def leave_one_out(self, predictors: Predictors) -> Array:
        """Leave-one-out cross-validation in closed form (Dubrule 1983), as an estimate (3, stations).

        It equals a rerun, since the winsorising, the weights and the drifts' limits all forget the station. Without
        station i the precision matrix is Q - q q' / Q[i, i], where q is its column of Q.
        """
        model = CovarianceModel(self.samples, self.prior)
        values = outliers.winsorised_leaving_one_out(model)
        terms = model.term_scale.at(predictors.places.xyz, predictors.drifts.astype(float), leaving_one_out=True)
        distances = cdist(self.samples.xyz, predictors.places.xyz)
        through_terms = model.loadings @ terms
        term_variance = np.sum(terms * (model.term_covariance @ terms), axis=0)
        outcomes = []
        for (km, nugget), (weights, _) in self.posterior.items():
            if weights.sum() < _NEGLIGIBLE_WITHOUT_ONE:
                continue
            variogram = model.variogram(km, nugget)
            precision = variogram.precision()
            diagonal = np.diag(precision)
            covariances = (1 - nugget) * matern(distances, km) + through_terms
            shares = precision @ covariances
            shares -= precision * (np.diag(shares) / diagonal)
            spread = 1 - nugget + nugget * predictors.scatter + term_variance - np.sum(shares * covariances, axis=0)
            solved = precision @ values
            for coefficients, probability in zip(model.coefficients, self.prior.probability, strict=True):
                expected = coefficients @ model.terms
                residuals, dual_weights = values - expected[:, None], solved - (precision @ expected)[:, None]
                misfit = np.sum(residuals * dual_weights, axis=0) - np.diag(dual_weights) ** 2 / diagonal
                log_likelihood, variance = model.marginal_likelihood(misfit, len(values) - 1)
                log_weight = variogram.log_weight - np.log(diagonal) / 2 + np.log(probability) + log_likelihood
                mean = coefficients @ terms + np.sum(shares * residuals, axis=0)
                outcomes.append((log_weight, mean, variance * spread))
        log_weights, means, variances = np.moveaxis(np.array(outcomes), 1, 0)
        weights = softmax(log_weights, axis=0)
        mean = np.sum(weights * means, axis=0)
        return lognormal_estimate(model.level + mean, np.sum(weights * (variances + (means - mean) ** 2), axis=0))

    def semivariance(self, distances_km: Array) -> Array:
        """The posterior mean of the variogram of the residuals from the drifts, between stations on typical ground."""
        scatter = self.samples.predictors.scatter.mean()
        curves = [
            weights @ variances * (nugget * scatter + (1 - nugget) * (1 - matern(distances_km, km)))
            for (km, nugget), (weights, variances) in self.posterior.items()
        ]
        return np.asarray(np.sum(curves, axis=0))

    def residuals(self) -> Array:
        """The stations' logarithms less the fitted drifts."""
        fitted = self.coefficients @ self._terms(self.samples.predictors)
        return np.asarray(np.log(self.samples.values) - self._level - fitted)
