"""The reference networks, as tables and as the interpolators see them."""

import os
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from windmap._notes import Notes
from windmap.climate import Weibull
from windmap.climate.ground import bundled_laws
from windmap.climate.weibull import with_mean
from windmap.geography.globe import to_xyz
from windmap.geography.grid import make_grid
from windmap.geography.places import Points, Predictors
from windmap.geography.regions import Region, choose_region
from windmap.geography.terrain import Terrain
from windmap.model.interpolation import Samples
from windmap.model.methods import Interpolators
from windmap.options.stations import StationOptions
from windmap.records.model import Site
from windmap.stations.sensor_control import SensorControl
from windmap.stations.sensors import Extras
from windmap.stations.station import Station

WORLD_ATLAS = "rasters/world_atlas_speed_025deg.tif"
# Each network's country, by which it is left out of what is learned.
FIRST_SEVEN = {
    "netherlands": "NLD", "brazil": "BRA", "italy": "ITA", "egypt": "EGY", "colorado": "USA", "germany": "DEU",
    "ireland": "IRL",
}  # fmt: skip
READY_TO_MAP = {"usa": "USA", "china": "CHN", "india": "IND"}
FROM_THE_WORLD_TABLE = {
    "austria": "AUT", "argentina": "ARG", "canada": "CAN", "britain": "GBR", "japan": "JPN", "france": "FRA",
}  # fmt: skip
COUNTRIES = FIRST_SEVEN | READY_TO_MAP | FROM_THE_WORLD_TABLE
NORTH_EAST_BRAZIL = ["Alagoas", "Ceará", "Paraíba", "Pernambuco", "Rio Grande do Norte", "Sergipe"]
_SAME_SITE_DECIMALS = 1
_BEST_SOURCE_FIRST = {"hourly": 0, "mean-only": 1, "daily": 2}


def data_folder():
    if "WINDMAP_REFERENCE_DATA" not in os.environ:
        sys.exit("Set WINDMAP_REFERENCE_DATA to the folder of reference data (see docs/contributing.md).")
    return Path(os.environ["WINDMAP_REFERENCE_DATA"])


def baseline():
    return pd.read_csv(data_folder() / "baseline.csv", index_col="network")


def region_options(name):
    return {"country": COUNTRIES[name]} | ({"province": ["Colorado"]} if name == "colorado" else {})


@cache
def world_stations():
    """One sound row for each site. Where the source gives only means, k is 2."""
    table = pd.read_csv(data_folder() / "world/stations.csv")
    table = table[table.flag.isna() & (table.mean_speed > 0.5)]
    table = table.sort_values("averaging", key=lambda kinds: kinds.map(_BEST_SOURCE_FIRST), kind="stable")
    table = table[~table[["latitude", "longitude"]].round(_SAME_SITE_DECIMALS).duplicated()]
    k = table.k.where(table.averaging == "hourly", 2.0)
    return table.assign(k=k, c=with_mean(k, table.mean_speed).c)


def station_table(name):
    """Positions, elevations, and k and c at 10 m."""
    if name in FROM_THE_WORLD_TABLE:
        table = world_stations()[world_stations().country == COUNTRIES[name]]
        return table[["station", "latitude", "longitude", "elevation_m", "k", "c"]].reset_index(drop=True)
    return pd.read_csv(data_folder() / f"{'networks' if name in FIRST_SEVEN else 'world'}/{name}.csv")


@dataclass
class Network:
    table: pd.DataFrame
    terrain: Terrain
    samples: Samples  # power density at 10 m and 1.225 kg/m3
    cells: Predictors  # the map's cells at the stations
    region: Region

    def methods(self, learned=None):
        return Interpolators(self.region, self.terrain.drift_names, len(self.table), learned=learned)


def load_network(name, covariates=(), elevation=None):
    table = station_table(name)
    lon, lat = table.longitude.to_numpy(), table.latitude.to_numpy()
    provinces = region_options(name).get("province", ())
    region = choose_region(lon, lat, countries=[COUNTRIES[name]], provinces=provinces, boundary=None, notes=Notes())
    grid = make_grid(region, None, None)
    rasters = [data_folder() / path for path in covariates]
    terrain = Terrain.load(region, grid, elevation and data_folder() / elevation, rasters, Notes())
    predictors = terrain.describe_stations(to_xyz(lon, lat), table.elevation_m.to_numpy())
    power = Weibull(k=table.k.to_numpy(), c=table.c.to_numpy()).power_density()
    cells, _ = terrain.describe(Points(to_xyz(*grid.lonlat(*grid.cell_at(lon, lat)))))
    return Network(table, terrain, Samples(predictors, power, np.zeros(len(table))), cells, region)


def checked_sensor(series):
    """Quality control of a lone record at 10 m. Gives the sensor, and the readings that passed."""
    station = Station(site=Site("station", elevation=0.0), elevation=0.0)
    return SensorControl(station, StationOptions(), Extras(), bundled_laws(), Notes()).of_series(series, 10.0)
