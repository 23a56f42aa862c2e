"""Learning the drifts' usual effects from the reference networks, at 10 m and at hub height."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import softmax

from reference.height import learn_laws
from reference.networks import COUNTRIES, WORLD_ATLAS, load_network
from windmap.climate import Weibull
from windmap.climate.ground import STANDARD_HEIGHT, GroundShear, learned_log_ratio
from windmap.geography.places import Points
from windmap.geography.terrain import prominence, water_share
from windmap.model.covariance import CovarianceModel
from windmap.model.priors import FADING, PRIOR_HEIGHTS, SCALES, prior_for

BUNDLED = ("shore", "sea", "exposure")
DRIFT_SETS = (BUNDLED, (*BUNDLED, "prominence"), (*BUNDLED, "atlas"), (*BUNDLED, "prominence", "atlas"))
COEFFICIENT_DEVIATION = 1.2  # in units of the quantity's scale: a weak pull towards what is expected
# Daily means from stations whose positions are rough, which would blur the effect of a shore.
MOSTLY_1940S = ("canada", "britain", "japan", "france")
ROUNDS = 3
MOST_STATIONS = 250  # of one network; more would only cost time, since countries differ by more than they would add


@cache
def _network_with_all_drifts(name):
    """No network has a fine elevation raster, so the surveyed elevation stands in for one."""
    network = load_network(name, [WORLD_ATLAS])
    drifts = dict(zip(network.terrain.drift_names, network.samples.predictors.drifts, strict=True))
    _, ground = network.terrain.describe(Points(network.samples.xyz))
    drifts["prominence"] = np.nan_to_num(prominence(network.table.elevation_m.to_numpy() - ground))
    return network, drifts


@cache
def _wind(name, height, laws):
    table = _network_with_all_drifts(name)[0].table
    wind = Weibull(k=table.k.to_numpy(), c=table.c.to_numpy())
    water = water_share(table.longitude.to_numpy(), table.latitude.to_numpy())
    log_ratios = learned_log_ratio(wind.mean_speed, STANDARD_HEIGHT, water, laws)
    carried = [
        GroundShear("learned", log_ratio, "by the ground", laws=laws).carry(Weibull(k=k, c=c), STANDARD_HEIGHT, height)
        for k, c, log_ratio in zip(wind.k, wind.c, log_ratios, strict=True)
    ]
    return Weibull(k=np.array([each.k for each in carried]), c=np.array([each.c for each in carried]))


def _samples(name, quantity, drift_names, height, laws):
    network, drifts = _network_with_all_drifts(name)
    predictors = replace(network.samples.predictors, drifts=np.array([drifts[drift] for drift in drift_names]))
    if "prominence" in drift_names:  # a fine raster would agree with the survey
        predictors = replace(predictors, scatter=network.cells.scatter)
    wind = _wind(name, height, laws)
    samples = replace(
        network.samples, predictors=predictors, values=wind.k if quantity == "k" else wind.power_density()
    )
    chosen = np.random.default_rng(0).permutation(len(samples.values))[:MOST_STATIONS]
    if quantity == "k":  # a k of exactly 2 stands for an unknown one
        chosen = chosen[network.table.k.to_numpy()[chosen] != 2]
    return samples.subset(chosen)


def _normal_equations(samples, prior):
    """What one network says about the usual coefficients, averaged over its variograms and its strengths.

    A map allows that the drifts act at half strength or not at all, so learning must allow it too. Otherwise
    such networks would weaken the usual effect twice.
    """
    model, count = CovarianceModel(samples, prior), len(samples.predictors.drifts)
    drifts = model.terms[:count]
    log_weights, equations = [], []
    for variogram in model.variograms():
        products = drifts @ variogram.solve(np.c_[drifts.T, model.values])
        for strength, probability in FADING:
            residuals = model.values - strength * model.coefficients[0] @ model.terms
            log_likelihood, variance = model.marginal_likelihood(residuals @ variogram.solve(residuals), len(residuals))
            log_weights.append(variogram.log_weight + np.log(probability) + log_likelihood)
            equations.append(products * np.r_[np.full(count, strength**2), strength] / variance)
    return np.tensordot(softmax(log_weights), equations, 1)


def _learn_set(names, quantity, drift_names, height, laws):
    networks = [_samples(name, quantity, drift_names, height, laws) for name in names]
    networks = [samples for samples in networks if len(samples.values) >= 10]
    # By the cube law, power should follow an atlas one for one. Of the other drifts nothing is expected.
    usual = expected = np.array([float(drift == "atlas" and quantity == "power_density") for drift in drift_names])
    for _ in range(ROUNDS):
        without_atlas = [drift for drift in drift_names if drift != "atlas"]
        table = {"+".join(without_atlas): usual[: len(without_atlas)], "+".join(drift_names): usual}
        prior = prior_for(quantity, drift_names, {quantity: table})
        total = sum(_normal_equations(samples, prior) for samples in networks)
        pull = np.eye(len(usual)) / (COEFFICIENT_DEVIATION * SCALES[quantity]) ** 2
        usual = np.linalg.solve(total[:, :-1] + pull, total[:, -1] + pull @ expected)
    return usual.round(3).tolist()


def learn_at(height, without=None, quantities=tuple(SCALES), drift_sets=DRIFT_SETS):
    """The effects at one height, from every country but the one with this ISO code."""
    names = [name for name, country in COUNTRIES.items() if country != without and name not in MOSTLY_1940S]
    laws = learn_laws(without)
    return {
        quantity: {"+".join(drifts): _learn_set(names, quantity, drifts, height, laws) for drifts in drift_sets}
        for quantity in quantities
    }


@cache
def learn_priors(without=None, drift_sets=DRIFT_SETS):
    """As windmap/kriging/priors.json holds them."""
    return {f"{height:g}": learn_at(height, without, drift_sets=drift_sets) for height in PRIOR_HEIGHTS}
