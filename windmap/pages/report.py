"""report.html: the whole run on one offline page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from windmap._notes import KINDS, Note
from windmap.network.station import StationClimate
from windmap.pages.templating import cell, embedded, render
from windmap.pages.webmap import WebMap, leaflet
from windmap.runs import wording
from windmap.runs.run import MapView

_HEIGHTS_PICTURED = 3
_ROWS_LISTED = 600
_NOTES_LISTED = 300
_NOTE_HEADINGS = dict(zip(KINDS, ("Warnings", "Left out", "Repaired", "Assumed", "Read", "Also noted"), strict=True))


def write_report(views: Sequence[MapView], climates: Sequence[StationClimate]) -> None:
    run, web = views[0].run, WebMap(views)
    stations, markers = _stations(views[0], climates, web)
    page = render(
        "report.html",
        title=f"{views[0].region.name}: wind resource",
        about=views[0].about,
        leaflet=leaflet(),
        map_data=web.data(markers),
        shown_km=web.grid.cell_km if web.grid.shape != views[0].grid.shape else None,
        levels=[_level(view, index < _HEIGHTS_PICTURED) for index, view in enumerate(views)],
        used=len(views[0].used_stations),
        stations=stations.head(_ROWS_LISTED),
        station_count=len(stations),
        notes=grouped_notes(views[0].about.notes),
        settings={name.replace("_", " "): _setting(value) for name, value in views[0].about.settings.items()},
    )
    (run.folder / "report.html").write_text(page, encoding="utf-8")


def grouped_notes(notes: Sequence[Note]) -> dict[str, list[Note]]:
    groups = {heading: [note for note in notes if note.kind == kind] for kind, heading in _NOTE_HEADINGS.items()}
    extra = Note("note", "More are in run.json.")
    return {
        heading: found[:_NOTES_LISTED] + [extra] * (len(found) > _NOTES_LISTED)
        for heading, found in groups.items()
        if found
    }


def _setting(value: Any) -> str:
    return ", ".join(map(cell, value)) if isinstance(value, list | tuple) else cell(value)


def _level(view: MapView, pictured: bool) -> dict[str, Any]:
    regions = view.run.regions[view.run.regions.height_m == view.height]
    whole, provinces = regions.iloc[0], regions.iloc[1:].sort_values("mean_power_density", ascending=False)
    classes = {
        f"class_{n}_km2": f"Class {n} (km²)"
        for n in range(1, len(view.classes.labels) + 1)
        if whole[f"class_{n}_km2"] > 0
    }
    columns = {
        "province": "Province",
        "area_km2": "Area (km²)",
        "mean_power_density": "Mean (W/m²)",
        "windiest_10_percent": "Windiest 10% (W/m²)",
    }
    scores, method = view.scores, view.about.method
    comparison = pd.DataFrame(
        {
            "Method": [
                f"This map: {wording.METHOD_NAMES[name]}" if name == method else wording.METHOD_NAMES[name].capitalize()
                for name in scores.index
            ],
            "Mean absolute error (W/m²)": scores.mae,
            "Typical error (%)": (100 * scores.median_relative_error).round(),
            "RMSE of the logarithm": scores.log_rmse,
            "Inside the 90% interval (%)": (100 * scores.coverage).round(),
        }
    )
    commonest = int(np.argmax([whole[f"class_{n}_km2"] for n in range(1, len(view.classes.labels) + 1)]))
    pictures = {
        name: view.run.folder / f"{name}_{view.height:g}m.png"
        for name in ("map", "classes", "uncertainty", "validation", "variogram")
    }
    return {
        "height": f"{view.height:g}",
        "subject": wording.subject(view),
        "facts": view.facts,
        "whole": whole,
        "windiest": provinces.iloc[0] if len(provinces) > 1 else None,
        "commonest": (
            commonest + 1,
            view.classes.labels[commonest],
            whole[f"class_{commonest + 1}_km2"] / whole.area_km2,
        ),
        "typical_error": scores.median_relative_error[method],
        "comparison": comparison,
        "laws": pd.DataFrame(
            [(law, f"{ratio - 1:+.0%}") for law, ratio in view.facts.power_by_height_law.items()][1:],
            columns=["Height law", "Change in power density"],
        ),
        "regions": pd.concat([regions.iloc[:1], provinces])[[*columns, *classes]].rename(columns=columns | classes),
        "pictures": {name: embedded(path) for name, path in pictures.items() if pictured and path.exists()},
    }


def _stations(
    view: MapView, climates: Sequence[StationClimate], web: WebMap
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    table, at_hub = view.run.stations, f"power_density_{view.height:g}m"
    predicted = view.run.validation[view.run.validation.height_m == view.height].set_index("station").predicted
    listing = pd.DataFrame(
        {
            "Station": (table.station + " " + table["name"]).str.strip(),
            "Height (m)": table.height_m,
            "Mean (m/s)": table.mean_speed,
            "k": table.k,
            "c (m/s)": table.c,
            "W/m²": table.power_density,
            f"At {view.height:g} m": table[at_hub],
            "Predicted": table.station.map(predicted),
            "Left out because": table.reason,
        }
    )
    # A station far off the map is one with wrong coordinates, and would only shrink the view.
    shown = (table.latitude.notna() & ~table.reason.str.startswith("it lies more than")).to_numpy()
    places = iter(web.position(table.longitude[shown].to_numpy(), table.latitude[shown].to_numpy()))
    labels = ["Sensor height (m)", "Mean speed (m/s)", "Weibull k", "Weibull c (m/s)", "Power density (W/m²)",
              f"At {view.height:g} m (W/m²)", "Predicted without it (W/m²)", "Left out because"]  # fmt: skip
    markers = []
    for climate, fit, row, on_map in zip(climates, table.itertuples(), listing.to_numpy(), shown, strict=True):
        speeds = climate.sensor_for().climate.speeds
        marker = {
            "at": next(places) if on_map else None,
            "title": row[0],
            "faded": not fit.used,
            "facts": [
                [label, text]
                for label, text in zip([*labels, "Fit"], map(cell, [*row[1:], fit.method]), strict=True)
                if text
            ],
            "weibull": [fit.k, fit.c, fit.fitted_calm_share] if fit.k > 0 else None,
        }
        if speeds and len(climates) <= _ROWS_LISTED * 3:
            marker["histogram"] = [part.round(4).tolist() for part in speeds._histogram()]
        markers.append(marker)
    return listing.drop(columns=[] if table.reason.any() else ["Left out because"]), markers
