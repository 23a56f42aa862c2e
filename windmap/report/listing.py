"""A finished shortlist, and the statements about it that its pictures, its page and the terminal share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from windmap._arrays import Array
from windmap.climate.power_curve import Turbine
from windmap.climate.year import months_text
from windmap.messages import Message
from windmap.messages.message import sentences
from windmap.report import statements
from windmap.runs.run import MapView
from windmap.turbines.cost import Costs

REMARK_COLUMNS = ("warning", "flags", "ruled_out_by")  # a site has a tuple of messages in each
NOTABLE_RANGE = 1.1  # the ratio of a range's ends
_LOWEST_USUAL_HUB_M = 80.0
_POINTS = ("north", "north_east", "east", "south_east", "south", "south_west", "west", "north_west")


class Potential(NamedTuple):
    """The first four have the whole region first, and then each province."""

    totals: pd.DataFrame  # of the viable land, and of its usable part
    by_class: pd.DataFrame
    bands: pd.DataFrame
    by_land: pd.DataFrame
    supply: pd.DataFrame
    sensitivity: pd.DataFrame


def site_label(site: pd.Series) -> Message:
    return Message("site.numbered", rank=site["rank"])


def site_place(site: Mapping) -> str:
    """A candidate's own name, or else where a site lies from the nearest town."""
    if site.get("name"):
        return str(site["name"])
    point = _POINTS[round(site["bearing_from_town"] / 360 * len(_POINTS)) % len(_POINTS)]
    return Message(
        "site.place", distance=site["nearest_town_km"], direction=Message(f"compass.{point}"), town=site["nearest_town"]
    )


@dataclass(frozen=True)
class Listing:
    view: MapView
    sites: gpd.GeoDataFrame
    constraints: pd.DataFrame
    potential: Potential
    profiles: pd.DataFrame | None  # with --series
    allowed: Path  # a raster with values only on the land that the constraints leave
    layers: tuple[str, ...]  # the names of its rasters
    connections: Mapping[str, Array]  # the shapes in degrees of the power lines and roads, by `grid_km` and `road_km`
    credits: tuple[str, ...]
    rank_by: str
    target: float
    quotas: str  # what they are, and what they passed over
    turbine: Turbine
    density: float  # MW/km²
    land_shares: Mapping[str, float]
    costs: Costs
    is_relaxed: bool
    has_protected_areas: bool

    @property
    def ranked(self) -> gpd.GeoDataFrame:
        return self.sites[self.sites["rank"].notna()]

    @cached_property
    def site_table(self) -> gpd.GeoDataFrame:
        """The sites as files and the API give them, with their remarks as plain text."""
        return self.sites.assign(
            **{name: self.sites[name].map("; ".join) for name in REMARK_COLUMNS if name in self.sites}
        )

    @property
    def whole(self) -> pd.Series:
        """The totals of the whole region."""
        return self.potential.totals.iloc[0]

    def summary(self) -> Message:
        """How the sites were chosen and ranked."""
        measure = Message(f"measure.{self.rank_by}", target=self.target)
        parts: list[str] = [Message("listing.ranked_by", count=len(self.ranked), measure=measure), self.quotas]
        if len(areas := self.ranked.area_km2[self.ranked.area_km2 > 0]):
            low, high = (float(f"{area:.2g}") for area in (areas.min(), areas.max()))
            if low == high:
                parts.append(Message("listing.area", area=low))
            else:
                parts.append(Message("listing.areas", low=low, high=high))
        if self.is_relaxed:
            parts.append(Message("listing.relaxed"))
        return sentences(*parts)

    def headline(self) -> list[str]:
        """The usable potential, its range, what it counts, and what it leaves out of account."""
        return list(filter(None, [self.low_hub(), self.answer(), self.about_range(), self.basis(), self.caveats()]))

    def low_hub(self) -> str:
        """It is empty unless the map is too low for today's turbines."""
        if self.view.height >= _LOWEST_USUAL_HUB_M:
            return ""
        higher = [height for height in self.view.about.heights if height >= _LOWEST_USUAL_HUB_M]
        return sentences(
            Message("listing.low_hub", height=self.view.height),
            Message("listing.shortlist_higher", height=higher[0]) if higher else Message("listing.map_higher"),
        )

    def answer(self) -> Message:
        whole, height, season = self.whole, self.view.height, months_text(self.view.about.months)
        if not whole.area_km2:
            return Message("listing.none_viable", limit=100 * whole.min_capacity_factor, height=height)
        amounts = {"height": height, "mw": whole.usable_capacity_mw, "gwh": whole.usable_gwh_per_year}
        if season:
            return Message("listing.usable_in_season", season=season, **amounts)
        return Message("listing.usable", **amounts)

    def about_range(self) -> str:
        whole = self.whole
        if not whole.usable_area_km2_high:
            return ""
        text = Message("listing.range", low=whole.usable_capacity_mw_low, high=whole.usable_capacity_mw_high)
        if whole.usable_capacity_mw_high <= NOTABLE_RANGE * whole.usable_capacity_mw_low:
            text = Message(
                "listing.energy_range", low=whole.usable_gwh_per_year_low, high=whole.usable_gwh_per_year_high
            )
        return sentences(text, statements.height_caveat(self.view))

    def basis(self) -> str:
        """Which land the potential counts."""
        whole, kinds = self.whole, self.potential.by_land.query("level == 'region' and viable_area_km2 > 0")
        if not whole.area_km2:
            return ""
        shares = [
            Message("listing.share_of", share=row.land_share, land=Message(f"land.{row.land}"))
            for row in kinds.itertuples()
        ]
        return sentences(
            Message("listing.viable", limit=100 * whole.min_capacity_factor, km2=whole.area_km2, mw=whole.capacity_mw),
            Message("listing.counted", shares=shares),
        )

    def caveats(self) -> str:
        return sentences(
            "" if self.has_protected_areas else Message("listing.no_protected_areas"),
            "" if "grid_km" in self.connections else Message("listing.no_power_lines"),
        )

    def about_yield(self) -> Message:
        return Message("listing.yield", density=self.density, turbine=self.turbine.name, losses=self.turbine.losses)

    def about_cost(self) -> Message:
        if self.view.about.season:
            return Message("listing.no_cost")
        if "lcoe" not in self.layers:
            return Message("listing.no_cost_at_sea")
        costs = self.costs
        return sentences(
            Message("listing.costs", currency=costs.currency, capex=costs.capex, opex=costs.opex),
            Message("listing.finance", rate=100 * costs.discount_rate, years=costs.lifetime),
            Message("listing.cost_source") if costs.currency else Message("listing.own_currency"),
        )

    @property
    def cost_label(self) -> Message:
        if not self.costs.currency:
            return Message("column.cost_per_mwh")
        return Message("listing.cost_label", currency=self.costs.currency)
