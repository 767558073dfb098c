"""Small clips for the tests of video metrics."""

import av
import numpy as np
from PIL import Image
from scipy.ndimage import shift


def panning(samples, count, size=(64, 80), speed=(0.3, 0.8)):
    """uint8 luma in limited range, from a camera that pans steadily over a photo."""
    scene = np.asarray(Image.open(samples / "camera.png"), float)[100:300, 150:400] * (219 / 255) + 16
    frames = [shift(scene, -n * np.array(speed), order=1)[: size[0], : size[1]] for n in range(count)]
    return np.rint(frames).astype(np.uint8)


def write_luma(path, frames, *, rate=25, full_range=False, depth=8, rotation=0, matrix=2, chroma=(128, 128)):
    """Store luma planes without loss, with even chroma."""
    layout = "yuv444p" if depth == 8 else f"yuv444p{depth}le"
    with av.open(str(path), "w") as file:
        stream = file.add_stream("ffv1", rate)
        context = stream.codec_context
        (context.height, context.width), context.pix_fmt = frames[0].shape, layout
        context.color_range, context.colorspace = 1 + full_range, matrix
        if rotation:
            stream.set_display_rotation(rotation)
        for luma in frames:
            frame = av.VideoFrame(context.width, context.height, layout)
            for plane, samples in zip(
                frame.planes, (luma, *(each << depth - 8 for each in chroma)), strict=True
            ):
                rows = np.frombuffer(plane, np.uint8 if depth == 8 else "<u2").reshape(plane.height, -1)
                rows[:, : plane.width] = samples
            frame.color_range, frame.colorspace = 1 + full_range, matrix
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path
