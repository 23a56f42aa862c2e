"""Where masts would teach most: a greedy design that minimises the kriging variance over the promising land.

It uses the error model by which the map itself would take in those masts (model/residual_kriging.py).
"""

import numpy as np
from scipy.spatial.distance import cdist

from windmap._arrays import Array
from windmap.climate.normal import Z_90
from windmap.geography.globe import to_xyz
from windmap.runs.points import cell_values
from windmap.siting.zones import SiteChooser

PROMISING_SHARE = 0.25  # the windiest part of the allowed land
_MOST_PLACES = 2500
_ONE_YEAR_ERROR = 0.04  # of a mast's ln(mean speed)


def add_most_telling(chooser: SiteChooser, top: int) -> list[float]:
    """Adds the sites. Gives the share of the promising land's variance that each removes, after those before it."""
    view, seeds = chooser.land.view, chooser.land.seeds
    promising = np.arange(min(len(seeds), max(int(PROMISING_SHARE * len(seeds)), 20 * top)))
    places = np.sort(np.random.default_rng(0).permutation(promising)[:_MOST_PLACES])
    rows, columns = seeds[places, 1:].astype(int).T
    low, high = (cell_values(view, f"power_density_{end}", rows, columns) for end in ("low", "high"))
    variances = (np.log(high / low) / (2 * Z_90)) ** 2
    errors = view.errors
    masts = view.used_stations[view.used_stations.station.isin(view.facts.masts)]
    xyz = np.vstack([chooser.xyz[places], to_xyz(masts.longitude.to_numpy(float), masts.latitude.to_numpy(float))])
    covariance = errors.large_scale_covariance(cdist(xyz, xyz))
    noise = errors.local**2 + _ONE_YEAR_ERROR**2
    for mast in range(len(places), len(xyz)):
        _measure(covariance, mast, noise)
    covariance = covariance[: len(places), : len(places)]
    gains, untried = [], np.ones(len(places), bool)
    weights = variances / (variances.sum() * (errors.level**2 + errors.regional**2 + errors.local**2))
    while len(chooser.zones) < top and (untried := untried & chooser.free[places]).any():
        reductions = weights @ covariance**2 / (np.diag(covariance) + noise)
        for best in np.flatnonzero(untried)[np.argsort(-reductions[untried], kind="stable")]:
            untried[best] = False
            if (site := chooser.grow(places[best])) and chooser.take(places[best], *site[1:]):
                gains.append(float(reductions[best]))
                _measure(covariance, best, noise)
                break
    return gains


def _measure(covariance: Array, place: int, noise: float) -> None:
    """Condition `covariance` in place on one mast, whose own error has the variance `noise`."""
    covariance -= np.outer(covariance[place], covariance[place] / (covariance[place, place] + noise))
