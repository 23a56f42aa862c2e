"""A shortlist as it is read back from its folder, for the brief and the app."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.messages.message import from_message_table, with_message_table
from windmap.records.files import checksum
from windmap.report import tables
from windmap.report.listing import Listing
from windmap.runs.description import RUN_FILE
from windmap.runs.run import MapView, StoredRun
from windmap.runs.tables import read_csv

SHORTLIST_FILE = "shortlist.json"


def write_statements(listing: Listing, folder: Path) -> None:
    """What the tables do not hold: the assumptions, and all that is said of them and of each site."""
    content = {
        "run_sha256": checksum(listing.view.run.folder / RUN_FILE),
        "height": listing.view.height,
        "layers": listing.layers,
        "credits": listing.credits,
        "statements": {
            "low_hub": listing.low_hub(),
            "answer": listing.answer(),
            "range": listing.about_range(),
            "basis": listing.basis(),
            "caveats": listing.caveats(),
            "ranking": listing.summary(),
            "yield": listing.about_yield(),
            "cost": listing.about_cost(),
            "cost_label": listing.cost_label,
            "currency": listing.costs.currency,
        },
        "constraints": list(listing.constraints.constraint[1:]),
        "site_facts": list(tables.site_facts(listing)),
        "site_remarks": list(tables.site_remarks(listing)),
    }
    text = json.dumps(with_message_table(content), indent=1, default=lambda number: number.item())
    (folder / SHORTLIST_FILE).write_text(text + "\n", encoding="utf-8")


@dataclass(frozen=True)
class StoredShortlist:
    folder: Path
    view: MapView  # of its height
    said: dict[str, Any]  # the content of shortlist.json

    @classmethod
    def of(cls, run: StoredRun, folder: Path) -> "StoredShortlist | None":
        """None if the folder has none, or if it was made from another map or by an earlier release."""
        if not (folder / SHORTLIST_FILE).is_file():
            return None
        try:
            said = from_message_table(json.loads((folder / SHORTLIST_FILE).read_text(encoding="utf-8")))
            is_of_run = said["run_sha256"] == checksum(run.folder / RUN_FILE)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise WindmapError(Message("shortlist.damaged", path=folder / SHORTLIST_FILE)) from error
        if not is_of_run:
            return None
        view = MapView(run, said["height"])
        view.shortlist_folder = folder
        return cls(folder, view, said)

    @property
    def statements(self) -> dict[str, str]:
        return dict(self.said["statements"])

    @cached_property
    def sites(self) -> gpd.GeoDataFrame:
        return gpd.read_file(self.folder / "shortlist.gpkg", layer="sites").astype({"rank": "Int64"})

    @cached_property
    def totals(self) -> pd.DataFrame:
        return self._amounts("potential_totals.csv")

    @cached_property
    def by_land(self) -> pd.DataFrame:
        return self._amounts("potential_land.csv")

    def _amounts(self, name: str) -> pd.DataFrame:
        """A column of whole numbers is still one of amounts."""
        table = read_csv(self.folder / name)
        return table.astype(dict.fromkeys(table.select_dtypes("integer"), float))
