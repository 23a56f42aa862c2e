"""The printed page of a map: frame, sea, neighbours, borders, graticule, scale bar, legend and caption."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from rasterio import Affine
from scipy import ndimage

from windmap._arrays import Array
from windmap.pictures import figures
from windmap.pictures.labels import HALO, place_labels
from windmap.runs.layers import Scale
from windmap.runs.rasters import OVERVIEW_SIDE
from windmap.runs.run import MapView
from windmap.spatial import world
from windmap.spatial.globe import WGS84, wrap_longitude
from windmap.spatial.grid import Grid
from windmap.spatial.vectors import areas, reproject

SEA, LAND = "#e4edf2", "#eeece7"
_PAGE = (8.6, 10.0)  # inches: the map's greatest height and width
_LEFT, _RIGHT, _TOP = 0.62, 2.35, 0.85  # inches
_STATIONS_LABELLED = 70
_FAINTEST_SHARE = 0.004  # of the page that the region must cover


class Sheet:
    """The geometry that all printed maps of a run share.

    They are always equal-area and north-up at their centre, whatever CRS the rasters are in.
    """

    def __init__(self, view: MapView) -> None:
        self.view, region = view, view.region
        lon, lat = np.round(region.centre, 1)
        self.projection = ccrs.LambertAzimuthalEqualArea(float(wrap_longitude(lon)), float(lat))
        shape = reproject(region.shape, WGS84, self.projection)
        stations = view.used_stations
        self.station_xy = self.xy(stations.longitude.to_numpy(), stations.latitude.to_numpy())
        self.grid = self._frame(np.array(shape.bounds), lon)
        detail = self.grid.transform.a / 2
        self.shape = areas(shapely.simplify(self.grid.project(region.shape), detail))
        # A country of atolls would be invisible at its true size.
        self.enlarged = bool(self.shape.area < _FAINTEST_SHARE * self.grid.size * self.grid.transform.a**2)
        self.shape = areas(self.shape.buffer(10 * detail)) if self.enlarged else self.shape
        self.province_lines = self._inner_borders(detail)
        self.neighbours = self._neighbours(detail)

    def xy(self, lon: Array, lat: Array) -> Array:
        return np.asarray(self.projection.transform_points(ccrs.Geodetic(), np.asarray(lon), np.asarray(lat))[:, :2])

    def _frame(self, bounds: Array, longitude: float) -> Grid:
        """Round the region and the stations close to it, and never a thin strip."""
        low, high = bounds[:2], bounds[2:]
        reach = 0.2 * np.max(high - low)
        close = self.station_xy[np.all((self.station_xy > low - reach) & (self.station_xy < high + reach), axis=1)]
        low, high = np.min([low, *close], axis=0), np.max([high, *close], axis=0)
        size = np.maximum(high - low + 0.1 * np.max(high - low), np.max(high - low) * np.array([0.45, 0.52]))
        cell, (west, south) = size.max() / OVERVIEW_SIDE, (low + high - size) / 2
        columns, rows = np.round(size / cell).astype(int)
        return Grid(self.projection, Affine(cell, 0, west, 0, -cell, south + rows * cell), (rows, columns), longitude)

    def _inner_borders(self, detail: float) -> Any:
        provinces = self.grid.project(self.view.region.provinces.geometry.to_numpy())
        provinces = shapely.make_valid(shapely.simplify(provinces, detail / 2), method="structure")
        inside = shapely.union_all(shapely.buffer(provinces, detail, quad_segs=1)).buffer(-2 * detail, quad_segs=1)
        return shapely.intersection(shapely.boundary(provinces), inside)

    def _neighbours(self, detail: float) -> Array:
        rows, columns = np.meshgrid(*(np.linspace(0, length, 41) for length in self.grid.shape), indexing="ij")
        lon, lat = self.grid.lonlat(rows, columns)
        lon = wrap_longitude(lon[np.isfinite(lat)], self.grid.centre_longitude)
        lat = lat[np.isfinite(lat)]
        land = world.land_within(lon.min() - 1, max(lat.min() - 1, -90), lon.max() + 1, min(lat.max() + 1, 90))
        return np.asarray(shapely.simplify(reproject(shapely.segmentize(land, 0.5), WGS84, self.projection), detail))

    def resampled(self, values: Array) -> Array:
        """From the view's overview onto the page, and a little past the coast so that clipping leaves no gap."""
        nearest = ndimage.distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
        return self.view.overview.resampled(values[tuple(nearest)], self.grid, smooth=True)

    def thinned(self, every: int) -> Grid:
        shape = (-(-self.grid.shape[0] // every), -(-self.grid.shape[1] // every))
        shift = Affine.translation((1 - every) / 2, (1 - every) / 2)
        return replace(self.grid, transform=self.grid.transform @ shift @ Affine.scale(every), shape=shape)


class Page:
    """One printed map. Use it inside `figures.drawing()`."""

    def __init__(self, sheet: Sheet, title: str, subtitle: str, caption: str, warnings: Sequence[str] = ()) -> None:
        self.sheet, self.handles = sheet, list[Artist]()
        self._obstacles: list[Bbox] = []
        self._height, self._width = np.array(sheet.grid.shape) * np.min(np.divide(_PAGE, sheet.grid.shape))
        width = _LEFT + self._width + _RIGHT
        caution, caption = (figures.wrapped(text, width - _LEFT - 0.3, 8) for text in (" ".join(warnings), caption))
        caution_lines = len(caution.splitlines())
        self._bottom = 0.55 + 0.15 * (len(caption.splitlines()) + caution_lines)
        self.figure = figures.new_figure(width, self._bottom + self._height + _TOP, dpi=220)
        top = self._bottom + self._height
        self._text(_LEFT, top + 0.62, figures.shortened(title, int(width * 8.2)), size=14, weight="bold")
        self._text(_LEFT, top + 0.30, figures.shortened(subtitle, int(width * 12.5)), size=9.5, color=figures.MUTED)
        self._text(_LEFT, self._bottom - 0.38, caution, size=8, color="#a3341f", linespacing=1.35)
        self._text(
            _LEFT, self._bottom - 0.38 - 0.15 * caution_lines, caption, size=8, color=figures.MUTED, linespacing=1.35
        )
        self.axes: Any = self._add_axes(_LEFT, self._bottom, self._width, self._height, projection=sheet.projection)
        left, bottom, right, top = sheet.grid.bounds
        self.axes.set(xlim=(left, right), ylim=(bottom, top), facecolor=SEA, autoscale_on=False)
        self._legend_top = self._bottom + self._height
        self.inch = (right - left) / self._width  # in metres on the ground
        self._backdrop()
        self._graticule()
        self._scale_bar()

    def _text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.figure.text(x, y, text, transform=self.figure.dpi_scale_trans, va="top", **style)

    def _add_axes(self, x: float, y: float, width: float, height: float, **options: Any) -> Any:
        inches = self.figure.get_size_inches()
        return self.figure.add_axes(tuple(np.array([x, y, width, height]) / np.tile(inches, 2)), **options)

    def patch(self, shapes: Any, **style: Any) -> PathPatch:
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(areas(shapes))))
        outline = Outline.make_compound_path(*(Outline(np.asarray(ring.coords), closed=True) for ring in rings))
        patch = PathPatch(outline, transform=self.axes.transData, **style)
        self.axes.add_artist(patch)
        return patch

    def clip(self, artist: Artist) -> None:
        artist.set_clip_path(self._outline.get_path(), self.axes.transData)

    def _backdrop(self) -> None:
        # A user's own boundary replaces the bundled borders everywhere, the neighbours' included.
        borders = LAND if self.sheet.view.region.own_boundary else "#c4c1b8"
        self.patch(self.sheet.neighbours, facecolor=LAND, edgecolor=borders, linewidth=0.4, zorder=1)
        self._outline = self.patch(self.sheet.shape, facecolor="none", edgecolor=figures.INK, linewidth=0.55, zorder=6)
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

    def _graticule(self) -> None:
        west, south, east, north = self.sheet.view.region.shape.bounds
        degrees = max(self.sheet.grid.shape) * self.sheet.grid.cell_km / 111
        steps = np.array([0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30])
        narrowing = max(np.cos(np.radians((south + north) / 2)), 0.2)
        locators = []
        for span, low, high in ((degrees / narrowing, west, east), (degrees, south, north)):
            step = steps[min(int(np.searchsorted(steps, span / 8)), len(steps) - 1)]
            locators.append(np.arange((low - span) // step, (high + span) // step + 1) * step)
        self.axes.gridlines(
            draw_labels={"bottom": "x", "left": "y"}, xlocs=np.unique(wrap_longitude(locators[0]).round(2)),
            ylocs=locators[1][np.abs(locators[1]) < 90], color="#8a949c", linewidth=0.3, alpha=0.5, zorder=3,
            rotate_labels=False, x_inline=False, y_inline=False, xlabel_style={"size": 7.5, "color": figures.MUTED},
            ylabel_style={"size": 7.5, "color": figures.MUTED},
        )  # fmt: skip

    def _scale_bar(self) -> None:
        """In whichever lower or upper corner holds least of the region."""
        left, bottom, right, top = self.sheet.grid.bounds
        inch = self.inch
        rough = min(1.7 * inch, 0.35 * (right - left))
        length = max(size for size in np.outer(10.0 ** np.arange(1, 8), [1, 2, 5]).flat if size <= rough)
        xs, ys = (left + 0.25 * inch, right - 0.35 * inch - length), (bottom + 0.2 * inch, top - 0.4 * inch)
        boxes = [
            shapely.box(x - 0.1 * inch, y - 0.1 * inch, x + length + 0.25 * inch, y + 0.3 * inch)
            for y in ys
            for x in xs
        ]
        box = min(boxes, key=lambda box: shapely.clip_by_rect(self.sheet.shape, *box.bounds).area)
        x, y = np.array(box.bounds[:2]) + 0.1 * inch
        for index, colour in enumerate((figures.INK, "white")):
            half = shapely.box(x + index * length / 2, y, x + (index + 1) * length / 2, y + 0.05 * inch)
            self.patch(half, facecolor=colour, edgecolor=figures.INK, linewidth=0.5, zorder=15)
        for share, text in ((0, "0"), (1, f"{length / 1000:,g} km")):
            self.axes.text(
                x + share * length, y + 0.1 * inch, text, ha="center", size=7.5, path_effects=HALO, zorder=15
            )
        self._obstacles.append(Bbox.from_extents(*box.bounds).transformed(self.axes.transData))

    def image(self, values: Array, **style: Any) -> Any:
        left, bottom, right, top = self.sheet.grid.bounds
        image = Axes.imshow(
            self.axes, values, extent=(left, right, bottom, top), origin="upper", interpolation="nearest", zorder=2,
            transform=self.axes.transData, **style,
        )  # fmt: skip
        self.clip(image)
        return image

    def coloured(
        self, values: Array, colours: Colormap, scale: Scale, label: str, ticks: str = "{:,g}", *, longest: float = 3.6
    ) -> Any:
        """Draw `values`, and their colour bar, which is returned."""
        image = self.image(values, cmap=colours, norm=scale.norm)
        label = figures.wrapped(label, _RIGHT - 0.4, 9)
        self._text(_LEFT + self._width + 0.25, self._legend_top, label, size=9)
        length, top = (min(longest, self._height - 2.1), self._legend_top - 0.12 - 0.16 * len(label.splitlines()))
        bar = self.figure.colorbar(
            image, self._add_axes(_LEFT + self._width + 0.28, top - length, 0.2, length), extend="both", extendfrac=0.03
        )
        marks = np.asarray(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(scale.low, scale.high))
        if scale.logarithmic:
            multiples = [1, 2, 5] if scale.high > 30 * scale.low else [1, 1.5, 2, 3, 4, 5, 7]
            marks = np.outer(10.0 ** np.arange(-1, 6), multiples).ravel()
        marks = marks[(marks >= scale.low) & (marks <= scale.high)]
        bar.ax.minorticks_off()
        bar.set_ticks(marks.tolist(), labels=[ticks.format(round(mark, 6)) for mark in marks])
        bar.ax.tick_params(labelsize=8, width=0.5)
        self._legend_top = top - length - 0.15
        return bar

    def keep_clear(self, artists: Sequence[Artist]) -> None:
        self._obstacles += [artist.get_window_extent() for artist in artists]

    def stations(self, *, labelled: bool) -> list[Annotation]:
        table, xy = self.sheet.view.used_stations, self.sheet.station_xy
        size = float(np.interp(np.log(len(xy)), np.log([30, 400, 5000]), [4.6, 2.8, 1.1]))
        style: dict[str, Any] = {"marker": "o", "markerfacecolor": "white", "color": figures.INK, "linestyle": "none"}
        self.axes.add_line(Line2D(*xy.T, markersize=size, markeredgewidth=size / 7, zorder=10, **style))
        self.handles.append(Line2D([], [], markersize=4.6, markeredgewidth=0.7, label="Station", **style))
        if not labelled or len(xy) > _STATIONS_LABELLED:
            return []
        names = [
            figures.shortened(_as_label(name or station))
            for name, station in zip(table["name"], table.station, strict=True)
        ]
        return self.label(xy, names, size=7.5 if len(xy) <= 25 else 6, path_effects=HALO)

    def label(self, xy: Array, texts: Sequence[str], **style: Any) -> list[Annotation]:
        return place_labels(self.axes, xy, texts, avoid=self._obstacles, **style)

    def label_lines(self, text: str, spots: Sequence[tuple[Array, float]], most: int) -> None:
        """Write `text` at up to `most` of the `spots` (place, angle) that are free and far apart."""
        per_inch, written = self.figure.dpi, list[Array]()
        stations = self.axes.transData.transform(self.sheet.station_xy)
        for place, angle in spots[:400]:
            pixel = self.axes.transData.transform(place)
            crowded = len(stations) < 400 and np.hypot(*(stations - pixel).T).min() < 0.2 * per_inch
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

    def legend(self, handles: Sequence[Artist], title: str = "") -> None:
        legend = self.figure.legend(
            handles=handles,
            title=figures.wrapped(title, _RIGHT - 0.4, 9) or None,
            loc="upper left",
            alignment="left",
            bbox_to_anchor=(_LEFT + self._width + 0.14, self._legend_top + 0.1),
            bbox_transform=self.figure.dpi_scale_trans,
            handleheight=1.2,
            handlelength=1.8,
            labelspacing=0.55,
        )
        self._legend_top = legend.get_window_extent().y0 / self.figure.dpi - 0.15

    def side_list(self, heading: str, lines: Sequence[str]) -> None:
        """As many lines as there is room for."""
        room = max(int((self._legend_top - self._bottom) / 0.165) - 1, 0)
        if shown := lines[:room]:
            self._text(_LEFT + self._width + 0.25, self._legend_top, heading, size=9)
            self._text(_LEFT + self._width + 0.25, self._legend_top - 0.22, "\n".join(shown), size=8, linespacing=1.45)

    def save(self, path: Path) -> None:
        self.legend(self.handles)
        figures.save(self.figure, path)


def _as_label(name: str) -> str:
    return name.title() if name.isupper() and len(name) > 4 and not any(map(str.isdigit, name)) else name
