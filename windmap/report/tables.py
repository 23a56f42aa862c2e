"""A shortlist's tables as a reader sees them. Their headings and texts are messages, to be put into any language."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from windmap._text import MONTH_NAMES
from windmap.messages import Message
from windmap.messages.message import clauses
from windmap.report.listing import NOTABLE_RANGE, REMARK_COLUMNS, Listing, site_place

# The most telling come first, so that a phone shows them.
SITE_COLUMNS = (
    "rank", "place", "mean_speed", "net_capacity_percent", "cost_per_mwh", "capacity_mw", "gwh_per_year", "best_month",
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


def table_of(columns: Mapping[Any, Iterable]) -> pd.DataFrame:
    """From the values under each heading. Messages stay messages."""
    values = [list(each) for each in columns.values()]
    typed = [texts(each) if any(isinstance(value, str) for value in each) else each for each in values]
    return pd.DataFrame(dict(enumerate(typed))).set_axis(texts(columns), axis=1)


def _worded(sites: pd.DataFrame) -> pd.DataFrame:
    """With `place`, and with messages for the months and the kind of land."""
    table = pd.DataFrame(sites).assign(place=texts(site_place(site) for _, site in sites.iterrows()))
    for name in table.columns.intersection(["best_month", "worst_month"]):
        table[name] = texts(
            Message("tables.month", month=MONTH_NAMES.index(each) + 1) if each in MONTH_NAMES else ""
            for each in table[name]
        )
    table["net_capacity_percent"] = (100 * table.net_capacity_factor).round()
    return table.assign(land=texts(Message(f"land.{each}") if pd.notna(each) else "" for each in table.land))


def shown_sites(sites: pd.DataFrame, season: str, names: Sequence[str] = SITE_COLUMNS) -> pd.DataFrame:
    """A row for each site. A column that is empty is left out."""
    table = _worded(sites).filter(items=list(names)).round({"mean_speed": 1})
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


def site_remarks(listing: Listing) -> Iterator[Message]:
    """Each remark, after the sites that it is about. They stand below the table, which they would make too wide."""
    by_remark: dict[str, list[str]] = {}
    for _, site in listing.sites.iterrows():
        ruled_out = [Message("tables.ruled_out", reason=each) for each in site.get("ruled_out_by", ())]
        for remark in (*site.warning, *site.get("flags", ()), *ruled_out):
            by_remark.setdefault(remark, []).append(site.get("name") or str(site["rank"]))
    for remark, names in by_remark.items():
        yield Message("tables.remark", count=len(names), names=names, remark=remark)


def uncertain_amount(totals: pd.DataFrame) -> str:
    """The column whose range tells most. Where all land is viable at both ends, only the energy has a range."""
    low, high = totals.usable_capacity_mw_low.sum(), totals.usable_capacity_mw_high.sum()
    return "usable_capacity_mw" if high > NOTABLE_RANGE * low else "usable_gwh_per_year"


def by_province(totals: pd.DataFrame, season: str) -> pd.DataFrame:
    """Those with any usable land, the largest first."""
    rows, amount = totals.query("level == 'province' and usable_area_km2_high > 0"), uncertain_amount(totals)
    names = ["usable_capacity_mw", "usable_gwh_per_year"]
    names[names.index(amount) + 1 : names.index(amount) + 1] = f"{amount}_low", f"{amount}_high"
    return headed(rows.sort_values([amount, f"{amount}_high"], ascending=False), ["province", *names], season)


def by_land(kinds: pd.DataFrame, season: str) -> pd.DataFrame:
    rows = kinds.query("level == 'region' and viable_area_km2 > 0")
    rows = rows.assign(land=texts(Message(f"land.{each}") for each in rows.land), land_percent=100 * rows.land_share)
    names = ["land", "viable_capacity_mw", "land_percent", "usable_capacity_mw", "usable_gwh_per_year"]
    return headed(rows, names, season)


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


def key_figures(whole: pd.Series, season: str) -> list[tuple[Message, Message]]:
    """The usable potential as a few large numbers, each with its label. `whole` is the region's row of the totals."""
    if not whole.usable_area_km2:
        return []
    energy = Message("sites_page.energy_in", season=season) if season else Message("sites_page.energy")
    return [
        (Message("number.power", mw=whole.usable_capacity_mw), Message("sites_page.capacity")),
        (Message("number.energy", gwh=whole.usable_gwh_per_year), energy),
        (Message("number.area", km2=whole.usable_area_km2), Message("sites_page.area")),
    ]
