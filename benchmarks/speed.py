"""Speed and memory, each beside its rival in one run on the same cores.

python -m benchmarks.speed [kriging] [demo] [country] [atlas] [india] [scaling] [exports] [fit] [stations] [app]
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import gstools
import numpy as np
import pandas as pd
import psutil
import rasterio
import requests
from pykrige.ok import OrdinaryKriging
from rasterio import Affine
from threadpoolctl import threadpool_info, threadpool_limits

from reference.networks import data_folder
from windmap._parallel import in_parallel
from windmap.climate import Weibull
from windmap.geography.globe import equal_area_crs, to_xyz
from windmap.geography.grid import Grid
from windmap.geography.places import Cells, Points, Predictors
from windmap.model.classical import EqualAreaPlane
from windmap.model.interpolation import Samples
from windmap.model.kriging import Kriging
from windmap.model.priors import prior_for

PROJECT = Path(__file__).resolve().parents[1]
REPEATS = 3
BRAZIL_CELLS = 8.5e6  # of 1 km
SIDE = 1000  # cells of 1 km
RIVALS_SAMPLE = 100_000  # cells; their time is linear in the cells, and a million would exhaust memory


def timed(work, repeats=1):
    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def command(*arguments):
    """Seconds and peak GB of a whole windmap command, imports included."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(
            [sys.executable, "-m", "windmap", *map(str, arguments)], stdout=log, stderr=log, cwd=PROJECT
        )
        while process.poll() is None:
            try:
                peak = max(peak, process.memory_info().rss)
            except psutil.Error:
                break
            time.sleep(0.02)
        if process.wait():
            log.seek(0)
            raise subprocess.CalledProcessError(process.returncode, arguments, log.read()[-2000:].decode())
    return time.perf_counter() - start, peak / 1e9


def pykrige_seconds(xy, values, points, backend):
    kriging = OrdinaryKriging(*xy.T, values, "exponential", {"sill": 1.0, "range": 450.0, "nugget": 0.2})
    return timed(lambda: [kriging.execute("points", *part.T, backend=backend) for part in np.array_split(points, 5)], 2)


def gstools_seconds(xy, values, points):
    kriging = gstools.krige.Ordinary(gstools.Exponential(dim=2, var=0.8, len_scale=150, nugget=0.2), xy.T, values)
    return timed(lambda: kriging(points.T, return_var=True, chunk_size=10_000))


def windmap_seconds(grid, samples, prior, *, every_cell):
    def block(surface, window):
        cells = Cells(grid, window, np.ones((window.height, window.width), bool))
        count = cells.wanted.size
        places = Points(cells.xyz) if every_cell else cells
        return surface.estimate(Predictors(places, np.zeros((3, count), "float32"), np.ones(count, "float32")))

    def whole():
        with threadpool_limits(1):
            list(in_parallel(partial(block, Kriging(samples, prior)), grid.blocks()))

    return timed(whole, 2)


def kriging():
    grid = Grid(equal_area_crs(20, 0), Affine(1000, 0, -5e5, 0, -1000, 5e5), (SIDE, SIDE), 20)
    random, matrix = np.random.default_rng(0), np.ones((3000, 3000), "float32")
    rate = 2 * 3000**3 / timed(lambda: matrix @ matrix, 3)
    print(f"float32 matrix multiply: {rate / 1e9:.0f} GFLOP/s ({threadpool_info()[0].get('architecture')} kernels)")
    averaged = prior_for("power_density", ["shore", "sea", "exposure"])
    single = replace(averaged, ranges_km=(150,), nuggets=(0.2,))
    for count in (50, 500):
        xy, points = random.uniform(0, SIDE, (count, 2)), random.uniform(0, SIDE, (RIVALS_SAMPLE, 2))
        field = gstools.SRF(gstools.Exponential(dim=2, var=0.3, len_scale=150, nugget=0.08), seed=1)(xy.T)
        rivals = {f"PyKrige {name}": pykrige_seconds(xy, field, points, name) for name in ("C", "vectorized")}
        rivals = {name: seconds * SIDE**2 / RIVALS_SAMPLE for name, seconds in rivals.items()}
        rivals["GSTools"] = gstools_seconds(xy, field, points[:20_000]) * SIDE**2 / 20_000
        print(f"{count} stations, a million cells: " + ", ".join(f"{n} {s:.1f} s" for n, s in rivals.items()))
        sites = Predictors(Points(to_xyz(*grid.lonlat(*xy.T))), np.zeros((3, count), "float32"), np.ones(count))
        samples, pykrige = Samples(sites, np.exp(field), np.zeros(count)), min(list(rivals.values())[:2])
        cases = (
            ("as in a map", averaged, False),
            ("one variogram", single, False),
            ("one, at every cell", single, True),
        )
        for name, prior, every_cell in cases:
            seconds = windmap_seconds(grid, samples, prior, every_cell=every_cell)
            share = f", {2 * count**2 * SIDE**2 / seconds / rate:.0%} of the multiply rate" if every_cell else ""
            print(
                f"  {name}: {seconds:.2f} s, {pykrige / seconds:.1f} x PyKrige, {rivals['GSTools'] / seconds:.0f} "
                f"x GSTools{share}"
            )


def demo():
    with tempfile.TemporaryDirectory() as out:
        (seconds,), (peak,) = in_turn(("demo", "--out", out))
    print(f"The demo: {seconds:.1f} s, {peak:.2f} GB")


def in_turn(*commands, repeats=REPEATS):
    """The median seconds and the most GB of each of several commands."""
    runs = np.array([[command(*arguments) for arguments in commands] for _ in range(repeats)])
    return np.median(runs[..., 0], axis=0), runs[..., 1].max(axis=0)


def against_plain(title, plain, more):
    (before, after), (_, peak) = in_turn(plain, (*plain, *more))
    print(f"{title}: {after:.1f} s, {peak:.2f} GB; a plain map {before:.1f} s; ratio {after / before:.2f}")


def atlas():
    """Made-up rasters in the Global Wind Atlas's cells, over all of Brazil, with depths at sea."""
    cells, shape = Affine(0.0025, 0, -74.5, 0, -0.0025, 6), (16_000, 16_400)
    profile = {"height": shape[0], "width": shape[1], "count": 1, "dtype": "float32", "crs": 4326, "transform": cells}
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"BRA_{layer}.tif") for layer in ("wind-speed_100m", "elevation_w_bathymetry")]
        for path, mean, swing in zip(paths, (6, 300), (2, 700), strict=True):
            with rasterio.open(
                path, "w", driver="GTiff", tiled=True, compress="deflate", zlevel=1, **profile
            ) as raster:
                for top in range(0, shape[0], 256):
                    waves = np.outer(
                        np.sin(np.arange(top, min(top + 256, shape[0])) / 90), np.sin(np.arange(shape[1]) / 70)
                    )
                    raster.write((mean + swing * waves).round(2), 1, window=((top, top + len(waves)), (0, shape[1])))
        plain = ("map", data_folder() / "networks/brazil.csv", "--height", 100, "--out", Path(folder, "run"))
        for flags in ((), ("--resolution", "1km")):
            title = " ".join(["Brazil with a 250 m atlas and elevation", *flags])
            against_plain(title, (*plain, *flags), ("--atlas", paths[0], "--elevation", paths[1]))


def india():
    layers = [part for path in sorted((data_folder() / "rasters").glob("IND_*.tif")) for part in ("--atlas", path)]
    with tempfile.TemporaryDirectory() as out:
        plain = ("map", data_folder() / "world/india.csv", "--height", 100, "--resolution", "1km", "--out", out)
        against_plain("India at 1 km with its atlas and masts", plain, (data_folder() / "masts/india.csv", *layers))


def brazil(resolution, out):
    return "map", data_folder() / "networks/brazil.csv", "--resolution", resolution, "--out", out


def country():
    table = pd.read_csv(data_folder() / "networks/brazil.csv")
    xy = EqualAreaPlane.around(to_xyz(-54, -14)).of(to_xyz(table.longitude, table.latitude))
    points = np.random.default_rng(0).uniform(xy.min(axis=0), xy.max(axis=0), (RIVALS_SAMPLE, 2))
    values, runs = Weibull(k=table.k, c=table.c).power_density(), []
    with tempfile.TemporaryDirectory() as out:
        for _ in range(REPEATS):
            rival = pykrige_seconds(xy, values, points, "C") * BRAZIL_CELLS / RIVALS_SAMPLE
            seconds, peak = command(*brazil("1km", out))
            runs.append([seconds, peak, rival / seconds])
    seconds, peak, ratio = np.median(runs, axis=0)
    print(
        f"Brazil at 1 km, all outputs: {seconds:.1f} s, {peak:.2f} GB; {ratio:.1f} times as fast as PyKrige's kriging "
        "alone"
    )


def scaling():
    for resolution, repeats in (("1km", REPEATS), ("316m", 1)):
        with tempfile.TemporaryDirectory() as out:
            seconds, peaks = in_turn(brazil(resolution, out), ("shortlist", out), repeats=repeats)
            print(
                f"Brazil at {resolution}: the map {seconds[0]:.1f} s, {peaks[0]:.2f} GB; its shortlist "
                f"{seconds[1]:.1f} s, {peaks[1]:.2f} GB; ratio {seconds[1] / seconds[0]:.2f}"
            )


def exports():
    with tempfile.TemporaryDirectory() as out:
        command(*brazil("316m", out))
        for name in ("netcdf", "kmz", "surfer"):
            print("{} at 316m: {:.0f} s, {:.2f} GB".format(name, *command("export", out, "--format", name)))


USUAL_FIT = """
import sys, pathlib, multiprocessing, pandas, scipy.stats
def fit(path):
    speed = pandas.read_csv(path).speed.to_numpy()
    return scipy.stats.weibull_min.fit(speed[speed > 0], floc=0)
if __name__ == "__main__":
    paths = list(pathlib.Path(sys.argv[1]).glob("*.csv"))
    list(map(fit, paths) if sys.argv[2] == "loop" else multiprocessing.Pool().map(fit, paths))
"""


def fit():
    random, times = (np.random.default_rng(0), pd.date_range("2010", "2020", freq="h", inclusive="left").astype(str))
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"station{index}.csv") for index in range(200)]
        for path in paths:
            speed, direction = ((6 * random.weibull(2, len(times))).round(1), 10 * random.integers(1, 37, len(times)))
            pd.DataFrame({"time": times, "speed": speed, "direction": direction}).to_csv(path, index=False)
        (seconds,), (peak,) = in_turn(("fit", folder))
        script = Path(folder, "usual.py")
        script.write_text(USUAL_FIT)
        usual, pooled = (
            timed(partial(subprocess.check_call, [sys.executable, script, folder, how]), 3) for how in ("loop", "pool")
        )
    print(f"200 stations of ten hourly years: {seconds:.1f} s, {peak:.2f} GB; pandas and SciPy: {usual:.0f} s "
          f"({usual / seconds:.1f} x), or {pooled:.0f} s in a process pool ({pooled / seconds:.1f} x)")  # fmt: skip


def stations():
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-122, -78, 5000), random.uniform(31, 48, 5000)
    c = 5 * np.exp(0.2 * np.sin(lon / 2) * np.cos(lat / 1.5) + 0.08 * random.normal(size=5000))
    table = pd.DataFrame(
        {"station": range(5000), "latitude": lat, "longitude": lon, "k": random.uniform(1.8, 2.2, 5000), "c": c}
    )
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "stations.csv"), index=False)
        seconds, peak = command("map", Path(folder, "stations.csv"), "--country", "USA", "--out", Path(folder, "run"))
        report = Path(folder, "run/report.html").stat().st_size
    print(f"5,000 stations: {seconds:.0f} s, {peak:.2f} GB, a report of {report / 1e6:.1f} MB")


def app():
    """From a changed assumption to the new page and its map, for Ireland on the default grid."""

    def finish(project):
        while session.get(f"{project}/job").json()["running"]:
            pass

    def change(project, **fields):
        session.post(f"{project}/sites", fields)
        finish(project)
        assert "of usable capacity" in session.get(f"{project}/sites").text
        session.get(f"{project}/sites.json").raise_for_status()

    def seconds_for(project, option, values):
        return np.median([timed(partial(change, project, **{option: value})) for value in values])

    with tempfile.TemporaryDirectory() as folder, requests.Session() as session:
        session.trust_env = False
        start = [sys.executable, "-m", "windmap", "app", folder, "--no-browser"]
        with subprocess.Popen(start, stdout=subprocess.PIPE, text=True, cwd=PROJECT) as server:
            try:
                address = server.stdout.readline().strip()
                project = session.post(f"{address}new", {"example": ""}).url.removesuffix("/map")
                finish(project)
                seconds = {
                    "the first shortlist": timed(partial(change, project)),
                    "another capacity factor": seconds_for(project, "min_capacity_factor", (0.3, 0.35, 0.4)),
                    "another setback": seconds_for(project, "town_distance", ("1km", "3km", "4km")),
                }
            finally:
                server.terminate()
        (whole,), _ = in_turn(("shortlist", Path(folder, "Ireland/run")))
    for name, own in seconds.items():
        print(f"The app, {name}: {own:.1f} s; the command {whole:.1f} s; ratio {own / whole:.2f}")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (kriging, demo, country, atlas, india, scaling, exports, fit, stations, app)}
    for name in sys.argv[1:] or jobs:
        jobs[name]()
