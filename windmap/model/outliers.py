"""Winsorising, so that one bad station cannot bend the map.

A value far from its leave-one-out prediction is moved in to a limit (Huber's pseudo-observations). Changing values and
not weights leaves the covariances alone, so cross-validation keeps its closed form.
"""

from collections.abc import Callable

import numpy as np

from windmap._arrays import Array
from windmap.climate.normal import MAD_TO_DEVIATION
from windmap.model.covariance import CovarianceModel

_ROUNDS = 8
_DAMPING = 0.7  # two neighbours that accuse each other would otherwise see-saw


def winsorised(model: CovarianceModel) -> Array:
    """The centred logarithms, each held within `Prior.outlier_limit` standard deviations of its prediction."""
    precision = _reference_precision(model)
    present = np.ones((len(precision), 1), bool)
    return _pull_in(model, lambda values: precision @ values, np.diag(precision)[:, None], present)[:, 0]


def winsorised_leaving_one_out(model: CovarianceModel) -> Array:
    """A matrix (stations, stations), whose column i holds what `winsorised` would give without station i."""
    precision = _reference_precision(model)
    diagonal = np.diag(precision)
    present = ~np.eye(len(precision), dtype=bool)

    def solve(values: Array) -> Array:
        whole = precision @ values
        return np.asarray(whole - precision * (np.diag(whole) / diagonal))

    return _pull_in(model, solve, np.where(present, diagonal[:, None] - precision**2 / diagonal, 1), present)


def _reference_precision(model: CovarianceModel) -> Array:
    return model.variogram(model.prior.typical_range_km, 0.5).precision()


def _pull_in(model: CovarianceModel, solve: Callable[[Array], Array], precisions: Array, present: Array) -> Array:
    """Winsorise each column of stations by damped iteration. `present` marks the stations that a column has.

    The scale is a robust one: the median absolute standardised residual, shrunk towards the prior's scale.
    """
    prior, count = model.prior, present[:, 0].sum()
    expected = (model.coefficients[0] @ model.terms)[:, None]
    given = model.values[:, None] - expected
    values = np.repeat(given, present.shape[1], axis=1)
    for _ in range(_ROUNDS):
        predicted = values - solve(values) / precisions
        surprise = (given - predicted) * np.sqrt(precisions)
        sizes = np.abs(surprise).T[present.T].reshape(present.shape[1], -1)
        spread = MAD_TO_DEVIATION * np.median(sizes, axis=1)
        variance = (prior.scale_weight * prior.scale**2 + count * spread**2) / (prior.scale_weight + count)
        limit = prior.outlier_limit * np.sqrt(variance / precisions)
        if model.samples.trusted is not None:
            limit[model.samples.trusted] = np.inf
        values += _DAMPING * (np.clip(given, predicted - limit, predicted + limit) - values)
    return values + expected
