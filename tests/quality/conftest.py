import io

import numpy as np
import pytest
from image_files import saved
from PIL import Image


@pytest.fixture(scope="session")
def portrait(samples):
    """A grey 203x181 crop, large enough for five scales."""
    return np.asarray(Image.open(samples / "astronaut.png").convert("L").crop((120, 30, 323, 211)))


@pytest.fixture(scope="session")
def as_jpeg():
    return lambda pixels, quality: np.asarray(Image.open(io.BytesIO(saved(pixels, "JPEG", quality=quality))))
