"""The options of `windmap shortlist`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap.messages import LANGUAGES, Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.kinds import Kind
from windmap.options.rules import ELEVATION, RuleOptions
from windmap.options.runs import RUN_HELP
from windmap.options.stations import TurbineOptions
from windmap.options.values import FileOrObject, Length, within

RANKINGS = ("power", "low", "probability", "energy", "cost", "learning")
_MOST_MONEY = 1e10  # in any currency
# The first three are those of India's national atlas (NIWE 2019). Other land is built-up, wet or under ice.
LAND_SHARES = {"open": 0.8, "farmland": 0.3, "forest": 0.05, "other": 0.0, "sea": 1.0}


def _land_shares(value: Any, flag: str) -> dict[str, float]:
    """A kind that is not named keeps its default."""
    pairs = (
        value.items() if isinstance(value, Mapping) else [part.partition("=")[::2] for part in str(value).split(",")]
    )
    shares = dict(LAND_SHARES)
    for kind, share in pairs:
        if (name := str(kind).strip().lower()) not in shares:
            raise WindmapError(Message("option.unknown_land", flag=flag, kind=kind, kinds=list(shares)))
        shares[name] = within(share, f"{flag} {name}", 0, 1)
    return shares


class YieldOptions(TurbineOptions):
    turbine_class: Option[str, str | None] = Option(
        kinds.choice("CLASS", ("I", "II", "III")), "The IEC class of your own turbine."
    )
    capacity_density: Option[float, float] = Option(
        kinds.number("MW/KM2", 0.01, 50),
        "The capacity that a km² of wind farm holds.",
        default=4,  # a 3.4 MW turbine of 130 m in each 5 by 10 rotor diameters
        label="Capacity density (MW/km²)",
    )
    min_capacity_factor: Option[float, float] = Option(
        kinds.number("SHARE", 0, 1),
        "The net capacity factor from which land is viable.",
        default=0.25,  # as in India's national atlas (NIWE 2019)
        label="Least net capacity factor",
        is_common=True,
    )

    land_share: Option[str | Mapping[str, float], dict[str, float]] = Option(
        Kind("KIND=SHARE,...", _land_shares, "shares"),
        "The share of each kind of land that can be used. The kinds are open, farmland, forest, other and sea.",
        default="open=0.8,farmland=0.3,forest=0.05",
        label="Usable share of each kind of land",
        is_common=True,
    )
    land_cover: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE,
        "A raster of land cover in the codes of WorldCover, ESA CCI or CORINE.",
        otherwise="the downloaded one, or else the bundled one of 5 km",
        label="Land cover",
    )
    divisions: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "Your own provinces, for the totals and the maps.", otherwise="the run's", label="Own provinces"
    )
    series: Option[FileOrObject, tuple] = Option(
        kinds.FILES,
        "Dated series, such as reanalysis points. Each site gets its hourly output from the nearest, in profiles.csv.",
        label="Hourly series",
    )


class CostOptions(Options):
    """The defaults are those of IRENA's Model Supply Regions toolset (2022), which was made for Africa."""

    heading, topic = "The cost (in one currency; the defaults are US$, from IRENA 2022)", "cost"

    capital_cost: Option[float, float] = Option(
        kinds.number("PER_KW", 1, _MOST_MONEY),
        "The capital expenditure (CAPEX) for each kW.",
        default=1819,  # for a turbine of IEC class III
        label="CAPEX for each kW",
        is_common=True,
    )
    running_cost: Option[float, float] = Option(
        kinds.number("PER_KW_YEAR", 0, _MOST_MONEY),
        "The operating expenditure (OPEX) for each kW and year.",
        default=64.2,
        label="OPEX for each kW and year",
        is_common=True,
    )
    discount_rate: Option[float, float] = Option(
        kinds.number("SHARE", 0, 0.5),
        "The discount rate, after inflation.",
        default=0.1,
        label="Discount rate",
        is_common=True,
    )
    lifetime: Option[float, float] = Option(
        kinds.number("YEARS", 1, 100),
        "The years over which a farm pays for itself.",
        default=25,
        label="Lifetime (years)",
    )
    grid: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE,
        "Power lines or substations. Each km to them adds to the cost.",
        otherwise="the downloaded ones",
        label="Power lines",
    )
    roads: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "Roads. Each km to them adds to the cost.", label="Roads"
    )
    grid_cost: Option[float, float] = Option(
        kinds.number("PER_MW_KM", 0, _MOST_MONEY),
        "The cost of a power line for each MW and km.",
        default=1059.3,
        label="Cost of a line for each MW and km",
    )
    road_cost: Option[float, float] = Option(
        kinds.number("PER_MW_KM", 0, _MOST_MONEY),
        "The cost of a road for each MW and km.",
        default=8709.8,  # 435,490 for each km, shared by 50 MW
        label="Cost of a road for each MW and km",
    )


class ConstraintOptions(Options):
    heading, topic = "Your own constraints", "constraint"

    min_class: Option[int, int | None] = Option(kinds.whole_number(1, 100), "Keep only land of this class or better.")
    exclude: Option[FileOrObject, tuple] = Option(
        replace(kinds.LAYER_FILES, metavar="FILE[:BUFFER]"),
        "A vector layer to keep off, such as parks.gpkg:2km.",
        label="Areas to keep off",
        is_common=True,
    )
    protected: Option[FileOrObject, tuple] = Option(
        replace(kinds.LAYER_FILES, metavar="FILE[:BUFFER]"),
        "Protected areas, which are kept off.",
        otherwise="the downloaded ones",
        label="Protected areas",
    )
    exclude_raster: Option[FileOrObject, tuple] = Option(
        replace(kinds.LAYER_FILES, metavar="FILE:VALUES"), "Raster values to keep off, such as cover.tif:1-11,23."
    )
    near: Option[FileOrObject, tuple] = Option(
        replace(kinds.LAYER_FILES, metavar="FILE[:DISTANCE]"), "A vector layer to stay near, such as grid.shp:15km."
    )
    min_elevation: Option[float, float | None] = Option(ELEVATION, "The lowest ground.")
    elevation: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "A raster for slope and elevation.", otherwise="the run's"
    )


class _ShortlistArguments(Options, kw_only=False):
    heading = "The sites"

    run: Option[Any, Any] = Option(kinds.unchecked("RUN"), RUN_HELP, is_required=True, flag="")
    out: Option[str | Path, str | Path | None] = Option(kinds.FOLDER, "Where to write.", otherwise="the run's folder")


class ShortlistOptions(_ShortlistArguments, YieldOptions, CostOptions, RuleOptions, ConstraintOptions):
    topic = "site"

    height: Option[float, float | None] = Option(
        kinds.HEIGHT, "Which of the run's heights to use.", otherwise="its first", label="Height (m)"
    )
    top: Option[int, int | None] = Option(
        kinds.whole_number(1, 1000),
        "How many sites to list.",
        otherwise="10, or all the candidates",
        label="Number of sites",
        is_common=True,
    )
    rank_by: Option[str, str] = Option(
        kinds.choice("MEASURE", RANKINGS),
        "What the sites are ranked by. Low is the low end of the 90% interval, and learning finds the places where "
        "masts would most reduce the map's uncertainty.",
        default="power",
        label="Rank by",
        is_common=True,
    )
    target: Option[str | float, str | float | None] = Option(
        kinds.unchecked("W/M2|class:N"), "Each site gets the probability of reaching this.", otherwise="the run's"
    )
    spacing: Option[Length, float | None] = Option(
        kinds.DISTANCE,
        "The least distance between two sites' best points.",
        otherwise="20km, or less in a small region",
        label="Distance between sites",
    )
    min_area: Option[float, float | None] = Option(
        kinds.number("KM2", 0, 1e5), "The smallest area of a site.", otherwise="5, or less in a small region"
    )
    max_area: Option[float, float | None] = Option(
        kinds.number("KM2", 0.001, 2e5),
        "The largest area of a site. Larger zones are split.",
        otherwise="25, or twice --min-area",
    )
    coastal_share: Option[float, float | None] = Option(
        kinds.number("SHARE", 0, 1),
        "A quota: the largest share of the list that lies within 15 km of a shore.",
        otherwise="0.5",
        label="Quota of coastal sites",
    )
    per_area: Option[int, int | None] = Option(
        kinds.whole_number(1, 1000),
        "A quota: the most sites in one part of the region.",
        otherwise="a fifth of the list",
        label="Quota of sites in one area",
    )
    candidates: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "Rank these points or polygons instead of searching.", label="Own sites to score", is_common=True
    )
    language: Option[str, str | None] = Option(
        kinds.choice("CODE", LANGUAGES), "The language of the pictures and the page.", otherwise="the run's"
    )
    pdf: Option[bool, bool] = Option(kinds.SWITCH, "Write a PDF beside each printed map.", default=False)
    pictures: Option[bool, bool] = Option(kinds.SWITCH, "Write only rasters and tables.", default=True)

    def check_together(self) -> None:
        super().check_together()
        if self.pdf and not self.pictures:
            raise WindmapError(Message("option.pdf_without_pictures"), option="pdf")
        if self.rank_by == "learning" and self.candidates is not None:
            raise WindmapError(Message("option.learning_with_candidates"), option="rank_by")
