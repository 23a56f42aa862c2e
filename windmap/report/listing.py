"""A finished shortlist, and the statements about it that its pictures, its page and the terminal share."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from windmap.climate.year import months_text
from windmap.messages import Message
from windmap.messages.message import sentences
from windmap.runs.run import MapView
from windmap.turbines.cost import Costs
from windmap.turbines.fleet import Fleet

_AMOUNTS = ("area_km2", "capacity_mw", "gwh_per_year")


class Potential(NamedTuple):
    """The first three have the whole region first, and then each province."""

    totals: pd.DataFrame  # of the land that is worth building on
    by_class: pd.DataFrame
    bands: pd.DataFrame
    supply: pd.DataFrame


@dataclass(frozen=True)
class Listing:
    view: MapView
    sites: gpd.GeoDataFrame
    constraints: pd.DataFrame
    potential: Potential
    allowed: Path  # a raster with values only on the land that the constraints leave
    rank_by: str
    target: float
    fleet: Fleet
    density: float  # MW/km2
    costs: Costs
    relaxed: bool
    has_exclusions: bool
    has_grid: bool

    @property
    def ranked(self) -> gpd.GeoDataFrame:
        return self.sites[self.sites["rank"].notna()]

    def summary(self) -> Message:
        measure = Message(f"measure.{self.rank_by}", target=self.target)
        parts = [Message("listing.ranked_by", count=len(self.ranked), measure=measure)]
        if len(areas := self.ranked.area_km2[self.ranked.area_km2 > 0]):
            low, high = (float(f"{area:.2g}") for area in (areas.min(), areas.max()))
            if low == high:
                parts.append(Message("listing.area", area=low))
            else:
                parts.append(Message("listing.areas", low=low, high=high))
        if self.relaxed:
            parts.append(Message("listing.relaxed"))
        return sentences(*parts)

    def _amounts(self, end: str) -> Message:
        km2, mw, gwh = (self.potential.totals[name + end].iloc[0] for name in _AMOUNTS)
        season = months_text(self.view.about.months)
        unit = Message("listing.gwh_in_season", season=season) if season else Message("listing.gwh_a_year")
        return Message("listing.amounts", km2=km2, mw=mw, gwh=gwh, unit=unit)

    def headline(self) -> list[Message]:
        """The viable land, its range, and what it leaves out of account."""
        whole = self.potential.totals.iloc[0]
        limit = {"limit": 100 * whole.min_capacity_factor, "height": self.view.height}
        if whole.area_km2:
            lines = [
                Message("listing.viable", amounts=self._amounts(""), **limit),
                Message("listing.range", low=self._amounts("_low"), high=self._amounts("_high")),
            ]
        else:
            lines = [Message("listing.none_viable", **limit)]
            if whole.area_km2_high:
                lines.append(Message("listing.high_end", amounts=self._amounts("_high")))
        missing = []
        if not self.has_exclusions:
            missing.append(Message("listing.no_protected_areas"))
        if not self.has_grid:
            missing.append(Message("listing.no_power_lines"))
        return [*lines, sentences(*missing)] if missing else lines

    def about_cost(self) -> Message:
        if self.view.about.season:
            return Message("listing.no_cost")
        costs = self.costs
        return Message(
            "listing.costs",
            currency=costs.currency,
            capex=costs.capex,
            opex=costs.opex,
            rate=100 * costs.discount_rate,
            years=costs.lifetime,
        )
