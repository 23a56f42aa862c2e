"""`windmap shortlist`, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.classes import target_power_density
from windmap.climate.power_curve import Turbine
from windmap.geography.globe import WGS84
from windmap.geography.vectors import around, layer_name
from windmap.messages import Message
from windmap.options.rules import RULES, Rule, RuleOptions
from windmap.options.shortlist import ShortlistOptions
from windmap.options.values import FileOrObject, within
from windmap.report.listing import Listing
from windmap.report.pages.shortlist import write_shortlist
from windmap.runs.folder import whole_results
from windmap.runs.run import MapView, StoredRun
from windmap.siting import constraints
from windmap.siting.candidates import read_places
from windmap.siting.constraints import Shapes
from windmap.siting.default_rules import Limits, RuleTests, starting_limits, stated_rules
from windmap.siting.farm import Farm
from windmap.siting.land import Land, SiteSize
from windmap.siting.learning import add_most_telling
from windmap.siting.sites import RANKED_COLUMNS, SiteAppraiser
from windmap.siting.surroundings import Surroundings
from windmap.siting.window import Constraint
from windmap.siting.zones import Quotas, SiteChooser
from windmap.turbines.cost import Costs
from windmap.turbines.curves import load_turbine
from windmap.turbines.fleet import Fleet

_USUAL_TOP = 10
_LEAST_SITE_KM2 = 5.0  # room for about 20 MW
_USUAL_SITE_KM2 = 25.0
_USUAL_SPACING_KM = 20.0
_LARGEST_SITE_CELLS = 250_000
_FEWEST_CELLS = 4.5  # in a site of the usual size
# A small region gets smaller defaults: shares of its area, and of the side of a square as large.
_LEAST_SITE_SHARE = 1 / 300
_SPACING_SHARE = 1 / 6
_AREA_SHARE = 1 / 6
_LOOSE, _COMPACT = 0.04, 0.2  # see `SiteSize.compactness`
_ENOUGH_SITES = 5  # with fewer, the default rules are relaxed
_COAST_KM = 15.0
_COASTAL_SHARE = 0.5
_PER_AREA_SHARE = 0.2  # of the list


@dataclass
class Search:
    """The sites that one set of rules gives."""

    limits: Limits
    land: Land
    chooser: SiteChooser
    gains: list[float]  # with --rank-by learning


class ShortlistJob:
    def __init__(self, run: StoredRun, options: ShortlistOptions, notes: Notes) -> None:
        self.options, self.notes = options, notes
        view = self.view = MapView(run, options.height)
        view.about = replace(view.about, language=options.language or view.about.language)
        self.top, self.by_default = options.top, options.default_constraints
        self.size = self._site_size()
        self.spacing_km = self._usual_spacing_km() if options.spacing is None else options.spacing / 1000
        turbine = self._turbine()
        self.farm = self._farm(turbine)
        if options.rank_by == "cost" and not self.farm.has_cost:
            text = Message("shortlist.cost_of_a_season", season=view.about.season)
            raise WindmapError(text, option="rank_by")
        self.elevation = constraints.own_elevation(options.elevation, view, notes)
        self.exclusions, near = self._shapes(options.exclude, "--exclude"), self._shapes(options.near, "--near")
        target = target_power_density(options.target or view.facts.target_power_density, view.classes)
        self.appraiser = SiteAppraiser(view, options.rank_by, target, turbine, self.farm, near)
        self.constraints = self._own_constraints(near)
        self.limits = starting_limits(options, view, notes)
        self.surroundings = Surroundings(view)

    def _usual_spacing_km(self) -> float:
        if not self.by_default:
            return _USUAL_SPACING_KM
        return float(f"{min(_USUAL_SPACING_KM, _SPACING_SHARE * self.view.region.area_km2**0.5):.2g}")

    def _site_size(self) -> SiteSize:
        largest = self.options.max_area
        least = min(_LEAST_SITE_KM2, (largest or _USUAL_SITE_KM2) / 2)
        usual = _USUAL_SITE_KM2
        if self.by_default:
            least = min(least, float(f"{_LEAST_SITE_SHARE * self.view.region.area_km2:.1g}"))
            usual = usual if largest else least * _USUAL_SITE_KM2 / _LEAST_SITE_KM2
        least = least if self.options.min_area is None else self.options.min_area
        cell_km2 = self.view.grid.cell_km**2
        largest = largest or max(usual, 2 * least, _FEWEST_CELLS * cell_km2)
        if largest < least:
            raise WindmapError(Message("shortlist.areas_swapped"), option="max_area")
        if largest / cell_km2 > _LARGEST_SITE_CELLS:
            raise WindmapError(Message("shortlist.sites_too_large"))
        return SiteSize(least, largest, _COMPACT if self.by_default else _LOOSE)

    def _farm(self, turbine: Turbine | None) -> Farm:
        options, view = self.options, self.view
        connections = {}
        for column, option in (("grid_km", ShortlistOptions.grid), ("road_km", ShortlistOptions.roads)):
            if (layer := options.checked[option.name]) is not None:
                connections[column] = Shapes(layer, option.flag, view, self.notes)
                if connections[column].distance is not None:
                    text = Message("shortlist.connection_with_distance", flag=option.flag)
                    raise WindmapError(text, option=option.name)
        fleet = Fleet((turbine,)) if turbine else Fleet.suited_to(view.height, options.losses)
        fleet = fleet.during(view.about.months)
        return Farm(view, fleet, options.capacity_density, options.min_capacity_factor, Costs.of(options), connections)

    def _turbine(self) -> Turbine | None:
        options = self.options
        if options.turbine is None:
            return None
        turbine = load_turbine(options.turbine, options.losses, [self.view.height], self.notes)
        if not (iec_class := options.turbine_class or turbine.iec_class):
            self.notes.add("assumed", Message("shortlist.turbine_class_unknown", turbine=turbine.name))
        return replace(turbine, iec_class=iec_class)

    def _shapes(self, layers: Sequence[FileOrObject], flag: str) -> list[Shapes]:
        return [Shapes(layer, flag, self.view, self.notes, number) for number, layer in enumerate(layers, 1)]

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
        with whole_results(out, "shortlist") as folder:
            candidates = self.options.candidates
            if candidates is None:
                search = self._search_relaxing(folder)
                land, rows, relaxed = search.land, self._found(search), search.limits != self.limits
            else:
                land = self._land(self.limits, folder / "allowed.scratch")
                rows, relaxed = self._given(candidates, land), False
            sites = self._ranked(rows)
            self._remark(sites)
            listing = Listing(
                view=self.view,
                sites=self.view.with_season(sites),
                constraints=land.table,
                potential=land.potential,
                allowed=land.path,
                rank_by=self.appraiser.rank_by,
                target=self.appraiser.target,
                fleet=self.farm.fleet,
                density=self.farm.density,
                costs=self.farm.costs,
                relaxed=relaxed,
                has_exclusions=bool(self.exclusions or self.options.exclude_raster),
                has_grid="grid_km" in self.farm.connections,
            )
            write_shortlist(listing, self.notes, folder, pdf=self.options.pdf)
            for scratch in folder.glob("*.scratch"):
                scratch.unlink()
        return listing

    def _land(self, limits: Limits, scratch: Path) -> Land:
        width = limits[RuleOptions.min_width]
        size = replace(self.size, min_width=width / 1000, width_label=RuleOptions.min_width.row(width))
        every = self.constraints + RuleTests(self.surroundings, self.elevation).constraints(limits)
        return Land(self.farm, every, self.appraiser.score, size, scratch)

    def _search(self, limits: Limits, scratch: Path) -> Search:
        land = self._land(limits, scratch)
        chooser, top = SiteChooser(land, self.exclusions, self.spacing_km), self.top or _USUAL_TOP
        if self.appraiser.rank_by == "learning":
            return Search(limits, land, chooser, add_most_telling(chooser, top) if len(land.seeds) else [])
        if quotas := self._quotas(chooser, top):
            chooser.add_best(top, quotas)
        chooser.add_best(top)
        return Search(limits, land, chooser, [])

    def _quotas(self, chooser: SiteChooser, top: int) -> Quotas | None:
        share, per_area = self.options.coastal_share, self.options.per_area
        if not self.by_default and share is None and per_area is None:
            return None
        if share is None:
            share = _COASTAL_SHARE if self.by_default else 1
        if per_area is None:
            per_area = max(2, round(_PER_AREA_SHARE * top)) if self.by_default else top
        return Quotas(
            np.isfinite(self.surroundings.shores.query(chooser.xyz, distance_upper_bound=_COAST_KM)[0]),
            int(np.ceil(top * share)),
            max(2.5 * self.spacing_km, _AREA_SHARE * self.view.region.area_km2**0.5),
            per_area,
        )

    def _search_relaxing(self, folder: Path) -> Search:
        """While there are too few sites, the default rule that removes most land is made a step looser."""
        enough = min(self.top or _USUAL_TOP, _ENOUGH_SITES)
        best = latest = self._search(self.limits, folder / "0.scratch")
        for attempt in count(1):
            if len(best.chooser.zones) >= enough or not (rule := self._tightest(latest)):
                break
            looser = {**latest.limits, rule: rule.looser(latest.limits[rule])}
            latest = self._search(looser, folder / f"{attempt}.scratch")
            if len(latest.chooser.zones) > len(best.chooser.zones):
                best = latest
        for rule in RULES:
            before, after = rule.row(self.limits[rule]), rule.row(best.limits[rule])
            if after and after != before:
                self.notes.add("warning", Message("shortlist.rule_relaxed", before=before, after=after, flag=rule.flag))
            elif after != before:
                self.notes.add("warning", Message("shortlist.rule_dropped", before=before, flag=rule.flag))
        return best

    def _tightest(self, search: Search) -> Rule | None:
        """The default rule that takes most of the land which the user's constraints leave. None if no rule takes
        any.
        """
        removed = search.land.table.set_index("constraint").removed_km2
        stated = stated_rules(self.options)
        active = [rule for rule, limit in search.limits.items() if limit and rule not in stated]
        losses = {rule: removed[rule.row(search.limits[rule])] for rule in active}
        return max((rule for rule in active if losses[rule] > 0), key=losses.__getitem__, default=None)

    def _found(self, search: Search) -> list[dict]:
        table, zones, top = search.land.table, search.chooser.zones, self.top or _USUAL_TOP
        if (empty := table[table.remaining_km2 == 0]).size:
            row = empty.iloc[0]
            raise WindmapError(Message("shortlist.no_land_left", constraint=row.constraint, area=row.removed_km2))
        if not zones:
            raise WindmapError(
                Message("shortlist.no_patch", area=table.remaining_km2.iloc[-1], min_area=self.size.min_area)
            )
        if len(zones) < top:
            self.notes.add("warning", Message("shortlist.too_few_sites", count=len(zones), top=top))
        rows = [self.appraiser.zone(zone.shape, zone.best) for zone in zones]
        return [row | {"variance_removed": gain} for row, gain in zip(rows, search.gains, strict=False)] or rows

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
                self.notes.add("left out", Message("shortlist.not_ranked", reason=row["ruled_out_by"]), row["name"])
            elif row["flags"]:
                self.notes.add("warning", Message("shortlist.ranked_despite", reason=row["flags"]), row["name"])
        return rows

    def _ranked(self, rows: list[dict]) -> gpd.GeoDataFrame:
        table = pd.DataFrame(rows)
        table["ranked"] = table.ruled_out_by == "" if "ruled_out_by" in table else True
        if self.appraiser.rank_by != "learning":
            order = list(dict.fromkeys(["ranked", RANKED_COLUMNS[self.appraiser.rank_by], "power_density"]))
            table = table.sort_values(
                order, ascending=[name == "cost_per_mwh" for name in order], kind="stable", ignore_index=True
            )
        table = table.head(self.top or len(table)).fillna({"warning": "", "flags": ""})
        table.insert(0, "rank", pd.Series(table.index + 1).where(table.pop("ranked")))
        return gpd.GeoDataFrame(table.astype({"rank": "Int64", "class": "Int64"}), crs=WGS84)

    def _remark(self, sites: pd.DataFrame) -> None:
        """The sites' own warnings, and all that was warned of or assumed about the map as a whole."""
        for rank, warnings in zip(sites["rank"], sites.warning, strict=True):
            for warning in filter(None, warnings.split("; ")) if pd.notna(rank) else ():
                self.notes.add("warning", warning, f"site {rank}")
        for note in self.view.about.notes:
            if note.kind == "assumed" or (note.kind == "warning" and not note.subjects):
                self.notes.add(note.kind, note.text, *note.subjects)
        fleet = self.farm.fleet
        text = Message(
            "shortlist.yield_assumed",
            density=self.farm.density,
            losses=fleet.losses,
            turbines=fleet.names,
            count=len(fleet.turbines),
        )
        self.notes.add("assumed", text)
        if (sites.area_km2 == 0).any():
            self.notes.add("assumed", Message("shortlist.point_candidate"))
