"""The options of every command that reads stations, and those of `windmap fit` and `windmap station`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.kinds import Kind
from windmap.options.reading import AVERAGINGS, InputArgument, ReadingOptions
from windmap.options.values import FileOrObject, Heights, Names, several, within

if TYPE_CHECKING:
    import numpy as np

    from windmap.climate.height import Shear

# The estimators of `windmap.climate`, which is too slow to import here, and the rule that picks among them.
FITS = (
    "energy", "wasp", "graphical", "mle", "moments", "epf", "epf-mathew", "moments-power", "moments-linear", "justus",
    "lysen", "standard-deviation", "rayleigh", "best",
)  # fmt: skip
GROUPINGS = ("year", "month", "season", "year-month", "hour")
DEFAULT_LOSSES = 0.15  # wakes, downtime, cables and wear together, as usual at the screening stage
DEFAULT_CUT_IN = 3.0  # m/s
AIR_DENSITY_RANGE = (0.4, 1.7)  # kg/m³


def _shear(value: Any, _flag: str) -> str:
    from windmap.climate.height import Shear

    if (name := str(value)) != "auto":
        Shear.parse(name)
    return name


def _air_density(value: Any, flag: str) -> float | None:
    return None if str(value) == "auto" else within(value, flag, *AIR_DENSITY_RANGE)


def _classes(value: Any, _flag: str) -> str:
    from windmap.climate.classes import power_classes

    scheme = ",".join(map(str, several(value)))
    power_classes(50, scheme)
    return scheme


def _seasons(value: Any, flag: str) -> dict[str, tuple[int, ...]]:
    """The months of each season by its name, from texts such as dry=5-9."""
    from windmap.climate.year import months_text

    seasons = {}
    for text in several(value) or PeriodOptions.season.default:
        name, _, listed = str(text).rpartition("=")
        months = kinds.parse_months(listed, flag)
        seasons[name or months_text(months)] = months
    return seasons


class ClimateOptions(Options):
    heading, topic = "Wind climate", "climate"

    fit: Option[str, str] = Option(
        kinds.choice("METHOD", FITS), "The estimator of Weibull k and c.", default="energy", label="Weibull estimator"
    )
    shear: Option[str, str] = Option(
        Kind("LAW", _shear),
        "The height law: auto, which goes by the ground around each sensor, justus-mikhail, power:ALPHA or log:Z0.",
        default="auto",
        label="Height law",
    )
    k_profile: Option[str, str | None] = Option(
        kinds.choice("NAME", ("constant", "justus")),
        "How k changes with height. Without --shear, it also chooses the Justus-Mikhail law.",
    )
    air_density: Option[float | str, float | None] = Option(
        Kind("KG/M3", _air_density),
        "A fixed air density. With auto, it comes from the readings or else from the elevation.",
        default="auto",
        label="Air density (kg/m³)",
    )
    classes: Option[str | Sequence[float], str] = Option(
        Kind("SCHEME", _classes),
        "The wind power classes: nrel, manwell, or limits in W/m² such as 100,200,400.",
        default="nrel",
        label="Wind power classes",
    )

    @property
    def shear_is_implied(self) -> bool:
        """Whether --k-profile alone chose the law, as in a paper's recipe. A mast's measured shear then comes first."""
        return self.k_profile is not None and "shear" not in self.given

    @cached_property
    def named_law(self) -> "Shear | None":
        """The height law for every station. None if each station takes the best evidence that it has."""
        from windmap.climate.height import Shear

        if self.shear_is_implied:
            return Shear.parse("justus-mikhail", self.k_profile)
        return None if self.shear == "auto" else Shear.parse(self.shear, self.k_profile)


class RecordOptions(Options):
    heading, topic = "Choosing and cleaning records", "record"

    start: Option[str | int, "np.datetime64 | None"] = Option(
        kinds.date(is_end=False), "The first year, month or day to use.", flag="--from", label="Records from"
    )
    end: Option[str | int, "np.datetime64 | None"] = Option(
        kinds.date(is_end=True), "The last year, month or day to use.", flag="--to", label="Records to"
    )
    months: Option[str | int | Sequence[int], tuple[int, ...] | None] = Option(
        kinds.MONTHS, "Use only these months, such as 10-4 or 6,7,8.", label="Months"
    )
    include_station: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.text("ID")), "Use a station that windmap would leave out.", label="Stations to include"
    )
    exclude_station: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.text("ID")), "Leave a station out.", label="Stations to leave out"
    )
    reference: Option[FileOrObject, tuple] = Option(
        kinds.FILES,
        "A long record, such as a reanalysis point, for the long-term correction (MCP) of short ones.",
        label="Long-term reference",
    )
    clean: Option[bool, bool] = Option(kinds.SWITCH, "Keep every valid reading, and apply no correction.", default=True)

    def check_together(self) -> None:
        super().check_together()
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise WindmapError(Message("option.dates_swapped"), option="start")
        if self.reference and not self.clean:
            raise WindmapError(Message("option.reference_without_cleaning"), option="reference")


class StationFileOptions(ReadingOptions):
    stations: Option[FileOrObject, tuple] = Option(
        kinds.FILES, "A station list, with positions, elevations and sensor heights."
    )
    sensor_height: Option[float, float | None] = Option(
        kinds.HEIGHT, "The sensor's height at stations whose files give none.", otherwise="10"
    )
    averaging: Option[str, str | None] = Option(
        kinds.choice("PERIOD", AVERAGINGS), "Whether the values are single readings, or means of a day or a month."
    )
    strict: Option[bool, bool] = Option(
        kinds.SWITCH, "Stop at an unreadable file instead of skipping it.", default=False
    )


class StationOptions(ClimateOptions, RecordOptions, StationFileOptions):
    """All that decides how records become station climates."""


class PeriodOptions(Options):
    heading = "The tables"

    fit: Option[str, str] = Option(
        kinds.choice("METHOD", (*FITS, "all")),
        "The estimator of Weibull k and c. With all, every estimator gets a row and a rank.",
        default="energy",
    )
    season: Option[Names, dict[str, tuple[int, ...]]] = Option(
        Kind("NAME=MONTHS", _seasons, repeats=True),
        "A season of your own, such as dry=5-9.",
        default=("Dec-Feb=12-2", "Mar-May=3-5", "Jun-Aug=6-8", "Sep-Nov=9-11"),
    )
    timezone: Option[str | float | tzinfo, tzinfo | None] = Option(
        kinds.TIME_ZONE, "The time zone for the hour of the day, such as Africa/Nairobi or +03:00."
    )
    cut_in: Option[float, float] = Option(
        kinds.number("M/S", 0, 25), "The table gives the share of the time above this speed.", default=DEFAULT_CUT_IN
    )


class TurbineOptions(Options):
    heading, topic = "The yield", "yield"

    turbine: Option[FileOrObject, FileOrObject] = Option(
        replace(kinds.FILE, metavar="NAME|FILE"),
        "A bundled turbine such as iea-3.4mw, or a file with a power curve.",
        label="Turbine",
        is_common=True,
    )
    losses: Option[float, float] = Option(
        kinds.number("SHARE", 0, 0.9),
        "The share of the gross yield that is lost to wakes, downtime and cables.",
        default=DEFAULT_LOSSES,
        label="Losses",
    )


class FitOptions(InputArgument, PeriodOptions, StationOptions):
    """The options of `windmap fit`."""

    heading = PeriodOptions.heading

    by: Option[str, str | None] = Option(kinds.choice("PERIOD", GROUPINGS), "Give a row for each such period.")
    height: Option[Heights, tuple[float, ...]] = Option(
        kinds.DISTINCT_HEIGHTS, "Carry the climate to this height, or to several.", otherwise="as measured"
    )


class _StudyArguments(Options, kw_only=False):
    heading = "The study"

    inputs: Option[FileOrObject, tuple] = Option(
        kinds.FILES, InputArgument.inputs.texts["help"], is_required=True, flag=""
    )
    out: Option[str | Path, str | Path] = Option(kinds.FOLDER, "Where to write.", default="outputs/stations")


class StudyOptions(_StudyArguments, PeriodOptions, TurbineOptions, StationOptions):
    """The options of `windmap station`."""

    heading = _StudyArguments.heading

    by: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.choice("PERIOD", GROUPINGS)), "Make only these tables.", default=GROUPINGS, otherwise="all"
    )
    target: Option[float, float] = Option(
        kinds.number("W/M2", 1, 100_000), "Find the lowest height with this power density.", default=200
    )
    height: Option[Heights, tuple[float, ...]] = Option(
        kinds.DISTINCT_HEIGHTS, "The turbine's hub height. It is also added to the table of heights."
    )
