"""Write a clip as a folder of numbered images."""

import contextlib
import shutil
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from percodec.errors import Error, notify
from percodec.media.files import atomic_folder, naming
from percodec.media.image.picture import Picture
from percodec.media.image.reading import read_picture
from percodec.media.image.writing import format_for, picture_bytes
from percodec.media.video.clips import Clip
from percodec.media.video.edit import Edit
from percodec.media.video.frames import Frame
from percodec.media.video.image_sequence import ImageSequence


class _SequenceWriter:
    """Images from a folder keep their names, and their bytes if unchanged. A video's become PNGs."""

    def __init__(self, clip: Clip, folder: Path, rate: Fraction | None) -> None:
        self.clip, self.folder, self.rate = clip, folder, rate or clip.rate
        self.count = 0
        if isinstance(clip, ImageSequence):
            self.model = read_picture(clip.files[clip.first_number])
        elif clip.has_clock:
            notify("Images hold only the picture, as RGB. Any sound, timing and tags were dropped.")

    def _write_like_source(self, frame: Frame, clip: ImageSequence) -> None:
        name = clip.file_name(clip.first_number + round(frame.time * self.rate))
        if frame.file:
            shutil.copyfile(frame.file, (self.folder / name).with_suffix(frame.file.suffix))
        else:
            pixels = np.dstack(frame.planes).reshape(self.model.pixels.shape)
            (self.folder / name).write_bytes(
                picture_bytes(replace(self.model, pixels=pixels), format_for(name))
            )

    def write(self, frame: Frame) -> None:
        """Write the next image."""
        if isinstance(self.clip, ImageSequence):
            self._write_like_source(frame, self.clip)
            return
        form = self.clip.format
        sample = np.uint8 if form.depth == 8 else np.uint16
        colour = form.rgb(frame.planes) / 255
        shown = np.dstack([colour, frame.planes[-1] / form.peak]) if form.has_alpha else colour
        pixels = np.rint(form.upright(shown) * np.iinfo(sample).max).astype(sample, order="C")
        (self.folder / f"{self.count:06}.png").write_bytes(picture_bytes(Picture(pixels)))
        self.count += 1


def write_images(clip: Clip, edit: Edit, path: Path, lossless: bool, advance: Callable[[], None]) -> int:
    """Write images that appear only once all are written. Returns the number that are no copy of a file."""
    if lossless and not (isinstance(clip, ImageSequence) or clip.format.is_rgb):
        raise Error(f"{path}: Images cannot hold a video's YUV samples bit for bit. Name an .mkv file.")
    with (
        naming(path),
        atomic_folder(path) as draft,
        contextlib.closing(edit.frames(range(len(edit.places)))) as frames,
    ):
        writer, encoded = _SequenceWriter(clip, draft, edit.rate), 0
        for frame in frames:
            writer.write(frame)
            encoded += frame.file is None
            advance()
    return encoded
