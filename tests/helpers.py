"""Synthetic wind and stations with known answers."""

import numpy as np
import pandas as pd
import rasterio
from pyproj import Transformer
from scipy.signal import lfilter
from scipy.special import gamma, ndtr

from windmap.geography.globe import to_xyz
from windmap.geography.places import Points, Predictors
from windmap.model.interpolation import Samples


def weather(hours, seed=0, memory=0.96):
    """A standard normal series with the persistence of hourly wind."""
    noise = np.random.default_rng(seed).normal(size=hours + 200)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[200:]


def as_speeds(normal, k=2.0, c=6.0):
    return (c * (-np.log(ndtr(-normal))) ** (1 / k)).round(1)


def hourly(years=1, seed=0, start="2019", **weibull):
    time = pd.date_range(start, periods=int(8760 * years), freq="h")
    return pd.DataFrame({"time": time, "speed": as_speeds(weather(len(time), seed), **weibull)})


def lopsided(lon, lat):
    """Power density that rises to the north, and twice as fast to the east, over Zimbabwe."""
    return 100 * np.exp(0.2 * (lon - 29) + 0.1 * (lat + 19))


def lopsided_stations():
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.linspace(25.5, 33, 7), np.linspace(-22, -15.8, 6)))
    c = np.cbrt(2 * lopsided(lon, lat) / (1.225 * gamma(2.5)))
    names = [f"S{index}" for index in range(lon.size)]
    return pd.DataFrame({"station": names, "latitude": lat, "longitude": lon, "height_m": 50, "k": 2.0, "c": c})


def predictors(lon, lat, drifts=None):
    drifts = np.zeros((3, len(lon))) if drifts is None else drifts
    return Predictors(Points(to_xyz(lon, lat)), drifts, np.ones(len(lon)))


def field_samples(count, seed=0, noise=0.1, width=6.0):
    """A smooth field plus a first drift with an effect of 0.6, and noise."""
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(0, width, (2, count))
    drifts = random.normal(0, 0.4, (3, count))
    logs = 5 + 0.5 * np.sin(lon) * np.cos(lat) + 0.6 * drifts[0] + noise * random.normal(size=count)
    return Samples(predictors(lon, lat, drifts), np.exp(logs), np.zeros(count))


def value_at(path, lon, lat):
    with rasterio.open(path) as raster:
        x, y = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(lon, lat)
        return float(next(raster.sample([(x, y)]))[0])


def write_raster(path, values, transform, crs="EPSG:4326", nodata=None):
    height, width = values.shape
    profile = {"count": 1, "dtype": values.dtype, "crs": crs, "transform": transform, "nodata": nodata}
    with rasterio.open(path, "w", driver="GTiff", height=height, width=width, **profile) as raster:
        raster.write(values, 1)
    return path
