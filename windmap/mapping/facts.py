"""What run.json and stations.csv say about a map."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._parallel import in_parallel
from windmap.climate.classes import PowerClasses
from windmap.climate.height import COMMON_LAWS
from windmap.geography.landscape import LandscapeSample
from windmap.geography.places import Points
from windmap.mapping.fitting import HeightFit, MapFitter
from windmap.messages import Message
from windmap.messages.message import sentences
from windmap.model.background import speed_of
from windmap.model.cross_validation import beats_the_mean
from windmap.records.files import checksum
from windmap.runs.description import ASSUMED_SHAPE, AtlasFacts, ErrorFacts, InputFile, MapFacts, MastFacts, Mismatch
from windmap.stations.shelter import DAILY_GUSTS, DEVIATION, GIVEN, GUSTS
from windmap.stations.station import LEARNED_LAW, MAST_SHEAR, StationClimate
from windmap.stations.tables import station_table

_PER_HEIGHT = ("mean_speed", "k", "c", "air_density", "power_density", "class")
_LAW_NAMES = {
    MAST_SHEAR: Message("law.measured_shear"),
    GUSTS: Message("law.gusts"),
    DAILY_GUSTS: Message("law.daily_gusts"),
    DEVIATION: Message("law.turbulence"),
    GIVEN: Message("law.roughness"),
    LEARNED_LAW: Message("law.learned"),
}
_FULL_YEAR_MONTHS = 11.0  # a year's record, less its usual gaps
_SHORT_MASTS_NAMED = 3
_MISMATCH = 1.25  # in mean speed, which is a factor of two in power
_CREDIBLE_GAP = (-0.45, 0.3)  # in mean speed, from an atlas to the usual station; shelter only ever lowers it
_STATIONS_FOR_A_MEDIAN = 200
_FEWEST_ATLAS_CELLS = 25  # in the region, for a pattern


def stations_of_run(stations: Sequence[StationClimate], heights: Sequence[float]) -> pd.DataFrame:
    """The station table at the sensors, and then at each height of the map."""
    carried = {height: station_table(stations, heights=[height]) for height in heights}
    parts = [table[list(_PER_HEIGHT)].add_suffix(f"_{height:g}m") for height, table in carried.items()]
    factors = [table.height_factor.rename(f"height_factor_{height:g}m") for height, table in carried.items()]
    return pd.concat([station_table(stations), *parts, *factors], axis=1)


def map_facts(
    fitted: HeightFit, fitter: MapFitter, classes: PowerClasses, target: float, sample_points: Array
) -> MapFacts:
    """What run.json says of one height. `sample_points` are Earth-centred positions spread over the region."""
    height, stations, wind = fitted.height, fitter.stations, fitted.wind
    ids = np.array([station.site.id for station in stations], object)
    atlas, by_law = _atlas_facts(fitted, fitter, sample_points), _power_by_law(stations, height)
    beats = (
        beats_the_mean(fitted.scores, "offset" if atlas else fitter.method) if "mean" in fitted.scores.index else None
    )
    carried = [station for station in stations if station.measuring_height(height) != height]
    errors, short_masts = wind.speed.errors, tuple(_short_mast_warnings(_short_masts(fitted, fitter)))
    return MapFacts(
        class_limits=classes.limits,
        class_title=classes.title,
        target_power_density=target,
        height_law=_height_law(carried, height, modelled=bool(atlas) or any(each.site.model for each in stations)),
        power_by_height_law=by_law,
        height_spread=float(np.sqrt(max(by_law.values()) / min(by_law.values())) - 1),
        beats_the_mean=beats,
        warnings=(*_warnings(fitted, fitter, atlas, beats), *short_masts),
        short_mast_warnings=short_masts,
        height_error=None if fitter.by_named_law else wind.background.shared_error,
        evidence=dict(Counter(station.height_evidence for station in carried).most_common()),
        masts=tuple(ids[wind.measured.is_mast]),
        atlas=atlas,
        mismatches=_mismatches(fitted, fitter),
        at_masts=_mast_facts(fitted, fitter),
        surprising_masts=tuple(ids[wind.corrects][wind.speed.is_outlier]),
        shape_from=_shape_source(fitted, fitter),
        errors=ErrorFacts(errors.level, errors.regional, errors.local, errors.contrast),
    )


def _warnings(fitted: HeightFit, fitter: MapFitter, atlas: AtlasFacts | None, beats: bool | None) -> Iterator[str]:
    height = fitted.height
    # Low stations mostly show their own shelter, so it is no fault of an atlas that they do not follow it.
    if beats is False and not atlas:
        shortfall = _shortfall(fitted, fitter.method)
        yield Message("map.no_better_than_mean", height=height, shortfall=shortfall)
    if atlas and atlas.is_whole and (atlas.cell_km or 0) ** 2 * _FEWEST_ATLAS_CELLS > fitter.region.area_km2:
        yield Message("map.coarse_atlas", size=atlas.cell_km)
    if atlas and not _CREDIBLE_GAP[0] < atlas.stations_say < _CREDIBLE_GAP[1] and len(fitter.stations) > 1:
        yield (Message("map.stations_differ_from_atlas", height=height, gap=atlas.stations_say))


def _shape_source(fitted: HeightFit, fitter: MapFitter) -> str:
    measured = fitted.wind.measured
    sources = {
        "masts": (measured.is_mast & measured.knows_shape).any(),
        "the atlas": fitter.atlas and fitter.atlas.shapes,
        "stations": measured.knows_shape.any() or not fitter.atlas,
    }
    return next((name for name, is_there in sources.items() if is_there), ASSUMED_SHAPE)


def _mast_facts(fitted: HeightFit, fitter: MapFitter) -> MastFacts | None:
    masts, held_out = fitted.validation[fitted.validation.is_mast].sort_index(), fitted.cross_validation
    if masts.empty:
        return None
    return MastFacts(
        count=len(masts),
        map_error=held_out.at_masts(held_out.map_errors**2) ** 0.5,
        atlas_error=held_out.at_masts(held_out.background_errors**2) ** 0.5
        if fitter.landscape.has_whole_atlas
        else None,
        inside=held_out.at_masts(masts.observed.between(masts.low, masts.high).to_numpy()),
        groups=len(np.unique(held_out.mast_groups)),
    )


@dataclass(frozen=True)
class _ShortMast:
    """A mast with under a year of readings."""

    label: str
    months: float
    basis: str  # long_term if MCP corrected it, season if only its season was taken out, and else measured


def _short_masts(fitted: HeightFit, fitter: MapFitter) -> tuple[_ShortMast, ...]:
    """The masts with under a year of readings, the shortest first."""
    found = []
    for station, is_mast in zip(fitter.stations, fitted.wind.measured.is_mast, strict=True):
        sensor = station.sensor_for(fitted.height)
        if is_mast and sensor.months < _FULL_YEAR_MONTHS:
            basis = "long_term" if sensor.references else "measured" if sensor.season_error is None else "season"
            found.append(_ShortMast(station.label, round(sensor.months, 1), basis))
    return tuple(sorted(found, key=lambda mast: mast.months))


def _short_mast_warnings(masts: Sequence[_ShortMast]) -> Iterator[str]:
    for mast in masts[:_SHORT_MASTS_NAMED]:
        length = Message("short_mast.length", mast=mast.label, count=max(round(mast.months), 1))
        yield sentences(length, Message(f"short_mast_basis.{mast.basis}"))
    if others := masts[_SHORT_MASTS_NAMED:]:
        yield Message("short_mast.others", count=len(others))


def _shortfall(fitted: HeightFit, method: str) -> str:
    """The measure in which the map fails to beat the mean, so that the warning agrees with the figures beside it."""
    ratios = fitted.scores.loc[method] / fitted.scores.loc["mean"]
    if ratios.mae >= ratios.log_rmse:
        return Message("map.absolute_errors")
    return Message("map.relative_errors")


def _atlas_facts(fitted: HeightFit, fitter: MapFitter, sample_points: Array) -> AtlasFacts | None:
    if not fitter.atlas:
        return None
    files, wind = fitter.atlas.files_for(fitted.height), fitted.wind
    changes, residuals = (
        wind.speed_change(LandscapeSample(fitter.landscape, Points(sample_points))),
        wind.speed.observations.residuals,
    )
    usual = np.median(residuals) if residuals.size else 0.0
    stations_say, mean, lowest, highest = np.expm1([usual, changes.mean(), changes.min(), changes.max()]).tolist()
    names = tuple(file.raster.name for file in files)
    return AtlasFacts(names, stations_say, mean, lowest, highest, fitter.atlas.is_whole, files[0].raster.cell_km)


def _mismatches(fitted: HeightFit, fitter: MapFitter) -> tuple[Mismatch, ...]:
    """The stations whose mean speed differs from their cell's by over a quarter, the worst first."""
    if not (stations := fitter.stations):
        return ()
    estimate, k = fitted.wind.estimate(fitter.cells)
    mapped, own = speed_of(estimate[0], k), fitted.wind.measured.wind.mean_speed
    gaps = np.abs(np.log(own / mapped))
    worst = [index for index in np.argsort(-gaps, kind="stable") if gaps[index] > np.log(_MISMATCH)]
    return tuple(Mismatch(stations[i].site.id, round(float(own[i]), 2), round(float(mapped[i]), 2)) for i in worst)


def _power_by_law(stations: Sequence[StationClimate], height: float) -> dict[str, float]:
    """The median station's power density under each common law, as a ratio to that under the law used."""
    if not stations:
        return {"as mapped": 1.0}
    some = stations[:: 1 + len(stations) // _STATIONS_FOR_A_MEDIAN]
    powers = np.array(
        [[wind.power_density() for s in some if (wind := s.at_height(height, law))] for law in (None, *COMMON_LAWS)]
    )
    return dict(zip(("as mapped", *map(str, COMMON_LAWS)), np.median(powers / powers[0], axis=1).tolist(), strict=True))


def _height_law(carried: Sequence[StationClimate], height: float, *, modelled: bool) -> str:
    if laws := sorted({_law_name(station) for station in carried}):
        return Message("law.carried", height=height, laws=laws)
    if modelled:
        return Message("law.modelled", height=height)
    return Message("law.measured", height=height)


def _law_name(station: StationClimate) -> str:
    shear = station.shear
    if station.height_evidence in _LAW_NAMES:
        return _LAW_NAMES[station.height_evidence]
    if shear.law == "power":
        return Message("law.power", exponent=shear.parameter)
    if shear.law == "log":
        return Message("law.log", roughness=shear.parameter)
    return Message("law.justus_mikhail")


def period_of(stations: Sequence[StationClimate]) -> str:
    """The years that the dated records span; empty if there are none."""
    sensors = [station.sensor_for() for station in stations]
    years = sorted({day[:4] for sensor in sensors for day in (sensor.first, sensor.last) if day})
    return "–".join(dict.fromkeys(years[:1] + years[-1:]))


def input_checksums(paths: Sequence[str | Path]) -> tuple[InputFile, ...]:
    files = [Path(path) for path in paths if Path(path).is_file()]
    return tuple(map(InputFile, (file.as_posix() for file in files), in_parallel(checksum, files)))
