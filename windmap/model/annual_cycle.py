"""Kriging of a yearly cycle, wave by wave. Far from any station, or where they disagree, it leans to none.

A slow wave is mostly climate, and a quick one mostly the weather of the years that were measured. So short records
lose their quick waves, and long ones keep them.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from windmap._arrays import Array
from windmap.model.covariance import matern

# Standard deviations of ln(mean speed) in a month: of the waves that come one to six times a year.
_HARMONIC_STDS = np.array([0.10, 0.04, 0.02, 0.012, 0.008, 0.005])
UNKNOWN_ERROR = float(np.linalg.norm(_HARMONIC_STDS))  # where no station is near
UNSURE_SHARE = 0.7  # of that, from which the map says that it is unsure
# The same of one year's weather, which stations near each other share.
_WEATHER = 0.07
_WEATHER_KM = 500.0
_RANGES_KM = {150.0: 0.2, 900.0: 0.8}  # each with its share of a wave's variance
_DEGREES_OF_FREEDOM = np.array([2, 2, 2, 2, 2, 1]) / 11  # each wave's share of an error that has no pattern
_STATION_WEATHER = 0.5  # of `_WEATHER`, for what a station does not share
_SLOWEST_SHARE = 0.5  # a station's lasting error is more in the slowest wave than chance would put there


def _correlation(distances_km: Array) -> Array:
    return np.asarray(sum(share * matern(distances_km, km) for km, share in _RANGES_KM.items()))


def kriged_annual_cycles(xyz: Array, cycles: Array, errors: Array, years: Array, wanted: Array) -> tuple[Array, Array]:
    """`cycles` is (stations, 12), with a mean of zero in each row.

    Gives (12, places) at the `wanted` places, and there the deviation of a month's error.
    """
    distances = cdist(xyz, xyz)
    among, towards = _correlation(distances), _correlation(cdist(wanted, xyz))
    shared = matern(distances, _WEATHER_KM) + _STATION_WEATHER**2 * np.eye(len(xyz))
    weather = _WEATHER**2 * shared / np.sqrt(np.outer(years, years))
    harmonics = np.fft.rfft(cycles)
    found = np.zeros((len(wanted), harmonics.shape[1]), complex)
    variance = np.zeros(len(wanted))
    for number, (size, freedom) in enumerate(zip(_HARMONIC_STDS, _DEGREES_OF_FREEDOM, strict=True), 1):
        lasting = np.diag(errors**2) * (_SLOWEST_SHARE if number == 1 else freedom)
        weights = cho_solve(cho_factor(size**2 * among + freedom * weather + lasting), size**2 * towards.T).T
        found[:, number] = weights @ harmonics[:, number]
        variance += size**2 * (1 - np.sum(weights * towards, axis=1))
    return np.fft.irfft(found, 12).T, np.sqrt(variance)
