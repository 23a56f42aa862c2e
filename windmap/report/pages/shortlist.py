"""A shortlist's files: its tables, its pictures, its KMZ and its page."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from windmap._notes import Notes
from windmap._text import as_sentence
from windmap.geography.vectors import as_points, write_layer
from windmap.messages import Language, Message
from windmap.report import statements, tables
from windmap.report.listing import Listing, site_label
from windmap.report.pages.earth import write_sites_kmz
from windmap.report.pages.report import grouped_notes
from windmap.report.pages.templating import cell, embedded_figure, render, saved_and_embedded
from windmap.report.pages.webmap import WebMap, leaflet
from windmap.report.pictures import figures
from windmap.report.pictures.potential import potential_chart, sensitivity_chart, supply_chart
from windmap.report.pictures.sites import SitingMaps, close_up
from windmap.report.stored_shortlist import write_statements
from windmap.runs import credits
from windmap.runs.layers import LAYERS
from windmap.runs.run import MapView
from windmap.runs.tables import write_csv

_CLOSE_UPS = 30


def write_shortlist(listing: Listing, notes: Notes, folder: Path, *, pictures: bool, pdf: bool) -> None:
    _write_tables(listing, folder)
    if not pictures:
        return
    embedded = {}
    with ThreadPoolExecutor(1) as helper:  # Matplotlib needs this thread to itself
        web = helper.submit(WebMap, [listing.view])
        with figures.drawing():
            for name, figure in _figures(listing):
                embedded[name] = helper.submit(saved_and_embedded, figures.as_image(figure), folder / f"{name}.png")
                if pdf:
                    figures.save_pdf(figure, folder / f"{name}.pdf")
            shown = listing.ranked.head(_CLOSE_UPS)
            close_ups = {index: embedded_figure(close_up(listing, site)) for index, site in shown.iterrows()}
        page = _page(listing, web.result(), close_ups, {name: each.result() for name, each in embedded.items()}, notes)
    (folder / "shortlist.html").write_text(page, encoding="utf-8")


def _figures(listing: Listing) -> Iterator[tuple[str, Figure]]:
    """Each with its file's name, less the ending."""
    maps = SitingMaps(listing)
    yield "shortlist", maps.numbered()
    for name in listing.layers:
        yield LAYERS[name].stem(listing.view.height), maps.of_layer(name)
    yield "potential", potential_chart(listing)
    yield "sensitivity", sensitivity_chart(listing)
    if listing.potential.supply.usable_capacity_mw.any():
        yield "supply_curve", supply_chart(listing)


def _write_tables(listing: Listing, folder: Path) -> None:
    sites, potential = listing.site_table, listing.potential
    files = {
        "shortlist": sites,
        "constraints": listing.constraints,
        "potential_totals": potential.totals,
        "potential_bands": potential.bands,
        "potential": potential.by_class,
        "potential_land": potential.by_land,
        "sensitivity": potential.sensitivity,
        "supply_curve": None if listing.view.about.season else potential.supply,
        "profiles": None if listing.profiles is None else listing.profiles.round(4).reset_index(),
    }
    for name, table in files.items():
        if table is not None:
            write_csv(table, folder / f"{name}.csv")
    write_layer(sites, folder / "shortlist.gpkg", "sites")
    write_layer(as_points(pd.DataFrame(sites).drop(columns="geometry")), folder / "shortlist.gpkg", "best_points")
    write_sites_kmz(listing, _in_words(tables.site_facts(listing), listing.view), folder / "shortlist.kmz")
    write_statements(listing, folder)


def _in_words(facts: Iterable[Sequence[Sequence[Any]]], view: MapView) -> list[list[list[str]]]:
    """Each site's headings and values, in the language of the view."""
    say = Language(view.about.language)
    return [[[say(label), cell(value, say)] for label, value in own] for own in facts]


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


def site_markers(
    view: MapView, sites: pd.DataFrame, facts: Iterable[Sequence[Sequence[Any]]], web: WebMap
) -> list[dict[str, Any]]:
    """Each site as the zoomable map shows it."""
    say = Language(view.about.language)
    mapped = sites.power_density.notna().to_numpy()
    places = iter(web.position(sites.longitude[mapped].to_numpy(), sites.latitude[mapped].to_numpy()))
    rows = zip(sites.iterrows(), _in_words(facts, view), mapped, _climates(view, sites), strict=True)
    return [
        {
            "at": next(places) if on_map else None,
            "title": as_sentence(say(site_label(site))) if pd.notna(site["rank"]) else site["name"],
            "label": cell(site["rank"]) or None,
            "faded": pd.isna(site["rank"]),
            "zoom": True,
            "facts": own,
            **climate,
        }
        for (_, site), own, on_map, climate in rows
    ]


def _page(listing: Listing, web: WebMap, close_ups: dict[Any, str], pictures: dict[str, str], notes: Notes) -> str:
    view, sites = listing.view, listing.sites
    markers = site_markers(view, sites, tables.site_facts(listing), web)
    outlines = web.grid.project(sites.geometry[sites.power_density.notna()].to_numpy())
    return render(
        "shortlist.html",
        view.about.language,
        title=Message("sites_page.title", region=view.about.title or view.region.name),
        listing=listing,
        subject=statements.subject(view),
        seasons=statements.seasons(view),
        figures=tables.key_figures(listing.whole, view.about.season),
        warnings=[note.text for note in notes if note.kind == "warning" and not note.subjects],
        sites=tables.shown_sites(sites, view.about.season),
        remarks=list(tables.site_remarks(listing)),
        cards=[markers[index] | {"index": index, "picture": picture} for index, picture in close_ups.items()],
        constraints=tables.by_constraint(listing),
        provinces=tables.by_province(listing.potential.totals, view.about.season),
        kinds=tables.by_land(listing.potential.by_land, view.about.season),
        bands=list(tables.by_band(listing)),
        trust=[statements.trust(view), statements.source(view), *statements.assumptions(view)],
        pictures=pictures,
        maps={LAYERS[name].label: pictures[LAYERS[name].stem(view.height)] for name in listing.layers},
        notes=grouped_notes(list(dict.fromkeys([*notes, *view.about.notes]))),
        credits=credits.in_full(listing.credits),
        leaflet=leaflet(),
        map_data=web.data(markers, outlines, allowed=listing.allowed if len(listing.constraints) > 1 else None),
        shown_km=web.grid.cell_km if web.grid.shape != view.grid.shape else None,
    )
