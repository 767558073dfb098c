"""The encoder's choices and defaults. The command line reads them without loading any kernel."""

from percodec.media.image import formats

FORMATS = {"perc": formats.PERC, "jpeg": formats.JPEG, "webp": formats.WEBP, "avif": formats.AVIF}
TUNES = ("min-ssim", "min-ssim-trim", "psnr", "ssim", "ms-ssim", "iw-ssim", "dnt", "ssimulacra2")
DEFAULT_MIN_SSIM = 0.85
DEFAULT_MAX_DRIFT = 3.0
DEFAULT_EFFORT = 5
