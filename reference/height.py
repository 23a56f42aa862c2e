"""Learning the height laws from the world's stations, against the Global Wind Atlas. No wind farm is an input."""

from contextlib import closing
from functools import cache

import numpy as np
import pandas as pd
import rasterio
from scipy import ndimage
from scipy.optimize import least_squares

from reference.networks import COUNTRIES, FIRST_SEVEN, WORLD_ATLAS, data_folder, station_table, world_stations
from windmap._notes import Notes
from windmap.climate import Weibull, ground
from windmap.climate.ground import HeightLaws
from windmap.network.options import Settings
from windmap.network.sensors import Request, from_series
from windmap.records.reading import Shelf, read_inputs
from windmap.records.stations import gather, load_sensor
from windmap.spatial.terrain import water_share

GUST_RECORDS = {"NLD": "records/netherlands", "BRA": "records/brazil_northeast"}
_AREA_DEGREES = 5  # errors are averaged over such areas first, since the kriging averages them too
_FULL_AREA = 5  # stations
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
def _stations():
    """The stations of the 1940s are left out: their sensors often stood on roofs."""
    tables = [world_stations().query("source != 'GSOD-1940s'")]
    for name in FIRST_SEVEN:
        table = station_table(name)
        tables.append(table.assign(country=COUNTRIES[name], mean_speed=Weibull(k=table.k, c=table.c).mean_speed))
    table = pd.concat(tables, ignore_index=True)
    table = table[~table[["latitude", "longitude"]].round(1).duplicated()]
    lon, lat = table.longitude.to_numpy(), table.latitude.to_numpy()
    table = table.assign(water=water_share(lon, lat), atlas=atlas_speed(lon, lat)).dropna(subset="atlas")
    keys = [table.country, table.longitude // _AREA_DEGREES, table.latitude // _AREA_DEGREES, table.water.round()]
    return table.assign(area=table.groupby(keys).ngroup())


def _fit_line(table):
    """Intercept and slope. A country counts by the root of its size, so that none rules the fit."""
    areas = table.groupby("area").agg(country=("country", "first"), size=("country", "size"))
    weights = np.minimum(areas["size"], _FULL_AREA)
    weights = weights / np.sqrt(weights.groupby(areas.country).transform("sum"))

    def errors(values):
        lift = ground.learned_lift(table.mean_speed, 10.0, table.water, HeightLaws(*values, 0.0, 1.0))
        misses = np.log(table.mean_speed / table.atlas) + lift
        return misses.groupby(table.area).mean() * np.sqrt(weights)

    return least_squares(errors, [1.0, 0.7]).x


@cache
def _gusty_stations(country):
    """For each station with hourly gusts: its gust factors, and the lift that would meet the atlas."""
    settings, rows = Settings.of({}), []
    with closing(Shelf()) as shelf:
        entries = read_inputs([data_folder() / GUST_RECORDS[country]], settings.reading, shelf, strict=True).entries
        for station in gather(entries, Notes()):
            record = load_sensor(*station.sensors.values(), shelf, Notes())
            sensor, series = from_series(record, 10.0, Request(settings, 0.0, 0.0), Notes())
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
                    "lift": np.log(above / sensor.climate.speeds.mean),
                }
            )
    return pd.DataFrame(rows).dropna()


def _fit_gusts(table):
    """The offset on land, and the exponent that turns a daily gust factor into an hourly one."""
    offset = (table.lift - np.log(table.hourly)).sum() / ground.share_of_land(table.hourly).sum()
    return offset, np.log(table.hourly).sum() / np.log(table.daily).sum()


@cache
def learn_laws(without=None):
    """From every country but the one with this ISO code."""
    line = _fit_line(_stations()[_stations().country != without])
    gusts = np.mean([_fit_gusts(_gusty_stations(country)) for country in GUST_RECORDS if country != without], axis=0)
    return HeightLaws(*np.round([*line, *gusts], 3).tolist())
