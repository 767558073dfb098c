"""Score images and clips."""

from percodec.quality.registry import CLIP_METRICS, METRICS, local_map, score, weight_map
from percodec.quality.video.comparison import compare_clips
from percodec.rehearsal.scenes import pairs, pan, scene


def rehearse() -> None:
    """Every metric, with its maps."""
    for reference, image in (*pairs(), (scene(), scene(2))):
        for metric in METRICS.values():
            score(metric.name, image, reference)
            if metric.map_function:
                local_map(metric.name, image, reference)
            if metric.weight_function:
                weight_map(metric.name, image, reference)
    compare_clips(pan()[1:], pan()[:-1], ["psnr", "ssim", *CLIP_METRICS])
