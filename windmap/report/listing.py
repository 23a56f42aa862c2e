"""A finished shortlist, and the statements about it that its pictures, its page and the terminal share."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from windmap._text import rounded
from windmap.report.pictures.language import Language
from windmap.report.statements import ENGLISH
from windmap.runs.run import MapView
from windmap.turbines.cost import Costs
from windmap.turbines.fleet import Fleet

_MEASURES = {
    "power": "power density",
    "low": "the low end of the 90% interval",
    "probability": "the probability of {value} W/m² or more",
    "energy": "energy yield",
    "cost": "the cost of energy",
    "learning": "how much surer a mast there makes the map",
}
_DIGITS = 3  # for the ends of a range too, or rounding could put the total outside it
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

    def summary(self, say: Language = ENGLISH) -> str:
        measure = say(_MEASURES[self.rank_by], value=f"{self.target:,.0f}")
        sentences = [say("{count} places to measure, ranked by {part}.", count=len(self.ranked), part=measure)]
        if len(areas := self.ranked.area_km2[self.ranked.area_km2 > 0]):
            low, high = rounded(areas.min(), 2), rounded(areas.max(), 2)
            same = say("Each covers {area} km².", area=low)
            sentences.append(same if low == high else say("They cover {low} to {high} km² each.", low=low, high=high))
        return " ".join(sentences + [say("Some default rules were relaxed to find enough sites.")] * self.relaxed)

    def energy_unit(self, say: Language = ENGLISH) -> str:
        season = self.view.about.season
        return say("GWh in {part}", part=say.months(season)) if season else say("GWh a year")

    def _amounts(self, end: str, say: Language) -> str:
        km2, mw, gwh = (rounded(self.potential.totals[name + end].iloc[0], _DIGITS) for name in _AMOUNTS)
        return say.numbers(f"{km2} km², {mw} MW, {gwh} {self.energy_unit(say)}")

    def headline(self, say: Language = ENGLISH) -> list[str]:
        """The land that is worth building on, its range, and what it leaves out of account."""
        whole = self.potential.totals.iloc[0]
        limit = {"limit": f"{100 * whole.min_capacity_factor:g}%", "height": f"{self.view.height:g}"}
        if whole.area_km2:
            found = say("Worth building on, with a net capacity factor of {limit} or more at {height} m:", **limit)
            low, high = self._amounts("_low", say), self._amounts("_high", say)
            lines = [
                f"{found} {self._amounts('', say)}.",
                say("90% range: from {first} to {second}.", first=low, second=high),
            ]
        else:
            lines = [say("No allowed land has a net capacity factor of {limit} or more at {height} m.", **limit)]
            if whole.area_km2_high:
                lines.append(say("At the high end of the 90% range there is {part}.", part=self._amounts("_high", say)))
        missing = [say("Protected areas were not given, so they count as free land.")] * (not self.has_exclusions)
        missing += [say("Power lines were not given.")] * (not self.has_grid)
        return lines + [" ".join(missing)] * bool(missing)

    def about_cost(self, say: Language = ENGLISH) -> str:
        if self.view.about.season:
            return say("A map of some months gives no cost of energy.")
        return say(
            "The cost is for comparing sites, and is no price: {capital} for each kW, {running} a year to run it, "
            "{rate} interest, {years} years.",
            capital=f"{self.costs.currency}{self.costs.capital_cost:,g}",
            running=f"{self.costs.currency}{self.costs.running_cost:,g}",
            rate=f"{100 * self.costs.discount_rate:g}%",
            years=f"{self.costs.lifetime:g}",
        )
