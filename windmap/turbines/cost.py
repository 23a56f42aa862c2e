"""The levelised cost of a wind farm's energy (LCOE). It is for comparing sites, and is no price."""

from dataclasses import dataclass

from windmap._arrays import Numeric
from windmap.climate.weibull import HOURS_PER_YEAR
from windmap.options.shortlist import CostOptions

_KW_PER_MW = 1000


@dataclass(frozen=True)
class Costs:
    """What a wind farm costs, all in one currency. docs/potential.md has the sources of the defaults."""

    capex: float  # capital expenditure, for each kW
    opex: float  # operating expenditure, for each kW and year
    discount_rate: float  # after inflation
    lifetime: float  # years
    line_cost: float  # for each MW and km
    road_cost: float  # for each MW and km
    currency: str  # empty once the user gives sums of their own
    is_onshore: bool  # the CAPEX is the default, which does not hold at sea

    @classmethod
    def of(cls, options: CostOptions) -> "Costs":
        usual = CostOptions()
        is_own = (options.capital_cost, options.running_cost) != (usual.capital_cost, usual.running_cost)
        return cls(
            capex=options.capital_cost,
            opex=options.running_cost,
            discount_rate=options.discount_rate,
            lifetime=options.lifetime,
            line_cost=options.grid_cost,
            road_cost=options.road_cost,
            currency="" if is_own else "US$",
            is_onshore=options.capital_cost == usual.capital_cost,
        )

    @property
    def capital_recovery_factor(self) -> float:
        """The share of the CAPEX that is paid back each year: CRF = r / (1 - (1 + r)^-n), for rate r and n years."""
        rate = self.discount_rate
        return rate / (1 - (1 + rate) ** -self.lifetime) if rate else 1 / self.lifetime

    def lcoe(self, net_capacity_factor: Numeric, grid_km: Numeric = 0.0, road_km: Numeric = 0.0) -> Numeric:
        """Levelised cost of energy, in the currency of the costs for each MWh.

        LCOE = (CAPEX x CRF + OPEX) / (8,766 h x net capacity factor). The line and the road add to the CAPEX.

        Parameters
        ----------
        net_capacity_factor
            After losses, from 0 to 1. Any shape.
        grid_km, road_km
            The straight distance to the nearest power line and road.
        """
        capex = _KW_PER_MW * self.capex + self.line_cost * grid_km + self.road_cost * road_km
        yearly_cost = self.capital_recovery_factor * capex + _KW_PER_MW * self.opex
        return yearly_cost / (HOURS_PER_YEAR * net_capacity_factor)
