"""Image and video quality metrics. The same code judges codecs and steers the encoder."""

from typing import Any

from percodec.quality.registry import load as _load
from percodec.quality.registry import local_map, score, weight_map

__all__ = [
    "brisque",
    "compare_clips",
    "cw_ssim",
    "dnt",
    "iw_ssim",
    "likely_distortion",
    "local_map",
    "min_ssim",
    "ms_ssim",
    "niqe",
    "piqe",
    "piqe_masks",
    "psnr",
    "psnr_rgb",
    "score",
    "sign",
    "ssim",
    "ssim_map",
    "vifp",
    "weight_map",
]

# Loaded on first use, so that listing the metrics does not wait for Numba.
_HOMES = {
    "brisque": "no_reference.brisque",
    "compare_clips": "video.comparison",
    "cw_ssim": "full_reference.cw_ssim",
    "dnt": "reduced_reference.dnt",
    "iw_ssim": "full_reference.iw_ssim",
    "likely_distortion": "no_reference.brisque",
    "min_ssim": "full_reference.ssim",
    "ms_ssim": "full_reference.ms_ssim",
    "niqe": "no_reference.niqe",
    "piqe": "no_reference.piqe",
    "piqe_masks": "no_reference.piqe",
    "psnr": "full_reference.psnr",
    "psnr_rgb": "full_reference.psnr",
    "sign": "reduced_reference.signature",
    "ssim": "full_reference.ssim",
    "ssim_map": "full_reference.ssim",
    "vifp": "full_reference.vifp",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'percodec.quality' has no attribute {name!r}")
    return _load(f"{_HOMES[name]}:{name}")


def __dir__() -> list[str]:
    return sorted(__all__)
