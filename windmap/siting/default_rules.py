"""The default rules of a shortlist at work: their limits on one run, and their tests of the land.

`options/rules.py` declares the rules.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import shapely

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.geography import world
from windmap.geography.fields import Raster
from windmap.geography.regions import area_km2
from windmap.messages import Message
from windmap.options.rules import RULES, Rule, RuleOptions
from windmap.options.shortlist import ShortlistOptions
from windmap.runs.run import MapView
from windmap.siting import constraints
from windmap.siting.land_cover import LandCover
from windmap.siting.window import Constraint, RunWindow

# Each rule's limit in its option's own unit, which is metres for a distance and percent for a slope. 0 is off.
Limits = Mapping[Rule, float]

_MOSTLY = 0.5
_M_PER_KM = 1000
_MOST_ANSWERS = 500  # of 33 kB each
_ANSWERS: dict[tuple, Array] = {}  # the cells that a rule allows in a window, as bits


def stated_rules(options: ShortlistOptions) -> set[Rule]:
    """The rules that the user set, which are never relaxed."""
    return {rule for rule in RULES if rule.name in options.given and options.checked[rule.name] is not False}


def starting_limits(options: ShortlistOptions, view: MapView, notes: Notes) -> Limits:
    """The defaults that suit this run, with what the user gave in their place."""
    limits = {rule: rule.limit_of(options.checked[rule.name]) for rule in RULES}
    defaults = dict(limits)
    if not view.has_whole_atlas:
        defaults[RuleOptions.max_station_distance] = _M_PER_KM * view.about.far_from_stations_km
    if not constraints.has_fine_elevation(options.elevation, view):
        defaults[RuleOptions.max_slope] = 0.0
    if not options.default_constraints:
        defaults = dict.fromkeys(RULES, 0.0)
    elif view.region.own_boundary and _share_of_land(view) < _MOSTLY:
        notes.add("assumed", Message("shortlist.mostly_water"))
        defaults |= {rule: 0.0 for rule in RULES if not rule.applies_at_sea}
    return defaults | {rule: 0.0 if rule.is_own_when_given else limits[rule] for rule in stated_rules(options)}


def _share_of_land(view: MapView) -> float:
    land = shapely.union_all(world.land_within(*view.region.shape.bounds))
    return area_km2(view.region.shape & land) / view.region.area_km2


class RuleTests:
    """A method for each rule, under the rule's name. It gives the cells of a window that the limit allows.

    `elevation` is the user's own raster, if there is one.
    """

    def __init__(self, cover: LandCover, elevation: Raster | None) -> None:
        self._around, self._cover, self._elevation = cover.surroundings, cover, elevation

    def constraints(self, limits: Limits) -> list[Constraint]:
        """One for each rule that is on. The width has none, since it is judged on the land that all others leave."""
        return [
            Constraint(rule.row(limit), partial(self._allowed, rule.name, limit), rule.name)
            for rule, limit in limits.items()
            if limit and rule is not RuleOptions.min_width
        ]

    def _allowed(self, rule: str, limit: float, window: RunWindow) -> Array:
        """The rule's test. Its answer is kept, since the app and a notebook shortlist one run again and again."""
        test, view = getattr(self, rule), window.view
        if self._elevation or self._cover.raster:  # the user's files may change between two calls
            return np.asarray(test(limit, window))
        key = (view.identity, window.window.flatten(), rule, limit)
        if (bits := _ANSWERS.get(key)) is None:
            if len(_ANSWERS) >= _MOST_ANSWERS:
                _ANSWERS.clear()
            bits = _ANSWERS[key] = np.packbits(test(limit, window), axis=1)
        return np.unpackbits(bits, axis=1, count=window.grid.shape[1]).view(bool)

    def shore_distance(self, metres: float, window: RunWindow) -> Array:
        return ~window.near(self._around.shores, metres / _M_PER_KM)

    def water_distance(self, metres: float, window: RunWindow) -> Array:
        return ~self._around.near_water(window, metres / _M_PER_KM)

    def border_distance(self, metres: float, window: RunWindow) -> Array:
        return ~window.near(self._around.borders, metres / _M_PER_KM)

    def town_distance(self, metres: float, window: RunWindow) -> Array:
        return ~self._around.near_town(window, metres / _M_PER_KM)

    def allow_built_up(self, _limit: float, window: RunWindow) -> Array:
        return self._cover.is_buildable(window)

    def max_relief(self, metres: float, window: RunWindow) -> Array:
        return self._around.has_relief_up_to(window, metres)

    def max_slope(self, percent: float, window: RunWindow) -> Array:
        return constraints.slopes(window, self._elevation) <= percent / 100

    def max_elevation(self, metres: float, window: RunWindow) -> Array:
        return constraints.elevations(window, self._elevation) <= metres

    def max_station_distance(self, metres: float, window: RunWindow) -> Array:
        return window.near(self._around.stations, metres / _M_PER_KM)
