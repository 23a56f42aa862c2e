"""The warnings and notes about a fitted map: what it assumed, and which inputs counted for little."""

from collections.abc import Sequence

import numpy as np

from windmap._notes import Notes
from windmap.geography.atlas import Atlas
from windmap.mapping.fitting import HeightFit, MapFitter
from windmap.messages import Message
from windmap.model.classical import FEWEST_FOR_A_VARIOGRAM
from windmap.model.kriging import Kriging
from windmap.report import fonts
from windmap.runs.description import ASSUMED_SHAPE, MapFacts
from windmap.stations.station import LEARNED_LAW, StationClimate

_NOTABLE_PULL = 0.1  # in ln(power density)


def remark_on_height(fitted: HeightFit, fitter: MapFitter, facts: MapFacts, notes: Notes) -> None:
    height, atlas, first = fitted.height, fitter.atlas, fitted.wind.background
    for warning in facts.warnings:
        notes.add("warning", warning)
    if atlas and atlas.carried_decades(height):
        source = atlas.files_for(height)[0]
        text = Message("atlas.carried", own=source.height, height=height)
        notes.add("assumed", text, source.raster.name)
    if facts.shape_from == ASSUMED_SHAPE:
        notes.add("assumed", Message("atlas.shape_assumed"))
    if surprising := [station.label for station in fitter.stations if station.site.id in facts.surprising_masts]:
        text = Message("map.outlying_mast")
        notes.add("warning", text, *surprising)
    if atlas and atlas.is_whole:
        return
    if count := facts.evidence.get(LEARNED_LAW):
        notes.add("assumed", Message("map.learned_law", count=count, height=height))
    if isinstance(first.power, Kriging):
        kriged = np.flatnonzero(first.kriged)[np.abs(first.power.pulled_in) > _NOTABLE_PULL]
        if odd := [fitter.stations[index].label for index in kriged]:
            notes.add("repaired", Message("map.outlying_station"), *odd)


def remark_on_variogram(method: str, variogram: str | None, stations: int, notes: Notes) -> None:
    if method == "ordinary" and not variogram and stations < FEWEST_FOR_A_VARIOGRAM:
        notes.add("assumed", Message("map.variogram_assumed"))


def remark_on_unused_layers(atlas: Atlas, fits: Sequence[HeightFit], notes: Notes) -> None:
    heights = {height for fit in fits for height in (fit.height, *fit.wind.measured.compared_height.tolist())}
    used = {file for height in heights for file in atlas.files_for(height)}
    if unused := [file.raster.name for file in atlas.files if file not in used]:
        notes.add("note", Message("atlas.layer_unused"), *unused)


def remark_on_fonts(title: str, stations: Sequence[StationClimate], notes: Notes) -> None:
    remedy = Message("map.install_font")
    for station in stations:
        if not fonts.can_draw(station.site.name or station.site.id):
            text = Message("map.name_without_font", remedy=remedy)
            notes.add("warning", text, station.label)
    if not fonts.can_draw(title):
        notes.add("warning", Message("map.title_without_font", remedy=remedy), title)
