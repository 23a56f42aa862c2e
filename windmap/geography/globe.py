"""Positions and distances on the WGS 84 ellipsoid."""

import numpy as np
from pyproj import CRS, Geod
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion

from windmap._arrays import Array, Numeric

EQUAL_AREA_NAME = "WGS 84 / Lambert Azimuthal Equal Area"
WGS84 = CRS.from_epsg(4326)
GEOD = Geod(ellps="WGS84")
KM_PER_DEGREE = 111.195
_MEAN_RADIUS_KM = 6371.009


def to_xyz(lon: Numeric, lat: Numeric) -> Array:
    """Earth-centred coordinates in km, along a new last axis.

    Straight lines between them keep every covariance valid, know no date line, and are within 0.1% of
    the distance along the ground up to 1,000 km.
    """
    lam, phi = np.radians(lon), np.radians(lat)
    radius = GEOD.a / 1000 / np.sqrt(1 - GEOD.es * np.sin(phi) ** 2)
    ring = radius * np.cos(phi)
    return np.stack([ring * np.cos(lam), ring * np.sin(lam), radius * (1 - GEOD.es) * np.sin(phi)], axis=-1)


def to_lonlat(xyz: Array) -> tuple[Array, Array]:
    """Longitudes and latitudes in degrees, from Earth-centred coordinates along the last axis."""
    x, y, z = np.moveaxis(xyz, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, (1 - GEOD.es) * np.sqrt(x * x + y * y)))


def along_ground(chord_km: Numeric) -> Numeric:
    """The great-circle distance in km, from the straight chord between two points."""
    return 2 * _MEAN_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * _MEAN_RADIUS_KM), 1))


def wrap_longitude(lon: Numeric, centre: float = 0.0) -> Numeric:
    """`lon`, moved by whole turns to within 180 degrees of `centre`."""
    return lon - 360 * np.floor((lon - centre + 180) / 360)


def equal_area_crs(lon: float, lat: float) -> CRS:
    """Lambert's azimuthal equal-area projection around a place, with a name that a GIS can show."""
    name = f"{EQUAL_AREA_NAME} at {lat:g}, {wrap_longitude(lon):g}"
    return CRS(
        ProjectedCRS(LambertAzimuthalEqualAreaConversion(float(lat), float(lon)), name, geodetic_crs=WGS84).to_wkt()
    )


def equidistant_crs(lon: float, lat: float) -> CRS:
    return CRS.from_dict({"proj": "aeqd", "lon_0": lon, "lat_0": lat, "datum": "WGS84", "units": "m"})
