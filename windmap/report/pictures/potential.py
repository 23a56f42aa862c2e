"""The charts of a shortlist's potential: by province, by cost, and under other assumptions."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from windmap._arrays import Array
from windmap.messages import Language, Message
from windmap.messages.message import sentences
from windmap.report import fonts, statements
from windmap.report.listing import Listing
from windmap.report.pictures import figures

_PROVINCES_CHARTED = 20
_TOO_SMALL_TO_SEE = 0.003  # of the longest bar
_WIDTH, _HEAD, _LEFT, _RIGHT = 7.8, 0.75, 1.95, 1.55  # inches
_LINE_PER_POINT, _GAP = 0.0185, 0.06  # inches
_LABEL_SHARE = 0.06  # of the axis, that one label takes
_GW_FROM_MW = 5000


def _chart(
    listing: Listing, subject: str, height: float, left: float, right: float, lines: Sequence[str]
) -> tuple[Figure, Any]:
    """With a title above. Below stand the map's warnings, the `lines`, and the sources."""
    view, say = listing.view, Language(listing.view.about.language)
    *sources, credits = statements.caption(view, listing.credits)
    texts = [
        (sentences(listing.low_hub(), *view.facts.warnings), 8, figures.CAUTION),
        (sentences(*lines), 8, figures.INK),
        (sentences(*sources, credits), 6.5, figures.MUTED),
    ]
    blocks = [(figures.wrapped(say(text), _WIDTH - 0.4, size), size, colour) for text, size, colour in texts if text]
    heights = [_LINE_PER_POINT * size * len(text.splitlines()) + _GAP for text, size, _ in blocks]
    foot = 0.7 + sum(heights)
    figure = figures.new_figure(_WIDTH, top := _HEAD + height + foot)
    figures.text_at(figure, 0.2, top - 0.12, statements.title(listing.view, say), size=12, weight="bold")
    figures.text_at(figure, 0.2, top - 0.4, f"{subject}, {say(statements.subject(listing.view))}", color=figures.MUTED)
    for (text, size, colour), above in zip(blocks, np.cumsum([0.6, *heights]), strict=False):
        figures.text_at(figure, 0.2, foot - above, text, size=size, color=colour, linespacing=1.35)
    axes = figures.axes_at(figure, left, foot, _WIDTH - left - right, height)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: say.numbers(f"{value:,g}"))
    return figure, axes


def power_unit(largest_mw: float) -> tuple[str, float]:
    return ("GW", 1000.0) if largest_mw > _GW_FROM_MW else ("MW", 1.0)


def potential_chart(listing: Listing) -> Figure:
    """The usable MW, by capacity factor, for the provinces that have most."""
    say, bands = Language(listing.view.about.language), listing.potential.bands
    level = "province" if (bands.level == "province").any() else "region"
    rows = bands[(bands.level == level) & (bands.by == "net_capacity_factor")]
    power = rows.pivot_table("usable_capacity_mw", "province", "from", "sum")
    sums = power.sum(axis=1)
    order = sums[sums > _TOO_SMALL_TO_SEE * sums.max()].sort_values().index[-_PROVINCES_CHARTED:]
    unit, megawatts = power_unit(sums.max())
    height = 0.24 * max(len(order), 7)
    figure, axes = _chart(
        listing,
        say(Message("picture.viable_land")),
        height,
        _LEFT,
        _RIGHT,
        [listing.answer(), listing.about_range(), listing.basis(), listing.caveats()],
    )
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
    figure, axes = _chart(
        listing, say(Message("picture.supply_curve")), 3.2, 0.9, 0.3, [listing.about_cost(), listing.caveats()]
    )
    unit, megawatts = power_unit(supply.usable_capacity_mw.sum())
    edges = np.r_[0, supply.cumulative_usable_capacity_mw] / megawatts
    axes.stairs(supply.cost_per_mwh, edges, fill=True, color=figures.PALE)
    axes.stairs(supply.cost_per_mwh, edges, baseline=None, color=figures.ACCENT, linewidth=1.5)
    cost = say(listing.cost_label)
    axes.set(xlabel=say(Message("picture.at_that_cost", unit=unit)), ylabel=cost, xlim=(0, edges[-1]), ylim=(0, None))
    axes.grid()
    return figure


def sensitivity_chart(listing: Listing) -> Figure:
    """A row for each assumption, with a dot for each of its values."""
    say, table = Language(listing.view.about.language), listing.potential.sensitivity
    groups = [(name, rows) for name, rows in table.groupby("assumption", sort=False) if len(rows) > 1]
    about = Message("picture.about_sensitivity")
    subject = say(Message("picture.sensitivity"))
    figure, axes = _chart(
        listing, subject, 0.52 * len(groups), 2.25, 0.35, [about, listing.answer(), listing.caveats()]
    )
    unit, megawatts = power_unit(table.usable_capacity_mw.max())
    widest = 1.06 * table.usable_capacity_mw.max() / megawatts or 1.0
    for y, (name, rows) in enumerate(groups):
        x = rows.usable_capacity_mw.to_numpy() / megawatts
        axes.plot([x.min(), x.max()], [y, y], color=figures.PALE, linewidth=7, solid_capstyle="round", clip_on=False)
        axes.scatter(
            x, np.full(len(x), y), 22, np.where(rows.is_chosen, figures.SECOND, figures.ACCENT), zorder=3, clip_on=False
        )
        form = "{:g}" if name in ("capacity_density", "height_m") else "{:.3g}%"
        labels = [say.numbers(form.format(value * (100 if "%" in form else 1))) for value in rows.value]
        for place, text in _merged(x, labels, _LABEL_SHARE * widest):
            axes.annotate(text, (place, y), (0, 6), textcoords="offset points", ha="center", size=7.5)
    axes.axvline(listing.whole.usable_capacity_mw / megawatts, color=figures.SECOND, linewidth=0.7, zorder=1)
    axes.set_yticks(
        range(len(groups)), [figures.wrapped(say(Message(f"assumption.{name}")), 2.1, 9) for name, _ in groups]
    )
    axes.set(xlabel=unit, xlim=(0, widest), ylim=(len(groups) - 0.5, -0.7))
    axes.grid(axis="x")
    return figure


def _merged(places: Array, labels: Sequence[str], least_gap: float) -> Iterator[tuple[float, str]]:
    """Labels that would overlap are written as one."""
    order = np.argsort(places, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(places[order]) > least_gap) + 1):
        yield (
            max(float(places[group].mean()), least_gap * (len(group) - 1) / 2),
            "  ".join(labels[index] for index in group),
        )
