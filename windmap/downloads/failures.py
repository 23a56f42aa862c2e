"""What a download tells of the files that did not come. It is an error only if they were needed."""

from collections.abc import Sequence
from pathlib import Path

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.downloads.store import NOT_THERE, Outcome
from windmap.downloads.transfer import Unreachable
from windmap.manifest import (
    ATLAS,
    CATALOGUE,
    ELEVATION,
    LAND_COVER,
    POWER_LINES,
    PROTECTED,
    PROVINCES,
    SERIES,
    STATIONS,
)
from windmap.messages import Message
from windmap.messages.message import sentences

_FAILURES_NAMED = 5
_LATER = Message("download.try_later")
# What the map loses without a part, and how to add it by hand.
_WITHOUT = {
    STATIONS: Message("download.without_stations"),
    ATLAS: Message("download.without_atlas"),
    ELEVATION: Message("download.without_elevation"),
    LAND_COVER: Message("download.without_land_cover"),
    PROVINCES: Message("download.without_provinces"),
    POWER_LINES: Message("download.without_power_lines"),
    PROTECTED: Message("download.without_protected"),
    SERIES: Message("download.without_series"),
}
_WITHOUT_A_LAYER = Message("download.without_a_layer")


def report_failures(outcomes: Sequence[Outcome], notes: Notes, *, is_of_use: bool, must_be_whole: bool) -> None:
    """`is_of_use` tells whether the folder can be mapped, or holds what was asked for."""
    missing = [each for each in outcomes if each.failure]
    passing = [each for each in missing if each.failure and each.failure.may_pass]
    if not is_of_use and not missing:
        return
    if not is_of_use or (passing and must_be_whole):
        lines = _causes(missing if not is_of_use else passing, len(outcomes))
        raise WindmapError(Message("list.lines", parts=[*lines, _LATER if passing else _by_hand(missing)]))
    for part, loss in _WITHOUT.items():
        own = [each for each in outcomes if _part(each) == part]
        if not (lost := [each for each in own if each.failure]):
            continue
        if any(not each.failure and each.wanted.part == part for each in own):
            _remark_on_some(part, lost, len(own), notes)
        else:
            _warn(
                Message("download.part_missing", part=part, cause=_causes(lost, len(own), brief=True)[0], loss=loss),
                lost,
                notes,
            )


def _part(outcome: Outcome) -> str:
    return STATIONS if outcome.wanted.part == CATALOGUE else outcome.wanted.part


def _remark_on_some(part: str, lost: Sequence[Outcome], total: int, notes: Notes) -> None:
    absent = [each for each in lost if each.status == NOT_THERE]
    if years := [Path(each.wanted.name).stem for each in absent if each.wanted.part == STATIONS]:
        notes.add("left out", Message("download.year_missing"), *years)
    if part == ATLAS and absent:
        notes.add(
            "warning",
            Message("download.layer_missing", names=[each.wanted.content for each in absent], remedy=_WITHOUT_A_LAYER),
        )
    if failed := [each for each in lost if each not in absent]:
        _warn(sentences(*_causes(failed, total)), failed, notes)


def _warn(text: str, lost: Sequence[Outcome], notes: Notes) -> None:
    notes.add(
        "warning", sentences(text, _LATER) if any(each.failure and each.failure.may_pass for each in lost) else text
    )


def _by_hand(missing: Sequence[Outcome]) -> str:
    return sentences(*(_WITHOUT[part] for part in dict.fromkeys(map(_part, missing))))


def _causes(failed: Sequence[Outcome], total: int, *, brief: bool = False) -> list[str]:
    """A line on the servers that cannot be reached, and then lines on the other files that did not come."""
    cut_off = {each.wanted.service: each.failure for each in failed if isinstance(each.failure, Unreachable)}
    others = [each for each in failed if each.wanted.service not in cut_off]
    lines: list[str] = []
    if cut_off:
        servers = [Message("download.server", name=service.name, address=service.public_origin) for service in cut_off]
        reasons = list(dict.fromkeys(map(str, cut_off.values())))
        lines.append(Message("download.unreachable", servers=servers, reasons=reasons))
    if others and brief:
        lines.append(Message("download.failed_at", address=others[0].wanted.url, reason=others[0].failure))
    elif others:
        lines.append(Message("download.files_missing", count=len(others), total=total))
        lines += [
            Message("download.file_failed", name=Path(each.wanted.name).name, reason=each.failure)
            for each in others[:_FAILURES_NAMED]
        ]
    return lines
