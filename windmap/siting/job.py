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
from windmap._options import FileOrObject, metres, one_of, within
from windmap.climate.classes import target_power_density
from windmap.climate.power_curve import Turbine
from windmap.geography.globe import WGS84
from windmap.geography.vectors import around, layer_name
from windmap.report.listing import Listing
from windmap.report.pages.shortlist import write_shortlist
from windmap.report.pictures.language import LANGUAGES
from windmap.runs.folder import whole_results
from windmap.runs.run import MapView, StoredRun
from windmap.siting import constraints
from windmap.siting.candidates import read_places
from windmap.siting.constraints import Shapes, layers_of
from windmap.siting.default_rules import Rules, constraints_of, flag_of, stated_rules
from windmap.siting.farm import DEFAULT_DENSITY, DEFAULT_LEAST_FACTOR, Farm
from windmap.siting.land import Land, SiteSize
from windmap.siting.learning import add_most_telling
from windmap.siting.options import ShortlistOptions
from windmap.siting.sites import RANKINGS, SiteAppraiser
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

    rules: Rules
    land: Land
    chooser: SiteChooser
    gains: list[float]  # with --rank-by learning


class ShortlistJob:
    def __init__(self, run: StoredRun, options: ShortlistOptions, notes: Notes) -> None:
        self.options, self.notes = options, notes
        height = options.get("height")
        view = self.view = MapView(run, None if height is None else within(height, "--height", 0, 1000))
        language = one_of(options.get("language"), "--language", LANGUAGES)
        view.about = replace(view.about, language=language or view.about.language)
        top = options.get("top")
        self.top = None if top is None else int(within(top, "--top", 1, 1000))
        self.by_default = options.get("default_constraints", True)
        self.size = self._site_size()
        usual_km = (
            min(_USUAL_SPACING_KM, _SPACING_SHARE * view.region.area_km2**0.5) if self.by_default else _USUAL_SPACING_KM
        )
        spacing = options.get("spacing")
        self.spacing_km = float(f"{usual_km:.2g}") if spacing is None else metres(spacing, "--spacing") / 1000
        turbine = self._turbine()
        rank_by = one_of(options.get("rank_by", "power"), "--rank-by", tuple(RANKINGS))
        if rank_by == "energy" and not turbine:
            raise WindmapError("--rank-by energy needs a power curve. Add --turbine NAME or FILE.")
        if rank_by == "learning" and options.get("candidates") is not None:
            raise WindmapError(
                "--rank-by learning finds its own places. Leave out --candidates, or rank them by power."
            )
        self.farm = self._farm(turbine)
        if rank_by == "cost" and not self.farm.has_cost:
            raise WindmapError(f"--rank-by cost needs a map of the whole year, and this one is of {view.about.season}.")
        self.elevation = constraints.own_elevation(options.get("elevation"), view, notes)
        self.exclusions, near = self._shapes("exclude"), self._shapes("near")
        target = target_power_density(options.get("target") or view.facts.target_power_density, view.classes)
        self.appraiser = SiteAppraiser(view, rank_by, target, turbine, self.farm, near)
        self.constraints = self._own_constraints(near)
        self.rules = Rules.of(options, view, notes)
        self.surroundings = Surroundings(view)

    def _site_size(self) -> SiteSize:
        given = self.options.get("max_area")
        largest = None if given is None else within(given, "--max-area (km²)", 0.001, 2e5)
        least = min(_LEAST_SITE_KM2, (largest or _USUAL_SITE_KM2) / 2)
        usual = _USUAL_SITE_KM2
        if self.by_default:
            least = min(least, float(f"{_LEAST_SITE_SHARE * self.view.region.area_km2:.1g}"))
            usual = usual if largest else least * _USUAL_SITE_KM2 / _LEAST_SITE_KM2
        least = within(self.options.get("min_area", least), "--min-area (km²)", 0, 1e5)
        cell_km2 = self.view.grid.cell_km**2
        largest = largest or max(usual, 2 * least, _FEWEST_CELLS * cell_km2)
        largest = within(largest, "--max-area (km², and at least --min-area)", max(least, 0.001), 2e5)
        if largest / cell_km2 > _LARGEST_SITE_CELLS:
            raise WindmapError(
                "Sites that large have too many cells on this grid. Lower --max-area, or map at a coarser --resolution."
            )
        return SiteSize(least, largest, _COMPACT if self.by_default else _LOOSE)

    def _farm(self, turbine: Turbine | None) -> Farm:
        options, view = self.options, self.view
        density, least = options.get("capacity_density"), options.get("min_capacity_factor")
        connections = {}
        for name, option, price in (("grid_km", "grid", "grid_cost"), ("road_km", "roads", "road_cost")):
            if (layer := options.get(option)) is not None:
                connections[name] = Shapes(layer, f"--{option}", view, self.notes)
                if connections[name].distance is not None:
                    raise WindmapError(f"--{option} takes no distance. To keep sites near a layer, use --near.")
            elif options.get(price) is not None:
                raise WindmapError(f"{flag_of(price)} belongs to --{option}. Add --{option} FILE, or leave it out.")
        fleet = Fleet((turbine,)) if turbine else Fleet.suited_to(view.height, options.get("losses"))
        return Farm(
            view,
            fleet.during(view.about.months),
            DEFAULT_DENSITY if density is None else within(density, "--capacity-density (MW/km²)", 0.01, 50),
            DEFAULT_LEAST_FACTOR if least is None else within(least, "--min-capacity-factor (such as 0.3)", 0, 1),
            Costs.of(options),
            connections,
        )

    def _turbine(self) -> Turbine | None:
        given = self.options.get("turbine")
        rated = one_of(self.options.get("turbine_class"), "--turbine-class", ("I", "II", "III"))
        if given is None:
            if rated:
                raise WindmapError("--turbine-class belongs to a turbine. Add --turbine NAME or FILE, or leave it out.")
            return None
        turbine = load_turbine(given, self.options.get("losses"), [self.view.height], self.notes)
        if not (rated or turbine.iec_class):
            self.notes.add("assumed", f"{turbine.name} suits winds up to IEC class I (--turbine-class gives its own)")
        return replace(turbine, iec_class=rated or turbine.iec_class)

    def _shapes(self, option: str) -> list[Shapes]:
        layers = enumerate(layers_of(self.options.get(option)), 1)
        return [Shapes(layer, f"--{option}", self.view, self.notes, number) for number, layer in layers]

    def _own_constraints(self, near: Sequence[Shapes]) -> list[Constraint]:
        options, view, notes = self.options, self.view, self.notes
        found = [constraints.excluding(shapes, notes) for shapes in self.exclusions]
        found += [constraints.excluding_values(each, view, notes) for each in layers_of(options.get("exclude_raster"))]
        if (slope := options.get("max_slope")) is not None:
            found += filter(None, [constraints.slope_limit(slope, self.elevation, view, notes)])
        if (limits := (options.get("min_elevation"), options.get("max_elevation"))) != (None, None):
            found.append(constraints.elevation_limits(*limits, self.elevation))
        found += [Constraint(f"near {shapes.label}", shapes.covers) for shapes in near if shapes.distance is not None]
        if (given := options.get("min_class")) is not None:
            lowest = int(within(given, "--min-class", 1, len(view.classes.labels)))
            found.append(Constraint(f"class {lowest} or better", lambda area: area["class"] >= lowest))
        return found

    def run(self, out: Path) -> Listing:
        with whole_results(out, "shortlist") as folder:
            candidates = self.options.get("candidates")
            if candidates is None:
                search = self._search_relaxing(folder)
                land, rows, relaxed = search.land, self._found(search), search.rules != self.rules
            else:
                land = self._land(self.rules, folder / "allowed.scratch")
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
                has_exclusions=bool(self.exclusions or layers_of(self.options.get("exclude_raster"))),
                has_grid="grid_km" in self.farm.connections,
            )
            write_shortlist(listing, self.notes, folder, pdf=self.options.get("pdf", False))
            for scratch in folder.glob("*.scratch"):
                scratch.unlink()
        return listing

    def _land(self, rules: Rules, scratch: Path) -> Land:
        size = replace(self.size, min_width=rules.min_width, width_label=rules.label("min_width"))
        every = self.constraints + constraints_of(rules, self.surroundings, self.elevation)
        return Land(self.farm, every, self.appraiser.score, size, scratch)

    def _search(self, rules: Rules, scratch: Path) -> Search:
        land = self._land(rules, scratch)
        chooser, top = SiteChooser(land, self.exclusions, self.spacing_km), self.top or _USUAL_TOP
        if self.appraiser.rank_by == "learning":
            return Search(rules, land, chooser, add_most_telling(chooser, top) if len(land.seeds) else [])
        if quotas := self._quotas(chooser, top):
            chooser.add_best(top, quotas)
        chooser.add_best(top)
        return Search(rules, land, chooser, [])

    def _quotas(self, chooser: SiteChooser, top: int) -> Quotas | None:
        share, per_area = self.options.get("coastal_share"), self.options.get("per_area")
        if not self.by_default and share is None and per_area is None:
            return None
        if share is None:
            share = _COASTAL_SHARE if self.by_default else 1
        if per_area is None:
            per_area = max(2, round(_PER_AREA_SHARE * top)) if self.by_default else top
        return Quotas(
            np.isfinite(self.surroundings.shores.query(chooser.xyz, distance_upper_bound=_COAST_KM)[0]),
            int(np.ceil(top * within(share, "--coastal-share", 0, 1))),
            max(2.5 * self.spacing_km, _AREA_SHARE * self.view.region.area_km2**0.5),
            int(within(per_area, "--per-area", 1, 1000)),
        )

    def _search_relaxing(self, folder: Path) -> Search:
        """While there are too few sites, the default rule that removes most land is made a step looser."""
        enough = min(self.top or _USUAL_TOP, _ENOUGH_SITES)
        best = latest = self._search(self.rules, folder / "0.scratch")
        for attempt in count(1):
            if len(best.chooser.zones) >= enough or not (rule := self._tightest(latest)):
                break
            latest = self._search(latest.rules.relaxed(rule), folder / f"{attempt}.scratch")
            best = latest if len(latest.chooser.zones) > len(best.chooser.zones) else best
        for rule in Rules.__annotations__:
            if (before := self.rules.label(rule)) != (after := best.rules.label(rule)):
                change = f"relaxed to '{after}'" if after else "dropped"
                self.notes.add("warning", f"Too few sites fit, so the rule '{before}' was {change} ({flag_of(rule)})")
        return best

    def _tightest(self, search: Search) -> str:
        """The default rule that takes most of the land which the user's constraints leave; empty if none takes any."""
        removed = search.land.table.set_index("constraint").removed_km2
        labels = {rule: search.rules.label(rule) for rule in Rules.__annotations__.keys() - stated_rules(self.options)}
        losses = {rule: removed[label] for rule, label in sorted(labels.items()) if label and removed[label] > 0}
        return max(losses, key=losses.__getitem__, default="")

    def _found(self, search: Search) -> list[dict]:
        table, zones, top = search.land.table, search.chooser.zones, self.top or _USUAL_TOP
        if (empty := table[table.remaining_km2 == 0]).size:
            row = empty.iloc[0]
            raise WindmapError(
                f"No land is left: '{row.constraint}' removed the last {row.removed_km2:,.0f} km². Relax it."
            )
        if not zones:
            raise WindmapError(
                f"{table.remaining_km2.iloc[-1]:,.1f} km² are left, but in no patch of {self.size.min_area:g} "
                "km². Lower --min-area."
            )
        if len(zones) < top:
            self.notes.add("warning", f"only {len(zones)} of {top} sites fit the constraints, --min-area and --spacing")
        rows = [self.appraiser.zone(zone.shape, zone.best) for zone in zones]
        return [row | {"variance_removed": gain} for row, gain in zip(rows, search.gains, strict=False)] or rows

    def _given(self, source: FileOrObject, land: Land) -> list[dict]:
        names, shapes = read_places(source, "candidates", self.notes)
        places = zip(names, around(shapes, self.view.region.centre[0]), strict=True)
        rows = [self.appraiser.candidate(name, shape, land.constraints) for name, shape in places]
        if not any("power_density" in row for row in rows):
            raise WindmapError(
                f"{layer_name(source)}: no candidate lies on the map of {self.view.region.name}. Check their "
                "coordinates."
            )
        for row in rows:
            if row["ruled_out_by"]:
                self.notes.add("left out", f"not ranked: {row['ruled_out_by']}", row["name"])
            elif row["flags"]:
                self.notes.add("warning", f"ranked, though it {row['flags']}", row["name"])
        return rows

    def _ranked(self, rows: list[dict]) -> gpd.GeoDataFrame:
        table = pd.DataFrame(rows)
        table["ranked"] = table.ruled_out_by == "" if "ruled_out_by" in table else True
        if self.appraiser.rank_by != "learning":
            order = list(dict.fromkeys(["ranked", RANKINGS[self.appraiser.rank_by], "power_density"]))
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
        self.notes.add(
            "assumed",
            f"MW and GWh are for {self.farm.density:g} MW/km² with {fleet.losses:.0%} losses. The turbine is "
            f"{fleet.names}{', as the wind allows' * (len(fleet.turbines) > 1)} (--capacity-density, --losses and "
            "--turbine set others)",
        )
        if (sites.area_km2 == 0).any():
            self.notes.add("assumed", "a candidate that is a point has no area, so its GWh are for 1 MW")
