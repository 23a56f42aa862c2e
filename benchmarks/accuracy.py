"""Leave-one-out error of `--method auto` as a ratio to PyKrige's default ordinary kriging.

Each network is scored with priors learned from the other six, at 10 m and 1.225 kg/m3.
"""

import numpy as np
import pandas as pd

from reference.drifts import learn
from reference.networks import WORLD_ATLAS, baseline, load_network
from windmap.spatial.methods import score

MEASURES = ["mae", "log_rmse"]


def ratios(name, learned, covariates=(), elevation=None):
    network = load_network(name, covariates, elevation)
    surface = network.methods(learned).interpolator("auto")(network.samples)
    scores = pd.Series(score(network.samples.values, surface.leave_one_out(network.cells)))
    return {**(scores[MEASURES] / baseline().loc[name, MEASURES]), "coverage": scores.coverage}


def main():
    names = baseline().index
    learned = {name: learn(names.drop(name), ["power_density"]) for name in names}
    for title, covariates in (("Bundled data only", ()), ("With the 0.25 degree atlas", [WORLD_ATLAS])):
        table = pd.DataFrame({name: ratios(name, learned[name], covariates) for name in names}).T
        pooled = np.average(table.coverage, weights=baseline().stations)
        table.loc["all"] = [*np.exp(np.log(table[MEASURES]).mean()), pooled]
        print(f"{title} (all: geometric mean, and pooled coverage)\n{table.round(3)}\n")
    atlas, elevation = ["rasters/netherlands_atlas_speed_10m.tif"], "rasters/netherlands_elevation.tif"
    cases = {"fine elevation": ((), elevation), "250 m atlas": (atlas, None), "both": (atlas, elevation)}
    fine = {title: ratios("netherlands", learned["netherlands"], *case) for title, case in cases.items()}
    print(f"The Netherlands with its own rasters\n{pd.DataFrame(fine).T.round(3)}")


if __name__ == "__main__":
    main()
