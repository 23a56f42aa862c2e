"""The options of `windmap map`."""

from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap.messages import LANGUAGES, Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.reading import InputArgument
from windmap.options.stations import StationOptions, TurbineOptions
from windmap.options.values import FileOrObject, Heights, Length, Names, belongs_to

METHODS = ("auto", "ordinary", "idw")
VARIOGRAMS = ("linear", "power", "spherical", "exponential", "gaussian")


class RegionOptions(Options):
    heading, topic = "The region", "region"

    province: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.text("NAME")), "Take only this province. Repeat it for several.", label="Provinces"
    )
    boundary: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "Your own outline of the region, in any vector format and CRS.", label="Own boundary"
    )
    divisions: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE,
        "Your own provinces, for the totals, the maps and --province.",
        otherwise="the downloaded ones, or else the bundled ones of about 2012",
        label="Own provinces",
    )


class PrintOptions(Options):
    heading, topic = "The printed maps", "print"

    title: Option[str, str | None] = Option(
        kinds.text(), "The title of the maps and the report.", otherwise="the region's name", label="Title"
    )
    credit: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.text()), "Whose records they are, for the caption.", label="Credit"
    )
    language: Option[str, str] = Option(
        kinds.choice("CODE", LANGUAGES), "The language of the pictures and the pages.", default="en"
    )
    pdf: Option[bool, bool] = Option(
        kinds.SWITCH, "Write a PDF beside each printed map.", default=False, label="Maps as PDF too"
    )
    pictures: Option[bool, bool] = Option(kinds.SWITCH, "Write only rasters and tables.", default=True)

    def check_together(self) -> None:
        super().check_together()
        if self.pdf and not self.pictures:
            raise WindmapError(Message("option.pdf_without_pictures"), option="pdf")


class _MapArguments(Options, kw_only=False):
    heading = "The map"

    inputs: Option[FileOrObject, tuple] = Option(
        kinds.FILES, f"{InputArgument.inputs.texts['help']} With an atlas, none are needed.", flag=""
    )
    out: Option[str | Path, str | Path | None] = Option(kinds.FOLDER, "Where to write.", otherwise="outputs/REGION")


class MapOptions(_MapArguments, RegionOptions, PrintOptions, StationOptions):
    heading, topic = _MapArguments.heading, "map"

    height: Option[Heights, tuple[float, ...]] = Option(
        kinds.DISTINCT_HEIGHTS,
        "The map's height above the ground. Write 50,100 for several.",
        default=50,
        label="Height (m)",
        is_common=True,
    )
    country: Option[Names, tuple[str, ...]] = Option(
        kinds.many(kinds.unchecked("NAME")),
        "A country's name or ISO code.",
        otherwise="the country that holds most stations",
        label="Country",
        is_common=True,
    )
    resolution: Option[Length, Length | None] = Option(
        kinds.unchecked("SIZE"),
        "The size of a cell, such as 250m, 1km or 0.01deg.",
        otherwise="about a million cells",
        label="Cell size",
    )
    crs: Option[Any, Any] = Option(
        kinds.unchecked("CRS"),
        "The coordinate system of the rasters.",
        otherwise="equal-area, centred on the region",
        label="Coordinate system",
    )
    method: Option[str, str] = Option(
        kinds.choice("NAME", METHODS), "The interpolation method.", default="auto", label="Interpolation"
    )
    variogram: Option[str, str | None] = Option(
        kinds.choice("MODEL", VARIOGRAMS), "The variogram model of --method ordinary.", otherwise="linear"
    )
    elevation: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "An elevation raster in metres, finer than the bundled 9 km grid.", label="Elevation raster"
    )
    atlas: Option[FileOrObject, tuple] = Option(
        kinds.FILES,
        "A wind atlas: its mean speed, and its power density or Weibull k if you have them.",
        label="Wind atlas",
        is_common=True,
    )
    atlas_height: Option[Heights, tuple[float, ...]] = Option(
        kinds.HEIGHTS, "The height of each atlas file, if its name does not give it.", label="Height of the atlas (m)"
    )
    covariate: Option[FileOrObject, tuple] = Option(
        kinds.FILES, "Another raster that may explain the wind, such as roughness."
    )
    target: Option[str | float, str | float | None] = Option(
        kinds.unchecked("W/M2|class:N"),
        "The map gives the probability of reaching this power density or class.",
        otherwise="class:3",
    )
    turbine: Option[FileOrObject, FileOrObject] = Option(
        TurbineOptions.turbine.kind, TurbineOptions.turbine.texts["help"]
    )
    scheduler: Option[str, str | None] = Option(
        kinds.unchecked("ADDRESS"), "The address of a Dask cluster.", otherwise="this machine's cores"
    )

    def check_together(self) -> None:
        super().check_together()
        if self.variogram and self.method != "ordinary":
            raise WindmapError(belongs_to("--variogram", "--method ordinary"), option="variogram")
        for name in ("covariate", "atlas"):
            if self.checked[name] and self.method != "auto":
                text = Message("option.method_cannot_use", method=self.method, flag=f"--{name}")
                raise WindmapError(text, option="method")
        if self.atlas_height and not self.atlas:
            raise WindmapError(belongs_to("--atlas-height", "--atlas"), option="atlas_height")
