"""The charts of a station study."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from windmap.climate.distribution import Distribution
from windmap.climate.estimators import regression_points
from windmap.climate.ground import bundled_laws, log_ratio_from_roughness
from windmap.climate.weibull import Weibull
from windmap.report import fonts
from windmap.report.pictures.figures import ACCENT, INK, MUTED, PALE, SECOND, shortened, titled_chart
from windmap.report.pictures.record_charts import cycle_chart, record_chart
from windmap.stations.roses import Rose
from windmap.stations.sensors import Comparison
from windmap.stations.station import StationClimate
from windmap.stations.study import Study

_ROSE_LIMITS = (0, 2, 4, 6, 8, 11, np.inf)  # m/s
_CYCLES = {"hour": "daily_cycle", "month": "monthly_cycle", "year": "years"}
_OPEN_LAND_M = 0.03  # its roughness, in Davenport's classes


def charts(study: Study) -> Iterator[tuple[str, Figure]]:
    """Those that the station's data allows, by name. Use inside `figures.drawing()`."""
    sensor, about = study.station.sensor_for(), subtitle(study.station)
    if sensor.days and sensor.history:
        yield "record", record_chart(sensor.days, sensor.history, about, is_monthly=sensor.averaging == "month")
    fits = {
        row.method: Weibull(k=row.k, c=row.c, calm_share=row.fitted_calm_share)
        for row in study.tables["fits"].dropna(subset="k").itertuples()
    }
    chosen = study.tables["summary"].method.iloc[0]
    whole = f"{about}, corrected to the long term" if sensor.comparison else about
    if sensor.comparison:
        yield "reference", _against_reference(sensor.comparison, about)
    if fits:
        yield "histogram", _distribution(sensor.climate.speeds, fits, chosen, whole, cumulative=False)
        yield "cumulative", _distribution(sensor.climate.speeds, fits, chosen, whole, cumulative=True)
    if sensor.climate.speeds and "graphical" in fits:
        yield "regression", _regression(sensor.climate.speeds, fits["graphical"], whole)
    if sensor.rose:
        yield "wind_rose", _wind_rose(sensor.rose, about)
        yield "energy_rose", _energy_rose(sensor.rose, about)
    for by, name in _CYCLES.items():
        if len(table := study.tables.get(f"by_{by}", ())) > 1:
            yield name, cycle_chart(table, by, sensor.zone, sensor.history, about)
    if "heights" in study.tables:
        yield "height_profile", _profile(study, whole)
    if "shelter" in study.tables:
        open_land = float(np.exp(log_ratio_from_roughness(_OPEN_LAND_M, bundled_laws())))
        yield "shelter_rose", _shelter_rose(study.tables["shelter"], open_land, about)


def subtitle(station: StationClimate) -> str:
    """Its name, its sensor's height and its period."""
    sensor, site = station.sensor_for(), station.site
    period = "a typical year" if sensor.typical_year else sensor.first and f"{sensor.first} to {sensor.last}"
    name = shortened(fonts.first_drawable(site.name, site.id), 44)
    return ", ".join(filter(None, [name, f"{sensor.height:g} m", period]))


def _chart(title: str, about: str, **settings: Any) -> tuple[Figure, Any]:
    figure = titled_chart(title, about)
    axes = figure.add_subplot(**settings)
    axes.grid()
    return figure, axes


def _against_reference(comparison: Comparison, about: str) -> Figure:
    theirs, own = comparison.reference_speeds, comparison.speeds
    name = shortened(fonts.first_drawable(comparison.reference, "the reference"), 44)
    figure, axes = _chart(
        "Daily mean speeds against the reference", about, xlabel=f"{name} (m/s)", ylabel="Measured here (m/s)"
    )
    label = f"{len(own):,} days, correlation {comparison.correlation:.2f}"
    axes.plot(theirs, own, ".", color=ACCENT, markersize=4, alpha=0.6, label=label)
    ratio = own.mean() / theirs.mean()
    axes.axline((0, 0), slope=ratio, color=SECOND, linewidth=1.2, label=f"ratio of the means, {ratio:.2f}")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(loc="upper left")
    return figure


def _distribution(
    speeds: Distribution | None, fits: dict[str, Weibull], chosen: str, about: str, *, cumulative: bool
) -> Figure:
    main = fits.get(chosen) or next(iter(fits.values()))
    v = np.linspace(0, main.c * 7.5 ** (1 / main.k), 200)[1:]
    title, label = (
        ("Cumulative distribution", "Share of the time at or below")
        if cumulative
        else ("Distribution of speed", "Share of the time per m/s")
    )
    figure, axes = _chart(title, about, xlabel="Wind speed (m/s)", ylabel=label, xlim=(0, v[-1]))
    tallest = 1.0 if cumulative else main.pdf(v[8:]).max()
    if speeds:
        edges, shares = speeds._histogram()
        if cumulative:
            axes.plot(edges[1:], np.cumsum(shares), "o", color=ACCENT, markersize=4, label="readings", zorder=4)
        else:
            axes.bar(
                edges[:-1],
                shares / np.diff(edges),
                np.diff(edges),
                align="edge",
                color=PALE,
                edgecolor="white",
                label="readings",
            )
            tallest = max(tallest, np.max(shares / np.diff(edges)))
    others = [fit for fit in fits.values() if fit is not main]
    for index, fit in enumerate(others):
        axes.plot(
            v,
            fit.cdf(v) if cumulative else fit.pdf(v),
            color=MUTED,
            linewidth=0.5,
            alpha=0.6,
            label=None if index else "other estimators",
        )
    axes.plot(
        v,
        main.cdf(v) if cumulative else main.pdf(v),
        color=SECOND,
        linewidth=1.8,
        label=f"{chosen}: k = {main.k:.2f}, c = {main.c:.2f} m/s",
    )
    axes.set_ylim(0, tallest * (1.03 if cumulative else 1.25))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right" if cumulative else "upper right")
    return figure


def _regression(speeds: Distribution, fit: Weibull, about: str) -> Figure:
    x, y = regression_points(speeds)
    figure, axes = _chart("The graphical method", about, xlabel="ln(upper bin edge)", ylabel="ln(−ln(1 − F))")
    axes.plot(x, y, "o", color=ACCENT, markersize=4, label="readings")
    label = f"k = {fit.k:.2f}, c = {fit.c:.2f} m/s, R² = {np.corrcoef(x, y)[0, 1] ** 2:.3f}"
    axes.plot(x, fit.k * (x - np.log(fit.c)), color=SECOND, label=label)
    axes.legend(loc="upper left")
    return figure


def _polar(title: str, about: str) -> tuple[Figure, Any]:
    figure = titled_chart(title, about)
    figure.set_layout_engine("none")
    axes: Any = figure.add_axes((0.06, 0.07, 0.62, 0.73), projection="polar")
    axes.set(theta_direction=-1, theta_offset=np.pi / 2)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.tick_params(axis="y", labelsize=7.5)
    return figure, axes


def _compass(title: str, about: str, rose: Rose) -> tuple[Figure, Any, dict[str, Any]]:
    figure, axes = _polar(title, about)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_rlabel_position(rose.bearings[np.argmin(rose.shares.sum(axis=0))])
    return figure, axes, {"x": np.radians(rose.bearings), "width": 0.92 * 2 * np.pi / len(rose.bearings)}


def _wind_rose(rose: Rose, about: str) -> Figure:
    figure, axes, petals = _compass("Wind rose: share of the time, by where the wind comes from", about, rose)
    centres, below = (rose.edges[:-1] + rose.edges[1:]) / 2, np.zeros(len(rose.bearings))
    for (low, high), colour in zip(pairwise(_ROSE_LIMITS), colormaps["viridis"](np.linspace(0, 0.95, 6)), strict=True):
        shares = rose.shares[(centres >= low) & (centres < high)].sum(axis=0)
        axes.bar(
            height=shares,
            bottom=below,
            color=colour,
            label=f"{low}–{high}" if high < np.inf else f"over {low}",
            **petals,
        )
        below = below + shares
    figure.legend(loc="center right", title="m/s", reverse=True)
    figure.text(
        0.97, 0.05, f"Calm {rose.calm_share:.1%}\nVariable or unknown {rose.unaimed_share:.1%}", ha="right", size=8
    )
    return figure


def _energy_rose(rose: Rose, about: str) -> Figure:
    figure, axes, petals = _compass("Energy rose: share of the wind's energy", about, rose)
    axes.bar(height=rose.cubes / rose.cubes.sum(), color=SECOND, **petals)
    return figure


def _shelter_rose(table: pd.DataFrame, open_land: float, about: str) -> Figure:
    """`open_land` is the factor that such land would have."""
    figure, axes = _polar("Shelter: how much more wind there is at 100 m than at 10 m", about)
    bearings, factors = np.radians(table.sector), table.factor_10m_to_100m
    axes.bar(bearings, factors - 1, 0.92 * 2 * np.pi / len(table), bottom=1, color=PALE, label="this station")
    circle = np.linspace(0, 2 * np.pi, 90)
    axes.plot(circle, np.full_like(circle, open_land), "--", color=SECOND, linewidth=1, label="open land")
    top = 1 + 1.25 * (max(factors.max(), open_land) - 1)
    for bearing, roughness in zip(bearings, table.roughness_m, strict=True):
        axes.text(bearing, 1 + 0.9 * (top - 1), f"{roughness:.2g}", ha="center", va="center", size=7, color=ACCENT)
    axes.set(ylim=(1, top), rlabel_position=15)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="both"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("×{x:g}"))
    figure.legend(loc="center right")
    figure.text(0.97, 0.05, "Blue numbers: the roughness\nof the ground, in m", ha="right", size=8, color=ACCENT)
    return figure


def _profile(study: Study, about: str) -> Figure:
    """It draws the table of heights. Each is carried from its nearest sensor, so a mast's lines come in pieces."""
    figure = titled_chart("The wind at other heights, by each law", about)
    speed, power = figure.subplots(1, 2, sharey=True)
    for index, (law, rows) in enumerate(study.tables["heights"].groupby("law", sort=False)):
        used = {"color": INK, "linewidth": 2, "label": f"{law} (used)", "zorder": 3}
        style = used if rows.used.all() else {"color": f"C{index - 1}", "linewidth": 0.9, "label": law}
        for _, piece in rows.groupby([study.station.sensor_for(height).height for height in rows.height_m]):
            speed.plot(piece.mean_speed, piece.height_m, marker=".", markersize=3, **style)
            power.plot(piece.power_density, piece.height_m, marker=".", markersize=3, **style)
            style["label"] = None
    sensors = study.tables["sensors"].query("height_m == sensor_height_m")
    panels = {speed: ("mean_speed", "Mean speed (m/s)"), power: ("power_density", "Power density (W/m²)")}
    for axes, (column, label) in panels.items():
        axes.plot(sensors[column], sensors.height_m, "o", color=SECOND, label="at a sensor", zorder=5)
        axes.set(xlabel=label, xlim=(0, None), ylim=(0, None))
        axes.grid()
    speed.set_ylabel("Height (m)")
    figure.legend(*speed.get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=7)
    return figure
