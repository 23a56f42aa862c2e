"""A shortlist's files: its tables, its numbered map and its page."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from windmap._notes import Notes
from windmap.pages.report import grouped_notes
from windmap.pages.templating import cell, embedded, render
from windmap.pages.webmap import WebMap, leaflet
from windmap.pictures import figures
from windmap.pictures.maps import PrintedMaps
from windmap.runs import wording
from windmap.runs.layers import LAYERS
from windmap.runs.rasters import read_overview
from windmap.runs.run import MapView
from windmap.runs.tables import write_csv
from windmap.spatial.vectors import as_points, write_layer

_SITE, _RULED_OUT = "#d1241b", "#d9d9d9"
_LISTED_ON_MAP = 15
_COLUMNS = {
    "rank": "Rank", "name": "Name", "province": "Province", "area_km2": "Area (km²)", "power_density": "Power (W/m²)",
    "power_density_low": "Low", "power_density_high": "High", "class": "Class", "mean_speed": "Mean (m/s)",
    "iec_class": "IEC class", "capacity_factor": "Capacity factor", "net_mwh_per_year": "Net (MWh a year)",
    "nearest_station_km": "To a station (km)", "ruled_out_by": "Ruled out by",
}  # fmt: skip


def write_shortlist(
    view: MapView,
    sites: gpd.GeoDataFrame,
    removed: pd.DataFrame,
    allowed: Path,
    summary: str,
    notes: Notes,
    folder: Path,
) -> None:
    """`allowed` is a raster with values only on the land that the constraints leave."""
    write_csv(sites, folder / "shortlist.csv")
    write_csv(removed, folder / "constraints.csv")
    write_layer(sites, folder / "shortlist.gpkg", "sites")
    write_layer(as_points(pd.DataFrame(sites).drop(columns="geometry")), folder / "shortlist.gpkg", "best_points")
    with figures.drawing():
        _draw(
            view, sites[sites["rank"].notna()], allowed if len(removed) > 1 else None, summary, folder / "shortlist.png"
        )
    (folder / "shortlist.html").write_text(_page(view, sites, removed, summary, notes, folder), encoding="utf-8")


def _draw(view: MapView, sites: gpd.GeoDataFrame, allowed: Path | None, summary: str, path: Path) -> None:
    maps = PrintedMaps(view)
    page = maps.page("Where to measure next", f"{summary} This is no bankable estimate.")
    page.coloured(
        maps.power, LAYERS["power_density"].colormap, view.scale("power_density"), "Power density (W/m²)", longest=2.3
    )
    if allowed:
        land = view.overview.covered(view.overview.project(view.region.shape))
        barred = np.where(land, np.isnan(read_overview(allowed, view.overview)), np.nan).astype("float32")
        page.image(
            np.ma.masked_less(np.nan_to_num(maps.sheet.resampled(barred)), 0.5),
            cmap=ListedColormap([_RULED_OUT]),
            alpha=0.9,
        )
        page.handles.append(Patch(facecolor=_RULED_OUT, label="Ruled out"))
    page.stations(labelled=False)
    if len(sites):
        page.patch(
            maps.sheet.grid.project(sites.geometry.to_numpy()),
            facecolor="none",
            edgecolor=_SITE,
            linewidth=0.9,
            zorder=11,
        )
        xy = maps.sheet.xy(sites.longitude.to_numpy(), sites.latitude.to_numpy())
        page.axes.add_line(Line2D(*xy.T, marker="o", markersize=2.5, color=_SITE, linestyle="none", zorder=12))
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": _SITE, "edgecolor": "white", "linewidth": 0.6}
        page.label(
            xy,
            [str(rank) for rank in sites["rank"]],
            reach=4,
            nearest=1,
            size=7.5,
            weight="bold",
            color="white",
            bbox=badge,
        )
        page.handles.insert(
            0, Line2D([], [], marker="o", markersize=4, color=_SITE, linestyle="none", label="Site and its best point")
        )
    page.legend(page.handles)
    names = sites["name" if "name" in sites else "province"]
    lines = [
        f"{rank:\u2007>2}  {power:\u2007>3,.0f}   {figures.shortened(name, 17)}"  # padded with blanks as wide as digits
        for rank, power, name in zip(sites["rank"], sites.power_density, names, strict=True)
    ]
    page.side_list("Rank and W/m²", lines[:_LISTED_ON_MAP])
    figures.save(page.figure, path)


def _page(
    view: MapView, sites: gpd.GeoDataFrame, removed: pd.DataFrame, summary: str, notes: Notes, folder: Path
) -> str:
    web = WebMap([view])
    names = _COLUMNS | {name: f"To {name[12:-3]} (km)" for name in sites if name.startswith("distance_to_")}
    table = pd.DataFrame(sites)[[name for name in names if name in sites]].rename(columns=names)
    table.insert(
        1, "Best point", [f"{lat:.4f}, {lon:.4f}" for lat, lon in zip(sites.latitude, sites.longitude, strict=True)]
    )
    mapped = sites.power_density.notna().to_numpy()
    places = iter(web.position(sites.longitude[mapped].to_numpy(), sites.latitude[mapped].to_numpy()))
    markers = [
        {
            "at": next(places) if on_map else None,
            "title": f"Site {cell(row['Rank'])}",
            "label": cell(row["Rank"]) or None,
            "faded": not cell(row["Rank"]),
            "facts": [[name, cell(value)] for name, value in list(row.items())[1:] if cell(value)],
        }
        for row, on_map in zip(table.to_dict("records"), mapped, strict=True)
    ]
    headings = ["Constraint", "Removed (km²)", "Alone (km²)", "Remaining (km²)", "Remaining (%)"]
    return render(
        "shortlist.html",
        title=f"{view.region.name}: where to measure",
        summary=f"{summary} Low and high are the ends of the 90% interval.",
        warnings=view.facts.warnings,
        sites=table,
        constraints=removed.assign(remaining_share=100 * removed.remaining_share).set_axis(headings, axis=1),
        trust=f"{wording.score_line(view)} The choice of height law adds {view.facts.height_spread:.0%} either way. "
        "The best sites on any map tend to be overestimated, so measure before investing.",
        picture=embedded(folder / "shortlist.png"),
        notes=grouped_notes(list(notes)),
        leaflet=leaflet(),
        map_data=web.data(markers, web.grid.project(sites.geometry[mapped].to_numpy())),
        shown_km=web.grid.cell_km if web.grid.shape != view.grid.shape else None,
    )
