"""The one set of statements about a run. Its captions, its pages and the terminal all take theirs from here."""

from collections.abc import Sequence

import numpy as np

from windmap._text import length_text
from windmap.climate.normal import Z_90
from windmap.climate.year import months_text
from windmap.messages import Message
from windmap.messages.language import Language
from windmap.messages.message import sentences
from windmap.report import fonts
from windmap.runs import credits
from windmap.runs.description import ASSUMED_SHAPE, MastFacts
from windmap.runs.highlights import Highlights
from windmap.runs.run import MapView

_LEAST_HEIGHT_ERROR = 0.01
_NOTABLE_SHARE = 0.2  # of the region
FEWEST_FOR_A_TEST = 3


def change(share: float) -> str:
    """A relative change with its sign, unless it rounds to nothing."""
    return Message("number.change", share=share) if round(100 * share) else Message("number.percent", share=0)


def method_name(method: str) -> Message:
    return Message(f"method.{method}")


def title(view: MapView, say: Language) -> str:
    """The user's own title, or else the region's name, if the fonts can draw it."""
    return fonts.first_drawable(view.about.title, say(view.about.region.name), say(Message("statement.wind_resource")))


def subject(view: MapView) -> Message:
    """The height, and the months of a seasonal map."""
    above = Message("picture.above_ground", height=view.height)
    if not view.about.months:
        return above
    return Message("statement.in_season", height=above, season=months_text(view.about.months))


def _measurements(view: MapView) -> list[Message]:
    masts = len(view.facts.masts)
    stations = len(view.used_stations) - masts
    counts = {Message("statement.masts", count=masts): masts, Message("statement.stations", count=stations): stations}
    return [text for text, count in counts.items() if count]


def source(view: MapView) -> Message:
    """What the map is made from, and how fine that is."""
    return sentences(_made_from(view), resolution(view))


def _made_from(view: MapView) -> Message:
    about, measurements = view.about, _measurements(view)
    size = _cell_size(about.grid.resolution)
    if view.facts.atlas and not measurements:
        return Message("statement.from_atlas", size=size)
    if view.facts.atlas:
        return Message("statement.from_atlas_and", measurements=measurements, size=size)
    made = Message("statement.from_stations", measurements=measurements, method=method_name(about.method), size=size)
    return sentences(made, Message("statement.period", years=about.period)) if about.period else made


def _cell_size(resolution: str) -> Message:
    """From a grid's resolution, such as 250m or 0.01deg."""
    unit = resolution.lstrip("0123456789.e-+")
    size = float(resolution.removesuffix(unit))
    return Message("number.with_unit", number=size, unit="°" if unit == "deg" else f"\xa0{unit}")


def trust(view: MapView) -> Message:
    """The best test that was made of the map, or that none was."""
    masts, atlas = view.facts.at_masts, view.facts.atlas
    if masts and masts.atlas_error is not None:
        if view.facts.short_mast_warnings and not _can_test(masts):
            return Message("trust.short_masts")
        if not _can_test(masts):
            return Message("trust.few_masts", error=masts.atlas_error)
        return Message("trust.masts_and_atlas", error=masts.map_error, other=masts.atlas_error)
    if masts and _can_test(masts):
        return Message("trust.masts", error=masts.map_error)
    if atlas and not len(view.used_stations):
        return Message("trust.untested")
    if atlas and atlas.is_whole and not view.facts.masts:
        return Message("trust.no_mast", low=change(atlas.lowest_change), high=change(atlas.highest_change))
    return Message("trust.stations", error=view.scores.median_relative_error[view.about.method])


def _can_test(masts: MastFacts) -> bool:
    return (masts.groups or masts.count) >= FEWEST_FOR_A_TEST


def height_caveat(view: MapView) -> str:
    """What must stand beside every interval of a run with a named height law. It is empty for other runs."""
    if view.facts.height_error is not None:
        return ""
    return Message("interval.named_law")


def resolution(view: MapView) -> str:
    """How fine the evidence itself is, which the grid's cells do not show."""
    if (atlas := view.facts.atlas) and atlas.cell_km:
        return Message("statement.atlas_cells", size=_cell_size(length_text(float(f"{1000 * atlas.cell_km:.2g}"))))
    if (spacing := view.station_spacing_km) > 0:
        return Message("statement.station_spacing", distance=float(f"{spacing:.2g}"))
    return ""


def caption(view: MapView, more_credits: Sequence[str] = ()) -> list[Message]:
    """Two lines, and the credits."""
    named = "; ".join(filter(fonts.can_draw, credits.with_bundled([*view.about.credits, *more_credits])))
    return [
        trust(view),
        source(view),
        sentences(Message("statement.credits", sources=named), Message("statement.borders")),
    ]


def about_interval(view: MapView) -> Message:
    """What the 90% interval is of."""
    facts = view.facts
    if facts.height_error is None:
        return Message("interval.without_height", share=facts.height_spread)
    meaning = Message("interval.meaning")
    if facts.atlas or facts.height_error < _LEAST_HEIGHT_ERROR:
        return meaning
    return sentences(meaning, Message("interval.height_step", factor=np.exp(Z_90 * facts.height_error)))


def about_classes(view: MapView) -> str:
    """It is empty unless the classes are NREL's (Elliott et al. 1986)."""
    if str(view.about.settings.get("classes", "nrel")).strip().lower() != "nrel":
        return ""
    return Message("statement.old_classes")


def assumptions(view: MapView) -> list[Message]:
    """What stands in for evidence that the map lacks."""
    facts, found = view.facts, []
    if facts.atlas and facts.errors and not facts.masts:
        found.append(Message("interval.prior_assumed"))
    if facts.shape_from == ASSUMED_SHAPE:
        found.append(Message("statement.shape_assumed"))
    return found


def seasons(view: MapView) -> Message:
    """What the months rest on, or why the run has none."""
    if not (months := view.facts.months):
        if view.about.months:
            return Message("months.only_a_season", season=months_text(view.about.months))
        return Message("months.none")
    found = Message("months.basis", count=months.stations)
    if months.unsure_share > _NOTABLE_SHARE:
        return sentences(found, Message("months.far_from_records", share=months.unsure_share))
    if months.swing < months.error:
        return sentences(found, Message("months.weak"))
    return found


def overview(view: MapView, found: Highlights) -> list[Message]:
    """How good the wind is, where, and in which months."""
    low, high = found.speed_range
    parts = [
        Message("overview.mean", subject=subject(view), speed=found.mean_speed),
        Message("overview.windiest", speed=found.best_speed, factor=found.net_capacity_factor),
    ]
    if found.provinces:
        parts.append(Message("overview.where", provinces=found.provinces))
    lines = [sentences(*parts), sentences(Message("overview.interval", low=low, high=high), height_caveat(view))]
    if (speeds := found.monthly_speeds) is not None:
        lines.append(
            Message(
                "overview.months",
                best=speeds.argmax() + 1,
                highest=speeds.max(),
                worst=speeds.argmin() + 1,
                lowest=speeds.min(),
            )
        )
    return lines


def key_figures(found: Highlights) -> list[tuple[Message, Message]]:
    """The windiest tenth of the land as a few large numbers, each with its label."""
    low, high = found.speed_range
    figures = [
        (Message("number.speed", speed=found.best_speed), Message("overview.speed_label")),
        (Message("number.speeds", low=low, high=high), Message("overview.interval_label")),
        (Message("number.percent", share=found.net_capacity_factor), Message("overview.factor_label")),
    ]
    if found.monthly_speeds is not None:
        figures.append(
            (Message("tables.month", month=found.monthly_speeds.argmax() + 1), Message("overview.month_label"))
        )
    return figures
