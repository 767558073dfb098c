"""NIQE: how far an image's patch statistics lie from those of flawless photographs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.media.files import AnyPath
from percodec.quality.model_file import Model, as_model
from percodec.quality.no_reference.grey import scenes
from percodec.quality.no_reference.scene_statistics import fit_asymmetric, patch_sides
from percodec.transforms.bicubic import halve
from percodec.transforms.local_contrast import normalise

PATCH, FEATURES = 96, 36
SHARP = 0.75  # Training keeps the patches with this share of the deviation of their image's sharpest.


def _one_scale(mscn: np.ndarray, side: int) -> np.ndarray:
    """18 features of each patch. A patch that lacks values on a side of zero has none: they are NaN."""
    sides = patch_sides(mscn, side, side)
    fit = fit_asymmetric(sides)
    products = np.stack([fit.shape, fit.mean, fit.left_scale, fit.right_scale], axis=-1)[:, 1:]
    rows = np.c_[fit.shape[:, 0], (fit.left_scale + fit.right_scale)[:, 0] / 2, products.reshape(-1, 16)]
    rows[(sides.left_share * sides.right_share == 0).any(axis=1)] = np.nan
    return rows


def patch_features(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The 36 features of each whole patch that has texture, and its mean local deviation."""
    rows, columns = plane.shape[0] // PATCH, plane.shape[1] // PATCH
    plane = plane[: rows * PATCH, : columns * PATCH]
    mscn, deviation = normalise(plane)
    features = np.c_[_one_scale(mscn, PATCH), _one_scale(normalise(halve(plane))[0], PATCH // 2)]
    sharpness = deviation.reshape(rows, PATCH, columns, PATCH).mean(axis=(1, 3)).ravel()
    textured = np.isfinite(features).all(axis=1)
    return features[textured], sharpness[textured]


def textured_patches(plane: np.ndarray) -> np.ndarray:
    """The features of the patches that scoring uses."""
    features, _ = patch_features(plane)
    if not len(features):
        raise Error(f"No {PATCH}x{PATCH} patch of the image has texture, so niqe has nothing to judge.")
    return features


def sharp_patches(plane: np.ndarray) -> np.ndarray:
    """The features of the patches that training keeps.

    A photo has only a few, so it is seen in four views: mirrored, turned and moved by half a patch.
    """
    down, across = (min(side - PATCH, PATCH // 2) for side in plane.shape)
    views = plane, plane[down:, ::-1], plane.T[:, down:], plane.T[across:, ::-1][:, down:]
    found = map(patch_features, views)
    return np.vstack(
        [features[sharpness > SHARP * sharpness.max(initial=0)] for features, sharpness in found]
    )


def fit(patches: Sequence[np.ndarray]) -> Model:
    """Fit one Gaussian to the `sharp_patches` of flawless images."""
    rows = np.vstack(patches)
    if len(rows) <= FEATURES:
        raise Error(
            f"The originals hold {len(rows)} sharp {PATCH}x{PATCH} patches, but niqe needs more than "
            f"{FEATURES}. Give more images, or larger ones."
        )
    return Model("niqe", {"mean": rows.mean(axis=0), "covariance": np.cov(rows, rowvar=False)})


def distance(model: Model, features: np.ndarray) -> float:
    """The distance between the model's Gaussian and that of an image's patches."""
    mean, covariance = model.take(mean=(FEATURES,), covariance=(FEATURES, FEATURES))
    own = np.cov(features, rowvar=False) if len(features) > 1 else covariance
    spreads, axes = np.linalg.eigh((covariance + own) / 2)
    kept = spreads > max(spreads[-1] * 1e-14, 1e-30)  # As a pseudo-inverse does.
    return float(np.sqrt(np.sum(((mean - features.mean(axis=0)) @ axes[:, kept]) ** 2 / spreads[kept])))


def niqe(image: Any, *, model: Model | AnyPath | None = None, data_range: float | None = None) -> float:
    """Measure how unnatural a photograph is, with a model that has seen no distortion and no opinion.

    Parameters
    ----------
    image : array_like
        At least 96 pixels on each side. Scores steady from a few dozen 96x96 patches.
    model : path, optional
        A file from ``percodec train --model niqe``.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        From 0. Lower is better, and flawless photographs give about 2 to 7. The model is percodec's
        own, so scores differ from those of the authors' release.

    References
    ----------
    .. [1] Mittal, Soundararajan and Bovik, "Making a 'Completely Blind' Image Quality Analyzer", 2013,
       as described in Corchs, section 3.3.
    """
    chosen = as_model("niqe", model)
    return max(distance(chosen, textured_patches(plane)) for plane in scenes("niqe", image, data_range))
