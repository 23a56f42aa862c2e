"""Leave-one-out error of `--method auto` as a ratio to PyKrige's default ordinary kriging.

Each network is scored at 10 m and 1.225 kg/m3, with priors learned from the other countries.
"""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from reference.drifts import learn_at
from reference.networks import COUNTRIES, FIRST_SEVEN, WORLD_ATLAS, baseline, load_network
from windmap.model.cross_validation import score

MEASURES = ["mae", "log_rmse"]


def rival_errors(name, network):
    if name in FIRST_SEVEN:
        return baseline().loc[name, MEASURES]
    ordinary = network.methods().interpolator("ordinary", as_rival=True)(network.samples)
    return pd.Series(score(network.samples.values, ordinary.leave_one_out(network.samples.predictors)))[MEASURES]


def ratios(name, learned, covariates=(), elevation=None):
    network = load_network(name, covariates, elevation)
    surface = network.methods(learned).interpolator("auto")(network.samples)
    scores = pd.Series(score(network.samples.values, surface.leave_one_out(network.cells)))
    relative = scores[MEASURES] / rival_errors(name, network)
    return {"stations": len(network.table), **relative, "coverage": scores.coverage}


def summary(table):
    """Geometric means, and pooled coverage."""
    means = np.exp(np.log(table[MEASURES]).mean())
    return [table.stations.sum(), *means, np.average(table.coverage, weights=table.stations)]


def main():
    learned = {country: learn_at(10.0, country, ["power_density"]) for country in set(COUNTRIES.values())}
    for title, covariates in (("Bundled data only", ()), ("With the 0.25 degree atlas as a covariate", [WORLD_ATLAS])):
        table = pd.DataFrame({name: ratios(name, learned[code], covariates) for name, code in COUNTRIES.items()}).T
        first = table.index.isin(list(FIRST_SEVEN))
        groups = {"the first seven": table[first], "the others": table[~first], "all": table.copy()}
        for label, rows in groups.items():
            table.loc[label] = summary(rows)
        print(f"{title}\n{table.round(3)}\n")
    atlas, elevation = ["rasters/netherlands_atlas_speed_10m.tif"], "rasters/netherlands_elevation.tif"
    cases = {"fine elevation": ((), elevation), "250 m atlas": (atlas, None), "both": (atlas, elevation)}
    fine = {title: ratios("netherlands", learned["NLD"], *case) for title, case in cases.items()}
    print(f"The Netherlands with its own rasters\n{pd.DataFrame(fine).T.round(3)}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
