"""The options of every command that reads stations: as the user gives them, and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, TypedDict, get_args

import numpy as np

from windmap._errors import WindmapError
from windmap._options import FileOrObject, one_of, several, several_files, within
from windmap.climate.classes import power_classes
from windmap.climate.estimators import ESTIMATORS
from windmap.climate.ground import HeightLaws, bundled_laws
from windmap.climate.height import HEIGHT_RANGE, Shear
from windmap.records.model import Averaging, ReadOptions
from windmap.records.options import read_options
from windmap.stations.periods import parse_date, parse_months, parse_seasons, parse_zone


class ReadingOptions(TypedDict, total=False):
    """Each is the flag of the same name."""

    unit: str | None
    speed_column: str | int | Sequence[str | int]
    column: str | Sequence[str] | Mapping[str, str | int]
    ignore_column: str | int | Sequence[str | int]
    header_rows: int | str | None
    date_order: str | None
    date_format: str | None
    station_crs: str | None
    encoding: str | None


class StationOptions(ReadingOptions, total=False):
    """Each is the flag of the same name, but for `start` (--from), `end` (--to) and `clean` (--no-clean)."""

    stations: FileOrObject
    reference: FileOrObject
    sensor_height: float | None
    strict: bool
    clean: bool
    averaging: str | None
    start: str | int | None
    end: str | int | None
    months: str | None
    include_station: str | Sequence[str]
    exclude_station: str | Sequence[str]
    fit: str
    height: float | str | Sequence[float] | None
    shear: str
    k_profile: str | None
    air_density: float | str
    classes: str


class StudyOptions(StationOptions, total=False):
    season: str | Sequence[str]
    timezone: str | None
    cut_in: float


@dataclass(frozen=True)
class Settings:
    lists: tuple[FileOrObject, ...]
    reference: FileOrObject
    reading: ReadOptions
    sensor_height: float | None
    strict: bool
    clean: bool
    averaging: Averaging | None
    start: np.datetime64 | None
    end: np.datetime64 | None
    months: tuple[int, ...]
    include: tuple[str, ...]
    exclude: tuple[str, ...]
    fit: str
    heights: tuple[float, ...]
    shear: Shear | None  # None: by the best evidence that each station has
    shear_is_implied: bool  # by --k-profile alone, as in a paper's recipe. A mast's own shear then comes first
    laws: HeightLaws
    k_profile: str | None
    air_density: float | None
    classes: str
    seasons: dict[str, tuple[int, ...]]
    zone: tzinfo | None
    cut_in: float

    @classmethod
    def of(cls, options: Mapping[str, Any], *, fits: Sequence[str] = ("best",)) -> "Settings":
        given = {name: value for name, value in options.items() if value is not None}
        shear, k_profile, density = (
            given.get("shear", "auto"),
            given.get("k_profile"),
            given.get("air_density", "auto"),
        )
        law = Shear.parse("justus-mikhail" if shear == "auto" else shear, k_profile)
        is_implied = k_profile is not None and "shear" not in given
        power_classes(50, classes := str(given.get("classes", "nrel")))
        settings = cls(
            lists=several_files(given.get("stations")),
            reference=given.get("reference"),
            reading=read_options(given),
            sensor_height=within(given["sensor_height"], "--sensor-height", *HEIGHT_RANGE)
            if "sensor_height" in given
            else None,
            strict=given.get("strict", False),
            clean=given.get("clean", True),
            averaging=one_of(given.get("averaging"), "--averaging", get_args(Averaging)),
            start=parse_date(str(given["start"]), "--from", end=False) if "start" in given else None,
            end=parse_date(str(given["end"]), "--to", end=True) if "end" in given else None,
            months=parse_months(str(given["months"]), "--months") if "months" in given else (),
            include=tuple(map(str, several(given.get("include_station")))),
            exclude=tuple(map(str, several(given.get("exclude_station")))),
            fit=one_of(given.get("fit", "energy"), "--fit", (*ESTIMATORS, *fits)),
            heights=tuple(dict.fromkeys(listed_heights(given.get("height"), "--height"))),
            shear=None if shear == "auto" and not is_implied else law,
            shear_is_implied=is_implied,
            laws=bundled_laws(),
            k_profile=k_profile,
            air_density=None if density == "auto" else within(density, "--air-density (kg/m3, or auto)", 0.4, 1.7),
            classes=classes,
            seasons=parse_seasons(several(given.get("season"))),
            zone=parse_zone(given["timezone"]) if "timezone" in given else None,
            cut_in=within(given.get("cut_in", 3.0), "--cut-in", 0, 25),
        )
        if settings.start is not None and settings.end is not None and settings.start >= settings.end:
            raise WindmapError("--from is later than --to. Swap them.")
        if settings.reference is not None and not settings.clean:
            raise WindmapError("--reference is a correction, and --no-clean applies none. Give only one of them.")
        return settings


def listed_heights(value: Any, flag: str) -> tuple[float, ...]:
    """From a number, from text such as `50,100`, or from a list of either."""
    parts = [part for each in several(value) for part in (each.split(",") if isinstance(each, str) else [each])]
    parts = [part.strip().removesuffix("m") if isinstance(part, str) else part for part in parts]
    return tuple(within(part, f"{flag} (metres)", *HEIGHT_RANGE) for part in parts)
