"""Where a wind farm can stand at all, judged from the bundled data. Real farms' positions play no part."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import shapely

from windmap._arrays import Array
from windmap._notes import Notes
from windmap._options import metres, within
from windmap._text import length_text
from windmap.geography import world
from windmap.geography.fields import Raster
from windmap.geography.regions import area_km2
from windmap.runs.run import MapView
from windmap.siting import constraints
from windmap.siting.options import ShortlistOptions
from windmap.siting.surroundings import Surroundings
from windmap.siting.window import Constraint, RunWindow

_LEAST_DISTANCE_KM = 0.4  # a rule that would be relaxed below it is dropped
_HIGHEST_RELIEF_M = 500.0
_FARTHEST_STATION_KM = 800.0
_STEEPEST_PERCENT = 40.0
_ELEVATION_STEP_M, _HIGHEST_ELEVATION_M = 500.0, 5000.0
# A value that the user gives for one of these is a constraint of their own, and can rule a candidate out.
_OWN_WHEN_GIVEN = ("max_slope", "max_elevation")


@dataclass(frozen=True)
class Rules:
    """Each field has the name of its option. 0, or True for `allow_built_up`, switches a rule off."""

    shore_distance: float = 3.0  # km; beaches, dunes, dams, and their birds and tourists
    water_distance: float = 0.5  # km; about as exact as the shores of small lakes are known
    border_distance: float = 3.0  # km; the bundled borders may be 2 km off
    town_distance: float = 2.0  # km from a town's edge, for noise
    allow_built_up: bool = False
    max_relief: float = 200.0  # m; the deviation of the elevation within 12 km. The Alps have 400 to 700
    max_slope: float = 20.0  # percent; as steep as roads for cranes can be built
    max_elevation: float = 3000.0  # m; few turbines are made for thinner air
    max_station_distance: float = 0.0  # km
    min_width: float = 0.5  # km; room for a row of turbines and its road

    @classmethod
    def of(cls, options: ShortlistOptions, view: MapView, notes: Notes) -> "Rules":
        """The defaults, with what the user gave in their place."""
        rules = cls(
            max_station_distance=0.0 if view.has_whole_atlas else view.about.far_from_stations_km,
            max_slope=cls.max_slope if constraints.has_fine_elevation(options.get("elevation"), view) else 0.0,
        )
        if not options.get("default_constraints", True):
            off: dict = dict.fromkeys(cls.__annotations__, 0.0)
            rules = cls(**off | {"allow_built_up": True})
        elif view.region.own_boundary and _share_of_land(view) < 0.5:
            notes.add("assumed", "the region is mostly water, so the default rules about land do not apply")
            rules = replace(rules, shore_distance=0.0, water_distance=0.0, allow_built_up=True, max_relief=0.0)
        given: dict = {name: value for name, value in options.items() if name in stated_rules(options)}
        given |= dict.fromkeys(given.keys() & _OWN_WHEN_GIVEN, 0.0)
        for name in given.keys() - {"allow_built_up", "max_relief", *_OWN_WHEN_GIVEN}:
            given[name] = metres(given[name], flag_of(name)) / 1000
        if "max_relief" in given:
            given["max_relief"] = within(given["max_relief"], "--max-relief (metres)", 0, 5000)
        return replace(rules, **given)

    def relaxed(self, rule: str) -> "Rules":
        """With one rule a step looser."""
        if rule == "allow_built_up":
            return replace(self, allow_built_up=True)
        value = getattr(self, rule)
        if rule == "max_relief":
            looser = 1.5 * value if value < _HIGHEST_RELIEF_M else 0.0
        elif rule == "max_slope":
            looser = 1.5 * value if value < _STEEPEST_PERCENT else 0.0
        elif rule == "max_elevation":
            looser = value + _ELEVATION_STEP_M if value < _HIGHEST_ELEVATION_M else 0.0
        elif rule == "max_station_distance":
            looser = 2 * value if value < _FARTHEST_STATION_KM else 0.0
        else:
            looser = value / 2 if value / 2 >= _LEAST_DISTANCE_KM else 0.0
        change: dict = {rule: looser}
        return replace(self, **change)

    def label(self, rule: str) -> str:
        """A rule's row in constraints.csv; empty if it is off."""
        if rule == "allow_built_up":
            return "" if self.allow_built_up else "not built-up land, wetland or ice"
        value = getattr(self, rule)
        length = length_text(1000 * value)
        labels = {
            "shore_distance": f"{length} back from the shore",
            "water_distance": f"{length} from lakes and rivers",
            "border_distance": f"{length} from a foreign border",
            "max_slope": f"slope up to {value:g}%",
            "max_elevation": f"elevation up to {value:g} m",
            "town_distance": f"{length} from towns",
            "max_relief": f"not rugged: relief up to {value:g} m",
            "max_station_distance": f"within {length} of a station",
            "min_width": f"at least {length} wide",
        }
        return labels[rule] if value else ""


def flag_of(rule: str) -> str:
    return "--" + rule.replace("_", "-")


def stated_rules(options: ShortlistOptions) -> set[str]:
    """Those that the user set, which are never relaxed."""
    return {
        name
        for name, value in options.items()
        if name in Rules.__annotations__ and value is not None and value is not False
    }


def _share_of_land(view: MapView) -> float:
    land = shapely.union_all(world.land_within(*view.region.shape.bounds))
    return area_km2(view.region.shape & land) / view.region.area_km2


def constraints_of(rules: Rules, around: Surroundings, elevation: Raster | None) -> list[Constraint]:
    """One for each rule that is on, but for the width, which is judged on the land that all others leave.

    `elevation` is the user's own raster, if there is one.
    """
    tests: dict[str, Callable[[RunWindow], Array]] = {
        "shore_distance": lambda area: ~area.near(around.shores, rules.shore_distance),
        "water_distance": lambda area: ~around.near_water(area, rules.water_distance),
        "border_distance": lambda area: ~area.near(around.borders, rules.border_distance),
        "town_distance": lambda area: ~around.near_town(area, rules.town_distance),
        "allow_built_up": around.is_buildable,
        "max_relief": lambda area: around.has_relief_up_to(area, rules.max_relief),
        "max_slope": lambda area: constraints.slopes(area, elevation) <= rules.max_slope / 100,
        "max_elevation": lambda area: constraints.elevations(area, elevation) <= rules.max_elevation,
        "max_station_distance": lambda area: area.near(around.stations, rules.max_station_distance),
    }
    return [Constraint(rules.label(rule), test, rule) for rule, test in tests.items() if rules.label(rule)]
