"""Learning the drifts' usual effects from the reference networks."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import softmax

from reference.networks import WORLD_ATLAS, load_network
from windmap.spatial.covariance import Model
from windmap.spatial.places import Points
from windmap.spatial.priors import SCALES, prior_for
from windmap.spatial.terrain import prominence

BUNDLED = ("shore", "sea", "exposure")
DRIFT_SETS = (BUNDLED, (*BUNDLED, "prominence"), (*BUNDLED, "atlas"), (*BUNDLED, "prominence", "atlas"))
COEFFICIENT_DEVIATION = 1.2  # in units of the quantity's scale: a weak pull towards what is expected
ROUNDS = 5


@cache
def network_with_all_drifts(name):
    """No network has a fine elevation raster, so the surveyed elevation stands in for one."""
    network = load_network(name, [WORLD_ATLAS])
    drifts = dict(zip(network.terrain.drift_names, network.samples.sites.drifts, strict=True))
    _, ground = network.terrain.describe(Points(network.samples.xyz))
    drifts["prominence"] = prominence(network.table.elevation_m.to_numpy() - ground)
    return network, drifts


def samples_of(name, quantity, drift_names):
    network, drifts = network_with_all_drifts(name)
    sites = replace(network.samples.sites, drifts=np.array([drifts[drift] for drift in drift_names]))
    if "prominence" in drift_names:  # a fine raster would agree with the survey
        sites = replace(sites, scatter=network.cells.scatter)
    values = network.table.k.to_numpy() if quantity == "k" else network.samples.values
    return replace(network.samples, sites=sites, values=values)


def normal_equations(samples, prior):
    """What one network says about the usual coefficients, averaged over its variograms."""
    model, count = Model(samples, prior), len(samples.sites.drifts)
    drifts = model.terms[:count]
    residuals = model.values - model.coefficients[0] @ model.terms
    log_weights, equations = [], []
    for variogram in model.variograms():
        log_likelihood, variance = model.evidence(residuals @ variogram.solve(residuals), len(residuals))
        log_weights.append(variogram.log_weight + log_likelihood)
        equations.append(drifts @ variogram.solve(np.c_[drifts.T, model.values]) / variance)
    return np.tensordot(softmax(log_weights), equations, 1)


def learn_set(names, quantity, drift_names):
    networks = [samples_of(name, quantity, drift_names) for name in names]
    # By the cube law, power should follow an atlas one for one. Of the other drifts nothing is expected.
    usual = expected = np.array([float(drift == "atlas" and quantity == "power_density") for drift in drift_names])
    for _ in range(ROUNDS):
        without_atlas = [drift for drift in drift_names if drift != "atlas"]
        table = {"+".join(without_atlas): usual[: len(without_atlas)], "+".join(drift_names): usual}
        prior = prior_for(quantity, drift_names, {quantity: table})
        total = sum(normal_equations(samples, prior) for samples in networks)
        pull = np.eye(len(usual)) / (COEFFICIENT_DEVIATION * SCALES[quantity]) ** 2
        usual = np.linalg.solve(total[:, :-1] + pull, total[:, -1] + pull @ expected)
    return usual.round(3).tolist()


def learn(names, quantities=tuple(SCALES)):
    return {
        quantity: {"+".join(drifts): learn_set(names, quantity, drifts) for drifts in DRIFT_SETS}
        for quantity in quantities
    }
