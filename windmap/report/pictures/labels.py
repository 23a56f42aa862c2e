"""Labels beside points that cover neither each other nor the points. One with no room is left off."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from windmap._arrays import Array

HALO = [withStroke(linewidth=1.8, foreground="white")]
_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_MARKER_POINTS = 3.0


def place_labels(
    axes: Axes,
    xy: Array,
    texts: Sequence[str],
    *,
    avoid: Sequence[Bbox] = (),
    reach: int = 1,
    nearest: int = 0,
    **style: Any,
) -> list[Annotation]:
    """Earlier labels get the better places. A label may move out by `reach` steps from `nearest`, on a leader line."""
    pixels, per_point = axes.transData.transform(xy), axes.figure.dpi / 72
    marker = _MARKER_POINTS * per_point
    taken = np.vstack([np.hstack([pixels - marker, pixels + marker]), *(box.extents for box in avoid)])
    frame, placed = axes.get_window_extent().extents, []
    offsets = [(np.array(side), 1 + 3.2 * ring) for ring in range(nearest, reach + nearest) for side in _SIDES]
    for point, pixel, text in zip(xy, pixels, texts, strict=False):
        if not text:
            continue
        probe = axes.text(0, 0, text, **style)
        half = np.array(probe.get_window_extent().size) / 2 + per_point
        probe.remove()
        for side, distance in offsets:
            centre = pixel + side * (half + marker * distance * (0.75 if side.all() and distance > 1 else 1) + 0.1)
            box = np.r_[centre - half, centre + half]
            overlaps = np.all(box[:2] < taken[:, 2:], axis=1) & np.all(box[2:] > taken[:, :2], axis=1)
            if not overlaps.any() and np.all(box[:2] > frame[:2]) and np.all(box[2:] < frame[2:]):
                leader = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2} if distance > 1 else None
                offset = tuple((centre - pixel) / per_point)
                placed.append(
                    axes.annotate(
                        text, tuple(point), offset, textcoords="offset points", ha="center", va="center",
                        arrowprops=leader, zorder=20, **style,
                    )
                )  # fmt: skip
                taken = np.vstack([taken, box])
                break
    return placed
