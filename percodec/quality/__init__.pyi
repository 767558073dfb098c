from .assessing import assess
from .comparing import compare
from .custom import custom_metric
from .full_reference.cw_ssim import cw_ssim
from .full_reference.iw_ssim import iw_ssim
from .full_reference.ms_ssim import ms_ssim
from .full_reference.psnr import psnr, psnr_rgb
from .full_reference.ssim import min_ssim, ssim, ssim_map
from .full_reference.ssimulacra2 import ssimulacra2
from .full_reference.vifp import vifp
from .no_reference.brisque import brisque, likely_distortion
from .no_reference.niqe import niqe
from .no_reference.piqe import piqe, piqe_masks
from .reduced_reference.dnt import dnt
from .reduced_reference.signature import sign
from .registry import local_map, score, weight_map
from .video.comparison import compare_clips
from .video.signature import sign_clip

__all__ = [
    "assess",
    "brisque",
    "compare",
    "compare_clips",
    "custom_metric",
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
    "sign_clip",
    "ssim",
    "ssim_map",
    "ssimulacra2",
    "vifp",
    "weight_map",
]
