"""`windmap shortlist`, step by step."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.classes import target_power_density
from windmap.climate.power_curve import Turbine
from windmap.geography.globe import WGS84, to_xyz
from windmap.geography.regions import OLD_PROVINCES, read_divisions
from windmap.geography.vectors import around, layer_name
from windmap.messages import Message
from windmap.messages.message import clauses
from windmap.options.shortlist import ShortlistOptions
from windmap.options.values import FileOrObject, belongs_to, within
from windmap.report.listing import REMARK_COLUMNS, Listing, site_label
from windmap.report.pages.shortlist import write_shortlist
from windmap.runs import credits
from windmap.runs.folder import whole_results
from windmap.runs.run import SITING_FILES, MapView, StoredRun
from windmap.siting import constraints
from windmap.siting.constraints import Shapes
from windmap.siting.default_rules import RuleTests, starting_limits
from windmap.siting.farm import Farm
from windmap.siting.land import Land
from windmap.siting.land_cover import LandCover
from windmap.siting.profiles import with_profiles
from windmap.siting.rasters import write_siting_rasters
from windmap.siting.search import Found, SiteSearch
from windmap.siting.sites import RANKED_COLUMNS, SiteAppraiser
from windmap.siting.surroundings import Surroundings
from windmap.siting.tally import LandCounter
from windmap.siting.window import Constraint
from windmap.stations.hourly import load_hourly
from windmap.stations.places import read_places
from windmap.turbines.cost import Costs
from windmap.turbines.curves import default_turbine, load_turbine

_CREDITS = {"land_cover": credits.WORLD_COVER, "protected": credits.OVERTURE, "grid": credits.OVERTURE}


def _downloaded(view: MapView, options: ShortlistOptions, notes: Notes) -> dict[str, Path]:
    """The layers that the run kept of its download, for the options that the user left open."""
    found = {}
    for name, file in SITING_FILES.items():
        is_wanted = name not in options.given and (options.default_constraints or name != "protected")
        if is_wanted and file in view.about.files:
            found[name] = view.run.folder / file
            notes.add("read", Message("shortlist.downloaded_layer", flag=options.declared()[name].flag), file)
    return found


class ShortlistJob:
    def __init__(self, run: StoredRun, options: ShortlistOptions, notes: Notes) -> None:
        """Opens and checks all that the options name, before any work on the land."""
        view = self.view = MapView(run, options.height)
        view.about = replace(view.about, language=options.language or view.about.language)
        if options.divisions is not None:
            view.region = view.region.with_own_provinces(read_divisions(options.divisions, notes))
        downloaded = _downloaded(view, options, notes)
        self.options, self.notes = options.replacing(**downloaded), notes
        self.credits = tuple(
            dict.fromkeys(
                [*view.about.credits, *map(_CREDITS.__getitem__, downloaded), credits.LAND_COVER, credits.WATER]
            )
        )
        self.own_turbine = self._own_turbine()
        self.farm = self._farm()
        self.elevation = constraints.own_elevation(options.elevation, view, notes)
        self.exclusions = self._shapes(self.options.protected, "--protected", "protected")
        self.exclusions += self._shapes(options.exclude, "--exclude")
        near = self._shapes(options.near, "--near")
        target = target_power_density(options.target or view.facts.target_power_density, view.classes)
        self.appraiser = SiteAppraiser(view, options.rank_by, target, self.own_turbine is not None, self.farm, near)
        self.references = load_hourly(options.series, notes) if options.series else []
        others = [self._farm_at(height) for height in view.about.heights if height != view.height]
        self.search = SiteSearch(
            options,
            self.appraiser,
            LandCounter(self.farm, others),
            RuleTests(self.farm.cover, self.elevation),
            self._own_constraints(near),
            self.exclusions,
            notes,
        )
        self.limits = starting_limits(options, view, notes)

    def _own_turbine(self) -> Turbine | None:
        """The one that the user names, or else the map's."""
        options = self.options
        if options.turbine is None:
            turbine = self.view.turbine(options.losses, self.notes)
        else:
            turbine = load_turbine(options.turbine, options.losses, [self.view.height], self.notes)
        if turbine is None:
            if options.turbine_class:
                raise WindmapError(belongs_to("--turbine-class", "--turbine"), option="turbine_class")
            return None
        if not (iec_class := options.turbine_class or turbine.iec_class):
            self.notes.add("assumed", Message("shortlist.turbine_class_unknown", turbine=turbine.name))
        return replace(turbine, iec_class=iec_class)

    def _turbine_at(self, height: float) -> Turbine:
        turbine = self.own_turbine or default_turbine(height, self.options.losses)
        return turbine.during(self.view.about.months) if self.view.about.months else turbine

    def _farm(self) -> Farm:
        options, view = self.options, self.view
        farm = Farm(
            view=view,
            turbine=self._turbine_at(view.height),
            density=options.capacity_density,
            least_factor=options.min_capacity_factor,
            cover=LandCover(options.land_cover, view, Surroundings(view), self.notes),
            land_shares=options.land_share,
            costs=Costs.of(options),
            connections=self._connections(),
        )
        if options.rank_by == "cost" and view.about.season:
            raise WindmapError(Message("shortlist.cost_of_a_season", season=view.about.season), option="rank_by")
        if options.rank_by == "cost" and not farm.has_cost:
            raise WindmapError(Message("shortlist.cost_at_sea"), option="rank_by")
        return farm

    def _farm_at(self, height: float) -> Farm:
        return replace(self.farm, view=MapView(self.view.run, height), turbine=self._turbine_at(height))

    def _connections(self) -> dict[str, Shapes]:
        options, found = self.options, {}
        for column, layer, price in (
            ("grid_km", ShortlistOptions.grid, ShortlistOptions.grid_cost),
            ("road_km", ShortlistOptions.roads, ShortlistOptions.road_cost),
        ):
            if (source := options.checked[layer.name]) is not None:
                found[column] = Shapes(source, layer.flag, self.view, self.notes)
                if found[column].distance is not None:
                    raise WindmapError(
                        Message("shortlist.connection_with_distance", flag=layer.flag), option=layer.name
                    )
            elif price.name in options.given:
                raise WindmapError(belongs_to(price.flag, layer.flag), option=price.name)
        return found

    def _shapes(self, layers: Sequence[FileOrObject], flag: str, name: str = "layer") -> list[Shapes]:
        return [
            Shapes(layer, flag, self.view, self.notes, f"{name}_{number}") for number, layer in enumerate(layers, 1)
        ]

    def _own_constraints(self, near: Sequence[Shapes]) -> list[Constraint]:
        options, view, notes = self.options, self.view, self.notes
        found = [constraints.excluding(shapes, notes) for shapes in self.exclusions]
        found += [constraints.excluding_values(each, view, notes) for each in options.exclude_raster]
        if "max_slope" in options.given and options.max_slope.percent:
            found.append(constraints.slope_limit(options.max_slope, self.elevation, view, notes))
        highest = options.max_elevation if "max_elevation" in options.given else None
        if options.min_elevation is not None or highest is not None:
            found.append(constraints.elevation_limits(options.min_elevation, highest, self.elevation))
        for shapes in near:
            if shapes.distance is not None:
                found.append(Constraint(Message("constraint.near", layer=shapes.label), shapes.covers))
        if options.min_class is not None:
            lowest = int(within(options.min_class, "--min-class", 1, len(view.classes.labels)))
            found.append(
                Constraint(Message("constraint.least_class", number=lowest), lambda area: area["class"] >= lowest)
            )
        return found

    def run(self, out: Path) -> Listing:
        options, farm, view = self.options, self.farm, self.view
        with whole_results(out, "shortlist") as folder:
            if options.candidates is None:
                found = self.search.find(self.limits, folder)
                land, rows = found.land, self._found(found)
                quotas, is_relaxed = self.search.about_quotas(found), found.limits != self.limits
            else:
                land = self.search.land(self.limits, folder / "allowed.scratch")
                rows, quotas, is_relaxed = self._given(options.candidates, land), "", False
            sites, profiles = self._with_likenesses(self._ranked(rows)), None
            if self.references:
                sites, profiles = with_profiles(sites, farm, self.references, self.notes)
            self._remark(sites, quotas)
            view.shortlist_folder = folder
            listing = Listing(
                view=view,
                sites=view.with_season(sites),
                constraints=land.table,
                potential=land.potential,
                profiles=profiles,
                allowed=land.path,
                layers=write_siting_rasters(farm, land.path, self.credits, folder),
                connections={column: shapes.degrees for column, shapes in farm.connections.items()},
                credits=self.credits,
                rank_by=options.rank_by,
                target=self.appraiser.target,
                quotas=quotas,
                turbine=farm.turbine,
                density=farm.density,
                land_shares=farm.land_shares,
                costs=farm.costs,
                is_relaxed=is_relaxed,
                has_protected_areas=bool(options.protected),
            )
            write_shortlist(listing, self.notes, folder, pictures=options.pictures, pdf=options.pdf)
            for scratch in folder.glob("*.scratch"):
                scratch.unlink()
        return listing

    def _found(self, found: Found) -> list[dict]:
        rows = [self.appraiser.zone(zone.shape, zone.best) for zone in found.chooser.zones]
        return [row | {"variance_removed": gain} for row, gain in zip(rows, found.gains, strict=False)] or rows

    def _given(self, source: FileOrObject, land: Land) -> list[dict]:
        names, shapes = read_places(source, "candidates", self.notes)
        places = zip(names, around(shapes, self.view.region.centre[0]), strict=True)
        rows = [self.appraiser.candidate(name, shape, land.constraints) for name, shape in places]
        if not any("power_density" in row for row in rows):
            raise WindmapError(
                Message("shortlist.candidates_outside", source=layer_name(source), region=self.view.region.name)
            )
        for row in rows:
            if row["ruled_out_by"]:
                self.notes.add("left out", Message("shortlist.not_ranked", reason=row["ruled_out_by"][0]), row["name"])
            elif row["flags"]:
                self.notes.add(
                    "warning", Message("shortlist.ranked_despite", reason=clauses(row["flags"])), row["name"]
                )
        return rows

    def _ranked(self, rows: list[dict]) -> gpd.GeoDataFrame:
        table = pd.DataFrame(rows)
        for name in table.columns.intersection(REMARK_COLUMNS):
            table[name] = pd.Series([row.get(name, ()) for row in rows], dtype=object)
        table["ranked"] = [not row.get("ruled_out_by") for row in rows]
        if self.options.rank_by != "learning":
            order = list(dict.fromkeys(["ranked", RANKED_COLUMNS[self.options.rank_by], "power_density"]))
            ascending = [name == "cost_per_mwh" for name in order]
            table = table.sort_values(order, ascending=ascending, kind="stable", ignore_index=True)
        table = table.head(self.options.top or len(table))
        table.insert(0, "rank", pd.Series(table.index + 1).where(table.pop("ranked")))
        return gpd.GeoDataFrame(table.astype({"rank": "Int64", "class": "Int64"}), crs=WGS84)

    def _with_likenesses(self, sites: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """With a warning for each site that is too near to a better one for the atlas to tell them apart."""
        xyz, warnings = to_xyz(sites.longitude.to_numpy(), sites.latitude.to_numpy()), list(sites.warning)
        for index in range(sites["rank"].count()):
            distances = np.linalg.norm(xyz[:index] - xyz[index], axis=1)
            for better in np.flatnonzero(distances < self.view.resolution_km)[:1]:
                warnings[index] += (Message("site.like_another", rank=better + 1),)
        return sites.assign(warning=pd.Series(warnings, dtype=object))

    def _remark(self, sites: pd.DataFrame, quotas: str) -> None:
        """The sites' own warnings, and all that was warned of or assumed about the map as a whole."""
        for _, site in sites[sites["rank"].notna()].iterrows():
            for warning in site.warning:
                self.notes.add("warning", warning, site_label(site))
        for note in self.view.about.notes:
            if note.kind == "assumed" or (note.kind == "warning" and not note.subjects):
                self.notes.add(note.kind, note.text, *note.subjects)
        turbine = self.farm.turbine
        self.notes.add(
            "assumed",
            Message("shortlist.yield_assumed", density=self.farm.density, losses=turbine.losses, turbine=turbine.name),
        )
        if quotas:
            self.notes.add("note", quotas)
        if self.view.region.has_bundled_provinces:
            self.notes.add("note", OLD_PROVINCES)
        if (sites.area_km2 == 0).any():
            self.notes.add("assumed", Message("shortlist.point_candidate"))
