"""The physics of a wind climate, on plain numbers and arrays, in SI units."""

from windmap._errors import FitError
from windmap.climate.air import air_density, standard_air_density, station_pressure
from windmap.climate.classes import PowerClasses, power_classes
from windmap.climate.distribution import Distribution
from windmap.climate.estimators import ESTIMATORS, fit_weibull, fit_weibull_to_summary
from windmap.climate.height import at_height, height_reaching, shear_exponent
from windmap.climate.scores import FitScores, fit_scores
from windmap.climate.weibull import BETZ_LIMIT, STANDARD_AIR_DENSITY, Weibull

__all__ = [
    "BETZ_LIMIT",
    "ESTIMATORS",
    "STANDARD_AIR_DENSITY",
    "Distribution",
    "FitError",
    "FitScores",
    "PowerClasses",
    "Weibull",
    "air_density",
    "at_height",
    "fit_scores",
    "fit_weibull",
    "fit_weibull_to_summary",
    "height_reaching",
    "power_classes",
    "shear_exponent",
    "standard_air_density",
    "station_pressure",
]
