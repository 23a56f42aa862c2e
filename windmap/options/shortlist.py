"""The options of `windmap shortlist`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap.messages import LANGUAGES, Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.rules import ELEVATION, RuleOptions
from windmap.options.runs import RUN_HELP
from windmap.options.stations import TurbineOptions
from windmap.options.values import FileOrObject, Length, belongs_to

RANKINGS = ("power", "low", "probability", "energy", "cost", "learning")
_MOST_MONEY = 1e10  # in any currency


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

    def check_together(self) -> None:
        super().check_together()
        if self.turbine_class and self.turbine is None:
            raise WindmapError(belongs_to("--turbine-class", "--turbine"), option="turbine_class")


class CostOptions(Options):
    heading, topic = "The cost (in one currency; the defaults are US$)", "cost"

    capital_cost: Option[float, float] = Option(
        kinds.number("PER_KW", 1, _MOST_MONEY),
        "The capital expenditure (CAPEX) for each kW.",
        default=1968,
        label="CAPEX for each kW",
        is_common=True,
    )
    running_cost: Option[float, float] = Option(
        kinds.number("PER_KW_YEAR", 0, _MOST_MONEY),
        "The operating expenditure (OPEX) for each kW and year.",
        default=43,
        label="OPEX for each kW and year",
        is_common=True,
    )
    discount_rate: Option[float, float] = Option(
        kinds.number("SHARE", 0, 0.5),
        "The discount rate, after inflation.",
        default=0.075,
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
        kinds.FILE, "Power lines or substations. Each km to them adds to the cost.", label="Power lines"
    )
    roads: Option[FileOrObject, FileOrObject] = Option(
        kinds.FILE, "Roads. Each km to them adds to the cost.", label="Roads"
    )
    grid_cost: Option[float, float] = Option(
        kinds.number("PER_MW_KM", 0, _MOST_MONEY),
        "The cost of a power line for each MW and km.",
        default=990,
        label="Cost of a line for each MW and km",
    )
    road_cost: Option[float, float] = Option(
        kinds.number("PER_MW_KM", 0, _MOST_MONEY),
        "The cost of a road for each MW and km.",
        default=8140,
        label="Cost of a road for each MW and km",
    )

    def check_together(self) -> None:
        super().check_together()
        for layer, price in ((CostOptions.grid, CostOptions.grid_cost), (CostOptions.roads, CostOptions.road_cost)):
            if price.name in self.given and layer.name not in self.given:
                raise WindmapError(belongs_to(price.flag, layer.flag), option=price.name)


class ConstraintOptions(Options):
    heading, topic = "Your own constraints", "constraint"

    min_class: Option[int, int | None] = Option(kinds.whole_number(1, 100), "Keep only land of this class or better.")
    exclude: Option[FileOrObject, tuple] = Option(
        replace(kinds.LAYER_FILES, metavar="FILE[:BUFFER]"),
        "A vector layer to keep off, such as parks.gpkg:2km.",
        label="Areas to keep off",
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
        kinds.HEIGHT, "Which of the run's heights to use.", otherwise="its first"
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
        kinds.FILE, "Rank these points or polygons instead of searching."
    )
    language: Option[str, str | None] = Option(
        kinds.choice("CODE", LANGUAGES), "The language of the pictures and the page.", otherwise="the run's"
    )
    pdf: Option[bool, bool] = Option(kinds.SWITCH, "Write a PDF beside each printed map.", default=False)

    def check_together(self) -> None:
        super().check_together()
        if self.rank_by == "energy" and self.turbine is None:
            raise WindmapError(Message("option.energy_without_turbine"), option="rank_by")
        if self.rank_by == "learning" and self.candidates is not None:
            raise WindmapError(Message("option.learning_with_candidates"), option="rank_by")
