"""Charts of how well the interpolation did."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.spatial.distance import pdist

from windmap.messages import Language, Message
from windmap.model.classical import Ordinary
from windmap.model.interpolation import Surface
from windmap.model.kriging import Kriging
from windmap.model.patches import Patches
from windmap.report import fonts
from windmap.report.pictures import figures
from windmap.report.pictures.labels import place_labels
from windmap.report.statements import FEWEST_FOR_A_TEST
from windmap.runs.run import MapView


def diagnostic_charts(view: MapView, surface: Surface | None) -> Iterator[tuple[str, Figure]]:
    """Each with its file's name less the ending. `surface` is the kriging that made the map, if any did.

    Use it inside `figures.drawing()`.
    """
    if len(view.used_stations):
        yield f"validation_{view.height:g}m", _validation_chart(view)
    if surface and (chart := _variogram_chart(surface, view.height, Language(view.about.language))):
        yield f"variogram_{view.height:g}m", chart


def _validation_chart(view: MapView) -> Figure:
    table = view.run.validation[view.run.validation.height_m == view.height]
    say, of_masts = Language(view.about.language), len(view.facts.masts) >= FEWEST_FOR_A_TEST
    table = table[table.is_mast] if of_masts else table
    observed, predicted, low, high = (table[name].to_numpy() for name in ("observed", "predicted", "low", "high"))
    missed, many = (observed < low) | (observed > high), len(table) > 80
    limits = min(observed.min(), predicted.min()) / 1.8, max(observed.max(), predicted.max()) * 1.8
    figure = figures.new_figure(5.6, 5.4)
    axes = figure.add_axes((0.14, 0.11, 0.82, 0.82), xscale="log", yscale="log", xlim=limits, ylim=limits)
    axes.plot(limits, limits, color=figures.MUTED, linewidth=0.7)
    axes.vlines(
        observed,
        low,
        high,
        color=figures.ACCENT,
        alpha=0.07 if many else 0.3,
        linewidth=1,
        label=say(Message("chart.interval")),
    )
    inside = Message("chart.inside", count=np.sum(~missed))
    outside = Message("chart.outside", count=np.sum(missed))
    for chosen, colour, label in ((~missed, figures.ACCENT, inside), (missed, figures.SECOND, outside)):
        axes.scatter(observed[chosen], predicted[chosen], 7 if many else 20, colour, label=say(label), zorder=3)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if limits[1] < 500 * limits[0] else (1,)))
        axis.set_major_formatter(lambda value, _: say.numbers(f"{value:,g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.set(xlabel=say(Message("chart.own_record")), ylabel=say(Message("chart.predicted")))
    title = (
        Message("chart.mast_validation", height=view.height)
        if of_masts
        else Message("chart.validation", height=view.height)
    )
    axes.set_title(say(title))
    axes.grid()
    legend = axes.legend(loc="upper left")
    worst = np.argsort(-np.abs(np.log(predicted / observed)))
    names = dict(zip(view.run.stations.station, view.run.stations["name"], strict=True))
    texts = [
        figures.shortened(fonts.first_drawable(names[station], station))
        for station in table.station.to_numpy()[worst[: 12 if len(table) <= 12 else 5]]
    ]
    place_labels(axes, np.c_[observed, predicted][worst], texts, avoid=[legend.get_window_extent()], size=7)
    return figure


def _variogram_chart(surface: Surface, height: float, say: Language) -> Figure | None:
    """Inverse distance weighting has no variogram, and gets no chart."""
    title = Message("chart.variogram", height=height)
    if isinstance(surface, Patches):
        title = Message("chart.local_variogram", height=height, count=len(surface.surfaces))
        surface = surface.surfaces[len(surface.surfaces) // 2]
    if not isinstance(surface, Kriging | Ordinary):
        return None
    distances, halves = pdist(surface.samples.xyz), pdist(surface.residuals()[:, None], "sqeuclidean") / 2
    order = np.argsort(distances)[: max(3, int(0.8 * len(distances)))]
    count = int(np.clip(np.sqrt(len(order)) / 1.5, 3, 18))
    # Narrow bins at short distances, where the curve matters most.
    bins = [
        rows
        for rows in np.split(order, (np.linspace(0, 1, count + 1)[1:-1] ** 1.6 * len(order)).astype(int))
        if rows.size
    ]
    reach = np.linspace(0, 1.05 * distances[order[-1]] + 1, 200)
    figure = figures.new_figure(5.6, 5.4)
    axes = figure.add_axes((0.14, 0.11, 0.82, 0.82))
    axes.plot(reach, surface.semivariance(reach), color=figures.SECOND, label=say(Message("chart.model")))
    axes.scatter(
        *np.array([(distances[rows].mean(), halves[rows].mean()) for rows in bins]).T,
        color=figures.ACCENT,
        label=say(Message("chart.pairs")),
    )
    quantity = Message("chart.log_semivariance") if isinstance(surface, Kriging) else Message("chart.semivariance")
    axes.set(
        xlabel=say(Message("chart.distance")), ylabel=say(quantity), title=say(title), xlim=(0, None), ylim=(0, None)
    )
    axes.grid()
    axes.legend(loc="lower right")
    return figure
