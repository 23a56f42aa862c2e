"""A shortlist's pictures: the numbered map, and a close-up of each site."""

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
from windmap.report import fonts
from windmap.report.listing import Listing
from windmap.report.pictures import figures
from windmap.report.pictures.canvas import Canvas
from windmap.report.pictures.maps import PrintedMaps
from windmap.report.pictures.painting import Key, continuous, mark_far_places
from windmap.report.pictures.sheet import MapSheet
from windmap.runs.layers import LAYERS

SITE_COLOUR, RULED_OUT_COLOUR = "#d1241b", "#d9d9d9"
_LISTED_ON_MAP = 15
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
    return key


def numbered_map(listing: Listing) -> Figure:
    maps = PrintedMaps(listing.view)
    say, sites = maps.say, listing.ranked
    page = maps.page(say(Message("picture.where_to_measure")))
    key = _paint_sites(page.canvas, listing)
    for inset in page.insets:
        _paint_sites(inset, listing)
    for canvas in (page.canvas, *page.insets):
        canvas.stations(labelled=False)
    page.canvas.towns()
    page.key(key, longest=2.3)
    maps.explain(page, listing.summary())
    names = [fonts.first_drawable(name) for name in sites["name" if "name" in sites else "nearest_town"]]
    lines = [
        say.numbers(f"{rank:\u2007>2}  {speed:.1f}  {factor:.0%}  ")
        + figures.shortened(name, 15)  # blanks as wide as digits
        for rank, speed, factor, name in zip(
            sites["rank"], sites.mean_speed, sites.net_capacity_factor, names, strict=True
        )
    ]
    page.side_list(say(Message("picture.site_list")), lines[:_LISTED_ON_MAP])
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
