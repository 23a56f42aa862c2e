"""A shortlist's pictures: the numbered map, the maps of its rasters, and a close-up of each site."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from windmap.geography.globe import KM_PER_DEGREE
from windmap.messages import Language, Message
from windmap.messages.message import sentences
from windmap.report import fonts
from windmap.report.listing import Listing, site_place
from windmap.report.pictures import figures
from windmap.report.pictures.canvas import Canvas
from windmap.report.pictures.maps import PrintedMaps
from windmap.report.pictures.painting import Key, continuous, mark_far_places
from windmap.report.pictures.sheet import MapSheet
from windmap.runs.layers import LAYERS

SITE_COLOUR, RULED_OUT_COLOUR = "#d1241b", "#d9d9d9"
_CONNECTION_COLOURS = {"grid_km": "#c2188c", "road_km": "#e07b00"}
_LISTED_ON_MAP = 40
_CLOSE_UP_KM = 18.0  # from the site's best point to the edge, at least
_CLOSE_UP_PIXELS = 420


def _paint_sites(canvas: Canvas, listing: Listing, *, linewidth: float = 0.9) -> Key:
    sheet, sites = canvas.sheet, listing.ranked
    key = continuous(canvas, LAYERS["power_density"])
    if len(listing.constraints) > 1:
        barred = sheet.resampled(np.isnan(sheet.read(listing.allowed)).astype("float32"))
        grey = ScalarMappable(Normalize(0, 1), ListedColormap([RULED_OUT_COLOUR]))
        canvas.image(np.where(barred > 0.5, barred, np.nan), grey, alpha=0.85)
        canvas.handles.append(Patch(facecolor=RULED_OUT_COLOUR, label=canvas.say(Message("picture.ruled_out"))))
    mark_far_places(canvas, "white")
    _paint_connections(canvas, listing)
    mark_sites(canvas, sites, linewidth)
    return key


def mark_sites(canvas: Canvas, sites: pd.DataFrame, linewidth: float = 0.9) -> None:
    """The outline, the best point and the rank of each."""
    sheet = canvas.sheet
    if len(sites):
        outlines = sheet.grid.project(sites.geometry.to_numpy())
        canvas.patch(outlines, facecolor="none", edgecolor=SITE_COLOUR, linewidth=linewidth, zorder=11)
        xy = sheet.xy(sites.longitude.to_numpy(), sites.latitude.to_numpy())
        style: dict = {"marker": "o", "color": SITE_COLOUR, "linestyle": "none"}
        canvas.axes.add_line(Line2D(*xy.T, markersize=2.5, zorder=12, **style))
        canvas.handles.insert(0, Line2D([], [], markersize=4, label=canvas.say(Message("picture.site")), **style))
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": SITE_COLOUR, "edgecolor": "white", "linewidth": 0.6}
        ranks = [str(rank) for rank in sites["rank"]]
        canvas.keep_clear(
            canvas.label(xy, ranks, reach=4, nearest=1, size=7.5, weight="bold", color="white", bbox=badge)
        )


def _site_rows(listing: Listing, say: Language) -> list[list[str]]:
    """The table under the numbered map, with its headings."""
    sites = listing.ranked.head(_LISTED_ON_MAP)
    columns = {
        "power_density": ("W/m²", "{:,.0f}"),
        "net_capacity_factor": (Message("picture.net_cf"), "{:.0%}"),
        "cost_per_mwh": (listing.cost_label, "{:,.0f}"),
    }
    columns = {name: column for name, column in columns.items() if sites[name].notna().any()}
    rows = [["", say(Message("column.place")), *(say(heading) for heading, _ in columns.values())]]
    for _, site in sites.iterrows():
        numbers = [
            say.numbers(form.format(site[name])) if pd.notna(site[name]) else "" for name, (_, form) in columns.items()
        ]
        rows.append([str(site["rank"]), fonts.first_drawable(say(site_place(site))), *numbers])
    return rows if len(sites) else []


def _paint_connections(canvas: Canvas, listing: Listing) -> None:
    for column, shapes in listing.connections.items():
        shapes = canvas.sheet.grid.project(shapes[shapely.intersects(shapes, canvas.sheet.degrees)])
        # A substation is a point or a small area, and the lines show where it is.
        lines = shapes[shapely.get_dimensions(shapes) == 1]
        dots = shapely.get_coordinates(shapely.centroid(shapes)) if not len(lines) else np.empty((0, 2))
        colour = _CONNECTION_COLOURS[column]
        canvas.lines(lines, colors=colour, linewidths=0.55, zorder=5)
        canvas.axes.add_line(Line2D(*dots.T, marker="D", markersize=2.5, color=colour, linestyle="none", zorder=5))
        style: dict = {"marker": "D", "markersize": 3, "linestyle": "none"} if len(dots) else {"linewidth": 1}
        canvas.handles.append(Line2D([], [], color=colour, label=canvas.say(Message(f"connection.{column}")), **style))


class SitingMaps:
    """The printed maps of a shortlist. Use it inside `figures.drawing()`."""

    def __init__(self, listing: Listing) -> None:
        self._listing, self._maps = listing, PrintedMaps(listing.view, listing.credits)

    def numbered(self) -> Figure:
        listing, say = self._listing, self._maps.say
        remarks = [listing.summary()]
        if (more := len(listing.ranked) - _LISTED_ON_MAP) > 0:
            remarks.append(Message("picture.more_sites", count=more))
        page = self._maps.page(
            say(Message("picture.where_to_measure")), [sentences(*remarks)], _site_rows(listing, say)
        )
        key, *_ = (_paint_sites(canvas, listing) for canvas in (page.canvas, *page.insets))
        for canvas in (page.canvas, *page.insets):
            canvas.stations(labelled=False)
        page.canvas.towns()
        page.key(key, longest=2.3)
        self._maps.explain(page)
        return page.figure

    def of_layer(self, name: str) -> Figure:
        """One of the shortlist's own rasters, with the assumptions behind it."""
        listing, say, layer = self._listing, self._maps.say, LAYERS[name]
        remarks = {
            "net_capacity_factor": [listing.low_hub(), listing.about_yield()],
            "lcoe": [listing.low_hub(), listing.about_cost()],
            "usable_land": listing.headline(),
        }
        page = self._maps.page(say(layer.label), [sentences(*remarks[name])])
        key, *_ = (continuous(canvas, layer) for canvas in (page.canvas, *page.insets))
        for canvas in (page.canvas, *page.insets):
            mark_far_places(canvas, figures.MUTED if name == "usable_land" else "white")
            if name == "lcoe":
                _paint_connections(canvas, listing)
        page.canvas.towns()
        page.key(replace(key, title=say(listing.cost_label)) if name == "lcoe" else replace(key, ticks="{:.0%}"))
        self._maps.explain(page)
        return page.figure


def close_up(listing: Listing, site: pd.Series) -> Figure:
    reach = max(_CLOSE_UP_KM, 2 * np.sqrt(site.area_km2)) / KM_PER_DEGREE
    lon, lat = shapely.get_coordinates(site.geometry.centroid)[0]
    wide = reach / max(np.cos(np.radians(lat)), 0.1)
    sheet = MapSheet(
        listing.view, shapely.box(lon - wide, lat - reach, lon + wide, lat + reach), _CLOSE_UP_PIXELS, is_detail=True
    )
    figure = figures.new_figure(3.2, 3.2, dpi=130)
    canvas = Canvas(sheet, figure.add_axes((0.005, 0.005, 0.99, 0.99)), Language(listing.view.about.language))
    canvas.scale_bar()
    _paint_sites(canvas, listing, linewidth=1.3)
    canvas.stations(labelled=True)
    canvas.towns(4)
    return figure
