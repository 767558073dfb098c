"""Make frames at any time between two frames of a clip."""

from typing import NamedTuple

import numpy as np

from percodec.media.video.frames import FrameFormat
from percodec.restore.choices import CRITERIA, Recipe
from percodec.restore.interpolation.candidates import candidates_along
from percodec.restore.interpolation.colour import mixed_like_luma
from percodec.restore.interpolation.criteria import JUDGES
from percodec.restore.interpolation.curvature import path_offsets
from percodec.restore.interpolation.exposure import follow_light, relit
from percodec.restore.interpolation.guesses import all_guesses, from_each_side
from percodec.restore.interpolation.mixing import leading_motion, plain_mix
from percodec.restore.interpolation.motion import both_views, mixed_flows, patch_flows, wavelet_flows
from percodec.restore.interpolation.network import trained_mix
from percodec.restore.interpolation.phase import blend, phase_planes
from percodec.restore.interpolation.planes import Planes, stored_planes, working_planes
from percodec.runtime.heap import keep_freed_memory
from percodec.transforms.warp import padded, resized_field, warp

_FLOWS = {"auto": mixed_flows, "wavelet": wavelet_flows, "flow": patch_flows}


class Neighbour(NamedTuple):
    """A frame beyond one end of a bridge, and its time, where the two ends are at 0 and 1."""

    planes: Planes
    time: float


class Bridge:
    """Two frames and the motion between them, which is found once for any number of made frames."""

    def __init__(
        self,
        before: Planes,
        after: Planes,
        form: FrameFormat,
        recipe: Recipe,
        outer: tuple[Neighbour, Neighbour] | None = None,
    ) -> None:
        keep_freed_memory()
        self.like, self.form, self.recipe = before, form, recipe
        self.before, self.after = (working_planes(each, form) for each in (before, after))
        self.outer = outer if recipe.method == "auto" else None
        if recipe.method in _FLOWS:
            self.flows, self.light = follow_light(self.before, self.after, _FLOWS[recipe.method])

    def _along_motion(self, t: float) -> list[np.ndarray]:
        before, after = relit(self.before, self.after, self.light, t)
        lumas, is_auto = (before[0], after[0]), self.recipe.method == "auto"
        views, judge = both_views(lumas, self.flows), JUDGES[self.recipe.criterion or CRITERIA[0]](*lumas, t)
        if is_auto:
            candidates = candidates_along(all_guesses(views, t), lumas, t, judge)
            luma, weights = trained_mix(candidates, views)
        else:
            candidates = candidates_along(from_each_side(views, t), lumas, t, judge)
            luma, weights = plain_mix(candidates)
        planes = [luma, *mixed_like_luma(before[1:], after[1:], candidates, weights)]
        if self.outer is None:
            return planes
        outer = [working_planes(each.planes, self.form)[0] for each in self.outer]
        motion = leading_motion(candidates.fields, weights)
        offsets = path_offsets(luma, motion, t, outer, [each.time for each in self.outer])
        return [warp(padded(each), resized_field(offsets, each.shape[:2]), -1) for each in planes]

    def at(self, t: float) -> Planes:
        """The frame that lies the share `t` of the way, which is more than 0 and less than 1."""
        if self.recipe.method == "blend":
            planes = [blend(*pair, t) for pair in zip(self.before, self.after, strict=True)]
        elif self.recipe.method == "phase":
            planes = phase_planes(self.before, self.after, t)
        else:
            planes = self._along_motion(t)
        return stored_planes(planes, self.form, self.like)
