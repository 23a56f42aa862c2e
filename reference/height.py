"""Learning the height laws from the world's stations, against the Global Wind Atlas. No wind farm is an input."""

from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import rasterio
from scipy import ndimage

from reference.networks import COUNTRIES, WORLD_ATLAS, checked_sensor, data_folder, load_network
from windmap._notes import Notes
from windmap.climate import Weibull, ground
from windmap.climate.ground import HeightLaws
from windmap.geography.globe import to_xyz
from windmap.geography.grid import make_grid, sample_points
from windmap.geography.places import Points
from windmap.records.layout_file import GivenLayouts
from windmap.records.reading import read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather, load_sensor

GUST_RECORDS = {"NLD": "records/netherlands", "BRA": "records/brazil_northeast"}
_NOTHING_LEARNED = {"power_density": {"shore+sea+exposure": [0.0, 0.0, 0.0]}}
_WINDIEST = 0.7  # the quantile from which a day counts, as for hours
_FEWEST_HOURS = 2000


@cache
def _atlas():
    with rasterio.open(data_folder() / WORLD_ATLAS) as raster:
        return raster.read(1), raster.transform


def atlas_speed(lon, lat):
    """At 100 m, between the cells' centres."""
    speeds, transform = _atlas()
    columns, rows = ~transform @ (np.asarray(lon), np.asarray(lat))
    return ndimage.map_coordinates(speeds, [rows - 0.5, columns - 0.5], order=1)


@cache
def _land(name):
    """ln(mean speed) at places spread over a network's land: as kriged at 10 m, and the atlas's at 100 m."""
    network = load_network(name)
    lon, lat = sample_points(network.region, make_grid(network.region, None, None))
    places, _ = network.terrain.describe(Points(to_xyz(lon, lat)))
    cubes = Weibull(k=network.table.k.to_numpy(), c=network.table.c.to_numpy()).mean_speed ** 3
    surface = network.methods(_NOTHING_LEARNED).interpolator("auto")(replace(network.samples, values=cubes))
    speeds = {"low": np.log(surface.median(places)) / 3, "high": np.log(atlas_speed(lon, lat))}
    return pd.DataFrame(speeds).assign(country=COUNTRIES[name]).dropna()


def _fit_line(without):
    """The intercept and the slope, with every country counting the same.

    It is fitted to maps and not to single stations, whose scatter would flatten it.
    """
    land = pd.concat([_land(name) for name, country in COUNTRIES.items() if country != without])
    weights = 1 / land.groupby("country").low.transform("size")
    slope, intercept = np.polyfit(land.low, land.high, 1, w=np.sqrt(weights))
    return intercept, slope


@cache
def _gusty_stations(country):
    """For each station with hourly gusts: its gust factors, and the lift that would meet the atlas."""
    rows = []
    with closing(SpillStore()) as store:
        entries = read_inputs([data_folder() / GUST_RECORDS[country]], GivenLayouts(), store, strict=True).entries
        for station in gather(entries, store, Notes()):
            record = load_sensor(*station.sensors.values(), store, Notes())
            sensor, series = checked_sensor(record)
            if sensor.problem or not sensor.shelter or len(series) < _FEWEST_HOURS or not station.site.has_position:
                continue
            hours = pd.DataFrame({"speed": series.speed, "gust": series.columns["gust"]}, series.time).dropna()
            days = hours.resample("D").agg({"speed": "mean", "gust": "max"})[hours.speed.resample("D").size() == 24]
            windy = days[days.gust >= days.gust.quantile(_WINDIEST)]
            above = atlas_speed([station.site.longitude], [station.site.latitude])[0]
            rows.append(
                {
                    "hourly": sensor.shelter.gust_factor,
                    "daily": windy.gust.mean() / windy.speed.mean(),
                    "log_ratio": np.log(above / sensor.climate.speeds.mean),
                }
            )
    return pd.DataFrame(rows).dropna()


def _fit_gusts(table):
    """The offset on land, and the exponent that turns a daily gust factor into an hourly one."""
    offset = (table.log_ratio - np.log(table.hourly)).sum() / ground.share_of_land(table.hourly).sum()
    return offset, np.log(table.hourly).sum() / np.log(table.daily).sum()


@cache
def learn_laws(without=None):
    """From every country but the one with this ISO code."""
    line = _fit_line(without)
    gusts = np.mean([_fit_gusts(_gusty_stations(country)) for country in GUST_RECORDS if country != without], axis=0)
    return HeightLaws(*np.round([*line, *gusts], 3).tolist())
