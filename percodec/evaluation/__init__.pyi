from .benchmark.bench import bench
from .benchmark.bjontegaard import bd_rate
from .distortions import distort
from .opinion.agreement import agreement
from .opinion.validation import validate
from .study.image_set import distort_folder
from .training.trainer import train

__all__ = ["agreement", "bd_rate", "bench", "distort", "distort_folder", "train", "validate"]
