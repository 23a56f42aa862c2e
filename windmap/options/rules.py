"""The default rules of a shortlist: where a wind farm can stand at all.

Each rule is one declaration here. `siting/default_rules.py` has a function of the same name that tests the land.
The positions of real farms play no part in the defaults.
"""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.options import kinds
from windmap.options.declaration import Checked, Given, Option, Options
from windmap.options.kinds import Kind
from windmap.options.values import Length

_LEAST_SETBACK_M = 400.0  # a setback that would be relaxed below it is dropped
_RIGHT_ANGLE = 90.0


def _halved(limit: float) -> float:
    return limit / 2 if limit / 2 >= _LEAST_SETBACK_M else 0.0


def _raised(*, factor: float = 1.0, step: float = 0.0, until: float) -> Callable[[float], float]:
    return lambda limit: factor * limit + step if limit < until else 0.0


class Rule(Option[Given, Checked]):
    """An option that sets the limit of a default rule. A limit of 0 means that the rule is off.

    Parameters
    ----------
    row
        The rule's row in constraints.csv, as a template with the field `limit`.
    looser
        Gives the next limit when too few sites fit. A limit that the user gave is never relaxed.
    limit_of
        Gives the limit from the option's checked value.
    applies_at_sea
        Whether the rule holds in a region that is mostly water.
    is_own_when_given
        Whether a value from the user becomes a constraint of their own, which can rule a candidate out.
    """

    def __init__(
        self,
        kind: Kind,
        help: str,
        *,
        row: str,
        looser: Callable[[float], float] = _halved,
        limit_of: Callable[[Any], float] = float,
        applies_at_sea: bool = True,
        is_own_when_given: bool = False,
        **declared: Any,
    ) -> None:
        super().__init__(kind, help, **declared)
        self.looser, self.limit_of = looser, limit_of
        self.applies_at_sea, self.is_own_when_given = applies_at_sea, is_own_when_given
        self.texts["row"] = row

    def row(self, limit: float) -> str:
        """The rule in words, with this limit. It is empty if the rule is off."""
        return self.text("row", limit=limit) if limit else ""


class Slope(NamedTuple):
    percent: float  # of rise over run
    written: str  # such as 10° or 20%


def _slope(value: Any, flag: str) -> Slope:
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(%|deg|°)?\s*", str(value))
    if not match or (match[2] != "%" and float(match[1]) >= _RIGHT_ANGLE):
        raise WindmapError(Message("option.bad_slope", flag=flag, value=value))
    if match[2] == "%":
        return Slope(float(match[1]), f"{match[1]}%")
    return Slope(100 * math.tan(math.radians(float(match[1]))), f"{match[1]}°")


ELEVATION = kinds.number("M", -math.inf, math.inf)


class RuleOptions(Options):
    """The rules apply in this order."""

    heading, topic = "Default constraints (0 switches one off)", "rule"

    shore_distance: Rule[Length, float] = Rule(
        kinds.DISTANCE,
        "The setback from the sea and large lakes, for beaches, dunes, dams and birds.",
        default="3km",
        applies_at_sea=False,
        row="{limit:length} back from the shore",
        label="Setback from the shore",
        is_common=True,
    )
    water_distance: Rule[Length, float] = Rule(
        kinds.DISTANCE,
        "The setback from any lake, reservoir or wide river.",
        default="500m",  # about as exact as the shores of small lakes are known
        applies_at_sea=False,
        row="{limit:length} from lakes and rivers",
        label="Setback from lakes and rivers",
    )
    border_distance: Rule[Length, float] = Rule(
        kinds.DISTANCE,
        "The setback from another country. The bundled borders may be 2 km off.",
        default="3km",
        row="{limit:length} from a foreign border",
        label="Setback from borders",
    )
    town_distance: Rule[Length, float] = Rule(
        kinds.DISTANCE,
        "The setback from the edge of a town, for noise.",
        default="2km",
        row="{limit:length} from towns",
        label="Setback from towns",
        is_common=True,
    )
    allow_built_up: Rule[bool, bool] = Rule(
        kinds.SWITCH,
        "Allow built-up land, wetland and ice.",
        default=False,
        looser=lambda _: 0.0,
        limit_of=lambda is_allowed: float(not is_allowed),
        applies_at_sea=False,
        row="not built-up land, wetland or ice",
        label="Allow built-up land, wetland and ice",
    )
    max_relief: Rule[float, float] = Rule(
        kinds.number("M", 0, 5000),
        "The highest relief, which is the standard deviation of the elevation within 12 km. The Alps have 400 to 700.",
        default=200,
        looser=_raised(factor=1.5, until=500),
        applies_at_sea=False,
        row="not rugged: relief up to {limit:g} m",
        label="Highest relief (m)",
    )
    max_slope: Rule[str | float, Slope] = Rule(
        Kind("SLOPE", _slope),
        "The steepest slope, in degrees or with a percent sign. By default it applies only with a fine elevation.",
        default="20%",  # as steep as roads for cranes can be built
        looser=_raised(factor=1.5, until=40),
        limit_of=lambda slope: slope.percent,
        is_own_when_given=True,
        row="slope up to {limit:g}%",
        label="Steepest slope",
    )
    max_elevation: Rule[float, float] = Rule(
        ELEVATION,
        "The highest ground. Few turbines are made for thinner air. Give 9000, and not 0, for no limit.",
        default=3000,
        looser=_raised(step=500, until=5000),
        is_own_when_given=True,
        row="elevation up to {limit:g} m",
        label="Highest ground (m)",
    )
    max_station_distance: Rule[Length, float | None] = Rule(
        kinds.DISTANCE,
        "The farthest that a site may be from a station.",
        otherwise="where the map's hatching begins, and no limit with an atlas",
        looser=_raised(factor=2, until=800_000),
        limit_of=lambda metres: metres or 0.0,
        row="within {limit:length} of a station",
        label="Farthest from a station",
    )
    min_width: Rule[Length, float] = Rule(
        kinds.DISTANCE,
        "The narrowest strip of land that has room for a row of turbines and its road.",
        default="500m",
        row="at least {limit:length} wide",
        label="Narrowest strip",
    )
    default_constraints: Option[bool, bool] = Option(
        kinds.SWITCH, "Switch all of these rules and the quotas off, and take simply the best sites.", default=True
    )


RULES: tuple[Rule, ...] = tuple(option for option in RuleOptions.declared().values() if isinstance(option, Rule))
