"""The notes about a fitted map: what it assumed, and which inputs counted for little."""

from collections.abc import Sequence

import numpy as np

from windmap._notes import Notes
from windmap.geography.atlas import Atlas
from windmap.mapping.fitting import HeightFit, MapFitter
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
        text = f"a law carries the atlas from {source.height:g} m to {height:g} m. One at that height is better"
        notes.add("assumed", text, source.raster.name)
    if facts.shape_from == ASSUMED_SHAPE:
        notes.add("assumed", "Weibull k is 2. The atlas's power density beside its mean speed would give the true k")
    if surprising := [station.label for station in fitter.stations if station.site.id in facts.surprising_masts]:
        text = "a mast that the rest of the evidence does not explain. It changes only its own surroundings"
        notes.add("warning", text, *surprising)
    if atlas and atlas.is_whole:
        return
    if count := facts.evidence.get(LEARNED_LAW):
        notes.add(
            "assumed",
            f"for {count} stations with no gusts, a law learned from the world's stations carries the wind to "
            f"{height:g} m. Gusts, a tall mast or --atlas would make the map surer",
        )
    if isinstance(first.power, Kriging):
        kriged = np.flatnonzero(first.kriged)[np.abs(first.power.pulled_in) > _NOTABLE_PULL]
        if odd := [fitter.stations[index].label for index in kriged]:
            notes.add("repaired", "very different from the stations around it, so it counts for less", *odd)


def remark_on_variogram(method: str, variogram: str | None, stations: int, notes: Notes) -> None:
    if method == "ordinary" and not variogram and stations < FEWEST_FOR_A_VARIOGRAM:
        notes.add("assumed", "too few stations to fit a variogram, so it is linear with no nugget, as in Surfer")


def remark_on_unused_layers(atlas: Atlas, fits: Sequence[HeightFit], notes: Notes) -> None:
    heights = {height for fit in fits for height in (fit.height, *fit.wind.measured.compared_height.tolist())}
    used = {file for height in heights for file in atlas.files_for(height)}
    if unused := [file.raster.name for file in atlas.files if file not in used]:
        notes.add("note", "not used, since other layers of the atlas serve the map's heights", *unused)


def remark_on_fonts(title: str, stations: Sequence[StationClimate], notes: Notes) -> None:
    remedy = "Install a font for that script, such as Noto"
    for station in stations:
        if not fonts.can_draw(station.site.name or station.site.id):
            text = f"no installed font can draw its name, so the pictures show its id if they can. {remedy}"
            notes.add("warning", text, station.label)
    if not fonts.can_draw(title):
        notes.add("warning", f"no installed font can draw it, so the pictures have a plain title. {remedy}", title)
