"""The options of `windmap download`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap.manifest import PARTS, SERIES
from windmap.messages import Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.kinds import Kind
from windmap.options.mapping import RegionOptions
from windmap.options.values import FileOrObject, Heights, Length, Names, within

_FIRST_YEAR = 1900
_USUAL_YEARS = 10


def _year(value: Any, flag: str) -> int:
    return int(within(str(value).partition("-")[0], flag, _FIRST_YEAR, datetime.now(UTC).year))


class _DownloadArguments(Options, kw_only=False):
    heading = "The download"

    country: Option[str, str | None] = Option(kinds.unchecked("COUNTRY"), "A country's name or ISO code.", flag="")
    out: Option[str | Path, str | Path | None] = Option(
        kinds.FOLDER, "Where to write.", otherwise="a folder with the region's name"
    )


class DownloadOptions(_DownloadArguments, RegionOptions):
    topic = "download"

    only: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.choice("PART", PARTS)), "Fetch only this part. Repeat it for several.", otherwise="all"
    )
    start: Option[int | str, int | None] = Option(
        Kind("YEAR", _year), "The first year of records.", otherwise="ten full years ago", flag="--from"
    )
    end: Option[int | str, int | None] = Option(
        Kind("YEAR", _year), "The last year of records.", otherwise="last year", flag="--to"
    )
    height: Option[Heights, tuple[float, ...]] = Option(
        kinds.HEIGHTS, "The heights that you will map. They decide which layers of the atlas come.", default="50,100"
    )
    margin: Option[Length, float] = Option(
        kinds.DISTANCE, "Stations this far outside the region are fetched too.", default="100km"
    )
    budget: Option[float, float] = Option(
        kinds.number("MB", 0.1, 1e6),
        "The most to fetch of the stations' records. The best stations are taken, well spread.",
        default=300,
        label="Most to fetch of station records (MB)",
    )
    layer_budget: Option[float, float] = Option(
        kinds.number("MB", 0.1, 1e6),
        "The most to fetch for the land cover, the provinces, the power lines and the protected areas together.",
        default=300,
        label="Most to fetch for the land's layers (MB)",
    )
    at: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE,
        "Fetch hourly reanalysis (NASA POWER) at these places: a list, the masts' files, or a shortlisted run.",
    )
    all_stations: Option[bool, bool] = Option(
        kinds.SWITCH, "Take every station and year, whatever the size.", default=False
    )
    dry_run: Option[bool, bool] = Option(
        kinds.SWITCH, "List the files and their size, and write nothing into the folder.", default=False
    )

    @property
    def years(self) -> range:
        last_year = datetime.now(UTC).year - 1
        first = self.start or (self.end or last_year) - _USUAL_YEARS + 1
        return range(first, (self.end or max(first, last_year)) + 1)

    @property
    def names_a_region(self) -> bool:
        return self.country is not None or self.boundary is not None or bool(self.province)

    @property
    def parts(self) -> tuple[str, ...]:
        """Those to fetch. Places without a region ask only for their series."""
        if self.only or not self.names_a_region:
            return self.only or (SERIES,)
        return tuple(part for part in PARTS if part != SERIES or self.at is not None)

    def check_together(self) -> None:
        super().check_together()
        if not self.years:
            raise WindmapError(Message("option.dates_swapped"), option="start")
        if self.all_stations and "budget" in self.given:
            raise WindmapError(Message("option.budget_with_all_stations"), option="budget")
        if SERIES in self.only and self.at is None:
            raise WindmapError(Message("option.series_without_at"), option="at")
        if self.at is not None and self.only and SERIES not in self.only:
            raise WindmapError(Message("option.at_without_series"), option="only")
        if self.country is None and self.boundary is None and self.at is None:
            raise WindmapError(Message("option.no_country"), option="country")
