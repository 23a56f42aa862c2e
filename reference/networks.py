"""The reference networks, as the interpolators see them."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from windmap._notes import Notes
from windmap.climate import Weibull
from windmap.spatial.globe import to_xyz
from windmap.spatial.grid import make_grid
from windmap.spatial.interpolation import Samples, Sites
from windmap.spatial.methods import Methods
from windmap.spatial.places import Points
from windmap.spatial.regions import Region, choose_region
from windmap.spatial.terrain import Terrain

WORLD_ATLAS = "rasters/world_atlas_speed_025deg.tif"


def data_folder():
    if "WINDMAP_REFERENCE_DATA" not in os.environ:
        sys.exit("Set WINDMAP_REFERENCE_DATA to the folder of reference data (see docs/contributing.md).")
    return Path(os.environ["WINDMAP_REFERENCE_DATA"])


def baseline():
    return pd.read_csv(data_folder() / "baseline.csv", index_col="network")


def region_options(name):
    region = baseline().region[name]
    return {"country": "USA", "province": [region]} if name == "colorado" else {"country": region}


@dataclass
class Network:
    table: pd.DataFrame
    terrain: Terrain
    samples: Samples  # power density at 10 m and 1.225 kg/m3
    cells: Sites  # the map's cells at the stations
    region: Region

    def methods(self, learned=None):
        return Methods(self.region, self.terrain.drift_names, len(self.table), learned=learned)


def load_network(name, covariates=(), elevation=None):
    table = pd.read_csv(data_folder() / f"networks/{name}.csv")
    lon, lat = table.longitude.to_numpy(), table.latitude.to_numpy()
    options = region_options(name)
    region = choose_region(
        lon, lat, country=options["country"], provinces=options.get("province", ()), boundary=None, notes=Notes()
    )
    grid = make_grid(region, None, None)
    rasters = [data_folder() / path for path in covariates]
    terrain = Terrain.load(region, grid, elevation and data_folder() / elevation, rasters, Notes())
    sites = terrain.describe_stations(to_xyz(lon, lat), table.elevation_m.to_numpy())
    power = Weibull(k=table.k.to_numpy(), c=table.c.to_numpy()).power_density()
    cells, _ = terrain.describe(Points(to_xyz(*grid.lonlat(*grid.cell_at(lon, lat)))))
    return Network(table, terrain, Samples(sites, power, np.zeros(len(table))), cells, region)
