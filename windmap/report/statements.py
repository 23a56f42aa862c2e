"""The one set of statements about a run. Its captions, its pages and the terminal all take theirs from here."""

import re

import numpy as np

from windmap._text import MONTH_NAMES
from windmap.geography import world
from windmap.model.interpolation import Z_90
from windmap.report import fonts
from windmap.report.pictures.language import Language
from windmap.runs import credits
from windmap.runs.description import ASSUMED_SHAPE
from windmap.runs.highlights import Highlights
from windmap.runs.run import MapView

ENGLISH = Language()
METHOD_NAMES = {
    "auto": "kriging with coast and terrain",
    "ordinary": "ordinary kriging",
    "idw": "inverse distance weighting",
    "mean": "one national mean",
    "blocks": "this map, with whole areas left out",
    "offset": "this map, moved to the stations' level",
    "atlas": "the atlas alone",
}
_LEAST_HEIGHT_ERROR = 0.01
_NOTABLE_SHARE = 0.2  # of the region
FEWEST_FOR_A_TEST = 3


def change(share: float) -> str:
    """With its sign, unless it rounds to nothing."""
    return f"{share:+.0%}" if round(100 * share) else "0%"


def title(view: MapView, say: Language) -> str:
    """The user's own, or the region's name."""
    name, countries = view.about.region.name, world.countries()
    code = next(iter(countries.short_code[countries["name"] == name]), "")
    return fonts.first_drawable(view.about.title, say.country(say.restated(name), code), say("Wind resource"))


def subject(view: MapView, say: Language = ENGLISH) -> str:
    above = say("{height} m above ground", height=f"{view.height:g}")
    return f"{above}, {say.months(view.about.season)}" if view.about.season else above


def _measurements(view: MapView, say: Language) -> str:
    masts = len(view.facts.masts)
    stations = len(view.used_stations) - masts
    parts = [
        masts and (say("one mast") if masts == 1 else say("{count} masts", count=f"{masts:,}")),
        stations and (say("one station") if stations == 1 else say("{count} stations", count=f"{stations:,}")),
    ]
    named = [part for part in parts if isinstance(part, str)]
    return say("{first} and {second}", first=named[0], second=named[1]) if len(named) > 1 else "".join(named)


def source(view: MapView, say: Language = ENGLISH) -> str:
    """What the map is made from."""
    about, measurements = view.about, _measurements(view, say)
    size = re.sub(r"(?=k?m)", "\xa0", about.grid.resolution, count=1).replace("deg", "°")
    if view.facts.atlas and not measurements:
        return say("From a long-term wind atlas alone, on a grid of {size}.", size=size)
    if view.facts.atlas:
        return say("From a long-term wind atlas, with {part}, on a grid of {size}.", part=measurements, size=size)
    method = say(METHOD_NAMES[about.method])
    made = say("From {first} by {second}, on a grid of {size}.", first=measurements, second=method, size=size)
    return f"{made} {say('Records of {years}.', years=about.period)}" if about.period else made


def trust(view: MapView, say: Language = ENGLISH) -> str:
    """The best test that was made of the map, or that none was."""
    masts, atlas = view.facts.at_masts, view.facts.atlas
    if masts and masts.atlas_error is not None:
        own, of_atlas = f"{masts.map_error:.0%}", f"{masts.atlas_error:.0%}"
        if masts.count < FEWEST_FOR_A_TEST:
            return say(
                "The atlas alone misses the measured speed by {error}. More masts could test the map.", error=of_atlas
            )
        return say(
            "Error in mean speed at masts left out in turn: {error} for this map, {other} for the atlas alone.",
            error=own,
            other=of_atlas,
        )
    if masts and masts.count >= FEWEST_FOR_A_TEST:
        return say("Error in mean speed at masts left out in turn: {error}.", error=f"{masts.map_error:.0%}")
    if atlas and not len(view.used_stations):
        return say("No measurement has tested this map.")
    if atlas and atlas.is_whole and not view.facts.masts:
        return say(
            "No mast has tested this map. The stations changed the atlas's mean speed by {low} to {high}.",
            low=change(atlas.lowest_change),
            high=change(atlas.highest_change),
        )
    typical = f"{view.scores.median_relative_error[view.about.method]:.0%}"
    return say("Typical error in power density at stations left out in turn: {error}.", error=typical)


def caption(view: MapView, say: Language) -> list[str]:
    """Two lines, and the credits."""
    named = "; ".join(filter(fonts.can_draw, credits.with_bundled(view.about.credits)))
    return [trust(view, say), source(view, say), f"{say('For screening only. Data:')} {named}."]


def about_interval(view: MapView, say: Language = ENGLISH) -> str:
    """What the 90% interval is of."""
    facts = view.facts
    if facts.height_error is None:
        return say(
            "A factor of 2 means that nine in ten new stations would give between half and twice the mapped value. "
            "The choice of height law adds {share} either way, which stations cannot check.",
            share=f"{facts.height_spread:.0%}",
        )
    meaning = say("A factor of 2 means that nine in ten turbines would meet between half and twice the mapped value.")
    if facts.atlas or facts.height_error < _LEAST_HEIGHT_ERROR:
        return meaning
    factor = f"{np.exp(Z_90 * facts.height_error):.1f}"
    step = say("That includes a factor of {factor} for the step from the sensors to this height.", factor=factor)
    return f"{meaning} {step}"


def assumptions(view: MapView) -> list[str]:
    """What stands in for evidence that the map lacks."""
    facts, found = view.facts, []
    if facts.atlas and facts.errors and not facts.masts:
        found.append("The 90% interval assumes that the atlas errs here as much as it does at masts in India.")
    if facts.shape_from == ASSUMED_SHAPE:
        found.append("Weibull k is assumed to be 2, which can put the power density a fifth too high or too low.")
    return found


def seasons(view: MapView, say: Language = ENGLISH) -> str:
    """What the months rest on, or why the run has none."""
    if not (months := view.facts.months):
        if view.about.season:
            return say(
                "This run has no months, since it is made from the records of {part} alone.",
                part=say.months(view.about.season),
            )
        return say("This run has no months. A new map from dated records or monthly means would have them.")
    found = say("The months are the year's map times a factor. Records that show it: {count}.", count=months.stations)
    if months.unsure_share > _NOTABLE_SHARE:
        share = f"{months.unsure_share:.0%}"
        return (
            f"{found} {say('In {share} of the region no record is near, so the map leans to no seasons.', share=share)}"
        )
    if months.swing < months.error:
        return f"{found} {say('The seasons are weak or unsure, so the map leans to none.')}"
    return found


def overview(view: MapView, found: Highlights) -> list[str]:
    """How good the wind is, where, and in which months."""
    where = f", most of it in {_listed(found.provinces)}" if found.provinces else ""
    low, high = found.speed_range
    sentences = [
        f"At {subject(view)}, the mean speed is {found.mean_speed:.1f} m/s. The windiest tenth of the land has "
        f"{found.best_speed:.1f} m/s and a net capacity factor of {found.net_capacity_factor:.0%}{where}.",
        f"At a place there, the true mean speed is between {low:.1f} and {high:.1f} m/s in nine cases of ten.",
    ]
    if (speeds := found.monthly_speeds) is not None:
        best, worst = (
            f"{MONTH_NAMES[month]} ({speeds[month]:.1f} m/s)" for month in (speeds.argmax(), speeds.argmin())
        )
        sentences.append(f"Its best month is {best}, and its worst is {worst}.")
    return sentences


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
