"""The map against India's masts, each predicted without itself, at its own height and in its own cell of 1 km.

    python -m benchmarks.masts [left_out] [few] [suez]

The masts are split into two halves. Each half is scored with the priors that the other gives.
"""

import sys
import tempfile
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import windmap
from reference.masts import indian_fitter, learn_errors
from reference.networks import data_folder
from windmap.model.background import speed_of
from windmap.model.hub_wind import HubWind

TALL = 80  # m
DRAWS = 60
SUEZ = {"station": "Suez", "latitude": 28.0, "longitude": 33.3, "height_m": 100, "k": 3.2, "c": 12.5}
FAR_FROM_SUEZ = {"latitude": [23.5, 29.0, 22.5], "longitude": [26.5, 25.1, 27.5]}  # 800 to 900 km


def half_of(xyz):
    return np.floor(xyz[:, 0]).astype(int) % 2


@cache
def _setting(height, half, with_atlas):
    fitter = indian_fitter(with_atlas)
    priors = learn_errors(lambda xyz: half_of(xyz) != half)
    return fitter.measurements(height), replace(fitter.setup(height), priors=priors)


def predictions(given, wanted, with_atlas=True):
    """At the `wanted` masts, from a fresh fit to all stations and the `given` masts."""
    fitter, rows = indian_fitter(with_atlas), []
    heights = np.array([station.sensor_for().height for station in fitter.stations])
    halves = half_of(fitter.cells.places.xyz)
    for height, half in {(heights[index], halves[index]) for index in wanted}:
        measured, setup = _setting(height, half, with_atlas)
        wind = HubWind(measured.subset(np.union1d(np.flatnonzero(~measured.is_mast), given)), setup)
        (power, low, high), k = wind.estimate(fitter.cells)
        truth = measured.wind
        table = {
            "height": heights,
            "map": np.log(speed_of(power, k) / truth.mean_speed),
            "background": np.log(wind.background.at(fitter.cells).speed / truth.mean_speed),
            "power": np.log(power / truth.power_density()),
            "inside": (low <= truth.power_density()) & (truth.power_density() <= high),
        }
        rows.append(pd.DataFrame(table).iloc[wanted][(heights[wanted] == height) & (halves[wanted] == half)])
    return pd.concat(rows)


def scores(table):
    own, first = np.sqrt((table[["map", "background"]] ** 2).mean())
    figures = {"masts": len(table), "map": own, "background": first, "ratio": own / first}
    return figures | {"bias in power": table.power.mean(), "inside": table.inside.mean()}


def by_height(table):
    return pd.DataFrame({"all": scores(table), f"from {TALL} m": scores(table[table.height >= TALL])}).T


def _masts():
    return np.flatnonzero(indian_fitter().measurements(100.0).is_mast)


def left_out():
    masts = _masts()
    table = pd.concat([predictions(np.delete(masts, index), masts[[index]]) for index in range(len(masts))])
    print(f"RMS of ln(mean speed). The background is the atlas.\n{by_height(table).round(3)}\n")


def few():
    masts, random = _masts(), np.random.default_rng(0)
    rows = {}
    for count in (1, 5, 15):
        draws = [np.split(random.permutation(masts), [count]) for _ in range(DRAWS)]
        rows[f"{count} masts"] = sum(by_height(predictions(*draw)).ratio for draw in draws) / DRAWS
    print(f"The error at the other masts, as a ratio to the atlas's\n{pd.DataFrame(rows).round(3)}\n")


def suez():
    stations = data_folder() / "networks/egypt.csv"
    with tempfile.TemporaryDirectory() as out:
        before, after = (
            windmap.make_map(inputs, out, height=100, resolution="5km", pictures=False).at(**FAR_FROM_SUEZ)
            for inputs in ([stations], [stations, pd.DataFrame([SUEZ])])
        )
    change = (after.power_density / before.power_density - 1).abs().max()
    print(f"A mast in the Gulf of Suez moves land 800 km away by at most {change:.1%} in power")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (left_out, few, suez)}
    with threadpool_limits(1):
        for chosen in sys.argv[1:] or jobs:
            jobs[chosen]()
