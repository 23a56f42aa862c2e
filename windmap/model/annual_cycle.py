"""Simple kriging of the annual cycle, one Fourier harmonic at a time.

The prior mean is no cycle, so the result shrinks to that far from any station and where the stations disagree. A low
harmonic is mostly climate, and a high one is mostly the weather of the measured years. So short records lose their high
harmonics, and long ones keep them.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from windmap._arrays import Array
from windmap.model.covariance import matern

# Standard deviations of ln(mean speed) in a month: of the harmonics that come one to six times a year.
_HARMONIC_STDS = np.array([0.10, 0.04, 0.02, 0.012, 0.008, 0.005])
UNKNOWN_ERROR = float(np.linalg.norm(_HARMONIC_STDS))  # where no station is near
UNSURE_SHARE = 0.7  # of that, from which the map says that it is unsure
# The same of one year's weather, which stations near each other share.
_WEATHER = 0.07
_WEATHER_KM = 500.0
_RANGES_KM = {150.0: 0.2, 900.0: 0.8}  # each with its share of a harmonic's variance
_DEGREES_OF_FREEDOM = np.array([2, 2, 2, 2, 2, 1]) / 11  # each harmonic's share of an error that has no pattern
_STATION_WEATHER = 0.5  # of `_WEATHER`, for what a station does not share
_SLOWEST_SHARE = 0.5  # a station's lasting error is more in the first harmonic than chance would put there


def _correlation(distances_km: Array) -> Array:
    return np.asarray(sum(share * matern(distances_km, km) for km, share in _RANGES_KM.items()))


def kriged_annual_cycles(xyz: Array, cycles: Array, errors: Array, years: Array, wanted: Array) -> tuple[Array, Array]:
    """The annual cycle of ln(mean speed) as (12, places), and the standard error of one month at each place.

    Parameters
    ----------
    xyz, wanted
        Earth-centred positions in km of the stations and of the places, each as (n, 3).
    cycles
        Each month's ln(mean speed) as (stations, 12), with a mean of zero in each row.
    errors
        The standard deviation of each station's lasting error in one month.
    years
        The length of each record, which sets how much weather is left in it.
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
