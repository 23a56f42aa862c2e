"""The hourly output of a shortlist's sites."""

from collections.abc import Sequence

import pandas as pd
from scipy.optimize import brentq

from windmap._notes import Notes
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import Weibull
from windmap.report.listing import site_label
from windmap.runs.profiles import SERIES_COLUMNS, PlaceWind, hourly_profiles
from windmap.siting.farm import Farm
from windmap.stations.hourly import HourlySeries
from windmap.turbines.exceedance import p90

_SCALE_RATIOS = (0.85, 1.1)  # between which a site's Weibull scale is looked for


def with_profiles(
    sites: pd.DataFrame, farm: Farm, references: Sequence[HourlySeries], notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sites with their references and with the P90 of a single year, and a column of hours for each ranked site.

    The hours are net capacity factors from 0 to 1, as PyPSA takes them for `p_max_pu`.
    """
    ranked = sites[sites["rank"].notna()]
    places = [
        PlaceWind(
            site_label(site),
            site.longitude,
            site.latitude,
            _wind_of(site, farm.turbine),
            site.air_density,
            farm.turbine,
        )
        for _, site in ranked.iterrows()
    ]
    profiles = hourly_profiles(farm.view, places, references, notes)
    about = [(each.reference, each.reference_km, each.yearly_variation) for each in profiles]
    sites = sites.join(pd.DataFrame(about, ranked.index, SERIES_COLUMNS))
    sites["gwh_per_year_p90"] = p90(
        sites.gwh_per_year_p50, sites.gwh_per_year_p90, sites.yearly_variation.astype(float)
    )
    hours = {
        f"site_{rank}": each.hours.net_capacity_factor for rank, each in zip(ranked["rank"], profiles, strict=True)
    }
    return sites, pd.DataFrame(hours).rename_axis("time")


def _wind_of(site: pd.Series, turbine: Turbine) -> Weibull:
    """The one Weibull distribution that gives the site's energy.

    A site's `c` gives its mean power density. On uneven ground, that overstates the mean energy of its cells.
    """

    def excess(ratio: float) -> float:
        gross = turbine.capacity_factor(Weibull(k=site.k, c=site.c * ratio), site.air_density)
        return float(gross * (1 - turbine.losses) - site.net_capacity_factor)

    low, high = _SCALE_RATIOS
    return Weibull(k=site.k, c=site.c * (brentq(excess, low, high) if excess(low) < 0 < excess(high) else 1.0))
