"""What a download tells of the files that did not come. It is an error only if they were needed."""

from collections.abc import Sequence
from pathlib import Path

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.downloads.store import NOT_THERE, Outcome
from windmap.downloads.transfer import Unreachable
from windmap.manifest import ATLAS, CATALOGUE, ELEVATION, STATIONS

_FAILURES_NAMED = 5
_LATER = "Run the same command again later. It keeps what it has, and fetches only what is missing."
# What the map loses without a part, and how to add it by hand.
_WITHOUT = {
    STATIONS: "Without stations the map has no months and no directions. Put your own records into the folder",
    ATLAS: "Without an atlas the map cannot see hills or forests, and is much less sure. Fetch the mean speed from "
    "globalwindatlas.info, and give it to `windmap map` with --atlas",
    ELEVATION: "Without it, air density comes from a 9 km grid, and a shortlist knows no slopes. Give any elevation "
    "raster to `windmap map` with --elevation",
}
_WITHOUT_A_LAYER = (
    "The map takes that height, or Weibull k, from the other evidence. To add it, fetch it from globalwindatlas.info, "
    "and give every layer with --atlas"
)


def judge(outcomes: Sequence[Outcome], notes: Notes, *, is_of_use: bool, must_be_whole: bool) -> None:
    """`is_of_use` tells whether the folder can be mapped, or holds what was asked for."""
    missing = [each for each in outcomes if each.failure]
    passing = [each for each in missing if each.failure and each.failure.may_pass]
    if not is_of_use and not missing:
        return
    if not is_of_use or (passing and must_be_whole):
        lines = _causes(missing if not is_of_use else passing, len(outcomes))
        raise WindmapError("\n".join([*lines, _LATER if passing else _by_hand(missing)]))
    for part, loss in _WITHOUT.items():
        own = [each for each in outcomes if _part(each) == part]
        if not (lost := [each for each in own if each.failure]):
            continue
        if any(not each.failure and each.wanted.part == part for each in own):
            _remark_on_some(part, lost, len(own), notes)
        else:
            _warn(f"No {part} came: {_causes(lost, len(own), brief=True)[0].rstrip('.')}. {loss}.", lost, notes)


def _part(outcome: Outcome) -> str:
    return STATIONS if outcome.wanted.part == CATALOGUE else outcome.wanted.part


def _remark_on_some(part: str, lost: Sequence[Outcome], total: int, notes: Notes) -> None:
    absent = [each for each in lost if each.status == NOT_THERE]
    if years := [Path(each.wanted.name).stem for each in absent if each.wanted.part == STATIONS]:
        notes.add("left out", "NOAA's inventory lists this year, but its server does not have it", *years)
    if part == ATLAS and absent:
        notes.add(
            "warning", f"The atlas has no {' and no '.join(each.wanted.content for each in absent)}. {_WITHOUT_A_LAYER}"
        )
    if failed := [each for each in lost if each not in absent]:
        _warn(" ".join(line.strip() for line in _causes(failed, total)), failed, notes)


def _warn(text: str, lost: Sequence[Outcome], notes: Notes) -> None:
    notes.add("warning", f"{text} {_LATER}" if any(each.failure and each.failure.may_pass for each in lost) else text)


def _by_hand(missing: Sequence[Outcome]) -> str:
    return " ".join(f"{_WITHOUT[part]}." for part in dict.fromkeys(map(_part, missing)))


def _causes(failed: Sequence[Outcome], total: int, *, brief: bool = False) -> list[str]:
    cut_off = {each.wanted.service: each.failure for each in failed if isinstance(each.failure, Unreachable)}
    others = [each for each in failed if each.wanted.service not in cut_off]
    lines = []
    if cut_off:
        names = " or ".join(f"{service.name} at {service.public_origin}" for service in cut_off)
        lines.append(f"Cannot reach {names}: {', and '.join(dict.fromkeys(map(str, cut_off.values())))}.")
    if others and brief:
        lines.append(f"at {others[0].wanted.url}, {others[0].failure}")
    elif others:
        lines.append(f"{len(others)} of {total} files did not come:")
        lines += [f"  {Path(each.wanted.name).name}: {each.failure}." for each in others[:_FAILURES_NAMED]]
    return lines
