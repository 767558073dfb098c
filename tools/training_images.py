"""Random crops of photos, for training the codec's two models."""

from pathlib import Path

import numpy as np
from PIL import Image

from percodec.media.image.folders import list_folder


def load_photos(folders: list[Path]) -> list[np.ndarray]:
    """Every image in some folders as RGB, at its own size and at two smaller ones, which are sharper."""
    photos = []
    for path in (path for folder in folders for path in list_folder(folder)):
        image = Image.open(path).convert("RGB")
        for scale in (1, 0.75, 0.5):
            size = round(image.width * scale), round(image.height * scale)
            photos.append(np.asarray(image.resize(size, Image.Resampling.LANCZOS)))
    return photos


def random_crop(photos: list[np.ndarray], side: int, random: np.random.Generator) -> np.ndarray:
    """A crop of at most `side` pixels each way, turned, mirrored, recoloured and given grain at random."""
    photo = np.rot90(photos[random.integers(len(photos))], random.integers(4))[:: random.choice((1, -1))]
    top, left = (random.integers(max(length - side, 0) + 1) for length in photo.shape[:2])
    crop = photo[top : top + side, left : left + side].astype(np.float32)
    if random.random() < 0.3:
        crop = crop[..., random.permutation(3)]
    if random.random() < 0.3:
        crop = 255 - crop
    if random.random() < 0.5:
        grey = crop.mean(axis=2, keepdims=True)
        crop = grey + random.uniform(0.3, 1) * (crop - grey)
    if random.random() < 0.4:
        crop += random.uniform(0, 3) * random.standard_normal((*crop.shape[:2], 1), np.float32)
    return np.ascontiguousarray(np.clip(np.rint(crop), 0, 255), np.uint8)


def random_request(random: np.random.Generator) -> dict:
    """Arguments of `encode` for a lossy file, as users might ask."""
    tune = str(random.choice(["psnr", "min-ssim"]))
    return {"bpp": 2 ** random.uniform(-2.7, 1.2), "tune": tune, "effort": 3}
