"""Other decoders read our JPEG files, and see nearly the pixels that were judged."""

import base64
import io

import av
import numpy as np
import pytest
from PIL import Image

import percodec

_PIXELS = """async source => {
    const image = await createImageBitmap(await (await fetch(source)).blob());
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    return Array.from(context.getImageData(0, 0, image.width, image.height).data);
}"""


@pytest.fixture(scope="module")
def files(samples):
    image = np.asarray(Image.open(samples / "coffee.png"))[:203, :301]
    cases = [(image, False), (image, True), (image[..., 1], False), (image[:17, :33], False)]
    return [percodec.encode(each, format="jpeg", min_ssim=0.95, baseline=flag) for each, flag in cases]


def test_ffmpeg_reads_the_same_luma_with_no_complaint(files):
    for file in files:
        decoder = av.CodecContext.create("mjpeg", "r")
        decoder.options = {"err_detect": "+explode+bitstream+buffer"}
        (frame,) = decoder.decode(av.Packet(file))
        rows = np.frombuffer(frame.planes[0], np.uint8).reshape(frame.height, -1)[:, : frame.width]
        image = Image.open(io.BytesIO(file))
        image.draft("L", image.size)
        assert np.abs(rows - np.asarray(image, int)).max() <= 1


def test_chromium_shows_the_same_pixels(files, new_page):
    page = new_page("about:blank")
    for file in files:
        expected = np.asarray(Image.open(io.BytesIO(file)).convert("RGBA"))
        shown = page.evaluate(_PIXELS, "data:image/jpeg;base64," + base64.b64encode(file).decode())
        assert np.abs(np.reshape(shown, expected.shape) - expected).max() <= 1
