"""The charts of a shortlist's potential: by province, and by cost."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from windmap.messages import Language, Message
from windmap.report import fonts, statements
from windmap.report.listing import Listing
from windmap.report.pictures import figures

_PROVINCES_CHARTED = 20
_WIDTH, _HEAD, _LEFT, _RIGHT = 7.8, 0.75, 1.95, 1.55  # inches
_LINE = 0.15
_GW_FROM_MW = 5000


def _chart(
    listing: Listing, subject: str, height: float, left: float, right: float, lines: Sequence[str]
) -> tuple[Figure, Any]:
    """With a title above, and `lines` below."""
    say = Language(listing.view.about.language)
    caption = "\n".join(figures.wrapped(say(line), _WIDTH - 0.4, 8) for line in lines)
    foot = 0.7 + _LINE * len(caption.splitlines())
    figure = figures.new_figure(_WIDTH, top := _HEAD + height + foot)
    figures.text_at(figure, 0.2, top - 0.12, statements.title(listing.view, say), size=12, weight="bold")
    figures.text_at(figure, 0.2, top - 0.4, f"{subject}, {say(statements.subject(listing.view))}", color=figures.MUTED)
    figures.text_at(figure, 0.2, foot - 0.6, caption, size=8, linespacing=1.35)
    axes = figures.axes_at(figure, left, foot, _WIDTH - left - right, height)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: say.numbers(f"{value:,g}"))
    return figure, axes


def _power_unit(largest_mw: float) -> tuple[str, float]:
    return ("GW", 1000.0) if largest_mw > _GW_FROM_MW else ("MW", 1.0)


def potential_chart(listing: Listing) -> Figure:
    """The MW that are worth building, by capacity factor, for the provinces that have most."""
    say, bands = Language(listing.view.about.language), listing.potential.bands
    level = "province" if (bands.level == "province").any() else "region"
    rows = bands[(bands.level == level) & (bands.by == "net_capacity_factor")]
    power = rows.pivot_table("viable_capacity_mw", "province", "from", "sum")
    sums = power.sum(axis=1)
    order = sums[sums > 0].sort_values().index[-_PROVINCES_CHARTED:]
    unit, megawatts = _power_unit(sums.max())
    height = 0.24 * max(len(order), 7)
    figure, axes = _chart(listing, say(Message("picture.viable_land")), height, _LEFT, _RIGHT, listing.headline())
    if not len(order):
        axes.set_axis_off()
        return figure
    left, least = np.zeros(len(order)), listing.potential.totals.min_capacity_factor.iloc[0]
    shown = [start for start in power.columns[::-1] if power.loc[order, start].any()]
    for start, colour in zip(shown, colormaps["YlGnBu"](np.linspace(0.9, 0.2, len(shown))), strict=True):
        widths = power.loc[order, start].to_numpy() / megawatts
        label = say(Message("picture.from_limit", limit=100 * max(start, least)))
        axes.barh(
            range(len(order)), widths, left=left, color=colour, label=label, edgecolor=figures.MUTED, linewidth=0.3
        )
        left += widths
    axes.set_yticks(range(len(order)), [figures.shortened(fonts.first_drawable(name, "?"), 24) for name in order])
    label = say(Message("picture.at_density", unit=unit, density=listing.density))
    axes.set(xlabel=label, xlim=(0, 1.03 * left.max()), ylim=(-0.6, len(order) - 0.4))
    axes.grid(axis="x")
    heading = figures.wrapped(say(Message("picture.net_capacity_factor")), _RIGHT - 0.3, 9)
    axes.legend(title=heading, loc="upper left", bbox_to_anchor=(1.01, 1), alignment="left")
    return figure


def supply_chart(listing: Listing) -> Figure:
    say, supply = Language(listing.view.about.language), listing.potential.supply
    figure, axes = _chart(listing, say(Message("picture.supply_curve")), 3.2, 0.9, 0.3, [listing.about_cost()])
    unit, megawatts = _power_unit(supply.capacity_mw.sum())
    edges = np.r_[0, supply.cumulative_capacity_mw] / megawatts
    axes.stairs(supply.cost_per_mwh, edges, fill=True, color=figures.PALE)
    axes.stairs(supply.cost_per_mwh, edges, baseline=None, color=figures.ACCENT, linewidth=1.5)
    cost = say(Message("picture.lcoe"))
    if listing.costs.currency:
        cost = f"{cost} ({listing.costs.currency})"
    axes.set(xlabel=say(Message("picture.at_that_cost", unit=unit)), ylabel=cost, xlim=(0, edges[-1]), ylim=(0, None))
    axes.grid()
    return figure
