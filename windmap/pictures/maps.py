"""The three printed maps of a height: power density, classes and uncertainty."""

from functools import cached_property
from typing import cast

import numpy as np
import shapely
from contourpy import FillType, LineType, contour_generator
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from windmap._arrays import Array
from windmap.pictures import figures
from windmap.pictures.basemap import Page, Sheet
from windmap.runs import wording
from windmap.runs.layers import LAYERS, Scale, class_colours
from windmap.runs.run import MapView

_SHORTEST_DRAWN, _SHORTEST_LABELLED = 0.3, 0.9  # inches of contour
_MOST_CONTOUR_LABELS = 5  # for each level
_HATCH = "////"


class PrintedMaps:
    def __init__(self, view: MapView) -> None:
        self.view, self.sheet = view, Sheet(view)
        self.power = self.sheet.resampled(view.picture("power_density"))
        self._inside = self.sheet.grid.covered(self.sheet.shape, all_touched=True)
        self._range = np.nanpercentile(self.power[self._inside], [0.3, 99.7])

    def write(self) -> None:
        with figures.drawing():
            for name, draw in (
                ("map", self.power_density),
                ("classes", self.classes),
                ("uncertainty", self.uncertainty),
            ):
                draw().save(self.view.run.folder / f"{name}_{self.view.height:g}m.png")

    def page(self, subtitle: str, explanation: str = "") -> Page:
        subtitle = f"{subtitle}, {wording.subject(self.view)}"
        caption = wording.caption(
            self.view, explanation + " Islands are drawn larger than they are." * self.sheet.enlarged
        )
        return Page(self.sheet, self.view.region.name, subtitle, caption, self.view.facts.warnings)

    def power_density(self) -> Page:
        page, scale = self.page("Wind power density"), self.view.scale("power_density")
        bar = page.coloured(self.power, LAYERS["power_density"].colormap, scale, "Power density (W/m²)")
        self._mark_far_places(page, "white")
        low, high = self._range
        limits = {limit: number for number, limit in enumerate(self.view.classes.limits, 2) if low < limit < high}
        page.keep_clear(page.stations(labelled=True))
        if limits:
            self._contours(page, {limit: f"class {number}" for limit, number in limits.items()}, "solid", scale)
            for limit, number in limits.items():
                bar.ax.axhline(limit, color=_line_colour(limit, scale), linewidth=0.7)
                bar.ax.annotate(
                    f"class {number} from {limit:,.0f}",
                    (3.9, limit),
                    xycoords=("axes fraction", "data"),
                    va="center",
                    size=7.5,
                )
            label = figures.wrapped(f"Lower limit of {self.view.classes.title}", 1.6, 8)
            page.handles.append(Line2D([], [], color=figures.INK, linewidth=0.6, label=label))
        else:
            self._plain_contours(page, scale)
        return page

    def classes(self) -> Page:
        page, classes = self.page("Wind power classes"), self.view.classes
        colours = class_colours(len(classes.labels))
        numbers = classes.classify(self.power).astype("uint8")
        page.image(numbers, cmap=ListedColormap(colours), vmin=0.5, vmax=len(colours) + 0.5)
        self._mark_far_places(page, figures.MUTED)
        whole = self.view.run.regions.query("level == 'region' and height_m == @self.view.height").iloc[0]
        shares = [whole[f"class_{number}_km2"] / whole.area_km2 for number in range(1, len(colours) + 1)]
        page.keep_clear(page.stations(labelled=True))
        if max(shares) > 0.995:
            self._plain_contours(page, None)
        handles = [
            Patch(facecolor=colour, edgecolor=figures.MUTED, linewidth=0.4, label=f"{number}   {label}{_share(share)}")
            for number, (colour, label, share) in enumerate(zip(colours, classes.labels, shares, strict=True), 1)
        ]
        page.legend(handles[::-1], f"{classes.title}: W/m², and share of the area")
        return page

    def uncertainty(self) -> Page:
        explanation = (
            "A factor of 2 means that nine in ten new stations would measure between half and twice the mapped "
            f"value. The choice of height law adds {self.view.facts.height_spread:.0%} either way, which "
            "stations cannot check."
        )
        page = self.page("Uncertainty of the power density", explanation)
        factor = np.sqrt(self.view.picture("power_density_high") / self.view.picture("power_density_low"))
        label = "90% interval, as a factor either way"
        page.coloured(
            self.sheet.resampled(factor), colormaps["magma_r"].resampled(256), Scale.of(factor), label, "×{:g}"
        )
        self._mark_far_places(page, "white")
        page.stations(labelled=True)
        return page

    @cached_property
    def _far_places(self) -> shapely.Geometry:
        grid = self.sheet.thinned(6)
        lon, lat = grid.lonlat(*np.indices(grid.shape))
        distances = self.view.station_distance(np.nan_to_num(lon, posinf=0), np.nan_to_num(lat, posinf=0))
        tracer = contour_generator(*grid.axes[::-1], distances, fill_type=FillType.OuterOffset)
        points, offsets = cast(
            tuple[list[Array], list[Array]], tracer.filled(self.view.about.far_from_stations_km, np.inf)
        )
        rings = [np.split(outline, ends[1:-1]) for outline, ends in zip(points, offsets, strict=True)]
        return shapely.MultiPolygon([(each[0], each[1:]) for each in rings])

    def _mark_far_places(self, page: Page, colour: str) -> None:
        if self._far_places.intersects(self.sheet.shape):
            page.clip(
                page.patch(
                    self._far_places,
                    facecolor="none",
                    edgecolor=colour,
                    alpha=0.55,
                    linewidth=0.4,
                    hatch=_HATCH,
                    zorder=5,
                )
            )
            label = f"Over {self.view.about.far_from_stations_km:g} km from\nany station"
            page.handles.append(
                Patch(facecolor="none", edgecolor=figures.MUTED, linewidth=0.4, hatch=_HATCH, label=label)
            )

    def _plain_contours(self, page: Page, scale: Scale | None) -> None:
        """Where one class covers everything, lines of equal power density show the pattern."""
        low, high = self._range
        levels = [level for level in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high) if low < level < high]
        if levels and high > 1.02 * low:
            self._contours(page, {float(level): f"{level:g}" for level in levels}, "dashed", scale)
            numbers = self.view.classes.classify([np.nanmin(self.power), (low + high) / 2, np.nanmax(self.power)])
            label = f"W/m²;{' nearly' if np.ptp(numbers) else ''} all is class {numbers[1]}"
            page.handles.append(Line2D([], [], color=figures.INK, linewidth=0.6, linestyle="dashed", label=label))

    def _contours(self, page: Page, labels: dict[float, str], style: str, scale: Scale | None) -> None:
        """Generalised for print: slightly smoothed, and without specks. The map of classes has every patch."""
        values = ndimage.gaussian_filter(self.power[::2, ::2], 1.3)
        on_land = np.ma.masked_where(~self._inside[::2, ::2], values)
        tracer = contour_generator(*self.sheet.thinned(2).axes[::-1], on_land, line_type=LineType.Separate)
        for level, text in labels.items():
            lines = [shapely.LineString(np.asarray(points)) for points in tracer.lines(level)]
            lines = [line for line in lines if line.length > _SHORTEST_DRAWN * page.inch]
            page.lines(lines, colors=_line_colour(level, scale), linewidths=0.45, linestyles=style, zorder=5)
            page.label_lines(text, _label_spots(lines, page.inch), _MOST_CONTOUR_LABELS)


def _label_spots(lines: list[shapely.LineString], inch: float) -> list[tuple[Array, float]]:
    """Places along the longer lines, with the line's angle there, the straightest first."""
    spots: list[tuple[float, Array, float]] = []
    for line in lines:
        if line.length > _SHORTEST_LABELLED * inch:
            along = np.arange(0.3 * inch, line.length - 0.3 * inch, 0.15 * inch)
            before, at, after = (
                shapely.get_coordinates(shapely.line_interpolate_point(line, along + shift * inch))
                for shift in (-0.2, 0, 0.2)
            )
            chords = after - before
            angles = (np.degrees(np.arctan2(chords[:, 1], chords[:, 0])) + 90) % 180 - 90
            spots += zip(np.hypot(*chords.T), at, angles, strict=True)
    return [(at, angle) for _, at, angle in sorted(spots, key=lambda spot: -spot[0])]


def _line_colour(level: float, scale: Scale | None) -> str:
    """White on the dark half of the colour scale."""
    return "white" if scale and scale.norm(level) < 0.5 else figures.INK


def _share(share: float) -> str:
    return "" if share == 0 else "  (<1%)" if share < 0.005 else f"  ({share:.0%})"
