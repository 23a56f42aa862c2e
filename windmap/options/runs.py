"""The options of the commands that read a finished run: `windmap point`, `windmap export` and `windmap brief`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap.messages import LANGUAGES, Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.stations import TurbineOptions
from windmap.options.values import FileOrObject, Heights, Names, one_of

EXPORT_FORMATS = ("netcdf", "kmz", "surfer")
RUN_HELP = "A Run, or the folder that `windmap map` wrote."
_DEGREES = replace(kinds.unchecked("DEGREES"), repeats=True, flag_type=float)


class PointOptions(TurbineOptions):
    heading = "The places"

    latitude: Option[float | Sequence[float], Any] = Option(_DEGREES, "Of one place or many. South is negative.")
    longitude: Option[float | Sequence[float], Any] = Option(_DEGREES, "Of one place or many. West is negative.")
    places: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "A file or a table of places, or a GeoDataFrame, instead of latitude and longitude.", flag=""
    )
    height: Option[Heights, tuple[float, ...]] = Option(kinds.HEIGHTS, "Give only these of the run's heights.")
    by: Option[str, str | None] = Option(
        kinds.choice("NAME", ("month", "direction", "year")),
        "Give a row for each month, or for each of twelve sectors. With --series, year gives the usual row in place of "
        "the hours.",
    )
    series: Option[FileOrObject, tuple] = Option(
        kinds.FILES, "A dated series, such as a reanalysis point. Each hour of it gets a row with the map's wind."
    )
    tab: Option[str | Path, str | Path | None] = Option(
        kinds.FILE_TO_WRITE, "Write the place's climate to this file, for WAsP, PyWake and the like."
    )

    def check_together(self) -> None:
        super().check_together()
        if self.given.keys() & {"places", "latitude", "longitude"} not in ({"places"}, {"latitude", "longitude"}):
            raise WindmapError(Message("option.no_places"), option="places")
        if self.series and self.by in ("month", "direction"):
            raise WindmapError(Message("option.series_with_by", by=self.by), option="by")
        if self.by == "direction" and self.turbine is not None:
            raise WindmapError(Message("option.direction_with_turbine"), option="by")


class _ExportArguments(Options, kw_only=False):
    heading = "The export"

    run: Option[Any, Any] = Option(kinds.unchecked("RUN"), RUN_HELP, is_required=True, flag="")
    format: Option[str, str] = Option(
        kinds.choice("NAME", EXPORT_FORMATS), "The format. KMZ is that of Google Earth.", is_required=True
    )
    out: Option[str | Path, str | Path | None] = Option(kinds.FOLDER, "Where to write.", otherwise="the run's folder")


class ExportOptions(_ExportArguments):
    layer: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.text("NAME")),
        "A layer to export, such as mean_speed.",
        otherwise="all for netcdf, power_density and class for kmz, and power_density for surfer",
    )
    by: Option[str, str | None] = Option(
        kinds.choice("NAME", ("month",)), "Add each month's mean speed and power density. Only netcdf can hold them."
    )

    def check_together(self) -> None:
        super().check_together()
        one_of(self.format or "", "--format", EXPORT_FORMATS)
        if self.by and self.format != "netcdf":
            raise WindmapError(Message("option.months_need_netcdf"), option="by")


class _BriefArguments(Options, kw_only=False):
    heading = "The brief"

    run: Option[Any, Any] = Option(kinds.unchecked("RUN"), RUN_HELP, is_required=True, flag="")
    out: Option[str | Path, str | Path | None] = Option(
        kinds.FOLDER, "The folder to write brief.pdf into.", otherwise="the run's"
    )


class BriefOptions(_BriefArguments):
    shortlist: Option[str | Path, str | Path | None] = Option(
        kinds.FOLDER, "The folder of the shortlist, if it was written elsewhere.", otherwise="the run's"
    )
    height: Option[float, float | None] = Option(
        kinds.HEIGHT, "Which of the run's heights to use.", otherwise="the shortlist's, or else the highest"
    )
    language: Option[str, str | None] = Option(kinds.choice("CODE", LANGUAGES), "The language.", otherwise="the run's")
