"""Work through a command's inputs, with progress, and report each one that fails."""

from collections.abc import Callable, Sequence

from percodec.errors import Error
from percodec.media.video.clips import Clip, open_clip
from percodec.runtime.batch import Batch
from percodec.runtime.notices import collecting_notices
from percodec_cli import messages
from percodec_cli.inputs import Input
from percodec_cli.progress import progress


def batch(jobs: int | None, scheduler: str | None = None) -> Batch:
    """The batch that --jobs and --scheduler ask for."""
    return Batch(jobs, scheduler, progress, messages.error)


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
