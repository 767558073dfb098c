"""Tell clips from images, and work through them."""

import contextlib
from collections.abc import Callable, Sequence

import click

from percodec.errors import Error
from percodec.media.image.formats import SIGNATURE_BYTES, sniff
from percodec.media.video.clips import VIDEO_SUFFIXES, Clip, open_clip
from percodec.runtime.notices import collecting_notices
from percodec_cli import messages
from percodec_cli.inputs import Input, is_image
from percodec_cli.progress import progress


def is_clip(argument: str) -> bool:
    """Whether an argument names a video file. The content decides, or for a damaged file the suffix."""
    path = Input.named(argument).path
    if path is None or path.is_dir():
        return False
    named_so = path.suffix.lower() in VIDEO_SUFFIXES
    if not path.is_file():
        return named_so
    with contextlib.suppress(OSError), path.open("rb") as file:
        if sniff(file.read(SIGNATURE_BYTES)):
            return False
    if not named_so and not is_image(path):
        with contextlib.suppress(Error):
            return bool(open_clip(path))
    return named_so


def clip_inputs(arguments: Sequence[str], scheduler: str | None) -> list[Input]:
    """List clips. A folder is one clip, of numbered images."""
    if scheduler:
        raise click.UsageError("--scheduler is for images. Clips are read as a stream, on this machine.")
    inputs = [Input.named(argument) for argument in arguments]
    if not all(source.path for source in inputs):
        raise click.UsageError("A clip must be a file or a folder. It cannot come from standard input.")
    return list(dict.fromkeys(inputs))


def for_each_clip(
    label: str, inputs: Sequence[Input], work: Callable[[Input, Clip, Callable[[], None]], None]
) -> None:
    """Call ``work(source, clip, advance)`` for one clip after another. It calls `advance` for each frame."""

    def named(source: Input, text: str) -> str:
        return text if text.startswith(str(source)) else f"{source}: {text}"

    for source in inputs:
        with collecting_notices() as notices:
            try:
                clip = open_clip(str(source))
                with progress(label, clip.length) as advance:
                    work(source, clip, advance)
            except Error as error:
                messages.error(named(source, str(error)))
        for text in notices:
            messages.notice(named(source, text))
