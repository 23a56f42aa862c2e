"""From files to the climates of a whole network: the stages in their order."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from windmap._notes import Notes, track
from windmap._parallel import in_parallel
from windmap.climate.ground import HeightLaws, bundled_laws
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.options.values import FileOrObject
from windmap.records.layout_file import GivenLayouts
from windmap.records.reading import read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather
from windmap.stations import checks, long_term
from windmap.stations.duplicates import with_sites_joined, without_duplicates
from windmap.stations.fit import fitted
from windmap.stations.hub_height import with_profiles
from windmap.stations.locate import NamedRegion, locate
from windmap.stations.quality_control import quality_controlled
from windmap.stations.reference import corrected_by_references, load_references
from windmap.stations.seasonal_adjustment import without_seasons
from windmap.stations.sensors import Extras
from windmap.stations.station import CheckedStation, StationClimate


@dataclass(frozen=True)
class Network:
    """Every station that the inputs hold, those that are left out too."""

    stations: tuple[StationClimate, ...] = ()
    references: tuple[CheckedStation, ...] = ()  # the series of --reference
    files: tuple[Path, ...] = ()
    skipped: dict[str, str] = field(default_factory=dict)  # why each unreadable file was skipped
    publishers: tuple[str, ...] = ()  # of the records, as far as their formats tell
    warnings: tuple[str, ...] = ()  # about the network as a whole

    @property
    def usable(self) -> list[StationClimate]:
        return [station for station in self.stations if not station.reason]

    def leaving_out(self, reasons: Sequence[str]) -> "Network":
        """The network without those `usable` stations that have a reason in this list, which has an entry for each."""
        by_station = {id(station): reason for station, reason in zip(self.usable, reasons, strict=True) if reason}
        stations = (each.left_out(by_station[id(each)]) if id(each) in by_station else each for each in self.stations)
        return replace(self, stations=tuple(stations))

    def tell(self, notes: Notes, *, of_the_whole: bool = True) -> None:
        """Add to `notes` what there is to say about each station, and about the network as a whole."""
        if of_the_whole:
            for warning in self.warnings:
                notes.add("warning", warning)
        for station in self.stations:
            notes.absorb(station.notes, station.label)
            if reason := station.reason:
                notes.add("left out", Message("station.left_out", reason=reason), station.label)


def build_network(
    inputs: Sequence[FileOrObject],
    options: StationOptions,
    notes: Notes,
    extras: Extras,
    *,
    laws: HeightLaws | None = None,
    named_region: NamedRegion | None = None,
    is_optional: bool = False,
) -> Network:
    """Read the inputs, and take every station through all the stages.

    Parameters
    ----------
    laws
        Other height laws than the bundled ones. A benchmark gives those that were learned without its country.
    named_region
        The region that the user named, which can show that positions lack their signs.
    is_optional
        Whether the inputs may be empty, or a download that holds no stations.
    """
    laws = laws or bundled_laws()
    references = load_references(options, extras, laws, notes) if options.reference else []
    if is_optional and not inputs:
        return Network(references=tuple(references))
    with closing(SpillStore()) as store:
        layouts = GivenLayouts.of(options)
        read = read_inputs([*inputs, *options.stations], layouts, store, strict=options.strict, optional=is_optional)
        notes.absorb(read.notes)
        located = locate(gather(with_sites_joined(read.readings, notes), store, notes), options, notes, named_region)
        control = partial(quality_controlled, store=store, options=options, extras=extras, laws=laws)
        checked = list(track(in_parallel(control, located), Message("step.stations"), len(located)))
    for manifest in read.downloads.values():
        checked = without_duplicates(checked, manifest.other_names)
    if references:
        checked = corrected_by_references(checked, references)
    if options.clean:
        checked = long_term.corrected_by_neighbours(checks.with_steps_noted(checked))
        if extras.for_map and not (options.months or options.named_law):
            checked = without_seasons(checked, references)
        checked = checks.without_faulty_vanes(checked)
        checked = [long_term.with_uncertainty(station, options.months or ()) for station in checked]
    fits = [fitted(station, options.fit, with_every_estimator=extras.for_study) for station in checked]
    stations = checks.with_places_checked(with_profiles(fits, options, laws, is_carried=extras.is_carried), notes)

    if options.shear_is_implied:
        notes.add("assumed", Message("height.law_implied"))
    shelter_warning = "" if options.named_law else checks.shelter_warning(stations)
    publishers = {each.findings.publisher for each in read.readings if any(entry.has_data for entry in each.entries)}
    return Network(
        stations=tuple(stations),
        references=tuple(references),
        files=tuple(read.files),
        skipped=read.skipped,
        publishers=tuple(sorted(publishers - {""})),
        warnings=(shelter_warning,) if shelter_warning else (),
    )
