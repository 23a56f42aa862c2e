"""Thousands of stations: overlapping local surfaces, blended so that no seam shows."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._parallel import in_parallel
from windmap.geography.places import Predictors
from windmap.model.interpolation import Interpolator, Samples, Surface, compact_groups

MOST_IN_ONE_SURFACE = 800
_CORE = 120  # stations for which a patch is the natural one
_PATCH = 360  # stations it is fitted to
_BLEND = 0.2  # of a patch's radius


def in_patches(fit: Interpolator) -> Interpolator:
    """`fit` itself for an ordinary network, and patches of it for a very large one."""
    return lambda samples: fit(samples) if len(samples.values) <= MOST_IN_ONE_SURFACE else Patches(samples, fit)


class Patches:
    def __init__(self, samples: Samples, fit: Interpolator, *, core: int = _CORE, size: int = _PATCH) -> None:
        xyz = samples.xyz
        count = -(-len(xyz) // core)
        cores = compact_groups(xyz, count)
        self._centres = np.array([xyz[cores == label].mean(axis=0) for label in range(count)])
        distances, nearest = KDTree(xyz).query(self._centres, size)
        self._radii = np.maximum(distances[:, -1], 1.0)
        self._members = [np.isin(np.arange(len(xyz)), near) | (cores == i) for i, near in enumerate(nearest)]
        self.surfaces = list(in_parallel(lambda members: fit(samples.subset(members)), self._members))

    def _weights(self, xyz: Array) -> Iterator[tuple[int, Array]]:
        """A place belongs to the patch it lies deepest in, and fades into those that come close."""
        middle = xyz.mean(axis=0)
        reach = np.linalg.norm(xyz - middle, axis=1).max()
        gaps = np.linalg.norm(self._centres - middle, axis=1)
        near = np.flatnonzero((gaps - reach) / self._radii < np.min((gaps + reach) / self._radii) + _BLEND).tolist()

        def depth(patch: int) -> Array:
            offsets = xyz - self._centres[patch]
            return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) / self._radii[patch])

        deepest = np.full(len(xyz), np.inf)
        for patch in near:
            np.minimum(deepest, depth(patch), out=deepest)
        for patch in near:
            weights = np.maximum(1 - (depth(patch) - deepest) / _BLEND, 0) ** 2
            if weights.any():
                yield patch, weights

    def _blend(self, predictors: Predictors, rows: int, estimate: Callable[[int, Array], Array]) -> Array:
        total, logs = np.zeros(predictors.scatter.size), np.zeros((rows, predictors.scatter.size))
        for patch, weights in self._weights(predictors.places.xyz):
            chosen = weights > 0
            logs[:, chosen] += weights[chosen] * np.log(estimate(patch, chosen))
            total += weights
        return np.asarray(np.exp(logs / total))

    def median(self, predictors: Predictors) -> Array:
        return np.asarray(
            self._blend(predictors, 1, lambda i, chosen: self.surfaces[i].median(predictors.subset(chosen)))[0]
        )

    def estimate(self, predictors: Predictors) -> Array:
        return self._blend(predictors, 3, lambda i, chosen: self.surfaces[i].estimate(predictors.subset(chosen)))

    def leave_one_out(self, predictors: Predictors) -> Array:
        def estimate(patch: int, chosen: Array) -> Array:
            surface: Surface = self.surfaces[patch]
            members, result = self._members[patch], np.empty((3, chosen.size))
            result[:, members] = surface.leave_one_out(predictors.subset(members))
            if (outside := chosen & ~members).any():
                result[:, outside] = surface.estimate(predictors.subset(outside))
            return result[:, chosen]

        return self._blend(predictors, 3, estimate)
