"""The search for sites: under the quotas, and with looser default rules if too few fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.messages import Message
from windmap.messages.message import sentences
from windmap.options.rules import RULES, Rule, RuleOptions
from windmap.options.shortlist import ShortlistOptions
from windmap.report.listing import site_place
from windmap.runs.run import MapView
from windmap.siting.constraints import Shapes
from windmap.siting.default_rules import Limits, RuleTests, stated_rules
from windmap.siting.land import Land, SiteSize
from windmap.siting.learning import add_most_telling
from windmap.siting.sites import SiteAppraiser
from windmap.siting.tally import LandCounter
from windmap.siting.window import Constraint
from windmap.siting.zones import Quotas, SiteChooser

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
_CELLS_PER_SITE = 4  # of a coarse atlas, that a region needs for each site that is asked of it
_COAST_KM = 15.0
_COASTAL_SHARE = 0.5
_PER_AREA_SHARE = 0.2  # of the list
_SPACINGS_PER_AREA = 2.5  # the least radius of an area with a quota


@dataclass
class Found:
    """The sites that one set of rules gives."""

    limits: Limits
    land: Land
    chooser: SiteChooser
    gains: list[float] = field(default_factory=list)  # with --rank-by learning
    quotas: Quotas | None = None
    within_quotas: int = 0  # how many of the sites keep to them


def _site_size(options: ShortlistOptions, view: MapView) -> SiteSize:
    largest = options.max_area
    least = min(_LEAST_SITE_KM2, (largest or _USUAL_SITE_KM2) / 2)
    usual = _USUAL_SITE_KM2
    if options.default_constraints:
        least = min(least, float(f"{_LEAST_SITE_SHARE * view.region.area_km2:.1g}"))
        usual = usual if largest else least * _USUAL_SITE_KM2 / _LEAST_SITE_KM2
    least = least if options.min_area is None else options.min_area
    cell_km2 = view.grid.cell_km**2
    largest = largest or max(usual, 2 * least, _FEWEST_CELLS * cell_km2)
    if largest < least:
        raise WindmapError(Message("shortlist.areas_swapped"), option="max_area")
    if largest / cell_km2 > _LARGEST_SITE_CELLS:
        raise WindmapError(Message("shortlist.sites_too_large"), option="max_area")
    return SiteSize(least, largest, _COMPACT if options.default_constraints else _LOOSE)


class SiteSearch:
    """`constraints` are the user's own, and `exclusions` the layers among them that sites are cut back to."""

    def __init__(
        self, options: ShortlistOptions, appraiser: SiteAppraiser, counter: LandCounter, rules: RuleTests,
        constraints: Sequence[Constraint], exclusions: Sequence[Shapes], notes: Notes,
    ) -> None:  # fmt: skip
        self._options, self._appraiser, self._counter, self._rules = options, appraiser, counter, rules
        self._constraints, self._exclusions, self._notes = constraints, exclusions, notes
        self._view, self._top = appraiser.view, options.top or _USUAL_TOP
        self._size = _site_size(options, self._view)
        self._spacing_km = self._usual_spacing_km() if options.spacing is None else options.spacing / 1000

    def _usual_spacing_km(self) -> float:
        """Two sites are never nearer than the atlas's cells are wide, since it could not tell them apart."""
        spacing_km, resolution_km = _USUAL_SPACING_KM, self._view.resolution_km
        if self._options.default_constraints:
            spacing_km = float(f"{min(spacing_km, _SPACING_SHARE * self._view.region.area_km2**0.5):.2g}")
        if resolution_km > spacing_km:
            self._notes.add("assumed", Message("shortlist.spaced_by_atlas", distance=resolution_km))
        return max(spacing_km, resolution_km)

    def land(self, limits: Limits, scratch: Path) -> Land:
        width = limits[RuleOptions.min_width]
        size = replace(self._size, min_width=width / 1000, width_label=RuleOptions.min_width.row(width))
        every = [*self._constraints, *self._rules.constraints(limits)]
        return Land(self._counter, every, self._appraiser.score, size, scratch)

    def find(self, limits: Limits, folder: Path) -> Found:
        """While there are too few sites, the default rule that removes most land is made a step looser."""
        enough = min(self._top, _ENOUGH_SITES)
        if resolution_km := self._view.resolution_km:
            enough = min(enough, max(int(self._view.region.area_km2 / resolution_km**2 / _CELLS_PER_SITE), 1))
        best = latest = self._under(limits, folder / "0.scratch")
        for attempt in count(1):
            if len(best.chooser.zones) >= enough or not (rule := self._tightest(latest)):
                break
            looser = {**latest.limits, rule: rule.looser(latest.limits[rule])}
            latest = self._under(looser, folder / f"{attempt}.scratch")
            if len(latest.chooser.zones) > len(best.chooser.zones):
                best = latest
        self._note_relaxed(limits, best.limits)
        self._require_sites(best)
        return best

    def _under(self, limits: Limits, scratch: Path) -> Found:
        land = self.land(limits, scratch)
        chooser = SiteChooser(land, self._exclusions, self._spacing_km)
        if self._appraiser.rank_by == "learning":
            return Found(limits, land, chooser, add_most_telling(chooser, self._top) if len(land.seeds) else [])
        if quotas := self._quotas(chooser):
            chooser.add_best(self._top, quotas)
        within_quotas = len(chooser.zones)
        chooser.add_best(self._top)
        return Found(limits, land, chooser, quotas=quotas, within_quotas=within_quotas)

    def _quotas(self, chooser: SiteChooser) -> Quotas | None:
        share, per_area = self._options.coastal_share, self._options.per_area
        by_default, top = self._options.default_constraints, self._top
        if not by_default and share is None and per_area is None:
            return None
        if share is None:
            share = _COASTAL_SHARE if by_default else 1
        if per_area is None:
            per_area = max(2, round(_PER_AREA_SHARE * top)) if by_default else top
        shores = self._appraiser.farm.cover.surroundings.shores
        return Quotas(
            is_coastal=np.isfinite(shores.query(chooser.xyz, distance_upper_bound=_COAST_KM)[0]),
            most_coastal=int(np.ceil(top * share)),
            area_km=max(_SPACINGS_PER_AREA * self._spacing_km, _AREA_SHARE * self._view.region.area_km2**0.5),
            most_per_area=per_area,
            is_viable=self._appraiser.is_viable,
        )

    def about_quotas(self, found: Found) -> str:
        """The quotas, and the best site that they passed over. It is empty if there were none."""
        if not (quotas := found.quotas):
            return ""
        rules = []
        if quotas.most_coastal < self._top:
            rules.append(Message("quotas.coast", sites=quotas.most_coastal, distance=_COAST_KM))
        if quotas.most_per_area < self._top:
            rules.append(Message("quotas.area", sites=quotas.most_per_area, distance=quotas.area_km))
        if not rules:
            return ""
        named = Message("quotas.named", rules=rules)
        if found.within_quotas < len(found.chooser.zones):
            named = sentences(named, Message("quotas.gave_way"))
        free = SiteChooser(found.land, self._exclusions, self._spacing_km)
        for rank in range(1, self._top + 1):
            free.add_best(rank)
            if len(free.zones) == rank and free.taken[-1] not in found.chooser.taken:
                site = self._appraiser.zone(free.zones[-1].shape, free.zones[-1].best)
                passed_over = Message(
                    "quotas.passed_over",
                    place=site_place(site),
                    position=f"{site['latitude']:.2f}, {site['longitude']:.2f}",
                    rank=rank,
                    factor=site["net_capacity_factor"],
                )
                return sentences(named, passed_over)
        return sentences(named, Message("quotas.no_effect"))

    def _note_relaxed(self, first: Limits, last: Limits) -> None:
        for rule in RULES:
            before, after = rule.row(first[rule]), rule.row(last[rule])
            if after and after != before:
                self._notes.add(
                    "warning", Message("shortlist.rule_relaxed", before=before, after=after, flag=rule.flag)
                )
            elif after != before:
                self._notes.add("warning", Message("shortlist.rule_dropped", before=before, flag=rule.flag))

    def _tightest(self, found: Found) -> Rule | None:
        """The default rule that takes most of the land which the user's constraints leave. None if none takes any."""
        removed = found.land.table.set_index("constraint").removed_km2
        stated = stated_rules(self._options)
        active = [rule for rule, limit in found.limits.items() if limit and rule not in stated]
        losses = {rule: removed[rule.row(found.limits[rule])] for rule in active}
        return max((rule for rule in active if losses[rule] > 0), key=losses.__getitem__, default=None)

    def _require_sites(self, found: Found) -> None:
        table, sites = found.land.table, len(found.chooser.zones)
        if (empty := table[table.remaining_km2 == 0]).size:
            row = empty.iloc[0]
            raise WindmapError(Message("shortlist.no_land_left", constraint=row.constraint, area=row.removed_km2))
        if not sites:
            left = table.remaining_km2.iloc[-1]
            raise WindmapError(
                Message("shortlist.no_patch", area=left, min_area=self._size.min_area), option="min_area"
            )
        if sites < self._top:
            self._notes.add("warning", Message("shortlist.too_few_sites", count=sites, top=self._top))
