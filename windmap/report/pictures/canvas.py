"""A sheet on Matplotlib axes: sea, neighbours, borders, graticule, scale bar, stations and towns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from windmap._arrays import Array
from windmap._text import folded
from windmap.geography.globe import KM_PER_DEGREE, WGS84, wrap_longitude
from windmap.geography.towns import spread_out, towns_to_show
from windmap.geography.vectors import reproject
from windmap.messages import Language, Message
from windmap.report import fonts
from windmap.report.pictures import figures
from windmap.report.pictures.labels import HALO, place_labels
from windmap.report.pictures.sheet import MapSheet, as_outline

SEA, LAND, MAST = "#e4edf2", "#eeece7", "#ff9e4a"
_STATIONS_LABELLED = 70
_GRATICULE_STEPS = np.array([0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30])  # degrees
_TOWNS_TRIED = 400
_TOWN_SPACING = 0.9  # inches
_SHADES = 256


class Canvas:
    """The axes must have their final size, since labels are placed to fit. `handles` collects the legend."""

    def __init__(self, sheet: MapSheet, axes: Any, say: Language) -> None:
        self.sheet, self.axes, self.say = sheet, axes, say
        self.handles: list[Artist] = []
        self._obstacles: list[Bbox] = []
        self._names: set[str] = set()
        left, bottom, right, top = sheet.grid.bounds
        axes.set(xlim=(left, right), ylim=(bottom, top), facecolor=SEA, aspect="equal", autoscale_on=False)
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_visible(True)
        axes.apply_aspect()
        self.inches = axes.get_window_extent().width / axes.figure.dpi
        self.inch = (right - left) / self.inches  # on the ground, in the projection's unit
        self._backdrop()

    def patch(self, shapes: Any, **style: Any) -> PathPatch:
        outline = shapes if isinstance(shapes, Outline) else as_outline(shapes)
        patch = PathPatch(outline, transform=self.axes.transData, **style)
        self.axes.add_artist(patch)
        return patch

    def clip(self, artist: Artist) -> None:
        artist.set_clip_path(self._outline.get_path(), self.axes.transData)

    def _backdrop(self) -> None:
        # A user's own boundary replaces the bundled borders everywhere, the neighbours' included.
        borders = LAND if self.sheet.view.region.own_boundary else "#c4c1b8"
        self.patch(self.sheet.neighbours, facecolor=LAND, edgecolor=borders, linewidth=0.4, zorder=1)
        if not (unmapped := self.sheet.view.region.unmapped).is_empty:
            style: dict[str, Any] = {"facecolor": "white", "edgecolor": figures.MUTED, "linewidth": 0.4, "hatch": "xxx"}
            self.patch(self.sheet.grid.project(unmapped), zorder=2, **style)
            self.handles.append(Patch(label=self.say(Message("picture.unmapped")), **style))
        self._outline = self.patch(
            self.sheet.outline, facecolor="none", edgecolor=figures.INK, linewidth=0.55, zorder=6
        )
        self.lines(self.sheet.province_lines, colors="#14181c", linewidths=0.3, alpha=0.4, zorder=4)

    def lines(self, shapes: Any, **style: Any) -> None:
        parts = (
            [shapely.get_coordinates(part) for part in shapely.get_parts(shapely.get_parts(shapes))]
            if np.size(shapes)
            else []
        )
        collection = LineCollection(parts, transform=self.axes.transData, **style)
        self.axes.add_artist(collection)
        self.clip(collection)

    def graticule(self) -> None:
        """Meridians and parallels, labelled where they cross the lower and the left edge."""
        sheet = self.sheet
        west, south, east, north = sheet.degrees.bounds
        left, bottom, right, top = sheet.grid.bounds
        span = max(sheet.grid.shape) * sheet.grid.cell_km / KM_PER_DEGREE
        narrowing = max(np.cos(np.radians(sheet.centre[1])), 0.2)
        meridians = {lon: [(lon, south), (lon, north)] for lon in _round_degrees(west, east, span / narrowing)}
        parallels = {lat: [(west, lat), (east, lat)] for lat in _round_degrees(south, north, span) if abs(lat) < 90}
        edges = shapely.linestrings([[(left, bottom), (right, bottom)], [(left, bottom), (left, top)]])
        sides = [
            [self.say(Message(f"compass.{side}")) for side in pair] for pair in (("east", "west"), ("north", "south"))
        ]
        for along, (lines, axis) in enumerate(((meridians, self.axes.xaxis), (parallels, self.axes.yaxis))):
            drawn = [shapely.LineString(ends).segmentize(span / 60) for ends in lines.values()]
            drawn = list(reproject(np.array(drawn, object), WGS84, sheet.projection))
            points = [shapely.get_coordinates(line) for line in drawn]
            style: dict[str, Any] = {"colors": "#8a949c", "linewidths": 0.3, "alpha": 0.5, "zorder": 3}
            self.axes.add_artist(LineCollection(points, transform=self.axes.transData, **style))
            ticks = {}
            for degrees, line in zip(lines, points, strict=True):
                whole = line[np.isfinite(line).all(axis=1)]
                if len(whole) > 1 and len(
                    crossing := shapely.get_coordinates(shapely.LineString(whole) & edges[along])
                ):
                    ticks[crossing[0, along]] = self.say.numbers(_as_angle(wrap_longitude(degrees), *sides[along]))
            axis.set_visible(True)
            axis.set_ticks(list(ticks), labels=list(ticks.values()), size=7.5, color=figures.MUTED)
            axis.set_tick_params(length=0)

    def scale_bar(self) -> None:
        """In whichever corner holds least of the region."""
        left, bottom, right, top = self.sheet.grid.bounds
        inch = self.inch
        metre = self.sheet.grid.transform.a / self.sheet.grid.cell_km / 1000
        rough = min(1.7 * inch, 0.35 * (right - left)) / metre
        metres = max(size for size in np.outer(10.0 ** np.arange(0, 8), [1, 2, 5]).flat if size <= rough)
        length = metres * metre
        xs = (left + 0.25 * inch, right - 0.35 * inch - length)
        ys = (bottom + 0.2 * inch, top - 0.4 * inch)
        boxes = [
            shapely.box(x - 0.1 * inch, y - 0.1 * inch, x + length + 0.25 * inch, y + 0.3 * inch)
            for y in ys
            for x in xs
        ]
        free = [box for box in boxes if not self._on_screen(box).count_overlaps(self._obstacles)]
        box = min(free or boxes, key=lambda box: shapely.clip_by_rect(self.sheet.shape, *box.bounds).area)
        x, y = np.array(box.bounds[:2]) + 0.1 * inch
        for index, colour in enumerate((figures.INK, "white")):
            half = shapely.box(x + index * length / 2, y, x + (index + 1) * length / 2, y + 0.05 * inch)
            self.patch(half, facecolor=colour, edgecolor=figures.INK, linewidth=0.5, zorder=15)
        for share, text in ((0, "0"), (1, self.say.numbers(f"{metres / 1000:,g} km"))):
            self.axes.text(
                x + share * length, y + 0.1 * inch, text, ha="center", size=7.5, path_effects=HALO, zorder=15
            )
        self._obstacles.append(self._on_screen(box))

    def _on_screen(self, box: shapely.Polygon) -> Bbox:
        return Bbox.from_extents(*box.bounds).transformed(self.axes.transData)

    def image(self, values: Array, colours: ScalarMappable, alpha: float | None = None) -> None:
        """Values on the sheet's pixels; NaN is clear. They are coloured here, since Matplotlib is much slower."""
        known = np.isfinite(values)
        shares = np.asarray(colours.norm(values[known]))
        palette = colours.cmap((np.arange(_SHADES) + 0.5) / _SHADES, alpha, bytes=True)
        pixels = np.zeros(values.shape, "uint32")
        pixels[known] = palette.view("uint32")[np.clip(shares * _SHADES, 0, _SHADES - 1).astype("uint8"), 0]
        left, bottom, right, top = self.sheet.grid.bounds
        self.clip(
            figures.show_pixels(self.axes, pixels.view("uint8").reshape(*values.shape, 4), (left, right, bottom, top))
        )

    def keep_clear(self, artists: Sequence[Artist]) -> None:
        """Later labels avoid these."""
        self._obstacles += [artist.get_window_extent() for artist in artists]

    def stations(self, *, labelled: bool) -> None:
        table, xy = self.sheet.view.used_stations, self.sheet.station_xy
        size = float(np.interp(len(xy), [30, 100, 400, 5000], [4.6, 3.8, 2.8, 1.1]))
        is_mast = table.station.isin(self.sheet.view.facts.masts).to_numpy()
        kinds = (
            (~is_mast, "o", "white", self.say(Message("picture.station"))),
            (is_mast, "^", MAST, self.say(Message("picture.mast"))),
        )
        for chosen, marker, colour, label in kinds:
            if chosen.any():
                style: dict[str, Any] = {
                    "marker": marker,
                    "markerfacecolor": colour,
                    "color": figures.INK,
                    "ls": "none",
                }
                self.axes.add_line(Line2D(*xy[chosen].T, markersize=size, markeredgewidth=size / 7, zorder=10, **style))
                self.handles.append(Line2D([], [], markersize=4.6, markeredgewidth=0.7, label=label, **style))
        if labelled and 0 < len(xy) <= _STATIONS_LABELLED:
            rows = zip(table["name"], table.station, strict=True)
            names = [figures.shortened(_as_label(fonts.first_drawable(name, station))) for name, station in rows]
            self.keep_clear(self.label(xy, names, size=7.5 if len(xy) <= 25 else 6, path_effects=HALO))
            self._names.update(map(folded, names))

    def towns(self, most: int = 9) -> None:
        """The best known that are well apart, and do not have the name of a station that is labelled."""
        table = towns_to_show(
            shapely.clip_by_rect(self.sheet.view.region.shape, *self.sheet.degrees.bounds), _TOWNS_TRIED
        )
        xy = self.sheet.xy(table.longitude.to_numpy(), table.latitude.to_numpy())
        shown = shapely.contains_xy(shapely.box(*self.sheet.grid.bounds), *xy.T)
        names, xy = table["name"].to_numpy()[shown], xy[shown]
        chosen = spread_out(xy, _TOWN_SPACING * self.inch, most)
        chosen = [index for index in chosen if folded(names[index]) not in self._names and fonts.can_draw(names[index])]
        if not chosen:
            return
        style: dict[str, Any] = {"marker": "s", "markersize": 3.4, "color": figures.INK, "linestyle": "none"}
        self.axes.add_line(Line2D(*xy[chosen].T, markeredgecolor="white", markeredgewidth=0.5, zorder=9, **style))
        self.handles.append(Line2D([], [], label=self.say(Message("picture.town")), **style))
        self.keep_clear(self.label(xy[chosen], list(names[chosen]), size=7, style="italic", path_effects=HALO))

    def label(self, xy: Array, texts: Sequence[str], **style: Any) -> list[Annotation]:
        return place_labels(self.axes, xy, texts, avoid=self._obstacles, **style)

    def label_lines(self, text: str, spots: Sequence[tuple[Array, float]], most: int) -> None:
        """Write `text` at up to `most` of the `spots` (place, angle) that are free and far apart."""
        per_inch, written = self.axes.figure.dpi, list[Array]()
        stations = self.axes.transData.transform(self.sheet.station_xy)
        for place, angle in spots[:400]:
            pixel = self.axes.transData.transform(place)
            crowded = len(stations) < 400 and np.hypot(*(stations - pixel).T).min(initial=np.inf) < 0.2 * per_inch
            if crowded or any(np.hypot(*(pixel - other)) < 2.2 * per_inch for other in written):
                continue
            label = self.axes.text(
                *place,
                text,
                rotation=angle,
                ha="center",
                va="center",
                size=6,
                style="italic",
                path_effects=HALO,
                zorder=8,
            )
            if label.get_window_extent().padded(2).count_overlaps(self._obstacles):
                label.remove()
                continue
            self.keep_clear([label])
            written.append(pixel)
            if len(written) == most:
                return


def _round_degrees(low: float, high: float, span: float) -> list[float]:
    step = _GRATICULE_STEPS[min(int(np.searchsorted(_GRATICULE_STEPS, span / 8)), len(_GRATICULE_STEPS) - 1)]
    return list((np.arange(np.ceil(low / step), high // step + 1) * step).round(2).tolist())


def _as_angle(degrees: float, positive: str, negative: str) -> str:
    side = "" if round(degrees, 2) % 180 == 0 else positive if degrees > 0 else negative
    return f"{abs(round(degrees, 2)):g}°{side}"


def _as_label(name: str) -> str:
    return name.title() if name.isupper() and len(name) > 4 and not any(map(str.isdigit, name)) else name
