"""A run's layers on a canvas: their colours, their contours, and the hatching far from any station."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from contourpy import LineType, contour_generator
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from windmap._arrays import Array
from windmap.messages import Language, Message
from windmap.report import statements
from windmap.report.pictures import figures
from windmap.report.pictures.canvas import Canvas
from windmap.report.pictures.sheet import MapSheet
from windmap.runs.layers import LAYERS, Layer, Scale, class_colours

UNCERTAINTY = "uncertainty"  # drawn from two layers, and not stored
_SHORTEST_DRAWN = 0.3  # inches of contour
_SHORTEST_LABELLED = 0.9
_MOST_CONTOUR_LABELS = 5  # for each level
_NEARLY_ALL = 0.995
_FLAT = 1.12  # the ratio of the highest factor to the lowest
_TAILS = 3.0  # percent of the land at each end of the colours
_HATCH = "////"


@dataclass
class Key:
    """What explains a layer's colours: a colour bar, or else a patch for each class."""

    title: str
    colours: ScalarMappable
    scale: Scale
    ticks: str = "{:,g}"
    marks: dict[float, str] = field(default_factory=dict)  # lines across the bar, with their labels
    classes: list[Artist] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def paint(canvas: Canvas, name: str, *, is_inset: bool = False, scale: Scale | None = None) -> Key:
    """One layer, or the uncertainty, with all that goes on top. `scale` is another canvas's, to share its colours."""
    layer = LAYERS.get(name)
    is_categorical = bool(layer and layer.is_categorical)
    if layer is None:
        key = _uncertainty(canvas, scale)
    else:
        key = _classes(canvas) if is_categorical else continuous(canvas, layer)
    mark_far_places(canvas, figures.MUTED if is_categorical else "white")
    canvas.stations(labelled=True)
    canvas.towns(1 if is_inset else 9)
    if is_inset:
        return key
    if layer and layer.shows_class_limits:
        _class_limits(canvas, key)
    elif is_categorical and max(_class_shares(canvas)) > _NEARLY_ALL:
        _plain_contours(canvas, None)
    return key


def _uncertainty(canvas: Canvas, scale: Scale | None) -> Key:
    """The interval as a factor. Where that is about the same everywhere, its width says more."""
    sheet, say = canvas.sheet, canvas.say
    lowest, usual, highest = sheet.view.interval_factors
    high, low = (sheet.read(sheet.view.path(f"power_density_{end}")) for end in ("high", "low"))
    is_flat = highest < _FLAT * lowest
    values = high - low if is_flat else np.sqrt(high / low)
    scale = scale or Scale.of(values[::3, ::3], tails=_TAILS)
    key = Key(say(Message("picture.interval_factor")), ScalarMappable(scale.norm, colormaps["magma_r"]), scale, "×{:g}")
    key.remarks.append(statements.about_interval(sheet.view))
    if is_flat:
        key.title, key.ticks = say(Message("picture.interval_width")), "{:,g}"
        key.remarks.append(say(Message("picture.factor_everywhere", factor=usual)))
    canvas.image(sheet.resampled(values), key.colours)
    return key


def continuous(canvas: Canvas, layer: Layer) -> Key:
    """A layer's colours alone."""
    scale, label = canvas.sheet.view.scale(layer.name), canvas.say(layer.label)
    title = f"{label} ({layer.shown_unit})" if layer.shown_unit else label
    key = Key(title, ScalarMappable(scale.norm, layer.colormap), scale)
    canvas.image(canvas.sheet.layer(layer.name), key.colours)
    return key


def _class_shares(canvas: Canvas) -> list[float]:
    view = canvas.sheet.view
    whole = view.regions.iloc[0]
    return [whole[f"class_{number}_km2"] / whole.area_km2 for number in range(1, len(view.classes.labels) + 1)]


def _classes(canvas: Canvas) -> Key:
    classes, say = canvas.sheet.view.classes, canvas.say
    colours = class_colours(len(classes.labels))
    mapping = ScalarMappable(Normalize(0.5, len(colours) + 0.5), ListedColormap(colours))
    power = canvas.sheet.layer("power_density")
    numbers = np.full_like(power, np.nan)
    numbers[canvas.sheet.on_land] = classes.classify(power[canvas.sheet.on_land])
    canvas.image(numbers, mapping)
    rows = enumerate(zip(colours, classes.labels, _class_shares(canvas), strict=True), 1)
    handles: list[Artist] = [
        Patch(
            facecolor=colour,
            edgecolor=figures.MUTED,
            linewidth=0.4,
            label=f"{number}   {say(label)}{say.numbers(_share(share))}",
        )
        for number, (colour, label, share) in rows
    ]
    title = say(Message("picture.class_key", title=classes.title))
    return Key(
        title,
        mapping,
        Scale(1, len(colours)),
        classes=handles[::-1],
        remarks=[statements.about_classes(canvas.sheet.view)],
    )


def colour_bar(key: Key, axes: Any, say: Language) -> Any:
    """Draw a key's bar in `axes`."""
    scale = key.scale
    bar = axes.figure.colorbar(key.colours, axes, extend="both", extendfrac=0.03)
    marks = scale.round_values()
    bar.ax.minorticks_off()
    bar.set_ticks(marks, labels=[say.numbers(key.ticks.format(mark)) for mark in marks])
    bar.ax.tick_params(labelsize=8, width=0.5)
    for limit, text in key.marks.items():
        bar.ax.axhline(limit, color=_line_colour(limit, scale), linewidth=0.7)
        bar.ax.annotate(
            text,
            (1, limit),
            (40, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            va="center",
            size=7.5,
        )
    return bar


def mark_far_places(canvas: Canvas, colour: str) -> None:
    sheet = canvas.sheet
    far_km = sheet.view.about.far_from_stations_km
    if not sheet.view.has_whole_atlas and (far := sheet.far_places).intersects(sheet.shape):
        canvas.clip(
            canvas.patch(far, facecolor="none", edgecolor=colour, alpha=0.55, linewidth=0.4, hatch=_HATCH, zorder=5)
        )
        label = figures.wrapped(canvas.say(Message("picture.far_from_stations", distance=far_km)), 1.4, 8)
        canvas.handles.append(
            Patch(facecolor="none", edgecolor=figures.MUTED, linewidth=0.4, hatch=_HATCH, label=label)
        )


def _range(sheet: MapSheet) -> tuple[float, float]:
    low, high = np.nanpercentile(sheet.layer("power_density")[sheet.on_land][::7], [0.3, 99.7])
    return float(low), float(high)


def _class_limits(canvas: Canvas, key: Key) -> None:
    classes, say = canvas.sheet.view.classes, canvas.say
    low, high = _range(canvas.sheet)
    limits = {limit: number for number, limit in enumerate(classes.limits, 2) if low < limit < high}
    if not limits:
        _plain_contours(canvas, key.scale)
        return
    _contours(
        canvas,
        {limit: say(Message("picture.class_number", number=number)) for limit, number in limits.items()},
        "solid",
        key.scale,
    )
    for limit, number in limits.items():
        if key.scale.low <= limit <= key.scale.high:
            key.marks[limit] = say(Message("picture.class_from", number=number, limit=limit))
    label = figures.wrapped(say(Message("picture.lower_limit", title=classes.title)), 1.6, 8)
    canvas.handles.append(Line2D([], [], color=figures.INK, linewidth=0.6, label=label))


def _plain_contours(canvas: Canvas, scale: Scale | None) -> None:
    """Where one class covers everything, lines of equal power density show the pattern."""
    low, high = _range(canvas.sheet)
    levels = [level for level in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high) if low < level < high]
    if levels and high > 1.02 * low:
        _contours(canvas, {float(level): canvas.say.numbers(f"{level:g}") for level in levels}, "dashed", scale)
        number = canvas.sheet.view.classes.classify((low + high) / 2)
        label = figures.wrapped(canvas.say(Message("picture.one_class", number=number)), 1.6, 8)
        canvas.handles.append(Line2D([], [], color=figures.INK, linewidth=0.6, linestyle="dashed", label=label))


def _contours(canvas: Canvas, labels: dict[float, str], style: str, scale: Scale | None) -> None:
    """Generalised for print: slightly smoothed, and without specks. The map of classes has every patch."""
    sheet = canvas.sheet
    power, on_land = sheet.layer("power_density")[::2, ::2], sheet.on_land[::2, ::2]
    total, weight = (ndimage.gaussian_filter(part, 1.3) for part in (np.nan_to_num(power), on_land.astype("float32")))
    smooth = np.ma.masked_where(~on_land, total / np.maximum(weight, 1e-6))
    tracer = contour_generator(*sheet.thinned(2).axes[::-1], smooth, line_type=LineType.Separate)
    for level, text in labels.items():
        lines = [shapely.LineString(np.asarray(points)) for points in tracer.lines(level) if len(points) > 10]
        lines = [line for line in lines if line.length > _SHORTEST_DRAWN * canvas.inch]
        canvas.lines(lines, colors=_line_colour(level, scale), linewidths=0.45, linestyles=style, zorder=5)
        longest = sorted(lines, key=lambda line: -line.length)[: 3 * _MOST_CONTOUR_LABELS]
        canvas.label_lines(text, _label_spots(longest, canvas.inch), _MOST_CONTOUR_LABELS)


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
