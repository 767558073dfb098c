"""One HTML page that holds .perc files, their originals and a decoder."""

import base64
import os
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from percodec.codec import container
from percodec.errors import Error, WrongCall, notify
from percodec.media.files import AnyFile, naming
from percodec.media.image.exif import upright
from percodec.media.image.picture import Picture
from percodec.media.image.reading import as_picture
from percodec.media.image.writing import picture_bytes
from percodec.media.limits import MAX_PIXELS

_CHANNELS = {1: "grey", 2: "grey with alpha", 3: "RGB", 4: "RGB with alpha"}


@dataclass(frozen=True)
class Original:
    """An upright image, as a PNG file."""

    png: bytes
    size: tuple[int, int]


@dataclass(frozen=True)
class Exhibit:
    """A .perc file as the page shows it. `size` is its width and height when upright."""

    name: str
    data: bytes
    file: container.Container
    size: tuple[int, int]
    original: Original | None


def original_of(image: Any, max_pixels: int) -> Original:
    """Keep an image's samples and colour profile. Other metadata stays out of a page that may be shared."""
    picture = as_picture(image, max_pixels)
    height, width = picture.pixels.shape[:2]
    return Original(picture_bytes(Picture(picture.pixels, picture.icc_profile)), (width, height))


def _upright_size(header: container.Header) -> tuple[int, int]:
    one_row = Picture(np.zeros((1, 2), np.uint8), exif=header.exif)
    on_its_side = len(upright(one_row).pixels) > 1
    return (header.height, header.width) if on_its_side else (header.width, header.height)


def exhibit_of(name: str, data: bytes, original: Original | None, max_pixels: int) -> Exhibit:
    """Refuse a file that the page could not show, or that cannot be laid over its original."""
    file = container.read(data, max_pixels=max_pixels)
    if file.state == "damaged":
        raise Error("The file is damaged: its data fails the checksum.")
    if file.state == "cut short":
        notify(f"The file is cut short at {len(data):,} of {file.full_size:,} bytes.")
    size = _upright_size(file.header)
    if original and original.size != size:
        raise Error("The picture is {}x{}, but its reference is {}x{}.".format(*size, *original.size))
    return Exhibit(name, data[: file.full_size], file, size, original)


def render(exhibits: Sequence[Exhibit]) -> str:
    """Make the page. An original that serves several files is held once."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("percodec.viewer"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    page = environment.get_template("view.html").render(
        exhibits=exhibits,
        originals=list(dict.fromkeys(each.original for each in exhibits if each.original)),
        channel_names=_CHANNELS,
        decoder=resources.files("percodec.viewer").joinpath("percodec.js").read_text("utf-8"),
    )
    return page.encode(errors="replace").decode()  # A file's name need not be valid Unicode.


def view(*files: bytes | AnyFile, reference: Any = None, max_pixels: int = MAX_PIXELS) -> str:
    """Make a web page that shows .perc files, each with a slider over its bytes. It works offline.

    Parameters
    ----------
    *files : bytes-like, path or binary file
        The files, or prefixes of them.
    reference : array, Pillow image, path or binary file, optional
        Their original. Each picture then has a wipe against it.
    max_pixels : int
        Larger images are refused.

    Returns
    -------
    str
        The HTML. Save it as UTF-8.
    """
    if not files:
        raise WrongCall("Give at least one .perc file to view.")
    original = None if reference is None else original_of(reference, max_pixels)
    exhibits = []
    for number, file in enumerate(files, 1):
        name = Path(file).name if isinstance(file, str | os.PathLike) else f"Picture {number}"
        data = container.perc_bytes(file)
        with naming(name):
            exhibits.append(exhibit_of(name, data, original, max_pixels))
    return render(exhibits)
