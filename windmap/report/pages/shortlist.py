"""A shortlist's files: its tables, its pictures, its KMZ and its page."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmap._notes import Notes
from windmap._text import rounded
from windmap.geography.vectors import as_points, write_layer
from windmap.report import statements
from windmap.report.listing import Listing
from windmap.report.pages.earth import write_sites_kmz
from windmap.report.pages.report import grouped_notes
from windmap.report.pages.templating import cell, embedded_figure, render, saved_and_embedded
from windmap.report.pages.webmap import WebMap, leaflet
from windmap.report.pictures import figures
from windmap.report.pictures.potential import potential_chart, supply_chart
from windmap.report.pictures.sites import close_up, numbered_map
from windmap.runs import credits
from windmap.runs.run import MapView
from windmap.runs.tables import write_csv

_CLOSE_UPS = 30
# The most telling come first, so that a phone shows them.
COLUMNS = {
    "rank": "Rank", "name": "Name", "mean_speed": "Mean (m/s)", "net_capacity_factor": "Net capacity factor",
    "cost_per_mwh": "Cost for each MWh", "capacity_mw": "MW", "gwh_per_year": "GWh a year",
    "best_month": "Best month", "worst_month": "Worst month", "nearest_town": "Nearest town", "province": "Province",
}  # fmt: skip
_DETAILS = {
    "gwh_per_year_low": "GWh a year, low", "gwh_per_year_high": "GWh a year, high", "area_km2": "Area (km²)",
    "power_density": "Power (W/m²)", "power_density_low": "Power, low", "power_density_high": "Power, high",
    "elevation_m": "Elevation (m)", "iec_class": "IEC class", "turbine": "Turbine",
    "net_mwh_per_year": "One turbine (net MWh a year)", "grid_km": "To the grid (km)", "road_km": "To a road (km)",
    "nearest_town_km": "To that town (km)", "nearest_station": "Nearest station",
    "nearest_station_km": "To that station (km)",
}  # fmt: skip
_AMOUNTS = {"area_km2": "km²", "capacity_mw": "MW", "gwh_per_year": "GWh a year"}
_BANDS = {"net_capacity_factor": ("Net capacity factor", "{:.0%}"), "mean_speed": ("Mean speed (m/s)", "{:g}")}
_REMARKS = {"warning": "Warning", "flags": "Flags", "ruled_out_by": "Ruled out by"}


def write_shortlist(listing: Listing, notes: Notes, folder: Path, *, pdf: bool) -> None:
    season = listing.view.about.season
    facts = [_facts(site, season) for _, site in listing.sites.iterrows()]
    with ThreadPoolExecutor(1) as helper:  # Matplotlib needs this thread to itself
        tables = helper.submit(_write_tables, listing, facts, folder)
        web = helper.submit(WebMap, [listing.view])
        with figures.drawing():
            charts = {"shortlist": numbered_map(listing), "potential": potential_chart(listing)}
            charts |= {"supply_curve": supply_chart(listing)} if len(listing.potential.supply) else {}
            pictures = {
                name: helper.submit(saved_and_embedded, figures.as_image(figure), folder / f"{name}.png")
                for name, figure in charts.items()
            }
            for name in charts if pdf else ():
                figures.save_pdf(charts[name], folder / f"{name}.pdf")
            close_ups = {
                index: embedded_figure(close_up(listing, site))
                for index, site in listing.ranked.head(_CLOSE_UPS).iterrows()
            }
        tables.result()
        page = _page(listing, facts, web.result(), close_ups, {n: each.result() for n, each in pictures.items()}, notes)
    (folder / "shortlist.html").write_text(page, encoding="utf-8")


def _write_tables(listing: Listing, facts: list[list[list[str]]], folder: Path) -> None:
    sites, potential = listing.sites, listing.potential
    tables = {
        "shortlist": sites,
        "constraints": listing.constraints,
        "potential_totals": potential.totals,
        "potential_bands": potential.bands,
        "potential": potential.by_class,
        **({} if listing.view.about.season else {"supply_curve": potential.supply}),
    }
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    write_layer(sites, folder / "shortlist.gpkg", "sites")
    write_layer(as_points(pd.DataFrame(sites).drop(columns="geometry")), folder / "shortlist.gpkg", "best_points")
    write_sites_kmz(listing, facts, folder / "shortlist.kmz")


def labelled(labels: dict[str, str], season: str) -> dict[str, str]:
    """A seasonal run's energy is of its own months."""
    return {name: label.replace("a year", f"in {season}") if season else label for name, label in labels.items()}


def shown_sites(sites: pd.DataFrame) -> pd.DataFrame:
    """The table that a reader sees."""
    table = pd.DataFrame(sites).filter(items=list(COLUMNS)).round({"mean_speed": 1, "net_capacity_factor": 2})
    table = table.loc[:, table.replace("", None).notna().any()]
    return table.rename(columns=labelled(COLUMNS, sites.months.dropna().iloc[0] if "months" in sites else ""))


def _facts(site: pd.Series, season: str) -> list[list[str]]:
    """All that is said of one site, as labels and texts."""
    distances = {name: f"To {name[12:-3]} (km)" for name in site.index if name.startswith("distance_to_")}
    labels = labelled(COLUMNS | _DETAILS | distances | _REMARKS, season)
    known = [[label, cell(site[name])] for name, label in labels.items() if name != "rank" and cell(site.get(name))]
    return [["Best point", f"{site.latitude:.4f}, {site.longitude:.4f}"], *known]


def _bands(listing: Listing) -> Iterator[pd.DataFrame]:
    """Of the whole region, the best first."""
    whole = listing.potential.bands.query("level == 'region' and area_km2 > 0").iloc[::-1]
    for by, (heading, number) in _BANDS.items():
        rows = whole[whole.by == by]
        names = [
            f"from {number.format(low)}" if pd.isna(high) else f"{number.format(low)} to {number.format(high)}"
            for low, high in zip(rows["from"], rows.to, strict=True)
        ]
        labels = {"by": heading} | labelled(_AMOUNTS, listing.view.about.season)
        yield rows.assign(by=names)[list(labels)].rename(columns=labels)


def _provinces(listing: Listing) -> pd.DataFrame:
    rows = listing.potential.totals.query("level == 'province' and area_km2_high > 0")
    labels = {"province": "Province"} | _AMOUNTS | {"capacity_mw_low": "MW, low", "capacity_mw_high": "MW, high"}
    labels = labelled(labels, listing.view.about.season)
    return rows.sort_values("capacity_mw", ascending=False)[list(labels)].rename(columns=labels)


def _climates(view: MapView, sites: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Each site's months and rose, as the page's script draws them."""
    for site in sites.itertuples():
        found: dict[str, Any] = {}
        place = np.array([site.longitude]), np.array([site.latitude])
        if view.factors and site.mean_speed > 0:
            factors = view.factors.each_month(view.about.months, *view.grid.cell_at(*place))[0]
            found["months"] = (site.mean_speed * factors[:, 0].astype(float)).round(2).tolist()
        if view.roses and site.mean_speed > 0:
            blend = view.roses.at(*place)
            found["rose"] = {"shares": blend.energy_shares[0].round(3).tolist(), "km": float(blend.nearest_km[0])}
        yield found


def _remarks(sites: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """They stand below the table, which they would make too wide."""
    for _, site in sites.iterrows():
        if text := "; ".join(f"{label.lower()}: {site[name]}" for name, label in _REMARKS.items() if site.get(name)):
            yield site.get("name") or f"Site {cell(site['rank'])}", text


def _page(
    listing: Listing, facts: list[list[list[str]]], web: WebMap, close_ups: dict[Any, str], pictures: dict[str, str],
    notes: Notes,
) -> str:  # fmt: skip
    view, sites, removed = listing.view, listing.sites, listing.constraints
    mapped = sites.power_density.notna().to_numpy()
    places = iter(web.position(sites.longitude[mapped].to_numpy(), sites.latitude[mapped].to_numpy()))
    markers = [
        {
            "at": next(places) if on_map else None,
            "title": f"Site {cell(rank)}",
            "label": cell(rank) or None,
            "faded": not cell(rank),
            "zoom": True,
            "facts": own,
            **climate,
        }
        for rank, own, on_map, climate in zip(sites["rank"], facts, mapped, _climates(view, sites), strict=True)
    ]
    headings = ["Constraint", "Removed (km²)", "Alone (km²)", "Remaining (km²)", "Remaining (%)"]
    outlines = web.grid.project(sites.geometry[mapped].to_numpy())
    whole = listing.potential.totals.iloc[0]
    return render(
        "shortlist.html",
        title=f"{view.about.title or view.region.name}: the potential, and where to measure",
        listing=listing,
        subject=statements.subject(view),
        seasons=statements.seasons(view),
        figures=[
            (rounded(whole[name]), unit) for name, unit in labelled(_AMOUNTS, view.about.season).items() if whole[name]
        ],
        warnings=[note.text for note in notes if note.kind == "warning" and not note.subjects],
        sites=shown_sites(sites),
        remarks=list(_remarks(sites)),
        cards=[markers[index] | {"index": index, "picture": picture} for index, picture in close_ups.items()],
        constraints=removed.assign(remaining_share=100 * removed.remaining_share).set_axis(headings, axis=1),
        provinces=_provinces(listing),
        bands=list(_bands(listing)),
        trust=" ".join([statements.trust(view), statements.source(view), *statements.assumptions(view)]),
        pictures=pictures,
        notes=grouped_notes(list(dict.fromkeys([*notes, *view.about.notes]))),
        credits=credits.in_full([*view.about.credits, credits.LAND_COVER, credits.WATER]),
        leaflet=leaflet(),
        map_data=web.data(markers, outlines, allowed=listing.allowed if len(removed) > 1 else None),
        shown_km=web.grid.cell_km if web.grid.shape != view.grid.shape else None,
    )
