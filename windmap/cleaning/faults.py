"""Quality control of a time series: finding the readings that no wind made. docs/methods.md states each rule."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windmap._arrays import Array
from windmap.records.calendar import run_lengths
from windmap.records.model import IMPOSSIBLE, Series

FAULT_KINDS = ("impossible", "repeated", "stuck", "dead", "spike")
_HOUR = 3600
_STILL = 0.5  # m/s; a cup at rest reads zero or its calibration offset
_DEAD_WINDOW_DAYS = 15
_MOST_READINGS_BY_HAND = 8  # in a day
_SELDOM_STILL = 0.2  # of the readings at one hour of the day
# A sensor is dead as a whole if little of its record survives, or if much of it is failing and the rest has many calms.
_LEAST_SURVIVING, _MOST_FAILING, _MOST_CALMS = 0.2, 1 / 3, 0.15
# A run of one value is a fault if chance would give it this seldom, with a margin, and if it lasts this long.
_CHANCE_OF_A_RUN, _RUN_MARGIN, _SHORTEST_RUN = 1e-4, 1.4, 8
_STUCK_HOURS, _DEAD_HOURS = 12, 72
# A fortnight is failing if it is still for this share of the time, or for this much more than the record's usual one.
_STILL_SHARE, _STILL_SHARE_WITH_THRESHOLD, _STILL_EXCESS = 0.5, 0.8, 0.45
_LIGHTEST_WIND = 0.45  # m/s above the floor; a record without such speeds reports light wind as calm
_FEWEST_IN_A_WINDOW = 14  # readings
_FEWEST_FOR_SPIKES = 20  # readings
_LOWEST_SPIKE = 10.0  # m/s
_SPIKE_NEIGHBOURS = 4  # readings on each side


class _SpikeRule(NamedTuple):
    """A spike exceeds both `above` times the record's high winds, and `factor` x its neighbours' median + `margin`."""

    factor: float
    margin: float  # m/s
    above: float


_FREQUENT_SPIKES, _SPARSE_SPIKES = _SpikeRule(2.0, 5.0, 1.25), _SpikeRule(3.0, 6.0, 1.8)


@dataclass(frozen=True)
class Faults:
    kept: Array
    dropped: dict[str, int]
    dead_sensor: bool  # so much is dead or stuck that the rest cannot be trusted


def find_faults(series: Series, averaging: str, *, trust_sensor: bool = False) -> Faults:
    """Apply the rules of `FAULT_KINDS` in turn to a series that is sorted by time.

    With `trust_sensor`, nothing is taken for stuck or dead.
    """
    kept, dropped = np.arange(len(series)), dict.fromkeys(FAULT_KINDS, 0)
    time, speed = series.time.astype("datetime64[s]", copy=False).view("int64"), series.speed

    def drop(rule: str, faulty: Array) -> None:
        nonlocal kept, time, speed
        if count := int(np.count_nonzero(faulty)):
            dropped[rule] += count
            kept, time, speed = kept[~faulty], time[~faulty], speed[~faulty]

    drop("impossible", speed > IMPOSSIBLE[averaging])
    drop("repeated", _repeats(time, speed))
    sound, failing = len(speed), 0
    if averaging != "month" and not trust_sensor and len(speed):
        floor = speed.min() if speed.min() <= _STILL else 0.0
        frozen = _frozen(time, speed, floor)
        moving = speed > floor
        dead = frozen & ~moving
        drop("stuck", frozen & moving)
        drop("dead", dead[~(frozen & moving)])
        failing = len(speed)
        drop("dead", _mostly_still(time, speed, floor))
        failing -= len(speed)
    is_failing = failing > _MOST_FAILING * sound and len(speed) and np.mean(speed == 0) > _MOST_CALMS
    dead_sensor = bool(len(speed) < _LEAST_SURVIVING * sound or is_failing)
    if averaging != "month" and len(speed) > _FEWEST_FOR_SPIKES:
        drop("spike", _spikes(time, speed))
    return Faults(kept, dropped, dead_sensor)


def _repeats(time: Array, speed: Array) -> Array:
    """Marks all but the middle one of the readings that share a time stamp."""
    if np.all(time[1:] > time[:-1]):
        return np.zeros(len(time), bool)
    starts, counts = run_lengths(time)
    # Of two, take the lower and the higher in turn, so that the choice has no bias.
    middles = starts + (counts - 1 + np.arange(len(starts)) % 2) // 2
    repeats = np.ones(len(speed), bool)
    repeats[middles] = False
    return repeats


def _frozen(time: Array, speed: Array, floor: float) -> Array:
    """Marks each run of one value that is far longer than this record's rounding could make by chance.

    `floor` is the speed in m/s that the cup reads at rest.
    """
    # Most records have no run of eight, and that is quick to see.
    same = speed[1:] == speed[:-1]
    for shift in (1, 2, 3):
        same = same[shift:] & same[:-shift]
    if not same.any():
        return np.zeros(len(speed), bool)
    starts, lengths = run_lengths(speed)
    repeat_chance = np.clip(1 - len(starts) / np.minimum(lengths, 12).sum(), 0.01, 0.95)
    improbable = max(_SHORTEST_RUN, _RUN_MARGIN * np.log(_CHANCE_OF_A_RUN / len(speed)) / np.log(repeat_chance))
    long = np.flatnonzero(lengths >= improbable)
    hours = (time[starts[long] + lengths[long] - 1] - time[starts[long]]).astype(float) / _HOUR
    frozen = np.zeros(len(speed), bool)
    for run in long[hours >= np.where(speed[starts[long]] <= floor, _DEAD_HOURS, _STUCK_HOURS)]:
        frozen[starts[run] : starts[run] + lengths[run]] = True
    return frozen


def _mostly_still(time: Array, speed: Array, floor: float) -> Array:
    """Marks the fortnights in which a cup stands still for most of the time, as one with a failing bearing does."""
    still = speed <= floor
    if np.count_nonzero(still) < max(20, min(0.002 * len(still), 150)):
        return np.zeros(len(speed), bool)
    days = (time - time[0]) // (24 * _HOUR)
    telling = ~_at_calm_hours(time, still)
    window = np.ones(_DEAD_WINDOW_DAYS)

    def around(daily: Array, kernel: Array) -> Array:
        return np.convolve(daily, kernel)[len(kernel) // 2 :][: len(daily)]

    counts, stills = np.bincount(days, telling), np.bincount(days, still & telling)
    totals = around(counts, window)
    shares = around(stills, window) / np.maximum(totals, 1)
    # Where light winds are reported as calm, many calms are natural.
    resolves_light_winds = np.any((speed > floor) & (speed < floor + _LIGHTEST_WIND))
    usual_share = np.percentile(shares[counts > 0], 25)
    limit = min(_STILL_SHARE if resolves_light_winds else _STILL_SHARE_WITH_THRESHOLD, usual_share + _STILL_EXCESS)
    failing = (shares > limit) & (totals >= _FEWEST_IN_A_WINDOW)
    # The window finds a spell late and leaves it early, so its still days to either side go too.
    failing |= (around(failing, window) > 0) & (stills > limit * counts)
    return np.asarray(failing[days])


def _at_calm_hours(time: Array, still: Array) -> Array:
    """An observer who nearly always finds wind at one hour has a live sensor, and true calms at the others.

    A logger's cup that turns only in the afternoon may have a failing bearing, so hourly records get no such trust.
    """
    hours = time // _HOUR % 24
    counts = np.bincount(hours, minlength=24)
    shares = np.bincount(hours, still, 24) / np.maximum(counts, 1)
    regular = counts > counts.max() / 2
    is_alive = regular.sum() <= _MOST_READINGS_BY_HAND and np.any(shares[regular] < _SELDOM_STILL)
    return np.asarray(is_alive & (shares > 2 * _SELDOM_STILL)[hours])


def _spikes(time: Array, speed: Array) -> Array:
    """Marks the high readings that their neighbours in time do not bear out. A storm builds up, and is kept."""
    high = 1.3 * np.percentile(speed[:: max(1, len(speed) // 8000) | 1], 95)  # about the 99th percentile
    spikes = np.zeros(len(speed), bool)
    frequent = np.median(np.diff(time[:2000]).astype(float)) <= 1.5 * _HOUR
    factor, margin, above = _FREQUENT_SPIKES if frequent else _SPARSE_SPIKES
    suspects = np.flatnonzero(speed > max(above * high, _LOWEST_SPIKE))
    if not suspects.size:
        return spikes

    def stands_out(indices: Array, among: Array) -> Array:
        around = np.clip(
            np.searchsorted(among, indices)[:, None] + np.arange(-_SPIKE_NEIGHBOURS, _SPIKE_NEIGHBOURS + 1),
            0,
            len(among) - 1,
        )
        return np.asarray(speed[indices] > factor * np.median(speed[among[around]], axis=1) + margin)

    spikes[suspects] = stands_out(suspects, np.arange(len(speed)))
    # Some publishers fill gaps with straight lines, which spreads one wrong report over many hours.
    bend, rise = np.abs(np.diff(speed, 2)), np.abs(speed[2:] - speed[:-2])
    filled = np.r_[False, (bend < 0.15) & (rise > 0.5), False]
    steep = speed[suspects] - speed[suspects - 1] > 4  # m/s in one step, which no storm keeps up in a line
    peaks = suspects[~filled[suspects] & (speed[suspects] > np.where(steep, 1.7, 2.4) * high)]
    observed = np.flatnonzero(~filled)
    for peak in peaks[stands_out(peaks, observed)]:
        place = np.searchsorted(observed, peak)
        spikes[observed[max(place - 1, 0)] + 1 : observed[min(place + 1, len(observed) - 1)]] = True
        spikes[peak] = True
    return spikes
