"""A shortlist's tables as a reader sees them. Their headings and texts are messages, to be put into any language."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from windmap._text import MONTH_NAMES
from windmap.messages import Message
from windmap.messages.message import clauses
from windmap.report.listing import REMARK_COLUMNS, Listing, site_label, site_place

# The most telling come first, so that a phone shows them.
SITE_COLUMNS = (
    "rank", "place", "mean_speed", "net_capacity_factor", "cost_per_mwh", "capacity_mw", "gwh_per_year", "best_month",
    "worst_month", "province",
)  # fmt: skip
_DETAILS = (
    "gwh_per_year_low", "gwh_per_year_high", "gwh_per_year_p90", "area_km2", "land", "power_density",
    "power_density_low", "power_density_high", "elevation_m", "iec_class", "turbine", "net_mwh_per_year", "grid_km",
    "road_km", "nearest_station", "nearest_station_km",
)  # fmt: skip
_AMOUNTS = ("area_km2", "capacity_mw", "gwh_per_year")
_BAND_FORMATS = {"net_capacity_factor": "{:.0%}", "mean_speed": "{:g}"}


def heading(name: str, season: str = "") -> Message:
    """Of a column. A seasonal run's energy is of its own months."""
    if name.startswith("distance_to_"):
        return Message("tables.distance_to", layer=name.removeprefix("distance_to_").removesuffix("_km"))
    if season and "per_year" in name:
        return Message(f"season_column.{name}", season=season)
    return Message(f"column.{name}")


def headed(table: pd.DataFrame, names: Sequence[str], season: str = "") -> pd.DataFrame:
    """These columns under their headings."""
    return table[list(names)].set_axis(texts([heading(name, season) for name in names]), axis=1)


def texts(values: Any) -> pd.Index:
    """Texts for a table. Pandas would otherwise keep only the English of a message."""
    return pd.Index(list(values), dtype=object)


def _worded(sites: pd.DataFrame) -> pd.DataFrame:
    """With `place`, and with messages for the months and the kind of land."""
    table = pd.DataFrame(sites).assign(place=texts(site_place(site) for _, site in sites.iterrows()))
    for name in table.columns.intersection(["best_month", "worst_month"]):
        table[name] = texts(
            Message("tables.month", month=MONTH_NAMES.index(each) + 1) if each in MONTH_NAMES else ""
            for each in table[name]
        )
    return table.assign(land=texts(Message(f"land.{each}") if pd.notna(each) else "" for each in table.land))


def shown_sites(sites: pd.DataFrame, season: str, names: Sequence[str] = SITE_COLUMNS) -> pd.DataFrame:
    """A row for each site. A column that is empty is left out."""
    table = _worded(sites).filter(items=list(names)).round({"mean_speed": 1, "net_capacity_factor": 2})
    return headed(table, table.columns[(table.notna() & table.astype(object).ne("")).any()], season)


def site_facts(listing: Listing) -> Iterator[list[tuple[str, Any]]]:
    """All that is said of each site, as headings and values."""
    sites, season = _worded(listing.sites), listing.view.about.season
    distances = [name for name in sites if name.startswith("distance_to_")]
    for _, site in sites.iterrows():
        facts: list[tuple[str, Any]] = [(Message("tables.best_point"), f"{site.latitude:.4f}, {site.longitude:.4f}")]
        for name in (*SITE_COLUMNS[1:], *_DETAILS, *distances):
            if pd.notna(value := site.get(name)) and value != "":
                facts.append((listing.cost_label if name == "cost_per_mwh" else heading(name, season), value))
        yield facts + [(heading(name), clauses(site[name])) for name in REMARK_COLUMNS if site.get(name)]


def site_remarks(listing: Listing) -> Iterator[tuple[str, str]]:
    """Each site that has any, and its remarks. They stand below the table, which they would make too wide."""
    for _, site in listing.sites.iterrows():
        remarks = [*site.warning, *site.get("flags", ())]
        remarks += [Message("tables.ruled_out", reason=each) for each in site.get("ruled_out_by", ())]
        if remarks:
            yield site.get("name") or site_label(site), clauses(remarks)


def by_province(listing: Listing) -> pd.DataFrame:
    """Those with any usable land, the largest first."""
    rows = listing.potential.totals.query("level == 'province' and usable_area_km2_high > 0")
    names = [
        "province",
        "usable_capacity_mw",
        "usable_capacity_mw_low",
        "usable_capacity_mw_high",
        "usable_gwh_per_year",
        "usable_area_km2",
    ]
    return headed(rows.sort_values(names[1:4], ascending=False), names, listing.view.about.season)


def by_land(listing: Listing) -> pd.DataFrame:
    rows = listing.potential.by_land.query("level == 'region' and viable_area_km2 > 0")
    rows = rows.assign(land=texts(Message(f"land.{each}") for each in rows.land))
    names = ["land", "viable_capacity_mw", "land_share", "usable_capacity_mw", "usable_gwh_per_year"]
    return headed(rows, names, listing.view.about.season)


def by_band(listing: Listing) -> Iterator[pd.DataFrame]:
    """All the allowed land of the whole region, the best first."""
    whole = listing.potential.bands.query("level == 'region' and area_km2 > 0").iloc[::-1]
    for by, number in _BAND_FORMATS.items():
        rows = whole[whole.by == by]
        bands = texts(
            Message("tables.from", low=number.format(low))
            if pd.isna(high)
            else Message("tables.between", low=number.format(low), high=number.format(high))
            for low, high in zip(rows["from"], rows.to, strict=True)
        )
        yield headed(rows.assign(**{by: bands}), [by, *_AMOUNTS], listing.view.about.season)


def by_constraint(listing: Listing) -> pd.DataFrame:
    removed = listing.constraints
    return headed(removed.assign(remaining_share=100 * removed.remaining_share), removed.columns)
