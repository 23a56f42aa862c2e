"""The map at 100 m against real wind farms, the Global Wind Atlas, an assessed offshore site and real masts.

    python -m benchmarks.turbines [farms] [mast] [land] [offshore] [profiles]

Errors are ln(map / reference) for mean speed. Whatever is learned leaves the mapped country out.
"""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from reference.height import atlas_speed, learn_laws
from reference.maps import HUB_HEIGHT, layer_at, unseen_map, with_world_atlas
from reference.networks import COUNTRIES, NORTH_EAST_BRAZIL, data_folder, region_options, station_table
from windmap.climate import Weibull, at_height
from windmap.climate.ground import GroundShear, learned_log_ratio
from windmap.geography.grid import sample_points
from windmap.runs.run import MapView

FARM_CASES = {
    "north-east Brazil, records": ("records/brazil_northeast", "BRA", {"province": NORTH_EAST_BRAZIL}),
    "USA, k and c": ("world/usa.csv", "USA", {}),
    "Brazil, k and c": ("networks/brazil.csv", "BRA", {}),
}
BORSSELE = shapely.box(2.85, 51.62, 3.12, 51.78)  # assessed at 9.6 ± 0.5 m/s by Ecofys (2015)
OLD_LAW = {"shear": "justus-mikhail"}
MAST_COUNTRIES = {"US": "USA", "AR": "ARG", "GB": "GBR", "DE": "DEU", "NL": "NLD", "IN": "IND", "CA": "CAN"}


def at_farms(run, code):
    yields = pd.read_csv(data_folder() / "farms/yields.csv").query("country == @code")
    speed, low, high = (
        layer_at(run, layer, yields.longitude, yields.latitude)
        for layer in ("mean_speed", "power_density_low", "power_density_high")
    )
    inside = np.isfinite(speed)
    errors = np.log(speed / yields.speed_100m)[inside]
    of_atlas = np.log(atlas_speed(yields.longitude, yields.latitude) / yields.speed_100m)[inside]
    return {
        "farms": inside.sum(),
        "bias": errors.mean(),
        "spread": errors.std(),
        "in interval": yields.power_density_100m.between(low, high)[inside].mean(),
        "interval factor": np.median(np.sqrt(high / low)[inside]),
        "atlas bias": of_atlas.mean(),
        "atlas spread": of_atlas.std(),
    }


def farms(scratch):
    for title, options in (("Justus-Mikhail", OLD_LAW), ("No atlas", {}), ("With the atlas", with_world_atlas())):
        rows = {
            case: at_farms(unseen_map([data_folder() / path], scratch, code, country=code, **own | options), code)
            for case, (path, code, own) in FARM_CASES.items()
        }
        table = pd.DataFrame(rows).T
        print(f"{title}\n{table.round(4).to_string()}\nIn the interval on average: {table['in interval'].mean():.0%}\n")


def mast(scratch):
    """Made-up masts, far above and far below what the map says without them."""
    for title, options in (("No atlas", {}), ("With the atlas", with_world_atlas())):
        for lon, lat, speed in ((-41.0, -11.5, 9.5), (-36.0, -5.4, 4.0), (-62.0, -5.0, 7.0)):
            wind = Weibull(k=3.0, c=speed / Weibull(k=3.0, c=1.0).mean_speed)
            row = {"station": "mast", "latitude": lat, "longitude": lon, "height_m": HUB_HEIGHT, "k": 3.0, "c": wind.c}
            inputs = [data_folder() / "networks/brazil.csv", pd.DataFrame([row])]
            run = unseen_map(inputs, scratch, "BRA", resolution="10km", **options)
            miss = layer_at(run, "mean_speed", [lon], [lat])[0] / speed - 1
            print(f"{title}: a mast of {speed} m/s is met within {miss:+.1%}")
    print()


def land(scratch):
    rows = {}
    for name, code in COUNTRIES.items():
        for title, options in (("Justus-Mikhail", OLD_LAW), ("auto", {})):
            area = region_options(name)
            run = unseen_map([station_table(name)], scratch, code, resolution="10km", **area | options)
            lon, lat = sample_points(MapView(run).region, MapView(run).grid)
            ratio = layer_at(run, "mean_speed", lon, lat) / atlas_speed(lon, lat)
            rows.setdefault(name, {})[title] = np.nanmean(np.log(ratio))
    table = pd.DataFrame(rows).T
    table.loc["RMS"] = np.sqrt((table**2).mean())
    print(f"Over land, against the atlas\n{table.round(3)}\n")


def offshore(scratch):
    boundary = gpd.GeoSeries([BORSSELE], crs=4326)
    for path in ("networks/netherlands.csv", "records/netherlands"):
        run = unseen_map([data_folder() / path], scratch, "NLD", boundary=boundary, resolution="1km")
        print(f"Borssele from {path}: {float(run.dataset.mean_speed.mean()):.2f} m/s")
    print()


def profiles(_):
    """The lowest sensor carried to the highest. These masts have no positions, so all count as inland."""
    rows = {}
    for name, sensors in pd.read_csv(data_folder() / "masts/profiles.csv").groupby("mast"):
        low, top = sensors.iloc[0], sensors.iloc[-1]
        wind, laws = Weibull(k=low.k, c=low.c), learn_laws(MAST_COUNTRIES.get(low.country))
        log_ratio = learned_log_ratio(low.mean_speed, low.height_m, 0.0, laws)
        carried = {
            "Justus-Mikhail": at_height(wind, low.height_m, top.height_m),
            "auto": GroundShear("learned", log_ratio, "by the ground", laws=laws).carry(
                wind, low.height_m, top.height_m
            ),
        }
        rows[name] = {f"speed, {law}": np.log(each.mean_speed / top.mean_speed) for law, each in carried.items()}
        rows[name] |= {f"power, {law}": np.log(each.moment(3) / top.mean_cube) for law, each in carried.items()}
    table = pd.DataFrame(rows).T
    table.loc["RMS"], table.loc["mean absolute"] = np.sqrt((table**2).mean()), table.abs().mean()
    print(f"Masts\n{table.round(3).to_string()}")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (farms, mast, land, offshore, profiles)}
    with tempfile.TemporaryDirectory() as folder:
        for chosen in sys.argv[1:] or jobs:
            jobs[chosen](Path(folder))
