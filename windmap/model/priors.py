"""The priors of the drifts' coefficients and of the background's error, as `python -m scripts.learn` learned them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from windmap.model.covariance import Prior
from windmap.model.residual_kriging import ErrorModel

# quantity -> the drifts joined by "+" -> their coefficients
Learned = Mapping[str, Mapping[str, Sequence[float]]]

PRIORS_FILE = Path(__file__).with_name("priors.json")  # a `Learned` for each of these heights
PRIOR_HEIGHTS = (10.0, 100.0)
# Never learned again: a map by a named height law gives the same numbers in every release.
_NAMED_LAW_FILE = Path(__file__).with_name("priors_for_named_laws.json")
ERRORS_FILE = Path(__file__).with_name("errors.json")  # an `ErrorModel` for each kind of background
ATLAS_SPEED, ATLAS_SHAPE, STATIONS_SPEED, STATIONS_SHAPE = "atlas speed", "atlas k", "stations speed", "stations k"
USUAL_SPEED = 6.0  # m/s; an atlas's errors are given for this
SCALES = {"power_density": 0.5, "k": 0.15}
# Relative to the quantity's scale: how much a coefficient differs between countries, and how large that of
# an unknown covariate may be.
_LEARNED_DEVIATION, _UNKNOWN_DEVIATION = 0.3, 0.8
_STRENGTH_DEVIATION = 0.2  # of all the drifts together, as a share of their usual effect
FADING = ((1.0, 0.7), (0.5, 0.2), (0.0, 0.1))  # strength, prior probability
_USUAL_WIDTH_KM = 1000.0  # across a wider country the wind changes no more, only more slowly
_NOT_AN_ATLAS = 0.1  # the prior probability that a raster only looks like one


@cache
def _read(path: Path) -> dict:
    return dict(json.loads(path.read_text(encoding="utf-8")))


def bundled_errors() -> dict[str, ErrorModel]:
    return {name: ErrorModel(**sizes) for name, sizes in _read(ERRORS_FILE).items()}


def learned_for_named_laws() -> Learned:
    return _read(_NAMED_LAW_FILE)


def learned_at(height: float, by_height: Mapping[str, Learned] | None = None) -> Learned:
    """The drifts' usual coefficients at a height in m. They are linear in ln(height) from 10 m to 100 m.

    A shore, for one, does much less at 100 m than at 10 m.
    """
    low, high = ((by_height or _read(PRIORS_FILE))[f"{each:g}"] for each in PRIOR_HEIGHTS)
    share = np.interp(np.log(height), np.log(PRIOR_HEIGHTS), (0, 1))

    def between(quantity: str, drifts: str) -> list[float]:
        return list((1 - share) * np.array(low[quantity][drifts]) + share * np.array(high[quantity][drifts]))

    return {quantity: {drifts: between(quantity, drifts) for drifts in low[quantity]} for quantity in low}


def prior_for(quantity: str, drifts: Sequence[str], learned: Learned | None = None, *, width_km: float = 0.0) -> Prior:
    """The prior of `quantity`, which is power_density or k, for these drifts.

    It is a mixture of hypotheses: the drifts act with their usual coefficients, with half of them, or not at all.
    `learned` defaults to the coefficients at 10 m, and `width_km` is about the width of the region.
    """
    table = (learned or learned_at(PRIOR_HEIGHTS[0]))[quantity]
    scale = SCALES[quantity]

    def usual(names: Sequence[str]) -> list[float]:
        found = dict(zip(names, table["+".join(names)], strict=True))
        return [found.get(name, 0.0) for name in drifts]

    known = [name for name in drifts if not name.startswith("covariate ")]
    first = np.array(usual(known))
    hypotheses = [(first * strength, probability) for strength, probability in FADING]
    if "atlas" in known:
        hypotheses.append((np.array(usual([name for name in known if name != "atlas"])), _NOT_AN_ATLAS))
    deviations = np.array([_LEARNED_DEVIATION if name in known else _UNKNOWN_DEVIATION for name in drifts])
    covariance = np.diag(deviations**2) + np.outer(first, first) * (_STRENGTH_DEVIATION / scale) ** 2
    coefficients, probabilities = zip(*hypotheses, strict=True)
    prior = Prior(scale, np.array(coefficients), np.array(probabilities), covariance)
    # An atlas already carries the country-wide slope, and a second one would only add noise.
    slope = 0.0 if "atlas" in known else _USUAL_WIDTH_KM / max(width_km, _USUAL_WIDTH_KM)
    return replace(prior, trend_variance=prior.trend_variance * slope**2)
