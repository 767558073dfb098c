"""The encoder's choices and defaults. The command line reads them without loading any kernel."""

TUNES = ("min-ssim", "min-ssim-trim", "psnr", "ssim", "ms-ssim", "iw-ssim", "dnt")
DEFAULT_MIN_SSIM = 0.85
DEFAULT_EFFORT = 5
