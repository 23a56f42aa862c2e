"""What run.json says about a run. It is written and read only here, and so are its format versions handled.

A field that was added after a format was released has a default, which says what that format meant.

Each message is stored as its English sentence. The table `messages` gives the code and the arguments of each such
sentence, so that it can be shown in another language. A run without that table shows its sentences as they are.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import cattrs

from windmap._errors import WindmapError
from windmap._notes import Note
from windmap.messages import Message
from windmap.messages.message import from_message_table, with_message_table
from windmap.options.kinds import parse_months

RUN_FILE = "run.json"
# Raise it when a stored file changes meaning, and teach `read_info` to bring the earlier versions up to date.
FORMAT_VERSION = 1
ASSUMED_SHAPE = "assumed"


@dataclass(frozen=True)
class RegionFacts:
    name: str
    own_boundary: bool


@dataclass(frozen=True)
class GridFacts:
    crs: str
    resolution: str
    rows: int
    columns: int


@dataclass(frozen=True)
class Score:
    """Of one method, with each station predicted without itself."""

    mae: float
    log_rmse: float
    median_relative_error: float
    bias: float
    coverage: float | None


@dataclass(frozen=True)
class InputFile:
    path: str
    sha256: str


@dataclass(frozen=True)
class AtlasFacts:
    """What the stations did to an atlas. Each figure is a change in mean speed: 0.05 is 5% more."""

    files: tuple[str, ...]
    stations_say: float  # the usual station, against the atlas at its place
    mean_change: float
    lowest_change: float
    highest_change: float
    is_whole: bool = True  # it covers the region
    cell_km: float | None = None


@dataclass(frozen=True)
class MastFacts:
    """The cross-validation at the masts. Errors are the root mean square of ln(map / mast) in mean speed."""

    count: int
    map_error: float
    atlas_error: float | None  # of the atlas alone
    inside: float  # the share whose power density is in the 90% interval
    groups: int | None = None  # of nearby masts, which are left out together and count once


@dataclass(frozen=True)
class MonthFacts:
    """The seasons, at a usual place. Both deviations are of a month's mean speed: 0.05 is 5%."""

    stations: int  # that show them
    swing: float  # around the year's
    error: float
    unsure_share: float  # of the region, where no station tells them


@dataclass(frozen=True)
class ErrorFacts:
    """The deviations of the background's error in ln(mean speed), as the masts showed them or as is usual."""

    level: float
    regional: float
    local: float
    contrast: float


@dataclass(frozen=True)
class Mismatch:
    """A station whose mean speed at the map's height is far from its cell's."""

    station: str
    station_speed: float
    map_speed: float


@dataclass(frozen=True)
class MapFacts:
    """The map at one height."""

    class_limits: tuple[float, ...]
    class_title: str
    target_power_density: float
    height_law: str
    power_by_height_law: dict[str, float]
    height_spread: float
    beats_the_mean: bool | None  # None: there are too few stations to tell
    warnings: tuple[str, ...]
    # The deviation of ln(power density) that all stations share. None: the interval leaves the height step out.
    height_error: float | None = None
    evidence: dict[str, int] = field(default_factory=dict)  # how many stations each kind carried to this height
    masts: tuple[str, ...] = ()
    atlas: AtlasFacts | None = None
    mismatches: tuple[Mismatch, ...] = ()
    at_masts: MastFacts | None = None
    surprising_masts: tuple[str, ...] = ()
    shape_from: str = "stations"  # or masts, the atlas, or ASSUMED_SHAPE
    errors: ErrorFacts | None = None
    months: MonthFacts | None = None
    short_mast_warnings: tuple[
        str, ...
    ] = ()  # those of the `warnings` that tell of masts with under a year of readings


@dataclass(frozen=True)
class Description:
    windmap_version: str
    region: RegionFacts
    grid: GridFacts
    heights: tuple[float, ...]
    layers: tuple[str, ...]
    method: str
    season: str
    turbine: str | None
    far_from_stations_km: float
    maps: dict[str, MapFacts]  # by `height_key`
    scores: dict[str, dict[str, Score]]  # by `height_key`, then by method
    settings: dict[str, Any]
    inputs: tuple[InputFile, ...]
    skipped_files: dict[str, str]
    notes: tuple[Note, ...]
    files: tuple[str, ...] = ()
    title: str = ""  # the user's own, for the printed maps
    language: str = "en"
    period: str = ""  # the years of the records
    credits: tuple[str, ...] = ()  # of the data that the map rests on
    has_directions: bool = False

    @property
    def months(self) -> tuple[int, ...]:
        """Those that the map is of; none for the whole year."""
        return parse_months(self.season.replace("–", "-"), "The run's season") if self.season else ()

    @classmethod
    def of(cls, info: dict[str, Any]) -> "Description":
        return cattrs.structure(from_message_table(info), cls)

    def info(self) -> dict[str, Any]:
        """As strict JSON holds it: lists for tuples, and null for NaN."""
        text = json.dumps(with_message_table({"format_version": FORMAT_VERSION, **asdict(self)}), default=_plain)
        return dict(json.loads(text, parse_constant=lambda _: None))

    def write(self, folder: Path) -> None:
        (folder / RUN_FILE).write_text(json.dumps(self.info(), indent=1) + "\n", encoding="utf-8")


def height_key(height: float) -> str:
    return f"{height:g}"


def read_info(folder: Path) -> dict[str, Any]:
    """The content of a folder's run.json, checked."""
    try:
        info: dict[str, Any] = json.loads((folder / RUN_FILE).read_text(encoding="utf-8"))
        if info["format_version"] > FORMAT_VERSION:
            raise WindmapError(Message("run.newer", folder=folder))
        Description.of(info)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, cattrs.BaseValidationError) as error:
        raise WindmapError(Message("run.unfinished", folder=folder, run_file=RUN_FILE)) from error
    return info


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        return value.as_posix()
    return value.tolist() if hasattr(value, "tolist") else str(value)
