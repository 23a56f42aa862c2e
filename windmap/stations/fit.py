"""The fourth stage: the Weibull distribution of each climate. No other module fits one to a station."""

from dataclasses import replace
from math import isnan

from windmap._errors import FitError
from windmap.climate.estimators import ESTIMATORS, fit_weibull, fit_weibull_to_summary
from windmap.climate.scores import best_method, fit_scores
from windmap.climate.weibull import with_mean
from windmap.messages import Message
from windmap.stations.sensors import Climate
from windmap.stations.station import CheckedStation, FittedStation, WeibullFit, WeibullFits

_RAYLEIGH_UNCERTAINTY = 0.25  # the standard deviation of ln(power density) where k is only assumed
_COMPARING = ("best", "all")  # the values of --fit that need every estimator
_FOR_A_SUMMARY = ("energy", "moments", "rayleigh")  # from the one that needs most to the one that needs only a mean


def fitted(station: CheckedStation, method: str, *, with_every_estimator: bool = False) -> FittedStation:
    """Fit each sensor's whole record, and each period of it, by the `method` of --fit.

    `with_every_estimator` also keeps the other estimators' fits of the whole records.
    """
    fits = {}
    for sensor in station.sensors:
        fits[sensor.climate] = _fits(sensor.climate, method, with_every_estimator or method in _COMPARING)
        for periods in sensor.periods.values():
            fits |= {climate: _fits(climate, method, method in _COMPARING) for climate in periods.values()}
    return _with_fallback_noted(FittedStation.after(station, fits=fits), method)


def _fits(climate: Climate, method: str, with_every_estimator: bool) -> WeibullFits:
    if climate.given:
        return WeibullFits(WeibullFit("given", climate.given))
    every = {name: _fit(climate, name) for name in ESTIMATORS} if with_every_estimator else {}

    def by(name: str) -> WeibullFit:
        return every.get(name) or _fit(climate, name)

    if climate.summary:
        # A summary that cannot serve the method gets the best fit that it allows.
        for name in dict.fromkeys([method, *_FOR_A_SUMMARY]):
            if name in ESTIMATORS and (chosen := by(name)).weibull:
                break
    elif method == "best" and climate.speeds:
        scores = {name: fit_scores(climate.speeds, fit.weibull) for name, fit in every.items() if fit.weibull}
        chosen = by(best_method(scores) if scores else "energy")
    else:
        chosen = by("energy" if method == "all" else method)
    return WeibullFits(chosen, tuple(every.values()))


def _fit(climate: Climate, estimator: str) -> WeibullFit:
    speeds, summary = climate.speeds, climate.summary
    try:
        if speeds:
            return WeibullFit(estimator, fit_weibull(speeds, estimator))
        if summary and estimator == "energy" and not isnan(climate.stated_shape):
            return WeibullFit(estimator, with_mean(climate.stated_shape, summary.mean_speed))
        if summary and not isnan(summary.mean_speed):
            return WeibullFit(estimator, fit_weibull_to_summary(summary.mean_speed, summary.std, estimator))
    except FitError as error:
        return WeibullFit(estimator, None, str(error))
    return WeibullFit(estimator, None, climate.why_unfit)


def _with_fallback_noted(station: FittedStation, asked: str) -> FittedStation:
    """Say where a summary was fitted by another estimator than the one asked for."""
    sensor = station.sensor_for()
    used = station.fit_of(sensor).method
    if not sensor.climate.summary or used in (asked, "given"):
        return station
    if used == "rayleigh":
        sensors = tuple(
            replace(each, uncertainty=max(each.uncertainty, _RAYLEIGH_UNCERTAINTY)) for each in station.sensors
        )
        return replace(station, sensors=sensors).with_note("assumed", Message("fit.rayleigh_assumed"))
    if asked in _COMPARING:
        return station
    return station.with_note("note", Message("fit.other_estimator", used=used, asked=asked))
