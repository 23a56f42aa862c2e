"""report.html: the whole run on one offline page."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windmap._notes import KINDS, Note
from windmap._text import station_label
from windmap.geography.regions import NEARBY_KM, OLD_PROVINCES
from windmap.messages import Language, Message
from windmap.report import statements
from windmap.report.pages.templating import cell, render
from windmap.report.pages.webmap import WebMap, leaflet
from windmap.report.tables import table_of
from windmap.runs import credits
from windmap.runs.highlights import Highlights
from windmap.runs.run import MapView
from windmap.runs.zonal import NO_PROVINCE
from windmap.stations.station import StationClimate

_HEIGHTS_PICTURED = 3
_MISMATCHES_LISTED = 20
_ROWS_LISTED = 600
_MOST_HISTOGRAMS = 1800
_NOTES_LISTED = 300
_SHAPE_SOURCES = {
    "masts": Message("report.shape_from_masts"),
    "the atlas": Message("report.shape_from_atlas"),
    "stations": Message("report.shape_from_stations"),
}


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
    map_data = web.data(station_markers(views, web, climates))
    pictures = packed()
    page = render(
        "report.html",
        first.about.language,
        title=first.about.title or Message("report.title", region=first.region.name),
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
        old_provinces=OLD_PROVINCES if first.region.has_bundled_provinces else "",
        notes=grouped_notes(first.about.notes),
        settings={f"--{name.replace('_', '-')}": _setting(value) for name, value in first.about.settings.items()},
        credits=credits.in_full(first.about.credits),
    )
    (first.run.folder / "report.html").write_text(page, encoding="utf-8")


def grouped_notes(notes: Sequence[Note]) -> dict[Message, list[Note]]:
    groups = {
        Message(f"note_kind.{kind.replace(' ', '_')}"): [note for note in notes if note.kind == kind] for kind in KINDS
    }
    extra = Note("note", Message("report.more_notes"))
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
        "height": view.height,
        "subject": statements.subject(view),
        "facts": view.facts,
        "whole": whole,
        "highlights": found,
        "overview": statements.overview(view, found),
        "source": statements.source(view),
        "trust": statements.trust(view),
        "assumptions": statements.assumptions(view),
        "seasons": statements.seasons(view),
        "figures": statements.key_figures(found),
        "commonest": (commonest + 1, view.classes.labels[commonest], by_class[commonest] / whole.area_km2),
        "comparison": _comparison(view),
        "interval": statements.about_interval(view),
        "evidence": table_of(
            {
                Message("report.evidence"): list(view.facts.evidence),
                Message("report.stations"): list(view.facts.evidence.values()),
            }
        ),
        "masts": list(_names(view)[list(view.facts.masts)]),
        "surprising": list(_names(view)[list(view.facts.surprising_masts)]),
        "mismatches": _mismatches(view),
        "laws": _laws(view),
        "classes": statements.about_classes(view),
        "shape_from": _SHAPE_SOURCES.get(view.facts.shape_from, ""),
        "regions": _regions(pd.concat([view.regions.iloc[:1], provinces]), by_class),
        "pictures": {name.removesuffix(ending): picture for name, picture in pictures.items() if name.endswith(ending)},
    }


def _laws(view: MapView) -> pd.DataFrame:
    _, *others = view.facts.power_by_height_law
    changes = [statements.change(view.facts.power_by_height_law[law] - 1) for law in others]
    return table_of({Message("report.height_law"): others, Message("report.change"): changes})


def _regions(table: pd.DataFrame, by_class: Sequence[float]) -> pd.DataFrame:
    decimals = 0 if table.area_km2.iloc[0] > 1000 else 1
    classes = {
        Message("report.class_area", number=number): table[f"class_{number}_km2"].round(decimals)
        for number, km2 in enumerate(by_class, 1)
        if km2 > 0
    }
    columns = {
        Message("column.province"): table.province,
        Message("report.mean_power"): table.mean_power_density,
        Message("report.windiest_power"): table.windiest_10_percent,
        Message("column.area_km2"): table.area_km2.round(decimals),
    }
    return table_of(columns | classes)


def _comparison(view: MapView) -> pd.DataFrame:
    if (scores := view.scores).empty:
        return scores
    names = {name: statements.method_name(name) for name in scores.index} | {
        view.about.method: Message("report.this_map")
    }
    return table_of(
        {
            Message("report.method"): [names[name] for name in scores.index],
            Message("report.typical_error"): (100 * scores.median_relative_error).round(),
            Message("report.mean_error"): scores.mae,
            Message("report.log_rmse"): scores.log_rmse.round(2),
            Message("report.coverage"): (100 * scores.coverage).round(),
        }
    )


def _names(view: MapView) -> pd.Series:
    """By id."""
    table = view.run.stations
    return pd.Series([station_label(*pair) for pair in zip(table.station, table["name"], strict=True)], table.station)


def _mismatches(view: MapView) -> pd.DataFrame:
    names, listed = _names(view), view.facts.mismatches[:_MISMATCHES_LISTED]
    return table_of(
        {
            Message("picture.station"): [names[each.station] for each in listed],
            Message("report.speed_at", height=view.height): [round(each.station_speed, 1) for each in listed],
            Message("report.map_speed"): [round(each.map_speed, 1) for each in listed],
        }
    )


def _at_height(view: MapView) -> pd.DataFrame:
    """Each station's figures at one height of the map."""
    table, height = view.run.stations, view.height
    predicted = view.run.validation[view.run.validation.height_m == height].set_index("station").predicted
    return table_of(
        {
            Message("report.power_at", height=height): table[f"power_density_{height:g}m"],
            Message("report.predicted_at", height=height): table.station.map(predicted),
            Message("report.speed_at", height=height): table[f"mean_speed_{height:g}m"],
            Message("report.factor_to", height=height): table[f"height_factor_{height:g}m"],
        }
    )


def _at_sensor(view: MapView) -> pd.DataFrame:
    table = view.run.stations
    # The table has only the English, but run.json has the same texts as messages.
    known = {text: text for text in (*view.facts.evidence, *(note.text for note in view.about.notes))}
    known |= {
        text: text
        for note in view.about.notes
        for text in getattr(note.text, "arguments", {}).values()
        if isinstance(text, str)
    }
    names = ["height_m", "mean_speed", "k", "c", "power_density", "height_evidence", "roughness_m"]
    names += ["reason"] if table.reason.any() else []
    return table_of(
        {Message(f"sensor_column.{name}"): [known.get(each, each) for each in table[name]] for name in names}
    )


def _station_list(views: Sequence[MapView]) -> pd.DataFrame:
    at_height = _at_height(views[0]).iloc[:, [0, 1, 3]]
    return table_of({Message("picture.station"): _names(views[0]), **at_height, **_at_sensor(views[0])})


def _pairs(table: pd.DataFrame, say: Language) -> list[list[list[str]]]:
    """Each row as labels and texts."""
    texts = ([cell(value, say) for value in row] for row in table.to_numpy(object))
    return [[[say(label), text] for label, text in zip(table.columns, row, strict=True) if text] for row in texts]


def station_markers(
    views: Sequence[MapView], web: WebMap, climates: Sequence[StationClimate] = ()
) -> list[dict[str, Any]]:
    """Each station as the zoomable map shows it. With their `climates`, it has its histogram too."""
    table, names, say = views[0].run.stations, list(_names(views[0])), Language(views[0].about.language)
    if table.empty:
        return []
    # A station far off the map is one with wrong coordinates, and would only shrink the view.
    shown = table.latitude.notna().to_numpy(copy=True)
    lon, lat = table.longitude[shown].to_numpy(), table.latitude[shown].to_numpy()
    shown[shown] = views[0].region.distance_km(lon, lat) <= NEARBY_KM
    places = iter(web.position(table.longitude[shown].to_numpy(), table.latitude[shown].to_numpy()))
    at_sensor, by_height = _pairs(_at_sensor(views[0]), say), [_pairs(_at_height(view), say) for view in views]
    markers = [
        {
            "at": next(places) if shown[index] else None,
            "title": names[index],
            "faded": not fit.used,
            "mast": fit.station in views[0].facts.masts,
            "facts": at_sensor[index],
            "at_height": [pairs[index] for pairs in by_height],
            "weibull": [fit.k, fit.c, fit.fitted_calm_share] if fit.k > 0 else None,
        }
        for index, fit in enumerate(table.itertuples())
    ]
    for marker, climate in zip(markers, climates if len(climates) <= _MOST_HISTOGRAMS else (), strict=False):
        if speeds := climate.sensor_for().climate.speeds:
            marker["histogram"] = [part.round(4).tolist() for part in speeds._histogram()]
    return markers
