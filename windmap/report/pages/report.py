"""report.html: the whole run on one offline page."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windmap._notes import KINDS, Note
from windmap._text import MONTH_NAMES, station_label
from windmap.geography.regions import TOO_FAR
from windmap.messages.message import code_of
from windmap.report import statements
from windmap.report.pages.templating import cell, render
from windmap.report.pages.webmap import WebMap, leaflet
from windmap.runs import credits
from windmap.runs.highlights import Highlights
from windmap.runs.run import MapView
from windmap.runs.zonal import NO_PROVINCE
from windmap.stations.station import StationClimate

_HEIGHTS_PICTURED = 3
_MISMATCHES_LISTED = 20
_ROWS_LISTED = 600
_NOTES_LISTED = 300
_NOTE_HEADINGS = dict(zip(KINDS, ("Warnings", "Left out", "Repaired", "Assumed", "Read", "Also noted"), strict=True))


def write_report(
    views: Sequence[MapView],
    highlights: Sequence[Highlights],
    web: WebMap,
    climates: Sequence[StationClimate],
    packed: Callable[[], Mapping[str, str]],
) -> None:
    """`packed` waits for the pictures, and gives their data addresses by the name of their file less its ending."""
    first = views[0]
    stations = _station_list(views)
    map_data = web.data(_markers(views, climates, web))
    pictures = packed()
    page = render(
        "report.html",
        title=first.about.title or f"{first.region.name}: wind resource",
        about=first.about,
        leaflet=leaflet(),
        map_data=map_data,
        shown_km=web.grid.cell_km if web.grid.shape != first.grid.shape else None,
        levels=[
            _level(view, highlights[index], pictures if index < _HEIGHTS_PICTURED else {})
            for index, view in enumerate(views)
        ],
        stations=stations.head(_ROWS_LISTED),
        station_count=len(stations),
        notes=grouped_notes(first.about.notes),
        settings={name.replace("_", " "): _setting(value) for name, value in first.about.settings.items()},
        credits=credits.in_full(first.about.credits),
    )
    (first.run.folder / "report.html").write_text(page, encoding="utf-8")


def grouped_notes(notes: Sequence[Note]) -> dict[str, list[Note]]:
    groups = {heading: [note for note in notes if note.kind == kind] for kind, heading in _NOTE_HEADINGS.items()}
    extra = Note("note", "More are in run.json.")
    return {
        heading: [*found[:_NOTES_LISTED], extra] if len(found) > _NOTES_LISTED else found
        for heading, found in groups.items()
        if found
    }


def _setting(value: Any) -> str:
    return ", ".join(map(cell, value)) if isinstance(value, list | tuple) else cell(value)


def _level(view: MapView, found: Highlights, pictures: Mapping[str, str]) -> dict[str, Any]:
    whole = view.regions.iloc[0]
    provinces = view.regions.iloc[1:].sort_values("mean_power_density", ascending=False)
    provinces = provinces.sort_values("province", key=lambda names: names == NO_PROVINCE, kind="stable")
    by_class = [whole[f"class_{number}_km2"] for number in range(1, len(view.classes.labels) + 1)]
    commonest = int(np.argmax(by_class))
    ending = f"_{view.height:g}m"
    return {
        "height": f"{view.height:g}",
        "subject": statements.subject(view),
        "facts": view.facts,
        "whole": whole,
        "highlights": found,
        "overview": statements.overview(view, found),
        "source": statements.source(view),
        "trust": statements.trust(view),
        "assumptions": statements.assumptions(view),
        "seasons": statements.seasons(view),
        "best_month": None if found.monthly_speeds is None else MONTH_NAMES[found.monthly_speeds.argmax()],
        "commonest": (commonest + 1, view.classes.labels[commonest], by_class[commonest] / whole.area_km2),
        "comparison": _comparison(view),
        "interval": statements.about_interval(view),
        "evidence": pd.DataFrame(view.facts.evidence.items(), columns=["Evidence", "Stations"]),
        "masts": list(_names(view)[list(view.facts.masts)]),
        "surprising": list(_names(view)[list(view.facts.surprising_masts)]),
        "mismatches": _mismatches(view),
        "laws": pd.DataFrame(
            [(law, statements.change(ratio - 1)) for law, ratio in view.facts.power_by_height_law.items()][1:],
            columns=["Height law", "Change in power density"],
        ),
        "regions": _regions(pd.concat([view.regions.iloc[:1], provinces]), by_class),
        "pictures": {name.removesuffix(ending): picture for name, picture in pictures.items() if name.endswith(ending)},
    }


def _regions(table: pd.DataFrame, by_class: Sequence[float]) -> pd.DataFrame:
    columns = {
        "province": "Province",
        "mean_power_density": "Mean (W/m²)",
        "windiest_10_percent": "Windiest 10% (W/m²)",
    }
    areas = {"area_km2": "Area (km²)"} | {
        f"class_{n}_km2": f"Class {n} (km²)" for n, km2 in enumerate(by_class, 1) if km2 > 0
    }
    decimals = 0 if table.area_km2.iloc[0] > 1000 else 1
    return table[[*columns, *areas]].round(dict.fromkeys(areas, decimals)).rename(columns=columns | areas)


def _comparison(view: MapView) -> pd.DataFrame:
    if (scores := view.scores).empty:
        return scores
    names = {name: statements.method_name(name).capitalize() for name in scores.index} | {view.about.method: "This map"}
    return pd.DataFrame(
        {
            "Method": scores.index.map(names),
            "Typical error (%)": (100 * scores.median_relative_error).round(),
            "Mean error (W/m²)": scores.mae,
            "RMSE of the log": scores.log_rmse.round(2),
            "In the 90% interval (%)": (100 * scores.coverage).round(),
        }
    )


def _names(view: MapView) -> pd.Series:
    """By id."""
    table = view.run.stations
    return pd.Series([station_label(*pair) for pair in zip(table.station, table["name"], strict=True)], table.station)


def _mismatches(view: MapView) -> pd.DataFrame:
    names = _names(view)
    rows = [
        (names[each.station], each.station_speed, each.map_speed) for each in view.facts.mismatches[:_MISMATCHES_LISTED]
    ]
    return pd.DataFrame(rows, columns=["Station", f"Station at {view.height:g} m (m/s)", "Map (m/s)"]).round(1)


def _at_height(view: MapView) -> pd.DataFrame:
    """Each station's figures at one height of the map."""
    table, at = view.run.stations, f"{view.height:g} m"
    predicted = view.run.validation[view.run.validation.height_m == view.height].set_index("station").predicted
    return pd.DataFrame(
        {
            f"At {at} (W/m²)": table[f"power_density_{view.height:g}m"],
            f"Predicted from the others, {at} (W/m²)": table.station.map(predicted),
            f"Mean at {at} (m/s)": table[f"mean_speed_{view.height:g}m"],
            f"Factor to {at}": table[f"height_factor_{view.height:g}m"],
        }
    )


def _at_sensor(view: MapView) -> pd.DataFrame:
    table = view.run.stations
    labels = {
        "height_m": "Sensor (m)", "mean_speed": "Mean at the sensor (m/s)", "k": "Weibull k", "c": "c (m/s)",
        "power_density": "Power at the sensor (W/m²)", "height_evidence": "Carried up by",
        "roughness_m": "Roughness (m)",
    }  # fmt: skip
    labels |= {"reason": "Left out because"} if table.reason.any() else {}
    return pd.DataFrame(table)[list(labels)].rename(columns=labels)


def _station_list(views: Sequence[MapView]) -> pd.DataFrame:
    names = _names(views[0]).reset_index(drop=True).rename("Station")
    return pd.concat([names, _at_height(views[0]).iloc[:, [0, 1, 3]], _at_sensor(views[0])], axis=1)


def _pairs(table: pd.DataFrame) -> list[list[list[str]]]:
    """Each row as labels and texts."""
    texts = ([cell(value) for value in row] for row in table.to_numpy(object))
    return [[[label, text] for label, text in zip(table.columns, row, strict=True) if text] for row in texts]


def _markers(views: Sequence[MapView], climates: Sequence[StationClimate], web: WebMap) -> list[dict[str, Any]]:
    if not climates:
        return []
    table, names = views[0].run.stations, list(_names(views[0]))
    # A station far off the map is one with wrong coordinates, and would only shrink the view.
    shown = np.array([each.site.has_position and code_of(each.reason) not in TOO_FAR for each in climates])
    places = iter(web.position(table.longitude[shown].to_numpy(), table.latitude[shown].to_numpy()))
    at_sensor, by_height = _pairs(_at_sensor(views[0])), [_pairs(_at_height(view)) for view in views]
    markers = []
    for index, (climate, fit) in enumerate(zip(climates, table.itertuples(), strict=True)):
        marker = {
            "at": next(places) if shown[index] else None,
            "title": names[index],
            "faded": not fit.used,
            "mast": fit.station in views[0].facts.masts,
            "facts": at_sensor[index],
            "at_height": [pairs[index] for pairs in by_height],
            "weibull": [fit.k, fit.c, fit.fitted_calm_share] if fit.k > 0 else None,
        }
        if (speeds := climate.sensor_for().climate.speeds) and len(climates) <= _ROWS_LISTED * 3:
            marker["histogram"] = [part.round(4).tolist() for part in speeds._histogram()]
        markers.append(marker)
    return markers
