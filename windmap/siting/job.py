"""`windmap shortlist`, step by step."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._options import metres, one_of, several, within
from windmap.climate.classes import target_power_density
from windmap.pages.shortlist import write_shortlist
from windmap.records.turbines import load_turbine
from windmap.runs.folder import whole_results
from windmap.runs.run import MapView, Run
from windmap.siting import constraints
from windmap.siting.constraints import Constraint, Shapes
from windmap.siting.options import ShortlistOptions
from windmap.siting.sites import RANKINGS, Appraiser, read_candidates
from windmap.siting.zones import Land, find_zones
from windmap.spatial.globe import WGS84

_LEAST_SITE_KM2, _USUAL_SITE_KM2 = 5.0, 25.0  # room for about 20 and 100 MW
_USUAL_SPACING_KM = 20.0
_LARGEST_SITE_CELLS = 250_000


class Shortlist(NamedTuple):
    sites: gpd.GeoDataFrame
    constraints: pd.DataFrame  # the land that each removed


class ShortlistJob:
    def __init__(self, run: Run, options: ShortlistOptions, notes: Notes) -> None:
        self.options, self.notes = options, notes
        view = self.view = MapView(run, options.get("height"))
        top, name = options.get("top"), options.get("turbine")
        self.top = None if top is None else int(within(top, "--top", 1, 1000))
        self.spacing_km = metres(str(options.get("spacing") or f"{_USUAL_SPACING_KM}km"), "--spacing") / 1000
        self.min_area = within(
            options.get("min_area", min(_LEAST_SITE_KM2, (options.get("max_area") or _USUAL_SITE_KM2) / 2)),
            "--min-area (km²)",
            0,
            1e5,
        )
        largest = options.get("max_area") or max(_USUAL_SITE_KM2, 2 * self.min_area, 4.5 * view.grid.cell_km**2)
        self.max_area = within(largest, "--max-area (km², and at least --min-area)", max(self.min_area, 0.001), 2e5)
        if self.max_area / view.grid.cell_km**2 > _LARGEST_SITE_CELLS:
            raise WindmapError(
                "Sites that large have too many cells on this grid. Lower --max-area, or map at a coarser --resolution."
            )
        turbine = None if name is None else load_turbine(name, options.get("losses"), [view.height], notes)
        rank_by = one_of(options.get("rank_by", "power"), "--rank-by", tuple(RANKINGS))
        if rank_by == "energy" and not turbine:
            raise WindmapError("--rank-by energy needs a power curve. Add --turbine NAME or FILE.")
        self.exclusions = [Shapes(text, "--exclude", view, notes) for text in several(options.get("exclude"))]
        near = [Shapes(text, "--near", view, notes) for text in several(options.get("near"))]
        target = options.get("target") or view.facts.target_power_density
        self.appraiser = Appraiser(view, rank_by, target_power_density(target, view.classes), turbine, near)
        self.constraints = self._constraints(near)

    def _constraints(self, near: Sequence[Shapes]) -> list[Constraint]:
        options, view, notes, elevation = self.options, self.view, self.notes, self.options.get("elevation")
        found = [constraints.excluding(shapes, notes) for shapes in self.exclusions]
        found += [
            constraints.excluding_values(str(text), view, notes) for text in several(options.get("exclude_raster"))
        ]
        if (slope := options.get("max_slope")) is not None:
            found.append(constraints.slope_limit(slope, elevation, view, notes))
        if (limits := (options.get("min_elevation"), options.get("max_elevation"))) != (None, None):
            found.append(constraints.elevation_limits(*limits, elevation, view, notes))
        found += [Constraint(f"near {shapes.label}", shapes.covers) for shapes in near if shapes.distance is not None]
        if (given := options.get("min_class")) is not None:
            lowest = int(within(given, "--min-class", 1, len(view.classes.labels)))
            found.append(Constraint(f"class {lowest} or better", lambda area: area["class"] >= lowest))
        return found

    def run(self, out: Path) -> Shortlist:
        with whole_results(out, "shortlist") as folder:
            scratch = folder / "allowed.tif"
            land = Land(
                self.view,
                self.constraints,
                self.appraiser.score,
                scratch,
                min_area=self.min_area,
                max_area=self.max_area,
            )
            candidates = self.options.get("candidates")
            sites = self._ranked(self._found(land) if candidates is None else self._given(candidates))
            write_shortlist(self.view, sites, land.table, scratch, self._summary(sites), self.notes, folder)
            scratch.unlink()
        return Shortlist(sites, land.table)

    def _found(self, land: Land) -> list[dict]:
        if (empty := land.table[land.table.remaining_km2 == 0]).size:
            row = empty.iloc[0]
            raise WindmapError(
                f"No land is left: '{row.constraint}' removed the last {row.removed_km2:,.0f} km². Relax it."
            )
        top = self.top or 10
        zones = find_zones(land, self.exclusions, top, self.spacing_km)
        if not zones:
            raise WindmapError(
                f"{land.table.remaining_km2.iloc[-1]:,.1f} km² are left, but in no patch of {self.min_area:g} "
                "km². Lower --min-area."
            )
        if len(zones) < top:
            self.notes.add("warning", f"only {len(zones)} of {top} sites fit the constraints, --min-area and --spacing")
        return [self.appraiser.zone(zone.shape, zone.best) for zone in zones]

    def _given(self, path: str | Path) -> list[dict]:
        rows = [
            self.appraiser.candidate(*each, self.constraints) for each in read_candidates(path, self.view, self.notes)
        ]
        if not any("power_density" in row for row in rows):
            raise WindmapError(
                f"No candidate in {path} lies on the map of {self.view.region.name}. Check their coordinates."
            )
        for row in rows:
            if row["ruled_out_by"]:
                self.notes.add("left out", f"not ranked: {row['ruled_out_by']}", row["name"])
        return rows

    def _ranked(self, rows: list[dict]) -> gpd.GeoDataFrame:
        table = pd.DataFrame(rows)
        table["ranked"] = table.ruled_out_by == "" if "ruled_out_by" in table else True
        order = list(dict.fromkeys(["ranked", RANKINGS[self.appraiser.rank_by], "power_density"]))
        table = table.sort_values(order, ascending=False, kind="stable", ignore_index=True).head(self.top or len(table))
        table.insert(0, "rank", pd.Series(table.index + 1).where(table.pop("ranked")))
        return gpd.GeoDataFrame(table.astype({"rank": "Int64", "class": "Int64"}), crs=WGS84)

    def _summary(self, sites: pd.DataFrame) -> str:
        turbine = self.appraiser.turbine
        measure = {
            "power": "expected power density",
            "low": "the low end of the 90% interval of power density",
            "probability": f"the probability of {self.appraiser.target:.0f} W/m² or more",
            "energy": "energy yield",
        }[self.appraiser.rank_by]
        size = (
            ""
            if "name" in sites
            else f" Each is {self.min_area:g} to {self.max_area:.3g} km², and their best points are "
            f"{self.spacing_km:g} km or more apart."
        )
        energy = (
            f" Yields are for one {turbine.name}; net yields allow for {turbine.losses:.0%} losses." if turbine else ""
        )
        return (
            f"{sites['rank'].count()} places to measure, ranked by {measure} at {self.view.height:g} m.{size}{energy}"
        )
