"""Shortlists against the places of real wind farms, and what the masts of --rank-by learning teach.

    python -m benchmarks.shortlist [farms] [learning]

Farms follow permits and power lines too, so this is a test of sense. Their positions are never an input, and
whatever is learned leaves the mapped country out.
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import windmap
from reference.maps import HUB_HEIGHT, layer_at, unseen_map, with_world_atlas
from reference.networks import COUNTRIES, data_folder, station_table
from windmap.geography.globe import to_xyz
from windmap.geography.grid import sample_points
from windmap.runs.run import MapView

NETWORKS = ("ireland", "italy", "germany", "netherlands", "brazil", "usa")
TOP = 20
NEAR_KM = 15
MASTS = 6
PROMISING = 0.25  # the windiest share of the land


def farms(scratch):
    positions = pd.read_csv(data_folder() / "farms/positions.csv")
    tree = KDTree(to_xyz(positions.longitude, positions.latitude))

    def share_near(lon, lat):
        return np.mean(tree.query(to_xyz(lon, lat))[0] <= NEAR_KM)

    def listed(run, **options):
        sites = windmap.shortlist(run, top=TOP, **options).sites
        return share_near(sites.longitude, sites.latitude)

    rows = {}
    for name in NETWORKS:
        inputs, code = [station_table(name)], COUNTRIES[name]
        run = unseen_map(inputs, scratch / name, code, country=code)
        with_atlas = unseen_map(inputs, scratch / "atlas", code, country=code, **with_world_atlas())
        rows[name] = {
            "random land": share_near(*sample_points(MapView(run).region, MapView(run).grid)),
            "no default constraints": listed(run, default_constraints=False),
            "default": listed(run),
            "with the atlas": listed(with_atlas),
        }
    table = pd.DataFrame(rows).T
    table.loc["mean"] = table.mean()
    print(f"The share of the top {TOP} sites within {NEAR_KM} km of a farm\n{table.round(3).to_string()}\n")


def learning(scratch):
    """Made-up masts that measure just what the map says. The width of its interval does not depend on that."""
    rows = {}
    for name in ("ireland", "egypt", "italy"):
        table, code = station_table(name), COUNTRIES[name]
        run = unseen_map([table], scratch / name, code, country=code, resolution="2km")
        lon, lat = sample_points(MapView(run).region, MapView(run).grid)
        power = layer_at(run, "power_density", lon, lat)
        promising = power >= np.nanquantile(power, 1 - PROMISING)
        places = lon[promising], lat[promising]
        rows[name] = {"no masts": interval_factor(run, places)}
        for rank_by in ("power", "learning"):
            sites = windmap.shortlist(run, top=MASTS, rank_by=rank_by).sites
            masts = sites[["latitude", "longitude"]].assign(station=sites["rank"].map("mast {}".format))
            for parameter in ("k", "c"):
                masts[parameter] = layer_at(run, f"weibull_{parameter}", sites.longitude, sites.latitude)
            inputs = [table, masts.assign(height_m=HUB_HEIGHT)]
            again = unseen_map(inputs, scratch / "again", code, country=code, resolution="2km")
            rows[name][f"{MASTS} masts by {rank_by}"] = interval_factor(again, places)
    print(f"The 90% interval on the windiest quarter of the land, as a factor\n{pd.DataFrame(rows).T.round(3)}")


def interval_factor(run, places):
    low, high = (layer_at(run, f"power_density_{end}", *places) for end in ("low", "high"))
    return np.exp(np.mean(np.log(high / low)) / 2)


if __name__ == "__main__":
    logging.getLogger("windmap").setLevel(logging.ERROR)
    jobs = {job.__name__: job for job in (farms, learning)}
    with tempfile.TemporaryDirectory() as folder:
        for chosen in sys.argv[1:] or jobs:
            jobs[chosen](Path(folder))
