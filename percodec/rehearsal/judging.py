"""Score images and clips."""

import numpy as np

from percodec.quality.full_reference import vmaf
from percodec.quality.registry import CLIP_METRICS, METRICS, local_map, score, weight_map
from percodec.quality.video.comparison import compare_clips
from percodec.rehearsal.scenes import pairs, pan, scene


def rehearse() -> None:
    """Every metric, with its maps."""
    for reference, image in (*pairs(), (scene(), scene(2))):
        for metric in (each for each in METRICS.values() if each.name != "vmaf" or vmaf.available()):
            score(metric.name, image, reference)
            if metric.map_function:
                local_map(metric.name, image, reference)
            if metric.weight_function:
                weight_map(metric.name, image, reference)
    compare_clips(pan()[1:], pan()[:-1], ["psnr", "ssim", *CLIP_METRICS])
    for unit in (np.uint8(1), np.uint16(257)):  # Grey frames are scored as they are stored, like Y.
        grey = [frame[..., 0] * unit for frame in pan()]
        compare_clips(grey[1:], grey[:-1], ["psnr", "ssim"])
