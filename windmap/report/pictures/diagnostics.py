"""Charts of how well the interpolation did."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from scipy.spatial.distance import pdist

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
    if surface and (chart := _variogram_chart(surface, view.height)):
        yield f"variogram_{view.height:g}m", chart


def _validation_chart(view: MapView) -> Figure:
    table = view.run.validation[view.run.validation.height_m == view.height]
    kind = "mast" if len(view.facts.masts) >= FEWEST_FOR_A_TEST else "station"
    table = table[table.is_mast] if kind == "mast" else table
    observed, predicted, low, high = (table[name].to_numpy() for name in ("observed", "predicted", "low", "high"))
    missed, many = (observed < low) | (observed > high), len(table) > 80
    limits = min(observed.min(), predicted.min()) / 1.8, max(observed.max(), predicted.max()) * 1.8
    figure = figures.new_figure(5.6, 5.4)
    axes = figure.add_axes((0.14, 0.11, 0.82, 0.82), xscale="log", yscale="log", xlim=limits, ylim=limits)
    axes.plot(limits, limits, color=figures.MUTED, linewidth=0.7)
    axes.vlines(
        observed, low, high, color=figures.ACCENT, alpha=0.07 if many else 0.3, linewidth=1, label="90% interval"
    )
    for chosen, colour, label in ((~missed, figures.ACCENT, "inside it"), (missed, figures.SECOND, "outside it")):
        axes.scatter(
            observed[chosen], predicted[chosen], 7 if many else 20, colour, label=f"{chosen.sum()} {label}", zorder=3
        )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if limits[1] < 500 * limits[0] else (1,)))
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.set(
        xlabel=f"From the {kind}'s own record, at {view.height:g} m (W/m²)", ylabel="Predicted from the others (W/m²)"
    )
    axes.set_title(f"Each {kind} predicted from the others, {view.height:g} m")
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


def _variogram_chart(surface: Surface, height: float) -> Figure | None:
    """Inverse distance weighting has no variogram, and gets no chart."""
    title = f"Variogram, {height:g} m"
    if isinstance(surface, Patches):
        title, surface = (
            f"{title}, in one of {len(surface.surfaces)} neighbourhoods",
            surface.surfaces[len(surface.surfaces) // 2],
        )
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
    axes.plot(reach, surface.semivariance(reach), color=figures.SECOND, label="model")
    axes.scatter(
        *np.array([(distances[rows].mean(), halves[rows].mean()) for rows in bins]).T,
        color=figures.ACCENT,
        label="pairs of stations, in groups",
    )
    quantity = (
        "of ln(power density), less coast and terrain" if isinstance(surface, Kriging) else "of power density, (W/m²)²"
    )
    axes.set(xlabel="Distance (km)", ylabel=f"Semivariance {quantity}", title=title, xlim=(0, None), ylim=(0, None))
    axes.grid()
    axes.legend(loc="lower right")
    return figure
