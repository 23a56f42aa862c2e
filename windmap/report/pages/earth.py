"""KMZ files for Google Earth."""

import io
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from PIL import Image
from rasterio import Affine
from rasterio.windows import Window

from windmap.geography.globe import WGS84, wrap_longitude
from windmap.geography.grid import Grid
from windmap.messages.message import Message, sentences
from windmap.report import statements
from windmap.report.listing import Listing
from windmap.report.pages.templating import cell, render
from windmap.report.pictures import figures
from windmap.runs import credits
from windmap.runs.exports import bands_of
from windmap.runs.layers import LAYERS, class_colours
from windmap.runs.rasters import overview_grid, read_overview
from windmap.runs.run import MapView, StoredRun

_KMZ_SIDE = 3000  # pixels; Google Earth shows larger overlays no sharper


def write_kmz(run: StoredRun, layers: Sequence[str], folder: Path) -> None:
    bands = bands_of(run, layers or ["power_density", "class"])
    first = bands[0][0]
    west, south, east, north = first.region.shape.bounds
    source = overview_grid(first.grid, _KMZ_SIDE)
    padded = source.part(Window(-1, -1, source.shape[1] + 2, source.shape[0] + 2))  # with a rim of no data
    step = max(source.cell_km / 222, max(east - west, north - south) / _KMZ_SIDE)
    shape = int((north - south) / step) + 1, int((east - west) / step) + 1
    overlay, overlays = Grid(WGS84, Affine(step, 0, west, 0, -step, north), shape, source.centre_longitude), []
    with zipfile.ZipFile(folder / "windmap.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        pictures = {}
        for view, name in bands:
            values = padded.resampled(
                np.pad(read_overview(view.path(name), source), 1, constant_values=np.nan), overlay
            )
            stem = LAYERS[name].stem(view.height)
            colours = _colours(view, name)
            pictures[f"{stem}.png"] = _png(
                Image.fromarray(colours.to_rgba(np.ma.masked_invalid(values), bytes=True)).save
            )
            pictures[f"{stem}_legend.png"] = _legend(view, name, colours)
            overlays.append({"stem": stem, "title": view.title(name)})
        facts = ["height_m", "mean_speed", "k", "c", *(f"power_density_{height:g}m" for height in first.about.heights)]
        stations = [
            row | {"label": row["name"] or row["station"], "facts": {name: row[name] for name in facts}}
            for row in first.used_stations.to_dict("records")
        ]
        # Google Earth opens the archive's first file.
        archive.writestr(
            "doc.kml",
            render(
                "earth.kml",
                name=first.region.name,
                credits=credits.in_full(first.about.credits),
                overlays=overlays,
                box=overlay.bounds,
                stations=stations,
            ),
        )
        for name, content in pictures.items():
            archive.writestr(name, content)


def write_sites_kmz(listing: Listing, facts: Sequence[Sequence[Sequence[str]]], path: Path) -> None:
    """Each site's outline and best point. `facts` has its labels and texts."""
    sites = []
    for (_, site), own in zip(listing.sites.iterrows(), facts, strict=True):
        polygons = [part for part in shapely.get_parts(site.geometry) if isinstance(part, shapely.Polygon)]
        rings = [[_coordinates(ring) for ring in shapely.get_rings(polygon)] for polygon in polygons]
        name = " ".join(filter(None, [cell(site["rank"]), site.get("name", "")]))
        sites.append({"name": name, "at": f"{site.longitude:.6f},{site.latitude:.6f}", "polygons": rings, "facts": own})
    view = listing.view
    wind = Message("sites_page.wind_at", subject=statements.subject(view))
    about = sentences(listing.summary(), wind, *view.facts.warnings, *credits.in_full(listing.credits))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "doc.kml", render("sites.kml", view.about.language, name=view.region.name, about=about, sites=sites)
        )


def _coordinates(ring: shapely.LinearRing) -> str:
    return " ".join(f"{wrap_longitude(lon):.6f},{lat:.6f}" for lon, lat in ring.coords)


def _colours(view: MapView, name: str) -> ScalarMappable:
    if LAYERS[name].is_categorical:
        count = len(view.classes.labels)
        return ScalarMappable(Normalize(0.5, count + 0.5), ListedColormap(class_colours(count)))
    return ScalarMappable(view.scale(name).norm, LAYERS[name].colormap)


def _legend(view: MapView, name: str, colours: ScalarMappable) -> bytes:
    layer = LAYERS[name]
    with figures.drawing():
        figure = figures.new_figure(1.9, 3, dpi=100)
        unit = f" ({layer.shown_unit})" if layer.shown_unit else ""
        bar = figure.colorbar(
            colours, figure.add_axes((0.06, 0.05, 0.12, 0.9)), label=figures.wrapped(view.title(name) + unit, 2.7, 9)
        )
        if LAYERS[name].is_categorical:
            bar.set_ticks(range(1, len(view.classes.labels) + 1), labels=view.classes.labels)
        else:
            marks = view.scale(name).steps(6).tolist()
            bar.set_ticks(marks, labels=[f"{mark:.{layer.decimals}f}" for mark in marks])
        bar.minorticks_off()
        return _png(figure.savefig)


def _png(save: Callable[..., object]) -> bytes:
    buffer = io.BytesIO()
    save(buffer, format="png")
    return buffer.getvalue()
